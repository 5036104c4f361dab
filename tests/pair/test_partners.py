"""What each gateway makes of the other's reports."""

import json
from dataclasses import replace

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.reasons import has_code
from edge.cli import main
from edge.gauging.ship import ship_from_files
from edge.inputs.errors import InputError
from edge.outputs.dcs.registers import image
from edge.outputs.tags import readings, tag_at
from edge.pair.reports import public_key_text, signed, verified
from edge.transfer.result.outcome import outcome
from edge.transfer.state.transfer import replay
from tests.pair.twins import KEYS, Twin, Twins
from tests.support import FUZZ
from tests.support.boxsite import BoxSite
from tests.transfer.quay import VOLUME_TABLE, box_ship, ship_text


@pytest.fixture
def twins(monkeypatch):
    return Twins(monkeypatch)


def test_the_pay_gateway_is_followed_while_it_is_heard_and_has_a_figure(twins):
    pay, check = twins.both
    twins.talk()
    assert twins.follows() == ["pay", "pay"], "no figure is due"
    twins.start_cargo()
    assert (twins.follows(), pay.alarms, check.alarms) == (["pay", "pay"], {}, {})
    assert check.pair["partner"]["net_mj"] == pay.live["energy_mj"]["net"]

    pay.fail_ship()
    twins.talk(1)
    assert twins.follows() == ["check", "check"]
    assert pay.pair["follow_site"] == check.pair["follow_site"] == "port-check"
    pay.forced.clear()
    twins.talk(1)
    assert twins.follows() == ["pay", "pay"]

    twins.talk(3, mute=[pay])
    assert (twins.follows(), check.alarms) == (["pay", "pay"], {})
    twins.talk(1, mute=[pay])
    assert (twins.follows(), check.pair["partner"]) == (["pay", "check"], None)
    assert check.alarms == {"silent": "the partner port is not heard"}
    twins.talk(1)
    assert (twins.follows(), check.alarms) == (["pay", "pay"], {})


def test_a_gateway_that_has_just_started_takes_nothing_over(twins):
    pay, check = twins.both
    twins.start_cargo()
    check.restart()
    check.cycle()
    assert (check.pair["follow"], check.alarms) == ("pay", {})
    pay.restart()
    pay.fail_ship()
    pay.cycle()
    assert pay.pair["follow"] == "check"


def other_ship(**files):
    own = {"ship.toml": ship_text(), "volume.csv": VOLUME_TABLE} | files
    return ship_from_files({name: text.encode() for name, text in own.items()})


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"ship": box_ship(name="Other")}, "partner_other_ship"),
        ({"ship": other_ship(**{"volume.csv": VOLUME_TABLE + "\n"})}, "partner_other_tables"),
        ({"ship": other_ship(**{"ship.toml": ship_text() + "\n"})}, "partner_other_ship_file"),
        ({"contract": "elengy-2016"}, "partner_other_contract"),
    ],
)
def test_other_terms_are_an_alarm_at_both(monkeypatch, terms, code):
    twins = Twins(monkeypatch, **terms)
    twins.talk(2)
    assert not twins.check.alarms
    twins.talk(4)
    assert all(has_code(twin.alarms["terms"], code) for twin in twins.both)


def test_figures_that_are_seconds_apart_agree_and_a_wrong_gauge_does_not(twins):
    twins.start_cargo()
    for _ in range(10):
        for twin in twins.both:
            twin.levels_mm = [level - 2 for level in twin.levels_mm]
        twins.talk(1)
        assert not twins.pay.alarms | twins.check.alarms
    twins.check.levels_mm[0] -= 100
    twins.talk(10)
    assert all("differs by more than 0.1 %" in twin.alarms["difference"] for twin in twins.both)
    assert twins.pay.pair["partner"]["difference_mj"] > twins.pay.pair["partner"]["limit_mj"]


def test_the_results_are_compared_whatever_the_clocks(twins):
    pay, check = twins.both
    check.clock_offset_s = 86400
    twins.each(Twin.small_cargo)
    assert pay.check["status"] == "not_applicable"
    warnings = outcome(pay.transfer)["warnings"]
    twins.talk(5)
    for twin in twins.both:
        assert (twin.check["status"], twin.live["reasons"]) == ("passed", warnings)
        assert len(twin.of_kind("partner_result")) == 1

    check.act("manual", survey="closing", values={"1.primary_mm": 22900})
    twins.talk()
    assert pay.check["status"] == "failed"
    with pytest.raises(InputError, match="the result of port-check differs"):
        pay.act("finalise")
    own = [record for record in pay.records if record.transfer == pay.transfer.id]
    assert outcome(replay(own, pay.file)) == outcome(pay.transfer)

    pay.act("accept", check="partner_agrees")
    pay.act("finalise")
    check.act("manual", survey="closing", values={"1.primary_mm": 22800})
    twins.talk()
    assert (pay.transfer.status, len(pay.of_kind("partner_result"))) == ("final", 2)


def test_a_withdrawn_result_and_that_of_another_cargo_do_not_count(twins):
    pay, check = twins.both
    twins.each(Twin.small_cargo)
    twins.talk(3)
    check.act("abort")
    twins.talk()
    assert pay.check["status"] == "not_applicable"
    twins.each(Twin.leave)
    pay.wait(7200, step_s=600)
    check.small_cargo()
    twins.talk(3)
    assert check.transfer.status == "provisional"
    assert pay.check["status"] == check.check["status"] == "not_applicable"
    assert "finalised" in pay.act("finalise")


def test_a_setup_is_newer_than_the_last_whatever_the_clock_and_its_repeat_is_not():
    pay = Twin("pay")
    state, setups, offers = pay.berth.state, pay.paired.setups, []
    for time in (1000, 900):
        state.plan(time, pay.setup, "ann", "nominated")
        (record,) = state.take_records()
        for stored in (record, replace(record, time=5000)):
            setups.note(stored)
            offers.append(setups.offer().entered)
    assert offers[0] == offers[1] < offers[2] == offers[3] < 1001
    state.open(1100)
    assert setups.offer() is None


STRANGER = Ed25519PrivateKey.from_private_bytes(bytes(32))


@pytest.mark.parametrize(
    ("changes", "key", "code"),
    [
        ({"public_key": public_key_text(STRANGER)}, STRANGER, "report_of_other_key"),
        ({}, STRANGER, "report_unreadable"),
        ({"site": "elsewhere"}, KEYS["pay"], "report_for_another"),
        ({"berth": "other"}, KEYS["pay"], "report_for_another"),
        ({"partner": "third"}, KEYS["pay"], "report_for_another"),
        ({"role": "check"}, KEYS["pay"], "same_role"),
        ({"simulated": False}, KEYS["pay"], "one_simulated"),
        ({"phase": "a\nb"}, KEYS["pay"], "report_unreadable"),
        ({"number": 0}, KEYS["pay"], "report_repeated"),
    ],
)
def test_a_report_that_is_ignored_explains_the_silence(twins, changes, key, code):
    pay, check = twins.both
    twins.talk()
    twins.talk(5, mute=[pay])
    check.paired.hearing.hear(signed(pay.report.model_copy(update=changes), key))
    check.cycle()
    assert has_code(check.alarms["silent"], code)


def test_a_recording_does_not_displace_a_partner_that_answers(twins):
    pay, check = twins.both
    twins.talk(3)
    recording = pay.cycle()
    twins.each(Twin.restart)
    check.paired.hearing.hear(recording)
    assert check.paired.hearing.fresh_report is None
    twins.talk(3)
    check.paired.hearing.hear(recording.replace(b'"number":3', b'"number":9'))
    assert check.paired.hearing.fresh_report == pay.report


REPORT = Twin("pay").cycle()


@settings(max_examples=100 * FUZZ)
@given(st.integers(0, len(REPORT) - 1), st.integers(0, 3), st.binary(max_size=4))
def test_no_damage_changes_what_a_report_says(at, length, inserted):
    assert json.loads(REPORT)["site"] == "port"
    try:
        found = verified(REPORT[:at] + inserted + REPORT[at + length :], None)
    except InputError:
        return
    assert found == verified(REPORT, None)


def test_a_dcs_is_told_which_to_follow(twins):
    twins.start_cargo()
    for twin, flags in zip(twins.both, (0b11, 0b10), strict=True):
        live = twin.live | {"pair": twin.pair}
        assert readings(live)["Pair/Followed"] == (twin is twins.pay, "good")
        assert int.from_bytes(image("jetty", live, 0, low_word_first=False)[10:12]) >> 4 == flags
    assert tag_at("Pair/Role").kind == "text"


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('partner = "port"', "pair.partner: is this gateway's own site"),
        ('partner = "a/b"', "letters, digits"),
        ('partner = "b"\nfollow_setup = true', "follow_setup needs partner_key"),
        ('partner = "b"\npartner_key = "sha256:12ab"', "partner_key: a fingerprint has 64"),
        ('partner = "b"\npartner_key = "keys/b.pub"', "keys/b.pub"),
        ('partner = "b"\nberths = ["jety"]', "did you mean 'jetty'"),
    ],
)
def test_check_finds_a_table_that_cannot_be_meant(tmp_path, capsys, table, words):
    site = BoxSite(tmp_path)
    site.write(extra=f'[pair]\nrole = "Pay"\n{table}')
    assert main(["check", str(site.config)]) == 1
    assert words in capsys.readouterr().err

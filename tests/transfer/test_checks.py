"""A result is good because its checks passed, and a failed one blocks it until it is dealt with."""

from dataclasses import replace
from decimal import Decimal

import pytest
from pydantic import TypeAdapter

from edge.config.ships import count_ships
from edge.contracts import parse_contract
from edge.gauging.ship import ship_from_files
from edge.inputs.errors import InputError
from edge.messages.figures import part
from edge.messages.payloads import ShoreTankState
from edge.transfer.berth import Berth
from edge.transfer.operator import act
from edge.transfer.report.announcements import announcement
from edge.transfer.report.views import transfer_view
from edge.transfer.result.checks import CHECKS
from edge.transfer.result.outcome import outcome
from edge.transfer.state.actions import parse_action
from edge.transfer.state.kinds import KINDS
from edge.transfer.state.transfer import replay
from tests.transfer.quay import LNG, VOLUME_TABLE, Quay, box_ship, make_terms, ship_text
from tests.transfer.shared_start import played_once

HOURS = 0.5


def new_quay(**options):
    return Quay(**{"contract": "elengy-2016", **options})


def with_setup(quay, **changes):
    quay.setup = replace(quay.setup, **changes)
    quay.berth = Berth("jetty", quay.setup, simulated=True)
    return quay


def result(quay):
    return announcement(quay.of_kind("result")[-1])[1]


def check(quay, name):
    return next(one for one in result(quay)["checks"] if one["name"] == name)


def alarm_keys(quay):
    return [alarm["key"] for alarm in quay.wait(30)["alarms"]]


def test_an_ordinary_cargo_is_good_with_nothing_to_accept():
    quay = new_quay()
    quay.whole_cargo(HOURS)
    found = result(quay)
    assert (found["quality"], found["needs"], alarm_keys(quay)) == ("good", [], [])
    assert len({one["name"] for one in found["checks"]}) == len(CHECKS)
    assert {one["status"] for one in found["checks"]} == {"passed", "not_applicable"}
    with pytest.raises(InputError, match="no failed check"):
        quay.act("accept", check="gauges_agree")
    assert "final result" in quay.act("finalise")


@played_once
def closed_with_gauges_apart():
    quay = new_quay()
    quay.connect()
    quay.pump(HOURS)
    quay.forced["ship.t1_secondary"] = quay.levels_mm[0] + 40
    quay.settle()
    return quay


@pytest.fixture
def gauges_apart():
    return closed_with_gauges_apart()


def test_a_failed_check_degrades_alarms_and_blocks_until_it_is_accepted(gauges_apart):
    quay = gauges_apart
    failed = check(quay, "gauges_agree")
    assert (failed["status"], failed["figures"]) == ("failed", {"largest_mm": 40, "limit_mm": 15})
    assert result(quay)["warnings"] == failed["reasons"]
    assert [need["parameters"]["name"] for need in result(quay)["need_codes"]] == ["gauges_agree"]
    quay.leave()
    assert "check.gauges_agree" in alarm_keys(quay)
    with pytest.raises(InputError, match=r"without the check gauges_agree.*differ by 40 mm"):
        quay.act("finalise")
    with pytest.raises(InputError, match="name gauges_agree"):
        quay.act("accept", check="gauges")

    quay.act("accept", check="gauges_agree", by="Ana", reason="the float sticks")
    quay.restart()
    assert "check.gauges_agree" not in alarm_keys(quay)
    quay.act("finalise")
    assert (result(quay)["status"], result(quay)["quality"]) == ("final", "degraded")
    assert check(quay, "gauges_agree")["accepted"]["by"] == "Ana"
    records = [record for record in quay.records if record.transfer]
    assert outcome(replay(records, quay.file)) == quay.of_kind("result")[-1].data["outcome"]


def test_an_acceptance_covers_no_other_failure(gauges_apart):
    quay, seen = gauges_apart, check(gauges_apart, "gauges_agree")["failure"]
    quay.act("accept", check="gauges_agree", failure=seen)
    quay.act("lab", sulphur_mg_m3={"H2S": 1})
    assert not result(quay)["needs"]
    quay.act("manual", survey="opening", values={"2.secondary_mm": 24000})
    assert result(quay)["needs"]
    with pytest.raises(InputError, match="failed in another way"):
        quay.act("accept", check="gauges_agree", failure=seen)


def test_an_acceptance_lapses_when_the_survey_is_taken_again(gauges_apart):
    gauges_apart.act("accept", check="gauges_agree")
    gauges_apart.act("survey", survey="closing")
    gauges_apart.wait(180)
    assert check(gauges_apart, "gauges_agree")["accepted"] is None


@pytest.mark.parametrize("values", [{"1.secondary_mm": None}, {"1.primary_mm": 23020}])
def test_gauges_are_mended_by_hand(gauges_apart, values):
    gauges_apart.act("manual", survey="closing", values=values)
    assert check(gauges_apart, "gauges_agree")["status"] == "passed"


def test_a_stray_probe_blocks_until_it_is_struck_out():
    quay = new_quay()
    quay.forced["ship.t1_probe2"] = -152
    quay.whole_cargo(HOURS)
    assert check(quay, "probes_agree")["figures"]["stray"] == 2
    for survey in ("opening", "closing"):
        quay.act("manual", survey=survey, values={"1.probe2_c": None})
    assert check(quay, "probes_agree")["status"] == "passed"


def test_probes_tell_on_gauges_that_all_read_an_empty_ship():
    quay = new_quay()
    quay.whole_cargo(HOURS)
    levels = [f"{tank}.{gauge}_mm" for tank in "12" for gauge in ("primary", "secondary")]
    quay.act("manual", survey="closing", values=dict.fromkeys(levels, 120))
    assert "as if in the liquid" in check(quay, "probes_agree")["reasons"][0]


def ship_with_identity(imo="IMO 9074729"):
    text = ship_text().replace("\n", f'\nimo = "{imo}"\nimo_point = "ship.imo"\n', 1)
    return ship_from_files({"ship.toml": text.encode(), "volume.csv": VOLUME_TABLE.encode()})


def knowing_two_ships(quay):
    return with_setup(quay, rules=quay.setup.rules.model_copy(update={"known_ships": 2}))


@pytest.mark.parametrize(("told", "status"), [(9074729, "passed"), (0, "failed")])
def test_the_ship_says_who_it_is(told, status):
    quay = knowing_two_ships(new_quay(ship=ship_with_identity()))
    quay.forced["ship.imo"] = told
    quay.whole_cargo(HOURS)
    assert check(quay, "ship_identity")["status"] == status


def test_a_setup_that_may_be_meant_for_the_unnamed_ship_at_the_berth_vouches_for_no_later_one():
    quay = knowing_two_ships(new_quay())
    quay.connect()
    quay.berth.state.plan(quay.time, quay.setup, "operator", "the nomination")
    quay.pump(HOURS)
    quay.settle()
    quay.leave()
    quay.levels_mm = [25000, 25000]
    quay.whole_cargo(HOURS)
    assert quay.transfer.number == 2
    assert check(quay, "ship_identity")["status"] == "failed"


@pytest.mark.parametrize(("link_lost", "status"), [(True, "failed"), (False, "passed")])
def test_like_levels_that_come_back_before_any_flow_may_be_the_next_ships(link_lost, status):
    quay = knowing_two_ships(new_quay())
    state = quay.berth.state
    state.plan(quay.time, quay.setup, "operator", "this ship")
    quay.connect()
    state.plan(quay.time, make_terms(ship=box_ship(name="Next")), "operator", "the next ship")
    if link_lost:
        quay.fail_ship()
    quay.leave()
    quay.forced = {}
    quay.whole_cargo(HOURS)
    assert check(quay, "ship_identity")["status"] == status


def test_another_imo_number_fails_whatever_was_set_up_until_the_ship_is_amended():
    quay = new_quay(ship=ship_with_identity())
    quay.berth.state.plan(quay.time, quay.setup, "operator", "the nomination")
    quay.forced["ship.imo"] = 9176187
    quay.connect()
    assert "imo_differs" in [reason["code"] for reason in quay.pump(HOURS)["reason_codes"]]
    assert "check.ship_identity" in [alarm["key"] for alarm in quay.live["alarms"]]
    quay.settle()
    assert check(quay, "ship_identity")["figures"]["read_imo"] == 9176187
    other = make_terms("elengy-2016", ship=ship_with_identity("9176187"))
    quay.act("amend", other, cargo={"ship": "other.toml"})
    assert result(quay)["quality"] == "good"


def test_among_several_ships_an_operator_must_name_the_one():
    quay = knowing_two_ships(new_quay())
    quay.whole_cargo(HOURS)
    quay.act("amend", quay.setup, cargo={"reference": "7"})
    assert check(quay, "ship_identity")["status"] == "failed"
    quay.act("amend", quay.setup, cargo={"ship": "ship.toml"})
    quay.act("amend", quay.setup, cargo={"reference": "8"})
    assert result(quay)["quality"] == "good"


def test_a_setup_names_the_ship_across_a_restart():
    quay = knowing_two_ships(new_quay())
    quay.berth.state.plan(quay.time, quay.setup, "operator", "the nomination")
    quay.wait(15)
    quay.restart()
    quay.whole_cargo(HOURS)
    assert check(quay, "ship_identity")["status"] == "passed"


def test_copies_of_one_ship_count_once(tmp_path):
    files = {
        "ships/a/ship.toml": 'name = "A"\nimo = "IMO 1"\ntanks = []',
        "ships/a/at-berth-2.toml": 'name = "A at berth 2"\nimo = 1\ntanks = []',
        "contracts/own.toml": 'name = "own"',
        "broken.toml": "name = ",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert count_ships(tmp_path, ["ships/a/ship.toml"]) == 1
    (tmp_path / "b.toml").write_text('Name = "B"\ntanks = []')
    assert count_ships(tmp_path, ["ships/a/ship.toml"]) == 2


@pytest.mark.parametrize(
    ("isolated", "lost_m3", "status"),
    [(True, 90, "passed"), (True, 150, "failed"), (False, 150, "not_applicable")],
)
def test_isolated_shore_tanks_must_have_received_the_cargo(isolated, lost_m3, status):
    quay = new_quay(shore_isolated=isolated)
    observe = quay.berth.observe

    def with_shore(*arguments):
        moved_m3 = (50000 - sum(quay.levels_mm)) * 1.5
        tank = {"name": "T1", "quality": "good", "reasons": []}
        tank["volume_m3"] = 1000 + moved_m3 * (1 - lost_m3 / 6000)
        return observe(*arguments, [part(ShoreTankState, tank)])

    quay.berth.observe = with_shore
    quay.whole_cargo(HOURS)
    assert check(quay, "shore_agrees")["status"] == status


@pytest.mark.parametrize(("half_rate_h", "status"), [(1, "passed"), (4, "failed")])
def test_a_short_spell_at_full_rate_does_not_cover_the_cargo(half_rate_h, status):
    quay = new_quay()
    quay.connect()
    quay.pump(1 / 3)
    quay.pump(half_rate_h, m3_h=6000)
    quay.settle()
    assert check(quay, "analyses_cover")["status"] == status
    quay.act("lab", lng=LNG, source="agreed")
    assert not result(quay)["needs"]


def under_rules(quay, rules):
    source = quay.setup.contract_source.replace(b"\n[analyses]", b"\n[analyses]\n" + rules)
    return with_setup(quay, contract=parse_contract(source, "own"), contract_source=source)


def test_a_contract_may_ask_for_a_number_of_analyses_and_never_restore_an_outlier():
    rules = b"least_count = 40\nrestorable = false\nmethane_deviation_mol_percent = 2\n"
    quay = under_rules(new_quay(), rules)
    quay.connect()
    quay.pump(HOURS)
    quay.analyse("duty", {**LNG, "methane": 87, "ethane": 10}, time=quay.time + 1)
    quay.pump(HOURS)
    quay.settle()
    assert "the contract asks for 40" in check(quay, "analyses_cover")["reasons"][0]
    [odd] = [run for run in transfer_view(quay.transfer, quay.time)["analyses"] if run["discarded"]]
    assert not odd["restorable"]
    with pytest.raises(InputError, match="always drops an outlier"):
        quay.act("restore", analysis=odd["number"])


def test_an_outlier_that_no_rule_discards_is_a_warning():
    quay = new_quay()
    quay.connect()
    quay.pump(HOURS)
    quay.analyse("duty", {**LNG, "methane": 87, "ethane": 10}, time=quay.time + 1)
    quay.pump(HOURS)
    quay.settle()
    assert [one["code"] for one in result(quay)["warning_codes"]] == ["analysis_notable"]


def test_an_agreed_composition_prevails_over_a_later_cylinder():
    quay = new_quay()
    quay.analysers = {}
    quay.whole_cargo(HOURS)
    quay.act("lab", source="agreed", lng=LNG, return_gas={"CH4": 96, "N2": 4})
    agreed = result(quay)["certificate"]
    quay.act("lab", source="cylinder_2", lng={"CH4": 95, "C2": 5}, return_gas={"CH4": 100})
    assert (result(quay)["composition"]["source"], result(quay)["certificate"]) == (
        "agreed",
        agreed,
    )


def test_a_composition_beyond_the_density_method_fails():
    quay = new_quay()
    quay.analysers["duty"] = {"methane": 88, "ethane": 7, "nitrogen": 5}
    quay.whole_cargo(HOURS)
    failed = check(quay, "density_in_range")
    assert (failed["status"], result(quay)["warnings"]) == ("failed", failed["reasons"])


def as_first_released(record):
    data = {key: value for key, value in record.data.items() if key not in ("codes", "checked")}
    if "outcome" in data:
        newer = ("checks", "wobbe_mj_m3")
        data["outcome"] = {key: one for key, one in data["outcome"].items() if key not in newer}
    return replace(record, data=data)


def test_records_that_lack_newer_keys_resume_and_get_no_checks(gauges_apart):
    quay = gauges_apart
    quay.records = list(map(as_first_released, quay.records))
    quay.restart()
    stored = len(quay.of_kind("result"))
    live = quay.wait(15)
    assert (live["phase"], live["wobbe_mj_m3"]) == ("provisional", None)
    assert [reason["code"] for reason in live["reason_codes"]] == ["text"]
    assert len(quay.of_kind("result")) == stored
    quay.act("finalise")
    assert result(quay)["checks"] == []


def test_past_actions_and_settings_are_not_held_to_the_rules_for_new_ones(gauges_apart):
    quay = gauges_apart
    quay.act("manual", survey="closing", values={"1.primary_mm": 23020})
    quay.of_kind("action")[0].data["action"] |= {"reason": "", "no_longer_a_key": 1}
    stored = quay.of_kind("opened")[0].data["terms"]
    stored["plan"] |= {"reference": "x" * 600, "nominated_m3": "6000.5", "no_longer_a_key": 1}
    stored["rules"]["thresholds"]["steady_s"] = 7200
    quay.restart()
    setup = quay.transfer.setup
    assert (setup.plan.nominated_m3, setup.rules.thresholds.steady_s) == (Decimal("6000.5"), 7200)
    assert quay.transfer.survey("closing").values["1.primary_mm"] == (Decimal(23020),)


def test_every_record_is_of_its_declared_type(gauges_apart):
    gauges_apart.act("accept", check="gauges_agree")
    gauges_apart.act("finalise")
    gauges_apart.leave()
    for kind, record in {record.kind: record for record in gauges_apart.records}.items():
        TypeAdapter(KINDS[kind].declared).validate_python(record.data, strict=True)


def test_a_failed_check_stays_an_alarm_when_the_next_transfer_opens(gauges_apart):
    quay, first = gauges_apart, gauges_apart.transfer
    quay.forced = {}
    quay.leave()
    quay.levels_mm = [25000, 25000]
    quay.wait(3600, step_s=60)
    quay.connect()
    quay.restart()
    assert quay.transfer.id != first.id and alarm_keys(quay) == [f"unaccepted.{first.id}"]
    asked = {"action": "accept", "check": "gauges_agree", "by": "Ana", "reason": "known"}
    act(quay.berth.state, first, parse_action(asked), quay.time, flowing=False)
    assert alarm_keys(quay) == []


def test_a_plan_of_the_first_release_is_read_by_the_rules_of_today():
    quay = new_quay()
    stored = replace(quay.setup, ship=ship_from_files(quay.setup.ship.files, table_edition=1))
    quay.berth.state.plan(quay.time, stored, "Ana", "the next ship")
    quay.wait(15)
    quay.restart()
    assert quay.berth.state.planned.ship.table_edition == quay.setup.ship.table_edition != 1

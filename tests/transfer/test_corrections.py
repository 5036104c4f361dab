"""What operators do in a call, which the daemon must not undo."""

import pytest

from edge.inputs.errors import InputError
from tests.transfer.carrier import Carrier, tanker
from tests.transfer.quay import LNG, SIGNALS
from tests.transfer.verdicts import (
    ARMS,
    VENT,
    assert_blocked,
    assert_good,
    assert_right,
    plan,
    started,
)


def test_a_corrected_opening_survey_is_kept_and_its_age_fails_a_check():
    quay = Carrier()
    quay.lost_m3_h = 10
    quay.connect()
    quay.act("manual", survey="opening", values={"1.primary_mm": 24000, "1.secondary_mm": 24000})
    assert quay.wait(6 * 3600, step_s=120)["phase"] == "transferring"
    assert not quay.transfer.flowed
    quay.pump(2)
    quay.settle()
    assert quay.transfer.survey("opening").values["1.primary_mm"] == (24000,)
    assert_blocked(quay, "nothing_outside", "between the opening survey and the flow")


def test_a_probe_struck_out_while_settling_is_left_out_of_the_survey():
    quay = started()
    quay.valves(closed=True)
    quay.wait(600)
    quay.act("manual", survey="closing", values={"1.probe5_c": None})
    assert quay.wait(15)["phase"] == "settling"
    quay.settle()
    assert_right(quay)
    assert "1.probe5_c" not in quay.transfer.survey("closing").values


@pytest.mark.parametrize("by_mm", [-1000, 1000])
@pytest.mark.parametrize("signals", [SIGNALS, ()])
def test_a_corrected_closing_level_stands(signals, by_mm):
    quay = started(signals=signals)
    quay.settle()
    quay.act("manual", survey="closing", values={"1.primary_mm": 21000 + by_mm})
    quay.wait(900)
    quay.restart()
    assert quay.wait(1800, step_s=60)["volume_m3"] == 24000 - 1.5 * by_mm
    assert (len(quay.of_kind("opened")), quay.transfer.superseded) == (1, [])


@pytest.mark.parametrize("signals", [SIGNALS, (ARMS,)])
def test_closing_levels_entered_while_the_link_is_down_stand_when_it_returns(signals):
    quay = started(signals=signals)
    quay.linked = False
    quay.pump(1)
    quay.settle()
    values = {f"{tank}.primary_mm": 19001 for tank in "1234"}
    quay.act(
        "manual", survey="closing", values=values | {"1.probe5_c": -120, "1.pressure_mbar": 1130}
    )
    quay.wait(60)
    quay.linked = True
    assert quay.wait(900)["volume_m3"] == 36000 - 6
    assert (quay.transfer.superseded, quay.transfer.findings) == ([], [])


@pytest.mark.parametrize("m3_h", [12000, 140])
def test_a_flow_after_finalising_goes_on_under_the_same_plan(m3_h):
    quay = Carrier()
    plan(quay, contract="elengy-1995", ship=tanker(name="Other"), nominated_m3=24100)
    quay.whole_cargo(hours=2)
    quay.act("finalise")
    quay.moved_m3 = 0
    quay.pump(1, m3_h, step_s=60)
    quay.settle()
    quay.act("lab", lng=LNG)
    assert_right(quay, transfers=2)
    assert (quay.outcome["ship"], quay.outcome["contract"]) == ("Other", "elengy-1995")
    assert quay.results[0]["status"] == "final"


def test_a_correction_prevails_over_a_survey_that_was_asked_for_before_it():
    quay = started()
    quay.settle()
    quay.act("survey", survey="closing")
    quay.wait(30)
    quay.act("manual", survey="closing", values={"1.primary_mm": 21100, "1.secondary_mm": 21100})
    quay.restart()
    quay.wait(300)
    assert quay.outcome["volume_m3"] == pytest.approx(24000 - 150)
    assert "is given up: an operator has since" in quay.of_kind("survey_restarted")[-1].message


def test_a_corrected_opening_survey_outlasts_arms_that_come_off_before_the_cargo():
    quay = Carrier()
    quay.connect()
    quay.act("manual", survey="opening", values={"1.primary_mm": 24900, "1.secondary_mm": 24900})
    quay.arms_off(900)
    quay.wait(300)
    quay.pump(1)
    quay.settle()
    assert quay.outcome["volume_m3"] == pytest.approx(12000 - 150)
    assert not quay.of_kind("aborted")


def test_valves_that_open_after_finalising_while_the_ships_system_is_frozen_open_a_transfer():
    quay = started(hours=1)
    quay.noise_mm = 1
    quay.settle()
    quay.act("finalise")
    quay.freeze()
    quay.pump(1)
    assert (quay.transfer.number, quay.transfer.status) == (2, "open")


def test_a_short_opening_that_nobody_saw_after_finalising_is_reported():
    quay = started(hours=1)
    quay.settle()
    quay.act("finalise")
    quay.linked = False
    quay.pump(0.2, step_s=60)
    quay.valves(closed=True)
    quay.leave()
    assert [one.data["cause"] for one in quay.of_kind("finding")] == ["valve_opened"]


def test_a_result_cannot_be_finalised_as_the_flow_starts_again():
    quay = started(hours=1, signals=(ARMS, VENT))
    quay.settle()
    quay.pump(0.04, step_s=15)
    with pytest.raises(InputError, match="cargo is flowing again"):
        quay.act("finalise")


def test_a_cargo_that_nobody_saw_does_not_vanish_behind_a_corrected_opening_survey():
    quay = Carrier()
    quay.connect()
    quay.act("manual", survey="opening", values={"1.probe5_c": None})
    quay.linked = False
    quay.pump(2, step_s=300)
    quay.valves(closed=True)
    quay.leave()
    quay.wait(3600, step_s=300)
    assert quay.alarms() == {f"awaiting.{quay.transfer.id}"}


def test_a_later_ship_with_like_levels_does_not_inherit_a_corrected_opening_survey():
    quay = Carrier()
    quay.connect()
    quay.act("manual", survey="opening", values={"1.primary_mm": 24900})
    quay.sail(2, 25010)
    quay.connect()
    quay.pump(1)
    quay.settle()
    assert_good(quay)

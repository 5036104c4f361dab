"""What happens at a real berth, one kind of call a test."""

from dataclasses import replace

import pytest

from edge.inputs.errors import InputError
from edge.transfer.operator import act
from edge.transfer.state.actions import parse_action
from tests.transfer.carrier import Carrier, tanker
from tests.transfer.quay import LNG, SIGNALS, make_terms
from tests.transfer.shared_start import played_once

ARMS, VENT, LIQUID = SIGNALS
SOME_SIGNALS = [SIGNALS, (ARMS, VENT), (ARMS,), ()]


def assert_right(quay, within_mm=2, transfers=1):
    """One result, of the true volume, with nothing to accept."""
    assert len(quay.results) == transfers
    assert quay.results[-1]["status"] == "provisional"
    assert quay.outcome["volume_m3"] == pytest.approx(
        abs(quay.moved_m3), abs=within_mm * quay.m3_per_mm
    )
    assert (quay.failed(), quay.outcome["needs"]) == ({}, [])


def assert_good(quay, **tolerances):
    assert_right(quay, **tolerances)
    assert (quay.outcome["quality"], quay.outcome["warnings"]) == ("good", [])


def assert_blocked(quay, check, words):
    assert words in quay.failed()[check]
    assert quay.outcome["quality"] == "degraded"
    with pytest.raises(InputError, match=check):
        quay.act("finalise")


@played_once
def started(hours=2, **options):
    quay = Carrier(**options)
    quay.wait(600)
    quay.connect()
    quay.pump(hours)
    return quay


def with_survey_rules(quay, **rules):
    contract = quay.setup.contract
    contract = contract.model_copy(update={"survey": contract.survey.model_copy(update=rules)})
    quay.berth.state.default = replace(quay.setup, contract=contract)


def plan(quay, **terms):
    quay.berth.state.plan(quay.time, make_terms(**terms), "operator", "nomination")


@pytest.mark.parametrize(("noise_mm", "restarts"), [(0, False), (1.5, True)])
def test_an_ordinary_call_is_good_and_raises_no_alarm_of_the_life_cycle(noise_mm, restarts):
    quay = Carrier()
    quay.noise_mm, quay.lost_m3_h, quay.linked = noise_mm, 6, False
    quay.connect()
    quay.linked = True
    steps = [
        lambda: quay.wait(600),
        lambda: (quay.pump(0.05, 0, 15), quay.arms_off(60), quay.wait(300)),
        lambda: quay.pump(1, 120, 60),
        lambda: (quay.arms_off(120), quay.wait(300)),
        lambda: quay.pump(3),
        lambda: quay.pump(1, 60, 60),
        lambda: quay.pump(0.2, 0, 60),
        quay.settle,
    ]
    for step in steps:
        step()
        if restarts:
            quay.restart()
    quay.linked = False
    quay.wait(600)
    quay.leave()
    quay.moved_m3 += 6 * 5.8
    assert_good(quay)
    raised = {one.data["key"] for one in quay.of_kind("alarm")}
    assert {key for key in raised if not key.startswith("ship:")} == set()


def test_a_plan_holds_until_its_ship_has_left():
    quay = Carrier()
    plan(quay, contract="elengy-2016", ship=tanker(name="Other"), reference="planned")
    quay.connect()
    quay.arms_off(360)
    quay.restart()
    quay.wait(300)
    quay.pump(2)
    quay.settle()
    assert_good(quay)
    assert (quay.outcome["ship"], quay.outcome["reference"]) == ("Other", "planned")
    quay.sail(1)
    assert quay.connect()["ship"] == "Box"


def test_the_next_ships_plan_waits_while_this_ship_is_off_the_arms():
    quay = started(hours=1, reference="first")
    plan(quay, contract="elengy-2016", ship=tanker(name="Next"))
    quay.arms_off(900)
    quay.pump(1)
    quay.settle()
    assert_right(quay)
    assert quay.outcome["reference"] == "first"
    quay.leave()
    assert quay.live["ship"] == "Next"


@pytest.mark.parametrize("signals", [SIGNALS, (ARMS, VENT)])
def test_valves_that_open_while_the_link_is_down_withdraw_the_result(signals):
    quay = started(signals=signals)
    quay.settle()
    quay.linked = False
    quay.pump(2)
    assert quay.results[-1]["status"] == "withdrawn"
    quay.linked = True
    quay.settle()
    assert_right(quay)


def test_a_short_opening_that_nobody_saw_fails_a_check():
    quay = started()
    quay.settle()
    quay.linked = False
    quay.pump(0.1, step_s=15)
    quay.valves(closed=True)
    quay.leave()
    assert_blocked(quay, "nothing_outside", "a valve was open after the closing survey")


def test_a_valve_that_opens_after_the_closing_survey_has_it_taken_again():
    quay = started()
    quay.settle()
    quay.pump(0.1, 0, 15)
    assert "nothing_outside" in quay.failed()
    quay.valves(closed=True)
    quay.wait(120)
    assert_good(quay)
    assert len(quay.transfer.superseded) == 1


@pytest.mark.parametrize("signals", SOME_SIGNALS)
def test_a_transfer_with_no_closing_window_awaits_values_and_the_berth_goes_on(signals):
    quay = started(signals=signals)
    first = quay.transfer
    quay.sail(5)
    quay.restart()
    quay.wait(600)
    quay.moved_m3 = 0
    quay.whole_cargo(hours=1)
    assert_right(quay)
    assert (first.status, quay.transfer.number) == ("open", 2)
    quay.restart()
    quay.wait(30)
    assert f"awaiting.{first.id}" in quay.alarms()
    values = {f"{tank}.primary_mm": 21000 for tank in "1234"}
    values |= {"1.probe5_c": -120, "1.pressure_mbar": 1130}
    entered = {"action": "manual", "by": "mate", "reason": "report", "survey": "closing"}
    act(quay.berth.state, first, parse_action(entered | {"values": values}), 1e10, flowing=False)
    assert first.results[-1].data["outcome"]["volume_m3"] == 24000
    quay.wait(30)
    assert f"awaiting.{first.id}" not in quay.alarms()


def test_a_whole_cargo_with_the_link_down_does_not_vanish():
    quay = Carrier()
    quay.linked = False
    quay.whole_cargo(hours=2)
    quay.leave()
    assert (quay.transfer.status, quay.transfer.awaited) == ("open", "opening")
    assert f"awaiting.{quay.transfer.id}" in quay.alarms()


@pytest.mark.parametrize(
    ("noise_mm", "hours", "signals"),
    [(0, 1 / 3, SIGNALS), (0, 1.25, (ARMS, VENT)), (1, 0.1, SIGNALS), (1, 0.5, ())],
)
def test_a_system_that_freezes_in_mid_flow_fails_a_check(noise_mm, hours, signals):
    quay = Carrier(signals=signals)
    quay.noise_mm = noise_mm
    quay.wait(600)
    quay.connect()
    quay.pump(2)
    quay.freeze()
    quay.pump(hours)
    quay.settle()
    assert_blocked(quay, "instruments_alive", "since 2027")
    quay.forced = {}
    quay.settle()
    quay.wait(300)
    assert quay.outcome["volume_m3"] == pytest.approx(quay.moved_m3, abs=12)
    assert "instruments_alive" not in quay.failed()


def test_a_gauge_that_sticks_is_named_until_it_is_struck_out():
    quay = started()
    quay.forced["ship.t2_primary"] = round(quay.levels_mm[1])
    assert quay.pump(1)["flow_m3_h"] == pytest.approx(12000, rel=0.01)
    assert "2.primary_mm.stuck" in quay.alarms()
    quay.settle()
    assert_blocked(quay, "no_gauge_stuck", "tank 2: primary gauge has stuck at 21000 mm")
    quay.act("manual", survey="closing", values={"2.primary_mm": None})
    assert_right(quay)


def test_a_gauge_that_comes_free_again_fails_no_check():
    quay = started()
    quay.forced["ship.t2_primary"] = round(quay.levels_mm[1])
    quay.pump(0.5)
    quay.forced = {}
    quay.pump(0.5)
    quay.settle()
    assert_good(quay)


@pytest.mark.parametrize("signals", SOME_SIGNALS)
@pytest.mark.parametrize(("shut_s", "m3_h"), [(1500, 140), (0, 140), (0, 50)])
def test_stripping_is_part_of_the_cargo(signals, shut_s, m3_h):
    quay = started(signals=signals)
    if shut_s:
        quay.settle()
    quay.pump(2, m3_h, step_s=60)
    ended = quay.time
    quay.settle()
    assert_right(quay, within_mm=0.5)
    assert quay.transfer.surveys["closing"].times[0] >= ended + 600


def test_the_arms_signal_may_drop_while_stripping():
    quay = started()
    quay.pump(0.5, 100, 60)
    quay.signals[ARMS] = False
    quay.wait(15, 100)
    quay.signals[ARMS] = True
    quay.pump(0.5, 100, 60)
    quay.settle()
    assert_good(quay)
    assert len(quay.of_kind("survey")) == 2


@pytest.mark.parametrize("signals", SOME_SIGNALS[:3])
@pytest.mark.parametrize(("m3_h", "off_s"), [(200, 360), (50, 1800)])
def test_a_cool_down_stays_in_the_cargo_though_the_arms_come_off(signals, m3_h, off_s):
    quay = Carrier(signals=signals)
    quay.connect()
    quay.wait(600)
    quay.pump(1.5, m3_h, step_s=60)
    quay.arms_off(off_s)
    quay.wait(300)
    quay.pump(2)
    quay.settle()
    assert_right(quay)
    assert not quay.of_kind("aborted")


@pytest.mark.parametrize(
    ("signals", "shut_first", "check"),
    [
        (SIGNALS, False, "valves_closed"),
        (SIGNALS, True, "nothing_outside"),
        ((), False, "nothing_outside"),
    ],
)
def test_a_link_that_comes_up_after_the_flow_has_begun_fails_a_check(signals, shut_first, check):
    quay = Carrier(signals=signals)
    quay.linked = False
    quay.connect()
    quay.pump(1.5, 200)
    quay.linked = True
    if shut_first:
        quay.valves(closed=True)
    quay.wait(1200, 0 if shut_first else 200)
    quay.pump(2)
    quay.settle()
    assert_blocked(quay, check, "")


@pytest.mark.parametrize("signals", [SIGNALS, ()])
@pytest.mark.parametrize(
    ("capacity_m3", "m3_h", "hours"), [(1000, 250, 3.5), (1000, 60, 2), (266_000, 17000, 2)]
)
def test_a_barge_and_the_largest_carrier_need_no_thresholds(signals, capacity_m3, m3_h, hours):
    quay = Carrier(capacity_m3=capacity_m3, tanks=2, signals=signals)
    quay.noise_mm = 1
    quay.wait(900)
    quay.connect()
    quay.pump(hours, m3_h)
    quay.settle()
    assert_right(quay)


def test_a_least_flow_that_the_site_has_set_keeps_its_meaning():
    quay = Carrier(signals=(), thresholds={"flow_m3_h": 1000})
    quay.wait(900)
    assert quay.pump(1, 600, 60)["flow_m3_h"] == 0
    assert not quay.of_kind("opened")
    assert "neither cargo nor boil-off" in quay.of_kind("finding")[0].data["message"]


def test_an_opening_survey_is_taken_again_as_it_ages_and_the_earlier_ones_are_kept():
    quay = Carrier()
    quay.lost_m3_h = 6.5
    quay.connect()
    quay.act("manual", survey="opening", values={"1.probe2_c": None})
    quay.wait(8 * 3600, step_s=120)
    quay.lost_m3_h = 0
    quay.pump(2)
    quay.settle()
    assert_right(quay)
    assert len(quay.transfer.superseded) >= 7
    assert "1.probe2_c" not in quay.transfer.survey("opening").values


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


@pytest.mark.parametrize("signals", [SIGNALS, (ARMS, VENT), ()])
@pytest.mark.parametrize("m3_h", [120, 500])
def test_sending_out_while_loading_fails_a_check(signals, m3_h):
    quay = Carrier(level_mm=5000, operation="load", signals=signals)
    quay.lost_m3_h, quay.noise_mm = m3_h, 1
    quay.connect()
    quay.wait(600)
    quay.pump(2, -12000)
    quay.settle()
    quay.sail(1)
    assert all(one["outcome"]["needs"] for one in quay.results)
    if signals:
        assert_blocked(quay, "volume_still", "closing survey: the volume moved at -")


def test_a_small_send_out_is_found_from_both_ends_together():
    quay = Carrier(level_mm=5000, operation="load")
    quay.lost_m3_h, quay.noise_mm = 50, 1
    quay.connect()
    quay.wait(1200)
    quay.pump(1, -12000)
    quay.settle()
    assert_blocked(quay, "volume_still", "both before and after the cargo")


def in_a_swell(swell_mm, period_s, roll_deg, step_s=2, quay=None):
    quay = quay or Carrier()
    quay.swell_mm, quay.period_s, quay.roll_deg, quay.noise_mm = swell_mm, period_s, roll_deg, 1
    quay.signals[ARMS] = True
    quay.wait(300, step_s=step_s)
    quay.pump(2, step_s=113)
    quay.valves(closed=True)
    quay.wait(900, step_s=23)
    quay.wait(600, step_s=step_s)
    return quay


@pytest.mark.parametrize("swell", [(30, 8, 0.5), (100, 14.3, 0.5), (12, 15, 0, 3)])
def test_a_swell_is_filtered_out_and_stated(swell):
    quay = in_a_swell(*swell)
    assert_good(quay, within_mm=1)
    for survey in quay.of_kind("survey"):
        motion = survey.data["figures"]["motion"]
        assert motion["level_mm"] == pytest.approx(swell[0], rel=0.2)
        assert motion["period_s"] == pytest.approx(swell[1], rel=0.05)
        assert motion["mean_over_s"] / motion["period_s"] == pytest.approx(
            round(motion["mean_over_s"] / motion["period_s"]), abs=0.05
        )
    assert not [one for one in quay.of_kind("alarm") if one.time > quay.transfer.opened]
    assert "each reading is filtered" in str(quay.outcome["checks"])
    assert "motion" in str(quay.outcome["uncertainty"])


def test_a_contract_that_forbids_the_filter_gets_the_readings_and_a_warning():
    quay = Carrier()
    with_survey_rules(quay, swell_filter=False)
    in_a_swell(60, 15, 0, 3, quay)
    assert "the contract forbids filtering" in " ".join(quay.outcome["warnings"])
    assert_blocked(quay, "volume_still", "the motion leaves a level uncertain by")


def test_a_sea_too_rough_for_any_mean_still_gives_both_surveys():
    quay = Carrier()
    quay.noise_mm = 80
    quay.connect()
    quay.pump(2)
    quay.settle()
    quay.leave()
    assert quay.outcome["volume_m3"] == pytest.approx(24000, abs=300)
    assert_blocked(quay, "volume_still", "the motion leaves")


@pytest.mark.parametrize(("settling_s", "late_s"), [(0, 0), (7200, 0), (900, 1800)])
def test_the_closing_survey_is_taken_when_the_contract_says(settling_s, late_s):
    quay = Carrier(thresholds={"settling_s": settling_s})
    with_survey_rules(quay, closing_earliest_s=900, closing_latest_s=1800)
    quay.connect()
    quay.pump(1)
    ended = quay.time
    if late_s:
        quay.wait(late_s + 300, step_s=60)
    quay.settle()
    quay.wait(300)
    times = quay.transfer.surveys["closing"].times
    assert (times[0] - ended >= 900 and times[-1] - ended <= 1800) == (not late_s)
    assert ("the contract allows at most 30 min" in str(quay.outcome["warnings"])) == bool(late_s)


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


def test_a_cargo_that_ends_while_the_gateway_is_down_for_hours_fails_a_check():
    quay = started()
    quay.restart()
    quay.time += 6 * 3600
    quay.levels_mm = [9000] * 4
    quay.settle()
    assert_blocked(quay, "instruments_alive", "nothing showed that the same ship stayed")


@pytest.mark.parametrize("seconds", [15, 30, 90])
def test_levels_that_all_drop_to_zero_for_a_moment_change_nothing(seconds):
    quay = started()
    quay.settle()
    levels_mm, quay.levels_mm = quay.levels_mm, [0] * 4
    quay.wait(seconds)
    quay.levels_mm = levels_mm
    quay.wait(900)
    assert_good(quay)
    assert (quay.live["phase"], len(quay.of_kind("survey"))) == ("provisional", 2)


@pytest.mark.parametrize("signals", [(), (ARMS,)])
@pytest.mark.parametrize("restart", [False, True])
def test_cargo_that_went_on_for_hours_with_no_link_and_no_valve_signal_is_not_lost(
    signals, restart
):
    quay = Carrier(signals=signals)
    plan(quay, contract="elengy-2016", ship=tanker(name="Other"), signals=signals)
    quay.wait(600)
    quay.connect()
    quay.pump(3)
    quay.settle()
    quay.linked = False
    quay.pump(7, step_s=600)
    if restart:
        quay.restart()
    quay.linked = True
    quay.settle()
    if signals:
        assert_right(quay)
    else:
        assert_blocked(quay, "instruments_alive", "nothing showed that the same ship stayed")


@pytest.mark.parametrize(
    ("signals", "nominated_m3", "unread_h", "doubted"),
    [
        ((), 100_000, 1, True),
        ((), 24_000, 1, False),
        ((ARMS,), None, 3, True),
        ((ARMS,), None, 1, False),
        ((ARMS, VENT), None, 3, False),
    ],
)
def test_a_link_that_never_returns_is_doubted_if_the_cargo_may_have_gone_on(
    signals, nominated_m3, unread_h, doubted
):
    quay = started(signals=signals, nominated_m3=nominated_m3)
    quay.settle()
    quay.linked = False
    quay.wait(unread_h * 3600, step_s=300)
    quay.leave()
    if doubted:
        assert_blocked(quay, "instruments_alive", "nothing shows that the cargo had ended")
    else:
        assert_right(quay)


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


@pytest.mark.parametrize("tanks", [1, 4])
@pytest.mark.parametrize("spare_dies", ["before", "after"])
@pytest.mark.parametrize(
    ("jumps_mm", "doubted"), [([170], True), ([-90], True), ([170, -170], False)]
)
def test_a_gauge_that_jumped_cannot_give_a_closing_level_alone(
    tanks, spare_dies, jumps_mm, doubted
):
    quay = started(hours=1, tanks=tanks)
    quay.noise_mm = 1
    if spare_dies == "before":
        quay.fail("ship.t1_secondary")
    quay.pump(0.1, step_s=15)
    for by_mm in jumps_mm:
        quay.off_mm["ship.t1_primary"] += by_mm
        quay.pump(0.1, step_s=15)
    quay.fail("ship.t1_secondary")
    quay.pump(0.1, step_s=15)
    quay.restart()
    quay.settle()
    if doubted:
        assert_blocked(quay, "gauges_agree", "tank 1: primary gauge jumped by")
        quay.act("manual", survey="closing", values={"1.primary_mm": round(quay.levels_mm[0])})
    assert_right(quay)


@pytest.mark.parametrize(("tanks", "step_s"), [(1, 10), (1, 60), (4, 60)])
def test_stops_and_changes_of_rate_are_no_jump_of_a_lone_gauge(tanks, step_s):
    quay = started(hours=0.5, tanks=tanks)
    quay.fail(*(f"ship.t{tank + 1}_secondary" for tank in range(tanks)))
    for minutes, m3_h in ((8, 14000), (1, 0), (8, 14000), (2, 0), (2, 4000), (8, 14000), (1, 7000)):
        quay.pump(minutes / 60, m3_h, step_s)
    quay.settle()
    assert not quay.of_kind("gauge_jumped")
    assert_good(quay)


@pytest.mark.parametrize(("period_s", "step_s"), [(10.3, 2), (11.6, 3)])
def test_a_swell_in_step_with_the_observations_is_no_flow(period_s, step_s):
    quay = Carrier(capacity_m3=7500, tanks=2)
    quay.swell_mm, quay.period_s, quay.signals["arms_connected"] = 100, period_s, True
    quay.wait(1200, step_s=step_s)
    assert [one.data["survey"] for one in quay.of_kind("survey")] == ["opening"]
    assert not quay.of_kind("survey_restarted")
    assert {live["flow_m3_h"] for live in quay.lives[100:]} == {0}
    assert not any(live["alarms"] for live in quay.lives)


def test_a_ship_that_comes_with_nearly_the_last_ones_heel_is_good():
    quay = started(level_mm=4600)
    quay.settle()
    quay.act("finalise")
    quay.signals["arms_connected"] = quay.linked = False
    quay.wait(720)
    quay.levels_mm, quay.linked = [level + 15 for level in quay.levels_mm], True
    quay.connect()
    quay.wait(300)
    assert quay.transfer.number == 2
    assert not [one for one in quay.of_kind("survey") if one.data["conditions"]["drift_m3_h"]]


def test_gauges_without_noise_are_not_frozen_because_the_last_ships_had_some():
    quay = started(signals=())
    quay.noise_mm = 1
    quay.settle()
    quay.noise_mm = 0
    quay.sail(2)
    quay.wait(900)
    assert quay.alarms() == set()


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


def test_sending_out_while_unloading_is_not_taken_for_stripping_that_never_ends():
    quay = started(hours=1, signals=(ARMS, VENT))
    quay.lost_m3_h = 120
    quay.settle()
    quay.wait(1200)
    quay.leave()
    quay.wait(600)
    assert_blocked(quay, "nothing_outside", "went on moving after the vent valves were closed")


@pytest.mark.parametrize("frozen", [True, False])
def test_gauges_that_flickered_and_stop_dead_in_mid_flow_fail_a_check(frozen):
    quay = Carrier(level_mm=25000.02)
    quay.noise_mm = 0.03
    quay.connect()
    quay.wait(1500)
    quay.pump(1)
    if frozen:
        quay.freeze()
    quay.pump(0.1, 12000 * frozen, 15)
    quay.settle()
    if frozen:
        assert_blocked(quay, "instruments_alive", "no level has changed since")
    else:
        assert_good(quay)


def test_noise_does_not_take_a_slow_barge_below_full_rate():
    quay = Carrier(capacity_m3=1000, tanks=1)
    quay.noise_mm = 2.5
    quay.connect()
    quay.wait(600)
    quay.pump(5, 21, 60)
    quay.settle()
    [cover] = [one for one in quay.outcome["checks"] if one["name"] == "analyses_cover"]
    assert cover["figures"]["covered_percent"] > 90

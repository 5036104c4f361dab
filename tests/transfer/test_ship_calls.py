"""What happens at a real berth, one kind of call a test."""

import pytest

from edge.messages.payloads import timestamp
from tests.transfer.carrier import Carrier
from tests.transfer.quay import SIGNALS
from tests.transfer.verdicts import (
    ARMS,
    LIQUID,
    SOME_SIGNALS,
    VENT,
    assert_blocked,
    assert_good,
    assert_right,
    started,
    with_survey_rules,
)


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
    assert not quay.of_kind("alarm")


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


def test_a_send_out_that_shows_only_between_the_opening_survey_and_the_flow_fails_a_check():
    quay = Carrier(level_mm=5000, operation="load")
    quay.noise_mm = 1
    quay.connect()
    quay.lost_m3_h = 120
    quay.wait(1500, step_s=15)
    quay.pump(1, -12000)
    quay.lost_m3_h = 0
    quay.settle()
    assert_blocked(quay, "nothing_outside", "m³/h before the flow, with the valves closed")


def test_a_small_send_out_is_found_from_both_ends_together():
    quay = Carrier(level_mm=5000, operation="load")
    quay.lost_m3_h, quay.noise_mm = 50, 1
    quay.connect()
    quay.wait(1200)
    quay.pump(1, -12000)
    quay.settle()
    assert_blocked(quay, "volume_still", "both before and after the cargo")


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


def test_sending_out_while_unloading_is_not_taken_for_stripping_that_never_ends():
    quay = started(hours=1, signals=(ARMS, VENT))
    quay.lost_m3_h = 120
    quay.settle()
    quay.wait(1200)
    quay.leave()
    quay.wait(600)
    assert_blocked(quay, "nothing_outside", "went on moving after the vent valves were closed")


def test_noise_does_not_take_a_slow_barge_below_full_rate():
    quay = Carrier(capacity_m3=1000, tanks=1)
    quay.noise_mm = 2.5
    quay.connect()
    quay.wait(600)
    quay.pump(5, 21, 60)
    quay.settle()
    [cover] = [one for one in quay.outcome["checks"] if one["name"] == "analyses_cover"]
    assert cover["figures"]["covered_percent"] > 90


def test_a_window_with_the_vent_valves_shut_stands_in_before_a_later_one_with_them_open():
    quay = Carrier(signals=(VENT, LIQUID))
    quay.wait(1200)
    quay.signals[VENT] = False
    quay.wait(1500)
    quay.pump(1)
    quay.settle()
    assert_right(quay)


def test_judging_after_each_message_gives_the_same_records_and_figures():
    def play(*, hurried):
        quay = Carrier()
        quay.noise_mm, observe = 1, quay.berth.observe

        def observe_and_catch_up(*cycle):
            live = observe(*cycle, hurried=hurried)
            quay.berth.catch_up()
            return live

        quay.berth.observe = observe_and_catch_up
        quay.connect()
        quay.pump(1)
        quay.settle()
        records = [(one.time, one.data) for one in quay.records if one.kind != "phase"]
        # What a record changes shows one cycle later.
        judged = {timestamp(one.time) for one in quay.of_kind("flow")}
        lives = [live for live in quay.lives if live["timestamp"] not in judged]
        return records, [(live["energy_mj"], live["quality"]) for live in lives]

    assert play(hurried=True) == play(hurried=False)

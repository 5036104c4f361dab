"""Gauges that read as good and are not."""

import pytest

from tests.transfer.carrier import Carrier
from tests.transfer.quay import SIGNALS
from tests.transfer.verdicts import ARMS, VENT, assert_blocked, assert_good, assert_right, started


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


def unread(quay, how, seconds, m3_h=0):
    if how == "restart":
        quay.time += seconds
        quay.moved_m3 += m3_h * seconds / 3600
        quay.levels_mm = [mm - m3_h * seconds / 3600 / quay.m3_per_mm for mm in quay.levels_mm]
        quay.restart()
        return
    forced, quay.linked = dict(quay.forced), how != "link"
    quay.fail("ship.t1_primary")
    quay.wait(seconds, m3_h, step_s=15)
    quay.forced, quay.linked = forced, True


@pytest.mark.parametrize(
    ("how", "seconds", "m3_h", "by_mm"),
    [
        ("restart", 30, 0, -120),
        ("restart", 60, 12000, 120),
        ("link", 900, 0, -45),
        ("link", 75, 12000, -120),
        ("echo", 30, 12000, 120),
        ("echo", 600, 0, 120),
    ],
)
def test_a_lone_gauge_that_jumps_while_it_is_not_read_is_found(how, seconds, m3_h, by_mm):
    quay = started(hours=1)
    quay.noise_mm = 1
    quay.fail("ship.t1_secondary")
    quay.valves(closed=not m3_h)
    quay.wait(300, m3_h)
    unread(quay, how, seconds, m3_h)
    quay.off_mm["ship.t1_primary"] += by_mm
    quay.wait(300, m3_h)
    quay.settle()
    assert_blocked(quay, "gauges_agree", "tank 1: primary gauge jumped by")
    (jump,) = quay.of_kind("gauge_jumped")
    assert jump.data["by_mm"] == pytest.approx(by_mm, abs=20)


@pytest.mark.parametrize("by_mm", [-120, -50, 120])
def test_a_lone_gauge_that_jumps_in_a_stop_counts_once_the_flow_resumes(by_mm):
    quay = started(hours=1)
    quay.fail("ship.t1_secondary")
    assert quay.settle()["phase"] == "provisional"
    quay.off_mm["ship.t1_primary"] += by_mm
    quay.wait(900, step_s=15)
    quay.restart()
    quay.pump(1)
    quay.settle()
    assert_blocked(quay, "gauges_agree", f"tank 1: primary gauge jumped by {by_mm} mm")


def test_a_jump_after_the_closing_survey_is_not_held_against_it():
    quay = started(hours=1)
    quay.fail("ship.t1_secondary")
    quay.settle()
    quay.off_mm["ship.t1_primary"] += 40
    quay.wait(600, step_s=15)
    assert quay.of_kind("gauge_jumped")
    quay.act("finalise")
    assert (quay.results[-1]["status"], quay.failed()) == ("final", {})


def test_a_lone_gauge_that_jumps_while_another_tank_is_not_read_is_found():
    quay = started(hours=1)
    quay.fail("ship.t1_secondary")
    lone = dict(quay.forced)
    quay.fail("ship.t3_primary", "ship.t3_secondary")
    for by_mm in (0, 200):
        quay.off_mm["ship.t1_primary"] += by_mm
        quay.pump(0.1, step_s=15)
    quay.forced = lone
    quay.pump(0.1)
    quay.settle()
    assert_blocked(quay, "gauges_agree", "tank 1: primary gauge jumped by 200")


@pytest.mark.parametrize(
    ("tanks", "seconds", "m3_h", "by_mm", "trim_mm"),
    [
        pytest.param(4, 75, 12000, 40, 0, id="a pump stops"),
        pytest.param(4, 240, 12000, -60, 0, id="a tank takes the whole flow"),
        pytest.param(1, 75, 12000, -50, 0, id="a barge's pump speeds up"),
        pytest.param(1, 900, 0, 45, 500, id="a barge is trimmed"),
        pytest.param(1, 2400, 0, -37, 0, id="a barge boils off"),
    ],
)
def test_what_a_level_may_rightly_do_while_the_link_is_down_is_no_jump(
    tanks, seconds, m3_h, by_mm, trim_mm
):
    quay = started(hours=1, tanks=tanks, nominated_m3=100_000)
    quay.fail("ship.t1_secondary")
    quay.valves(closed=not m3_h)
    quay.wait(300, m3_h)
    unread(quay, "link", seconds, m3_h)
    quay.levels_mm[0] += by_mm
    quay.forced["ship.trim"] = trim_mm
    quay.wait(300, m3_h)
    assert quay.transfer.status == "open"
    assert not quay.of_kind("gauge_jumped")


@pytest.mark.parametrize(("tanks", "step_s"), [(1, 10), (1, 60), (4, 60)])
def test_stops_and_changes_of_rate_are_no_jump_of_a_lone_gauge(tanks, step_s):
    quay = started(hours=0.5, tanks=tanks)
    quay.fail(*(f"ship.t{tank + 1}_secondary" for tank in range(tanks)))
    for minutes, m3_h in ((8, 14000), (1, 0), (8, 14000), (2, 0), (2, 4000), (8, 14000), (1, 7000)):
        quay.pump(minutes / 60, m3_h, step_s)
    quay.settle()
    assert not quay.of_kind("gauge_jumped")
    assert_good(quay)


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


@pytest.mark.parametrize("stowed", [26000, None])
def test_an_opening_survey_is_taken_again_once_the_floats_are_lowered(stowed):
    quay = Carrier()
    quay.forced["ship.t1_secondary"] = stowed
    if stowed is None:
        quay.fail("ship.t1_secondary")
    quay.connect()
    quay.forced = {}
    quay.wait(600)
    quay.pump(1)
    quay.settle()
    assert_good(quay)
    assert "1.secondary_mm" in quay.transfer.surveys["opening"].values


@pytest.mark.parametrize("stuck", [True, False])
def test_a_lone_gauge_that_loses_its_noise_fails_a_check(stuck):
    quay = Carrier(level_mm=13000, operation="load")
    quay.noise_mm = 1
    quay.fail(*(f"ship.t{tank}_secondary" for tank in range(1, 5)))
    quay.connect()
    quay.wait(600)
    quay.pump(0.5, -12000)
    if stuck:
        quay.forced["ship.t1_primary"] = round(quay.levels_mm[0])
    quay.pump(0.5, -12000)
    quay.settle()
    if stuck:
        assert_blocked(quay, "instruments_alive", "tank 1: its gauges have given the same numbers")
    else:
        assert_right(quay)


def test_a_lone_gauge_that_is_far_off_for_a_while_in_a_stop_does_not_split_the_cargo():
    quay = started(hours=1)
    quay.fail("ship.t1_secondary")
    quay.valves(closed=True)
    quay.wait(360)
    quay.off_mm["ship.t1_primary"] = -800
    quay.wait(420)
    quay.off_mm.clear()
    quay.wait(420)
    quay.pump(1)
    quay.settle()
    assert_right(quay)

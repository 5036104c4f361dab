"""One ship and the next: each has its own transfer and its own plan."""

import pytest

from edge.transfer.operator import act
from edge.transfer.state.actions import parse_action
from tests.transfer.carrier import Carrier, tanker
from tests.transfer.quay import SIGNALS
from tests.transfer.verdicts import (
    ARMS,
    LIQUID,
    SOME_SIGNALS,
    VENT,
    assert_good,
    assert_right,
    plan,
    started,
)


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


@pytest.mark.parametrize(
    ("signals", "hours", "level_mm", "vouched"),
    [
        (SIGNALS, 1, 25000, True),
        (SIGNALS, 1, 23000, False),
        (SIGNALS, 5, 25000, False),
        ((LIQUID,), 1, 23000, False),
    ],
)
def test_a_setup_does_not_vouch_for_the_ship_after_one_that_left_with_no_transfer(
    signals, hours, level_mm, vouched
):
    quay = Carrier(signals=signals)
    plan(quay, contract="elengy-2016", ship=tanker(), signals=signals, reference="planned")
    quay.signals |= {"arms_connected": True, "vent_valves_closed": False}
    quay.wait(600)
    assert quay.transfer is None
    quay.restart()
    quay.sail(hours, next_level_mm=level_mm)
    quay.restart()
    quay.connect()
    quay.pump(0.3)
    assert quay.transfer.setup.plan.reference == "planned"
    assert (quay.transfer.setup.ship_confirmed, quay.berth.state.planned) == (vouched, None)


@pytest.mark.parametrize(("had_left", "level_mm"), [(False, 23000), (True, 25000)])
def test_a_setup_does_not_vouch_for_a_ship_that_came_while_the_daemon_was_down(had_left, level_mm):
    quay = Carrier()
    plan(quay, contract="elengy-2016", ship=tanker())
    quay.signals |= {"arms_connected": True, "vent_valves_closed": False}
    quay.wait(600)
    if had_left:
        quay.signals["arms_connected"] = quay.linked = False
        quay.wait(600)
    quay.time += 12 * 3600
    quay.levels_mm, quay.linked = [level_mm] * 4, True
    quay.restart()
    quay.valves(closed=True)
    quay.connect()
    quay.pump(0.3)
    assert not quay.transfer.setup.ship_confirmed


def test_a_link_that_is_tested_long_before_the_call_is_no_ship():
    quay = Carrier(signals=())
    plan(quay, contract="elengy-2016", ship=tanker(), signals=())
    quay.wait(120)
    quay.sail(5)
    quay.connect()
    quay.pump(0.3)
    assert quay.transfer.setup.ship_confirmed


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


@pytest.mark.parametrize("when", ["before the flow", "in mid-cargo", "while it is off"])
def test_the_next_ships_plan_waits_while_this_ship_is_off_both_the_arms_and_the_link(when):
    quay = Carrier()
    plan(quay, contract="elengy-2016", ship=tanker(), reference="first")
    quay.connect()
    if when != "before the flow":
        quay.pump(1)
        quay.valves(closed=True)
        quay.wait(300)
    coming = {"contract": "elengy-2016", "ship": tanker(180_000, name="Next")}
    if when != "while it is off":
        plan(quay, **coming)
    quay.linked = False
    quay.arms_off(480)
    if when == "while it is off":
        plan(quay, **coming)
    quay.wait(120)
    quay.linked = True
    quay.wait(600)
    quay.pump(1)
    quay.settle()
    assert_right(quay)
    assert quay.outcome["reference"] == "first"
    quay.sail(1)
    assert quay.connect()["ship"] == "Next"


@pytest.mark.parametrize(("signals", "held"), [(SIGNALS, True), ((VENT, LIQUID), False)])
def test_a_ship_that_comes_with_less_on_board_than_the_last_left_with_has_its_own_transfer(
    signals, held
):
    quay = started(signals=signals)
    quay.settle()
    if held:
        quay.freeze()
        quay.arms_off(3600)
        quay.wait(900)
    else:
        quay.linked = False
        quay.wait(600)
    quay.levels_mm, quay.forced, quay.linked = [15000] * 4, {}, True
    quay.wait(1200)
    quay.pump(1)
    quay.settle()
    volumes = [result["outcome"]["volume_m3"] for result in quay.results]
    assert volumes == pytest.approx([24000, 12000], abs=1)


def test_the_next_ship_has_its_own_plan_though_its_valves_open_before_its_link_is_up():
    quay = started(hours=1)
    quay.valves(closed=True)
    quay.wait(600)
    plan(quay, contract="elengy-2016", ship=tanker(name="Next"))
    quay.linked = quay.signals[ARMS] = False
    quay.wait(7200, step_s=300)
    quay.levels_mm, quay.signals[ARMS] = [25000] * 4, True
    quay.pump(0.5, 100)
    assert (quay.transfer.number, quay.live["ship"]) == (2, "Next")

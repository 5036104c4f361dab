"""Cargo that moves while the ship's levels cannot be read."""

import pytest

from tests.transfer.carrier import Carrier, tanker
from tests.transfer.quay import SIGNALS
from tests.transfer.verdicts import (
    ARMS,
    VENT,
    assert_blocked,
    assert_good,
    assert_right,
    plan,
    started,
)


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


def test_a_whole_cargo_with_the_link_down_does_not_vanish():
    quay = Carrier()
    quay.linked = False
    quay.whole_cargo(hours=2)
    quay.leave()
    assert (quay.transfer.status, quay.transfer.awaited) == ("open", "opening")
    assert f"awaiting.{quay.transfer.id}" in quay.alarms()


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


def test_a_cargo_that_ends_while_the_gateway_is_down_for_hours_fails_a_check():
    quay = started()
    quay.restart()
    quay.time += 6 * 3600
    quay.levels_mm = [9000] * 4
    quay.settle()
    assert_blocked(quay, "instruments_alive", "nothing showed that the same ship stayed")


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


@pytest.mark.parametrize("tripped", [True, False])
def test_a_shutdown_test_before_the_link_is_plugged_in_moves_no_cargo(tripped):
    quay = Carrier(capacity_m3=7500, tanks=2)
    quay.linked = False
    quay.connect()
    quay.pump(0.06, 0, 15)
    if tripped:
        quay.arms_off(60)
    quay.valves(closed=True)
    quay.wait(60)
    quay.linked = True
    quay.wait(600)
    quay.pump(2, 1000)
    quay.settle()
    if tripped:
        assert_good(quay)
        assert not quay.of_kind("alarm")
    else:
        assert_blocked(quay, "nothing_outside", "before the ship's levels were first read")

"""A stop in a flow whose start was missed must not pass for the state before the cargo."""

import pytest

from tests.transfer.carrier import Carrier


@pytest.mark.parametrize("seen_before", [True, False])
def test_a_trip_just_after_the_gateway_starts_is_no_opening_survey(seen_before):
    quay = Carrier(signals=("liquid_valves_closed",))
    if seen_before:
        quay.wait(300)
        quay.restart()
    quay.time += 7200
    quay.levels_mm = [23000] * 4
    quay.pump(150 / 3600, step_s=15)
    quay.valves(closed=True)
    quay.wait(420)
    quay.pump(0.5)
    quay.settle()
    assert quay.failed().keys() & {"nothing_outside", "instruments_alive"}
    assert len(quay.of_kind("opened")) == 1

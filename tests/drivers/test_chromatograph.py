import math
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from tests.drivers.modbus_bench import GAS, Bench, show
from tests.drivers.rig import HandClock, field_of, holding, modbus


def utc(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


def daniel(bench, clock, settings=""):
    text = modbus(bench.port, settings='template = "daniel-2251"')
    return field_of(f"{text}[devices.d.chromatograph]\n{settings}", clock)


async def runs(field):
    await field.sync()
    return field.take_analyses()


@pytest.fixture
async def bench():
    async with Bench() as bench:
        yield bench


async def test_each_run_is_handed_over_once_by_its_codes(bench):
    clock = HandClock()
    show(bench.unit)
    async with daniel(bench, clock) as field:
        [first] = await runs(field)
        assert first.mol_percent == {
            "nitrogen": Decimal("0.5"),
            "ethane": Decimal("6.4"),
            "methane": 92,
            "n_hexane": Decimal("0.05"),
            "n_heptane": Decimal("0.05"),
            "propane": 1,
        }
        assert (first.analyser, first.kind, first.fault) == ("d", "analysis", "")
        assert (first.time, first.received) == (utc(2026, 1, 5, 9, 56), clock.now())
        assert first.found_at_start
        bench.requests.clear()
        assert await runs(field) == [] and len(bench.requests) == 1
        show(bench.unit, (1, 5, 26, 10, 0), dict(reversed(GAS.items())))
        clock.advance(120)
        [second] = await runs(field)
        assert second.mol_percent == first.mol_percent and not second.found_at_start
        show(bench.unit)  # an analyser that restarts may show an older run
        assert await runs(field) == []
    async with daniel(bench, clock) as restarted:
        assert [(run.analyser, run.time) for run in await runs(restarted)] == [("d", first.time)]


@pytest.mark.parametrize(
    ("result", "fault"),
    [
        ({"alarms": (0, 4)}, "alarm 2 is set (4)"),
        ({"total": 84.9}, "the unnormalised total is 84.9 %, outside 85 to 115 %"),
        ({"total": 115.1}, "the unnormalised total is 115.1 %, outside 85 to 115 %"),
        ({"total": math.nan}, "the unnormalised total is NaN %, outside 85 to 115 %"),
        ({"gas": GAS | {140: 0.01}}, "unknown component code 140 in slot 6 (value 0.01)"),
        ({"gas": GAS | {0: 0.2}}, "unknown component code 0 in slot 6 (value 0.2)"),
        ({"gas": [*GAS.items(), (114, 0.1)]}, "component code 114 appears twice"),
        ({"gas": GAS | {102: math.nan}}, "propane is NaN mol %"),
        ({"gas": GAS | {102: -0.1}}, "propane is -0.1 mol %"),
        ({"gas": GAS | {100: 90}}, "the components add up to 98 %, not 100 %"),
        ({"gas": {}}, "the components add up to 0 %, not 100 %"),
        ({"run": 2}, "unknown run type 2"),
    ],
)
async def test_a_faulty_run_is_marked(bench, result, fault):
    show(bench.unit, **result)
    async with daniel(bench, HandClock()) as field:
        [run] = await runs(field)
    assert (run.kind, run.fault) == ("analysis", fault)
    assert all(value.is_finite() for value in run.mol_percent.values())


async def test_other_streams_are_skipped_but_a_calibration_counts_for_all(bench):
    show(bench.unit, stream=1)
    async with daniel(bench, HandClock(), "stream_number = 2") as field:
        assert await runs(field) == []
        show(bench.unit, (1, 5, 26, 10, 0), stream=4, run=0)
        assert [run.kind for run in await runs(field)] == ["calibration"]
        show(bench.unit, (1, 5, 26, 10, 4), stream=2)
        assert [run.kind for run in await runs(field)] == ["analysis"]


@pytest.mark.parametrize("after_requests", range(1, 15))
async def test_a_result_that_changes_at_any_moment_of_the_read_is_never_mixed(
    bench, after_requests
):
    async def tamper(_, frame):
        if len(bench.requests) == after_requests:
            show(bench.unit, (1, 5, 26, 10, 0), {100: 99.0, 114: 1.0})
        return frame

    show(bench.unit)
    bench.tamper = tamper
    async with daniel(bench, HandClock()) as field:
        found = await runs(field) + await runs(field)
    methane = {run.time: run.mol_percent["methane"] for run in found}
    assert methane.pop(utc(2026, 1, 5, 10, 0)) == 99
    assert methane in ({}, {utc(2026, 1, 5, 9, 56): 92})
    assert not any(run.fault for run in found)


async def test_a_relay_that_copies_the_time_first_is_given_time(bench):
    clock = HandClock()
    show(bench.unit)
    async with daniel(bench, clock, "settle_s = 5") as field:
        assert await runs(field) == []
        show(bench.unit, gas={100: 99.0, 114: 1.0})
        clock.advance(5)
        [run] = await runs(field)
    assert run.mol_percent["methane"] == 99 and run.found_at_start


async def test_a_run_that_appeared_in_a_long_outage_is_of_unknown_age(bench):
    clock = HandClock()
    show(bench.unit, (0, 0, 0, 0, 0))
    async with daniel(bench, clock) as field:
        assert await runs(field) == [] and field.health()[0].problem == ""
        for minute, (outage_s, unknown) in enumerate([(10, False), (600, True)]):
            await bench.stop()
            await field.sync()
            show(bench.unit, (1, 5, 26, 10, minute))
            clock.advance(outage_s)
            await bench.start()
            assert [run.found_at_start for run in await runs(field)] == [unknown]


async def test_an_unreadable_result_is_reported_and_tried_again(bench):
    show(bench.unit, (13, 5, 26, 10, 0))
    async with daniel(bench, HandClock()) as field:
        assert await runs(field) == []
        assert "no date: year 26, month 13, day 5" in field.health()[0].problem
        show(bench.unit)
        del bench.unit.registers[7038]
        assert await runs(field) == []
        assert "total: the device rejects holding register 7038" in field.health()[0].problem
        show(bench.unit)
        assert len(await runs(field)) == 1 and field.health()[0].problem == ""


async def test_the_hour_that_comes_twice_gives_two_runs(bench):
    clock, times = HandClock(), []
    clock.wall = utc(2026, 10, 25, 0, 34)
    async with daniel(bench, clock, 'time_zone = "Europe/Paris"') as field:
        for minute in (30, 0, 30):
            show(bench.unit, (10, 25, 26, 2, minute))
            times += [run.time for run in await runs(field)]
            clock.advance(1800)
    assert times == [utc(2026, 10, 25, 0, 30), utc(2026, 10, 25, 1, 0), utc(2026, 10, 25, 1, 30)]


async def test_fixed_registers_scaled_and_normalised(bench):
    bench.unit.put(0, "I", 1_767_607_000)
    bench.unit.put(2, "H", 8820, 980)
    text = modbus(bench.port) + "[devices.d.chromatograph]\nscale = 0.01\nnormalise = true\n"
    text += holding("time", 0, "uint32") + holding("components.C1", 2) + holding("components.C2", 3)
    async with field_of(text) as field:
        [run] = await runs(field)
    assert (run.time, run.mol_percent, run.fault) == (1_767_607_000, {"C1": 90, "C2": 10}, "")

"""Chromatographs that mark a run by a counter or a flag, alarm bits, and codes in doubt."""

import pytest

from tests.drivers.modbus_bench import GAS, Bench, show
from tests.drivers.rig import HandClock, field_of, holding, modbus


async def methane_of_runs(settings, steps):
    """Each step is what the mark and the methane then hold, a minute after the last."""
    clock, found = HandClock(), []
    async with Bench() as bench:
        text = modbus(bench.port) + f"[devices.d.chromatograph]\nrun_s = 180\n{settings}"
        async with field_of(
            text + holding("components.C1", 1) + holding("components.C2", 2), clock
        ) as field:
            for mark, methane in steps:
                bench.unit.put(0, "H", mark, methane, 100 - methane)
                await field.sync()
                for run in field.take_analyses():
                    assert (run.time, run.fault, run.found_at_start) == (
                        clock.now() - 180,
                        "",
                        False,
                    )
                    found.append(run.mol_percent["C1"])
                clock.advance(60)
            assert field.devices["d"].analyser.undated.mol_percent["C1"] == steps[0][1]
    return found


@pytest.mark.parametrize(
    ("steps", "runs"),
    [
        ([(7, 90), (7, 90), (8, 91), (8, 91), (9, 91)], [91, 91]),
        ([(65_535, 90), (0, 90), (1, 92)], [90, 92]),
        ([(0, 90), (1, 91), (0, 91)], [91, 91]),
        ([(57, 90), (58, 91), (0, 91), (1, 92)], [91, 92]),
    ],
    ids=["counts", "wraps", "toggles", "is reset"],
)
async def test_a_counter(steps, runs):
    assert await methane_of_runs(holding("counter", 0), steps) == runs


@pytest.mark.parametrize(
    ("value", "steps", "runs"),
    [
        (1, [(0, 90), (1, 91), (1, 91), (0, 91), (1, 91)], [91, 91]),
        (1, [(1, 90), (1, 90), (1, 91), (1, 91), (1, 92)], [91, 92]),
        (0, [(0, 90), (1, 50), (0, 91)], [91]),
    ],
    ids=["pulses", "is never cleared", "says busy"],
)
async def test_a_flag(value, steps, runs):
    assert await methane_of_runs(holding("flag", 0) + f"flag_value = {value}\n", steps) == runs


@pytest.mark.parametrize(
    ("bits", "word", "fault"),
    [
        ("[14, 15]", 0x00FF, ""),
        ("[14, 15]", 0x8001, "alarm 1 is set (bit 15)"),
        ('{ 0 = "power", 14 = "converter" }', 0x4001, "alarm 1 is set (power, converter)"),
    ],
)
async def test_only_the_stated_bits_fault_a_run(bits, word, fault):
    alarms = f'[{{ address = 3046, function = 3, type = "uint16", bad_bits = {bits} }}]'
    async with Bench() as bench:
        show(bench.unit, alarms=(word, 1))
        settings = f'template = "daniel-2251"\nchromatograph.alarms = {alarms}'
        async with field_of(modbus(bench.port, settings=settings)) as field:
            await field.sync()
            assert [run.fault for run in field.take_analyses()] == [fault]


@pytest.mark.parametrize(("stated", "unsure"), [("", [110]), ('110 = "n_hexane"', [])])
async def test_code_110_is_unconfirmed_until_the_site_states_it(stated, unsure):
    async with Bench() as bench:
        show(bench.unit, gas={100: 99.4, 114: GAS[114], 110: 0.1})
        settings = f'template = "daniel-2251"\nchromatograph.codes = {{ {stated} }}'
        async with field_of(modbus(bench.port, settings=settings)) as field:
            await field.sync()
            assert [run.fault for run in field.take_analyses()] == [""]
            assert field.devices["d"].analyser.unconfirmed_codes == unsure

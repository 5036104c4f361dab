"""Is the value true? Each check, from registers on a socket to a reading."""

import json
import math
import random
import struct
from decimal import Decimal

import pytest

from drivers.readings import Quality, Reading
from tests.drivers.modbus_bench import Bench
from tests.drivers.rig import HandClock, field_of, holding, modbus, values

LOOP = 'unit = "mbar", loop = { at_4_ma = 800, at_20_ma = 1440 }'
GOOD_CASES = [
    (111.15, 'unit = "K"', "-162"),
    (-259.6, 'unit = "°F"', "-162"),
    (-160.1, 'unit = "degC"', "-160.1"),
    (26.543, 'unit = "m"', "26543"),
    (2654.3, 'unit = "cm"', "26543"),
    (-1.25, 'unit = "m", scale = -1', "1250"),
    (113.2, 'unit = "kPa"', "1132"),
    (1.132, 'unit = "bar(a)"', "1132"),
    (10, 'unit = "psi"', "689.4757293168"),
    (0.12, 'unit = "barg", barometer_mbar = 1013.25', "1133.25"),
    (12.5, 'unit = "t"', "12500"),
    (1130, 'unit = "K", scale = 0.1, offset = 0.15', "-160"),
    (26, 'unit = "m", min = 0, max = 26', "26000"),
    (3e-20, 'unit = "m3/h", zero_below = 0.001', "0"),
    (2e-7, 'unit = "deg"', "2e-7"),
    (12, LOOP, "1120"),
    (3.8, LOOP, "792"),
    (20.5, LOOP, "1460"),
]
DOUBTFUL_CASES = [
    (26.001, 'unit = "m", max = 26', "bad", "26001 mm is above the plausible 26000 mm"),
    (150, 'unit = "mbar"', "bad", "150 mbar is below the plausible 500 mbar"),
    (-200, 'unit = "degC"', "bad", "a short circuit in the RTD"),
    (-200, 'unit = "degC", min = -250', "bad", "a short circuit in the RTD"),
    (73.15, 'unit = "K"', "bad", "a short circuit in the RTD"),
    (850, 'unit = "degC", max = 900', "bad", "a broken wire in the RTD"),
    (-999.9, 'unit = "mm", sentinels = [-999.9]', "bad", "sends -999.9, its code for a fault"),
    (math.inf, "", "bad", "infinite"),
    (5.2e-8, 'unit = "mm"', "bad", "is no measurement"),
    (3.4e38, "", "bad", "is no measurement"),
    (3.6, LOOP, "bad", "3.60 mA signals a failure (NAMUR NE 43)"),
    (21, LOOP, "bad", "21.00 mA signals a failure"),
    (0, LOOP, "bad", "0.00 mA signals a failure"),
    (3.7, LOOP, "degraded", "outside the measuring range"),
    (20.6, LOOP, "degraded", "outside the measuring range"),
]


@pytest.fixture
async def bench():
    async with Bench() as bench:
        yield bench


async def reading_of(bench, number, settings):
    bench.unit.put(0, "f", number)
    async with field_of(modbus(bench.port, holding("p", 0, "float32", settings))) as field:
        await field.sync()
        return field.readings()["d.p"]


@pytest.mark.parametrize(("number", "settings", "expected"), GOOD_CASES)
async def test_conversions_are_exact(bench, number, settings, expected):
    reading = await reading_of(bench, number, settings)
    assert (reading.value, reading.quality, reading.reason) == (Decimal(expected), "good", "")


@pytest.mark.parametrize(("number", "settings", "quality", "reason"), DOUBTFUL_CASES)
async def test_a_doubtful_number_is_never_good(bench, number, settings, quality, reason):
    reading = await reading_of(bench, number, settings)
    assert reading.quality == quality and reason in reading.reason
    assert (reading.value is None) == (quality == "bad")


async def test_nan_is_bad_keeps_json_strict_and_passes(bench):
    points = holding("a", 0, "float32") + holding("b", 2, "float64", "sentinels = [-1]")
    bench.unit.put(0, "I", 0x7F800001)  # a signalling NaN
    bench.unit.put(2, "d", math.nan)
    async with field_of(modbus(bench.port, points)) as field:
        for _ in range(2):
            await field.sync()
            assert set(values(field).values()) == {"not a number (NaN)"}
            assert json.dumps(field.readings(), allow_nan=False).count("null") == 2
        bench.unit.put(0, "f", 1.5)
        await field.sync()
        assert values(field)["a"] == "1.5"


@pytest.mark.parametrize("settings", ["", 'unit = "mm"', 'unit = "degC", min = -300, max = 300'])
async def test_swapped_words_are_not_good_even_without_a_range(bench, settings):
    [number] = struct.unpack(">f", bytes.fromhex("0000 4365"))
    assert f"{number:.1e}" == "2.4e-41"
    assert "wrong word order" in (await reading_of(bench, number, settings)).reason
    reading = await reading_of(bench, 229.01, ", ".join(filter(None, ['order = "CDAB"', settings])))
    assert reading.quality == "bad" and "wrong word order" in reading.reason


async def test_a_moving_value_in_the_wrong_order_is_not_good_when_it_strays_into_range(bench):
    clock, chance = HandClock(), random.Random(1)
    point = holding("p", 0, "float32", 'unit = "mm", order = "CDAB"')
    reasons = []
    async with field_of(modbus(bench.port, point), clock) as field:
        for _ in range(300):
            bench.unit.put(0, "f", chance.uniform(20_000, 20_100))
            clock.advance(1)
            await field.sync()
            reasons.append(field.readings()["d.p"].reason)
        assert all(reasons[6:])
        assert sum("keeps sending" in reason for reason in reasons) > 20
        # The device is put right, and its value happens to stand still.
        bench.unit.put(0, "H", 0xE1BE, 0x434F)
        clock.advance(60)
        await field.sync()
        assert values(field) == {"p": "207.8818"}


async def test_states(bench):
    bench.unit.put(0, "H", 0b100, 0xFFFF)
    points = """
        set = { address = 0, function = 3, bit = 2 }
        clear = { address = 0, function = 3, bit = 1 }
        inverted = { address = 0, function = 3, bit = 2, invert = true }
        word = { address = 1, function = 3, type = "bool" }
    """
    async with field_of(modbus(bench.port, points)) as field:
        await field.sync()
        assert values(field) == {"set": "1", "clear": "0", "inverted": "0", "word": "1"}


async def test_status_bits_and_values(bench):
    bits = 'bad_bits = { 2 = "invalid", 3 = "comms failure" }, degraded_bits = { 1 = "manual" }'
    points = holding("a", 0, more=f'status = {{ point = "word", {bits} }}')
    points += holding("b", 0, more='status = { point = "word", good_values = [0, 16] }')
    bench.unit.put(0, "H", 7)
    async with field_of(modbus(bench.port, points + holding("word", 3968))) as field:
        await field.sync()
        assert values(field)["a"].startswith("its status is unknown: the device rejects")
        for word, quality, a, b in [
            (16, "good", "7", "7"),
            (2, "degraded", "its status says manual", "its status is 2"),
            (14, "bad", "its status says invalid, comms failure", "its status is 14"),
            (0, "good", "7", "7"),
        ]:
            bench.unit.put(3968, "H", word)
            await field.sync()
            assert values(field) == {"a": a, "b": b, "word": str(word)}
            assert field.readings()["d.a"].quality == quality


async def test_a_gauge_pressure_is_no_better_than_its_barometer(bench):
    outside = Reading(Decimal(990), Quality.DEGRADED, 0.0, "not refreshed")
    points = holding("tank", 0, more='unit = "mbarg", barometer = "d.air"')
    points += holding("far", 0, more='unit = "mbarg", barometer = "jetty.air"')
    points += holding("air", 1, more='unit = "hPa"')
    async with field_of(modbus(bench.port, points), outside=lambda _: outside) as field:
        for air, expected in [
            (1008, "1128"),
            (0, "its barometer has no value: 0 mbar is below the plausible 500 mbar"),
            (2000, "its barometer reads 2000 mbar, not air pressure"),
        ]:
            bench.unit.put(0, "H", 120, air)
            await field.sync()
            assert values(field)["tank"] == values(field)["tank"] == expected
        assert field.readings()["d.far"][:2] == (1110, "degraded")


async def test_staleness_is_per_point_and_frozen_is_by_choice(bench):
    clock = HandClock()
    points = holding("usual", 0) + holding("slow", 0, more="stale_after_s = 90")
    points += holding("lively", 0, more="frozen_after_s = 100")
    bench.unit.put(0, "H", 5)
    async with field_of(modbus(bench.port, points), clock) as field:
        assert set(values(field).values()) == {"not read yet"}
        await field.sync()
        clock.advance(12)
        assert values(field) == {"usual": "stale for 12 s", "slow": "5", "lively": "stale for 12 s"}
        clock.advance(108)
        await field.sync()
        assert values(field) == {"usual": "5", "slow": "5", "lively": "frozen: unchanged for 120 s"}
        bench.unit.put(0, "H", 6)
        await field.sync()
        assert set(values(field).values()) == {"6"}


async def test_the_built_in_instrument_templates(bench):
    bench.unit.put(0x15FA, "I", 0x434FE1BE)
    bench.unit.put(0, "h", -1601, -2000, 8500, -32767, 12_000, 2000)
    points = "".join(f't{n} = {{ template = "rtd-input", address = {n} }}\n' for n in range(4))
    points += f'p = {{ template = "4-20ma-input", address = 4, {LOOP} }}\n'
    points += f'cut = {{ template = "4-20ma-input", reference = "40006", {LOOP} }}\n'
    async with field_of(modbus(bench.port, points, 'template = "nmr8x"')) as field:
        await field.sync()
        assert values(field) == {
            "level": "207.8818",
            "t0": "-160.1",
            "t1": "reads -200 °C, which is a short circuit in the RTD",
            "t2": "reads 850 °C, which is a broken wire in the RTD",
            "t3": "sends -32767, its code for a fault",
            "p": "1120.000",
            "cut": "2.00 mA signals a failure (NAMUR NE 43)",
        }
    assert (1, 4, 0x15FA, 2) in bench.requests


async def test_a_frozen_status_point_counts_wherever_it_is_written(bench):
    points = holding("a", 0, more='status = { point = "beat", bad_bits = { 15 = "fault" } }')
    points += holding("beat", 1, more="frozen_after_s = 2")
    bench.unit.put(0, "H", 7, 1)
    clock = HandClock()
    async with field_of(modbus(bench.port, points), clock) as field:
        await field.sync()
        clock.advance(3)
        await field.sync()
        assert values(field)["a"] == "its status is unknown: frozen: unchanged for 3 s"

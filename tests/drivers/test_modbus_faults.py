"""Links that drop, replies that are late or wrong, and addresses that a device lacks."""

import asyncio
import logging
import time

import pytest

from tests.drivers.modbus_bench import Bench, Unit, crc
from tests.drivers.rig import HandClock, field_of, holding, modbus, ticking, values
from tests.support import until

pytestmark = pytest.mark.usefixtures("stall_free_clock")
KINDS = ["tcp", "rtu", "serial"]
# Two requests whose replies look alike.
TWINS = holding("a", 0) + holding("b", 100)
TRUTH = {"a": "11", "b": "22"}


def twins(bench, settings="timeout_s = 0.2"):
    bench.unit.put(0, "H", 11)
    bench.unit.put(100, "H", 22)
    return modbus(bench.port, TWINS, settings, protocol=bench.protocol)


def never_wrong(field):
    def check():
        for name, reading in field.readings().items():
            assert reading.value is None or str(reading.value) == TRUTH[name[2:]]

    return check


async def test_old_values_keep_their_old_time_after_a_disconnect(caplog):
    caplog.set_level(logging.INFO, "drivers")
    clock = HandClock()
    async with Bench() as bench, field_of(twins(bench), clock) as field:
        await field.sync()
        measured = clock.now()
        await bench.stop()
        clock.advance(1)
        await field.sync()
        assert field.readings()["d.a"][:3] == (11, "degraded", measured)
        for _ in range(20):
            clock.advance(1)
            await field.sync()
        refused = f"cannot connect to 127.0.0.1:{bench.port}: connection refused"
        assert field.readings()["d.a"] == (None, "bad", measured, f"stale for 21 s: {refused}")
        [health] = field.health()
        assert (health.online, health.problem, health.age_s) == (False, refused, 21)
        assert (health.polls, health.errors) == (22, 21)
        await bench.start()
        await field.sync()
        assert field.readings()["d.a"] == (11, "good", clock.now(), "")
    assert caplog.messages == [f"d: offline: {refused}", "d: answers again"]


@pytest.mark.parametrize("kind", ["tcp", "rtu"])
async def test_a_device_that_is_off_at_start_or_drops_out_is_polled_within_5_s_of_its_return(kind):
    """With default timeouts, and a cycle too long to help."""
    bench = Bench(kind)
    async with field_of(twins(bench, ""), cycle_s=60) as field:
        for _ in range(2 if kind == "tcp" else 1):
            await field.poll(1)
            assert not field.health()[0].online
            async with bench:
                await until(lambda: values(field) == TRUTH, within=5)


async def test_a_serial_adapter_that_is_unplugged_comes_back(tmp_path):
    port = tmp_path / "ttyUSB0"
    field = field_of(modbus(str(port), TWINS, "timeout_s = 0.1"))
    async with ticking(field):
        for _ in range(2):
            await until(lambda: "no such file or directory" in field.health()[0].problem)
            async with Bench("serial") as bench:
                twins(bench)
                port.symlink_to(bench.port)
                await until(lambda: values(field) == TRUTH, within=5)
                port.unlink()


async def test_a_server_that_drops_idle_connections_costs_no_poll():
    async with Bench() as bench, field_of(twins(bench)) as field:
        for _ in range(5):
            await field.sync()
            assert values(field) == TRUTH
            bench.hang_up()


@pytest.mark.parametrize("delay_s", [0.15, 0.33, 0.55])
@pytest.mark.parametrize("kind", [*KINDS, "tcp with id 0"])
async def test_a_late_reply_is_never_taken_for_another(kind, delay_s):
    late = []

    async def tamper(request, frame):
        if request[2] == 100 and len(bench.requests) > 3 and not late:
            late.append(request)
            await asyncio.sleep(delay_s)
        elif kind != "tcp":
            await asyncio.sleep(0.005)  # so that replies come one by one
        return b"\0\0" + frame[2:] if kind == "tcp with id 0" else frame

    async with Bench(kind.split()[0]) as bench:
        bench.tamper = tamper
        field = field_of(twins(bench, "timeout_s = 0.1"))
        async with ticking(field, never_wrong(field)):
            await until(lambda: late and field.health()[0].errors)
            await until(lambda: values(field) == TRUTH, within=5)
            polls = field.health()[0].polls
            await until(lambda: field.health()[0].polls > polls + 2)


def resealed(frame):
    return frame + crc(frame)


WRONG_REPLIES = [
    ("tcp", lambda f: f[:5] + b"\x03" + f[6:8] + b"\0", "has 0 bytes, not 2"),
    ("tcp", lambda f: f[:5] + b"\x07" + f[6:8] + b"\x04\0\1\0\2", "has 4 bytes, not 2"),
    ("tcp", lambda f: f[:-1], "no reply within 0.2 s, only 10 bytes"),
    ("tcp", lambda f: b"\x77\x77" + f[2:], "belongs to another request"),
    ("tcp", lambda f: b"\0\0" + f[2:], "belongs to another request"),
    ("tcp", lambda f: f[:6] + b"\x09" + f[7:], "from unit 9, not 1"),
    ("tcp", lambda f: f[:7] + b"\x04" + f[8:], "to function 4, not 3"),
    ("tcp", lambda f: f + f, "more came than one reply"),
    ("tcp", lambda f: b"HTTP/1.1 400 Bad Request\r\n", "not Modbus TCP"),
    ("tcp", lambda f: f[:5] + b"\x03\x01\x83\x0b", "does not answer its gateway"),
    ("tcp", lambda f: f[:5] + b"\x03\x01\x83\x06", "busy"),
    ("rtu", lambda f: resealed(b"\x02" + f[1:-2]), "only 7 bytes that are not one"),
    ("serial", lambda f: f[:3] + b"\x55" + f[4:], "only 7 bytes that are not one"),
    ("serial", lambda f: resealed(b"\x01\x03\x04\0\1\0\2"), "only 9 bytes that are not one"),
    ("serial", lambda f: f + f, "more came than one reply"),
]


@pytest.mark.parametrize(("kind", "spoil", "problem"), WRONG_REPLIES)
async def test_a_short_or_mismatched_reply_is_never_used(kind, spoil, problem):
    async def tamper(_, frame):
        return spoil(frame)

    async with Bench(kind) as bench, field_of(twins(bench)) as field:
        await field.sync()
        bench.unit.put(0, "H", 99)
        bench.tamper = tamper
        await field.sync()
        assert field.readings()["d.a"][:2] == (11, "degraded")
        assert problem in field.health()[0].problem
        bench.tamper = None
        await field.sync()
        assert values(field) == {"a": "99", "b": "22"}


async def test_an_adapters_echo_and_line_noise_are_passed_over():
    async def tamper(request, frame):
        echo = resealed(bytes([*request[:2], 0, request[2], 0, request[3]]))
        return echo + b"\xff" + frame + b"\0"

    async with Bench("serial") as bench, field_of(twins(bench)) as field:
        bench.tamper = tamper
        await field.sync()
        assert values(field) == TRUTH


@pytest.mark.parametrize("kind", KINDS)
async def test_dead_units_do_not_starve_a_live_one_on_their_line(kind):
    async with Bench(kind) as bench:
        bench.unit.put(0, "H", 11)
        text = ""
        for unit in (2, 3, 4, 1):
            settings = f"unit_id = {unit}\ntimeout_s = 0.1"
            text += modbus(bench.port, holding("a", 0), settings, f"u{unit}", bench.protocol)
        async with ticking(field_of(text)) as field:
            await until(lambda: all(health.errors for health in field.health()[:3]))
            bench.requests.clear()
            await until(lambda: sum(request[0] != 1 for request in bench.requests) >= 6)
            turns = "".join("live " if request[0] == 1 else "dead " for request in bench.requests)
            assert "dead dead dead" not in turns
            assert values(field)["u1.a"] == "11"
            bench.units[3] = bench.unit
            await until(lambda: values(field)["u3.a"] == "11", within=5)


async def test_units_behind_a_gateway_share_one_connection():
    async with Bench() as bench:
        bench.units[2] = Unit()
        bench.units[2].put(0, "H", 33)
        text = twins(bench) + modbus(bench.port, holding("a", 0), "unit_id = 2", "e")
        async with field_of(text) as field:
            await field.sync()
            assert values(field) == {"d.a": "11", "d.b": "22", "e.a": "33"}
            assert bench.connections == 1


async def test_a_rejected_address_is_isolated_and_merged_again_when_it_returns():
    async with Bench() as bench:
        bench.unit.put(0, "f", *range(20))
        del bench.unit.registers[13]
        points = "".join(holding(f"p{n}", 2 * n, "float32") for n in range(20))
        async with field_of(modbus(bench.port, points)) as field:
            await field.sync()
            rejected = "the device rejects holding register 12: illegal data address"
            assert values(field) == {f"p{n}": str(n) for n in range(20)} | {"p6": rejected}
            assert field.health()[0].online and field.health()[0].problem == rejected
            assert all(address % 2 == count % 2 == 0 for *_, address, count in bench.requests)
            bench.unit.put(12, "f", 6)
            await field.sync()
            assert values(field)["p6"] == "6"
            bench.requests.clear()
            await field.sync()
            assert bench.requests == [(1, 3, 0, 40)]


async def test_a_gap_or_a_limit_that_the_device_objects_to_is_learnt_once():
    async with Bench() as bench:
        bench.unit.most = 4
        bench.unit.put(0, "H", *range(8))
        bench.unit.put(12, "H", 12)
        points = "".join(holding(f"p{n}", n) for n in [*range(8), 12])
        async with field_of(modbus(bench.port, points)) as field:
            await field.sync()
            assert values(field) == {f"p{n}": str(n) for n in [*range(8), 12]}
            bench.requests.clear()
            await field.sync()
            assert [request[2:] for request in bench.requests] == [(0, 4), (4, 4), (12, 1)]


async def test_reference_40001_is_wire_address_0():
    points = """
        short = { reference = "40001", type = "uint16" }
        long = { reference = "400001", type = "uint16" }
        far = { reference = "440002", type = "uint16" }
    """
    async with Bench() as bench, field_of(modbus(bench.port, points)) as field:
        bench.unit.put(0, "H", 1)
        bench.unit.put(40_001, "H", 2)
        await field.sync()
        assert values(field) == {"short": "1", "long": "1", "far": "2"}


async def test_enron_registers_hold_32_bits():
    points = "".join(holding(f"f{n}", 7001 + n, "float32") for n in range(70))
    points += holding("total", 5001, "int32") + holding("word", 5000)
    async with Bench() as bench, field_of(modbus(bench.port, points, "enron = true")) as field:
        bench.unit.put(7001, "f", *range(70), width=4)
        bench.unit.put(5001, "i", -70_000, width=4)
        bench.unit.put(5000, "H", 9)
        await field.sync()
        assert values(field) == {f"f{n}": str(n) for n in range(70)} | {
            "total": "-70000",
            "word": "9",
        }
    assert [request[2:] for request in bench.requests] == [
        (5000, 1),
        (5001, 1),
        (7001, 62),
        (7063, 8),
    ]


async def test_a_device_that_needs_a_pause_between_requests_gets_it():
    times = []

    async def tamper(_, frame):
        times.append(time.monotonic())
        return frame

    async with Bench() as bench, field_of(twins(bench, "request_gap_s = 0.05")) as field:
        bench.tamper = tamper
        await field.sync()
    assert times[1] - times[0] >= 0.049

"""What real devices, adapters and gateways do that the standard does not."""

import asyncio
import random
import struct
import termios
from collections import deque

import pytest

from tests.drivers.modbus_bench import Unit, crc
from tests.drivers.odd_modbus import KINDS, SERIAL, OddServer
from tests.drivers.rig import field_of, holding, values
from tests.support import FUZZ

pytestmark = pytest.mark.usefixtures("stall_free_clock")
QUICK = "timeout_s = 0.15"
TANKS = holding("tank1", 0, "float32") + holding("tank2", 100, "float32")
LEVELS = {"tank1": "26543", "tank2": "1200.5"}


def tanks(server, settings=""):
    server.unit.put(0, "f", 26543)
    server.unit.put(100, "f", 1200.5)
    return field_of(server.toml(TANKS, settings))


async def read(field):
    await field.sync()
    return values(field)


async def recovered(field, truth):
    """Polls until all is good, and no value on the way may be another's."""
    async with asyncio.timeout(20):
        while await read(field) != truth:
            for name, reading in field.readings().items():
                assert reading.value is None or str(reading.value) in (
                    truth.get(name),
                    truth.get(name[2:]),
                )


def with_length(frame, length):
    return frame[:4] + length.to_bytes(2) + frame[6:]


TCP_ODDITIES = {
    "length 3": lambda f: [with_length(f, 3)],
    "length 0": lambda f: [with_length(f, 0)],
    "the request's length": lambda f: [with_length(f, 6)],
    "length of the whole frame": lambda f: [with_length(f, len(f))],
    "length little-endian": lambda f: [with_length(f, f[5] << 8)],
    "pad": lambda f: [with_length(f, f[5] + 1) + b"\x5f"],
    "pad in its own packet": lambda f: [with_length(f, f[5] + 1), 0.005, b"\x5f"],
    "pad too late": lambda f: [with_length(f, f[5] + 1), 0.04, b"\0"],
    "pad uncounted": lambda f: [f + b"\0"],
    "pad uncounted and late": lambda f: [f, 0.005, b"\0\0"],
    "CRC left on": lambda f: [with_length(f, f[5] + 2) + crc(f[6:])],
    "id swapped": lambda f: [f[1::-1] + f[2:]],
    "in pieces": lambda f: [f[:3], 0.001, f[3:8], 0.03, f[8:10], 0.001, f[10:]],
}


@pytest.mark.parametrize("oddity", TCP_ODDITIES)
async def test_an_odd_tcp_frame_is_read_by_its_byte_count(oddity):
    async with OddServer("tcp") as server, tanks(server) as field:
        server.behave = lambda asked, pdu: TCP_ODDITIES[oddity](server.framed(asked, pdu))
        assert await read(field) == await read(field) == LEVELS
        del server.unit.registers[100]
        assert (await read(field))["tank2"].endswith("register 100: illegal data address")
        assert field.health()[0].errors == 0


async def test_a_swapped_id_is_never_that_of_another_request():
    async with OddServer("tcp") as server, tanks(server) as field:
        server.behave = lambda asked, pdu: [asked.frame[1::-1] + server.framed(asked, pdu)[2:]]
        for _ in range(300):
            assert await read(field) == LEVELS
    ids = [asked.frame[:2] for asked in server.requests]
    assert len(set(ids)) == len(ids) and not set(ids) & {one[::-1] for one in ids}


class Anything(Unit):
    """Every address of every table holds the same bytes."""

    def __init__(self, data):
        self.data = data

    def answer(self, function, address, count):
        size = (count + 7) // 8 if function <= 2 else 2 * count
        return bytes([function, size]) + (self.data * size)[:size]


# Each request is a valid reply to itself in at least one framing: its data would be `echoed`.
SELF_REPLIES = {
    "inputs": (
        1,
        "a = { address = 800, function = 2 }\nb = { address = 816, function = 2 }",
        ("200011", {"a": "0", "b": "1"}),
        ("ff0000", {"a": "1", "b": "0"}),
    ),
    "register": (
        4,
        'a = { address = 689, function = 4, type = "uint16" }',
        ("b100", {"a": "45312"}),
        ("0007", {"a": "7"}),
    ),
}


@pytest.mark.parametrize("case", SELF_REPLIES)
@pytest.mark.parametrize("kind", KINDS)
async def test_an_echo_that_is_a_valid_reply_is_never_read(kind, case):
    unit, points, (echoed, lookalike), (data, truth) = SELF_REPLIES[case]
    async with OddServer(kind) as server:
        server.units[unit] = device = Anything(bytes.fromhex(data))
        text = server.toml(points, f"unit_id = {unit}\nmax_gap = 20\n{QUICK}")

        def echo(asked, pdu):
            return [asked.frame[:-1], 0.03, asked.frame[-1:], 0.005, server.framed(asked, pdu)]

        async with field_of(text) as field:
            server.behave = echo
            await recovered(field, truth)
            device.data = bytes.fromhex(echoed)
            assert await read(field) == lookalike
            server.behave = lambda asked, pdu: [server.framed(asked, pdu)]
            assert await read(field) == lookalike, "a true reply may have its request's bytes"
            server.behave = lambda asked, _: [asked.frame]
            assert "only the request's echo" in (await read(field))["a"]


class Gateway:
    """Keeps the replies that came too late, and hands out the oldest under the newest id."""

    def __init__(self, server):
        self.server, self.held, self.late = server, deque(), 0
        server.behave = self.behave

    def behave(self, asked, pdu):
        self.held.append(pdu)
        if self.late:
            self.late -= 1
            return [self.server.framed(asked, bytes([asked.function | 0x80, 11]))]
        return [self.server.framed(asked, self.held.popleft())]


@pytest.mark.parametrize("behind", [1, 2, 3])
@pytest.mark.parametrize("kind", ["tcp", "rtu"])
async def test_a_gateway_that_is_behind_never_shows_one_tank_as_another(kind, behind):
    async with OddServer(kind) as server, tanks(server, "timeout_s = 0.05") as field:
        gateway = Gateway(server)
        await recovered(field, LEVELS)
        gateway.late, said = behind, ""
        for _ in range(behind + 4):
            assert all(text.startswith("not refreshed") for text in (await read(field)).values())
            said += field.health()[0].problem
        assert "out of step" in said
        gateway.held.clear()
        await recovered(field, LEVELS)
        server.requests.clear()
        assert await read(field) == LEVELS and len(server.requests) == 2


@pytest.mark.parametrize("behind", [1, 2])
async def test_a_gateway_that_rejects_other_lengths_by_itself_shows_no_tank_as_another(behind):
    async with OddServer("tcp") as server, tanks(server) as field:
        gateway = Gateway(server)
        server.behave = lambda asked, pdu: (
            gateway.behave(asked, pdu) if asked.count == 2 else [server.framed(asked, b"\x83\2")]
        )
        gateway.late = behind
        for _ in range(5):
            await recovered(field, LEVELS)
        gateway.held.clear()
        await recovered(field, LEVELS)
        server.requests.clear()
        assert await read(field) == LEVELS and len(server.requests) == 2


@pytest.mark.parametrize("kind", ["tcp", "rtu"])
async def test_a_gateway_that_repeats_a_reply_and_so_falls_behind_is_found_at_once(kind):
    async with OddServer(kind) as server, tanks(server, "timeout_s = 0.05") as field:
        gateway = Gateway(server)
        await recovered(field, LEVELS)
        assert await read(field) == LEVELS
        gateway.held.append(server.unit.answer(3, 100, 2))
        assert all("out of step" in text for text in (await read(field)).values())
        gateway.held.clear()
        await recovered(field, LEVELS)


async def test_a_line_whose_replies_all_look_alike_is_proved_now_and_then(monkeypatch):
    monkeypatch.setattr("drivers.modbus.link._PROVE_EVERY_S", 0.3)
    async with OddServer("tcp") as server, tanks(server) as field:
        gateway = Gateway(server)
        await recovered(field, LEVELS)
        await asyncio.sleep(0.3)
        server.requests.clear()
        assert await read(field) == await read(field) == LEVELS
        assert [asked.count for asked in server.requests] == [1, 2, 2, 2, 2]
        gateway.held.append(b"\x03\x04" + struct.pack(">f", 777))  # another master's
        await read(field)
        await asyncio.sleep(0.3)
        assert all("out of step" in text for text in (await read(field)).values())


async def test_a_device_that_ignores_the_proof_is_not_troubled_with_it_again(monkeypatch):
    monkeypatch.setattr("drivers.modbus.link._PROVE_EVERY_S", 0)
    async with OddServer("tcp") as server, tanks(server, QUICK) as field:
        server.behave = lambda asked, pdu: [server.framed(asked, pdu)] * (asked.count == 2)
        await recovered(field, LEVELS)
        server.requests.clear()
        assert await read(field) == LEVELS and len(server.requests) == 2


async def test_a_gateway_that_was_behind_before_the_start_shows_no_unit_as_another():
    async with OddServer("tcp") as server:
        server.units[2] = Unit()
        text = ""
        for unit in (1, 2):
            server.units[unit].put(0, "f", unit)
            text += server.toml(holding("level", 0, "float32"), f"unit_id = {unit}", f"u{unit}")
        gateway = Gateway(server)
        gateway.held.append(server.units[2].answer(3, 0, 2))
        async with field_of(text) as field:
            for _ in range(5):
                await field.sync()
                assert {reading.value for reading in field.readings().values()} == {None}
            gateway.held.clear()
            await recovered(field, {"u1.level": "1", "u2.level": "2"})


@pytest.mark.parametrize("objection", ["exception 2", "exception 4", "exception 11", "", "close"])
async def test_a_device_that_serves_no_other_length_comes_back_all_the_same(objection):
    def behave(asked, pdu):
        if asked.count == 2:
            return [server.framed(asked, pdu)]
        if objection.startswith("exception"):
            return [server.framed(asked, bytes([0x83, int(objection[-2:])]))]
        return [objection] if objection else []

    async with OddServer("tcp") as server, tanks(server, QUICK) as field:
        for _ in range(2):
            server.behave = behave
            assert await read(field) == LEVELS
            server.behave = lambda asked, _: [server.framed(asked, b"\x83\x06")]
            assert "busy" in (await read(field))["tank1"]


@pytest.mark.parametrize("settings", ["request_gap_s = 0.15", "timeout_s = 0.2"])
async def test_a_device_that_is_deaf_after_connecting_is_read(settings):
    async with OddServer("tcp") as server:
        server.deaf_s = 0.1
        server.unit.put(0, "H", 5)
        async with field_of(server.toml(holding("a", 0), settings)) as field:
            assert await read(field) == {"a": "5"}
            server.behave = lambda asked, pdu: [server.framed(asked, pdu), 0.01, "close"]
            for number in (6, 7):
                server.unit.put(0, "H", number)
                await read(field)
            assert await read(field) == {"a": "7"}


@pytest.mark.parametrize("delay_s", [0, 0.02])
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in SERIAL])
async def test_a_server_that_closes_after_each_reply_is_read(kind, delay_s):
    async with OddServer(kind) as server, tanks(server, QUICK) as field:
        server.behave = lambda asked, pdu: [server.framed(asked, pdu), delay_s, "close"]
        await recovered(field, LEVELS)
        for level in range(1, 4):
            server.unit.put(0, "f", level)
            assert await read(field) == LEVELS | {"tank1": str(level)}


@pytest.mark.parametrize("code", [4, 7, 8, 0x55])
async def test_an_exception_about_the_device_fails_the_device_in_one_request(code):
    points = "".join(holding(f"p{n}", n) for n in range(50))
    async with OddServer("tcp") as server, field_of(server.toml(points)) as field:
        server.behave = lambda asked, _: [server.framed(asked, bytes([0x83, code]))]
        await field.sync()
        [health] = field.health()
        assert not health.online and f"exception {code}" in health.problem
        assert len(server.requests) == 1


async def test_a_device_that_calls_a_gap_a_failure_is_read_around_it():
    async with OddServer("tcp") as server:
        server.unit.put(0, "H", 1, 2)
        server.unit.put(5, "H", 3)
        server.behave = lambda asked, pdu: [server.framed(asked, pdu.replace(b"\x83\2", b"\x83\4"))]
        points = holding("a", 0) + holding("b", 1) + holding("c", 5)
        async with field_of(server.toml(points)) as field:
            assert await read(field) == await read(field) == {"a": "1", "b": "2", "c": "3"}


@pytest.mark.parametrize("kind", ["ascii", "ascii-over-tcp"])
async def test_ascii_in_either_case_and_amid_noise_but_never_with_a_wrong_check(kind):
    async with OddServer(kind) as server, tanks(server, QUICK) as field:
        server.behave = lambda *said: [b"\0:01\r\n" + server.framed(*said).lower()[:-1]]
        await recovered(field, LEVELS)
        server.behave = lambda *said: [server.framed(*said).replace(b"46CF", b"46CE")]
        assert "19 bytes that are not one" in (await read(field))["tank1"]


@pytest.mark.parametrize(
    ("settings", "wanted"),
    [
        ("", termios.CS7 | termios.PARENB),
        ('parity = "odd"', termios.CS7 | termios.PARENB | termios.PARODD),
        ('parity = "none"\ndata_bits = 7\nstop_bits = 2', termios.CS7 | termios.CSTOPB),
        ("data_bits = 8", termios.CS8 | termios.PARENB),
    ],
    ids=["7E1", "7O1", "7N2", "8E1"],
)
async def test_ascii_sets_the_ports_character_format(settings, wanted, monkeypatch):
    """A pseudo-terminal has only 8N1, so the format is noted on its way to the kernel."""
    form = termios.CSIZE | termios.PARENB | termios.PARODD | termios.CSTOPB
    asked_for, real = set(), termios.tcsetattr

    def note(port, when, modes):
        asked_for.add(modes[2] & form)
        real(port, when, [*modes[:2], modes[2] & ~form | termios.CS8, *modes[3:]])

    async with OddServer("ascii") as server:
        monkeypatch.setattr(termios, "tcsetattr", note)
        server.unit.put(0, "H", 0xFEDC)
        text = server.toml(holding("a", 0)).replace('parity = "none"', settings)
        async with field_of(text) as field:
            assert await read(field) == {"a": "65244"}
    assert asked_for == {wanted}


async def test_bcd():
    points = holding("a", 0, "bcd16", "scale = 0.1") + holding("b", 0, "bcd32", 'order = "CDAB"')
    points += holding("c", 0, "bcd64") + holding("broken", 4, "bcd16")
    async with OddServer("tcp") as server, field_of(server.toml(points)) as field:
        server.unit.put(0, "H", 0x1234, 0x0056, 0x9999, 0, 0x12AF)
        assert await read(field) == {
            "a": "123.4",
            "b": "561234",
            "c": "1234005699990000",
            "broken": "sends 0x12AF, which is not BCD",
        }


async def test_registers_of_32_bits_where_the_engineer_says():
    points = holding("before", 8) + holding("a", 10, "float32") + holding("after", 14)
    points += 'b = { reference = "40012", type = "int32" }'
    async with OddServer("tcp") as server:
        server.unit.put(0, "H", *range(20))
        server.unit.put(10, "f", 1.5, width=4)
        server.unit.put(11, "i", -70_000, width=4)
        async with field_of(server.toml(points, "wide_registers = [[10, 11]]")) as field:
            assert await read(field) == {"before": "8", "a": "1.5", "b": "-70000", "after": "14"}


class Counting(Unit):
    """Each register says whose it is, and in which poll it was asked for."""

    def __init__(self, number, polls):
        self.number, self.polls = number, polls

    def answer(self, function, address, count):
        if count % 2:
            return bytes([function | 0x80, 2]) if self.number == 1 else b"\x03\x02\0\0"
        words = [
            (self.number * 1000 + at, self.polls[0]) for at in range(address, address + count, 2)
        ]
        return bytes([function, 2 * count]) + b"".join(struct.pack(">HH", *pair) for pair in words)


async def never_another_reply(seed):
    chance, polls, held = random.Random(seed), [0], deque()
    async with OddServer(KINDS[seed % 5] if seed % 2 else "tcp") as server:
        is_tcp = server.kind == "tcp"
        oddity = chance.choice([*TCP_ODDITIES.values(), lambda f: [b"\0\0" + f[2:]]])
        echoes = not is_tcp and chance.random() < 0.5

        def behave(asked, pdu):
            mishap = chance.randrange(40) if polls[0] < 14 else None
            if mishap == 0 and not held:
                return []
            held.append(pdu)
            if mishap in (1, 2, 3) and len(held) < 4:
                late = server.framed(asked, bytes([0x83, chance.choice([4, 5, 6, 11])]))
                return [[late], [], ["close"] if server.kind not in SERIAL else []][mishap - 1]
            frame = server.framed(asked, held.popleft())
            if mishap is None or mishap > 30:
                held.clear()
            if mishap == 4:
                return [frame[: chance.randrange(len(frame) - 2)]]
            steps = [asked.frame] * echoes + (oddity(frame) if is_tcp else [frame])
            return [chance.uniform(0.05, 0.2), *steps] if mishap == 5 else steps

        server.behave, text = behave, ""
        # On a serial line a reply's checksum covers its unit, so one unit cannot pass for another.
        for unit in (1, 2) if is_tcp else (chance.choice((1, 2)),):
            server.units[unit] = Counting(unit, polls)
            starts = chance.sample([0, 100, 200, 202, 300], 3)
            points = "".join(holding(f"p{unit * 1000 + at}", at, "uint32") for at in starts)
            text += server.toml(points, f"unit_id = {unit}\ntimeout_s = 0.08", f"u{unit}")
        async with field_of(text) as field, asyncio.timeout(60):
            while polls[0] < 14 or not all(health.online for health in field.health()):
                polls[0] += 1
                await field.sync()
                for name, reading in field.readings().items():
                    if reading.quality == "good":
                        truth = (int(name.partition(".p")[2]), polls[0])
                        assert divmod(int(reading.value), 65_536) == truth, (seed, name)


async def test_however_odd_and_late_the_replies_none_is_taken_for_another():
    for first in range(120, 120 + 20 * FUZZ, 20):
        await asyncio.gather(*map(never_another_reply, range(first, first + 20)))

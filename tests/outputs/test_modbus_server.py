"""The Modbus TCP server, read by pymodbus as docs/dcs.md tells a DCS engineer to read it."""

import asyncio
import math
import re
import socket
import time
from contextlib import asynccontextmanager
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.client import AsyncModbusTcpClient

from edge.inputs.errors import InputError
from edge.messages.payloads import Figures, Phase
from edge.metrology.contract import Operation
from edge.outputs.dcs import registers
from edge.outputs.dcs.modbus_server import ModbusServerOutput
from edge.outputs.settings import ModbusServerSettings
from edge.outputs.tags import BERTH_TAGS
from tests.outputs.bench import START, FakeGateway, running, sample, table, withheld
from tests.support import free_port, until

TYPES = AsyncModbusTcpClient.DATATYPE
READ_VERSION = bytes.fromhex("0007 0000 0006 01 03 0000 0001")
VERSION_IS_1 = bytes.fromhex("0007 0000 0005 01 03 02 0001")


def documented(heading):
    rows = table("dcs", heading)
    return [(int(address), form, name.strip("`")) for address, form, name, *_ in rows]


def decoded(words, heading="Berth registers", word_order="big"):
    values = {}
    for address, form, name in documented(heading):
        kind = TYPES.STRING if form == "text" else TYPES[form.upper()]
        own = words[address : address + (kind.value[1] or 10)]
        order = "big" if form == "text" else word_order
        value = AsyncModbusTcpClient.convert_from_registers(own, kind, order)
        values[f"{name} again" if name in values else name] = value
    return values


async def read(client, first=0, unit=1):
    """The 200 registers from `first`."""
    parts = [
        await client.read_holding_registers(at, count=100, device_id=unit)
        for at in (first, first + 100)
    ]
    return parts[0].registers + parts[1].registers


@asynccontextmanager
async def served(gateway, **keys):
    port = free_port()
    settings = ModbusServerSettings(listen=f"127.0.0.1:{port}", **keys)
    async with (
        running(ModbusServerOutput(gateway, settings)) as output,
        AsyncModbusTcpClient("127.0.0.1", port=port, retries=0, reconnect_delay=0) as client,
    ):
        yield output, client


@asynccontextmanager
async def plain(client, source="127.0.0.1"):
    port = client.comm_params.port
    reader, writer = await asyncio.open_connection("127.0.0.1", port, local_addr=(source, 0))
    try:
        yield reader, writer
    finally:
        writer.transport.abort()


async def is_closed(reader):
    try:
        return await reader.read(1) == b""
    except ConnectionResetError:
        return True


@pytest.fixture
def gateway():
    """This server uses nothing of a gateway but its berths and cycle."""
    return type("Gateway", (), {"berths": ("b1",), "cycle_s": 10})()


def test_the_documented_map_is_the_map():
    for heading, block, size in (
        ("Berth registers", registers.BERTH, registers.SHIP_TANKS_AT),
        ("Ship tank registers", registers.SHIP_TANK, registers.TANK_SIZE),
        ("Shore tank registers", registers.SHORE_TANK, registers.TANK_SIZE),
    ):
        assert documented(heading) == sorted(block)
        end = 0
        for address, form, _ in sorted(block):
            assert address >= end
            end = address + (10 if form == "text" else int(re.sub(r"\D", "", form)) // 16)
        assert end <= size
    rows = table("dcs", "Codes")
    assert [row[2].strip("`") for row in rows[1:]] == list(registers.PHASES)
    assert [row[3].strip("`") for row in rows[1:5]] == list(registers.OPERATIONS)
    assert set(registers.PHASES) == set(get_args(Phase))
    assert set(registers.OPERATIONS) == set(get_args(Operation))
    components = {name for name, tag in BERTH_TAGS.items() if tag.unit == "mol %"}
    assert components <= {register.name for register in registers.BERTH}


@pytest.mark.parametrize(("order", "theirs"), [("high-first", "big"), ("low-first", "little")])
async def test_every_register(gateway, order, theirs):
    async with served(gateway, word_order=order) as (output, client):
        output.publish(sample(0))
        words, ship, shore = [await read(client, first) for first in (0, 200, 600)]
        assert (await client.read_input_registers(0, count=125)).registers == words[:125]
    berth = decoded(words, word_order=theirs)
    exact = {
        "MapVersion": 1,
        "Heartbeat": 1,
        "QualityWord": 1,
        "PhaseCode": 4,
        "OperationCode": 1,
        "Flags": 0b0111,
        "Alarms/Count": 0,
        "AboardQualityWord": 1,
        "Time": START,
        "NetMillions": 1174,
        "NetRemainder": 965583,
        "VolumeLitres": 50005804,
        "Energy/Net": 1174965583,
        "Energy/Net again": 1174965583,
        "Energy/Gross": 1179725906,
        "Energy/ReturnGas": 4535749,
        "Energy/Engine": 224575,
        "Energy/Lines": 0,
        "Energy/VapourPhase": 0,
        "Energy/Invoiced": 1113653,
        "Energy/InvoicedUnit": "MMBtu",
        "Volume": 50005.804,
        "Mass": 21300272.2,
        "OnBoard": 105922.735,
        "Berth": "b1",
        "Ship": "Boreal Tern",
    }
    assert {name: berth.pop(name) for name in exact} == exact
    shares = {"Methane": 97.9803, "Ethane": 1.7797, "Propane": 0.15, "Isobutane": 0.03}
    shares |= {"NButane": 0.02, "Nitrogen": 0.04}
    assert {name: value for name, value in berth.items() if value} == pytest.approx(
        {
            "Flow": 11687,
            "Trim": 0.374,
            "List": -0.107,
            "Density": 425.956,
            "GcvByMass": 55.3855,
            "GcvByVolume": 38.4023,
            "Wobbe": 51.0521,
            "LiquidTemperature": -159.3,
            "VapourTemperature": -139.8,
            "Pressure": 1128,
            "Progress": 32.5,
            "Energy/UncertaintyPercent": 0.1063,
            "TestPattern": 1234.5678,
            **{f"Composition/{name}": share for name, share in shares.items()},
        }
    )
    assert list(decoded(ship[50:], "Ship tank registers", theirs).values()) == pytest.approx(
        [1, 17308, 29615.175, -159.3, -139.9, 1127.1125, 17285, "2"]
    )
    assert list(decoded(shore, "Shore tank registers", theirs).values()) == pytest.approx(
        [1, 14074, 77994.863, -159.3, 425.957, 33410892, 1850513302, "T-101"]
    )
    assert shore[50] == 4, "there is no second shore tank"


@given(st.integers(-(10**11), 10**11))
def test_energy_keeps_every_digit_in_each_of_its_forms(net):
    live = sample(0)
    live["energy_mj"]["net"] = net
    data = registers.image("b1", live, 1, low_word_first=False)
    berth = decoded([int.from_bytes(data[at : at + 2]) for at in range(0, 400, 2)])
    assert berth["Energy/Net"] == berth["Energy/Net again"] == net
    assert berth["NetMillions"] * 1_000_000 + berth["NetRemainder"] == net


def assert_void(berth):
    assert berth["Energy/Net"] == -(2**63)
    assert berth["NetMillions"] == berth["VolumeLitres"] == -(2**31)
    assert all(math.isnan(berth[name]) for name in ("Energy/Net again", "Volume", "Density"))


async def test_the_quality_word_and_the_heartbeat(gateway):
    idle = sample(3, **dict.fromkeys(Figures.__annotations__), phase="idle", transfer_id=None)
    doubtful = sample(1, quality="degraded", trim_m=1e300)
    async with served(gateway) as (output, client):
        seen = [decoded(await read(client))]
        for live in (sample(0), doubtful, withheld(2), idle):
            output.publish(live)
            seen.append(decoded(await read(client)))
        for _ in range(2**16):
            output.publish(idle)
        assert decoded(await read(client))["Heartbeat"] == 4
    assert [(one["Heartbeat"], one["QualityWord"]) for one in seen] == [(n, n) for n in range(5)]
    assert seen[2]["Energy/Net"] == doubtful["energy_mj"]["net"]
    assert math.isnan(seen[2]["Trim"])
    for berth in (seen[0], seen[3], seen[4]):
        assert_void(berth)


async def test_nothing_old_is_served_once_the_cycles_stop(gateway, soon_stale):
    gateway.cycle_s = 0.1
    async with served(gateway) as (output, client):
        output.publish(sample(0))
        await read(client)
        time.sleep(0.5)  # noqa: ASYNC251 - the whole process stands still
        berth, tanks = decoded(await read(client)), await read(client, 200)
        assert (berth["QualityWord"], berth["Heartbeat"], tanks[0]) == (0, 1, 0)
        assert_void(berth)
        assert math.isnan(decoded(tanks, "Ship tank registers")["Level"])
        gateway.cycle_s = 10
        output.publish(sample(1))
        assert decoded(await read(client))["QualityWord"] == 1


async def test_it_can_only_be_read(gateway):
    async with served(gateway) as (output, client):
        output.publish(sample(0))
        before = await read(client)
        refusals = [
            await client.write_register(2, 7),
            await client.write_registers(16, [1, 2, 3, 4]),
            await client.write_coil(0, True),
            await client.mask_write_register(address=2, and_mask=0, or_mask=7),
            await client.readwrite_registers(read_count=1, write_address=2, values=[7]),
            await client.read_coils(0),
            await client.read_holding_registers(999, count=2),
            await client.read_holding_registers(0, device_id=2),
        ]
        assert [reply.exception_code for reply in refusals] == [1, 1, 1, 1, 1, 1, 2, 10]
        assert await read(client) == await read(client, unit=255) == before


async def test_each_berth_is_a_unit(tmp_path):
    async with FakeGateway(tmp_path, ("b1", "b2")) as gateway:
        for ids, unit in (({}, 2), ({"b2": 7}, 7)):
            async with served(gateway, unit_ids=ids) as (_, client):
                assert decoded(await read(client, unit=unit))["Berth"] == "b2"
                assert (await client.read_holding_registers(0, device_id=255)).exception_code == 10


async def test_requests_in_pieces_in_a_row_or_malformed(gateway):
    async with served(gateway) as (_, client), plain(client) as (reader, writer):
        writer.write(READ_VERSION[:9])
        await read(client)
        writer.write(READ_VERSION[9:] + READ_VERSION)
        assert await reader.readexactly(22) == 2 * VERSION_IS_1
        for request in ("0006 01 03 0000 007e", "0006 01 03 0000 0000", "0002 01 03"):
            writer.write(bytes.fromhex("0007 0000" + request))
            assert await reader.readexactly(9) == bytes.fromhex("0007 0000 0003 01 83 03")
        writer.write(b"GET / HTTP/1.1\r\n\r\n")
        assert await is_closed(reader)
        assert (await read(client))[0] == 1


async def test_only_named_clients_are_served(gateway):
    async with served(gateway, allowed_clients="127.0.0.0/31") as (_, client):
        assert (await read(client))[0] == 1
        async with plain(client, "127.0.0.2") as (reader, _):
            assert await is_closed(reader)


async def test_forgotten_connections_do_not_lock_a_dcs_out(gateway, monkeypatch):
    monkeypatch.setattr("edge.outputs.dcs.modbus_server._MOST_CLIENTS", 2)
    async with served(gateway) as (output, client), plain(client) as (forgotten, _):
        await until(lambda: output.metrics()["modbus_server_clients"] == 2)
        await read(client)
        async with plain(client) as (reader, writer):
            writer.write(READ_VERSION)
            assert await reader.readexactly(11) == VERSION_IS_1
            assert await is_closed(forgotten)
            assert (await read(client))[0] == 1


async def test_a_busy_port_is_named(gateway):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        listen = f"127.0.0.1:{taken.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot listen on {listen}: address already in use"):
            async with running(ModbusServerOutput(gateway, ModbusServerSettings(listen=listen))):
                pass


def test_beyond_loopback_the_clients_must_be_named():
    assert ModbusServerSettings().address.is_loopback
    assert not ModbusServerSettings().problems()
    assert "allowed_clients" in ModbusServerSettings(listen="0.0.0.0").problems()[0]
    assert not ModbusServerSettings(listen="0.0.0.0", allowed_clients=["192.0.2.10"]).problems()

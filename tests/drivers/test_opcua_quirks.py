"""Servers whose subscriptions, statuses, shapes and certificates are not as a client hopes."""

import asyncio
import dataclasses
import struct
from pathlib import Path

import pytest
import pytest_asyncio
from asyncua import ua
from asyncua.common.structures104 import new_struct, new_struct_field
from asyncua.server.internal_subscription import InternalSubscription
from asyncua.server.monitored_item_service import MonitoredItemService

from drivers.config import device_problems
from drivers.opcua.certificates import der, load_certificates
from drivers.opcua.internals import small_server
from drivers.opcua.policies import policy_type
from tests.drivers.opcua_bench import UaBench, node
from tests.drivers.rig import HandClock, devices, field_of, ticking, values
from tests.support import ROOT, until
from tests.support.identities import create_identity

pytestmark = pytest.mark.asyncio(loop_scope="module")
OWN = 'certificate = "gateway.pem"\nprivate_key = "gateway.key"\n'


def unit(code, name):
    return ua.EUInformation(UnitId=code, DisplayName=ua.LocalizedText(name))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pki")
    for name in ("gateway", "server"):
        create_identity(
            folder / f"{name}.pem", folder / f"{name}.key", f"urn:{name}", ["127.0.0.1"]
        )
    (folder / "password").write_text("s3cret")
    return folder


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def shared(folder):
    bench = UaBench(level=1.5, matrix=[[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]], range=ua.Range(0.5, 27.0))
    await bench.build(iserver=small_server().iserver)
    server = bench.server
    await server.load_certificate(folder / "server.pem")
    await server.load_private_key(folder / "server.key", format="pem")
    server.set_security_policy(
        [policy_type("none", "Basic256Sha256"), policy_type("sign-and-encrypt", "Basic256Sha256")]
    )
    level = server.get_node(ua.NodeId("level", bench.index))
    bench.unit = await level.add_property(
        ua.NodeId("unit", bench.index), "0:EngineeringUnits", unit(1, "mm")
    )
    await bench.start()
    yield bench
    await bench.stop()


@pytest_asyncio.fixture(loop_scope="module")
async def bench(shared):
    await shared.set("level", 1.5)
    await shared.unit.write_value(unit(1, "mm"))
    return shared


def level_field(bench, clock=None):
    return field_of(bench.toml(node("level", 'unit = "mm"')), clock)


async def set_code(bench, number, code):
    data = ua.DataValue(ua.Variant(number), ua.StatusCode(code))
    await bench.server.write_attribute_value(ua.NodeId("level", bench.index), data)


async def test_a_subscription_that_lives_on_but_tells_nothing_is_seen_through(bench, monkeypatch):
    async def swallow(*_):
        pass

    clock = HandClock()
    async with ticking(level_field(bench, clock)) as field:
        await until(lambda: field.devices["d"].subscribed and field.health()[0].polls > 5)
        monkeypatch.setattr(InternalSubscription, "enqueue_datachange_event", swallow)
        await bench.set("level", 2.5)
        clock.advance(2)
        await until(lambda: values(field) == {"level": "2.5"})
        await bench.set("level", 3.5)
        polls = field.health()[0].polls
        await until(lambda: field.health()[0].polls > polls + 2)
        assert values(field) == {"level": "3.5"}, "it is polled from then on"
        await until(lambda: not field.devices["d"].subscribed)
        assert field.health()[0].errors == 0


async def test_an_item_that_the_server_samples_seldom_is_polled(bench, monkeypatch):
    create = MonitoredItemService.create_monitored_items

    async def revised(self, params):
        results = await create(self, params)
        return [dataclasses.replace(one, RevisedSamplingInterval=60_000) for one in results]

    monkeypatch.setattr(MonitoredItemService, "create_monitored_items", revised)
    async with level_field(bench) as field:
        for number in range(2, 8):
            await bench.set("level", float(number))
            await field.poll(5)
            assert values(field) == {"level": str(number)}


@pytest.mark.parametrize(
    "status",
    [
        "UncertainLastUsableValue",
        "UncertainNoCommunicationLastUsableValue",
        "UncertainInitialValue",
    ],
)
async def test_a_last_usable_value_ages_to_bad(bench, status):
    clock = HandClock()
    async with level_field(bench, clock) as field:
        await bench.set("level", 2.5, status)
        qualities = []
        for _ in range(4):
            await field.poll(5)
            qualities.append(field.readings()["d.level"].quality)
            clock.advance(2)
        assert qualities == ["degraded"] * 3 + ["bad"]
        assert values(field) == {"level": f"stale for 6 s: its status is {status}"}
        await bench.set("level", 3.5)
        await field.sync()
        assert values(field) == {"level": "3.5"}


@pytest.mark.parametrize(
    ("code", "said"),
    [
        (0x4000, "SemanticsChanged"),
        (0x8000, "StructureChanged"),
        (0x0700, "held constant"),
        (0x0600, "at its high limit"),
        (0x0FFF_0000, "its status is 0x0FFF0000"),
        (0x4093_0500, "UncertainSensorNotAccurate; at its low limit"),
        *(
            (getattr(ua.StatusCodes, name), name)
            for name in ("GoodFaultStateActive", "GoodClamped", "GoodEdited", "GoodSubNormal")
        ),
        (0x0480, ""),  # only the server's queue has overflowed
        (ua.StatusCodes.GoodCascade, ""),
    ],
)
async def test_a_status_that_says_more_than_good_is_flagged(bench, code, said):
    await set_code(bench, 2.5, code)
    async with level_field(bench) as field:
        await field.sync()
        value, quality, _, reason = field.readings()["d.level"]
    assert (value, quality) == (2.5, "degraded" if said else "good") and said in reason


async def test_a_value_in_another_unit_stays_bad_after_the_flag_has_passed(bench):
    async with level_field(bench) as field:
        await field.sync()
        await bench.unit.write_value(unit(2, "m"))
        for code in (0x4000, 0):
            await set_code(bench, 0.0015, code)
            await field.sync()
            assert field.readings()["d.level"].quality == "bad"
            assert "from mm to m" in values(field)["level"]


async def test_a_matrix_is_counted_row_by_row(bench):
    points = node("matrix") + "".join(node("matrix", f"index = {n}", f"at{n}") for n in (0, 4, 6))
    async with field_of(bench.toml(points)) as field:
        await field.sync()
        assert values(field) == {
            "matrix": "is an array of 6; choose an element with index",
            "at0": "1",
            "at4": "5",
            "at6": "is an array of only 6",
        }


async def test_fields_of_structures(bench):
    server, index, kinds = bench.server, bench.index, ua.VariantType
    probe, _ = await new_struct(server, index, "Probe", [new_struct_field("Value", kinds.Float)])
    fields = [
        new_struct_field("Name", kinds.String),
        new_struct_field("Spare", kinds.Double, optional=True),
        new_struct_field("Level", kinds.Double, optional=True),
        new_struct_field("Probes", probe, array=True),
    ]
    tank, [encoding] = await new_struct(server, index, "Tank", fields)
    body = struct.pack("<Ii2sdi2f", 0b10, 2, b"T1", 26.543, 2, -160.1, -159.9)
    for name, sent in (("tank", body), ("longer", body + b"\0")):
        value = ua.Variant(ua.ExtensionObject(encoding.nodeid, sent), kinds.ExtensionObject)
        await server.nodes.objects.add_variable(
            ua.NodeId(name, index), name, value, datatype=tank.nodeid
        )
    expected = {
        ("tank", 'field = "Level", unit = "m"'): "26543.000",
        ("tank", 'field = "probes[1].value"'): "-159.9",
        ("tank", 'field = "Probes.Value", index = 0'): "-160.1",
        ("tank", 'field = "Spare"'): "has no value",
        ("tank", 'field = "Name"'): "is a String, not a number",
        ("tank", 'field = "Depth"'): "has no field Depth, only Name, Spare, Level, Probes",
        ("tank", ""): "is a structure; choose a part of it with field",
        ("range", 'field = "High"'): "27",
        ("level", 'field = "High"'): "is not a structure",
    }
    points = "".join(node(*place, f"p{n}") for n, place in enumerate(expected))
    async with field_of(bench.toml(points + node("longer", 'field = "Level"'))) as field:
        for _ in range(2):
            await field.poll(5)
            *read, longer = values(field).values()
            assert read == list(expected.values()) and "does not describe" in longer


def not_strict(certificate):
    """The version's length in the long form, which BER allows and DER does not."""
    outer, inner = (int.from_bytes(certificate[at : at + 2]) + 1 for at in (2, 6))
    return b"0\x82%b0\x82%b\xa0\x81%b" % (outer.to_bytes(2), inner.to_bytes(2), certificate[9:])


async def test_a_certificate_that_is_not_strict_der_is_named(bench, folder, monkeypatch):
    odd = not_strict(der(load_certificates(folder / "server.pem")[0]))
    for endpoint in bench.server.iserver.endpoints:
        monkeypatch.setattr(endpoint, "ServerCertificate", odd)
    secure = f'{OWN}server_certificate = "server.pem"'
    login = 'security = "none"\nusername = "a"\npassword = { file = "password" }'
    for settings in (secure, login):
        async with field_of(bench.toml(node("level"), settings), folder=folder) as field:
            await field.sync()
            assert "not accepted: its certificate (SHA-256 " in field.health()[0].problem
            assert "is not strict DER" in field.health()[0].problem
    async with level_field(bench) as field:
        await field.sync()
        assert values(field) == {"level": "1.5"}, "a session without security has no use for it"
    await asyncio.to_thread((folder / "odd.der").write_bytes, odd)
    pinned = bench.toml(node("level"), secure.replace("server.pem", "odd.der"))
    [problem] = device_problems(devices(pinned, folder))
    assert "odd.der" in problem and "not strict DER" in problem


async def test_only_one_module_reaches_into_asyncua():
    inner = (
        "asyncua.server.internal_",
        "ua_binary",
        "address_space",
        ".iserver",
        ".uaclient",
        ".bserver",
    )
    sources = [path for top in ("drivers", "edge") for path in ROOT.glob(f"{top}/**/*.py")]
    reaching = [path for path in sources if any(name in path.read_text() for name in inner)]
    assert reaching == [ROOT / Path("drivers/opcua/internals.py")]

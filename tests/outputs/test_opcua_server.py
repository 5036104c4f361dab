"""The OPC UA server, with asyncua's client. A server is slow to build, so tests share one."""

import shutil
import time
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
import pytest_asyncio
from asyncua import Client, ua
from pydantic import ValidationError

from drivers.clock import SystemClock
from drivers.opcua.policies import endpoint_security, policy_and_mode
from edge.messages.payloads import Figures
from edge.outputs.dcs.opcua_server import NAMESPACE, OpcUaServerOutput
from edge.outputs.settings import OpcUaServerSettings
from edge.outputs.tags import BERTH_TAGS
from tests.outputs.bench import START, running, sample, withheld
from tests.support import free_port, until
from tests.support.identities import create_identity
from tests.support.idle import idle_connections
from tests.support.wire import Wire

shared_loop = pytest.mark.asyncio(loop_scope="module")


@asynccontextmanager
async def served(berths=("b1",), **keys):
    gateway = SimpleNamespace(site="quay", berths=berths, cycle_s=100, clock=SystemClock())
    settings = OpcUaServerSettings(endpoint=f"opc.tcp://127.0.0.1:{free_port()}", **keys)
    async with running(OpcUaServerOutput(gateway, settings)) as output:
        yield SimpleNamespace(output=output, gateway=gateway, endpoint=settings.endpoint)


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def plain():
    # By default the client hangs up for good after a stall of one second.
    async with (
        served(("b1", "b2")) as server,
        Client(server.endpoint, 20, watchdog_intervall=60) as client,
    ):
        server.client = client
        yield server


def node(client, path):
    return client.get_node(f"ns=2;s={path}")


async def reading(client, path):
    data = await node(client, path).read_data_value(raise_on_bad_status=False)
    return data.Value.Value, data.StatusCode.name


@shared_loop
async def test_berths_and_tanks_can_be_browsed(plain):
    client = plain.client
    plain.output.publish(sample(0))
    await reading(client, "b1/Volume")
    assert await client.get_namespace_index(NAMESPACE) == 2
    berths = await client.nodes.objects.get_child("2:Berths")
    assert [one.BrowseName.Name for one in await berths.get_children_descriptions()] == ["b1", "b2"]
    for path, value, unit, code in (
        ("Energy/Net", 1174965583, "MJ", "3B"),
        ("Volume", 50005.804, "m³", "MTQ"),
        ("Tanks/2/Level", 17308, "mm", "MMT"),
        ("Tanks/4/Probes/6/Temperature", -135.4, "°C", "CEL"),
        ("ShoreTanks/T-101/Density", 425.957, "kg/m³", "KMQ"),
    ):
        found = await berths.get_child([f"2:{name}" for name in f"b1/{path}".split("/")])
        assert (found.nodeid.Identifier, await found.read_value()) == (f"b1/{path}", value)
        units = await (await found.get_child("0:EngineeringUnits")).read_value()
        assert (units.DisplayName.Text, units.UnitId) == (unit, int.from_bytes(code.encode()))


@shared_loop
async def test_each_value_has_its_declared_type_and_the_time_of_its_measurement(plain):
    plain.output.publish(withheld(6))
    await reading(plain.client, "b1/Volume")
    plain.output.publish(sample(7))
    nodes = [node(plain.client, f"b1/{name}") for name in ("Timestamp", *BERTH_TAGS)]
    values = await plain.client.read_attributes(nodes)
    types = await plain.client.read_attributes(nodes, ua.AttributeIds.DataType)
    assert {value.StatusCode.name for value in values} == {"Good"}
    assert [v.Value.VariantType.value for v in values] == [t.Value.Value.Identifier for t in types]
    net = values[1 + list(BERTH_TAGS).index("Energy/Net")]
    assert net.SourceTimestamp == values[0].Value.Value == datetime.fromtimestamp(START + 7, UTC)


@shared_loop
async def test_status_codes_reach_readers_and_subscribers(plain):
    client, told = plain.client, []

    def keep(_node, value, data):
        told.append((value, data.monitored_item.Value.StatusCode.name))

    plain.output.publish(sample(0))
    await reading(client, "b1/Volume")
    subscription = await client.create_subscription(
        20, SimpleNamespace(datachange_notification=keep)
    )
    await subscription.subscribe_data_change(node(client, "b1/Volume"))
    idle = sample(3, **dict.fromkeys(Figures.__annotations__), phase="idle")
    for live, expected in (
        (sample(0), (50005.804, "Good")),
        (sample(1, quality="degraded"), (50005.804, "UncertainSubNormal")),
        (withheld(2), (None, "BadSensorFailure")),
        (idle, (None, "BadNoData")),
        (sample(4, volume_m3=float("nan")), (None, "BadSensorFailure")),
        (sample(5), (50005.804, "Good")),
    ):
        plain.output.publish(live)
        await until(lambda last=expected: told[-1:] == [last])
        assert await reading(client, "b1/Volume") == expected
    await subscription.delete()
    assert await reading(client, "b1/Tanks/6/Level") == (None, "BadNoData")


@shared_loop
async def test_it_can_only_be_read(plain):
    client = plain.client
    plain.output.publish(sample(0))
    volume = node(client, "b1/Volume")
    assert await volume.get_user_access_level() == {ua.AccessLevel.CurrentRead}
    for target in (volume, client.nodes.namespace_array):
        with pytest.raises(ua.uaerrors.BadNotWritable):
            await target.write_value(1.0)
    for change in (
        volume.set_writable,
        volume.delete,
        lambda: client.nodes.objects.add_folder(2, "Mine"),
        lambda: client.nodes.server.call_method("0:GetMonitoredItems", ua.UInt32(1)),
    ):
        with pytest.raises(ua.UaStatusCodeError):
            await change()
    assert await reading(client, "b1/Volume") == (50005.804, "Good")


@shared_loop
async def test_a_lost_client_leaves_no_subscription_behind(plain):
    subscriptions = plain.output._server.iserver.subscription_service.subscriptions
    async with Wire(plain.output._settings.address) as wire:
        lost = Client(f"opc.tcp://{wire.address}", 20)
        await lost.connect()
        await lost.create_subscription(1000, None)
    await until(lambda: plain.output.metrics()["opcua_server_clients"] == 1)
    with suppress(ConnectionError):
        await lost.disconnect()
    assert len(subscriptions) == 1
    async with Client(plain.endpoint, 20, watchdog_intervall=60):
        assert not subscriptions
    await reading(plain.client, "b1/Volume")


@shared_loop
async def test_every_node_that_a_client_can_reach_exists_with_its_types(plain):
    nodes = plain.output._server.iserver.aspace
    reached, unvisited = set(), [ua.NodeId(ua.ObjectIds.RootFolder)]
    while unvisited:
        if (at := unvisited.pop()) not in reached:
            reached.add(at)
            unvisited += [one.NodeId for one in nodes[at].references]
            unvisited += [one.ReferenceTypeId for one in nodes[at].references]
            if data_type := nodes[at].attributes.get(ua.AttributeIds.DataType):
                unvisited.append(data_type.value.Value.Value)
    needed = (
        "Server_ServerStatus_State",
        "Server_ServerCapabilities",
        "EUInformation",
        "Organizes",
    )
    assert {ua.NodeId(getattr(ua.ObjectIds, name)) for name in needed} <= reached
    await plain.client.load_data_type_definitions()


@shared_loop
async def test_idle_connections_keep_no_client_out_and_displace_none(plain):
    async with idle_connections(plain.output._settings.address.port, 300):
        async with Client(plain.endpoint, 20, watchdog_intervall=60) as late:
            assert await late.get_namespace_index(NAMESPACE) == 2
        assert await plain.client.get_namespace_index(NAMESPACE) == 2
        assert plain.output.metrics()["opcua_server_clients"] < 70


@shared_loop
async def test_nothing_old_is_served_once_the_cycles_stop(plain, soon_stale, monkeypatch):
    monkeypatch.setattr(plain.gateway, "cycle_s", 0.1)
    plain.output.publish(sample(0))
    await reading(plain.client, "b1/Volume")
    time.sleep(0.5)  # noqa: ASYNC251 - the whole process stands still
    for path in ("b1/Volume", "b1/Quality", "b1/Tanks/1/Level", "b2/Energy/Net"):
        assert await reading(plain.client, path) == (None, "BadNoCommunication")
    monkeypatch.undo()
    plain.output.publish(sample(0))
    assert await reading(plain.client, "b1/Volume") == (50005.804, "Good")


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pki")
    for name in ("server", "dcs", "stranger"):
        create_identity(
            folder / f"{name}.pem", folder / f"{name}.key", f"urn:{name}", ["127.0.0.1"]
        )
        shutil.copy(folder / f"{name}.key", folder / f"{name}-key.pem")
    for name, holder in (("clients", "dcs"), ("users", "stranger")):
        (folder / name).mkdir()
        shutil.copy(folder / f"{holder}.pem", folder / name)
    (folder / "password").write_text("s3cret\n")
    return folder


def own(pki):
    return {"certificate": pki / "server.pem", "private_key": pki / "server.key"}


async def visit(server, pki, channel, identity="dcs", login=None, user=None):
    """What a client reads. `channel` is its security and policy, or None for neither."""
    client = Client(server.endpoint, 20, watchdog_intervall=60)
    client.application_uri = f"urn:{identity}"
    if channel:
        policy, mode = policy_and_mode(*channel)
        files = pki / f"{identity}.pem", pki / f"{identity}-key.pem"
        await client.set_security(policy, *files, None, pki / "server.pem", mode)
    if login:
        client.set_user(login[0])
        client.set_password(login[1])
    if user:
        await client.load_client_certificate(pki / f"{user}.pem")
        await client.load_private_key(pki / f"{user}-key.pem")
    async with client:
        return await reading(client, "b1/Volume")


async def offered(server):
    endpoints = await Client(server.endpoint, 20).connect_and_get_server_endpoints()
    return [endpoint_security(endpoint) for endpoint in endpoints]


async def test_a_pinned_client_and_a_password(pki, caplog, monkeypatch):
    channel, login = ("sign-and-encrypt", "Basic256Sha256"), ("dcs", "s3cret")
    keys = {"username": "dcs", "password": {"file": pki / "password"}}
    async with served(**own(pki), client_certificate=pki / "dcs.pem", **keys) as server:
        assert await offered(server) == ["sign-and-encrypt with Basic256Sha256"]
        assert await visit(server, pki, channel, login=login) == (None, "BadWaitingForInitialData")
        with pytest.raises(ua.uaerrors.BadSecurityChecksFailed):
            await visit(server, pki, channel, "stranger", login)
        for wrong in (("dcs", "guess"), ("admin", "s3cret")):
            with pytest.raises(ua.uaerrors.BadUserAccessDenied):
                await visit(server, pki, channel, login=wrong)
        with pytest.raises(ua.uaerrors.BadIdentityTokenRejected):
            await visit(server, pki, channel)
        # As a client that takes no notice of what the server offers.
        monkeypatch.setattr(Client, "find_endpoint", staticmethod(lambda offers, *_: offers[0]))
        with pytest.raises(ua.uaerrors.BadSecurityChecksFailed):
            await visit(server, pki, None, login=login)
    assert "a client was refused: its channel is not secured" in caplog.text
    assert "a client was refused: the certificate is not the pinned one" in caplog.text
    assert "a user was refused: the user name or password is wrong" in caplog.text
    assert "guess" not in caplog.text


async def test_trusted_clients_and_users_with_certificates(pki):
    channel = "sign", "Aes256Sha256RsaPss"
    keys = {"trusted_certificates": pki / "clients", "user_certificates": pki / "users"}
    async with served(**own(pki), security=channel[0], policy=channel[1], **keys) as server:
        assert await offered(server) == ["sign with Aes256Sha256RsaPss"]
        server.output.publish(sample(0))
        assert await visit(server, pki, channel, user="stranger") == (50005.804, "Good")
        with pytest.raises(ua.uaerrors.BadUserAccessDenied):
            await visit(server, pki, channel, user="dcs")
        with pytest.raises(ua.uaerrors.BadSecurityChecksFailed):
            await visit(server, pki, channel, "stranger", user="stranger")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"endpoint": "opc.tcp://0.0.0.0"}, "needs its certificate and private_key"),
        ({"certificate": "a", "private_key": "b"}, "say how clients are known"),
        ({"username": "dcs", "password": {"env": "X"}}, "a login needs security"),
        ({"client_certificate": "a"}, "would protect nothing"),
        ({"endpoint": "http://127.0.0.1"}, "should look like"),
    ],
)
def test_security_is_never_left_out_by_mistake(given, words):
    with pytest.raises(ValidationError, match=words):
        OpcUaServerSettings(**given)


def test_check_finds_a_wrong_file(pki):
    assert OpcUaServerSettings().address.is_loopback
    keys = own(pki) | {"private_key": pki / "dcs.key", "trusted_certificates": pki / "none"}
    first, second = OpcUaServerSettings(**keys).problems()
    assert "dcs.key is not the key of" in first
    assert second.startswith("trusted_certificates: ")

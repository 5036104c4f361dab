"""Our OPC UA client and server against node-opcua, which shares no code with asyncua."""

import asyncio
import json
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from subprocess import PIPE
from types import SimpleNamespace

import pytest

from drivers.clock import SystemClock
from edge.outputs.dcs.opcua_server import OpcUaServerOutput
from edge.outputs.settings import OpcUaServerSettings
from tests.drivers.opcua_bench import UaBench, node
from tests.drivers.rig import field_of, ticking, values
from tests.outputs.bench import running, sample
from tests.support import free_port, missing, program, until
from tests.support.identities import create_identity

SCRIPTS = Path(__file__).with_name("node-opcua")
POLICIES = {
    "Basic256Sha256": "Basic256Sha256",
    "Aes128Sha256RsaOaep": "Aes128_Sha256_RsaOaep",
    "Aes256Sha256RsaPss": "Aes256_Sha256_RsaPss",
    "Basic256": "Basic256",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    if not (SCRIPTS / "node_modules/node-opcua").exists():
        missing("node-opcua (npm install in tests/drivers/node-opcua)")
    folder = tmp_path_factory.mktemp("pki")
    for name in ("gateway", "server"):
        create_identity(
            folder / f"{name}.pem", folder / f"{name}.key", f"urn:{name}", ["127.0.0.1"]
        )
    (folder / "password").write_text("s3cret")
    return folder


@asynccontextmanager
async def script(name, folder, *arguments):
    process = await asyncio.create_subprocess_exec(
        program("node", "nodejs"),
        SCRIPTS / name,
        *map(str, (*arguments, folder)),
        stdin=PIPE,
        stdout=PIPE,
        env={"HOME": str(folder)},
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.communicate()


async def line_after(word, process):
    while not (line := await process.stdout.readline()).startswith(word):
        assert line, "the script has ended"
    return line.removeprefix(word)


async def test_our_client_reads_its_server(folder):
    place = UaBench()
    points = node("level") + node("seldom") + node("matrix", "index = 2")
    points += node("tank", 'field = "Level"') + node("tank", 'field = "Probes[1].Value"', "probe")
    truth = {"level": "1.5", "seldom": "1.5", "matrix": "3.1", "tank": "26.543", "probe": "-159.9"}
    secure = """
        timeout_s = 20
        certificate = "gateway.pem"
        private_key = "gateway.key"
        server_certificate = "server.pem"
        username = "lng"
        password = { file = "password" }
    """
    async with script("server.js", folder, place.port) as server:
        await line_after(b"ready", server)
        for choice in ['security = "sign"', *(f'policy = "{policy}"' for policy in POLICIES)]:
            async with field_of(place.toml(points, secure + choice), folder=folder) as field:
                await field.sync()
                assert values(field) == truth, choice
        async with ticking(field_of(place.toml(points), cycle_s=0.5)) as field:
            await until(lambda: field.devices["d"].subscribed)
            server.stdin.write(b"2.5\n")
            await until(lambda: values(field) == truth | {"level": "2.5", "seldom": "2.5"})


async def test_its_client_reads_our_server(folder):
    secure = {
        "certificate": folder / "server.pem",
        "private_key": folder / "server.key",
        "client_certificate": folder / "gateway.pem",
        "username": "lng",
        "password": {"file": folder / "password"},
    }
    gateway = SimpleNamespace(site="quay", berths=("b1",), cycle_s=100, clock=SystemClock())
    live = sample(3)
    async with script("client.js", folder) as client:
        for ours, theirs in [(None, "None"), *POLICIES.items()]:
            endpoint = f"opc.tcp://127.0.0.1:{free_port()}"
            keys = secure | {"policy": ours} if ours else {}
            output = OpcUaServerOutput(gateway, OpcUaServerSettings(endpoint=endpoint, **keys))
            async with running(output):
                output.publish(live)
                visit = {"endpoint": endpoint, "policy": theirs, "nodeId": "ns=2;s=b1/Volume"}
                visit |= {"login": {"userName": "lng", "password": "s3cret"}} if ours else {}
                client.stdin.write(f"{json.dumps(visit)}\n".encode())
                outcome = json.loads(await line_after(b"outcome", client))
            assert "Berths" in outcome.pop("folders", ()), (ours, outcome)
            assert outcome == {
                "read": [live["volume_m3"], "Good"],
                "watched": live["volume_m3"],
                "written": "BadNotWritable",
            }

"""Where and how the server listens, and who may watch."""

import socket
import ssl
import subprocess

import aiohttp
import pytest

from edge.inputs.errors import InputError
from edge.inputs.models import validate
from edge.web.server import WebOutput
from edge.web.settings import WebSettings
from tests.support import free_port, program
from tests.web.terminal import Client

on_shared_loop = pytest.mark.asyncio(loop_scope="module")
TLS = {"certificate": "a.crt", "private_key": "a.key"}


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for name in "ab":
        words = (
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=gateway "
            f"-addext subjectAltName=IP:127.0.0.1 -keyout {name}.key -out {name}.crt"
        )
        command = [program("openssl"), *words.split()]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    (folder / "a.der").write_bytes(ssl.PEM_cert_to_DER_cert((folder / "a.crt").read_text()))
    return folder


def test_the_default_is_loopback():
    assert WebSettings().url == "http://127.0.0.1:8080/"


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        ({"listen": "localhost"}, None),
        ({"listen": "[::1]:80"}, None),
        ({"listen": "0.0.0.0"}, "unencrypted"),
        ({"listen": "[::]:8080"}, "unencrypted"),
        ({"listen": "gateway.example"}, "unencrypted"),
        ({"listen": "0.0.0.0", "allow_plain_http": True}, None),
        ({"listen": "0.0.0.0", **TLS}, None),
        ({**TLS, "private_key": "b.key"}, "is not the key of"),
        ({**TLS, "certificate": "a.der"}, "not in PEM form"),
        ({**TLS, "certificate": "absent.crt"}, "absent.crt"),
    ],
)
def test_beyond_loopback_it_needs_tls_or_an_opt_out(keys, table, problem):
    problems = validate(WebSettings, table, folder=keys).problems()
    assert [problem in line for line in problems] == ([True] if problem else [])


@pytest.mark.parametrize(
    "table", [{"certificate": "a.crt"}, {"host_names": ["*.example"]}, {"listen": "http://a/"}]
)
def test_a_setting_that_cannot_work_is_named(keys, table):
    with pytest.raises(InputError, match=next(iter(table))):
        validate(WebSettings, table, folder=keys)


@on_shared_loop
async def test_it_does_not_start_unencrypted_or_on_a_taken_port(idle):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        for host, problem in (("gateway.invalid", "unencrypted"), ("127.0.0.1", "already in use")):
            output = WebOutput(idle.daemon, WebSettings(listen=f"{host}:{port}"))
            with pytest.raises(InputError, match=f"web: listen: .*{problem}"):
                await output.start()
            await output.stop()


@on_shared_loop
async def test_over_tls_viewing_can_need_a_login(idle, keys):
    table = {"listen": f"127.0.0.1:{free_port()}", "login_to_view": True, **TLS}
    settings = validate(WebSettings, table, folder=keys)
    output = WebOutput(idle.daemon, settings)
    await output.start()
    trusting = aiohttp.TCPConnector(ssl=ssl.create_default_context(cafile=keys / "a.crt"))
    guarded = ["site", "state", "live", "berths/berth-1/choices", "transfers", "transfers/a"]
    guarded += ["transfers/a/trend", "transfers/a/files", "transfers/a/files/b"]
    try:
        async with Client(settings.url, connector=trusting) as client:
            assert {(await client.get(f"/api/{path}")).status for path in guarded} == {401}
            for path in ("/", "/api/session", "/metrics"):
                assert (await client.get(path)).status == 200
            assert "Secure" in (await client.log_in()).headers["Set-Cookie"]
            async with client.session.ws_connect("/api/live") as feed:
                assert "berths" in await feed.receive_json()
                await client.ask("DELETE", "/api/session")
                await feed.send_str("next")
                assert (await feed.receive()).data == aiohttp.WSCloseCode.POLICY_VIOLATION
    finally:
        await output.stop()

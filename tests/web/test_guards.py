"""What the server refuses, and what it tells the browser to refuse."""

import asyncio
import re
from pathlib import Path

import aiohttp
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edge.web
from edge.web.replies import MAX_REQUEST_BYTES
from edge.web.users import folded
from tests.web.terminal import USER

on_shared_loop = pytest.mark.asyncio(loop_scope="module")
STATIC = Path(edge.web.__file__).with_name("static")
JSON = {"Content-Type": "application/json"}


@on_shared_loop
@pytest.mark.parametrize("path", ["/", "/static/main.js", "/api/state", "/metrics", "/nowhere"])
async def test_every_answer_carries_the_policy(client, path):
    headers = (await client.get(path)).headers
    policy = dict(part.split(" ", 1) for part in headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == "'none'"
    assert policy["script-src"] == policy["style-src"] == policy["connect-src"] == "'self'"
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert headers["Cache-Control"] in ("no-store", "no-cache")
    assert "Access-Control-Allow-Origin" not in headers


@on_shared_loop
async def test_every_file_of_the_page_is_served_and_names_no_other_host(client):
    for file in STATIC.iterdir():
        answer = await client.get("/" if file.name == "index.html" else f"/static/{file.name}")
        assert (answer.status, answer.body) == (200, file.read_bytes())
        assert set(re.findall(rb"https?://[^\"'\s]+", answer.body)) <= {
            b"http://www.w3.org/2000/svg"
        }


@on_shared_loop
@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8080", 200),
        ("[::1]:8080", 200),
        ("192.0.2.7", 200),
        ("GATEWAY.example.:8443", 200),
        ("other.example", 421),
        ("gateway.example.other.example", 421),
        ("127.0.0.1.other.example", 421),
        ("a b", 400),
        ("user@localhost", 400),
    ],
)
async def test_it_answers_only_to_its_own_names(client, host, status):
    answer = await client.get("/api/site", headers={"Host": host})
    assert answer.status == status
    assert status != 421 or "host_names" in answer.problem


@on_shared_loop
@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
async def test_another_sites_page_cannot_read_log_in_act_or_watch(client, headers):
    await client.log_in()
    assert (await client.get("/api/state", headers=headers)).status == 403
    assert (await client.log_in(headers=headers)).status == 403
    assert (await client.act("setup", headers, cargo={"reference": "foreign"})).status == 403
    assert (await client.ask("DELETE", "/api/session", headers=headers)).status == 403
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        await client.session.ws_connect("/api/live", headers=headers)
    assert (await client.read("/api/session"))["user"] == USER
    assert (await client.read("/api/berths/berth-1/choices"))["next"]["reference"] == ""


@on_shared_loop
async def test_a_link_from_elsewhere_opens_the_page_but_a_form_does_nothing(client):
    headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}
    assert (await client.get("/", headers=headers)).status == 200
    assert (await client.log_in(headers=headers)).status == 403
    for kind in ("text/plain", "application/x-www-form-urlencoded"):
        answer = await client.ask("POST", "/api/session", data="{}", headers={"Content-Type": kind})
        assert answer.status == 415


@on_shared_loop
async def test_behind_a_proxy_that_ends_tls_the_cookie_is_secure(client):
    headers = {"Host": "gateway.example", "Origin": "https://gateway.example"}
    answer = await client.log_in(headers=headers)
    assert answer.status == 200
    assert "Secure" in answer.headers["Set-Cookie"]


@on_shared_loop
@pytest.mark.parametrize("chunked", [None, True])
async def test_a_request_has_a_size_limit(client, chunked):
    body = b" " * (MAX_REQUEST_BYTES + 1)
    answer = await client.ask("POST", "/api/session", data=body, headers=JSON, chunked=chunked)
    assert (answer.status, answer.problem) == (413, "a request may have 256 KiB")


@on_shared_loop
@pytest.mark.parametrize(
    ("body", "problem"),
    [
        (b"", "is empty"),
        (b"{", "not valid JSON"),
        (b"[]", "must hold one object"),
        (b'{"a":' * 5000, "nested more than"),
        (b'{"reason": "a", "reason": "b"}', "given twice"),
        (b'{"reason": "a"}', "'action' is required"),
        (b'{"action": "abort", "reason": "  ", "transfer": "x"}', "reason: must not be empty"),
        (b'{"action": "abort", "reason": "\\ud800", "transfer": "x"}', "reason"),
        (b'{"action": "abort", "reason": "a", "BY": "another"}', "by: leave it out"),
        (b'{"action": "abort", "reason": "a"}', "transfer: is required"),
        (b'{"action": "setup", "reason": "a", "cargo": {"nominated_m3": NaN}}', "nominated_m3"),
        (b'{"action": "setup", "reason": "a", "cargo": {"ship": "../ship.toml"}}', "ship"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_a_faulty_request_is_told_its_fault(client, body, problem):
    await client.log_in()
    answer = await client.ask("POST", "/api/actions", data=body, headers=JSON)
    assert answer.status == 422
    assert problem in answer.problem


@on_shared_loop
async def test_an_unknown_route_or_method_is_refused_in_json(client):
    assert (await client.get("/static/absent.js")).problem == "not found"
    answer = await client.get("/api/actions")
    assert (answer.status, answer.headers["Allow"]) == (405, "POST")
    assert "WebSocket" in (await client.get("/api/live")).problem


@on_shared_loop
@pytest.mark.parametrize(
    "sent", [b"not http\r\n\r\n", b"GET / HTTP/1.1\r\nX: " + b"a" * 9000 + b"\r\n\r\n"], ids=len
)
async def test_what_is_not_http_gets_400_and_no_traceback(idle, caplog, sent):
    reader, writer = await asyncio.open_connection("127.0.0.1", idle.port)
    writer.write(sent)
    assert b" 400 " in await reader.readline()
    writer.close()
    await writer.wait_closed()
    assert not [line for line in caplog.records if line.exc_info]


@given(st.text(st.characters(max_codepoint=0x17F)))
def test_spaces_and_capitals_never_make_a_new_name_to_try(name):
    assert folded(f" {name.lower()}  ") == folded(name)

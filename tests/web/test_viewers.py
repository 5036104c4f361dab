"""Many viewers, some of them stalled. What they cost in time is in tests/web/crowd.py."""

import asyncio
from contextlib import AsyncExitStack
from socket import create_connection
from urllib.parse import urlsplit

import aiohttp
import pytest

from edge.web import feed
from tests.support import until

pytestmark = pytest.mark.asyncio(loop_scope="module")


def metric(rig, name):
    return rig.daemon.metrics()[f"web_{name}"]


async def join(stack, client, count):
    connect = client.session.ws_connect
    return [await stack.enter_async_context(connect("/api/live")) for _ in range(count)]


async def catch_up(socket, timestamp):
    """The times of the states that a viewer is sent, up to this one."""
    seen = []
    while timestamp not in seen:
        message = await socket.receive_json()
        seen += [message["berths"]["berth-1"]["timestamp"]] if "berths" in message else []
        await socket.send_str("next")
    return seen


async def test_nothing_queues_for_a_stalled_viewer_and_no_cycle_waits(idle, client, monkeypatch):
    monkeypatch.setattr(feed, "STALLED_S", 600)
    states, encoded = [], feed.encoded

    def counted(document):
        states.extend(["state"] if "berths" in document else [])
        return encoded(document)

    async with AsyncExitStack() as stack:
        sockets = await join(stack, client, 50)
        stalled, reading = sockets[:15], sockets[15:]
        first = idle.live["timestamp"]
        await asyncio.gather(*(catch_up(socket, first) for socket in reading))
        monkeypatch.setattr(feed, "encoded", counted)
        for _ in range(3):
            for _ in range(10):
                await idle.step(1)
            await asyncio.gather(*(catch_up(socket, idle.live["timestamp"]) for socket in reading))
        assert metric(idle, "viewers") == 50
        assert len(states) <= 30, "a state is encoded once, however many want it"

        # Thirty cycles later it has been sent one message, and its next is the present.
        last = idle.live["timestamp"]
        backlogs = await asyncio.gather(*(catch_up(socket, last) for socket in stalled))
        assert backlogs == [[first, last]] * 15
    await until(lambda: metric(idle, "viewers") == 0)


async def test_a_viewer_that_stays_stalled_is_dropped(idle, client, monkeypatch):
    monkeypatch.setattr(feed, "STALLED_S", 0.05)
    dropped = metric(idle, "viewers_dropped_total")
    async with AsyncExitStack() as stack:
        await join(stack, client, 3)
        await until(lambda: metric(idle, "viewers_dropped_total") == dropped + 3)
        assert metric(idle, "viewers") == 0


async def test_viewers_are_limited_and_the_api_stays_open(idle, client):
    async with AsyncExitStack() as stack:
        crowd = aiohttp.ClientSession(idle.url, connector=aiohttp.TCPConnector(limit=0))
        await stack.enter_async_context(crowd)
        for _ in range(100):
            await stack.enter_async_context(crowd.ws_connect("/api/live"))
        with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
            await crowd.ws_connect("/api/live")
        assert (await client.get("/api/state")).status == 200
    await until(lambda: metric(idle, "viewers") == 0)


async def test_a_viewer_cannot_send_the_gateway_much(idle, client):
    async with client.session.ws_connect("/api/live") as socket:
        await socket.receive_json()
        await socket.send_str("next" * 100)
        assert (await socket.receive()).data == aiohttp.WSCloseCode.MESSAGE_TOO_BIG


async def test_a_viewer_that_leaves_during_the_handshake_leaves_no_error(idle, client, caplog):
    request = (
        "GET /api/live HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
        "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: MDEyMzQ1Njc4OWFiY2RlZg==\r\n\r\n"
    )
    address = urlsplit(idle.url)
    for _ in range(5):
        with create_connection((address.hostname, address.port)) as reloading:
            reloading.sendall(request.encode())
    async with AsyncExitStack() as stack:
        (staying,) = await join(stack, client, 1)
        await catch_up(staying, idle.live["timestamp"])
    await until(lambda: metric(idle, "viewers") == 0)
    assert [line.message for line in caplog.records if line.exc_info] == []

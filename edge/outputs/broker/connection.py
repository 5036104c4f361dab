"""One MQTT connection, from CONNECT to its end, with proof of what the broker has had."""

import asyncio
import socket
import ssl
import struct
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, cast

from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode

from edge.outputs.addresses import Address
from edge.outputs.broker.client import TransportClient
from edge.outputs.broker.sockets import connect_socket, failure_in_words
from edge.outputs.settings import MqttSettings

_PINGS_PER_KEEPALIVE = 3
_LOGIN_REFUSALS = ("Bad user name or password", "Not authorized")
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)

Answer = asyncio.Future[str | None]
"""The broker's reason for refusing, "" if it agreed, or None if the connection ended first."""


class LinkError(Exception):
    """The connection is over, or never began."""


class RefusedError(Exception):
    """The broker turned one request down. The connection goes on."""


class Will(NamedTuple):
    topic: str
    payload: bytes
    retain: bool


class Connection(asyncio.Protocol):
    def __init__(self, settings: MqttSettings, address: Address, client_id: str) -> None:
        self.address = address
        self.is_open = False
        self.pings = self.pongs = 0
        """The broker reads in order, so it has all that was sent before a ping that it answered."""
        self.on_message: Callable[[MQTTMessage], None] = lambda _: None
        self._settings, self._client_id = settings, client_id
        self._keepalive_s = settings.keepalive_s
        self._loop = asyncio.get_running_loop()
        self._transport: asyncio.Transport | None = None
        self._problem = ""
        self._accepted: Answer = self._loop.create_future()
        self._answers: dict[int, Answer] = {}
        self._pongs: deque[Answer] = deque()
        self._ping_now = asyncio.Event()
        self._closed = asyncio.Event()

    async def open(self, will: Callable[[], Will]) -> None:
        """`will` is called only if a CONNECT packet is about to be sent."""
        try:
            async with asyncio.timeout(self._settings.timeout_s):
                password = await self._open_transport()
        except TimeoutError:
            raise LinkError(f"no answer within {self._settings.timeout_s:g} s") from None
        except OSError as error:
            raise LinkError(self._explained(error)) from None
        if self._problem or not self._transport:
            raise LinkError(self._problem)
        settings = self._settings
        client = TransportClient(self._transport, self._client_id, settings.protocol, self._on_pong)
        self._client = client
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_subscribe = lambda _c, _u, mid, reasons, _p: self._on_answer(mid, reasons[0])
        client.on_message = lambda _c, _u, message: self.on_message(message)
        if settings.username:
            client.username_pw_set(settings.username, password)
        topic, payload, retain = will()
        client.will_set(topic, payload, 1, retain)
        self._transport.resume_reading()
        client.connect(*self.address, self._keepalive_s)
        await self.answer(self._accepted)

    async def _open_transport(self) -> str | None:
        sock, settings = await connect_socket(self.address), self._settings
        try:
            # Read at each connection, so that a renewed certificate or password needs no restart.
            secured = settings.tls or settings.password
            found = await asyncio.to_thread(settings.credentials) if secured else None
            if found and found.problems:
                raise LinkError("; ".join(found.problems))
        except BaseException:
            sock.close()
            raise
        tls = found.tls if found else None
        name = self.address.host if tls else None
        await self._loop.create_connection(lambda: self, sock=sock, ssl=tls, server_hostname=name)
        return found.password if found else None

    def send(self, topic: str, payload: bytes) -> None:
        """At QoS 0, straight to the socket."""
        if self.is_open:
            self._client.publish(topic, payload)

    def deliver(self, topic: str, payload: bytes | str, *, retain: bool = False) -> Answer:
        """At QoS 1. Pass the result to `answer`."""
        self._require_open()
        # Set only while it is needed: with it, paho does much more for each QoS 0 message.
        self._client.on_publish = lambda _c, _u, mid, reason, _p: self._on_answer(mid, reason)
        return self._expect(self._client.publish(topic, payload, 1, retain).mid)

    async def subscribe(self, topic: str) -> None:
        self._require_open()
        await self.answer(self._expect(cast(int, self._client.subscribe(topic, 1)[1])))

    async def confirm(self) -> None:
        """Return once the broker has all that was sent so far."""
        self._require_open()
        pong: Answer = self._loop.create_future()
        self._pongs.append(pong)
        self.pings += 1
        self._client.ping()
        await self.answer(pong)

    def confirm_soon(self) -> None:
        self._ping_now.set()

    async def answer(self, expected: Answer) -> None:
        """Wait for the broker to agree. Its silence ends the connection."""
        if not expected.done():
            await asyncio.wait([expected], timeout=self._settings.timeout_s)
        if not expected.done():
            self.abort(f"no answer within {self._settings.timeout_s:g} s")
        refusal = expected.result()
        if refusal is None:
            raise LinkError(self._problem)
        if refusal:
            raise RefusedError(refusal)

    async def watch(self) -> None:
        """Keep the connection alive, and raise when it ends."""
        while True:
            interval_s = self._keepalive_s / _PINGS_PER_KEEPALIVE
            timer = self._loop.call_later(interval_s, self._ping_now.set)
            try:
                await self._ping_now.wait()
            finally:
                timer.cancel()
            self._ping_now.clear()
            await self.confirm()

    async def disconnect(self, *, with_will: bool = False) -> None:
        """End in good order. The broker discards the will, unless MQTT 5 asks it not to."""
        self._require_open()
        self._end("it was closed")
        reason = "Disconnect with will message" if with_will else "Normal disconnection"
        self._client.disconnect(ReasonCode(PacketTypes.DISCONNECT, reason))
        await self._closed.wait()

    def abort(self, why: str) -> None:
        self._end(why)
        if self._transport and not self._closed.is_set():
            # What the kernel still holds must not arrive minutes later, as if it were current.
            with suppress(OSError, AttributeError):
                sock = self._transport.get_extra_info("socket")
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
            self._transport.abort()

    async def release(self) -> None:
        """Return once the socket is closed."""
        self.abort("it was closed")
        if self._transport:
            await self._closed.wait()

    def _require_open(self) -> None:
        if not self.is_open:
            raise LinkError(self._problem)

    def _expect(self, mid: int) -> Answer:
        expected = self._answers[mid] = self._loop.create_future()
        return expected

    def _end(self, why: str) -> None:
        self.is_open, self._problem = False, self._problem or why
        for expected in (self._accepted, *self._answers.values(), *self._pongs):
            if not expected.done():
                expected.set_result(None)
        self._answers.clear()
        self._pongs.clear()
        self._ping_now.set()

    def _explained(self, error: BaseException | None) -> str:
        hung_up = error is None or isinstance(error, ConnectionResetError | BrokenPipeError)
        if error and not hung_up and not isinstance(error, ssl.SSLEOFError):
            return failure_in_words(error)
        if self.is_open:
            return "it closed the connection"
        if self._settings.tls:
            return "it hung up: it may want another client certificate, or not use TLS on this port"
        return "it hung up: it may use TLS on this port"

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._transport.pause_reading()

    def data_received(self, data: bytes) -> None:
        try:
            understood = bool(self._problem) or self._client.feed(data)
        except (ValueError, LookupError, struct.error):
            understood = False
        if not understood:
            self.abort(f"its answer is not MQTT {self._settings.protocol}, or is over 1 MiB")

    def connection_lost(self, error: Exception | None) -> None:
        self._end(self._explained(error))
        self._closed.set()

    def _on_connect(self, _c: Any, _u: Any, _flags: Any, reason: ReasonCode, limits: Any) -> None:
        if reason.is_failure:
            what = "login" if str(reason) in _LOGIN_REFUSALS else "connection"
            self.abort(f"it refused the {what}: {str(reason).lower()}")
        elif not self._accepted.done():
            self._keepalive_s = getattr(limits, "ServerKeepAlive", 0) or self._keepalive_s
            self._client.limit_unacknowledged(getattr(limits, "ReceiveMaximum", 2**16))
            self.is_open = True
            self._accepted.set_result("")

    def _on_disconnect(self, _c: Any, _u: Any, flags: Any, reason: ReasonCode, _p: Any) -> None:
        if flags.is_disconnect_packet_from_server:
            self.abort(f"it closed the connection: {str(reason).lower()}")

    def _on_answer(self, mid: int, reason: ReasonCode) -> None:
        if expected := self._answers.pop(mid, None):
            expected.set_result(str(reason).lower() if reason.is_failure else "")
        if not self._answers:
            self._client.on_publish = None

    def _on_pong(self) -> None:
        if self._pongs:
            self.pongs += 1
            self._pongs.popleft().set_result("")

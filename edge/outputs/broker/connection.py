"""One MQTT connection, from CONNECT to its end, with proof of what the broker has had."""

import asyncio
import socket
import ssl
import struct
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, NamedTuple, cast

from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode

from edge.outputs.broker.client import TransportClient, publish_packet_bytes
from edge.outputs.broker.profile import (
    BrokerProfile,
    Features,
    MessageRefusal,
    Objection,
    Published,
)
from edge.outputs.broker.sockets import connect_socket, failure_in_words
from edge.outputs.settings import MqttSettings

_PINGS_PER_KEEPALIVE = 3
_RESET_ON_CLOSE = struct.pack("ii", 1, 0)
_OLD_CONNACK = b"\x20\x02"
# Reason codes of MQTT 5, into which paho also puts those of 3.1.1.
_LOGIN_REFUSALS = 0x86, 0x87
_TOPIC_REFUSALS = 0x87, 0x90, 0x97  # not authorized, topic name invalid, quota exceeded
_OBJECTIONS: dict[int, Objection] = {0x84: "protocol", 0x9A: "retain", 0x9B: "qos"}

Answer = asyncio.Future[str | None]
"""The broker's reason for refusing, "" if it agreed, or None if the connection ended first."""


class LinkError(Exception):
    """The connection is over, or never began."""


class HandshakeError(LinkError):
    """The broker did not accept a CONNECT packet, and might accept one that asks for less."""

    def __init__(self, why: str, objection: Objection) -> None:
        super().__init__(why)
        self.objection = objection


class RefusedError(Exception):
    """The broker turned one request down. The connection goes on."""


class Will(NamedTuple):
    topic: str
    payload: bytes
    retain: bool


MakeWill = Callable[[], Awaitable[Will]]


class Connection(asyncio.Protocol):
    """Holds the socket, the broker's limits, and the requests and pings that await an answer."""

    def __init__(
        self, settings: MqttSettings, broker: BrokerProfile, client_id: str, offer: Features
    ) -> None:
        self.address, self.offer = broker.address, offer
        self.features = broker.for_publishing(offer)
        self.is_open = False
        self.handshake_s = 0.0
        self.pings = self.pongs = 0
        """The broker reads in order, so it has all that was sent before a ping that it answered."""
        self.on_message: Callable[[MQTTMessage], None] = lambda _: None
        self._settings, self._broker, self._client_id = settings, broker, client_id
        self._keepalive_s = settings.keepalive_s
        self._most_bytes = 2**28
        self._loop = asyncio.get_running_loop()
        self._transport: asyncio.Transport | None = None
        self._problem = ""
        self._objection: Objection | None = None
        self._greeting = b""
        self._accepted: Answer = self._loop.create_future()
        self._answers: dict[int, Answer] = {}
        self._pongs: deque[tuple[Answer, Published | None]] = deque()
        self._largest_sent: dict[str, int] = {}
        self._ping_now = asyncio.Event()
        self._closed = asyncio.Event()

    @property
    def can_refuse(self) -> bool:
        """Whether the broker's answer to `deliver` tells if it refused the message."""
        return self.features.protocol == "5" and self.features.qos > 0

    @property
    def is_congested(self) -> bool:
        """Whether messages at QoS 1 wait for their turn, so that one at QoS 0 would pass them."""
        return self._client.is_congested

    async def open(self, make_will: MakeWill | None, patience_s: float | None = None) -> None:
        """`make_will` is called only if a CONNECT packet is about to be sent."""
        settings, offer = self._settings, self.offer
        try:
            async with asyncio.timeout(settings.timeout_s):
                password = await self._open_transport()
        except TimeoutError:
            raise LinkError(f"no answer within {settings.timeout_s:g} s") from None
        except OSError as error:
            raise LinkError(self._explained(error)) from None
        if self._problem or not self._transport:
            raise LinkError(self._problem)
        client = TransportClient(self._transport, self._client_id, offer.protocol, self._on_pong)
        self._client = client
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_subscribe = lambda _c, _u, mid, reasons, _p: self._on_answer(mid, reasons[0])
        client.on_message = lambda _c, _u, message: self.on_message(message)
        if settings.username:
            client.username_pw_set(settings.username, password)
        if make_will:
            topic, payload, retain = await make_will()
            client.will_set(topic, payload, offer.qos, retain and offer.retain)
        self._transport.resume_reading()
        client.send_connect(self.address, self._keepalive_s)
        await self._await_acceptance(min(patience_s or settings.timeout_s, settings.timeout_s))

    async def _await_acceptance(self, within_s: float) -> None:
        sent = self._loop.time()
        await asyncio.wait([self._accepted], timeout=within_s)
        self.handshake_s = self._loop.time() - sent
        if not self._accepted.done():
            self.abort(f"no answer within {within_s:g} s", "silence")
        if self._accepted.result() is None and self._objection:
            raise HandshakeError(self._problem, self._objection)
        self._require_open()

    async def _open_transport(self) -> str | None:
        """Connect, with TLS where it is set. Returns the password."""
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

    def send(self, topic: str, payload: bytes) -> str:
        """Write at QoS 0, straight to the socket. Returns why the broker would refuse, or ""."""
        refusal = self._known_refusal(topic, len(payload), 0)
        if self.is_open and not refusal:
            self._client.send_unacknowledged(topic, payload)
            self._prove_if_novel(topic, len(payload))
        return refusal

    def deliver(self, topic: str, payload: bytes, *, retain: bool = False) -> Answer:
        """Write at QoS 1, or at QoS 0 with a ping after it. Pass the result to `answer`."""
        self._require_open()
        qos, retain = self.features.qos, retain and self.features.retain
        if refusal := self._known_refusal(topic, len(payload), qos):
            refused: Answer = self._loop.create_future()
            refused.set_result(refusal)
            return refused
        if qos:
            # Set only while it is needed: with it, paho does much more for each QoS 0 message.
            self._client.on_publish = lambda _c, _u, mid, reason, _p: self._on_answer(mid, reason)
        mid = self._client.publish(topic, payload, qos, retain).mid
        self._prove_if_novel(topic, len(payload))
        return self._expect(mid) if qos else self._ping()

    def _known_refusal(self, topic: str, size: int, qos: int) -> str:
        if publish_packet_bytes(topic, size, qos) > self._most_bytes:
            return MessageRefusal(f"the message is over its limit of {self._most_bytes:,} bytes")
        return self._broker.refusal(topic, size)

    def _prove_if_novel(self, topic: str, size: int) -> None:
        """A ping after a topic's largest message so far shows if the broker hangs up on it."""
        if size > self._largest_sent.get(topic, -1):
            self._ping(Published(topic, size, is_first=not self._largest_sent))
            self._largest_sent[topic] = size

    async def subscribe(self, topic: str) -> None:
        self._require_open()
        mid = cast(int, self._client.subscribe(topic, self.features.qos)[1])
        try:
            await self.answer(self._expect(mid))
        except RefusedError as error:
            raise RefusedError(f"it refused the subscription to {topic}: {error}") from None

    async def confirm(self) -> None:
        """Return once the broker has all that was sent so far."""
        self._require_open()
        await self.answer(self._ping())

    def _ping(self, after: Published | None = None) -> Answer:
        pong: Answer = self._loop.create_future()
        self._pongs.append((pong, after))
        self.pings += 1
        self._client.ping()
        return pong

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

    def abort(self, why: str, objection: Objection | None = None) -> None:
        self._end(why, objection)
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

    def _end(self, why: str, objection: Objection | None = None) -> None:
        if not self._problem:
            self._problem, self._objection = why, objection
            unproven = [message for _, message in self._pongs if message]
            if unproven and objection == "hang_up":
                self._broker.note_hang_up(unproven[0], why)
        self.is_open = False
        pongs = (pong for pong, _ in self._pongs)
        for expected in (self._accepted, *self._answers.values(), *pongs):
            if not expected.done():
                expected.set_result(None)
        self._answers.clear()
        self._pongs.clear()
        self._ping_now.set()

    def _explained(self, error: BaseException | None) -> str:
        if error and not _is_hang_up(error):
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
        if len(self._greeting) < len(_OLD_CONNACK):
            self._greeting += data[: len(_OLD_CONNACK)]
            # Such a broker has misread our packet, so its reason, even success, means nothing.
            if self.offer.protocol == "5" and self._greeting.startswith(_OLD_CONNACK):
                self.abort("it refused the connection: unsupported protocol version", "protocol")
        try:
            understood = bool(self._problem) or self._client.feed(data)
        except (ValueError, LookupError, struct.error):
            understood = False
        if not understood:
            self.abort(f"its answer is not MQTT {self.offer.protocol}, or is over 1 MiB", "garbled")

    def connection_lost(self, error: Exception | None) -> None:
        self._end(self._explained(error), "hang_up" if _is_hang_up(error) else None)
        self._closed.set()

    def _on_connect(self, _c: Any, _u: Any, _flags: Any, reason: ReasonCode, limits: Any) -> None:
        if reason.is_failure:
            what = "login" if reason.value in _LOGIN_REFUSALS else "connection"
            self.abort(
                f"it refused the {what}: {str(reason).lower()}", _OBJECTIONS.get(reason.value)
            )
        elif not self._accepted.done():
            self._keepalive_s = getattr(limits, "ServerKeepAlive", 0) or self._keepalive_s
            self._client.limit_unacknowledged(getattr(limits, "ReceiveMaximum", 2**16))
            self._most_bytes = getattr(limits, "MaximumPacketSize", self._most_bytes)
            self.features = self.features.within(
                bool(getattr(limits, "RetainAvailable", True)), getattr(limits, "MaximumQoS", 1)
            )
            self.is_open = True
            self._accepted.set_result("")

    def _on_disconnect(self, _c: Any, _u: Any, flags: Any, reason: ReasonCode, _p: Any) -> None:
        if flags.is_disconnect_packet_from_server:
            self.abort(f"it closed the connection: {str(reason).lower()}", "hang_up")

    def _on_answer(self, mid: int, reason: ReasonCode) -> None:
        if expected := self._answers.pop(mid, None):
            refusal = str(reason).lower() if reason.is_failure else ""
            is_of_topic = reason.value in _TOPIC_REFUSALS
            expected.set_result(refusal if is_of_topic else MessageRefusal(refusal))
        if not self._answers:
            self._client.on_publish = None

    def _on_pong(self) -> None:
        if self._pongs:
            self.pongs += 1
            pong, message = self._pongs.popleft()
            pong.set_result("")
            if message:
                self._broker.note_taken(message)


def _is_hang_up(error: BaseException | None) -> bool:
    return error is None or isinstance(
        error, ConnectionResetError | BrokenPipeError | ssl.SSLEOFError
    )

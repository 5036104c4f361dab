"""paho's client on an asyncio transport. All use of paho's private parts is in this file.

paho builds and parses the packets. Its own networking is not used: it resolves and connects
blocking, hides why TLS failed, queues in memory while offline, and reconnects with the old will.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from edge.outputs.addresses import Address

_LARGEST_PACKET_BYTES = 2**20
_PUBLISH = b"\x30"
_UNSPECIFIED_ERROR = 0x80
_NO_PROPERTIES = Properties(PacketTypes.PUBACK)  # type: ignore[no-untyped-call]


def publish_packet_bytes(topic: str, payload_bytes: int, qos: int) -> int:
    """The size of a whole PUBLISH packet of MQTT 5 that has no properties and an ASCII topic."""
    remaining = 2 + len(topic) + 2 * qos + 1 + payload_bytes
    return 1 + (remaining.bit_length() + 6) // 7 + remaining


def _refusal(code: int) -> ReasonCode:
    for packet_type in (PacketTypes.PUBACK, PacketTypes.DISCONNECT):
        with suppress(KeyError, ValueError):
            return ReasonCode(packet_type, identifier=code)
    return ReasonCode(PacketTypes.PUBACK, identifier=_UNSPECIFIED_ERROR)


class _Pipe:
    """What paho takes for a socket."""

    def __init__(self, transport: asyncio.WriteTransport) -> None:
        self._transport = transport
        self.received = bytearray()

    def send(self, data: bytes) -> int:
        self._transport.write(data)
        return len(data)

    def recv(self, size: int) -> bytes:
        if not self.received:
            raise BlockingIOError
        data = bytes(self.received[:size])
        del self.received[:size]
        return data

    def setblocking(self, _blocking: bool) -> None:
        """It never blocks."""

    def close(self) -> None:
        """The transport's owner closes it."""


class TransportClient(Client):
    """The client of one connection, with a clean session."""

    def __init__(
        self,
        transport: asyncio.WriteTransport,
        client_id: str,
        protocol: str,
        on_pong: Callable[[], None],
    ) -> None:
        super().__init__(
            CallbackAPIVersion.VERSION2,
            client_id,
            protocol=MQTTProtocolVersion.MQTTv5
            if protocol == "5"
            else MQTTProtocolVersion.MQTTv311,
            reconnect_on_failure=False,
        )
        self._pipe = _Pipe(transport)
        self._on_pong = on_pong
        self._no_properties = b"\0" if protocol == "5" else b""

    def send_connect(self, address: Address, keepalive_s: int) -> None:
        limits = None
        if self.protocol == MQTTProtocolVersion.MQTTv5:
            # The broker then drops what is larger, which would otherwise end the connection.
            limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            limits.MaximumPacketSize = _LARGEST_PACKET_BYTES
        self.connect(*address, keepalive_s, properties=limits)

    @property
    def is_congested(self) -> bool:
        return len(self._out_messages) > self._max_inflight_messages

    def feed(self, data: bytes) -> bool:
        """Act on bytes from the broker. False if they end the connection."""
        self._pipe.received += data
        while self._pipe.received:
            if self.loop_read() or self._in_packet["remaining_length"] > _LARGEST_PACKET_BYTES:
                return False
        if self.want_write():
            self.loop_write()
        return True

    def send_unacknowledged(self, topic: str, payload: bytes) -> None:
        """At QoS 0. `publish` gives the same bytes, and delays each figure by a tenth of a ms."""
        if self.want_write():  # what is queued goes first
            self.publish(topic, payload)
            return
        name = topic.encode()
        head = len(name).to_bytes(2) + name + self._no_properties
        start = self._pack_remaining_length(bytearray(_PUBLISH), len(head) + len(payload))
        self._pipe.send(b"".join((start, head, payload)))

    def ping(self) -> None:
        self._send_pingreq()

    def limit_unacknowledged(self, messages: int) -> None:
        self._max_inflight_messages = min(messages, self._max_inflight_messages)

    def _create_socket(self) -> Any:
        return self._pipe

    def _handle_pubackcomp(self, cmd: Literal["PUBACK", "PUBCOMP"]) -> MQTTErrorCode:
        """paho hangs up on a refusal whose code is of another packet, as mosquitto's for size."""
        packet = bytes(self._in_packet["packet"])
        mid, code = int.from_bytes(packet[:2]), int.from_bytes(packet[2:3])
        if code < _UNSPECIFIED_ERROR or mid not in self._out_messages:
            return super()._handle_pubackcomp(cmd)
        return self._do_on_publish(mid, _refusal(code), _NO_PROPERTIES)

    def _handle_pingresp(self) -> MQTTErrorCode:
        self._on_pong()
        return super()._handle_pingresp()

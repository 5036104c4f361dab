"""paho's client on an asyncio transport. All use of paho's private parts is in this file.

paho builds and parses the packets. Its own networking is not used: it resolves and connects
blocking, hides why TLS failed, queues in memory while offline, and reconnects with the old will.
"""

import asyncio
from collections.abc import Callable
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion

_LARGEST_PACKET_BYTES = 2**20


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
    """Good for one connection, with a clean session."""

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

    def feed(self, data: bytes) -> bool:
        """Act on bytes from the broker. False if they end the connection."""
        self._pipe.received += data
        while self._pipe.received:
            if self.loop_read() or self._in_packet["remaining_length"] > _LARGEST_PACKET_BYTES:
                return False
        if self.want_write():
            self.loop_write()
        return True

    def ping(self) -> None:
        self._send_pingreq()

    def limit_unacknowledged(self, messages: int) -> None:
        self._max_inflight_messages = min(messages, self._max_inflight_messages)

    def _create_socket(self) -> Any:
        return self._pipe

    def _handle_pingresp(self) -> MQTTErrorCode:
        self._on_pong()
        return super()._handle_pingresp()

"""The edge node's messages on one connection, numbered in one sequence."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from edge import __version__
from edge.messages.payloads import Live
from edge.outputs.broker.alarms import OutputAlarms, topic_refused
from edge.outputs.broker.connection import Connection, RefusedError
from edge.outputs.gateway import Gateway
from edge.outputs.sparkplug import wire
from edge.outputs.sparkplug.device import Device
from edge.outputs.tags import Kind, Reading, epoch_ms, readings

NAMESPACE = "spBv1.0"
# The node's own metrics have the aliases below this.
_FIRST_DEVICE_ALIAS = 100


class UnbornError(Exception):
    """A berth can send no data until the host has had its birth."""


@dataclass
class _Berth:
    """A berth's device, its latest readings, and whether the host has had its birth."""

    device: Device
    latest: tuple[Mapping[str, Reading], int] | None = None
    """Readings and their time; None while the berth is not cycling."""
    born: asyncio.Event = field(default_factory=asyncio.Event)


class Node:
    """Holds each berth's latest readings, and the connection and numbers of the session.

    It sends only between `send_births` and `stop_sending`.
    """

    def __init__(self, gateway: Gateway, group_id: str, node_id: str, alarms: OutputAlarms) -> None:
        self._alarms = alarms
        self.messages = self.message_bytes = self.births = 0
        self._gateway, self._group_id, self._node_id = gateway, group_id, node_id
        aliases = count(_FIRST_DEVICE_ALIAS)
        self._berths = {name: _Berth(Device(aliases)) for name in gateway.berths}
        self._connection: Connection | None = None
        self._seq = self._bd_seq = 0

    @property
    def connection(self) -> Connection | None:
        """The connection on which the node has been born, while it may send."""
        return self._connection if self._connection and self._connection.is_open else None

    def topic(self, kind: str, berth: str = "") -> str:
        return f"{NAMESPACE}/{self._group_id}/{kind}/{self._node_id}" + (berth and f"/{berth}")

    def death(self, bd_seq: int) -> bytes:
        payload = wire.Payload(timestamp=self._now_ms())
        wire.add_metric(payload, "integer", bd_seq, payload.timestamp, name="bdSeq")
        return bytes(payload.SerializeToString())

    def send_births(self, connection: Connection, bd_seq: int) -> None:
        """Begin the session's messages, or begin them again for a rebirth."""
        self._connection, self._bd_seq, self._seq = connection, bd_seq, 0
        self.births += 1
        payload, now_ms = wire.Payload(), self._now_ms()
        own: list[tuple[str, Kind, Any]] = [
            ("bdSeq", "integer", bd_seq),
            ("Properties/Version", "text", __version__),
            ("Properties/Site", "text", self._gateway.site),
            ("Properties/Simulated", "flag", self._gateway.simulated),
        ]
        for alias, (name, kind, value) in enumerate(own, 1):
            wire.add_metric(payload, kind, value, now_ms, name=name, alias=alias)
        wire.add_metric(payload, "flag", False, now_ms, name=wire.REBIRTH)
        if refusal := self._send("NBIRTH", "", payload):
            connection.abort(f"it refuses the node's birth: {refusal}")
        for name, berth in self._berths.items():
            berth.born.clear()
            self._send_device_birth(name, berth)

    def stop_sending(self) -> None:
        self._connection = None
        for berth in self._berths.values():
            berth.born.clear()

    def report(self, live: Live) -> bool:
        """Take in a cycle's message. Returns whether its values were sent."""
        name = live["berth"]
        berth = self._berths[name]
        berth.latest = readings(live), epoch_ms(live["timestamp"])
        grown = berth.device.learn(berth.latest[0])
        if not (connection := self.connection):
            return False
        if not berth.born.is_set():
            self._send_device_birth(name, berth)
        elif grown:
            self.send_births(connection, self._bd_seq)
        elif self._send_data(name, berth.device.data(*berth.latest)):
            # The host must not go on showing the values before as current.
            self._send_device_death(name, berth)
        return berth.born.is_set()

    async def until_born(self, name: str) -> None:
        await self._berths[name].born.wait()

    def replay(self, name: str, samples: list[Live]) -> None:
        berth = self._berths[name]
        for live in samples:
            found = readings(live)
            if berth.device.learn(found) and self.connection:
                self.send_births(self.connection, self._bd_seq)
            if not berth.born.is_set():
                raise UnbornError
            time_ms = epoch_ms(live["timestamp"])
            history = berth.device.history(found, time_ms, self._gateway.cycle_s)
            if refusal := self._send_data(name, history):
                raise RefusedError(refusal)

    def send_device_deaths(self) -> None:
        """The cycles have stopped. The host marks every metric stale until the next birth."""
        for name, berth in self._berths.items():
            berth.latest = None
            if berth.born.is_set():
                self._send_device_death(name, berth)

    def _send_device_death(self, name: str, berth: _Berth) -> None:
        berth.born.clear()
        self._send("DDEATH", name, wire.Payload())

    def _send_device_birth(self, name: str, berth: _Berth) -> None:
        if berth.latest:
            refusal = self._send("DBIRTH", name, berth.device.birth(*berth.latest))
            self._alarms.reporter("birth", name)(
                refusal and topic_refused(self.topic("DBIRTH", name), refusal)
            )
            if not refusal:
                berth.born.set()

    def _send_data(self, name: str, payload: Any) -> str:
        return self._send("DDATA", name, payload) if payload.metrics else ""

    def _send(self, kind: str, berth: str, payload: Any) -> str:
        """Returns why the broker would refuse it, in which case it uses no sequence number."""
        if connection := self.connection:
            payload.timestamp, payload.seq = self._now_ms(), self._seq
            data = payload.SerializeToString()
            if refusal := connection.send(self.topic(kind, berth), data):
                return refusal
            self._seq = (self._seq + 1) % 256
            self.messages += 1
            self.message_bytes += len(data)
        return ""

    def _now_ms(self) -> int:
        return round(self._gateway.clock.now() * 1000)

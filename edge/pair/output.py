"""The pair's connections to the broker: reports both ways, and the figure to be followed."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from math import inf
from time import monotonic
from typing import Protocol

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from paho.mqtt.client import MQTTMessage

from edge.evidence.keys import signing_key
from edge.journal.chain import Entry
from edge.messages.payloads import Live
from edge.outputs.broker.alarms import OutputAlarms, Report, topic_refused
from edge.outputs.broker.connection import Connection, Will
from edge.outputs.broker.link import Link
from edge.outputs.gateway import Gateway
from edge.outputs.mqtt.payloads import encode
from edge.outputs.settings import MqttSettings
from edge.outputs.tasks import until_first_ends
from edge.pair.berth import PairedBerth
from edge.pair.reports import public_key_text, signed
from edge.pair.settings import PairSettings
from edge.transfer.berth_state import BerthState
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.plan import PlanChanges

_BETWEEN_REPORTS_S = 0.2
_GONE = b""


class PairGateway(Gateway, Protocol):
    """What a pair needs of the daemon beyond any other output."""

    def berth_state(self, berth: str) -> BerthState: ...

    async def load_setup(self, berth: str, changes: PlanChanges) -> CargoSetup: ...


class _Channel:
    """Holds one berth's connection, which is apart from that of its other topics."""

    def __init__(
        self,
        berth: PairedBerth,
        link: Link,
        key: Ed25519PrivateKey,
        report_refusal: Report,
        *,
        own_topic: str,
        partner_topic: str,
        figure_topic: str,
    ) -> None:
        self.berth, self.link, self._key = berth, link, key
        self._own_topic, self._partner_topic = own_topic, partner_topic
        self._figure_topic, self._report_refusal = figure_topic, report_refusal
        self._connection: Connection | None = None
        self._reported = -inf
        self.is_followed = False

    def publish(self, live: Live) -> None:
        report, pair = self.berth.observe(live)
        live["pair"], self.is_followed = pair, pair["follow"] == pair["role"]
        if connection := self._connection:
            if self.is_followed:
                refusal = connection.send(self._figure_topic, encode(live))
                self._report_refusal(refusal and topic_refused(self._figure_topic, refusal))
            else:
                self._report_refusal(None)
            if monotonic() - self._reported >= _BETWEEN_REPORTS_S:
                self._reported = monotonic()
                connection.send(self._own_topic, signed(report, self._key))

    async def run(self) -> None:
        await self.link.run(self._will, self._listen)

    async def _will(self) -> Will:
        return Will(self._own_topic, _GONE, retain=False)

    async def _listen(self, connection: Connection) -> None:
        self._connection, connection.on_message = connection, self._hear
        await connection.subscribe(self._partner_topic)
        await asyncio.Event().wait()

    def _hear(self, message: MQTTMessage) -> None:
        if message.topic == self._partner_topic and not message.retain:
            self.berth.hearing.hear(bytes(message.payload))

    async def close(self) -> None:
        async def farewell(connection: Connection) -> None:
            connection.send(self._own_topic, _GONE)
            await connection.disconnect()

        await self.link.close(farewell)
        self.berth.set_alarms({})


class PairOutput:
    """Holds a channel for each shared berth.

    It is given each message before the other outputs, and adds the key `pair` to it.
    """

    def __init__(self, gateway: PairGateway, settings: PairSettings, mqtt: MqttSettings) -> None:
        self._gateway, self._settings, self._mqtt = gateway, settings, mqtt
        self._alarms = OutputAlarms(gateway, "pair", "Pair")
        self._channels: dict[str, _Channel] = {}

    async def start(self) -> None:
        journal = self._gateway.journal
        key = await asyncio.to_thread(signing_key, journal.data_dir)
        pinned = await asyncio.to_thread(self._settings.pinned_fingerprint)
        for name in self._settings.berths or self._gateway.berths:
            self._channels[name] = channel = self._channel(name, key, pinned)
            await journal.read(channel.berth.setups.resume)
        journal.listeners.append(self._notice)

    def _channel(self, name: str, key: Ed25519PrivateKey, pinned: str | None) -> _Channel:
        gateway, settings, root = self._gateway, self._settings, self._mqtt.topic_root
        pay_site = gateway.site if settings.role == "pay" else settings.partner
        return _Channel(
            PairedBerth(gateway, gateway.berth_state(name), settings, public_key_text(key), pinned),
            Link(self._mqtt, f"lng-edge:{gateway.site}:{name}:pair", self._alarms, name),
            key,
            self._alarms.reporter("figure", name),
            own_topic=f"{root}/{gateway.site}/{name}/pair",
            partner_topic=f"{root}/{settings.partner}/{name}/pair",
            figure_topic=f"{root}/{gateway.site}/{name}/figure/{pay_site}",
        )

    def _notice(self, entries: Sequence[Entry]) -> None:
        for entry in entries:
            if channel := self._channels.get(entry.record.berth):
                channel.berth.setups.note(entry.record)

    def publish(self, live: Live) -> None:
        if channel := self._channels.get(live["berth"]):
            channel.publish(live)

    async def run(self) -> None:
        gateway, jobs = self._gateway, []
        for name, channel in self._channels.items():
            load = partial(gateway.load_setup, name)
            following = channel.berth.setups.follow(load, gateway.clock.now, gateway.journal.submit)
            jobs += [channel.run(), following]
        await until_first_ends(*jobs)

    async def stop(self) -> None:
        with suppress(ValueError):
            self._gateway.journal.listeners.remove(self._notice)
        await asyncio.gather(*(channel.close() for channel in self._channels.values()))
        self._alarms.clear()

    def metrics(self) -> Mapping[str, float]:
        channels = self._channels.values()
        return {
            "pair_partner_heard": all(one.berth.hearing.report for one in channels),
            "pair_followed": sum(one.is_followed for one in channels),
            "pair_ignored_total": sum(one.berth.hearing.ignored for one in channels),
        }

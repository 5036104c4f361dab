"""The edge node's life: connecting, waiting for its host, births, replay and death."""

import asyncio
from collections import deque
from collections.abc import Mapping
from math import ceil

from paho.mqtt.client import MQTTMessage
from pydantic_core import from_json

from edge.messages.payloads import Live
from edge.outputs.broker.alarms import OutputAlarms
from edge.outputs.broker.backfill import Backfill, backfill_metrics
from edge.outputs.broker.connection import Connection, RefusedError, Will
from edge.outputs.broker.link import Link, TryNextBrokerError
from edge.outputs.gateway import Gateway
from edge.outputs.mqtt.payloads import encode
from edge.outputs.settings import MqttSettings, SparkplugSettings
from edge.outputs.sparkplug.host import PrimaryHost
from edge.outputs.sparkplug.node import NAMESPACE, Node
from edge.outputs.sparkplug.sessions import BdSeqCounter
from edge.outputs.sparkplug.wire import asks_rebirth
from edge.outputs.staleness import Staleness
from edge.outputs.tasks import until_first_ends

_BETWEEN_REBIRTHS_S = 1
# A broker learns of a host's death only when its keep-alive runs out.
_HOST_DOUBT_S, _MOST_IN_DOUBT = 120, 1200


class SparkplugOutput:
    def __init__(self, gateway: Gateway, settings: SparkplugSettings, mqtt: MqttSettings) -> None:
        self._host_id, self._mqtt = settings.primary_host, mqtt
        group_id = settings.group_id or gateway.site
        node_id = settings.edge_node_id or f"lng-edge-{gateway.berths[0]}"
        self._node = Node(gateway, group_id, node_id)
        self._sessions = BdSeqCounter(gateway.journal.data_dir / "sparkplug.json")
        self._staleness = Staleness(gateway)
        self._alarms = alarms = OutputAlarms(gateway, "sparkplug", "Sparkplug")
        self._report_host = alarms.reporter("host")
        self._link = Link(mqtt, f"lng-edge:spB:{group_id}:{node_id}", alarms.reporter("broker"))
        in_doubt = (
            min(ceil(_HOST_DOUBT_S / gateway.cycle_s), _MOST_IN_DOUBT) if self._host_id else 0
        )
        self._backfills = {
            berth: Backfill(gateway, berth, settings, alarms, in_doubt) for berth in gateway.berths
        }
        self._waiting: deque[Live] = deque()
        self._has_waiting = asyncio.Event()

    async def start(self) -> None:
        await asyncio.to_thread(self._sessions.load)
        for backfill in self._backfills.values():
            await backfill.backlog.start()

    def publish(self, live: Live) -> None:
        """The work is done after the cycle, so that every berth's JSON is on the wire first."""
        self._staleness.note_cycle()
        self._waiting.append(live)
        self._has_waiting.set()

    async def _report_cycles(self) -> None:
        while True:
            await self._has_waiting.wait()
            self._has_waiting.clear()
            self._report_waiting()

    def _report_waiting(self) -> None:
        while self._waiting:
            live = self._waiting.popleft()
            backfill, connection = self._backfills[live["berth"]], self._node.connection
            self._node.report(live)
            if connection:
                backfill.sent(encode(live), connection)
            else:
                backfill.missed(encode(live))

    async def run(self) -> None:
        await until_first_ends(
            self._link.run(self._will, self._serve),
            self._report_cycles(),
            self._staleness.watch(self._node.send_device_deaths),
            *(backfill.backlog.run() for backfill in self._backfills.values()),
        )

    def _will(self) -> Will:
        self._sessions.advance()
        death = self._node.death(self._sessions.bd_seq)
        return Will(self._node.topic("NDEATH"), death, retain=False)

    async def _serve(self, connection: Connection) -> None:
        host, rebirth = PrimaryHost(), asyncio.Event()
        commands, state = self._node.topic("NCMD"), f"{NAMESPACE}/STATE/{self._host_id}"

        def hear(message: MQTTMessage) -> None:
            payload = bytes(message.payload)
            if message.topic == state:
                host.hear(payload)
            elif message.topic == commands and not message.retain and asks_rebirth(payload):
                rebirth.set()

        connection.on_message = hear
        for topic in (commands, state) if self._host_id else (commands,):
            try:
                await connection.subscribe(topic)
            except RefusedError as error:
                raise RefusedError(f"it refused the subscription to {topic}: {error}") from None
        await asyncio.to_thread(self._sessions.save)
        if self._host_id:
            await self._await_host(host, connection)
        rebirth.clear()
        self._node.send_births(connection, self._sessions.bd_seq)
        await until_first_ends(
            host.offline.wait(),
            self._answer_rebirths(rebirth, connection),
            *(self._replay(berth, connection) for berth in self._backfills),
        )
        for backfill in self._backfills.values():
            backfill.keep_recent()
        await self._send_death(connection)
        raise TryNextBrokerError

    async def _await_host(self, host: PrimaryHost, connection: Connection) -> None:
        self._report_host(f"the primary host {self._host_id} is not online")
        try:
            async with asyncio.timeout(self._mqtt.timeout_s if self._mqtt.brokers[1:] else None):
                await host.online.wait()
        except TimeoutError:
            await self._send_death(connection)
            raise TryNextBrokerError from None
        self._report_host(None)

    async def _answer_rebirths(self, asked: asyncio.Event, connection: Connection) -> None:
        while True:
            await asked.wait()
            asked.clear()
            self._node.send_births(connection, self._sessions.bd_seq)
            await asyncio.sleep(_BETWEEN_REBIRTHS_S)

    async def _replay(self, berth: str, connection: Connection) -> None:
        async def deliver(samples: list[bytes]) -> None:
            await self._node.replay(berth, [from_json(sample) for sample in samples])
            await connection.confirm()

        await self._backfills[berth].replay(deliver)

    async def _send_death(self, connection: Connection) -> None:
        self._node.stop_sending()
        death = self._node.death(self._sessions.bd_seq)
        await connection.answer(connection.deliver(self._node.topic("NDEATH"), death))
        await connection.confirm()
        await connection.disconnect(with_will=True)

    async def stop(self) -> None:
        try:
            self._report_waiting()
            await self._link.close(self._send_death)
        finally:
            await asyncio.gather(*(backfill.close() for backfill in self._backfills.values()))
            self._alarms.clear()

    def metrics(self) -> Mapping[str, float]:
        return {
            "sparkplug_connected": self._link.is_up,
            "sparkplug_online": self._node.connection is not None,
            "sparkplug_births_total": self._node.births,
            "sparkplug_messages_total": self._node.messages,
            "sparkplug_bytes_total": self._node.message_bytes,
            **backfill_metrics(self._backfills.values(), "sparkplug_"),
        }

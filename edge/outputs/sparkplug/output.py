"""The edge node's life: connecting, waiting for its host, births, replay and death."""

import asyncio
from collections import deque
from collections.abc import Mapping
from math import ceil

from paho.mqtt.client import MQTTMessage
from pydantic_core import from_json

from edge.messages.payloads import Live
from edge.outputs.broker.alarms import OutputAlarms, topic_refused
from edge.outputs.broker.backfill import Backfill, backfill_metrics
from edge.outputs.broker.connection import Connection, RefusedError, Will
from edge.outputs.broker.link import Link, TryNextBrokerError
from edge.outputs.gateway import Gateway, Pairing
from edge.outputs.mqtt.payloads import encode
from edge.outputs.settings import MqttSettings, SparkplugSettings
from edge.outputs.sparkplug.host import PrimaryHost
from edge.outputs.sparkplug.node import NAMESPACE, Node, UnbornError
from edge.outputs.sparkplug.sessions import SessionCounter
from edge.outputs.sparkplug.wire import asks_rebirth
from edge.outputs.staleness import Staleness
from edge.outputs.tasks import until_first_ends

_BETWEEN_REBIRTHS_S = 1
_RETRY_S = 2
# A broker learns of a host's death only when its keep-alive runs out.
_HOST_DOUBT_S, _MOST_IN_DOUBT = 120, 1200


class SparkplugOutput:
    """Holds the node, its link, each berth's backfill, and the messages yet to be reported."""

    def __init__(
        self,
        gateway: Gateway,
        settings: SparkplugSettings,
        mqtt: MqttSettings,
        pair: Pairing | None = None,
    ) -> None:
        self._host_id, self._mqtt = settings.primary_host, mqtt
        group_id = settings.group_id or gateway.site
        # The two gateways of a pair have the same berths, and may be given the same group.
        suffix = "-check" if pair and pair.role == "check" else ""
        node_id = settings.edge_node_id or f"lng-edge-{gateway.berths[0]}{suffix}"
        self._sessions = SessionCounter(gateway.journal.data_dir / "sparkplug.json")
        self._staleness = Staleness(gateway)
        self._alarms = alarms = OutputAlarms(gateway, "sparkplug", "Sparkplug")
        self._node = Node(gateway, group_id, node_id, alarms)
        self._link = Link(mqtt, f"lng-edge:spB:{group_id}:{node_id}", alarms)
        self._hosts = {
            address: PrimaryHost(self._host_id, alarms.reporter("host"), self._lose_host)
            for address in mqtt.addresses
            if self._host_id
        }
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
            if self._node.report(live) and connection:
                backfill.sent(encode(live), connection)
            else:
                backfill.missed(encode(live))

    async def run(self) -> None:
        await until_first_ends(
            self._link.run(self._will, self._run_session, self._send_death),
            self._report_cycles(),
            self._staleness.watch(self._node.send_device_deaths),
            *(backfill.backlog.run() for backfill in self._backfills.values()),
        )

    async def _will(self) -> Will:
        death = self._node.death(await self._sessions.advance())
        return Will(self._node.topic("NDEATH"), death, retain=False)

    async def _run_session(self, connection: Connection) -> None:
        host, rebirth = self._hosts.get(connection.address), asyncio.Event()
        commands, state = self._node.topic("NCMD"), f"{NAMESPACE}/STATE/{self._host_id}"

        def hear(message: MQTTMessage) -> None:
            payload = bytes(message.payload)
            if host and message.topic == state:
                host.hear(payload)
            elif message.topic == commands and not message.retain and asks_rebirth(payload):
                self._node.stop_sending()  # no data between the request and the births
                rebirth.set()

        self._node.stop_sending()
        connection.on_message = hear
        await connection.subscribe(commands)
        if host:
            host.begin()
            await connection.subscribe(state)
            await self._await_host(host)
        offline = host.offline if host else asyncio.Event()
        rebirth.set()
        await until_first_ends(
            offline.wait(),
            self._send_births_when_asked(rebirth, offline, connection),
            *(self._replay(berth, connection) for berth in self._backfills),
        )
        raise TryNextBrokerError

    async def _await_host(self, host: PrimaryHost) -> None:
        try:
            async with asyncio.timeout(self._mqtt.timeout_s if self._mqtt.brokers[1:] else None):
                await host.online.wait()
        except TimeoutError:
            raise TryNextBrokerError from None

    def _lose_host(self) -> None:
        self._node.stop_sending()
        for backfill in self._backfills.values():
            backfill.keep_recent()

    async def _send_births_when_asked(
        self, asked: asyncio.Event, host_offline: asyncio.Event, connection: Connection
    ) -> None:
        pause_s = 0.0  # the first request may follow the first births at once
        while await asked.wait() and not host_offline.is_set():
            asked.clear()
            self._node.send_births(connection, self._sessions.bd_seq)
            await asyncio.sleep(pause_s)
            pause_s = _BETWEEN_REBIRTHS_S

    async def _replay(self, berth: str, connection: Connection) -> None:
        report = self._alarms.reporter("backfill_refused", berth)

        async def deliver(samples: list[bytes]) -> None:
            self._node.replay(berth, [from_json(sample) for sample in samples])
            await connection.confirm()
            report(None)

        while True:
            # Not within `deliver`, where the wait would keep new samples from the disk.
            await self._node.until_born(berth)
            try:
                await self._backfills[berth].replay(deliver)
            except UnbornError:
                continue
            except RefusedError as error:
                report(topic_refused(self._node.topic("DDATA", berth), error))
                await asyncio.sleep(_RETRY_S)

    async def _send_death(self, connection: Connection) -> None:
        self._node.stop_sending()
        death = self._node.death(self._sessions.bd_seq)
        await connection.answer(connection.deliver(self._node.topic("NDEATH"), death))
        await connection.confirm()
        # Sparkplug 3.0 asks for the will too, which makes a second NDEATH. A site that names
        # neither MQTT 5 nor a host of 3.0 may have programs that count on one.
        await connection.disconnect(with_will=self._mqtt.protocol == "5" or bool(self._host_id))

    async def stop(self) -> None:
        try:
            self._report_waiting()
            await self._link.close(self._send_death)
        finally:
            await asyncio.gather(*(backfill.close() for backfill in self._backfills.values()))
            await self._sessions.close()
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

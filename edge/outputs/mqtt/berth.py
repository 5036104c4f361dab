"""One berth's topics. Each berth has a connection of its own, since each has a last will."""

import asyncio
from contextlib import suppress

from edge import __version__
from edge.inputs.errors import InputError
from edge.messages.payloads import SCHEMA, Live, PairChoice, PairRole, other_role, timestamp
from edge.outputs.broker.alarms import OutputAlarms, topic_refused
from edge.outputs.broker.backfill import Backfill
from edge.outputs.broker.connection import Connection, RefusedError, Will
from edge.outputs.broker.link import Link
from edge.outputs.gateway import Gateway, Pairing
from edge.outputs.mqtt.live_topic import LiveTopic
from edge.outputs.mqtt.outbox import RETRY_S, Outbox
from edge.outputs.mqtt.payloads import Status, StatusReason, encode, historical
from edge.outputs.settings import MqttSettings
from edge.outputs.tasks import until_first_ends

_LAST_RECORDS_S = 0.5


class BerthPublisher:
    """Holds a berth's link, its outbox and its backfill."""

    def __init__(
        self,
        gateway: Gateway,
        berth: str,
        settings: MqttSettings,
        alarms: OutputAlarms,
        pair: Pairing | None = None,
    ) -> None:
        self._pair = pair if pair and berth in (pair.berths or gateway.berths) else None
        self._follow: PairRole = "pay"
        self._status_changed = asyncio.Event()
        self._gateway, self._berth, self._settings = gateway, berth, settings
        self._root = f"{settings.topic_root}/{gateway.site}/{berth}/"
        self._report_status = alarms.reporter("status", berth)
        self._report_backfill = alarms.reporter("backfill_refused", berth)
        self._connection: Connection | None = None
        client_id = f"lng-edge:{gateway.site}:{berth}"
        self.link = Link(settings, client_id, alarms, berth, retains=True)
        self.backfill = Backfill(gateway, berth, settings, alarms)
        self.live = LiveTopic(
            self._root + "live", settings.live_qos, self.backfill, alarms.reporter("live", berth)
        )
        self.outbox = Outbox(gateway.journal, berth, self._root, alarms.reporter("outbox", berth))

    def publish(self, live: Live) -> None:
        payload, connection = encode(live), self._connection
        if connection and connection.is_open:
            self.live.publish(payload, connection)
        else:
            self.backfill.missed(payload)
        if (pair := live.get("pair")) and pair["follow"] != self._follow:
            self._follow = pair["follow"]
            self._status_changed.set()

    async def run(self) -> None:
        await until_first_ends(
            self.link.run(self._will, self._run_session), self.backfill.backlog.run()
        )

    async def stop(self) -> None:
        try:
            await self.link.close(self._disconnect)
        finally:
            await self.backfill.close()

    async def _will(self) -> Will:
        return Will(self._root + "status", self._status("connection_lost"), retain=True)

    def _status(self, reason: StatusReason) -> bytes:
        gateway = self._gateway
        status = Status(
            schema=SCHEMA,
            timestamp=None if reason == "connection_lost" else timestamp(gateway.clock.now()),
            site=gateway.site,
            berth=self._berth,
            simulated=gateway.simulated,
            online=reason == "connected",
            reason=reason,
            version=__version__,
            cycle_s=gateway.cycle_s,
        )
        if pair := self._pair:
            follow = self._follow if status["online"] else other_role(pair.role)
            status["pair"] = PairChoice(
                role=pair.role,
                partner_site=pair.partner,
                follow=follow,
                follow_site=gateway.site if follow == pair.role else pair.partner,
            )
        return encode(status)

    async def _run_session(self, connection: Connection) -> None:
        await until_first_ends(
            self._announce(connection), self.outbox.run(connection), self._replay(connection)
        )

    async def _announce(self, connection: Connection) -> None:
        self._connection = connection
        self.live.begin(after_outage=self.link.connections > 1)
        retains, keepalive_s = connection.features.retain, self._settings.keepalive_s
        # Twice: in a cluster, the node that we left may send the old will after the first.
        repeat_s: float | None = 2 * keepalive_s if retains else keepalive_s
        while True:
            self._status_changed.clear()
            await self._say_online(connection)
            try:
                async with asyncio.timeout(repeat_s):
                    await self._status_changed.wait()
            except TimeoutError:
                repeat_s = None if retains else repeat_s

    async def _say_online(self, connection: Connection) -> None:
        while True:
            try:
                await self._send_status(connection, "connected")
            except RefusedError as error:
                self._report_status(topic_refused(self._root + "status", error))
                await asyncio.sleep(RETRY_S)
            else:
                self._report_status(None)
                return

    async def _send_status(self, connection: Connection, reason: StatusReason) -> None:
        topic = self._root + "status"
        await connection.answer(connection.deliver(topic, self._status(reason), retain=True))

    async def _replay(self, connection: Connection) -> None:
        topic = self._root + "backfill"

        async def deliver(samples: list[bytes]) -> None:
            for answer in [connection.deliver(topic, historical(sample)) for sample in samples]:
                await connection.answer(answer)
            self._report_backfill(None)

        while True:
            try:
                await self.backfill.replay(deliver)
            except RefusedError as error:
                self._report_backfill(topic_refused(topic, error))
                await asyncio.sleep(RETRY_S)

    async def _disconnect(self, connection: Connection) -> None:
        with suppress(TimeoutError, InputError):
            async with asyncio.timeout(_LAST_RECORDS_S):
                await self._gateway.journal.synced()
                await self.outbox.drain(connection)
        self._connection = None
        with suppress(RefusedError):
            await self._send_status(connection, "stopped")
        await connection.confirm()
        await connection.disconnect()

"""The JSON topics of every berth. docs/mqtt.md describes them."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress

from edge.journal.chain import Entry
from edge.messages.payloads import Live
from edge.outputs.broker.alarms import OutputAlarms
from edge.outputs.broker.backfill import backfill_metrics
from edge.outputs.gateway import Gateway, Pairing
from edge.outputs.mqtt.berth import BerthPublisher
from edge.outputs.settings import MqttSettings
from edge.outputs.tasks import until_first_ends


class MqttOutput:
    """Holds a publisher for each berth, and their shared alarms."""

    def __init__(
        self, gateway: Gateway, settings: MqttSettings, pair: Pairing | None = None
    ) -> None:
        self._journal = gateway.journal
        self._alarms = OutputAlarms(gateway, "mqtt", "MQTT")
        self._berths = {
            berth: BerthPublisher(gateway, berth, settings, self._alarms, pair)
            for berth in gateway.berths
        }

    async def start(self) -> None:
        self._journal.listeners.append(self._notice)
        for berth in self._berths.values():
            await berth.backfill.backlog.start()

    def _notice(self, entries: Sequence[Entry]) -> None:
        for berth in self._berths.values():
            berth.outbox.notice(entries)

    def publish(self, live: Live) -> None:
        self._berths[live["berth"]].publish(live)

    async def run(self) -> None:
        await until_first_ends(*(berth.run() for berth in self._berths.values()))

    async def stop(self) -> None:
        with suppress(ValueError):
            self._journal.listeners.remove(self._notice)
        await asyncio.gather(*(berth.stop() for berth in self._berths.values()))
        self._alarms.clear()

    def metrics(self) -> Mapping[str, float]:
        berths = self._berths.values()
        return {
            "mqtt_connected": all(berth.link.is_up for berth in berths),
            "mqtt_connections_total": sum(berth.link.connections for berth in berths),
            "mqtt_live_total": sum(berth.live.published for berth in berths),
            "mqtt_live_bytes_total": sum(berth.live.published_bytes for berth in berths),
            "mqtt_records_total": sum(berth.outbox.delivered for berth in berths),
            **backfill_metrics(berth.backfill for berth in berths),
        }

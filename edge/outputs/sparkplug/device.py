"""A berth as a Sparkplug device: its aliases, what the host knows, and what has changed since."""

from collections.abc import Iterator, Mapping
from typing import Any

from edge.outputs.sparkplug import wire
from edge.outputs.tags import ABSENT, Kind, Reading, TagQuality, tag_at

# Sparkplug has no code for "uncertain", and a degraded figure must not pass for good.
_QUALITY: dict[TagQuality, int] = {
    "good": wire.GOOD,
    "degraded": wire.STALE,
    "bad": wire.BAD,
    "absent": wire.BAD,
}


class Device:
    """Holds each metric's alias and the values last sent, both current and historical.

    `aliases` is shared by the whole node. A metric that has been in a birth is never withdrawn.
    """

    def __init__(self, aliases: Iterator[int]) -> None:
        self._aliases = aliases
        self._replayed_ms = 0
        self._metrics: dict[str, tuple[int, Kind]] = {}
        self._reported: dict[str, Reading] = {}
        self._replayed: dict[str, Reading] = {}

    def learn(self, readings: Mapping[str, Reading]) -> bool:
        """Whether there are new metrics, which only a birth may introduce."""
        if readings.keys() <= self._metrics.keys():
            return False
        for path in readings:
            if path not in self._metrics:
                self._metrics[path] = next(self._aliases), tag_at(path).kind
        return True

    def birth(self, readings: Mapping[str, Reading], time_ms: int) -> Any:
        """Every metric with its present value and quality: the host has forgotten them all."""
        payload = wire.Payload()
        self._replayed = {}
        for path, (alias, kind) in self._metrics.items():
            value, quality = self._reported[path] = readings.get(path, ABSENT)
            metric = wire.add_metric(payload, kind, value, time_ms, name=path, alias=alias)
            wire.add_quality(metric, _QUALITY[quality])
            if unit := tag_at(path).unit:
                wire.add_unit(metric, unit)
        return payload

    def data(self, readings: Mapping[str, Reading], time_ms: int) -> Any:
        return self._changes(self._reported, readings, time_ms)

    def history(self, readings: Mapping[str, Reading], time_ms: int, cycle_s: float) -> Any:
        """A missed sample's changes. After a gap it has every metric, as the host's may differ."""
        if not 0 < time_ms - self._replayed_ms < 1500 * cycle_s:
            self._replayed = {}
        self._replayed_ms = time_ms
        payload = self._changes(self._replayed, readings, time_ms)
        for metric in payload.metrics:
            metric.is_historical = True
        return payload

    def _changes(
        self, known: dict[str, Reading], readings: Mapping[str, Reading], time_ms: int
    ) -> Any:
        payload = wire.Payload()
        for path, (alias, kind) in self._metrics.items():
            reading = readings.get(path, ABSENT)
            if known.get(path) != reading:
                value, quality = known[path] = reading
                metric = wire.add_metric(payload, kind, value, time_ms, alias=alias)
                wire.add_quality(metric, _QUALITY[quality])
        return payload

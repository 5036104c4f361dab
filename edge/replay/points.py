"""Recorded values into readings, through the checks that the drivers make on live ones."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from math import inf

from drivers.channel import BAD, DEGRADED, GOOD, Channel, marked, with_barometer
from drivers.clock import SystemClock
from drivers.config import DeviceConfig, PointConfig
from drivers.device import Device
from drivers.readings import Reading
from drivers.reasons import Reason
from drivers.units import UNITS
from edge.replay.cells import DOUBTFUL, FAULT
from edge.replay.export import Tag
from edge.replay.units import recorded_unit

_LATE_AFTER_PACES, _STALE_AFTER_PACES, _STALE_AFTER_S = 1.5, 3, 5.0
# A historian's interpolation leaves such crumbs, which a driver would take for a wrong word order.
_CRUMB = Decimal("1e-5")
_NOT_EXPORTED = Reason("not_in_export", "is not in the export")
_NOT_RECORDED = Reason("not_recorded_yet", "has not been recorded yet")
_LATE = Reason("not_recorded_on_time", "was not recorded on time")
_IN_DOUBT = Reason("historian_doubts", "is marked as doubtful by the historian")


class Latest:
    """Holds each tag's last recorded value and its time."""

    def __init__(self, tags: Sequence[Tag], paces_s: Sequence[float | None]) -> None:
        self.tags, self.paces_s = tags, paces_s
        self.places = {tag.target.point: place for place, tag in enumerate(tags)}
        self.values = [""] * len(tags)
        self.times = [-inf] * len(tags)

    def record(self, time: float, places: Sequence[int], values: Sequence[str]) -> None:
        for place, value in zip(places, values, strict=True):
            if value:
                self.values[place], self.times[place] = value, time


def _as_recorded(config: PointConfig, *, has_status: bool) -> PointConfig:
    """A historian holds a point's value, which has been scaled already."""
    sentinels = tuple(code * config.scale + config.offset for code in config.sentinels)
    changes = {
        "scale": Decimal(1),
        "offset": Decimal(0),
        "invert": False,
        "sentinels": sentinels,
        "zero_below": max(abs(config.zero_below * config.scale), _CRUMB) * (not config.loop),
        "status": config.status if has_status else None,
    }
    return config.model_copy(update=changes)


class _Feed:
    """One tag on its way to a point. It holds the last value that it judged, and the verdict."""

    def __init__(self, channel: Channel, latest: Latest, usual_stale_s: float | None) -> None:
        self.channel, self.place = channel, latest.places[channel.name]
        tag, pace_s = latest.tags[self.place], latest.paces_s[self.place]
        self._invert = tag.target.invert
        self._unit = recorded_unit(tag.stated_units, channel.name, channel.config.unit)
        stale_s = channel.config.stale_after_s or usual_stale_s or _STALE_AFTER_S
        self.late_s = _LATE_AFTER_PACES * pace_s if pace_s else inf
        self.stale_s = max(stale_s, _STALE_AFTER_PACES * pace_s) if pace_s else inf
        self.judged = ""
        self.reading = Reading(None, BAD, 0.0, _NOT_RECORDED)

    def judge(self, text: str, time: float) -> None:
        channel = self.channel
        if text[0] == FAULT:
            says = Reason("historian_says", 'is recorded as "{words}"', words=text[1:])
            self.judged, self.reading = text, Reading(None, BAD, time, says)
            return
        self._accept(Decimal(text.removeprefix(DOUBTFUL).removesuffix(".0")), time)
        self.reading = Reading(channel.value, channel.quality, time, channel.reason)
        # A point that the checks distrust may be trusted again with no change of its value.
        self.judged = text if channel.value is not None else ""
        if text[0] == DOUBTFUL:
            self.reading = marked(self.reading, DEGRADED, _IN_DOUBT)

    def _accept(self, value: Decimal, time: float) -> None:
        channel, config = self.channel, self.channel.config
        if self._invert:
            value = Decimal(not value) if config.is_state else -value
        if self._unit and config.unit:
            own = UNITS[config.unit]
            value = self._unit.to_base(value) * own.divisor / own.factor - own.shift
        if (loop := config.loop) is None:
            channel.accept(value, time)
            return
        channel.accept(4 + 16 * (value - loop.at_4_ma) / (loop.at_20_ma - loop.at_4_ma), time)
        if channel.value is not None:  # exactly as recorded, which the way there and back is not
            channel.value = UNITS[config.unit].to_base(value) if config.unit else value


class _RecordedDevice(Device):
    """A device that answers with what the historian held at that time."""

    def __init__(self, name: str, config: DeviceConfig, latest: Latest, cycle_s: float) -> None:
        points = {
            key: _as_recorded(
                point,
                has_status=bool(point.status and f"{name}.{point.status.point}" in latest.places),
            )
            for key, point in config.points.items()
        }
        super().__init__(name, config.model_copy(update={"points": points}), SystemClock(), cycle_s)
        self._recorded = latest
        self._latest = {one.name: Reading(None, BAD, 0.0, _NOT_EXPORTED) for one in self.channels}
        self._feeds = [
            _Feed(channel, latest, config.stale_after_s)
            for channel in self.channels
            if channel.name in latest.places
        ]
        self._sampled = [feed for feed in self._feeds if feed.stale_s < inf]

    def at(self, time: float) -> dict[str, Reading]:
        values, times = self._recorded.values, self._recorded.times
        # A tag that is recorded on change is held only while its device is seen to live.
        silent_s = 0.0
        if self._sampled and all(time - times[f.place] > f.stale_s for f in self._sampled):
            silent_s = time - max(times[feed.place] for feed in self._feeds)
            silent_s *= silent_s > self._sampled[0].stale_s
        for feed in self._feeds:
            text, recorded = values[feed.place], times[feed.place]
            if text != feed.judged:
                feed.judge(text, recorded)
            reading, age_s = feed.reading, time - recorded
            if (age_s > feed.late_s or silent_s) and reading.value is not None:
                stale = age_s > feed.stale_s or silent_s
                reason = Reason("unrecorded", "stale for {age_s} s", age_s=round(silent_s or age_s))
                reading = marked(reading, *((BAD, reason) if stale else (DEGRADED, _LATE)))
            self._latest[feed.channel.name] = reading
        self._answered(time, 0)
        return self.readings(time)

    async def _read(self, on_demand: bool) -> None:
        """It is never polled."""

    async def close(self) -> None:
        """It holds no connection."""


class RecordedPoints:
    """The points of a site or of a ship."""

    def __init__(self, devices: Mapping[str, DeviceConfig], latest: Latest, cycle_s: float) -> None:
        self._devices = [
            _RecordedDevice(name, config, latest, cycle_s)
            for name, config in devices.items()
            if config.points
        ]
        self._gauge_pressures = [
            channel
            for device in self._devices
            for channel in device.channels
            if channel.config.is_gauge
        ]

    def readings(self, time: float, others: Mapping[str, Reading]) -> dict[str, Reading]:
        """With `others`, among which a barometer may be."""
        readings = dict(others)
        for device in self._devices:
            readings.update(device.at(time))
        for channel in self._gauge_pressures:
            fixed = Reading(channel.config.barometer_mbar, GOOD, time)
            barometer = readings[point] if (point := channel.config.barometer) else fixed
            readings[channel.name] = with_barometer(readings[channel.name], barometer)
        return readings

"""One cycle's readings of a berth, and the recent ones from which surveys are drawn."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import repeat

from drivers.readings import Quality, Reading, runs_on
from drivers.reasons import Reason
from edge.inputs.errors import at
from edge.metrology.survey import are_cargo_temperatures
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.channels import LIST, TRIM, Channels, Values

# More failures than this with one cause are told as one, so a lost link is one line.
_MOST_LISTED = 3
# Keeps memory flat at fast cycles; a reading is then at most a thirtieth of an interval off.
_KEPT_PER_INTERVAL = 30
# Samples that come less often than the contract asks may serve a survey, up to this far apart.
_WIDEST_INTERVAL_S = 150
NO_READING = Reason("has_no_reading", "has no reading")
_GOOD = Quality.GOOD  # looked up once, as an enum is slow to give a member
_ABSENT = Reading(None, Quality.BAD, 0.0, NO_READING)


@dataclass(slots=True)
class Sample:
    time: float
    monotonic: float
    good: dict[str, Decimal]
    doubtful: dict[str, Decimal]
    """Degraded values: fit for a figure that says so, never for a survey."""
    problems: dict[str, str]
    """Why each key is not good."""


def take_sample(
    setup: CargoSetup, readings: Mapping[str, Reading], time: float, monotonic: float
) -> Sample:
    channels = setup.channels
    read = map(readings.get, channels.points, repeat(_ABSENT))
    good = {
        key: value
        for key, (value, quality, _, _) in zip(channels.wired, read, strict=True)
        if quality is _GOOD and value is not None
    }
    doubtful: dict[str, Decimal] = {}
    problems: dict[str, str] = {}
    if len(good) < len(channels.wired):
        for key, point in zip(channels.wired, channels.points, strict=True):
            if key not in good:
                value, _, _, problems[key] = readings.get(point, _ABSENT)
                if value is not None:
                    doubtful[key] = value
    for values in (good, doubtful) if doubtful else (good,):
        # The calculation would refuse the whole survey for one such probe.
        if not are_cargo_temperatures(list(filter(None, map(values.get, channels.probes)))):
            for key in channels.probes:
                if key in values and not are_cargo_temperatures([values[key]]):
                    problems[key] = Reason(
                        "reads_no_cargo_temperature",
                        "reads {value} °C, which no cargo tank can be",
                        value=values.pop(key),
                    )
        if TRIM in values:
            values[TRIM] = setup.ship.trim_m(values[TRIM])
        if LIST in values:
            values[LIST] = setup.ship.list_deg(values[LIST])
    return Sample(time, monotonic, good, doubtful, problems)


def read_signals(
    points: Mapping[str, tuple[str, ...]], readings: Mapping[str, Reading]
) -> dict[str, bool | None]:
    """Each configured signal; None while it cannot be told."""
    signals: dict[str, bool | None] = {}
    for name, contacts in points.items():
        states = [
            bool(reading.value) if reading and reading.quality is Quality.GOOD else None
            for reading in map(readings.get, contacts)
        ]
        signals[name] = False if False in states else None if None in states else True
    return signals


def said_of(instrument: str, reason: str) -> str:
    """Most reasons run on from the name, as "stale for 6 s" does. The rest are whole clauses."""
    # A program written for the first release gives its reasons as plain text, with no code.
    clause = not isinstance(reason, Reason) and (
        not reason[:1].isalpha() or reason.startswith(("its ", "the "))
    )
    if runs_on(reason) and not clause:
        return Reason("said_of", "{instrument} {reason}", instrument=instrument, reason=reason)
    return at(instrument, reason)


def describe_problems(channels: Channels, problems: Mapping[str, str]) -> dict[str, str]:
    """Problems in plain words, each under a key that lasts as long as its cause."""
    causes: dict[tuple[str, str], list[str]] = {}
    for key, reason in problems.items():
        device = (channels.all[key].point or "").partition(".")[0]
        causes.setdefault((device, reason), []).append(key)
    described: dict[str, str] = {}
    for (device, reason), keys in causes.items():
        if len(keys) > _MOST_LISTED:
            described[f"{device}:{keys[0]}"] = Reason(
                "readings_from",
                "{count} readings from {device}: {reason}",
                count=len(keys),
                device=device,
                reason=reason,
            )
        else:
            described.update({key: said_of(channels.all[key].label, reason) for key in keys})
    return described


class History:
    """Holds the samples of the last survey span or steadiness window, whichever is longer."""

    def __init__(self, setup: CargoSetup) -> None:
        self._setup = setup
        self._count = setup.contract.survey.level_readings
        self._interval_s = float(setup.contract.survey.reading_interval_s)
        self._steady_s = setup.rules.thresholds.steady_s
        self._keep_s = max(setup.survey_span_s, self._steady_s) + self._interval_s
        self._spacing_s = min(self._interval_s, self._steady_s) / _KEPT_PER_INTERVAL
        self._samples: list[Sample] = []
        self._times: list[float] = []

    def add(self, sample: Sample) -> None:
        samples, times = self._samples, self._times
        if len(times) > 1 and times[-1] - times[-2] < self._spacing_s:
            del samples[-1], times[-1]
        samples.append(sample)
        times.append(sample.monotonic)
        expired = bisect_left(times, sample.monotonic - self._keep_s)
        expired = max(0, min(expired, len(times) - self._count - 1))
        del samples[:expired], times[:expired]

    def spaced(self) -> list[Sample]:
        """The contract's readings that end now, oldest first. One that was missed is left out."""
        times = self._times
        picked = []
        for back in range(self._count - 1, 0, -1):
            wanted = times[-1] - back * self._interval_s
            near = bisect_left(times, wanted)
            if near and wanted - times[near - 1] < times[near] - wanted:
                near -= 1
            if abs(times[near] - wanted) <= self._interval_s / 3:
                picked.append(self._samples[near])
        return [*picked, self._samples[-1]]

    def for_survey(self, since: float) -> list[Sample] | None:
        """All of the contract's readings.

        If the samples come too slowly for it, those from `since` on serve, further apart.
        """
        if len(picked := self.spaced()) == self._count:
            return picked
        picked = picked[-1:]
        for sample in reversed(self._samples):
            apart_s = picked[0].monotonic - sample.monotonic
            if apart_s > _WIDEST_INTERVAL_S or sample.monotonic < since:
                return None
            if apart_s >= self._interval_s:
                picked.insert(0, sample)
            if len(picked) == self._count:
                return picked
        return None

    def live_values(self) -> Values:
        """A survey that would end now. Whatever has failed by now is absent, not held."""
        picked = self.spaced()
        now = picked[-1]
        values: dict[str, tuple[Decimal, ...]] = dict(
            zip(now.good, zip(now.good.values()), strict=True)
        )
        goods = [old.good for old in picked]
        for key in self._setup.channels.averaged:
            if key in values:
                values[key] = tuple([good[key] for good in goods if key in good])
        if now.doubtful:
            values.update({key: (value,) for key, value in now.doubtful.items()})
            for keys in self._setup.channels.tanks:
                if any(key in now.good for key in keys.levels.values()):
                    for key in now.doubtful.keys() & keys.levels.values():
                        del values[key]
        return values

    def steady_span(self) -> list[Sample] | None:
        """The samples of the steadiness window; None until they cover it."""
        start = self._times[-1] - self._steady_s
        if self._times[0] > start:
            return None
        return self._samples[min(bisect_left(self._times, start), len(self._times) - 2) :]


def spread(samples: Iterable[Sample], key: str) -> float | None:
    """Highest minus lowest good value; None if the key was not good throughout."""
    try:
        values = [sample.good[key] for sample in samples]
    except KeyError:
        return None
    return float(max(values) - min(values))

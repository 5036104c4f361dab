"""Gauges that read as good and are not: those that have stuck or jumped, or lost their noise."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf, isnan
from operator import sub
from typing import Any, NamedTuple

from drivers.reasons import Reason
from edge.gauging.ship import Gauge
from edge.transfer.monitor.level_history import LevelHistory
from edge.transfer.setup.channels import Channels, TankKeys
from edge.transfer.setup.thresholds import Thresholds

# A gauge has stuck if it stays within the first while its twin goes further than the second.
STUCK_WITHIN_MM, _TWIN_MOVED_MM = 5, 50
_FEWEST_STEPS = 3
_ROUGH_MM, _SWELL_MM = 3, 12
# Each reading or tick counts this much towards a running average.
_SHARE = 0.1
_NOISY_SHARE = 0.25
# One gauge may flicker by chance, when the level lies between two of its steps.
_FLICKERING_TURNS, _FLICKERING_GAUGES = 6, 4
_COARSEST_MM, _FINEST_MM = 10, 0.1
# In an empty tank a gauge may rightly hold its lowest reading.
_EMPTY_MM = 100


class Stuck(NamedTuple):
    key: str
    level_mm: float


class _Anchor(NamedTuple):
    """Where a gauge and its twin stood when the gauge last moved."""

    monotonic: float
    own_mm: float
    twin_mm: float
    twin_steps: int = 0


class TankGauges:
    """Holds how one tank's gauges have lately behaved."""

    def __init__(self, keys: TankKeys, thresholds: Thresholds) -> None:
        self.keys = keys
        self._levels = tuple(keys.levels.values())
        self._thresholds = thresholds
        self.resolution_mm: float = _COARSEST_MM
        """The smallest step that they have been seen to take."""
        self.changed = -inf
        """When any of them last gave another number."""
        self.last_hold = -inf, -inf
        """From when until when they last gave no other number for `flow_window_s` or more."""
        self.stuck: Stuck | None = None
        self.swing_mm = 0.0
        """How far the first gauge goes either way within a tick."""
        self.turns = 0
        """How often they have stepped back the way that they came, as a last digit flickers."""
        self._last_step = 0.0
        self._noisy, self._held = 0.0, False
        self._swung_mm = self._flutter_mm = 0.0
        self._read: tuple[float, ...] = ()
        self._anchors: dict[str, _Anchor] = {}
        self._means: list[tuple[float, ...]] = []
        self._parting_mm = inf
        self._apart_mm, self._compared = 0.0, 0
        self.paired_since = inf
        """Since when both have been read."""
        self._jumped: tuple[str, float] | None = None

    @property
    def noisy(self) -> bool:
        """Until they last changed, they had a noise of their own, as live gauges do."""
        return self._noisy > _NOISY_SHARE and not self.empty

    @property
    def empty(self) -> bool:
        return bool(self._read) and max(self._read) < _EMPTY_MM

    @property
    def apart_in_a_swell_mm(self) -> float | None:
        """The secondary less the primary on average, if a swell keeps moving them apart."""
        rough = _ROUGH_MM < self._parting_mm < inf or self._flutter_mm > _ROUGH_MM
        return self._apart_mm if rough and not self._jumped else None

    def trusted(self, gauge: Gauge) -> bool:
        key = self.keys.levels[gauge]
        return key not in (self.stuck and self.stuck.key, self._jumped and self._jumped[0])

    def memo(self, monotonic: float) -> list[Any]:
        age_s = round(monotonic - self.changed, 3) if self._read else None
        return [self._read, age_s, round(self._noisy, 2), self.resolution_mm, self.stuck]

    def recall(self, memo: list[Any], monotonic: float) -> None:
        read, age_s, self._noisy, self.resolution_mm, stuck = memo
        self._read, self.stuck = tuple(read), Stuck(*stuck) if stuck else None
        self.changed = monotonic - age_s if read else -inf

    def follow(self, history: LevelHistory, first: int) -> None:
        """Take in the rows from `first` on."""
        columns = [history.columns[key][first:] for key in self._levels]
        swung_mm = _swing_mm(columns[0]) or _swing_mm(columns[-1])
        # One tick's may be a jump.
        self.swing_mm, self._swung_mm = min(swung_mm, self._swung_mm), swung_mm
        self._flutter_mm *= 1 - _SHARE
        if len(columns) == 2 and self.swing_mm > _ROUGH_MM:
            self._flutter_mm = max(self._flutter_mm, _swing_mm(list(map(sub, *columns))))
        for time, *row in zip(history.times[first:], *columns, strict=True):
            read, before = tuple([mm for mm in row if not isnan(mm)]), self._read
            held, self._held = self._held, not read or read == before
            if self._held:
                continue
            # Values that are recorded only when they change are held for long, and are no noise.
            lively = not held or time - self.changed <= self._thresholds.flow_window_s / 10
            if time - self.changed > self._thresholds.absence_s:  # these may be another ship's
                self._noisy, self.resolution_mm, self.turns = 0, _COARSEST_MM, 0
            if time - self.changed >= self._thresholds.flow_window_s and before:
                self.last_hold = self.changed, time
            self._read, self.changed = read, time
            if len(read) != len(before):
                continue
            steps = [now - then for now, then in zip(read, before, strict=True)]
            smallest = min([abs(step) for step in steps if step])
            self.resolution_mm = max(min(self.resolution_mm, smallest), _FINEST_MM)
            self._note_noise(steps, lively=lively)

    def _note_noise(self, steps: list[float], *, lively: bool) -> None:
        step, last, least_mm = sum(steps), self._last_step, 1.5 * self.resolution_mm
        turned, largest_mm = step * last < 0, max(abs(step), abs(last))
        # A swell turns a level back too, but by more.
        calm = largest_mm < _SWELL_MM and self.swing_mm < _SWELL_MM / 2
        if turned and min(abs(step), abs(last)) >= _SWELL_MM / 2:
            self.turns = 0
        self.turns += turned and calm and largest_mm < 2.5 * self.resolution_mm
        self._last_step = step
        if len(steps) == 2:
            # A flow, a swell and an uneven cycle move both gauges alike, and noise does not.
            noise = abs(steps[0] - steps[1]) > least_mm
        elif turned:  # a flow hides a lone gauge's noise, so only its turns can tell
            noise = calm and largest_mm > least_mm
        else:
            return
        self._noisy += _SHARE * ((lively and noise) - self._noisy)

    def compare(self, monotonic: float, means: Mapping[str, float]) -> None:
        """Set the two gauges against each other, on their means over one tick."""
        if len(self._levels) < 2 or not all(key in means for key in self._levels):
            self._means, self._compared, self.paired_since = [], 0, inf
            return
        pair = tuple(means[key] for key in self._levels)
        self._means = [*self._means[-2:], pair]
        self._find_jump()
        # The first tick may be of one reading, at the crest of a wave.
        share = max(_SHARE, 1 / max(self._compared, 1))
        self._apart_mm += share * (pair[1] - pair[0] - self._apart_mm)
        self._compared, self.paired_since = self._compared + 1, min(self.paired_since, monotonic)
        for key, own_mm, twin_mm in zip(self._levels, pair, pair[::-1], strict=True):
            self._find_stuck(key, monotonic, own_mm, twin_mm)

    def _find_jump(self) -> None:
        if len(self._means) < 3:
            return
        first, before, now = self._means
        limit_mm = 2 * self._thresholds.gauge_difference_mm
        apart_mm, were_apart_mm = now[0] - now[1], before[0] - before[1]
        parting_mm = abs(apart_mm - were_apart_mm)
        if self._jumped:
            if abs(apart_mm - self._jumped[1]) < limit_mm / 2:
                self._jumped = None
        elif parting_mm > limit_mm + 6 * self._parting_mm:
            bends = [abs(a - 2 * b + c) for a, b, c in zip(first, before, now, strict=True)]
            self._jumped = self._levels[bends[1] > bends[0]], were_apart_mm
        elif self._parting_mm == inf:
            self._parting_mm = parting_mm
        else:
            self._parting_mm += _SHARE * (parting_mm - self._parting_mm)

    def _find_stuck(self, key: str, monotonic: float, own_mm: float, twin_mm: float) -> None:
        if self.stuck and self.stuck.key == key:
            if abs(own_mm - self.stuck.level_mm) <= STUCK_WITHIN_MM:
                return
            self.stuck = None
        anchor = self._anchors.get(key)
        if anchor is None or abs(own_mm - anchor.own_mm) > STUCK_WITHIN_MM:
            self._anchors[key] = _Anchor(monotonic, own_mm, twin_mm)
        elif abs(twin_mm - anchor.twin_mm) > _TWIN_MOVED_MM / _FEWEST_STEPS:
            # A twin that goes there in one step has jumped, and a level does not.
            onward = 1 if twin_mm > anchor.twin_mm else -1
            steps = anchor.twin_steps + onward if anchor.twin_steps * onward >= 0 else 0
            self._anchors[key] = anchor._replace(twin_mm=twin_mm, twin_steps=steps)
            long_enough = monotonic - anchor.monotonic >= self._thresholds.flow_window_s
            if abs(steps) > _FEWEST_STEPS and long_enough and self.stuck is None:
                self.stuck = Stuck(key, own_mm)


def _swing_mm(levels_mm: Sequence[float]) -> float:
    return 0 if not levels_mm or isnan(sum(levels_mm)) else (max(levels_mm) - min(levels_mm)) / 2


class GaugeHealth:
    """Holds the behaviour of every tank's gauges."""

    def __init__(self, tanks: tuple[TankKeys, ...], thresholds: Thresholds) -> None:
        self.tanks = [TankGauges(keys, thresholds) for keys in tanks]

    def follow(
        self, history: LevelHistory, first: int, monotonic: float, means: Mapping[str, float]
    ) -> None:
        for tank in self.tanks:
            tank.follow(history, first)
            tank.compare(monotonic, means)

    @property
    def changed(self) -> float:
        return max(tank.changed for tank in self.tanks)

    @property
    def resolution_mm(self) -> float:
        return min(tank.resolution_mm for tank in self.tanks)

    @property
    def swing_mm(self) -> float:
        return max(tank.swing_mm for tank in self.tanks)

    @property
    def flickered(self) -> bool:
        """Every tank's have, so it is next to impossible that all hold still for long."""
        enough = sum(len(tank.keys.levels) for tank in self.tanks) >= _FLICKERING_GAUGES
        return enough and all(tank.turns >= _FLICKERING_TURNS for tank in self.tanks)

    def held_from(self, monotonic: float) -> float:
        """Since when the gauges that stepped at that moment had given the same numbers."""
        holds = [tank.last_hold for tank in self.tanks]
        starts = [start for start, end in holds if start < monotonic <= end]
        # If all stepped, the tanks that finished first say nothing of when the readings stopped.
        return max(starts) if len(starts) == len(holds) else min(starts, default=monotonic)

    def stuck(self) -> Iterator[Stuck]:
        return (tank.stuck for tank in self.tanks if tank.stuck)


def describe_stuck(channels: Channels, stuck: Stuck) -> str:
    return Reason(
        "gauge_stuck",
        "{gauge} has stuck at {mm} mm while the other gauge moved on",
        gauge=channels.all[stuck.key].label,
        mm=round(stuck.level_mm),
    )

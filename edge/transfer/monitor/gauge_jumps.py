"""A step in one gauge's reading that no liquid could have made."""

from bisect import bisect_left
from collections.abc import Mapping
from math import inf, nextafter
from typing import Any, NamedTuple

from drivers.reasons import Reason
from edge.transfer.monitor.line import fit_line
from edge.transfer.setup.channels import Channels
from edge.transfer.setup.thresholds import Thresholds

_FEWEST_EACH_SIDE = 3
_SCATTERS = 6
# Without a gap in the readings, the ticks on either side of one are two apart.
_GAP_TICKS = 3
# A ship's system that catches up, or a change of trim, steps other gauges by this share or more.
_SHARED = 1 / 4


class Jump(NamedTuple):
    key: str
    by_mm: float


class _Step(NamedTuple):
    by_mm: float
    sure_mm: float
    """How much of it neither a change of rate nor the scatter can explain."""


class GaugeJumps:
    """Holds each gauge's means over the ticks of the last `flow_window_s`.

    It needs no second gauge in the tank. A line is fitted on either side of the middle tick. A
    change of rate makes the two lines meet there, and a jump leaves them apart.
    """

    def __init__(self, channels: Channels, thresholds: Thresholds) -> None:
        self._keys = channels.levels
        self._tanks = [set(keys.levels.values()) for keys in channels.tanks]
        self._window_s = thresholds.flow_window_s
        self._least_mm = 2 * thresholds.gauge_difference_mm
        self._times: list[float] = []
        self._means: list[Mapping[str, float]] = []
        self._judged = -inf

    def add(self, monotonic: float, means: Mapping[str, float], last_unshut: float) -> Jump | None:
        """`last_unshut` is when the valves last let cargo move."""
        times = self._times
        # The first tick after a restart may fall on the last one that was recalled.
        is_repeat = bool(times) and monotonic <= times[-1]
        if is_repeat or any(keys.isdisjoint(means) for keys in self._tanks):
            return None
        # In a long gap with open valves, any one tank may have been pumped by itself.
        if times and monotonic - times[-1] > self._window_s and last_unshut >= times[-1]:
            self._keep_from(len(times))
        times.append(monotonic)
        self._means.append(means)
        while (middle := bisect_left(times, self._judged)) < len(times) - _FEWEST_EACH_SIDE:
            if monotonic - times[middle] < self._window_s / 2:
                break
            self._judged = times[middle + 1]
            if middle >= _FEWEST_EACH_SIDE and (jump := self._jump_at(middle, last_unshut)):
                self._keep_from(middle + 1)
                return jump
            first = bisect_left(times, self._judged - self._window_s / 2)
            self._keep_from(max(min(first, middle + 1 - _FEWEST_EACH_SIDE), 0))
        return None

    def memo(self, monotonic: float) -> list[list[float | None]]:
        """For each tick: its age, whether it was judged, and the means."""
        return [
            [
                round(monotonic - time, 3),
                time < self._judged,
                *(round(means[key], 1) if key in means else None for key in self._keys),
            ]
            for time, means in zip(self._times, self._means, strict=True)
        ]

    def recall(self, memo: list[list[Any]], monotonic: float) -> None:
        for age_s, judged, *levels in memo:
            self._times.append(monotonic - age_s)
            read = zip(self._keys, levels, strict=True)
            self._means.append({key: mm for key, mm in read if mm is not None})
            if judged:
                self._judged = nextafter(self._times[-1], inf)

    def _keep_from(self, row: int) -> None:
        del self._times[:row], self._means[:row]

    def _jump_at(self, middle: int, last_unshut: float) -> Jump | None:
        earlier, before, _, after = self._times[middle - 2 : middle + 2]
        has_gap = after - before > _GAP_TICKS * (before - earlier)
        if not (has_gap or any(self._bends_at(key, middle) for key in self._keys)):
            return None
        steps = {
            key: self._step(key, middle, has_gap=has_gap, shut=last_unshut < before)
            for key in self._keys
            if all(key in means for means in self._means)
        }
        for key, (by_mm, sure_mm) in steps.items():
            others_mm = max([abs(steps[other].by_mm) for other in steps if other != key], default=0)
            if sure_mm > self._least_mm and others_mm < _SHARED * abs(by_mm):
                return Jump(key, round(by_mm, 1))
        return None

    def _bends_at(self, key: str, middle: int) -> bool:
        """A quick test, which spares nearly every tick the fitting of lines."""
        rows = (middle - 2, middle - 1, middle + 1)
        first, start, end = [self._means[row].get(key) for row in rows]
        if first is None or start is None or end is None:
            return False
        earlier, before, after = [self._times[row] for row in rows]
        expected_mm = start + (start - first) * (after - before) / (before - earlier)
        return abs(end - expected_mm) > self._least_mm / 2

    def _step(self, key: str, middle: int, *, has_gap: bool, shut: bool) -> _Step:
        times, levels = self._times, [means[key] for means in self._means]
        before = fit_line(times[:middle], levels[:middle])
        after = fit_line(times[middle + 1 :], levels[middle + 1 :])
        start, end = times[middle - 1], times[middle + 1]
        moved = [after.at(end) - before.at(start)]
        apart = [after.at(time) - before.at(time) for time in (start, end)]
        if has_gap and shut:
            apart = moved  # the noise in two short lines would grow with the gap
        # In a gap, or a ship of one tank, a pump's short stop looks like a jump against the flow.
        stop = moved if has_gap or len(self._tanks) == 1 else []
        by_mm = sum(apart) / len(apart)
        if min(*apart, *stop) * max(*apart, *stop) <= 0:
            return _Step(0, 0)
        least_mm = min(map(abs, apart + stop))
        return _Step(by_mm, least_mm - _SCATTERS * max(before.scatter, after.scatter))


def describe_jump(channels: Channels, jump: Jump) -> str:
    label = channels.all[jump.key].label
    return Reason("gauge_jumped", "{gauge} jumped by {mm} mm", gauge=label, mm=round(jump.by_mm))

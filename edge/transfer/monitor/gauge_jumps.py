"""A step in one gauge's reading that no liquid could have made."""

from bisect import bisect_left
from collections.abc import Mapping
from math import inf
from typing import Any, NamedTuple

from drivers.reasons import Reason
from edge.transfer.monitor.line import fit_line
from edge.transfer.monitor.swell import steady_limit
from edge.transfer.setup.channels import LIST, TRIM, Channels
from edge.transfer.setup.thresholds import Thresholds

_FEWEST_EACH_SIDE = 3
_SCATTERS = 6
# A ship's system that catches up, or a change of trim, steps other gauges by this share or more.
_SHARED = 1 / 4
# Without a gap in the readings, the ticks on either side of one are two apart.
_GAP_TICKS = 3
# Of `flow_window_s`. In a longer gap, a pump could change its rate and change it back.
_SHORT_GAP = 1 / 3

Means = Mapping[str, float]


class Jump(NamedTuple):
    key: str
    by_mm: float


class _Step(NamedTuple):
    by_mm: float
    sure_mm: float
    """How much of it neither a change of rate nor the scatter can explain."""


class _Ticks:
    """Holds the recent ticks at which one gauge was read, and how many of them are judged."""

    def __init__(self) -> None:
        self.times: list[float] = []
        self.means: list[Means] = []
        self.judged = 0

    def add(self, monotonic: float, means: Means) -> None:
        self.times.append(monotonic)
        self.means.append(means)

    def keep_from(self, row: int) -> None:
        del self.times[:row], self.means[:row]
        self.judged = max(self.judged - row, 0)


class GaugeJumps:
    """Holds each gauge's ticks of the last `flow_window_s`.

    It needs no second gauge in the tank. A line is fitted on either side of the middle tick. A
    change of rate makes the two lines meet there, and a jump leaves them apart.
    """

    def __init__(self, channels: Channels, thresholds: Thresholds) -> None:
        self._columns, self._one_tank = channels.averaged, len(channels.tanks) == 1
        self._thresholds, self._window_s = thresholds, thresholds.flow_window_s
        self._least_mm = 2 * thresholds.gauge_difference_mm
        self._gauges = {key: _Ticks() for key in channels.levels}
        self._last_tick = inf

    def add(self, monotonic: float, means: Means, last_unshut: float) -> Jump | None:
        """`last_unshut` is when the valves last let cargo move."""
        found = None
        for key, ticks in self._gauges.items():
            # The first tick after a restart may fall on the last one that was recalled.
            if key not in means or (ticks.times and monotonic <= ticks.times[-1]):
                continue
            if ticks.times and not self._goes_on(ticks, monotonic, means, last_unshut):
                ticks.keep_from(len(ticks.times))
            ticks.add(monotonic, means)
            found = found or self._search(key, ticks, last_unshut)
        self._last_tick = monotonic
        return found

    def _goes_on(self, ticks: _Ticks, monotonic: float, means: Means, last_unshut: float) -> bool:
        """Whether the level can be foretold from the ticks before, though some were missed."""
        last, before = ticks.times[-1], ticks.means[-1]
        if last == self._last_tick:
            return monotonic - last <= self._window_s
        if last_unshut >= last:
            return not self._one_tank and monotonic - last <= _SHORT_GAP * self._window_s
        return monotonic - last <= self._thresholds.absence_s and all(
            abs(means[key] - before[key]) <= steady_limit(key, self._thresholds)
            for key in (TRIM, LIST)
            if key in means and key in before
        )

    def _search(self, key: str, ticks: _Ticks, last_unshut: float) -> Jump | None:
        times, half_s = ticks.times, self._window_s / 2
        while (middle := ticks.judged) < len(times) - _FEWEST_EACH_SIDE:
            if times[-1] - times[middle] < half_s:
                break
            ticks.judged += 1
            if middle >= _FEWEST_EACH_SIDE and (
                by_mm := self._jump_mm(key, ticks, middle, shut=last_unshut < times[middle - 1])
            ):
                ticks.keep_from(middle + 1)
                return Jump(key, round(by_mm, 1))
            first = bisect_left(times, times[middle + 1] - half_s)
            ticks.keep_from(max(min(first, middle + 1 - _FEWEST_EACH_SIDE), 0))
        return None

    def _jump_mm(self, key: str, ticks: _Ticks, middle: int, *, shut: bool) -> float:
        earlier, before, _, after = ticks.times[middle - 2 : middle + 2]
        first, start, _, end = [means[key] for means in ticks.means[middle - 2 : middle + 2]]
        has_gap = after - before > _GAP_TICKS * (before - earlier)
        # A quick test, which spares nearly every tick the fitting of lines.
        expected_mm = start + (start - first) * (after - before) / (before - earlier)
        if abs(end - expected_mm) <= self._least_mm / 2 and not has_gap:
            return 0
        steps = {
            one: self._step(one, ticks, middle, has_gap=has_gap, shut=shut)
            for one in self._gauges
            if all(one in means for means in ticks.means)
        }
        by_mm, sure_mm = steps.pop(key)
        others_mm = max([abs(other.by_mm) for other in steps.values()], default=0)
        return by_mm if sure_mm > self._least_mm and others_mm < _SHARED * abs(by_mm) else 0

    def _step(self, key: str, ticks: _Ticks, middle: int, *, has_gap: bool, shut: bool) -> _Step:
        times, levels = ticks.times, [means[key] for means in ticks.means]
        before = fit_line(times[:middle], levels[:middle])
        after = fit_line(times[middle + 1 :], levels[middle + 1 :])
        start, end = times[middle - 1], times[middle + 1]
        noise_mm = _SCATTERS * max(before.scatter, after.scatter)
        moved_mm = after.at(end) - before.at(start)
        if has_gap and shut:  # so the level stood still, and no line need be drawn across
            return _Step(moved_mm, abs(moved_mm) - noise_mm)
        # The jump, if the rate changed at the start or at the end.
        early_mm, late_mm = (after.at(time) - before.at(time) for time in (start, end))
        guesses_mm = [early_mm, late_mm]
        if has_gap or self._one_tank:  # or if the pump stopped, which nothing would show
            guesses_mm.append(moved_mm)
        if min(guesses_mm) * max(guesses_mm) <= 0:
            return _Step(0, 0)
        return _Step((early_mm + late_mm) / 2, min(map(abs, guesses_mm)) - noise_mm)

    def memo(self, monotonic: float) -> dict[str, Any]:
        """Each tick once, with its age. For each gauge, its first one and how many are judged."""
        gauges = {key: ticks for key, ticks in self._gauges.items() if ticks.times}
        rows = {
            time: means
            for ticks in gauges.values()
            for time, means in zip(ticks.times, ticks.means, strict=True)
        }
        times = sorted(rows)
        return {
            "ages_s": [round(monotonic - time, 3) for time in times],
            "means": [
                [round(rows[time][key], 2) if key in rows[time] else None for key in self._columns]
                for time in times
            ],
            "gauges": {key: [times.index(one.times[0]), one.judged] for key, one in gauges.items()},
        }

    def recall(self, memo: Mapping[str, Any], monotonic: float) -> None:
        rows = [
            {key: mean for key, mean in zip(self._columns, row, strict=True) if mean is not None}
            for row in memo["means"]
        ]
        for key, (first, judged) in memo["gauges"].items():
            ticks = self._gauges[key]
            for age_s, means in zip(memo["ages_s"][first:], rows[first:], strict=True):
                if key in means:
                    ticks.add(monotonic - age_s, means)
            ticks.judged = judged


def describe_jump(channels: Channels, jump: Jump) -> str:
    label = channels.all[jump.key].label
    return Reason("gauge_jumped", "{gauge} jumped by {mm} mm", gauge=label, mm=round(jump.by_mm))

"""The long span: movement too slow for a flow rate, told from noise and from boil-off."""

from bisect import bisect_left
from collections import deque
from math import hypot, inf, sqrt
from statistics import median
from typing import NamedTuple

from edge.transfer.monitor.line import fit_line
from edge.transfer.monitor.volume_meter import Volume
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.state.kinds import Trend

_MEANS_IN_WINDOW = 5
_MOST_MEANS = 120
# A volume has moved once it differs by a gauge's step and by this many times its noise.
_STEPS, _SIGMAS = 1.2, 4
# Tables do not take out all of a change of trim (by the metre) or of list (by the degree).
_TILT_MM = 10
# A wave whose period is nearly a tick's leaves this share of its swing in the means.
_ALIASED = 0.03
# Cargo that warms swells a little, but nothing like as fast as it boils off.
_RISE_SHARE = 0.25
_FEWEST_FOR_NOISE, _MOST_FOR_NOISE = 6, 15
_FEWEST_FOR_DRIFT, _FEWEST_FOR_TREND = 8, 5
# A tick is left out if it is this many times further off than the others, and as many mm.
_SPIKE = 8


class Mean(NamedTuple):
    monotonic: float
    m3: float
    noise_m3: float
    trim_m: float = 0
    list_deg: float = 0


class Movement(NamedTuple):
    m3: float
    """Positive into the ship, and less what may have boiled off."""
    since: float
    """The last moment before it began."""
    rate_m3_h: float


class LongSpan:
    """Holds the volume's means, a minute apart by default, for the last two hours."""

    def __init__(self, setup: CargoSetup) -> None:
        self.period_s = setup.rules.thresholds.flow_window_s / _MEANS_IN_WINDOW
        self._boil_off_m3_s = setup.limits.boil_off_m3_h / 3600
        self.means: list[Mean] = []
        self.m3_per_mm = 0.0
        self.resolution_mm, self.swing_mm = 1.0, 0.0
        self._ticks: deque[tuple[float, Volume]] = deque()
        self._due = inf
        self._bends: deque[float] = deque(maxlen=_MOST_FOR_NOISE)

    def shift(self, m3: float) -> None:
        self.means = [mean._replace(m3=mean.m3 + m3) for mean in self.means]
        self._ticks = deque((at, one._replace(m3=one.m3 + m3)) for at, one in self._ticks)

    def forget_before(self, monotonic: float) -> None:
        reach = monotonic + self.period_s
        self.means = [mean for mean in self.means if mean.monotonic > reach]
        self._ticks = deque(tick for tick in self._ticks if tick[0] >= monotonic)
        self._bends.clear()

    def forget_after(self, monotonic: float) -> None:
        self.means = [
            mean for mean in self.means if mean.monotonic <= monotonic - self.period_s / 2
        ]
        self._bends.clear()

    def step_over(self, monotonic: float, m3: float) -> None:
        """Join the means from before a step at that moment to the volumes that come after it."""
        self.forget_after(monotonic)
        self._ticks.clear()
        self.shift(m3)

    def add(self, monotonic: float, volume: Volume, scatter_m3: float, keep: float) -> bool:
        """Whether that made a new mean. The mean of the moment `keep` is never dropped."""
        ticks, period_s = self._ticks, self.period_s
        if not ticks or monotonic - ticks[-1][0] > _MEANS_IN_WINDOW * period_s:
            self._due = monotonic + period_s
        ticks.append((monotonic, volume))
        while ticks[0][0] <= monotonic - 2 * period_s:
            ticks.popleft()
        self.m3_per_mm = volume.m3_per_mm
        if monotonic < self._due:
            return False
        self._due = monotonic + 0.95 * period_s
        self.means.append(self._mean(scatter_m3))
        if len(self.means) > _MOST_MEANS:
            del self.means[self.means[0].monotonic == keep]
        return True

    def _mean(self, scatter_m3: float) -> Mean:
        """The weights taper, so that a swell leaves next to nothing."""
        ticks = self._without_spikes()
        middle = (ticks[0][0] + ticks[-1][0]) / 2
        reach_s = 1.1 * (ticks[-1][0] - middle) or 1
        weights = [reach_s - abs(at - middle) for at, _ in ticks]
        total = sum(weights)
        at, m3, trim_m, list_deg = (
            sum([weight * value for weight, value in zip(weights, column, strict=True)]) / total
            for column in zip(*[(at, v.m3, v.trim_m, v.list_deg) for at, v in ticks], strict=True)
        )
        noise_m3 = scatter_m3 * sqrt(sum([weight * weight for weight in weights])) / total
        if len(self.means) >= 4:
            first, between = self.means[-4], self.means[-2]
            share = (between.monotonic - first.monotonic) / (at - first.monotonic)
            self._bends.append(abs(between.m3 - first.m3 - share * (m3 - first.m3)))
        if len(self._bends) >= _FEWEST_FOR_NOISE:
            # The means' own scatter shows how much of the ticks' has been averaged out.
            noise_m3 = max(1.2 * median(self._bends), noise_m3 * min(1, 3 / len(ticks)))
        return Mean(at, m3, noise_m3, trim_m, list_deg)

    def _without_spikes(self) -> list[tuple[float, Volume]]:
        usual_m3 = median([volume.m3 for _, volume in self._ticks])
        off_m3 = [abs(volume.m3 - usual_m3) for _, volume in self._ticks]
        most_m3 = _SPIKE * median(off_m3) + _SPIKE * self.m3_per_mm
        return [tick for tick, m3 in zip(self._ticks, off_m3, strict=True) if m3 <= most_m3]

    def movement(self, since: float) -> Movement | None:
        """The clearest change from any mean since then that both of the last two bear out."""
        means = self.means
        best, found = 0.0, None
        for old in means[bisect_left(means, (since,)) : -2]:
            excess_m3 = self._beyond_boil_off(old, means[-1])
            margin_m3 = abs(excess_m3) - self._tolerance_m3(old, means[-1])
            if margin_m3 > best:
                earlier_m3 = self._beyond_boil_off(old, means[-2])
                if earlier_m3 * excess_m3 > 0 and abs(earlier_m3) > self._tolerance_m3(
                    old, means[-2]
                ):
                    rate = (means[-1].m3 - old.m3) / (means[-1].monotonic - old.monotonic)
                    best, found = margin_m3, Movement(excess_m3, old.monotonic, 3600 * rate)
        return found

    def drift_m3_h(self, since: float) -> float:
        """The slope of the means since then if neither noise nor boil-off explains it, else 0."""
        means = self.means[bisect_left(self.means, (since,)) :]
        if len(means) < _FEWEST_FOR_DRIFT:
            return 0
        first, last = means[0], means[-1]
        line = fit_line([mean.monotonic for mean in means], [mean.m3 for mean in means])
        fitted = [end._replace(m3=line.at(end.monotonic), noise_m3=0) for end in (first, last)]
        # Neighbouring means share half of their ticks.
        noise_m3 = _SIGMAS * sqrt(2) * line.slope_error * (last.monotonic - first.monotonic)
        drifts = abs(self._beyond_boil_off(*fitted)) > self._tolerance_m3(*fitted) + noise_m3
        return 3600 * line.slope if drifts else 0

    def trend(self, since: float) -> Trend | None:
        means = self.means[bisect_left(self.means, (since,)) :]
        if len(means) < _FEWEST_FOR_TREND:
            return None
        first, last = means[0], means[-1]
        line = fit_line([mean.monotonic for mean in means], [mean.m3 for mean in means])
        span_s = last.monotonic - first.monotonic
        # A few means may lie on a line by chance, so their own noise counts too.
        scatter_m3 = max(line.scatter, median([mean.noise_m3 for mean in means]))
        noise_m3 = scatter_m3 * sqrt(24 / len(means))
        unseen_mm = 0.6 * max(self.resolution_mm, 1 / 3) + _tilt_mm(first, last)
        error_m3 = hypot(noise_m3, unseen_mm * self.m3_per_mm)
        return Trend(
            m3_h=round(3600 * line.slope, 2), error_m3_h=round(3600 * error_m3 / span_s, 2)
        )

    def less_boil_off(self, change_m3: float, seconds: float) -> float:
        boiled_m3 = self._boil_off_m3_s * seconds
        if change_m3 < 0:
            return min(change_m3 + boiled_m3, 0)
        return max(change_m3 - _RISE_SHARE * boiled_m3, 0)

    def _beyond_boil_off(self, old: Mean, new: Mean) -> float:
        return self.less_boil_off(new.m3 - old.m3, new.monotonic - old.monotonic)

    def _tolerance_m3(self, old: Mean, new: Mean) -> float:
        level_mm = _STEPS * max(self.resolution_mm, 1) + _tilt_mm(old, new)
        level_mm += _ALIASED * self.swing_mm
        return level_mm * self.m3_per_mm + _SIGMAS * hypot(old.noise_m3, new.noise_m3)


def _tilt_mm(old: Mean, new: Mean) -> float:
    return _TILT_MM * (abs(new.trim_m - old.trim_m) + abs(new.list_deg - old.list_deg))

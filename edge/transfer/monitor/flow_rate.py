"""Flow rate from the ship's total volume, so that swell and internal transfers cancel."""

from collections import deque
from collections.abc import Mapping, Sequence
from math import sqrt
from typing import Any, NamedTuple

from edge.gauging.volumes import GaugedTank
from edge.transfer.setup.thresholds import Thresholds

_POINTS_IN_WINDOW = 30
_FEWEST_FOR_SCATTER = 8


class _Point(NamedTuple):
    added: float
    measured: float
    """The mean time of the level readings. It lags less while a few of them are missing."""
    moved_m3: float


class Flow:
    def __init__(self, thresholds: Thresholds, averaging_s: float) -> None:
        self._thresholds = thresholds
        # A jump in a reading tilts the line for one window plus the averaging, and no longer.
        self._confirm_s = 1.1 * (thresholds.flow_window_s + averaging_s)
        self._points: deque[_Point] = deque()
        self._tanks: Sequence[tuple[str, float]] = ()
        self._moved_m3 = self._observed = 0.0
        self._run: tuple[float, float] | None = None
        self._slope_m3_h: float | None = None
        self.rate_m3_h: float | None = None
        """Positive into the ship. None while it is not known."""
        self.rate_at = 0.0
        """The moment whose rate that is: the middle of the readings that gave it."""
        self.still_since: float | None = None
        self.last_still: float | None = None
        self.confirmed = False
        """It has lasted too long, and moved too much, to be anything but a transfer."""

    @property
    def moving(self) -> bool:
        return self._run is not None

    def still_for_s(self, monotonic: float) -> float | None:
        if self.rate_m3_h is None or self.still_since is None:
            return None
        return monotonic - self.still_since

    def memo(self, monotonic: float) -> dict[str, Any]:
        """Its state with times as ages, since the next process has another monotonic clock."""

        def age(moment: float | None) -> float | None:
            return None if moment is None else round(monotonic - moment, 3)

        return {
            "points": [[age(added), age(measured), m3] for added, measured, m3 in self._points],
            "tanks": [list(tank) for tank in self._tanks],
            "moved_m3": self._moved_m3,
            "run": [age(self._run[0]), self._run[1]] if self._run else None,
            "still_since": age(self.still_since),
            "last_still": age(self.last_still),
        }

    def recall(self, memo: Mapping[str, Any], monotonic: float) -> None:
        """`monotonic` is when the memo was made."""
        self._points = deque(
            _Point(monotonic - added, monotonic - measured, m3)
            for added, measured, m3 in memo["points"]
        )
        self._tanks = [(gauge, m3) for gauge, m3 in memo["tanks"]]
        self._moved_m3, self._observed = memo["moved_m3"], monotonic
        self._run = (monotonic - memo["run"][0], memo["run"][1]) if memo["run"] else None
        self.still_since, self.last_still = (
            None if memo[key] is None else monotonic - memo[key]
            for key in ("still_since", "last_still")
        )
        if self._points:
            self._fit(self._points[-1].added)

    def observe(self, monotonic: float, measured: float, gauged: Sequence[GaugedTank]) -> None:
        """`gauged` is empty on a cycle that could not be gauged."""
        if not gauged:
            self.rate_m3_h = None
            return
        tanks = [(tank.gauge, float(tank.volume_m3)) for tank in gauged]
        for (gauge, now_m3), (gauge_before, before_m3) in zip(tanks, self._tanks, strict=False):
            step_m3 = now_m3 - before_m3
            if gauge != gauge_before:
                # Changing gauge shifts a volume, so believe no more than the flow explains.
                flowed_m3 = (self._slope_m3_h or 0) * (monotonic - self._observed) / 3600
                step_m3 = sorted((0.0, step_m3, flowed_m3))[1]
            self._moved_m3 += step_m3
        self._tanks, self._observed = tanks, monotonic
        spacing_s = self._thresholds.flow_window_s / _POINTS_IN_WINDOW
        if not self._points or monotonic - self._points[-1].added >= spacing_s:
            self._moved_m3 = round(self._moved_m3, 6)
            self._add(_Point(monotonic, measured, self._moved_m3))
            self._fit(monotonic)
        self.rate_m3_h = self._slope_m3_h

    def _add(self, new: _Point) -> None:
        window_s, points = self._thresholds.flow_window_s, self._points
        if points and new.added - points[-1].added > window_s:
            points.clear()
        points.append(new)
        # An old point stays while the others alone would be too few to give a rate.
        while (
            new.added - points[0].added > window_s
            and new.measured - points[1].measured >= window_s / 3
        ):
            points.popleft()

    def _fit(self, monotonic: float) -> None:
        limits, first = self._thresholds, self._points[0]
        if self._points[-1].measured - first.measured < limits.flow_window_s / 3:
            # Too short to tell flow from noise, and nothing is known of the gap before it.
            self._slope_m3_h = self.still_since = self._run = None
            self.confirmed = False
            return
        self.rate_at, rate, scatter = _line(self._points)
        self._slope_m3_h = rate
        # In a swell the line tilts by itself, so a flow must also stand out from the scatter.
        least = limits.flow_m3_h / 2 if self._run else max(limits.flow_m3_h, 4 * scatter)
        if abs(rate) >= least:
            since, from_m3 = self._run = self._run or (monotonic, first.moved_m3)
            self.still_since = None
            self.confirmed = (
                monotonic - since > self._confirm_s
                and abs(self._moved_m3 - from_m3) >= limits.flow_volume_m3
            )
        else:
            self._run, self.confirmed, self.last_still = None, False, monotonic
            if self.still_since is None:
                self.still_since = monotonic


def _line(points: Sequence[_Point]) -> tuple[float, float, float]:
    """The mean time, the least-squares slope in m³/h and, given points enough, its error."""
    count = len(points)
    mean_s = sum([point.measured for point in points]) / count
    mean_m3 = sum([point.moved_m3 for point in points]) / count
    sxx = sxy = syy = 0.0
    for _, time, volume in points:
        x, y = time - mean_s, volume - mean_m3
        sxx, sxy, syy = sxx + x * x, sxy + x * y, syy + y * y
    slope = sxy / sxx
    variance = max(syy - slope * sxy, 0) / (count - 2) / sxx if count >= _FEWEST_FOR_SCATTER else 0
    return mean_s, slope * 3600, sqrt(variance) * 3600

"""Flow rate from the ship's total volume, so that swell and internal transfers cancel."""

from collections import deque
from collections.abc import Sequence
from math import sqrt

from edge.gauging.survey import GaugedTank
from edge.transfer.thresholds import Thresholds

_POINTS_IN_WINDOW = 30
_FEWEST_FOR_SCATTER = 8


class Flow:
    def __init__(self, thresholds: Thresholds, averaging_s: float) -> None:
        self._thresholds = thresholds
        # A jump in a reading tilts the line for one window plus the averaging, and no longer.
        self._confirm_s = 1.1 * (thresholds.flow_window_s + averaging_s)
        self._points: deque[tuple[float, float]] = deque()
        self._tanks: Sequence[GaugedTank] = ()
        self._moved_m3 = 0.0
        self._run: tuple[float, float] | None = None
        self._slope_m3_h: float | None = None
        self.rate_m3_h: float | None = None
        """Positive into the ship. None while it is not known."""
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

    def observe(self, monotonic: float, tanks: Sequence[GaugedTank]) -> None:
        """`tanks` is empty on a cycle that could not be gauged."""
        if not tanks:
            self.rate_m3_h = None
            return
        # Changing gauge shifts a volume without any flow.
        pairs = zip(tanks, self._tanks, strict=False)
        steps = [new.volume_m3 - old.volume_m3 for new, old in pairs if new.gauge == old.gauge]
        self._moved_m3 += float(sum(steps))
        self._tanks = tanks
        window_s = self._thresholds.flow_window_s
        if not self._points or monotonic - self._points[-1][0] >= window_s / _POINTS_IN_WINDOW:
            self._points.append((monotonic, self._moved_m3))
            while monotonic - self._points[0][0] > window_s:
                self._points.popleft()
            self._fit(monotonic)
        self.rate_m3_h = self._slope_m3_h

    def _fit(self, monotonic: float) -> None:
        limits = self._thresholds
        if monotonic - self._points[0][0] < limits.flow_window_s / 3:
            # Too short to tell flow from noise, and nothing is known of the gap before it.
            self._slope_m3_h = self.still_since = self._run = None
            self.confirmed = False
            return
        rate, scatter = _line(self._points)
        self._slope_m3_h = rate
        # In a swell the line tilts by itself, so a flow must also stand out from the scatter.
        least = limits.flow_m3_h / 2 if self._run else max(limits.flow_m3_h, 4 * scatter)
        if abs(rate) >= least:
            since, from_m3 = self._run = self._run or (monotonic, self._points[0][1])
            self.still_since = None
            self.confirmed = (
                monotonic - since > self._confirm_s
                and abs(self._moved_m3 - from_m3) >= limits.flow_volume_m3
            )
        else:
            self._run, self.confirmed, self.last_still = None, False, monotonic
            if self.still_since is None:
                self.still_since = monotonic


def _line(points: Sequence[tuple[float, float]]) -> tuple[float, float]:
    """The least-squares slope in m³/h, and its standard error where there are points enough."""
    count = len(points)
    mean_s = sum([time for time, _ in points]) / count
    mean_m3 = sum([volume for _, volume in points]) / count
    sxx = sxy = syy = 0.0
    for time, volume in points:
        x, y = time - mean_s, volume - mean_m3
        sxx, sxy, syy = sxx + x * x, sxy + x * y, syy + y * y
    slope = sxy / sxx
    variance = max(syy - slope * sxy, 0) / (count - 2) / sxx if count >= _FEWEST_FOR_SCATTER else 0
    return slope * 3600, sqrt(variance) * 3600

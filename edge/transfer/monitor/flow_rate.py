"""The short span: a flow rate from the ship's total volume, and breaks in that volume."""

from collections import deque
from math import sqrt
from statistics import median
from typing import NamedTuple

from edge.transfer.monitor.line import Line, fit_line
from edge.transfer.setup.cargo_setup import CargoSetup

# Unless the site has set a rate, a flow must move the levels this far within the span.
_LEAST_MM = 3
_FEWEST_FOR_SCATTER = 4
# A wave whose period is nearly a tick's leaves a slow wander, of up to this share of its swing.
_ALIASED = 0.1
# Where ticks are few and scatter by more than `_LEAST_MM`, the span grows to hold this many.
_POINTS_IF_NOISY, _BENDS = 30, 15
# Above this many times the least flow, it also grows until the rate is known to this share.
_PUMPING, _RATE_ERROR = 10, 0.025
# A jump lies within two steps, as a tick may straddle it. One before and two after show no flow.
_JUMP_POINTS = 6


class Point(NamedTuple):
    monotonic: float
    m3: float


class Break(NamedTuple):
    """The volume was not followed from one value to the next: it jumped, or nobody read it."""

    start: float
    end: float
    change_m3: float
    noise_m3: float


class FlowRate:
    """Holds the volumes of the last `flow_window_s`, and the flow that they show."""

    def __init__(self, setup: CargoSetup) -> None:
        thresholds = setup.rules.thresholds
        self._window_s, self._limits = thresholds.flow_window_s, setup.limits
        self._least_mm = 0 if thresholds.flow_m3_h else _LEAST_MM
        # A jump in a reading tilts the line for one window, and no longer.
        self._confirm_s = 1.1 * (self._window_s + setup.survey_span_s)
        self.points: list[Point] = []
        self.run: Point | None = None
        """Where the present movement began."""
        self.before_gap: tuple[Point, float] | None = None
        """The last volume before a gap and its noise, until the volume after it is known."""
        self.line: Line | None = None
        """None while the points are too few to tell flow from noise."""
        self.confirmed = False
        """It has lasted too long, and moved too much, to be anything but a flow."""
        self.swing_mm = 0.0
        self._bends: deque[float] = deque(maxlen=_BENDS)
        """How far each point lay off the line between its neighbours."""

    @property
    def moving(self) -> bool:
        return self.run is not None

    @property
    def rate_m3_h(self) -> float | None:
        """Positive into the ship."""
        return self.line.slope * 3600 if self.line else None

    @property
    def scatter_m3(self) -> float:
        return (self.line or fit_line(*zip(*self.points, strict=True))).scatter

    def shift(self, m3: float) -> None:
        def shifted(point: Point) -> Point:
            return Point(point.monotonic, point.m3 + m3)

        self.points = list(map(shifted, self.points))
        self.run = self.run and shifted(self.run)
        if self.before_gap:
            self.before_gap = shifted(self.before_gap[0]), self.before_gap[1]

    def add(self, new: Point, m3_per_mm: float, *, shut: bool) -> Break | None:
        """Once the valves are `shut`, a prompt answer matters more than a steady one."""
        points, window_s = self.points, self._window_s
        if points and new.monotonic - points[-1].monotonic > window_s:
            self.before_gap = self.before_gap or self._fitted(points[-1])
            points.clear()
        points.append(new)
        found = self._jump()
        if len(points) > 2:
            self._bends.append(_bend(*points[-3:]))
        noise_m3 = 1.2 * median(self._bends) if len(self._bends) > _BENDS // 3 else 0
        noisy = noise_m3 > _LEAST_MM * m3_per_mm
        fewest = 2 if shut else _POINTS_IF_NOISY if noisy else self._points_for_rate(noise_m3)
        # An old point stays while the others alone would be too few to give a rate.
        while (
            len(points) > fewest
            and new.monotonic - points[0].monotonic > window_s
            and new.monotonic - points[1].monotonic >= window_s / 3
        ):
            del points[0]
        self._fit(m3_per_mm, noise_m3)
        if self.before_gap and self.line:
            (before, noise_m3), self.before_gap = self.before_gap, None
            after, more_m3 = self._fitted(points[0])
            return Break(
                before.monotonic, after.monotonic, after.m3 - before.m3, noise_m3 + more_m3
            )
        return found

    def _points_for_rate(self, noise_m3: float) -> int:
        """How many give the pumps' rate well enough to tell full rate from less."""
        points, rate_m3_h = self.points, abs(self.rate_m3_h or 0)
        if not self.confirmed or len(points) < 2 or rate_m3_h < _PUMPING * self._limits.flow_m3_h:
            return 2
        step_m3 = rate_m3_h * (points[-1].monotonic - points[-2].monotonic) / 3600
        wanted: float = (12 * (noise_m3 / (_RATE_ERROR * step_m3)) ** 2) ** (1 / 3)
        return min(max(round(wanted), 2), _POINTS_IF_NOISY)

    def _fitted(self, end: Point) -> tuple[Point, float]:
        """The volume at one end of the points with their noise taken out, and how sure that is."""
        line = fit_line(*zip(*self.points, strict=True))
        noise_m3 = 8 * line.scatter / sqrt(len(self.points))
        return Point(end.monotonic, line.at(end.monotonic)), noise_m3

    def _jump(self) -> Break | None:
        points = self.points
        if len(points) < _JUMP_POINTS:
            return None
        first, start, _, end, after, last = points[-_JUMP_POINTS:]
        change_m3 = end.m3 - start.m3
        if abs(change_m3) < self._limits.other_ship_m3:
            return None
        around = _speed(first, start) + _speed(end, after) + _speed(after, last)
        earlier = points[: 2 - _JUMP_POINTS]
        noise_m3 = 6 * fit_line(*zip(*earlier, strict=True)).scatter
        if 4 * around > _speed(start, end) or abs(change_m3) < noise_m3:
            return None
        del points[:-3]
        return Break(start.monotonic, end.monotonic, change_m3, 0)

    def _fit(self, m3_per_mm: float, noise_m3: float) -> None:
        points, limits = self.points, self._limits
        now, span_s = points[-1], points[-1].monotonic - points[0].monotonic
        if span_s < self._window_s / 3:
            self.line, self.run, self.confirmed = None, None, False
            return
        line = self.line = fit_line(*zip(*points, strict=True))
        # In a swell the line tilts by itself, so a flow must also stand out from the scatter.
        few = len(points) < _FEWEST_FOR_SCATTER
        noise = 4 * (sqrt(2) * noise_m3 / span_s if few else line.slope_error)
        least_mm = self._least_mm + _ALIASED * self.swing_mm
        least = max(limits.flow_m3_h / 3600, least_mm * m3_per_mm / span_s, noise)
        if abs(line.slope) < (least / 2 if self.run else least):
            self.run, self.confirmed = None, False
            return
        run = self.run = self.run or Point(now.monotonic, points[0].m3)
        self.confirmed = (
            now.monotonic - run.monotonic > self._confirm_s
            and abs(now.m3 - run.m3) >= limits.flow_volume_m3
        )


def _bend(first: Point, between: Point, last: Point) -> float:
    share = (between.monotonic - first.monotonic) / (last.monotonic - first.monotonic)
    return abs(between.m3 - first.m3 - share * (last.m3 - first.m3))


def _speed(one: Point, other: Point) -> float:
    return abs((other.m3 - one.m3) / (other.monotonic - one.monotonic))

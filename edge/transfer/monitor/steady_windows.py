"""Recent steady windows, kept to stand in for a survey that was never taken."""

from collections import deque
from math import inf
from typing import NamedTuple

from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.setup.thresholds import Thresholds


class _Window(NamedTuple):
    monotonic: float
    survey: RecordedSurvey
    volume_m3: float | None
    isolated: bool


class SteadyWindows:
    def __init__(self, thresholds: Thresholds) -> None:
        self._limits = thresholds
        # Enough to reach back past the time in which a starting flow is not yet seen.
        reach = 3 + int(2 * thresholds.flow_window_s / thresholds.steady_s)
        self._windows: deque[_Window] = deque(maxlen=min(reach, 200))
        self._tried = -inf

    def due(self, monotonic: float) -> bool:
        if monotonic - self._tried < self._limits.steady_s:
            return False
        self._tried = monotonic
        return True

    def add(
        self, monotonic: float, survey: RecordedSurvey, volume_m3: float | None, *, isolated: bool
    ) -> None:
        """`isolated`: no liquid valve is known to be open, so nothing can be trickling."""
        if self._windows:
            last = self._windows[-1]
            known = volume_m3 is not None and last.volume_m3 is not None
            moved_m3 = abs((volume_m3 or 0) - (last.volume_m3 or 0)) if known else 0
            if moved_m3 > self._limits.other_ship_m3:
                self.clear()
            elif last.isolated and not isolated and self._fresh(last, survey.times[-1]):
                return
        self._windows.append(_Window(monotonic, survey, volume_m3, isolated))

    def clear(self) -> None:
        self._windows.clear()

    def before_flow(self, last_still: float | None, time: float) -> RecordedSurvey | None:
        """The last window that the flow meter went on to confirm, else the earliest there is."""
        fresh = [window for window in self._windows if self._fresh(window, time)]
        cutoff = -inf if last_still is None else last_still - self._limits.flow_window_s
        confirmed = [window for window in fresh if window.monotonic <= cutoff]
        return confirmed[-1].survey if confirmed else fresh[0].survey if fresh else None

    def latest(self) -> RecordedSurvey | None:
        return self._windows[-1].survey if self._windows else None

    def _fresh(self, window: _Window, time: float) -> bool:
        return abs(time - window.survey.times[-1]) <= self._limits.steady_window_age_s

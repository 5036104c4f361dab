"""Recent steady windows, kept to stand in for a survey that was never taken."""

from typing import NamedTuple

from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.setup.thresholds import LIQUID, VENT, Thresholds

_MOST_WINDOWS = 30


class Window(NamedTuple):
    monotonic: float
    survey: RecordedSurvey

    @property
    def rank(self) -> tuple[bool, ...]:
        """Closed liquid valves count for most, then tables that reach, then a steady ship."""
        if (shown := self.survey.conditions) is None:
            return False, True, True
        return shown["signals"].get(LIQUID) is not False, shown["gauged"], shown["steady"]

    @property
    def vented(self) -> bool:
        shown = self.survey.conditions
        return shown is not None and shown["signals"].get(VENT) is False


class SteadyWindows:
    """Holds a window for every few minutes of the last hours, and the best since the flow ended."""

    def __init__(self, thresholds: Thresholds) -> None:
        self._spacing_s, self._oldest_s = thresholds.flow_window_s, thresholds.steady_window_age_s
        self._survey_age_s = thresholds.survey_age_s
        self.earlier: list[Window] = []
        self.after_flow: Window | None = None

    def add(self, new: Window, keep: float, *, flowing: bool) -> None:
        """The window that stands for the moment `keep` is never dropped."""
        best = self.after_flow
        if not flowing and (best is None or (new.rank, best.vented) >= (best.rank, new.vented)):
            self.after_flow = new
        earlier = self.earlier
        if earlier and new.rank <= earlier[-1].rank:
            wait_s = self._spacing_s if new.rank == earlier[-1].rank else self._oldest_s
            if new.monotonic - earlier[-1].monotonic < wait_s:
                return
        earlier.append(new)
        if len(earlier) > _MOST_WINDOWS:
            del earlier[earlier[1].monotonic > keep]

    def forget_before(self, monotonic: float) -> None:
        self.earlier = [one for one in self.earlier if one.monotonic > monotonic]
        if self.after_flow and self.after_flow.monotonic <= monotonic:
            self.after_flow = None

    def before(self, monotonic: float) -> Window | None:
        """The last that ended by then, with the vent valves shut if possible, or else the first."""
        fresh = [one for one in self.earlier if monotonic - one.monotonic <= self._oldest_s]
        ended = [one for one in fresh if one.monotonic <= monotonic]
        if not ended:
            return fresh[0] if fresh else None
        last = ended[-1]
        recent = [one for one in ended if last.monotonic - one.monotonic <= self._survey_age_s]
        shut = [one for one in recent if not one.vented and one.rank >= last.rank]
        return shut[-1] if shut else last

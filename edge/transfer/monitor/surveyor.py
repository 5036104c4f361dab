"""The survey that would end now, and the steady windows that can stand in for one."""

from collections.abc import Callable
from math import inf

from drivers.reasons import Reason, reason_of
from edge.inputs.errors import InputError
from edge.transfer.monitor.level_history import LevelHistory
from edge.transfer.monitor.movement import Movements
from edge.transfer.monitor.observation import Motion, Surveys
from edge.transfer.monitor.samples import History, Sample
from edge.transfer.monitor.steady_windows import SteadyWindows, Window
from edge.transfer.monitor.survey_readings import (
    draw_survey,
    in_a_swell,
    judged_keys,
    steadiness,
    unmet,
)
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.monitor.swell import Swell, find_swell, longest_history_s
from edge.transfer.setup.cargo_setup import CargoSetup

# Above this many times the least flow, the levels are not worth a survey.
_FAST = 5
_MISSED: str = Reason("reading_missed", "a reading was missed")

Describe = Callable[[RecordedSurvey, float, bool], RecordedSurvey]
"""Adds the conditions to a survey, given when its readings began and whether they were steady."""


class Surveyor:
    """Holds the steady windows, and the moment from which the levels are worth a survey."""

    def __init__(
        self, setup: CargoSetup, history: History, levels: LevelHistory, movements: Movements
    ) -> None:
        self._setup, self._thresholds = setup, setup.rules.thresholds
        self._history, self._levels, self._movements = history, levels, movements
        self.windows = SteadyWindows(self._thresholds)
        self._last_fast = -inf

    def surveys(self, sample: Sample, motion: Motion, describe: Describe) -> Surveys:
        good, channels, short = sample.good, self._setup.channels, self._movements.short
        levels_are_good = all(good.keys() & keys.levels.values() for keys in channels.tanks)
        fast = short.moving and abs(short.rate_m3_h or 0) > _FAST * self._setup.limits.flow_m3_h
        if fast and levels_are_good:
            self._last_fast = sample.monotonic
        since = max(self._last_fast, self._movements.first_sight or -inf)
        swell = self._swell(sample, since) if levels_are_good and not fast else None
        steady = steadiness(self._setup, self._history, swell)
        survey, obstacle = None, _MISSED
        if levels_are_good and not fast:
            try:
                survey = describe(*self._draw(swell, since), not unmet(steady))
            except InputError as error:
                obstacle = reason_of(error)
        # However rough the sea, its best mean is worth keeping.
        self._keep(sample.monotonic, motion, survey if swell or not unmet(steady) else None)
        before_flow, after_flow = (
            self._before_flow(sample.monotonic, motion),
            self.windows.after_flow,
        )
        return Surveys(
            steady,
            levels_are_good,
            probes_are_read=not good.keys().isdisjoint(channels.probes)
            and any(keys.pressure in good for keys in channels.tanks),
            now=survey,
            obstacle=obstacle,
            longer_wait_s=self._longer_wait_s(swell),
            before_flow=before_flow.survey if before_flow else None,
            after_flow=after_flow.survey if after_flow else None,
        )

    def _swell(self, sample: Sample, since: float) -> Swell | None:
        keys = judged_keys(self._setup, sample)
        if not set(keys) <= set(self._levels.good_keys()):
            return None
        return find_swell(self._levels, keys, since, self._thresholds)

    def _longer_wait_s(self, swell: Swell | None) -> float:
        if (
            swell
            and swell.sparse
            and 2 * max(swell.swing.values()) > self._thresholds.steady_level_mm
        ):
            return longest_history_s(self._thresholds)
        return 0

    def _draw(self, swell: Swell | None, since: float) -> tuple[RecordedSurvey, float]:
        picked = self._history.for_survey(since)
        if picked is None:
            raise InputError(_MISSED)
        survey, ends = draw_survey(self._setup, picked), [one.monotonic for one in picked]
        if swell:
            survey = in_a_swell(self._setup, survey, ends, self._levels, swell, since)
        return survey, ends[0]

    def _keep(self, now: float, motion: Motion, survey: RecordedSurvey | None) -> None:
        movements = self._movements
        if motion.confirmed or motion.cargo_m3 or (motion.flow_m3_h and not motion.undecided):
            self.windows.after_flow = None
        if survey and motion.flow_m3_h is not None and not (movements.in_doubt or motion.change):
            moved = movements.cargo or movements.total
            keep = moved.since if moved else inf
            self.windows.add(Window(now, survey), keep, flowing=bool(motion.flow_m3_h))

    def _before_flow(self, now: float, motion: Motion) -> Window | None:
        if change := motion.change:
            return None if change.another_ship else self.windows.before(change.start)
        return self.windows.before(self._movements.began(now))

"""Every few seconds, a judgement of what the recent readings show."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from math import inf

from drivers.reasons import Reason, reason_of
from edge.inputs.errors import InputError
from edge.metrology.composition import Composition
from edge.transfer.monitor.freeze import Freeze
from edge.transfer.monitor.gauge_health import GaugeHealth, describe_stuck
from edge.transfer.monitor.level_history import LevelHistory
from edge.transfer.monitor.movement import Movements
from edge.transfer.monitor.observation import Motion, Observation, Presence, Surveys
from edge.transfer.monitor.samples import NO_READING, History, Sample, said_of
from edge.transfer.monitor.steady_windows import SteadyWindows, Window
from edge.transfer.monitor.surveyor import draw_survey, in_a_swell, judged_keys, steadiness, unmet
from edge.transfer.monitor.surveys import RecordedSurvey, describe_motion
from edge.transfer.monitor.swell import Swell, find_swell, longest_history_s
from edge.transfer.monitor.valves import Valves
from edge.transfer.monitor.volume_meter import Volume, VolumeMeter
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.channels import IDENTITY, Values
from edge.transfer.setup.thresholds import ARMS, GAUGE_ACCURACY_MM, LIQUID
from edge.transfer.state.kinds import ShoreTotals, SurveyConditions

_TICKS_IN_WINDOW, _TICKS_IN_STEADY = 30, 6
_ROWS_IN_TICK = 20
# Above this many times the least flow, the levels are not worth a survey.
_FAST = 5
_MISSED: str = Reason("reading_missed", "a reading was missed")


class Observer:
    """Holds all that is judged over time, and the latest observation.

    It works once a tick, which is ten seconds by default, and whenever a signal changes.
    """

    def __init__(self, setup: CargoSetup, history: History) -> None:
        self.setup, self._history = setup, history
        thresholds = setup.rules.thresholds
        self._tick_s = min(
            thresholds.flow_window_s / _TICKS_IN_WINDOW, thresholds.steady_s / _TICKS_IN_STEADY
        )
        keep_s = longest_history_s(thresholds) + setup.survey_span_s + thresholds.steady_s
        self._levels = LevelHistory(setup.channels.averaged, keep_s, self._tick_s / _ROWS_IN_TICK)
        self.valves = Valves(thresholds)
        self.health = GaugeHealth(setup.channels.tanks, thresholds)
        self.meter = VolumeMeter(self.health)
        self.movements = Movements(setup, self.valves)
        self.freeze = Freeze(setup, self.health, self.valves)
        self.windows = SteadyWindows(thresholds)
        self.latest: Observation | None = None
        self.doubts: dict[str, str] = {}
        """About gauges that have stuck or frozen."""
        self.open_unseen_s = self.unwatched_s = 0.0
        self.open_before_sight_s = 0.0
        """For how long the valves were open before this ship's levels were first read."""
        self._ticked = self._calm_from = -inf
        self._volume: Volume | None = None
        self._was_open = False
        self._since: dict[str, float] = {}

    def adopt(self, setup: CargoSetup) -> None:
        self.setup = self.movements.setup = self.freeze.setup = setup

    def is_due(self, sample: Sample, signals: Mapping[str, bool | None]) -> bool:
        """Take in one cycle, and say whether it calls for an observation."""
        self._levels.add(sample)
        return self.valves.observe(signals, sample.monotonic) or self._tick_is_due(sample)

    def _tick_is_due(self, sample: Sample) -> bool:
        return sample.monotonic - self._ticked >= 0.99 * self._tick_s

    def observe(
        self,
        sample: Sample,
        signals: Mapping[str, bool | None],
        values: Values,
        lng: Composition | None,
        shore: ShoreTotals | None,
    ) -> Observation:
        now = sample.monotonic
        if change := self.movements.next_tick():
            self.windows.forget_before(change.end)
            if not change.watched:
                self.open_before_sight_s = self.open_unseen_s
            self.open_unseen_s = self.unwatched_s = 0
        seconds = now - self.latest.monotonic if self.latest else 0
        if self._tick_is_due(sample):
            self._tick(sample, values, lng)
        if self._volume is None and self._was_open:
            self.open_unseen_s += seconds
        self._was_open = self.valves.open
        presence = self._presence(now)
        motion = self._motion(sample)
        self.latest = Observation(
            sample.time,
            now,
            signals,
            presence,
            motion,
            self._surveys(sample, motion, shore),
            self._failed_primaries(sample),
            tuple(self.health.stuck()),
        )
        return self.latest

    def count_from_here(self, monotonic: float, *, flowing: bool) -> None:
        """All that has moved so far is in a record."""
        self.movements.count_from_here(monotonic)
        if flowing:
            self.windows.earlier.clear()
            self.open_before_sight_s = 0
        else:
            self.open_unseen_s = self.open_before_sight_s = self.unwatched_s = 0

    def _tick(self, sample: Sample, values: Values, lng: Composition | None) -> None:
        now, levels, movements = sample.monotonic, self._levels, self.movements
        before, self._ticked = self._ticked, now
        at, means = levels.means(max(before, now - 2 * self._tick_s))
        self.health.follow(levels, levels.first_row((), before), now, means)
        averaged = {key: (Decimal(f"{mean:.4f}"),) for key, mean in means.items() if key in values}
        measured = self.meter.measure(self.setup, {**values, **averaged}, lng)
        if measured is None:
            if self._volume and movements.flow_m3_h(now):
                self.windows.after_flow = None
            self._volume = None
            return
        self._volume, shift_m3 = measured
        movements.long.resolution_mm = self.health.resolution_mm
        movements.add(at, self._volume, shift_m3, float(sample.good.get(IDENTITY, 0)))
        if not (movements.in_doubt or movements.change):
            # Across a gap in one ship's levels, the volume itself tells what has moved.
            if movements.first_sight == at:
                self.open_before_sight_s = self.open_unseen_s
            self.open_unseen_s = self.unwatched_s = 0
        rate_m3_h = movements.short.rate_m3_h
        if abs(rate_m3_h or 0) > _FAST * self.setup.limits.flow_m3_h and movements.short.moving:
            self._calm_from = now
        self.freeze.observe(
            sample, rate_m3_h, min(now - before, self.setup.rules.thresholds.flow_window_s)
        )
        self.doubts = self.freeze.lost_noise(sample)
        if not self.doubts and (dead := self.freeze.stopped_dead(sample, in_mid_flow=True)):
            self.doubts["frozen"] = dead
        for stuck in self.health.stuck():
            self.doubts[f"{stuck.key}.stuck"] = describe_stuck(self.setup.channels, stuck)

    def _presence(self, now: float) -> Presence:
        valves, in_sight = self.valves, self._volume is not None
        arms = valves.signals.get(ARMS)
        absent_s = self._lasted_s("absent", not (in_sight or arms or valves.open), now)
        if absent_s >= self.setup.rules.thresholds.absence_s:
            self.doubts = {}
        if (
            max(absent_s, valves.lasted_s(ARMS, False, now))
            > self.setup.rules.thresholds.absence_s + self.setup.rules.thresholds.release_s
        ):
            self.open_unseen_s = self.open_before_sight_s = 0
        return Presence(
            in_sight,
            absent_s,
            connected_s=valves.lasted_s(ARMS, True, now),
            disconnected_s=valves.lasted_s(ARMS, False, now),
            liquid_open_s=valves.lasted_s(LIQUID, False, now) if arms is not False else -1,
            liquid_closed_s=valves.lasted_s(LIQUID, True, now),
            open_unseen_s=self.open_unseen_s + self.open_before_sight_s,
            unwatched_s=self.unwatched_s,
            open_and_unchanged=self.freeze.long_open,
        )

    def _motion(self, sample: Sample) -> Motion:
        movements, short, volume = self.movements, self.movements.short, self._volume
        flow_m3_h = movements.flow_m3_h(sample.monotonic) if volume else None
        undecided = movements.in_doubt or (bool(volume) and short.moving and not short.confirmed)
        cargo, total = (None, None) if undecided else (movements.cargo, movements.total)
        age_s = sample.monotonic - short.line.mean_x if volume and short.line else 0
        return Motion(
            flow_m3_h,
            flow_since=sample.time - age_s,
            confirmed=bool(flow_m3_h) and short.confirmed,
            undecided=undecided,
            on_board_m3=round(volume.m3, 3) if volume else None,
            m3_per_mm=movements.long.m3_per_mm,
            cargo_m3=cargo.m3 if cargo else 0,
            unexplained_m3=total.m3 if total and not cargo else 0,
            valves_opened=movements.valves_opened,
            drift_m3_h=(short.rate_m3_h or 0)
            if short.moving
            else flow_m3_h or movements.drift_m3_h,
            never_still=bool(movements.total) and movements.moving_at_first_sight(),
            change=movements.change,
        )

    def _surveys(self, sample: Sample, motion: Motion, shore: ShoreTotals | None) -> Surveys:
        setup, movements, windows, good = self.setup, self.movements, self.windows, sample.good
        tanks = setup.channels.tanks
        levels_are_good = all(any(key in good for key in keys.levels.values()) for keys in tanks)
        at_rest = levels_are_good and self._calm_from < self._ticked
        since = max(self._calm_from, movements.first_sight or -inf) - self._tick_s
        swell = None
        if (
            at_rest
            and (keys := judged_keys(setup, sample))
            and set(keys) <= set(self._levels.good_keys())
        ):
            swell = find_swell(self._levels, keys, since, setup.rules.thresholds)
        steady = steadiness(setup, self._history, swell)
        survey, obstacle = None, _MISSED
        if at_rest:
            try:
                survey = self._draw(sample, motion, swell, since, steady=not unmet(steady))
                survey = replace(survey, shore=shore)
            except InputError as error:
                obstacle = reason_of(error)
        moved = movements.cargo or movements.total
        if motion.confirmed or motion.cargo_m3 or (motion.flow_m3_h and not motion.undecided):
            windows.after_flow = None
        known = motion.flow_m3_h is not None and not movements.in_doubt and not motion.change
        if survey and known and (swell or not unmet(steady)):
            window, keep = Window(sample.monotonic, survey), moved.since if moved else inf
            windows.add(window, keep, flowing=bool(motion.flow_m3_h))
        began = motion.change.start if motion.change else self._movement_began(sample.monotonic)
        before_flow = (
            None if motion.change and motion.change.another_ship else windows.before(began)
        )
        rough = (
            swell
            and swell.sparse
            and 2 * max(swell.swing.values()) > setup.rules.thresholds.steady_level_mm
        )
        return Surveys(
            steady,
            levels_are_good,
            probes_are_read=any(key in good for key in setup.channels.probes)
            and any(keys.pressure in good for keys in tanks),
            now=survey,
            obstacle=obstacle,
            longer_wait_s=longest_history_s(setup.rules.thresholds) if rough else 0,
            before_flow=before_flow.survey if before_flow else None,
            after_flow=windows.after_flow.survey if windows.after_flow else None,
        )

    def _movement_began(self, now: float) -> float:
        """A little early, as a flow's first cubic metres are lost in the noise."""
        movements = self.movements
        moved = movements.total
        if movements.cargo and LIQUID in self.valves.signals:
            moved = movements.cargo
        if moved is None:
            return now - self.setup.rules.thresholds.flow_window_s
        return moved.since - 2 * movements.long.period_s

    def _draw(
        self, sample: Sample, motion: Motion, swell: Swell | None, since: float, *, steady: bool
    ) -> RecordedSurvey:
        picked = self._history.for_survey()
        if picked is None or (
            picked[0].monotonic < since
            and len(picked) > 1
            and sample.monotonic - picked[0].monotonic > 1.5 * self.setup.survey_span_s
        ):
            raise InputError(_MISSED)
        survey, volume, stated = draw_survey(self.setup, picked), self._volume, None
        if swell:
            ends = [one.monotonic for one in picked]
            values, stated = in_a_swell(self.setup, survey, ends, self._levels, swell, since)
            survey = replace(survey, values=values)
            if stated["mean_over_s"] is None and stated["level_mm"] > GAUGE_ACCURACY_MM / 2:
                survey = survey.noting(describe_motion(stated))
        line = self.movements.short.line
        conditions = SurveyConditions(
            signals=self.valves.throughout(picked[0].monotonic),
            steady=steady,
            gauged=bool(volume and volume.exact),
            on_board_m3=round(line.mean_y, 3) if line else None,
            drift_m3_h=round(motion.drift_m3_h, 1),
            moved_before_m3=round(motion.cargo_m3, 1),
            open_unseen_s=round(self.open_before_sight_s, 1),
            frozen=list(self.freeze.lost_noise(sample).values()),
            stopped_dead=self.freeze.stopped_dead(sample),
            motion=stated,
        )
        return replace(survey, conditions=conditions)

    def _failed_primaries(self, sample: Sample) -> dict[str, str]:
        """A lost link takes both gauges; only a primary that fails by itself is given up."""
        failed, good = {}, sample.good
        for keys in self.setup.channels.tanks:
            primary = keys.levels["primary"]
            alone = primary not in good and keys.levels.get("secondary") in good
            failed_s = self._lasted_s(primary, alone, sample.monotonic)
            if failed_s >= self.setup.rules.thresholds.gauge_failure_s:
                label = self.setup.channels.all[primary].label
                failed[keys.tank.name] = said_of(label, sample.problems.get(primary, NO_READING))
        return failed

    def _lasted_s(self, name: str, holds: bool, now: float) -> float:
        if not holds:
            self._since.pop(name, None)
            return -1
        return now - self._since.setdefault(name, now)

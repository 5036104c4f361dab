"""Every few seconds, a judgement of what the recent readings show."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from functools import partial
from math import inf

from edge.metrology.composition import Composition
from edge.transfer.monitor.freeze import Freeze
from edge.transfer.monitor.gauge_health import GaugeHealth, describe_stuck
from edge.transfer.monitor.gauge_jumps import GaugeJumps, Jump
from edge.transfer.monitor.level_history import LevelHistory
from edge.transfer.monitor.movement import Movements
from edge.transfer.monitor.observation import Motion, Observation, Presence
from edge.transfer.monitor.samples import NO_READING, History, Sample, said_of
from edge.transfer.monitor.surveyor import Surveyor
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.monitor.swell import longest_history_s
from edge.transfer.monitor.unseen import UnseenTime
from edge.transfer.monitor.valves import Valves
from edge.transfer.monitor.volume_meter import Volume, VolumeMeter
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.channels import IDENTITY, Values
from edge.transfer.setup.thresholds import ARMS, LIQUID, VENT
from edge.transfer.state.kinds import ShoreTotals, SurveyConditions

_TICKS_IN_WINDOW, _TICKS_IN_STEADY = 30, 6
# While the volume moves, short windows need no more ticks than this, up to the usual tick.
_TICKS_IN_FLOW, _USUAL_TICK_S = 10, 10
_ROWS_IN_TICK = 20


class Observer:
    """Holds all that is judged over time, and the latest observation.

    It works once a tick, which is ten seconds by default, and whenever a signal changes.
    """

    def __init__(self, setup: CargoSetup, history: History) -> None:
        self.setup = setup
        thresholds = setup.rules.thresholds
        self._tick_s = min(
            thresholds.flow_window_s / _TICKS_IN_WINDOW, thresholds.steady_s / _TICKS_IN_STEADY
        )
        in_flow_s = min(thresholds.flow_window_s / _TICKS_IN_FLOW, _USUAL_TICK_S)
        self._flowing_tick_s = max(self._tick_s, in_flow_s)
        keep_s = longest_history_s(thresholds) + setup.survey_span_s + thresholds.steady_s
        self._levels = LevelHistory(setup.channels.averaged, keep_s, self._tick_s / _ROWS_IN_TICK)
        self.valves = Valves(thresholds)
        self.health = GaugeHealth(setup.channels.tanks, thresholds)
        self.jumps = GaugeJumps(setup.channels, thresholds)
        self._jump: Jump | None = None
        self.meter = VolumeMeter(self.health)
        self.movements = Movements(setup, self.valves, self.health)
        self.freeze = Freeze(setup, self.health, self.valves)
        self.surveyor = Surveyor(setup, history, self._levels, self.movements)
        self.windows = self.surveyor.windows
        self.latest: Observation | None = None
        self.doubts: dict[str, str] = {}
        """About gauges that have stuck or frozen."""
        self.unseen = UnseenTime(self.valves, thresholds)
        self._ticked = -inf
        self._volume: Volume | None = None
        self._frozen = False
        self._before_any_window_m3 = 0.0
        self._since: dict[str, float] = {}

    def adopt(self, setup: CargoSetup) -> None:
        self.setup = self.movements.setup = self.freeze.setup = setup

    def is_due(self, sample: Sample, signals: Mapping[str, bool | None]) -> bool:
        """Take in one cycle, and say whether it calls for an observation."""
        self._levels.add(sample)
        return self.valves.observe(signals, sample.monotonic) or self._tick_is_due(sample)

    def _tick_is_due(self, sample: Sample) -> bool:
        return sample.monotonic - self._ticked >= 0.99 * self._period_s()

    def _period_s(self) -> float:
        return self._flowing_tick_s if self.movements.short.moving else self._tick_s

    def observe(
        self,
        sample: Sample,
        signals: Mapping[str, bool | None],
        values: Values,
        lng: Composition | None,
        shore: ShoreTotals | None,
    ) -> Observation:
        now = sample.monotonic
        self._levels.update()
        if change := self.movements.next_tick():
            self.windows.forget_before(change.end)
            self._before_any_window_m3 = 0
            self.unseen.levels_are_back(first_sight=not change.watched)
        if self.latest is None and self.valves.open:
            # They may have been open for all the time that the daemon was down.
            self.unseen.open_s += self.unseen.down_s
        seconds = now - self.latest.monotonic if self.latest else 0
        self._jump = None
        if self._tick_is_due(sample):
            self._tick(sample, values, lng)
        self.unseen.observe(seconds, in_sight=self._volume is not None)
        presence = self._presence(now)
        motion = self._motion(sample)
        if self.valves.open and not self.windows.earlier:
            self._before_any_window_m3 += (motion.flow_m3_h or 0) * seconds / 3600
        self.latest = Observation(
            sample.time,
            now,
            signals,
            presence,
            motion,
            self.surveyor.surveys(
                sample, motion, partial(self._described, sample, motion, lng, shore)
            ),
            self._failed_primaries(sample),
            tuple(self.health.stuck()),
            self._jump,
        )
        return self.latest

    def count_from_here(self, monotonic: float, *, flowing: bool) -> None:
        """All that has moved so far is in a record."""
        self.movements.count_from_here(monotonic)
        self._before_any_window_m3 = 0
        if flowing:
            self.windows.earlier.clear()
            self.unseen.open_before_sight_s = 0
        else:
            self.unseen.forget_valves()
            self.unseen.down_s = 0

    def _tick(self, sample: Sample, values: Values, lng: Composition | None) -> None:
        now, levels, movements = sample.monotonic, self._levels, self.movements
        before, self._ticked = self._ticked, now
        at, means = levels.means(max(before, now - 2 * self._period_s()))
        self.health.follow(levels, levels.first_row((), before), now, means)
        self._jump = self.jumps.add(at, means, self.valves.last_unshut)
        if self._jump and len(self.health.tanks) > 1:
            movements.blame_one_gauge()
        averaged = {key: (Decimal(f"{mean:.4f}"),) for key, mean in means.items() if key in values}
        measured = self.meter.measure(self.setup, {**values, **averaged}, lng)
        if measured is None:
            if self._volume and movements.flow_m3_h(now):
                self.windows.after_flow = None
            self._volume = None
            return
        self._volume, shift_m3 = measured
        movements.add(at, self._volume, shift_m3, float(sample.good.get(IDENTITY, 0)))
        if not (movements.in_doubt or movements.change):
            self.unseen.levels_are_back(first_sight=movements.first_sight == at)
        seconds = min(now - before, self.setup.rules.thresholds.flow_window_s)
        self.freeze.observe(sample, movements.short.rate_m3_h, seconds)
        self.doubts = self.freeze.lost_noise(sample)
        self._frozen = "frozen" in self.doubts or len(self.doubts) == len(self.health.tanks)
        if not self.doubts and (dead := self.freeze.stopped_dead(sample, in_mid_flow=True)):
            self.doubts["frozen"] = dead
        for stuck in self.health.stuck():
            self.doubts[f"{stuck.key}.stuck"] = describe_stuck(self.setup.channels, stuck)

    def _presence(self, now: float) -> Presence:
        valves, in_sight = self.valves, self._volume is not None
        arms = valves.signals.get(ARMS)
        absent_s = self._lasted_s("absent", not (in_sight or arms or valves.open), now)
        thresholds = self.setup.rules.thresholds
        if absent_s >= thresholds.absence_s:
            self.doubts = {}
        # By then the life cycle has dealt with the ship that left.
        away_s = max(absent_s, valves.lasted_s(ARMS, False, now))
        if away_s > thresholds.absence_s + thresholds.release_s:
            self.unseen.forget_valves()
        return Presence(
            in_sight,
            in_sight and self._frozen,
            self._lasted_s("in sight", in_sight, now),
            absent_s,
            connected_s=valves.lasted_s(ARMS, True, now),
            disconnected_s=valves.lasted_s(ARMS, False, now),
            liquid_open_s=valves.lasted_s(LIQUID, False, now) if arms is not False else -1,
            liquid_closed_s=valves.lasted_s(LIQUID, True, now),
            vent_closed_s=valves.lasted_s(VENT, True, now),
            valves_open=valves.open,
            open_unseen_s=self.unseen.open_s + self.unseen.open_before_sight_s,
            unwatched_s=self.unseen.down_s,
            blind_s=self._blind_s(now),
            open_and_unchanged=self.freeze.long_open,
        )

    def _blind_s(self, now: float) -> float:
        valves, points = self.valves, self.movements.short.points
        arms, shown = valves.signals.get(ARMS), valves.signals.get(LIQUID, valves.signals.get(VENT))
        if (self._volume and not self._frozen) or not points or arms is None or shown is not None:
            return 0
        last_read = self.health.changed if self._frozen else points[-1].monotonic
        return max((now if arms else valves.since[ARMS]) - last_read, 0)

    def _motion(self, sample: Sample) -> Motion:
        movements, short, volume = self.movements, self.movements.short, self._volume
        flow_m3_h = movements.flow_m3_h(sample.monotonic) if volume else None
        undecided = movements.in_doubt or (bool(volume) and short.moving and not short.confirmed)
        cargo, total = (None, None) if undecided else (movements.cargo, movements.total)
        age_s = sample.monotonic - short.line.mean_x if volume and short.line else 0
        fast_m3_h = short.rate_m3_h if short.moving else 0
        return Motion(
            flow_m3_h,
            flow_error_m3_h=3600 * short.line.slope_error if short.line else 0,
            flow_since=sample.time - age_s,
            confirmed=bool(flow_m3_h) and short.confirmed,
            undecided=undecided,
            on_board_m3=round(volume.m3, 3) if volume else None,
            m3_per_mm=movements.long.m3_per_mm,
            cargo_m3=cargo.m3 if cargo else 0,
            unexplained_m3=total.m3 if total and not (cargo or movements.valves_opened) else 0,
            valves_opened=movements.valves_opened,
            drift_m3_h=fast_m3_h or flow_m3_h or movements.drift_m3_h,
            never_still=bool(movements.total) and movements.moving_at_first_sight(),
            change=movements.change,
        )

    def _described(
        self,
        sample: Sample,
        motion: Motion,
        lng: Composition | None,
        shore: ShoreTotals | None,
        survey: RecordedSurvey,
        began: float,
        steady: bool,
    ) -> RecordedSurvey:
        line = self.movements.short.line
        on_board_m3 = line.mean_y if line else None
        if survey.motion:
            on_board_m3 = self.meter.volume_m3(self.setup, survey.values, lng)
        conditions = SurveyConditions(
            signals=self.valves.throughout(began),
            steady=steady,
            gauged=bool(self._volume and self._volume.exact),
            on_board_m3=on_board_m3 and round(on_board_m3, 3),
            drift_m3_h=round(motion.drift_m3_h, 1),
            trend=self.movements.trend,
            moved_before_m3=round(motion.cargo_m3 or self._before_any_window_m3, 1),
            open_unseen_s=round(self.unseen.open_before_sight_s, 1),
            frozen=list(self.freeze.lost_noise(sample).values()),
            stopped_dead=self.freeze.stopped_dead(sample),
        )
        return replace(survey, shore=shore, conditions=conditions)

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

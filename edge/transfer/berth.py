"""One berth: readings in, the live message and new records out."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from drivers.readings import Analysis, Reading
from drivers.reasons import Reason
from edge.messages.payloads import Alarm, Live, Phase, ShoreTankState, timestamp
from edge.metrology.composition import Composition
from edge.moved import renamed
from edge.transfer.berth_state import BerthState
from edge.transfer.monitor import memory
from edge.transfer.monitor.alarms import Alarms
from edge.transfer.monitor.monitor import Monitor
from edge.transfer.monitor.observation import Observation
from edge.transfer.monitor.shore import shore_totals
from edge.transfer.report.berth_alarms import (
    instrument_faults,
    terminal_faults,
    transfer_faults,
    unfinished_transfers,
)
from edge.transfer.report.live import live_message
from edge.transfer.report.live_figure import LiveCalculation, LiveFigure
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.state import kinds
from edge.transfer.state.lifecycle import Lifecycle


class Berth:
    """Holds a berth's recorded state, what its instruments have shown, and its alarms."""

    ledger = renamed("state")

    def __init__(self, name: str, default: CargoSetup, *, simulated: bool) -> None:
        self.name = name
        self.state = BerthState(name, default)
        self._simulated = simulated
        self._monitor = Monitor(default)
        self._lifecycle = Lifecycle()
        self._alarms = Alarms(name)
        self._calculation = LiveCalculation()
        self._phase: Phase | None = None
        self._last_seen: float | None = None
        self._recalled: tuple[Mapping[str, Any], bool] | None = None
        self._judged: object = None
        self._owed: tuple[Composition | None, Sequence[ShoreTankState], LiveFigure] | None = None
        self._devices = default.rules.devices

    @property
    def flowing(self) -> bool:
        seen = self._monitor.observer.latest
        if seen is None:
            return False
        motion = seen.motion
        starting = motion.undecided and bool(motion.flow_m3_h) and seen.presence.valves_open
        return motion.confirmed or starting

    def memo(self) -> dict[str, Any]:
        """What is worth keeping across a restart, though it is no record."""
        monitor = self._monitor
        return {
            "last_seen": self._last_seen,
            "alarms": self._alarms.memo(),
            "awaiting": dict(self.state.awaiting),
            "unaccepted": dict(self.state.unaccepted),
            "visit": [self.state.plan_entered, self.state.visit],
            "ship_files": monitor.setup.ship_digests,
            "flow_steps": self._flow_steps(),
            "observer": self._recalled[0] if self._recalled else memory.remember(monitor.observer),
        }

    def recall(self, memo: Mapping[str, Any]) -> None:
        monitor, latest = self._current_monitor(), self.state.latest
        self._last_seen = memo["last_seen"]
        self._alarms.recall(memo.get("alarms", {}))
        self.state.awaiting = dict(memo.get("awaiting", {}))
        self.state.unaccepted = dict(memo.get("unaccepted", {}))
        entered, visit = memo.get("visit", (None, "awaited"))
        if entered == self.state.plan_entered:  # a crash may leave the memo of the plan before
            self.state.visit = visit
        if "observer" in memo:
            kept = memo["observer"]
        else:
            kept = memory.from_first_release(memo, flowed=bool(latest and latest.flowed))
        if kept and memo["ship_files"] == monitor.setup.ship_digests:
            self._recalled = kept, memo["flow_steps"] == self._flow_steps()

    def _flow_steps(self) -> list[int]:
        latest = self.state.latest
        return [latest.number, len(latest.flow)] if latest else []

    def observe(
        self,
        readings: Mapping[str, Reading],
        time: float,
        monotonic: float,
        analyses: Iterable[Analysis] = (),
        shore_tanks: Sequence[ShoreTankState] = (),
        gateway_alarms: Sequence[Alarm] = (),
        *,
        hurried: bool = False,
    ) -> Live:
        """One cycle. Afterwards `state.take_records()` has what it added.

        If it is `hurried`, routine judging in mid-cargo is left for `catch_up`, which the
        caller owes once it has published the message.
        """
        state, calculation = self.state, self._calculation
        for analysis in analyses:
            state.add_analysis(time, analysis)
        monitor = self._current_monitor()
        calculation.follow(state.transfer, time, monotonic)
        calculator, signals = calculation.calculator, monitor.signals
        lng = calculator.compositions.lng if calculator else state.setup.plan.load_port_composition
        monitor.observe(readings, time, monotonic, lng, calculator.gauges if calculator else None)
        self._note_absence(time)
        figure = calculation.figure(monitor)
        routine = signals == monitor.signals and self._judged == self._version()
        if hurried and routine and self._phase == "transferring" and monitor.observer.latest:
            self._owed = lng, shore_tanks, figure
        else:
            figure = self._judge(lng, shore_tanks, figure)
        phase = self._note_phase(time)
        self._update_alarms(figure, shore_tanks)
        return live_message(
            state,
            monitor,
            figure,
            phase=phase,
            waiting_for=self._lifecycle.waiting_for,
            shore_tanks=shore_tanks,
            alarms=[*gateway_alarms, *self._alarms.active()],
            simulated=self._simulated,
        )

    def catch_up(self) -> None:
        """Do what a hurried cycle left. The next message shows what comes of it."""
        if owed := self._owed:
            self._owed = None
            self._judge(*owed)

    def _judge(
        self, lng: Composition | None, shore_tanks: Sequence[ShoreTankState], figure: LiveFigure
    ) -> LiveFigure:
        """All that is not due on every cycle. It returns the figure as that leaves it."""
        calculation, monitor, sample = self._calculation, self._monitor, self._monitor.sample
        changed = monitor.compare_instruments(lng)
        self._advance(lng, shore_tanks, figure.figures["volume_m3"])
        changed |= calculation.follow(self.state.transfer, sample.time, sample.monotonic)
        changed |= calculation.review(sample.monotonic)
        return calculation.figure(monitor) if changed else figure

    def _current_monitor(self) -> Monitor:
        setup, devices = self.state.setup, self.state.default.rules.devices
        if devices is not self._devices:
            if devices != self._devices and self.state.transfer:
                self._monitor = Monitor(setup)  # a reload's step in the levels is no flow
            self._devices = devices
        if setup is not self._monitor.setup:
            if self._monitor.suits(setup):
                self._monitor.adopt(setup)
            else:
                unseen, self._monitor = self._monitor.observer.unseen, Monitor(setup)
                # Valves that are open now were opened for the ship that is there now.
                self._monitor.observer.unseen.open_s = unseen.spell_s
        return self._monitor

    def _advance(
        self, lng: Composition | None, shore_tanks: Sequence[ShoreTankState], moved_m3: float | None
    ) -> None:
        """The life cycle moves on every few seconds, and at once on a signal or an action."""
        state, monitor, lifecycle = self.state, self._monitor, self._lifecycle
        observer, sample = monitor.observer, monitor.sample
        if observer.latest is None:
            self._pick_up(lng)
        acted = self._judged != self._version()
        if not observer.is_due(sample, monitor.signals) and not acted:
            return
        seen = observer.observe(
            sample, monitor.signals, monitor.values, lng, shore_totals(shore_tanks)
        )
        state.follow_visit(seen)
        for entry in lifecycle.advance(state, seen, moved_m3):
            state.enter(sample.time, entry)
        if lifecycle.accounted:
            observer.count_from_here(sample.monotonic, flowing=lifecycle.accounted == "flow")
            self._go_by_entered_levels(seen)
        self._judged = self._version()

    def _go_by_entered_levels(self, seen: Observation) -> None:
        """Gauges that come back must not take what moved before those for a new flow."""
        latest = self.state.latest
        if seen.presence.in_sight or not latest or latest.levels_entered("closing") is None:
            return
        if latest.closed and latest.closing_volume_m3 is not None:
            self._monitor.observer.movements.assume(seen.monotonic, latest.closing_volume_m3)

    def _version(self) -> object:
        latest = self.state.latest
        return latest, latest and latest.version, self.state.planned

    def _pick_up(self, lng: Composition | None) -> None:
        """A new monitor goes on from the memo, or else from the gauges' last survey."""
        observer, sample, transfer = (
            self._monitor.observer,
            self._monitor.sample,
            self.state.transfer,
        )
        if self._reads_otherwise(sample.time):
            self._recalled = None
            return
        if self._recalled:
            (kept, current), self._recalled = self._recalled, None
            memory.recall(observer, kept, sample, current=current)
        if transfer and (transfer.closed or not transfer.flowed):
            survey = transfer.surveys.get("closing" if transfer.closed else "opening")
            if survey and not observer.movements.short.points:
                memory.start_from(observer, survey, sample, lng)

    def _reads_otherwise(self, time: float) -> bool:
        """The same ship lies there, but its points are not set as at its closing survey."""
        state, transfer = self.state, self.state.transfer
        then = (
            transfer.provenance.read_with.get("closing") if transfer and transfer.closed else None
        )
        down_s = time - self._recalled[0]["time"] if self._recalled else 0
        if then is None or down_s > state.setup.rules.thresholds.absence_s:
            return False
        return then != state.gateway.read_with(
            state.default.rules.devices, state.setup, [time], time
        )

    def _note_phase(self, time: float) -> Phase:
        phase = self._lifecycle.phase
        if phase != self._phase:
            self._phase = phase
            message = Reason("phase", "phase: {phase}", phase=phase.replace("_", " "))
            self.state.note(time, kinds.PHASE, message=message, phase=phase)
        return phase

    def _note_absence(self, time: float) -> None:
        """Nothing but the levels tells one ship from the next, so a long gap in them is a doubt."""
        state, in_sight = self.state, self._monitor.ship_in_sight
        state.kept_in_sight = in_sight and (state.kept_in_sight or state.transfer is not None)
        if not in_sight:
            return
        last, self._last_seen = self._last_seen, time
        transfer = self.state.transfer
        if last is None or transfer is None or transfer.status != "open":
            return
        if time - max(last, transfer.opened) > transfer.setup.rules.thresholds.absence_s:
            gap = Reason(
                "no_levels_between",
                "no levels were read from {start} to {end}",
                start=timestamp(last),
                end=timestamp(time),
            )
            self.state.note(time, kinds.NOTE, message=gap)

    def _update_alarms(self, figure: LiveFigure, shore_tanks: Sequence[ShoreTankState]) -> None:
        monitor, state, sample = self._monitor, self.state, self._monitor.sample
        active, alongside = self._alarms.active(), self._phase != "idle"
        faults = instrument_faults(monitor, state.transfer, active, alongside=alongside)
        faults |= terminal_faults(monitor, shore_tanks)
        faults |= unfinished_transfers(state)
        if state.latest:
            faults |= transfer_faults(state.latest, self._calculation, figure)
        delay_s = monitor.setup.rules.thresholds.alarm_delay_s
        owner = state.transfer.id if state.transfer else ""
        for record in self._alarms.update(faults, owner, sample.time, sample.monotonic, delay_s):
            state.add(record)

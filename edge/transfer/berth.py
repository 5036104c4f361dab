"""One berth: readings in, the live message and new records out."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import Any

from drivers.readings import Analysis, Reading
from drivers.reasons import Reason
from edge.messages.payloads import Alarm, Live, Phase, ShoreTankState, timestamp
from edge.moved import renamed
from edge.transfer.berth_state import BerthState
from edge.transfer.monitor.alarms import Alarms
from edge.transfer.monitor.observation import Monitor
from edge.transfer.monitor.shore import shore_totals
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.report.berth_alarms import instrument_faults, terminal_faults, transfer_faults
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
        self._lifecycle = Lifecycle(self.state, self._monitor)
        self._alarms = Alarms(name)
        self._calculation = LiveCalculation()
        self._phase: Phase | None = None
        self._last_seen: float | None = None

    @property
    def flowing(self) -> bool:
        return self._monitor.flow.confirmed

    def memo(self) -> dict[str, Any]:
        """What is worth keeping across a restart, though it is no record."""
        monitor, transfer = self._monitor, self.state.transfer
        window = monitor.windows.before_flow(monitor.flow.last_still, monitor.sample.time)
        if transfer and transfer.flowed:
            window = monitor.windows.latest()
        return {
            "last_seen": self._last_seen,
            "alarms": self._alarms.memo(),
            "ship_files": monitor.setup.ship_digests,
            "flow_steps": self._flow_steps(),
            "window": window.data() if window else None,
            "flow": monitor.flow_memo() if monitor.gauged else None,
        }

    def recall(self, memo: Mapping[str, Any]) -> None:
        monitor = self._current_monitor()
        self._last_seen = memo["last_seen"]
        self._alarms.recall(memo.get("alarms", {}))
        if memo["ship_files"] != monitor.setup.ship_digests:
            return
        monitor.recalled_flow = memo["flow"]
        # A window from before the last flow would pass for the state after it.
        if memo["window"] and memo["flow_steps"] == self._flow_steps():
            monitor.windows.add(-inf, RecordedSurvey.restore(memo["window"]), None, isolated=False)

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
    ) -> Live:
        """One cycle. Afterwards `state.take_records()` has what it added."""
        state, calculation = self.state, self._calculation
        for analysis in analyses:
            state.add_analysis(time, analysis)
        monitor = self._current_monitor()
        calculation.follow(state.transfer, time, monotonic)
        monitor.observe(readings, time, monotonic, calculation.calculator)
        self._note_absence(time)
        figure = calculation.figure(monitor)
        self._lifecycle.advance(shore_totals(shore_tanks), figure.figures["volume_m3"])
        if calculation.follow(state.transfer, time, monotonic):
            figure = calculation.figure(monitor)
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

    def _current_monitor(self) -> Monitor:
        setup = self.state.setup
        if setup is not self._monitor.setup:
            if self._monitor.suits(setup):
                self._monitor.setup = setup
            else:
                self._monitor = Monitor(setup)
                self._lifecycle = Lifecycle(self.state, self._monitor)
        return self._monitor

    def _note_phase(self, time: float) -> Phase:
        phase = self._lifecycle.phase
        if phase != self._phase:
            self._phase = phase
            message = Reason("phase", "phase: {phase}", phase=phase.replace("_", " "))
            self.state.note(time, kinds.PHASE, message=message, phase=phase)
        return phase

    def _note_absence(self, time: float) -> None:
        """Nothing but the levels tells one ship from the next, so a long gap in them is a doubt."""
        if not self._monitor.ship_in_sight:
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
        if state.latest:
            faults |= transfer_faults(state.latest, self._calculation, figure)
        delay_s = monitor.setup.rules.thresholds.alarm_delay_s
        owner = state.transfer.id if state.transfer else ""
        for record in self._alarms.update(faults, owner, sample.time, sample.monotonic, delay_s):
            state.add(record)

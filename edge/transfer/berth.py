"""One berth: readings in, the live message and new records out."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import Any, NamedTuple, cast

from drivers.readings import Analysis, Reading
from edge.inputs.errors import InputError
from edge.messages.figures import NO_FIGURES, budget, figures, number, shown, tank_states
from edge.messages.payloads import (
    SCHEMA,
    Alarm,
    Figures,
    Live,
    Phase,
    QualityName,
    ShoreTankState,
    UncertaintyBudget,
    timestamp,
)
from edge.moved import renamed
from edge.transfer.berth_state import BerthState
from edge.transfer.monitor.alarms import Alarms
from edge.transfer.monitor.observation import Monitor
from edge.transfer.monitor.samples import describe_problems
from edge.transfer.monitor.shore import ship_to_shore, shore_totals
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.result.figure import FigureCalculator, gauge_notes
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.state import kinds
from edge.transfer.state.lifecycle import Lifecycle
from edge.transfer.state.transfer import Transfer

# Both move slowly. Analyses are also judged at once when one arrives.
_UNCERTAINTY_S = 10
_ANALYSES_S = 120


class _Figure(NamedTuple):
    figures: Figures
    quality: QualityName
    reasons: list[str]


class Berth:
    ledger = renamed("state")

    def __init__(self, name: str, default: CargoSetup, *, simulated: bool) -> None:
        self.name = name
        self.state = BerthState(name, default)
        self._simulated = simulated
        self._monitor = Monitor(default)
        self._lifecycle = Lifecycle(self.state, self._monitor)
        self._alarms = Alarms(name)
        self._calculator: FigureCalculator | None = None
        self._calculated = -inf
        self._uncertainty: tuple[float, UncertaintyBudget | None] = (-inf, None)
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
            "ship_files": monitor.setup.ship_digests,
            "flow_steps": self._flow_steps(),
            "window": window.data() if window else None,
            "flow": monitor.flow_memo() if monitor.gauged else None,
        }

    def recall(self, memo: Mapping[str, Any]) -> None:
        monitor = self._current_monitor()
        self._last_seen = memo["last_seen"]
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
        for analysis in analyses:
            self.state.add_analysis(time, analysis)
        monitor = self._current_monitor()
        calculator = self._current_calculator(time, monotonic)
        monitor.observe(readings, time, monotonic, calculator)
        self._note_absence(time)
        figure = self._figure(calculator)
        shore = shore_totals(shore_tanks)
        before = self.state.transfer, calculator and calculator.transfer.version
        self._lifecycle.advance(shore, figure.figures["volume_m3"])
        transfer = self.state.transfer
        if before != (transfer, transfer and transfer.version):
            figure = self._figure(self._current_calculator(time, monotonic))
        phase = self._lifecycle.phase
        if phase != self._phase:
            self._phase = phase
            message = f"phase: {phase.replace('_', ' ')}"
            self.state.note(time, kinds.PHASE, message=message, phase=phase)
        self._update_alarms(figure, shore_tanks)
        live = self._live(phase, figure, transfer, shore)
        live["shore_tanks"] = list(shore_tanks)
        live["alarms"] = [*gateway_alarms, *self._alarms.active()]
        return live

    def _current_monitor(self) -> Monitor:
        setup = self.state.setup
        if setup is not self._monitor.setup:
            if self._monitor.suits(setup):
                self._monitor.setup = setup
            else:
                self._monitor = Monitor(setup)
                self._lifecycle = Lifecycle(self.state, self._monitor)
        return self._monitor

    def _current_calculator(self, time: float, monotonic: float) -> FigureCalculator | None:
        transfer, kept = self.state.transfer, self._calculator
        if transfer is None:
            self._calculator = None
        elif (
            kept is None
            or kept.transfer is not transfer
            or kept.version != transfer.version
            or monotonic - self._calculated >= _ANALYSES_S
        ):
            self._calculator, self._calculated = FigureCalculator(transfer, time), monotonic
            self._uncertainty = -inf, None
        return self._calculator

    def _note_absence(self, time: float) -> None:
        """Nothing but the levels tells one ship from the next, so a long gap in them is a doubt."""
        if not self._monitor.ship_in_sight:
            return
        last, self._last_seen = self._last_seen, time
        transfer = self.state.transfer
        if last is None or transfer is None or transfer.status != "open":
            return
        if time - max(last, transfer.opened) > transfer.setup.rules.thresholds.absence_s:
            gap = f"no levels were read from {timestamp(last)} to {timestamp(time)}"
            self.state.note(time, kinds.NOTE, message=gap)

    def _figure(self, calculator: FigureCalculator | None) -> _Figure:
        monitor = self._monitor
        transfer = calculator.transfer if calculator else None
        if transfer and transfer.closed and transfer.results:
            outcome = transfer.results[-1].data["outcome"]
            closed = cast(Figures, {key: outcome.get(key) for key in NO_FIGURES})
            return _Figure(closed, outcome["quality"], outcome["warnings"])
        doubts = self._instrument_doubts(transfer)
        if monitor.gauged is None or monitor.refusal:
            return _Figure(NO_FIGURES, "bad", list(dict.fromkeys([*monitor.refusal, *doubts])))
        if calculator is None:
            return _Figure(NO_FIGURES, "degraded" if doubts else "good", doubts)
        try:
            figure = calculator.calculate(monitor.gauged, monitor.sample.time, in_progress=True)
            if monitor.sample.monotonic - self._uncertainty[0] >= _UNCERTAINTY_S:
                self._uncertainty = monitor.sample.monotonic, budget(calculator.uncertainty(figure))
        except InputError as error:
            return _Figure(NO_FIGURES, "bad", [*error.problems, *doubts])
        doubts += (*figure.notes, *figure.result.warnings)
        found = figures(monitor.setup, figure, self._uncertainty[1])
        return _Figure(found, "degraded" if doubts else "good", doubts)

    def _instrument_doubts(self, transfer: Transfer | None) -> list[str]:
        """What is wrong with the inputs of the figure. A standby gauge is not among them."""
        monitor = self._monitor
        problems, gauged = monitor.sample.problems, monitor.gauged
        doubts = list(monitor.disagreements.values())
        if gauged:
            doubts += gauge_notes(transfer, gauged.gauges, problems)
            doubts += [warning for tank in gauged.tanks for warning in tank.warnings]
        if problems and gauged:
            used = {f"{tank}.{gauge}_mm" for tank, gauge in gauged.gauges.items()}
            unused = set(monitor.setup.channels.levels) - used
            problems = {key: why for key, why in problems.items() if key not in unused}
        if problems:
            doubts += describe_problems(monitor.setup.channels, problems).values()
        return doubts

    def _update_alarms(self, figure: _Figure, shore_tanks: Sequence[ShoreTankState]) -> None:
        monitor, transfer = self._monitor, self.state.transfer
        sample = monitor.sample
        conditions = dict(monitor.disagreements)
        # With no ship at the berth, it is no fault that its instruments are silent.
        expected = transfer.status == "open" if transfer else self._phase != "idle"
        if sample.problems and expected:
            conditions |= describe_problems(monitor.setup.channels, sample.problems)
        for signal, state in monitor.signals.items():
            if state is None:
                conditions[signal] = f"the signal {signal} cannot be read"
        for tank in shore_tanks:
            if tank["quality"] == "bad":
                conditions[f"shore.{tank['name']}"] = f"{tank['name']}: {tank['reasons'][0]}"
        if transfer and figure.quality == "bad" and transfer.flowed:
            conditions["withheld"] = f"the figure is withheld: {figure.reasons[0]}"
        if self._calculator and transfer and transfer.status == "open":
            selection = self._calculator.compositions.selection
            if selection.window and selection.gaps and selection.gaps[-1][1] >= self._judged_at():
                since = timestamp(selection.gaps[-1][0])
                conditions["analyses"] = f"there has been no LNG analysis since {since}"
        delay_s = monitor.setup.rules.thresholds.alarm_delay_s
        owner = transfer.id if transfer else ""
        for record in self._alarms.update(
            conditions, owner, sample.time, sample.monotonic, delay_s
        ):
            self.state.add(record)

    def _judged_at(self) -> float:
        sample = self._monitor.sample
        return sample.time - (sample.monotonic - self._calculated) - 1

    def _live(
        self,
        phase: Phase,
        figure: _Figure,
        transfer: Transfer | None,
        shore: kinds.ShoreTotals | None,
    ) -> Live:
        monitor = self._monitor
        setup, sample, gauged = monitor.setup, monitor.sample, monitor.gauged
        rate = monitor.flow.rate_m3_h
        flow_m3_h = None if rate is None else round(rate * setup.direction * monitor.flow.moving)
        nominated_m3, moved_m3 = number(setup.plan.nominated_m3), figure.figures["volume_m3"]
        progress = finish = None
        if nominated_m3 and moved_m3 is not None:
            progress = round(100 * max(moved_m3, 0) / nominated_m3, 1)
            if flow_m3_h and flow_m3_h > 0 and moved_m3 < nominated_m3:
                left_s = min(3600 * (nominated_m3 - moved_m3) / flow_m3_h, 365 * 86400)
                finish = timestamp((sample.time + left_s) // 60 * 60)
        opening = transfer.surveys.get("opening") if transfer else None
        closing = transfer.surveys.get("closing") if transfer else None
        return {
            "schema": SCHEMA,
            "timestamp": timestamp(sample.time),
            "site": setup.rules.site,
            "berth": self.name,
            "simulated": self._simulated,
            "phase": phase,
            "provisional": phase != "final",
            "quality": figure.quality,
            "reasons": figure.reasons,
            "transfer_id": transfer.id if transfer else None,
            "ship": setup.ship.name,
            "contract": setup.contract.name,
            "operation": setup.plan.operation,
            **figure.figures,
            "on_board_m3": float(gauged.volume_m3) if gauged else None,
            "flow_m3_h": flow_m3_h,
            "nominated_m3": nominated_m3,
            "progress_percent": progress,
            "expected_finish": finish,
            "trim_m": shown(gauged.readings.trim_m, 3) if gauged else None,
            "list_deg": shown(gauged.readings.list_deg, 3) if gauged else None,
            "tanks": tank_states(
                setup, monitor.values, gauged, sample.problems | monitor.disagreements
            ),
            "shore_tanks": [],
            "ship_to_shore": ship_to_shore(
                figure.figures,
                setup.direction,
                opening.shore if opening else None,
                closing.shore if closing else shore,
                ship_is_good=figure.quality == "good",
            ),
            "waiting_for": self._lifecycle.waiting_for,
            "alarms": [],
            "historical": False,
        }

"""One berth: readings in, the live message and new records out."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import Any, NamedTuple, cast

from drivers.readings import Analysis, Reading
from edge.inputs.errors import InputError
from edge.transfer.alarms import Alarms
from edge.transfer.figures import NO_FIGURES, budget, figures, number, shown, tank_states
from edge.transfer.ledger import Ledger
from edge.transfer.lifecycle import Lifecycle
from edge.transfer.payloads import (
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
from edge.transfer.reckoning import Reckoner, gauge_notes
from edge.transfer.samples import describe_problems
from edge.transfer.shore import ship_to_shore, shore_totals
from edge.transfer.surveys import TakenSurvey
from edge.transfer.terms import Terms
from edge.transfer.transfer import Transfer
from edge.transfer.watch import Watch

# Both move slowly. Analyses are also judged at once when one arrives.
_UNCERTAINTY_S = 10
_ANALYSES_S = 120


class _Figure(NamedTuple):
    figures: Figures
    quality: QualityName
    reasons: list[str]


class Berth:
    def __init__(self, name: str, default: Terms, *, simulated: bool) -> None:
        self.name = name
        self.ledger = Ledger(name, default)
        self._simulated = simulated
        self._watch = Watch(default)
        self._lifecycle = Lifecycle(self.ledger, self._watch)
        self._alarms = Alarms(name)
        self._reckoner: Reckoner | None = None
        self._reckoned = -inf
        self._uncertainty: tuple[float, UncertaintyBudget | None] = (-inf, None)
        self._phase: Phase | None = None
        self._last_seen: float | None = None

    @property
    def flowing(self) -> bool:
        return self._watch.flow.confirmed

    def memo(self) -> dict[str, Any]:
        """What is worth keeping across a restart, though it is no record."""
        watch, transfer = self._watch, self.ledger.transfer
        window = watch.windows.before_flow(watch.flow.last_still, watch.sample.time)
        if transfer and transfer.flowed:
            window = watch.windows.latest()
        return {
            "last_seen": self._last_seen,
            "ship_files": watch.terms.ship_digests,
            "flow_steps": self._flow_steps(),
            "window": window.data() if window else None,
            "flow": watch.flow_memo() if watch.sounding else None,
        }

    def recall(self, memo: Mapping[str, Any]) -> None:
        watch = self._current_watch()
        self._last_seen = memo["last_seen"]
        if memo["ship_files"] != watch.terms.ship_digests:
            return
        watch.recalled_flow = memo["flow"]
        # A window from before the last flow would pass for the state after it.
        if memo["window"] and memo["flow_steps"] == self._flow_steps():
            watch.windows.add(-inf, TakenSurvey.restore(memo["window"]), None, isolated=False)

    def _flow_steps(self) -> list[int]:
        latest = self.ledger.latest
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
        """One cycle. Afterwards `ledger.take_records()` has what it added."""
        for analysis in analyses:
            self.ledger.add_analysis(time, analysis)
        watch = self._current_watch()
        reckoner = self._current_reckoner(time, monotonic)
        watch.observe(readings, time, monotonic, reckoner)
        self._note_absence(time)
        figure = self._figure(reckoner)
        shore = shore_totals(shore_tanks)
        before = self.ledger.transfer, reckoner and reckoner.transfer.version
        self._lifecycle.advance(shore, figure.figures["volume_m3"])
        transfer = self.ledger.transfer
        if before != (transfer, transfer and transfer.version):
            figure = self._figure(self._current_reckoner(time, monotonic))
        phase = self._lifecycle.phase
        if phase != self._phase:
            self._phase = phase
            self.ledger.note(time, "phase", f"phase: {phase.replace('_', ' ')}", phase=phase)
        self._update_alarms(figure, shore_tanks)
        live = self._live(phase, figure, transfer, shore)
        live["shore_tanks"] = list(shore_tanks)
        live["alarms"] = [*gateway_alarms, *self._alarms.active()]
        return live

    def _current_watch(self) -> Watch:
        terms = self.ledger.terms
        if terms is not self._watch.terms:
            if self._watch.suits(terms):
                self._watch.terms = terms
            else:
                self._watch = Watch(terms)
                self._lifecycle = Lifecycle(self.ledger, self._watch)
        return self._watch

    def _current_reckoner(self, time: float, monotonic: float) -> Reckoner | None:
        transfer, kept = self.ledger.transfer, self._reckoner
        if transfer is None:
            self._reckoner = None
        elif (
            kept is None
            or kept.transfer is not transfer
            or kept.version != transfer.version
            or monotonic - self._reckoned >= _ANALYSES_S
        ):
            self._reckoner, self._reckoned = Reckoner(transfer, time), monotonic
            self._uncertainty = -inf, None
        return self._reckoner

    def _note_absence(self, time: float) -> None:
        """Nothing but the levels tells one ship from the next, so a long gap in them is a doubt."""
        if not self._watch.ship_in_sight:
            return
        last, self._last_seen = self._last_seen, time
        transfer = self.ledger.transfer
        if last is None or transfer is None or transfer.status != "open":
            return
        if time - max(last, transfer.opened) > transfer.terms.rules.thresholds.absence_s:
            gap = f"no levels were read from {timestamp(last)} to {timestamp(time)}"
            self.ledger.note(time, "note", gap)

    def _figure(self, reckoner: Reckoner | None) -> _Figure:
        watch = self._watch
        transfer = reckoner.transfer if reckoner else None
        if transfer and transfer.closed and transfer.results:
            outcome = transfer.results[-1].data["outcome"]
            closed = cast(Figures, {key: outcome[key] for key in NO_FIGURES})
            return _Figure(closed, outcome["quality"], outcome["warnings"])
        doubts = self._instrument_doubts(transfer)
        if watch.sounding is None or watch.refusal:
            return _Figure(NO_FIGURES, "bad", list(dict.fromkeys([*watch.refusal, *doubts])))
        if reckoner is None:
            return _Figure(NO_FIGURES, "degraded" if doubts else "good", doubts)
        try:
            reckoning = reckoner.reckon(watch.sounding, watch.sample.time, in_progress=True)
            if watch.sample.monotonic - self._uncertainty[0] >= _UNCERTAINTY_S:
                self._uncertainty = watch.sample.monotonic, budget(reckoner.uncertainty(reckoning))
        except InputError as error:
            return _Figure(NO_FIGURES, "bad", [*error.problems, *doubts])
        doubts += (*reckoning.notes, *reckoning.result.warnings)
        found = figures(watch.terms, reckoning, self._uncertainty[1])
        return _Figure(found, "degraded" if doubts else "good", doubts)

    def _instrument_doubts(self, transfer: Transfer | None) -> list[str]:
        """What is wrong with the inputs of the figure. A standby gauge is not among them."""
        watch = self._watch
        problems, sounding = watch.sample.problems, watch.sounding
        doubts = list(watch.disagreements.values())
        if sounding:
            doubts += gauge_notes(transfer, sounding.gauges, problems)
            doubts += [warning for tank in sounding.tanks for warning in tank.warnings]
        if problems and sounding:
            used = {f"{tank}.{gauge}_mm" for tank, gauge in sounding.gauges.items()}
            unused = set(watch.terms.channels.levels) - used
            problems = {key: why for key, why in problems.items() if key not in unused}
        if problems:
            doubts += describe_problems(watch.terms.channels, problems).values()
        return doubts

    def _update_alarms(self, figure: _Figure, shore_tanks: Sequence[ShoreTankState]) -> None:
        watch, transfer = self._watch, self.ledger.transfer
        sample = watch.sample
        conditions = dict(watch.disagreements)
        # With no ship at the berth, it is no fault that its instruments are silent.
        expected = transfer.status == "open" if transfer else self._phase != "idle"
        if sample.problems and expected:
            conditions |= describe_problems(watch.terms.channels, sample.problems)
        for signal, state in watch.signals.items():
            if state is None:
                conditions[signal] = f"the signal {signal} cannot be read"
        for tank in shore_tanks:
            if tank["quality"] == "bad":
                conditions[f"shore.{tank['name']}"] = f"{tank['name']}: {tank['reasons'][0]}"
        if transfer and figure.quality == "bad" and transfer.flowed:
            conditions["withheld"] = f"the figure is withheld: {figure.reasons[0]}"
        if self._reckoner and transfer and transfer.status == "open":
            selection = self._reckoner.basis.selection
            if selection.window and selection.gaps and selection.gaps[-1][1] >= self._judged_at():
                since = timestamp(selection.gaps[-1][0])
                conditions["analyses"] = f"there has been no LNG analysis since {since}"
        delay_s = watch.terms.rules.thresholds.alarm_delay_s
        owner = transfer.id if transfer else ""
        for record in self._alarms.update(
            conditions, owner, sample.time, sample.monotonic, delay_s
        ):
            self.ledger.add(record)

    def _judged_at(self) -> float:
        sample = self._watch.sample
        return sample.time - (sample.monotonic - self._reckoned) - 1

    def _live(
        self,
        phase: Phase,
        figure: _Figure,
        transfer: Transfer | None,
        shore: Mapping[str, Any] | None,
    ) -> Live:
        watch = self._watch
        terms, sample, sounding = watch.terms, watch.sample, watch.sounding
        rate = watch.flow.rate_m3_h
        flow_m3_h = None if rate is None else round(rate * terms.direction * watch.flow.moving)
        nominated_m3, moved_m3 = number(terms.plan.nominated_m3), figure.figures["volume_m3"]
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
            "site": terms.rules.site,
            "berth": self.name,
            "simulated": self._simulated,
            "phase": phase,
            "provisional": phase != "final",
            "quality": figure.quality,
            "reasons": figure.reasons,
            "transfer_id": transfer.id if transfer else None,
            "ship": terms.ship.name,
            "contract": terms.contract.name,
            "operation": terms.plan.operation,
            **figure.figures,
            "on_board_m3": float(sounding.volume_m3) if sounding else None,
            "flow_m3_h": flow_m3_h,
            "nominated_m3": nominated_m3,
            "progress_percent": progress,
            "expected_finish": finish,
            "trim_m": shown(sounding.readings.trim_m, 3) if sounding else None,
            "list_deg": shown(sounding.readings.list_deg, 3) if sounding else None,
            "tanks": tank_states(
                terms, watch.values, sounding, sample.problems | watch.disagreements
            ),
            "shore_tanks": [],
            "ship_to_shore": ship_to_shore(
                figure.figures,
                terms.direction,
                opening.shore if opening else None,
                closing.shore if closing else shore,
                ship_is_good=figure.quality == "good",
            ),
            "waiting_for": self._lifecycle.waiting_for,
            "alarms": [],
            "historical": False,
        }

"""The compositions that a transfer's figure rests on, and where each came from."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from drivers.reasons import Reason
from edge.messages.payloads import CompositionSource
from edge.metrology.composition import Composition, average
from edge.metrology.selection import notable_warning
from edge.transfer.result.analyses import Selection, select
from edge.transfer.state.transfer import LaboratoryEntry, Transfer

SOURCES = {
    **{f"cylinder_{n}": Reason("cylinder", "cylinder {number}", number=n) for n in (1, 2, 3)},
    "agreed": Reason("agreed", "agreed"),
}
_METHANE = {"methane": Decimal(100)}
_USING_LOAD_PORT = Reason(
    "using_load_port", "no analysis has been accepted, using the load port's composition"
)
_USING_METHANE = Reason("using_methane", "the return gas has not been analysed, using pure methane")


@dataclass(frozen=True, eq=False)
class Compositions:
    selection: Selection
    lng: Composition | None
    source: CompositionSource
    analyses: int
    return_gas: Composition | None
    sulphur_mg_m3: Mapping[str, Decimal]
    notes: tuple[str, ...]
    needs: tuple[str, ...]
    """What stands between this and a final result."""


def choose_compositions(transfer: Transfer, now: float) -> Compositions:
    setup = transfer.setup
    closing = transfer.survey("closing")
    # Once closed, the answer must not depend on when it is asked.
    now = closing.times[0] if closing else now
    selection = select(setup, transfer.runs, transfer.flow, transfer.overrides, now)
    notes = selection.gap_notes()
    needs: list[str] = []
    counted = selection.counted("lng")
    lng = average(counted) if counted else setup.plan.load_port_composition
    source: CompositionSource = "chromatograph" if counted else "load_port"

    entry = _prevailing(transfer, lambda lab: lab.lng)
    why = selection.laboratory_reason
    if entry and entry.source == "agreed":
        lng, source = entry.lng, "agreed"
        notes.append(
            Reason(
                "composition_agreed",
                "the composition was agreed, entered by {by}: {reason}",
                by=entry.by,
                reason=entry.reason,
            )
        )
    elif entry and why:
        lng, source = entry.lng, "laboratory"
        notes.append(
            Reason(
                "composition_of_cylinder",
                "the composition is that of {cylinder}, as {why}",
                cylinder=SOURCES[entry.source],
                why=why,
            )
        )
    elif why:
        needs.append(Reason("need_laboratory", "the laboratory's composition, as {why}", why=why))
        wanted = Reason(
            "laboratory_needed", "the laboratory's composition is needed, as {why}", why=why
        )
        notes.append(wanted if counted else _USING_LOAD_PORT)

    return_gas, rules = None, setup.contract.return_gas
    if rules.analysed:
        if entry := _prevailing(transfer, lambda lab: lab.return_gas):
            return_gas = entry.return_gas
            notes.append(
                Reason(
                    "return_gas_entered",
                    "the return gas was entered by {by}: {reason}",
                    by=entry.by,
                    reason=entry.reason,
                )
            )
        elif analysed := selection.counted("return_gas"):
            return_gas = average(analysed)
        elif not rules.is_optional:
            return_gas = _METHANE
            notes.append(_USING_METHANE)
            needs.append(Reason("need_return_gas", "the return gas's composition"))

    if closing and source == "chromatograph":
        notes += _doubts_of_analyses(transfer, selection)
    sulphur = _prevailing(transfer, lambda lab: lab.sulphur_mg_m3)
    return Compositions(
        selection=selection,
        lng=lng,
        source=source,
        analyses=len(counted) if source == "chromatograph" else 0,
        return_gas=return_gas,
        sulphur_mg_m3=sulphur.sulphur_mg_m3 if sulphur else {},
        notes=tuple(notes),
        needs=tuple(needs),
    )


def _prevailing(
    transfer: Transfer, holds: Callable[[LaboratoryEntry], object]
) -> LaboratoryEntry | None:
    """What the parties agreed, or else the last cylinder, as each follows one that failed."""
    entries = list(filter(holds, transfer.laboratory))
    # Edition 1 let a later cylinder cancel an agreement.
    agreed = [
        lab for lab in entries if lab.source == "agreed" and transfer.setup.contract.edition > 1
    ]
    return (agreed or entries)[-1] if entries else None


def _doubts_of_analyses(transfer: Transfer, selection: Selection) -> Iterator[str]:
    contract, used = transfer.setup.contract, selection.counted_runs("lng")
    far = [str(one.run.number) for one in selection.verdicts if one.notable]
    if far and transfer.checked:
        yield notable_warning(", ".join(far), contract)
    if not contract.analyses.calibration_required:
        return
    for analyser in dict.fromkeys(run.analyser for run in used):
        runs = [run.time for run in used if run.analyser == analyser]
        times = [time for name, time in transfer.calibrations if name == analyser]
        if not any(time < min(runs) for time in times):
            yield Reason(
                "uncalibrated_before",
                "no calibration of {analyser} was seen before the cargo",
                analyser=analyser,
            )
        if not any(time > max(runs) for time in times):
            yield Reason(
                "uncalibrated_after",
                "no calibration of {analyser} was seen after the cargo",
                analyser=analyser,
            )

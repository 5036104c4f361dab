"""The compositions that a transfer's figure rests on, and where each came from."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from drivers.reasons import Reason
from edge.messages.payloads import CompositionSource
from edge.metrology.composition import Composition, average
from edge.transfer.result.analyses import Selection, select
from edge.transfer.state.transfer import Transfer

SOURCES = {
    **{f"cylinder_{n}": Reason("cylinder", "cylinder {number}", number=n) for n in (1, 2, 3)},
    "agreed": Reason("agreed", "agreed"),
}
_METHANE = {"methane": Decimal(100)}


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
    notes, needs = selection.gap_notes(), []
    counted = selection.counted("lng")
    lng = average(counted) if counted else setup.plan.load_port_composition
    source: CompositionSource = "chromatograph" if counted else "load_port"

    # The contract turns to cylinder 1, 2, 3, then an agreement: each is entered as the last fails.
    entry = next((lab for lab in reversed(transfer.laboratory) if lab.lng is not None), None)
    why = selection.laboratory_reason
    if entry and entry.source == "agreed":
        lng, source = entry.lng, "agreed"
        notes.append(f"the composition was agreed, entered by {entry.by}: {entry.reason}")
    elif entry and why:
        lng, source = entry.lng, "laboratory"
        notes.append(f"the composition is that of {entry.source.replace('_', ' ')}, as {why}")
    elif why:
        needs.append(f"the laboratory's composition, as {why}")
        if counted:
            notes.append(f"the laboratory's composition is needed, as {why}")
        else:
            notes.append("no analysis has been accepted, using the load port's composition")

    return_gas = None
    if setup.contract.return_gas.analysed:
        entered = [lab for lab in transfer.laboratory if lab.return_gas is not None]
        if entered:
            return_gas = entered[-1].return_gas
            notes.append(f"the return gas was entered by {entered[-1].by}: {entered[-1].reason}")
        elif analysed := selection.counted("return_gas"):
            return_gas = average(analysed)
        else:
            return_gas = _METHANE
            notes.append("the return gas has not been analysed, using pure methane")
            needs.append("the return gas's composition")

    if closing and source == "chromatograph" and setup.contract.analyses.calibration_required:
        notes += _missing_calibrations(transfer, selection)
    sulphur = [lab.sulphur_mg_m3 for lab in transfer.laboratory if lab.sulphur_mg_m3]
    return Compositions(
        selection=selection,
        lng=lng,
        source=source,
        analyses=len(counted) if source == "chromatograph" else 0,
        return_gas=return_gas,
        sulphur_mg_m3=sulphur[-1] if sulphur else {},
        notes=tuple(notes),
        needs=tuple(needs),
    )


def _missing_calibrations(transfer: Transfer, selection: Selection) -> list[str]:
    used = [v.run for v in selection.verdicts if v.counted and v.run.stream == "lng"]
    notes = []
    for analyser in dict.fromkeys(run.analyser for run in used):
        runs = [run.time for run in used if run.analyser == analyser]
        times = [time for name, time in transfer.calibrations if name == analyser]
        if not any(time < min(runs) for time in times):
            notes.append(f"no calibration of {analyser} was seen before the cargo")
        if not any(time > max(runs) for time in times):
            notes.append(f"no calibration of {analyser} was seen after the cargo")
    return notes

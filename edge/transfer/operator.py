"""Operators' actions on a transfer: refused with a reason, or recorded with who, when and why."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

from drivers.reasons import Reason
from edge.inputs.errors import InputError, suggestion
from edge.metrology.rounding import ZERO, rounded
from edge.metrology.survey import COLDEST_C, WARMEST_C
from edge.transfer.berth_state import BerthState
from edge.transfer.result.checks import unaccepted
from edge.transfer.result.composition import SOURCES, choose_compositions
from edge.transfer.result.figure import SURVEYS
from edge.transfer.result.outcome import outcome, result_record
from edge.transfer.result.ship_figures import check_entry, what_came_of
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.changes import Change, amendment_changes, made_at
from edge.transfer.setup.channels import TRIM, Channel
from edge.transfer.state import kinds
from edge.transfer.state.actions import (
    Abort,
    Accept,
    Amend,
    Confirm,
    Countersign,
    EnterLaboratory,
    EnterShipFigures,
    EnterValues,
    Finalise,
    JudgeAnalysis,
    TakeSurvey,
    TransferAction,
)
from edge.transfer.state.approval import check_signer, latest_draft
from edge.transfer.state.transfer import Transfer

# Wide enough for any true reading, and narrow enough to catch one typed in another unit.
_PLAUSIBLE = {
    "length": (0, 60000, "mm"),
    "temperature": (int(COLDEST_C), int(WARMEST_C), "°C"),
    "pressure": (500, 500000, "mbar absolute"),
    "angle": (-15, 15, "degrees"),
    "number": (0, 10**9, "as an IMO number"),
    "mass": (0, 10**12, "kg"),
    "volume": (0, 10**12, "m³"),
}


def act(
    ledger: BerthState,
    transfer: Transfer | None,
    action: TransferAction,
    time: float,
    *,
    flowing: bool,
    amended: CargoSetup | None = None,
    changes: list[Change] | None = None,
) -> str:
    """Carry out an action and say what came of it. `amended` is the setup that an Amend asks for.

    `changes` are how that differs, if they are known already. With no transfer, only
    an opening survey can be asked for, and that opens one.
    """
    state = ledger  # released programs may pass it by its old name
    if isinstance(action, TakeSurvey):
        transfer = _transfer_to_survey(state, transfer, action, time, flowing=flowing)
    if transfer is None:
        raise InputError(f"{state.berth} has had no transfer yet")
    if transfer.aborted:
        raise InputError(f"{transfer.id} was aborted, and cannot be changed")
    if (restore := state.gateway.restore) and transfer.provenance.lacks(restore, transfer.id):
        state.add_restore(time, transfer, restore)
    if isinstance(action, Finalise | Countersign) and state.gateway.wrong_clock:
        raise InputError(f"nothing can be signed while {state.gateway.wrong_clock}")
    if isinstance(action, Accept):
        action = _naming_the_failure(transfer, action)
    if isinstance(action, Finalise | Countersign) and transfer.status == "provisional":
        # After an upgrade, say, what would be signed may not be the result last shown.
        state.update_result(time, transfer)
    deed = _check(transfer, action, flowing=flowing and transfer is state.transfer)
    if amended and isinstance(action, Amend):
        _check_amended(transfer, amended)
        named = transfer.setup.ship_confirmed or "ship" in action.cargo.model_fields_set
        amended = replace(amended, ship_confirmed=named)
    if isinstance(action, Countersign):
        action = action.model_copy(update={"revision": latest_draft(transfer)})
    message = Reason("action", "{by} {deed}: {why}", by=action.by, deed=deed, why=action.reason)
    asked: Any = action.model_dump(mode="json", exclude_unset=True)
    state.add(transfer.record(time, kinds.ACTION, message=message, action=asked), transfer)
    if amended:
        said = Reason("amended", "the terms were amended")
        if changes is None:
            changes = amendment_changes(transfer.setup, amended, time)
        data = kinds.AmendedData(message=said, terms=amended.data(), changes=made_at(time, changes))
        record = kinds.AMENDED.record(time, state.berth, transfer.id, data, amended.files())
        state.add(record, transfer, known=[amended])
    if isinstance(action, Abort):
        state.add(transfer.record(time, kinds.ABORTED, message=message), transfer)
    results = len(transfer.results)
    if isinstance(action, Finalise):
        state.add(result_record(transfer, time, "final", outcome(transfer)), transfer)
    elif not (isinstance(action, EnterShipFigures) and transfer.status == "final"):
        # A later release may say more of a final result, and the ship's figures must not reopen it.
        state.update_result(time, transfer)
    changed = [result.data["message"] for result in transfer.results[results:]]
    if isinstance(action, EnterShipFigures):
        changed.append(what_came_of(transfer, action.figures))
    if isinstance(action, EnterLaboratory):
        changed += _totals_off(action)
    return "; ".join([f"{transfer.id}: {deed}", *changed])


def _totals_off(action: EnterLaboratory) -> Iterator[str]:
    """A total that is within the tolerance may still hide a mistyped or missing component."""
    for name, composition in (("LNG", action.lng), ("return gas", action.return_gas)):
        if composition and (total := rounded(sum(composition.values(), ZERO), 3)) != 100:
            yield (
                f"note: the {name} composition adds up to {total} mol %, not 100, "
                "so compare it with the laboratory's report"
            )


def _transfer_to_survey(
    state: BerthState, transfer: Transfer | None, action: TakeSurvey, time: float, *, flowing: bool
) -> Transfer:
    current = state.transfer
    if action.transfer and transfer is not current:
        raise InputError(f"{action.transfer} has left the berth; enter manual values instead")
    if flowing:
        raise InputError("a survey cannot be taken while cargo is flowing")
    if action.survey == "opening":
        if current and (current.flowed or current.closed):
            raise InputError("cargo has already moved, so the opening cannot be surveyed again")
        return current or state.open(time)
    if current is None or not (current.flowed or current.survey("opening")):
        raise InputError("there is no open transfer to close")
    return current


def _check(transfer: Transfer, action: TransferAction, *, flowing: bool) -> str:
    """Refuse what cannot be done, and put the rest into words."""
    if flowing and transfer.status == "provisional" and isinstance(action, Finalise | Countersign):
        raise InputError(f"{transfer.id} cannot be signed, as cargo is flowing again")
    match action:
        case TakeSurvey():
            return Reason("deed_survey", "asked for the {survey}", survey=SURVEYS[action.survey])
        case EnterValues():
            if action.survey == "closing" and flowing:
                raise InputError("closing values cannot be entered while cargo is flowing")
            _check_values(transfer.setup, action)
            values = ", ".join(
                f"{key} = {'none' if value is None else value}"
                for key, value in action.values.items()
            )
            return Reason(
                "deed_manual",
                "entered for the {survey} {values}",
                survey=SURVEYS[action.survey],
                values=values,
            )
        case JudgeAnalysis():
            return _judging(transfer, action)
        case EnterLaboratory():
            return Reason("deed_lab", "entered results ({source})", source=SOURCES[action.source])
        case EnterShipFigures():
            check_entry(transfer, action.figures)
            return Reason("deed_ship_figures", "entered the ship's figures")
        case Amend():
            if not action.cargo.model_fields_set:
                raise InputError("cargo: give at least one thing to amend")
            keys = ", ".join(sorted(action.cargo.model_fields_set))
            return Reason("deed_amend", "amended {keys}", keys=keys)
        case Accept():
            return Reason("deed_accept", "accepted the failed check {name}", name=action.check)
        case Countersign():
            if not action.party:
                raise InputError("party: name the party that you sign for")
            _check_ready(transfer, action)
            return Reason(
                "deed_countersign",
                "countersigned revision {draft} for {party}",
                draft=str(latest_draft(transfer)),
                party=action.party,
            )
        case Finalise():
            _check_ready(transfer, action)
            return _finalising(transfer)
        case Confirm():
            if not transfer.provenance.unconfirmed:
                raise InputError(f"{transfer.id} is not waiting to be confirmed")
            return Reason("deed_confirmed", "confirmed the ship and the cargo after a restore")
        case Abort():
            if transfer.was_final:
                raise InputError(f"{transfer.id} has been finalised; correct it instead")
            return Reason("deed_abort", "aborted the transfer")


def _judging(transfer: Transfer, action: JudgeAnalysis) -> str:
    number = action.analysis
    if number > len(transfer.runs):
        raise InputError(f"{transfer.id} has {len(transfer.runs)} analyses")
    if action.action == "exclude":
        return Reason("deed_exclude", "excluded analysis {number}", number=number)
    if fault := transfer.runs[number - 1].fault:
        raise InputError(f"analysis {number} can never count: {fault}")
    verdicts = choose_compositions(transfer, transfer.changed).selection.verdicts
    if not verdicts[number - 1].restorable:
        contract = transfer.setup.contract.name
        raise InputError(f"analysis {number} can never count: {contract} always drops an outlier")
    return Reason("deed_restore", "restored analysis {number}", number=number)


def _naming_the_failure(transfer: Transfer, action: Accept) -> Accept:
    """The record names the failure, so that it can never be taken to cover another."""
    if not transfer.closed:
        raise InputError(f"{transfer.id} has no closing survey yet")
    waiting = {check["name"]: check["failure"] for check in unaccepted(outcome(transfer)["checks"])}
    if not waiting:
        raise InputError(f"{transfer.id} has no failed check that is still to be accepted")
    if action.check not in waiting:
        raise InputError(
            f"check: {action.check!r} is not waiting to be accepted; name " + " or ".join(waiting)
        )
    if action.failure not in (None, waiting[action.check]):
        raise InputError(f"{action.check} has failed in another way since; read it again first")
    return action.model_copy(update={"failure": waiting[action.check]})


def _check_values(setup: CargoSetup, action: EnterValues) -> None:
    channels, problems = setup.channels.all, []
    for key, value in action.values.items():
        if key not in channels:
            problems.append(f"values: {key!r} is no reading; {suggestion(key, channels)}")
        elif value is not None and (problem := _implausible(channels[key], value)):
            problems.append(f"values: {key}: {problem}")
    if problems:
        raise InputError(*problems)


def _implausible(channel: Channel, value: Decimal) -> str:
    low, high, unit = (-15, 15, "m") if channel.key == TRIM else _PLAUSIBLE[channel.dimension]
    return "" if low <= value <= high else f"{value} is not between {low} and {high} {unit}"


def _check_ready(transfer: Transfer, action: Finalise | Countersign) -> None:
    if transfer.status == "final":
        raise InputError(f"{transfer.id} is already final")
    if not transfer.closed:
        raise InputError(f"{transfer.id} has no closing survey yet")
    if needs := outcome(transfer)["needs"]:
        raise InputError(*(f"{transfer.id} cannot become final without {need}" for need in needs))
    check_signer(transfer, action)


def _finalising(transfer: Transfer) -> str:
    verdicts = choose_compositions(transfer, transfer.changed).selection.verdicts
    discarded = ", ".join(str(verdict.run.number) for verdict in verdicts if verdict.discarded)
    deed = Reason("deed_finalise", "finalised revision {number}", number=transfer.next_revision)
    if not discarded:
        return deed
    return Reason(
        "deed_discarding",
        "{deed}, with the parties' agreement to discard analyses {numbers}",
        deed=deed,
        numbers=discarded,
    )


def _check_amended(transfer: Transfer, amended: CargoSetup) -> None:
    """Readings that were recorded for one ship must mean the same for the other."""
    old, new = transfer.setup.channels, amended.channels
    layouts = [[(keys.tank.name, keys.probes) for keys in one.tanks] for one in (old, new)]
    if transfer.surveys and layouts[0] != layouts[1]:
        raise InputError(
            f"ship: {amended.ship.name} has other tanks or probes than the surveys recorded; "
            "abort the transfer and set it up again"
        )

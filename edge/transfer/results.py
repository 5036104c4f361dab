"""Survey and result records: the figures as they are announced and certified."""

from decimal import Decimal
from typing import Any

from edge.calc.cargo_file import cargo_json
from edge.inputs.errors import InputError
from edge.metrology.certificate import result_json
from edge.metrology.rounding import mean
from edge.metrology.survey import conditions
from edge.transfer.channels import LIST, TRIM
from edge.transfer.figures import NO_FIGURES, budget, figures, number, shown, tank_states
from edge.transfer.payloads import ResultStatus, SurveyName
from edge.transfer.reckoning import Reckoner, gauge_notes, survey_notes
from edge.transfer.records import Record
from edge.transfer.transfer import Transfer

CONTRACT_FILE = "contract.toml"
"""What `cargo.json` calls a contract that is not built in. It must lie beside it."""


def survey_figures(transfer: Transfer, name: SurveyName) -> dict[str, Any]:
    """A survey's part of a snapshot message, as the transfer stands now."""
    survey, terms = transfer.survey(name), transfer.terms
    assert survey is not None
    reckoner = Reckoner(transfer, transfer.changed)
    ship_wide: dict[str, Decimal | None] = dict.fromkeys(
        ("volume_m3", "liquid_temperature_c", "vapour_temperature_c", "pressure_mbar")
    )
    sounding = None
    try:
        gauged = reckoner.sound_survey(name)
        measured = conditions(gauged.survey(), terms.contract)
    except InputError as error:
        reasons = [*error.problems, *survey.notes]
    else:
        sounding, ship_wide = gauged, {key: getattr(measured, key) for key in ship_wide}
        reasons = gauge_notes(transfer, gauged.gauges, survey.problems)
        reasons += survey_notes(transfer, name, gauged, reckoner.basis.lng)
    attitude = {key: survey.values.get(key) for key in (TRIM, LIST)}
    return {
        "quality": "bad" if sounding is None else "degraded" if reasons else "good",
        "reasons": reasons,
        **{key: number(value) for key, value in ship_wide.items()},
        **{key: shown(mean(read), 4) if read else None for key, read in attitude.items()},
        "tanks": tank_states(terms, survey.values, sounding, survey.problems),
    }


def outcome(transfer: Transfer) -> dict[str, Any]:
    """All that a result record says of a closed transfer. `verify` works it out again."""
    reckoner = Reckoner(transfer, transfer.changed)
    try:
        reckoning = reckoner.conclude()
        uncertainty = budget(reckoner.uncertainty(reckoning))
    except InputError as error:
        needs = [f"a correction, as {problem}" for problem in error.problems]
        return _no_figure(transfer, list(error.problems), needs)
    printed = result_json(reckoning.result)
    warnings = [*printed["warnings"], *reckoning.notes]
    return {
        **_heading(transfer),
        "quality": "degraded" if warnings else "good",
        **figures(transfer.terms, reckoning, uncertainty),
        "certificate": printed["certificate"],
        "unrounded": printed["unrounded"],
        "warnings": warnings,
        "needs": list(reckoning.basis.needs),
    }


def cargo_document(transfer: Transfer, contract_reference: str) -> dict[str, Any]:
    """The content of `cargo.json`: `calc` turns it into the transfer's result."""
    reckoner = Reckoner(transfer, transfer.changed)
    reckoning = reckoner.conclude()
    return {
        **cargo_json(reckoning.cargo, contract_reference),
        "uncertainty": reckoner.uncertainty(reckoning).json(),
        "notes": list(reckoning.notes),
    }


def updated_result(transfer: Transfer, time: float) -> Record | None:
    """The record that brings the last result up to date, if it is not."""
    last = transfer.results[-1].data if transfer.results else None
    if transfer.closed and not transfer.aborted:
        now = outcome(transfer)
        if last and last["status"] != "withdrawn" and last["outcome"] == now:
            return None
        return result_record(transfer, time, "provisional", now)
    if last is None or last["status"] == "withdrawn":
        return None
    why = transfer.aborted or "the closing survey was superseded"
    return result_record(transfer, time, "withdrawn", _no_figure(transfer, [why], []))


def result_record(
    transfer: Transfer, time: float, status: ResultStatus, found: dict[str, Any]
) -> Record:
    revision, net = transfer.next_revision, found["net_energy"]
    figure = f"{net['value']} {net['unit']}" if net else "; ".join(found["warnings"])
    message = f"{status} result, revision {revision}: {figure}"
    on_board_m3 = survey_figures(transfer, "closing")["volume_m3"] if transfer.closed else None
    data = {"status": status, "revision": revision, "closing_volume_m3": on_board_m3}
    return transfer.record(time, "result", message, outcome=found, **data)


def _heading(transfer: Transfer) -> dict[str, Any]:
    terms = transfer.terms
    return {
        "ship": terms.ship.name,
        "contract": terms.contract.name,
        "operation": terms.plan.operation,
        "reference": terms.plan.reference,
    }


def _no_figure(transfer: Transfer, warnings: list[str], needs: list[str]) -> dict[str, Any]:
    return {
        **_heading(transfer),
        "quality": "bad",
        **NO_FIGURES,
        "certificate": None,
        "unrounded": None,
        "warnings": warnings,
        "needs": needs,
    }

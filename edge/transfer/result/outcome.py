"""Survey and result records: the figures as they are announced and certified."""

from decimal import Decimal
from typing import Any

from edge.calc.cargo_file import cargo_json
from edge.inputs.errors import InputError
from edge.messages.figures import NO_FIGURES, budget, figures, number, shown, tank_states
from edge.messages.payloads import ResultStatus, SurveyName
from edge.metrology.certificate import result_json
from edge.metrology.rounding import mean
from edge.metrology.survey import conditions
from edge.transfer.result.figure import FigureCalculator, gauge_notes, survey_notes
from edge.transfer.setup.channels import LIST, TRIM
from edge.transfer.state.records import Record
from edge.transfer.state.transfer import Transfer

CONTRACT_FILE = "contract.toml"
"""What `cargo.json` calls a contract that is not built in. It must lie beside it."""


def survey_figures(transfer: Transfer, name: SurveyName) -> dict[str, Any]:
    """A survey's part of a snapshot message, as the transfer stands now."""
    survey, setup = transfer.survey(name), transfer.setup
    assert survey is not None
    calculator = FigureCalculator(transfer, transfer.changed)
    ship_wide: dict[str, Decimal | None] = dict.fromkeys(
        ("volume_m3", "liquid_temperature_c", "vapour_temperature_c", "pressure_mbar")
    )
    gauged = None
    try:
        gauged = calculator.gauge_recorded(name)
        measured = conditions(gauged.survey(), setup.contract)
    except InputError as error:
        reasons = [*error.problems, *survey.notes]
    else:
        gauged, ship_wide = gauged, {key: getattr(measured, key) for key in ship_wide}
        reasons = gauge_notes(transfer, gauged.gauges, survey.problems)
        reasons += survey_notes(transfer, name, gauged, calculator.compositions.lng)
    attitude = {key: survey.values.get(key) for key in (TRIM, LIST)}
    return {
        "quality": "bad" if gauged is None else "degraded" if reasons else "good",
        "reasons": reasons,
        **{key: number(value) for key, value in ship_wide.items()},
        **{key: shown(mean(read), 4) if read else None for key, read in attitude.items()},
        "tanks": tank_states(setup, survey.values, gauged, survey.problems),
    }


def outcome(transfer: Transfer) -> dict[str, Any]:
    """All that a result record says of a closed transfer. `verify` works it out again."""
    calculator = FigureCalculator(transfer, transfer.changed)
    try:
        figure = calculator.conclude()
        uncertainty = budget(calculator.uncertainty(figure))
    except InputError as error:
        needs = [f"a correction, as {problem}" for problem in error.problems]
        return _no_figure(transfer, list(error.problems), needs)
    printed = result_json(figure.result)
    warnings = [*printed["warnings"], *figure.notes]
    return {
        **_heading(transfer),
        "quality": "degraded" if warnings else "good",
        **figures(transfer.setup, figure, uncertainty),
        "certificate": printed["certificate"],
        "unrounded": printed["unrounded"],
        "warnings": warnings,
        "needs": list(figure.compositions.needs),
    }


def cargo_document(transfer: Transfer, contract_reference: str) -> dict[str, Any]:
    """The content of `cargo.json`: `calc` turns it into the transfer's result."""
    calculator = FigureCalculator(transfer, transfer.changed)
    figure = calculator.conclude()
    return {
        **cargo_json(figure.cargo, contract_reference),
        "uncertainty": calculator.uncertainty(figure).json(),
        "notes": list(figure.notes),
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
    setup = transfer.setup
    return {
        "ship": setup.ship.name,
        "contract": setup.contract.name,
        "operation": setup.plan.operation,
        "reference": setup.plan.reference,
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

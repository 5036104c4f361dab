"""Survey and result records: the figures as they are announced and certified."""

from collections.abc import Iterable
from typing import Any

from drivers.reasons import Reason, joined
from edge.calc.cargo_file import cargo_json
from edge.inputs.errors import InputError
from edge.messages.figures import NO_FIGURES, number, shown
from edge.messages.payloads import CheckState, Outcome, ResultStatus, SurveyFigures, SurveyName
from edge.metrology.certificate import result_json
from edge.metrology.rounding import mean
from edge.metrology.survey import conditions
from edge.transfer.result.checks import failures, run_checks, unaccepted
from edge.transfer.result.figure import Figure, FigureCalculator, gauge_notes, survey_notes
from edge.transfer.result.payload_parts import budget, figures, tank_states
from edge.transfer.setup.channels import LIST, TRIM
from edge.transfer.state import kinds
from edge.transfer.state.records import Record
from edge.transfer.state.transfer import Transfer

_STATUSES = {
    "provisional": Reason("status_provisional", "provisional"),
    "final": Reason("status_final", "final"),
    "withdrawn": Reason("status_withdrawn", "withdrawn"),
}


def survey_figures(transfer: Transfer, name: SurveyName) -> SurveyFigures:
    """A survey's part of a snapshot message, as the transfer stands now."""
    survey, setup = transfer.survey(name), transfer.setup
    assert survey is not None
    calculator = FigureCalculator(transfer, transfer.changed)
    gauged = measured = None
    try:
        gauged = calculator.gauge_recorded(name)
        measured = conditions(gauged.survey(), setup.contract)
    except InputError as error:
        reasons = [*error.problems, *survey.notes]
    else:
        reasons = gauge_notes(setup.channels, transfer, gauged.gauges, survey.problems)
        reasons += survey_notes(transfer, name, gauged, calculator.compositions.lng)
    trim_m, list_deg = survey.values.get(TRIM), survey.values.get(LIST)
    return {
        "quality": "bad" if gauged is None else "degraded" if reasons else "good",
        "reasons": reasons,
        "volume_m3": number(measured.volume_m3) if measured else None,
        "liquid_temperature_c": number(measured.liquid_temperature_c) if measured else None,
        "vapour_temperature_c": number(measured.vapour_temperature_c) if measured else None,
        "pressure_mbar": number(measured.pressure_mbar) if measured else None,
        "trim_m": shown(mean(trim_m), 4) if trim_m else None,
        "list_deg": shown(mean(list_deg), 4) if list_deg else None,
        "motion": survey.motion,
        "tanks": tank_states(setup, survey.values, gauged, survey.problems),
    }


def outcome(transfer: Transfer) -> Outcome:
    """All that a result record says of a closed transfer. `verify` works it out again."""
    calculator = FigureCalculator(transfer, transfer.changed)
    try:
        figure = calculator.conclude()
        uncertainty = budget(calculator.uncertainty(figure))
    except InputError as error:
        needs: list[str] = [
            Reason("need_correction", "a correction, as {why}", why=why) for why in error.problems
        ]
        return _no_figure(transfer, error.problems, needs)
    printed = result_json(figure.result)
    checks = run_checks(transfer, figure)
    warnings = [*printed["warnings"], *_notes(figure, checks)]
    needs = [*figure.compositions.needs, *map(_need, unaccepted(checks))]
    return {
        **_no_figure(transfer, warnings, needs),
        "quality": "degraded" if warnings else "good",
        **figures(transfer.setup, figure, uncertainty),
        "certificate": printed["certificate"],
        "unrounded": printed["unrounded"],
        "checks": checks,
    }


def _notes(figure: Figure, checks: Iterable[CheckState]) -> list[str]:
    """Every doubt that the calculation cannot see for itself, each failed check among them."""
    told = {*figure.result.warnings, *figure.notes}
    return [*figure.notes, *(why for why in failures(checks) if why not in told)]


def _need(check: CheckState) -> Reason:
    return Reason(
        "need_check",
        "the check {name} to be mended or accepted: {why}",
        name=check["name"],
        why=joined(check["reasons"]),
    )


def cargo_document(transfer: Transfer, contract_reference: str) -> dict[str, Any]:
    """The content of `cargo.json`: `calc` turns it into the transfer's result."""
    calculator = FigureCalculator(transfer, transfer.changed)
    figure = calculator.conclude()
    return {
        **cargo_json(figure.cargo, contract_reference),
        "uncertainty": calculator.uncertainty(figure).json(),
        "notes": _notes(figure, run_checks(transfer, figure)),
    }


def updated_result(transfer: Transfer, time: float) -> Record | None:
    """The record that brings the last result up to date, if it is not."""
    last = transfer.results[-1].data if transfer.results else None
    if transfer.status == "final" and not transfer.provenance.changed_since_result:
        return None  # a later release may have more to say of it, which is no cause to reopen it
    if transfer.closed and not transfer.aborted:
        now = outcome(transfer)
        if last and last["status"] != "withdrawn" and last["outcome"] == now:
            return None
        return result_record(transfer, time, "provisional", now)
    if last is None or last["status"] == "withdrawn":
        return None
    why = transfer.aborted or Reason("closing_superseded", "the closing survey was superseded")
    return result_record(transfer, time, "withdrawn", _no_figure(transfer, [why], []))


def result_record(transfer: Transfer, time: float, status: ResultStatus, found: Outcome) -> Record:
    revision, net = transfer.next_revision, found["net_energy"]
    figure = f"{net['value']} {net['unit']}" if net else joined(found["warnings"])
    message = Reason(
        "result",
        "{status} result, revision {revision}: {figure}",
        status=_STATUSES[status],
        revision=revision,
        figure=figure,
    )
    on_board_m3 = survey_figures(transfer, "closing")["volume_m3"] if transfer.closed else None
    return transfer.record(
        time,
        kinds.RESULT,
        message=message,
        outcome=found,
        status=status,
        revision=revision,
        closing_volume_m3=on_board_m3,
    )


def _no_figure(transfer: Transfer, warnings: Iterable[str], needs: Iterable[str]) -> Outcome:
    setup = transfer.setup
    return {
        "ship": setup.ship.name,
        "contract": setup.contract.name,
        "operation": setup.plan.operation,
        "reference": setup.plan.reference,
        "quality": "bad",
        **NO_FIGURES,
        "certificate": None,
        "unrounded": None,
        "warnings": list(warnings),
        "needs": list(needs),
        "checks": [],
    }

"""The ship's own figures for a transfer, set against ours. They never change our result."""

from edge.comparison.causes import compare_results
from edge.comparison.report import signed, verdict
from edge.comparison.stated import StatedFigures, stated_result
from edge.inputs.errors import InputError, located
from edge.inputs.models import folded_key, validate
from edge.messages.comparisons import ComparisonJson
from edge.messages.payloads import timestamp
from edge.messages.views import ShipFigures
from edge.transfer.result.figure import FigureCalculator
from edge.transfer.state.transfer import Transfer


def compare_with_ship(transfer: Transfer, stated: StatedFigures) -> ComparisonJson:
    calculator = FigureCalculator(transfer, transfer.changed)
    figure = calculator.conclude()
    with located("figures"):
        theirs = stated_result(stated, figure.result)
    return compare_results(figure.result, theirs, calculator.uncertainty(figure).json()).json()


def check_entry(transfer: Transfer, stated: StatedFigures) -> None:
    """Refuse figures that cannot be compared, so that a slip is mended before it is recorded."""
    if not transfer.closed:
        raise InputError(f"{transfer.id} has no closing survey yet")
    setup = transfer.setup
    ours = map(folded_key, (setup.contract.name, setup.plan.contract))
    if stated.contract is not None and folded_key(stated.contract) not in ours:
        raise InputError(
            f"figures: contract: {transfer.id} is under {setup.contract.name}; "
            "for another contract, use lng-edge compare"
        )
    if stated.operation not in (None, setup.plan.operation):
        raise InputError(f"figures: operation: that of {transfer.id} is {setup.plan.operation}")
    compare_with_ship(transfer, stated)


def what_came_of(transfer: Transfer, stated: StatedFigures) -> str:
    found = compare_with_ship(transfer, stated)
    text = f"they differ by {signed(found['difference'])} {found['unit']}, {verdict(found)}"
    if transfer.status == "final":
        text += "; the final certificate stays as it was issued, without them"
    return text


def ship_figures(transfer: Transfer) -> ShipFigures | None:
    entries = [one for one in transfer.actions if one.data["action"]["action"] == "ship_figures"]
    if not entries:
        return None
    action = entries[-1].data["action"]
    comparison, problems = None, []
    try:
        comparison = compare_with_ship(transfer, validate(StatedFigures, action["figures"]))
    except InputError as error:
        problems = list(error.problems)
    return {
        "by": action["by"],
        "reason": action["reason"],
        "time": timestamp(entries[-1].time),
        "figures": action["figures"],
        "comparison": comparison,
        "problems": problems,
    }

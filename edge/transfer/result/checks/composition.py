"""The composition must be that of the whole cargo, and one that the density method was made for."""

from collections.abc import Sequence
from itertools import pairwise

from drivers.reasons import Reason
from edge.metrology.selection import too_few
from edge.transfer.result.checks.finding import Finding, failed, not_applicable, passed
from edge.transfer.result.figure import Figure
from edge.transfer.state.transfer import Transfer

# An analysis speaks for what moves this long before and after it, beyond the contract's margins.
_REACH_S = 1800
_LEAST_COVERED_PERCENT = 50


def analyses_cover(transfer: Transfer, figure: Figure) -> Finding:
    compositions, contract = figure.compositions, transfer.setup.contract
    if compositions.source != "chromatograph":
        other = Reason("not_from_chromatograph", "the composition is not the chromatograph's")
        return not_applicable(other)
    rules, count = contract.analyses, compositions.analyses
    reach_s = _REACH_S + float(max(rules.start_delay_s, rules.end_margin_s))
    times = sorted(run.time for run in compositions.selection.counted_runs("lng"))
    # A cool-down moves next to nothing, so there is no volume to cover.
    timed = transfer.setup.plan.operation != "cool_down"
    percent = _covered_percent(transfer.flow, times, reach_s) if timed else 100
    figures = {
        "counted": count,
        "covered_percent": percent,
        "least_percent": _LEAST_COVERED_PERCENT,
    }
    doubts = [few] if (few := too_few(count, contract)) else []
    if percent < _LEAST_COVERED_PERCENT:
        little = Reason(
            "analyses_cover_little",
            "the window covers little of the cargo: the analyses that count cover {percent} %",
            percent=percent,
        )
        doubts.append(little)
    if doubts:
        return failed(*doubts, **figures)
    enough = Reason(
        "analyses_cover", "the analyses that count cover {percent} % of the cargo", percent=percent
    )
    return passed(enough, **figures)


def _covered_percent(
    flow: Sequence[tuple[float, float]], times: Sequence[float], reach_s: float
) -> int:
    """The share of the volume that moved within reach of an analysis."""
    spans: list[tuple[float, float]] = []
    for time in times:
        joins = spans and time - reach_s <= spans[-1][1]
        spans.append((spans.pop()[0] if joins else time - reach_s, time + reach_s))
    moved = covered = 0.0
    for (start, rate), (end, _) in pairwise(flow):
        moved += rate * (end - start)
        covered += rate * sum(max(0, min(end, b) - max(start, a)) for a, b in spans)
    return round(100 * covered / moved) if moved else 100


def density_in_range(_: Transfer, figure: Figure) -> Finding:
    result = figure.result
    figures = {
        "density_kg_m3": result.density_kg_m3,
        "liquid_temperature_c": result.liquid_temperature_c,
    }
    if result.density_doubts:
        return failed(*result.density_doubts, **figures)
    inside = Reason("density_in_range", "the composition and temperature are within its limits")
    return passed(inside, **figures)

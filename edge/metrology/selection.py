"""The contract's rules for which analyses count. The daemon and `calc` both go by these."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from drivers.reasons import Reason
from edge.metrology.analyses import anomalous, methane_outliers
from edge.metrology.composition import Composition
from edge.metrology.contract import Contract

Span = tuple[float, float]
"""From and until, in seconds."""

# Worth a warning even when the contract has no rule that discards it.
NOTABLE_DEVIATION_MOL_PERCENT = Decimal(1)
_UNSTATED_GAP_S = 3600


class Candidate(NamedTuple):
    composition: Composition
    is_due: bool
    """It was sampled inside the window, so it counts unless it is discarded."""
    decision: bool | None = None
    """A person's: True to count it, and False to exclude it."""


class Judged(NamedTuple):
    counted: bool
    discarded: bool = False
    """It was due to count, and was thrown out: this is what the contract's limit counts."""
    anomalous: bool = False
    restorable: bool = True
    notable: bool = False
    """It is far from the mean, and counts only because the contract has no rule against that."""


def window(full_rate: Span, contract: Contract) -> Span:
    rules = contract.analyses
    return full_rate[0] + float(rules.start_delay_s), full_rate[1] - float(rules.end_margin_s)


def judge(candidates: Sequence[Candidate], contract: Contract) -> list[Judged]:
    """A verdict on each. One that is not due counts only if a person has decided so."""
    rules = contract.analyses
    # One that was thrown out must not drag the mean by which the others are judged.
    kept = [one.composition for one in candidates if one.is_due and one.decision is not False]
    far = methane_outliers(kept, NOTABLE_DEVIATION_MOL_PERCENT)
    flags = zip(anomalous(kept, contract), far, strict=True)
    judged = []
    for composition, is_due, decision in candidates:
        if not is_due:
            barred = not rules.restorable and anomalous([*kept, composition], contract)[-1]
            wanted = decision is True
            judged.append(Judged(wanted and not barred, False, wanted and barred, not barred))
            continue
        is_anomalous, is_far = (False, False) if decision is False else next(flags)
        restorable = rules.restorable or not is_anomalous
        counted = bool(decision and restorable) if is_anomalous else decision is not False
        notable = is_far and rules.methane_deviation_mol_percent is None
        judged.append(Judged(counted, not counted, is_anomalous, restorable, notable))
    return judged


def longest_gap_s(contract: Contract) -> float:
    return float(contract.analyses.max_gap_s or _UNSTATED_GAP_S)


def gaps(
    times: Sequence[float],
    inside: Span,
    contract: Contract,
    pauses: Sequence[Span] = (),
    unseen_s: float = 0,
) -> list[Span]:
    """Stretches of the window without an analysis for longer than the contract allows.

    None is due in a pause of the flow, and that of the last `unseen_s` may still be on its way.
    """
    longest_s, found = longest_gap_s(contract), []
    for start, end in pairwise([inside[0], *sorted(times), inside[1]]):
        overdue_s = end - start - longest_s - (min(unseen_s, longest_s) if end == inside[1] else 0)
        if overdue_s > 0 and overdue_s > _paused_s((start, end), pauses):
            found.append((start, end))
    return found


def _paused_s(span: Span, pauses: Sequence[Span]) -> float:
    return sum(max(0, min(span[1], end) - max(span[0], start)) for start, end in pauses)


def laboratory_reason(
    counted: int,
    discarded: int,
    missed: Sequence[Span],
    inside: Span | None,
    contract: Contract,
    pauses: Sequence[Span] = (),
) -> str:
    """Why the contract turns from the chromatograph to the laboratory; empty if it does not."""
    if not counted:
        return Reason("no_analysis_accepted", "no analysis was accepted")
    limit, due = contract.analyses.max_discarded_percent, counted + discarded
    if limit is None:
        return ""
    if 100 * discarded > limit * due:
        return Reason(
            "too_many_discarded",
            "{discarded} of {due} analyses were discarded, over {limit} %",
            discarded=discarded,
            due=due,
            limit=limit,
        )
    if not (inside and missed):
        return ""
    missed_s, due_s = sum(end - start for start, end in missed), inside[1] - inside[0]
    # Neither the interval that the contract allows nor a pause is missed. Edition 1 counted both.
    if contract.edition > 1:
        missed_s -= sum(longest_gap_s(contract) + _paused_s(gap, pauses) for gap in missed)
        due_s -= _paused_s(inside, pauses)
    percent = 100 * missed_s / due_s
    if percent <= limit:
        return ""
    return Reason(
        "chromatographs_out",
        "the chromatographs gave no analysis for {percent:.0f} % of the window",
        percent=round(percent, 1),
    )


def too_few(counted: int, contract: Contract) -> str:
    """A warning if fewer analyses count than the contract asks for."""
    least = contract.analyses.least_count
    if least is None or counted >= least:
        return ""
    return Reason(
        "too_few_analyses",
        "the number of analyses that count is {counted}, and the contract asks for {least}",
        counted=counted,
        least=least,
    )


def outlier_reason(contract: Contract) -> Reason:
    limit = contract.analyses.methane_deviation_mol_percent or 0
    return Reason("outlier", "methane is more than {limit} mol % from the mean", limit=limit)


def notable_warning(numbers: str, contract: Contract) -> str:
    return Reason(
        "analysis_notable",
        "analysis {numbers} is counted, though its methane is more than {limit} mol % from the "
        "mean: contract {contract} has no rule to discard it",
        numbers=numbers,
        limit=NOTABLE_DEVIATION_MOL_PERCENT,
        contract=contract.name,
    )

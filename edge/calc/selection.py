"""Which of a cargo file's analyses count, and their average."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from edge.calc.forms import AnalysisForm, FullRateForm
from edge.inputs.errors import InputError
from edge.metrology.analyses import anomalous, methane_outliers
from edge.metrology.composition import average
from edge.metrology.contract import Contract
from edge.metrology.rounding import ZERO, mean, plain
from edge.metrology.trace import Trace

# Worth a warning even when the contract has no rule that discards it.
NOTABLE_DEVIATION_MOL_PERCENT = Decimal(1)


def lng_from_analyses(
    analyses: Sequence[AnalysisForm],
    full_rate: FullRateForm | None,
    contract: Contract,
    trace: Trace | None = None,
) -> tuple[dict[str, Decimal], list[str]]:
    """The mean of those that count, unrounded, and the warnings."""
    rules = contract.analyses
    inside, warnings = _window(analyses, full_rate, contract)
    verdicts = dict.fromkeys(range(len(analyses)), "outside the window")
    verdicts |= {index: "excluded" for index in inside if analyses[index].counted is False}
    judged = [index for index in inside if analyses[index].counted is not False]
    compositions = [analyses[index].mol_percent for index in judged]
    notable = methane_outliers(compositions, NOTABLE_DEVIATION_MOL_PERCENT)
    counted = []
    for index, is_anomalous, is_notable in zip(
        judged, anomalous(compositions, contract), notable, strict=True
    ):
        is_restored = analyses[index].counted is True
        verdicts[index] = "counted"
        if is_anomalous:
            verdicts[index] = (
                f"anomalous, {'but counted as agreed' if is_restored else 'discarded'}"
            )
            warnings.append(
                f"analysis {index + 1} is {verdicts[index]}: its methane is more than "
                f"{rules.methane_deviation_mol_percent} mol % from the mean"
            )
        elif is_notable and rules.methane_deviation_mol_percent is None:
            warnings.append(
                f"analysis {index + 1} is counted, though its methane is more than "
                f"{NOTABLE_DEVIATION_MOL_PERCENT} mol % from the mean: "
                f"contract {contract.name} has no rule to discard it"
            )
        if is_restored or not is_anomalous:
            counted.append(analyses[index].mol_percent)
    for index, analysis in enumerate(analyses):
        if verdicts[index] == "excluded":
            warnings.append(f"analysis {index + 1} is excluded by the cargo file")
        elif analysis.counted and verdicts[index] == "outside the window":
            warnings.append(f"analysis {index + 1} is marked counted, but is outside the window")

    discarded, limit = len(inside) - len(counted), rules.max_discarded_percent
    if limit is not None and discarded * 100 > limit * len(inside):
        raise InputError(
            f"lng_analyses: {discarded} of {len(inside)} are discarded, more than {limit} %, so "
            f"under contract {contract.name} the laboratory's result is final; give it as lng"
        )
    if not counted:
        raise InputError("lng_analyses: none of them counts")
    if trace is not None:
        trace.section = "Analyses"
        methane = [analysis.mol_percent.get("methane", ZERO) for analysis in analyses]
        trace.add(
            "Analyses counted",
            f"{len(counted)} of {len(analyses)}",
            formula="the composition is their mean, component by component, unrounded",
            inputs={"mean methane before discarding": mean([methane[index] for index in judged])},
            rows=(f"{i + 1}: methane {plain(methane[i])}, {why}" for i, why in verdicts.items()),
            clause=contract.clause("analyses"),
        )
    return average(counted), warnings


def _window(
    analyses: Sequence[AnalysisForm], full_rate: FullRateForm | None, contract: Contract
) -> tuple[list[int], list[str]]:
    """The positions of the analyses inside the contract's window, and any gaps in it."""
    times = [analysis.time for analysis in analyses if analysis.time]
    if full_rate is None:
        if times:
            raise InputError("full_rate: is required, with start and end, when analyses have times")
        return list(range(len(analyses))), []
    for number, analysis in enumerate(analyses, 1):
        if analysis.time is None:
            raise InputError(f"lng_analyses[{number}].time: is required when full_rate is given")
    if len({time.tzinfo is None for time in (*times, full_rate.start, full_rate.end)}) > 1:
        raise InputError("lng_analyses, full_rate: give every time a UTC offset, or none of them")
    if full_rate.end <= full_rate.start:
        raise InputError("full_rate: end must be after start")
    rules = contract.analyses
    seconds = [(time - full_rate.start).total_seconds() for time in times]
    if len(set(seconds)) < len(seconds):
        twice = next(early for early, late in pairwise(sorted(times)) if early == late)
        raise InputError(f"lng_analyses: two have the time {twice.isoformat()}")
    first = float(rules.start_delay_s)
    last = (full_rate.end - full_rate.start).total_seconds() - float(rules.end_margin_s)
    inside = [index for index, at in enumerate(seconds) if first <= at <= last]
    if not inside:
        raise InputError(
            f"lng_analyses: none lies between {rules.start_delay_s} s after full_rate.start "
            f"and {rules.end_margin_s} s before full_rate.end"
        )
    marks = [first, *sorted(seconds[index] for index in inside), last]
    longest_s = max(late - early for early, late in pairwise(marks))
    if rules.max_gap_s is not None and longest_s > float(rules.max_gap_s):
        gap = f"{longest_s:.0f} s without an analysis"
        return inside, [f"the window has {gap}; the contract allows {rules.max_gap_s} s"]
    return inside, []

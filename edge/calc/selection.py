"""Which of a cargo file's analyses count, and their average."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from drivers.reasons import code_of
from edge.calc.forms import AnalysisForm, FullRateForm
from edge.inputs.errors import InputError
from edge.metrology import selection
from edge.metrology.composition import average
from edge.metrology.contract import Contract
from edge.metrology.rounding import ZERO, mean, plain
from edge.metrology.trace import Trace


def lng_from_analyses(
    analyses: Sequence[AnalysisForm],
    full_rate: FullRateForm | None,
    contract: Contract,
    trace: Trace | None = None,
) -> tuple[dict[str, Decimal], list[str]]:
    """The mean of those that count, unrounded, and the warnings."""
    inside, window, gaps = _inside_window(analyses, full_rate, contract)
    due = [(analyses[index].mol_percent, analyses[index].counted) for index in inside]
    judged = dict(zip(inside, selection.judge(due, contract), strict=True))
    counted = [analyses[index].mol_percent for index, one in judged.items() if one.counted]
    discarded = len(inside) - len(counted)
    if not counted and contract.analyses.max_discarded_percent is None:
        raise InputError("lng_analyses: none of them counts")
    if why := selection.laboratory_reason(len(counted), discarded, gaps, window, contract):
        if code_of(why) == "too_many_discarded":
            limit = contract.analyses.max_discarded_percent
            why = f"{discarded} of {len(inside)} are discarded, more than {limit} %"
        raise InputError(
            f"lng_analyses: {why}, so under contract {contract.name} "
            "the laboratory's result is final; give it as lng"
        )
    told = [
        _verdict(index + 1, analysis, judged.get(index), contract)
        for index, analysis in enumerate(analyses)
    ]
    warnings = [_gap_warning(gaps, contract), *(warning for _, warning in told)]
    warnings.append(selection.too_few(len(counted), contract))
    if trace is not None:
        trace.section = "Analyses"
        methane = [analysis.mol_percent.get("methane", ZERO) for analysis in analyses]
        kept = [methane[index] for index in inside if analyses[index].counted is not False]
        trace.add(
            "Analyses counted",
            f"{len(counted)} of {len(analyses)}",
            formula="the composition is their mean, component by component, unrounded",
            inputs={"mean methane before discarding": mean(kept)},
            rows=(
                f"{i + 1}: methane {plain(methane[i])}, {why}" for i, (why, _) in enumerate(told)
            ),
            clause=contract.clause("analyses"),
        )
    return average(counted), [warning for warning in warnings if warning]


def _verdict(
    number: int, analysis: AnalysisForm, judged: selection.Judged | None, contract: Contract
) -> tuple[str, str]:
    """What became of an analysis, and the warning that this calls for, if any."""
    if judged is None:
        warning = f"analysis {number} is marked counted, but is outside the window"
        return "outside the window", warning if analysis.counted else ""
    if judged.anomalous:
        verdict = "anomalous, but counted as agreed" if judged.counted else "anomalous, discarded"
        if analysis.counted and not judged.counted:
            verdict += ", and cannot be restored"
        limit = contract.analyses.methane_deviation_mol_percent
        why = f"its methane is more than {limit} mol % from the mean"
        return verdict, f"analysis {number} is {verdict}: {why}"
    if not judged.counted:
        return "excluded", f"analysis {number} is excluded by the cargo file"
    return "counted", selection.notable_warning(str(number), contract) if judged.notable else ""


def _gap_warning(gaps: Sequence[selection.Span], contract: Contract) -> str:
    if not gaps:
        return ""
    gap = f"the window has {max(end - start for start, end in gaps):.0f} s without an analysis"
    allowed_s = contract.analyses.max_gap_s
    return gap if allowed_s is None else f"{gap}; the contract allows {allowed_s} s"


def _inside_window(
    analyses: Sequence[AnalysisForm], full_rate: FullRateForm | None, contract: Contract
) -> tuple[list[int], selection.Span | None, list[selection.Span]]:
    """The positions of the analyses inside the contract's window, that window, and its gaps."""
    times = [analysis.time for analysis in analyses if analysis.time]
    if full_rate is None:
        if times:
            raise InputError("full_rate: is required, with start and end, when analyses have times")
        return list(range(len(analyses))), None, []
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
    full_rate_s = (full_rate.end - full_rate.start).total_seconds()
    first, last = window = selection.window((0, full_rate_s), contract)
    inside = [index for index, at in enumerate(seconds) if first <= at <= last]
    if not inside:
        raise InputError(
            f"lng_analyses: none lies between {rules.start_delay_s} s after full_rate.start "
            f"and {rules.end_margin_s} s before full_rate.end"
        )
    return inside, window, selection.gaps([seconds[index] for index in inside], window, contract)

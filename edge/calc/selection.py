"""Which of a cargo file's analyses count, and their average."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from drivers.reasons import Reason, code_of
from edge.calc.forms import AnalysisForm, FullRateForm
from edge.inputs.errors import InputError
from edge.metrology import selection
from edge.metrology.composition import average
from edge.metrology.contract import Contract
from edge.metrology.rounding import ZERO, mean, plain
from edge.metrology.trace import Trace

_AGREED = Reason("anomalous_agreed", "anomalous, but counted as agreed")
_DISCARDED = Reason("anomalous_discarded", "anomalous, discarded")
_BARRED = Reason("anomalous_barred", "anomalous, discarded, and cannot be restored")


def lng_from_analyses(
    analyses: Sequence[AnalysisForm],
    full_rate: FullRateForm | None,
    contract: Contract,
    trace: Trace | None = None,
) -> tuple[dict[str, Decimal], list[str]]:
    """The mean of those that count, unrounded, and the warnings."""
    inside, window, gaps = _inside_window(analyses, full_rate, contract)
    # An export may mark every run as counted, so that mark does not reach outside the window.
    candidates = [
        selection.Candidate(one.mol_percent, at in inside, one.counted if at in inside else None)
        for at, one in enumerate(analyses)
    ]
    judged = selection.judge(candidates, contract)
    pairs = list(zip(candidates, judged, strict=True))
    counted = [candidate.composition for candidate, one in pairs if one.counted]
    discarded = sum(one.discarded for one in judged)
    if not counted and contract.analyses.max_discarded_percent is None:
        raise InputError("lng_analyses: none of them counts")
    if why := selection.laboratory_reason(len(counted), discarded, gaps, window, contract):
        if code_of(why) == "too_many_discarded":
            limit = contract.analyses.max_discarded_percent
            why = f"{discarded} of {len(counted) + discarded} are discarded, more than {limit} %"
        raise InputError(
            f"lng_analyses: {why}, so under contract {contract.name} "
            "the laboratory's result is final; give it as lng"
        )
    told = [_verdict(number, *pair, contract) for number, pair in enumerate(pairs, 1)]
    warnings = [_gap_warning(gaps, contract), *(warning for _, warning in told)]
    warnings += [
        Reason(
            "counted_outside_window",
            "analysis {number} is marked counted, but is outside the window",
            number=index + 1,
        )
        for index, analysis in enumerate(analyses)
        if analysis.counted and index not in inside
    ]
    warnings.append(selection.too_few(len(counted), contract))
    if trace is not None:
        trace.section = "Analyses"
        methane = [analysis.mol_percent.get("methane", ZERO) for analysis in analyses]
        kept = [methane[index] for index in inside if analyses[index].counted is not False]
        trace.add(
            "Analyses counted",
            f"{len(counted)} of {len(analyses)}",
            formula="the composition is their mean, component by component, unrounded",
            inputs={"mean methane before discarding": mean(kept)} if kept else {},
            rows=(
                f"{i + 1}: methane {plain(methane[i])}, {why}" for i, (why, _) in enumerate(told)
            ),
            clause=contract.clause("analyses"),
        )
    return average(counted), [warning for warning in warnings if warning]


def _verdict(
    number: int, candidate: selection.Candidate, judged: selection.Judged, contract: Contract
) -> tuple[str, str]:
    """What became of an analysis, and the warning that this calls for, if any."""
    if judged.anomalous:
        verdict = _AGREED if judged.counted else _BARRED if candidate.decision else _DISCARDED
        return verdict, Reason(
            "analysis_anomalous",
            "analysis {number} is {verdict}: its {why}",
            number=number,
            verdict=verdict,
            why=selection.outlier_reason(contract),
        )
    if judged.discarded:
        return "excluded", Reason(
            "excluded_by_file", "analysis {number} is excluded by the cargo file", number=number
        )
    if candidate.is_due:
        return "counted", selection.notable_warning(str(number), contract) if judged.notable else ""
    return "outside the window", ""


def _gap_warning(gaps: Sequence[selection.Span], contract: Contract) -> str:
    if not gaps:
        return ""
    longest_s = round(max(end - start for start, end in gaps))
    gap = Reason("window_has_gap", "the window has {s} s without an analysis", s=longest_s)
    if (allowed_s := contract.analyses.max_gap_s) is None:
        return gap
    return Reason("gap_allowed", "{gap}; the contract allows {s} s", gap=gap, s=allowed_s)


def _inside_window(
    analyses: Sequence[AnalysisForm], full_rate: FullRateForm | None, contract: Contract
) -> tuple[set[int], selection.Span | None, list[selection.Span]]:
    """The positions of the analyses inside the contract's window, that window, and its gaps."""
    times = [analysis.time for analysis in analyses if analysis.time]
    if full_rate is None:
        if times:
            raise InputError("full_rate: is required, with start and end, when analyses have times")
        return set(range(len(analyses))), None, []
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
    inside = {index for index, at in enumerate(seconds) if first <= at <= last}
    if not inside:
        raise InputError(
            f"lng_analyses: none lies between {rules.start_delay_s} s after full_rate.start "
            f"and {rules.end_margin_s} s before full_rate.end"
        )
    return inside, window, selection.gaps([seconds[index] for index in inside], window, contract)

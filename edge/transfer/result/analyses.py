"""Which of a transfer's analyses count, and why."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from edge.messages.payloads import timestamp
from edge.messages.views import Stream
from edge.metrology.analyses import anomalous
from edge.metrology.composition import Composition
from edge.transfer.setup.cargo_setup import CargoSetup

FlowProfile = Sequence[tuple[float, float]]
"""Times and the rate in m³/h from each until the next."""

# Where the contract states no longest gap, the standby analyser takes over after this one.
_DEFAULT_GAP_S = 900.0


@dataclass(frozen=True, slots=True)
class Run:
    number: int
    stream: Stream
    analyser: str
    time: float
    mol_percent: Composition
    fault: str
    received: float
    """About one cycle of the analyser after `time`, when the sample was drawn."""


class Verdict(NamedTuple):
    run: Run
    counted: bool
    reason: str
    discarded: bool = False
    """It was due to count, and was thrown out: this is what the contract's limit counts."""


class Window(NamedTuple):
    start: float
    end: float
    full_rate_m3_h: float


@dataclass(frozen=True)
class Selection:
    window: Window | None
    verdicts: tuple[Verdict, ...]
    gaps: tuple[tuple[float, float], ...]
    laboratory_reason: str
    """Why the contract turns to the laboratory; empty if it does not."""

    def counted(self, stream: Stream) -> list[Composition]:
        return [v.run.mol_percent for v in self.verdicts if v.counted and v.run.stream == stream]

    def gap_notes(self) -> list[str]:
        return [f"no LNG analysis from {timestamp(a)} to {timestamp(b)}" for a, b in self.gaps]


def select(
    setup: CargoSetup,
    runs: Sequence[Run],
    flow: FlowProfile,
    overrides: Mapping[int, tuple[bool, str]],
    now: float,
) -> Selection:
    """Judge every run. `overrides` holds operators' decisions: whether a run counts, and why."""
    # A cool-down has no full rate: all that is analysed while it lasts counts.
    untimed = setup.plan.operation == "cool_down"
    window = None if untimed else full_rate_window(setup, flow, now)
    unfit = {
        run.number: run.fault or ("" if untimed else _mistimed(setup, run, flow, window))
        for run in runs
    }
    gap_s = float(setup.contract.analyses.max_gap_s or _DEFAULT_GAP_S)
    for analysers in (setup.rules.lng_analysers, setup.rules.return_gas_analysers):
        unfit |= _on_standby([run for run in runs if not run.fault], analysers, gap_s, unfit, now)
    due = [run for run in runs if run.stream == "lng" and not unfit[run.number]]
    # A run that an operator threw out must not drag the mean by which the others are judged.
    judged = [run for run in due if overrides.get(run.number, (True, ""))[0]]
    flags = anomalous([run.mol_percent for run in judged], setup.contract) if judged else []
    outliers = {run.number for run, flag in zip(judged, flags, strict=True) if flag}
    deviation = setup.contract.analyses.methane_deviation_mol_percent
    verdicts = []
    for run in runs:
        counted, reason = not unfit[run.number], unfit[run.number] or "inside the window"
        if run.number in outliers:
            counted, reason = False, f"methane is more than {deviation} mol % from the mean"
        counted, reason = overrides.get(run.number, (counted, reason))
        discarded = run.stream == "lng" and not unfit[run.number] and not counted
        verdicts.append(Verdict(run, counted, reason, discarded))
    # At full rate, the samples of the last minutes are still in the analysers' columns.
    unseen_s = _cycle_s(runs) if window and window.end >= now else 0
    gaps = _gaps(setup, [run.time for run in due], flow, window, unseen_s) if window else ()
    return Selection(
        window, tuple(verdicts), gaps, _laboratory_reason(setup, verdicts, gaps, window)
    )


def full_rate_window(setup: CargoSetup, flow: FlowProfile, now: float) -> Window | None:
    """From full rate to ramp-down, less the contract's margins. Open-ended while at full rate."""
    if not flow:
        return None
    limits, rules = setup.rules.thresholds, setup.contract.analyses
    steps = [(start, end, rate) for (start, rate), (end, _) in pairwise([*flow, (now, 0.0)])]
    # Full rate is the highest that was held for a while, so that no spike can set it.
    held_s = full_rate = 0.0
    for start, end, rate in sorted(steps, key=lambda step: -step[2]):
        held_s += max(0.0, end - start)
        if held_s >= limits.full_rate_hold_s:
            full_rate = rate
            break
    if full_rate <= 0:
        return None
    full = [step for step in steps if step[2] >= full_rate * limits.full_rate_percent / 100]
    end = full[-1][1] - (0 if full[-1] is steps[-1] else float(rules.end_margin_s))
    return Window(full[0][0] + float(rules.start_delay_s), end, full_rate)


def _rate_at(flow: FlowProfile, time: float) -> float:
    at = bisect_right(flow, time, key=lambda step: step[0])
    return flow[at - 1][1] if at else 0.0


def _least_rate(setup: CargoSetup, window: Window) -> float:
    """The flow below which an analysis is not due."""
    limits = setup.rules.thresholds
    if setup.contract.analyses.full_rate_only:
        return window.full_rate_m3_h * limits.full_rate_percent / 100
    return limits.flow_m3_h / 2


def _mistimed(setup: CargoSetup, run: Run, flow: FlowProfile, window: Window | None) -> str:
    rate = _rate_at(flow, run.time)
    if not rate:
        return "there was no flow"
    if run.stream == "return_gas":
        return ""
    if window is None:
        return "full rate was not reached"
    if run.time < window.start:
        return "before the window"
    if run.time > window.end:
        return "after the window"
    return "the flow was below full rate" if rate < _least_rate(setup, window) else ""


def _on_standby(
    runs: Sequence[Run],
    analysers: Sequence[str],
    gap_s: float,
    unfit: Mapping[int, str],
    now: float,
) -> dict[int, str]:
    """The runs of a redundant analyser that are not needed, as a preferred one was working."""
    spare = {}
    for rank, analyser in enumerate(analysers[1:], 1):
        times = sorted(run.time for run in runs if run.analyser in analysers[:rank])
        for run in runs:
            if run.analyser == analyser and not unfit[run.number]:
                at = bisect_right(times, run.time)
                following = times[at] if at < len(times) else now
                if at and (run.time == times[at - 1] or following - times[at - 1] <= gap_s):
                    spare[run.number] = "standby analyser; the duty one was working"
    return spare


def _cycle_s(runs: Sequence[Run]) -> float:
    """How long the slowest LNG analyser took over its latest result."""
    took_s = {
        run.analyser: run.received - run.time
        for run in runs
        if run.stream == "lng" and not run.fault
    }
    return max([0.0, *took_s.values()])


def _gaps(
    setup: CargoSetup, times: Sequence[float], flow: FlowProfile, window: Window, unseen_s: float
) -> tuple[tuple[float, float], ...]:
    """Stretches of the window with flow and no analysis for longer than the contract allows."""
    if window.end <= window.start:
        return ()
    longest_s = float(setup.contract.analyses.max_gap_s or 4 * _DEFAULT_GAP_S)
    least = _least_rate(setup, window)
    pauses = [(a, b) for (a, rate), (b, _) in pairwise(flow) if rate < least]
    gaps = []
    for start, end in pairwise([window.start, *sorted(times), window.end]):
        paused_s = sum(max(0.0, min(end, b) - max(start, a)) for a, b in pauses)
        excused_s = min(unseen_s, longest_s) if end == window.end else 0
        if end - start - paused_s - excused_s > longest_s:
            gaps.append((start, end))
    return tuple(gaps)


def _laboratory_reason(
    setup: CargoSetup,
    verdicts: Sequence[Verdict],
    gaps: Sequence[tuple[float, float]],
    window: Window | None,
) -> str:
    counted = sum(v.counted for v in verdicts if v.run.stream == "lng")
    if not counted:
        return "no analysis was accepted"
    limit = setup.contract.analyses.max_discarded_percent
    if limit is None:
        return ""
    discarded = sum(v.discarded for v in verdicts)
    if 100 * Decimal(discarded) > limit * (discarded + counted):
        return f"{discarded} of {discarded + counted} analyses were discarded, over {limit} %"
    if window and gaps:
        missed = 100 * sum(end - start for start, end in gaps) / (window.end - window.start)
        if missed > limit:
            return f"the chromatographs gave no analysis for {missed:.0f} % of the window"
    return ""

"""Which of a transfer's analyses count, and why."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from drivers.reasons import Reason
from edge.messages.payloads import timestamp
from edge.messages.views import Stream
from edge.metrology import selection
from edge.metrology.composition import Composition
from edge.metrology.contract import Contract
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.state.transfer import Run

FlowProfile = Sequence[tuple[float, float]]
"""Times and the rate in m³/h from each until the next."""

# Where the contract states no longest gap, the standby analyser takes over after this one.
_DEFAULT_GAP_S = 900.0
_SPARE = Reason("standby_analyser", "standby analyser; the duty one was working")
_INSIDE = Reason("inside_window", "inside the window")


class Verdict(NamedTuple):
    run: Run
    counted: bool
    reason: str
    discarded: bool = False
    restorable: bool = True
    notable: bool = False


class Window(NamedTuple):
    start: float
    end: float
    full_rate_m3_h: float


@dataclass(frozen=True)
class Selection:
    window: Window | None
    verdicts: tuple[Verdict, ...]
    gaps: Sequence[selection.Span]
    laboratory_reason: str
    """Why the contract turns to the laboratory; empty if it does not."""

    def counted_runs(self, stream: Stream) -> list[Run]:
        return [one.run for one in self.verdicts if one.counted and one.run.stream == stream]

    def counted(self, stream: Stream) -> list[Composition]:
        return [run.mol_percent for run in self.counted_runs(stream)]

    def gap_notes(self) -> list[str]:
        return [
            Reason(
                "analysis_gap", "no LNG analysis from {a} to {b}", a=timestamp(a), b=timestamp(b)
            )
            for a, b in self.gaps
        ]


def select(
    setup: CargoSetup,
    runs: Sequence[Run],
    flow: FlowProfile,
    overrides: Mapping[int, tuple[bool, str]],
    now: float,
) -> Selection:
    """Judge every run. `overrides` holds operators' decisions: whether a run counts, and why."""
    contract = setup.contract
    # A cool-down has no full rate: all that is analysed while it lasts counts.
    untimed = setup.plan.operation == "cool_down"
    window = None if untimed else full_rate_window(setup, flow, now)
    unfit = {
        run.number: run.fault or ("" if untimed else _mistimed(setup, run, flow, window))
        for run in runs
    }
    gap_s = float(contract.analyses.max_gap_s or _DEFAULT_GAP_S)
    for analysers in (setup.rules.lng_analysers, setup.rules.return_gas_analysers):
        unfit |= _on_standby([run for run in runs if not run.fault], analysers, gap_s, unfit, now)
    usable = [run for run in runs if run.stream == "lng" and not run.fault]
    due = [run for run in usable if not unfit[run.number]]
    decisions = {number: counts for number, (counts, _) in overrides.items()}
    candidates = [
        selection.Candidate(run.mol_percent, not unfit[run.number], decisions.get(run.number))
        for run in usable
    ]
    found = selection.judge(candidates, contract)
    judged = {run.number: one for run, one in zip(usable, found, strict=True)}
    verdicts = tuple(
        _verdict(
            run, unfit[run.number], judged.get(run.number), overrides.get(run.number), contract
        )
        for run in runs
    )
    gaps: Sequence[selection.Span] = ()
    pauses: Sequence[selection.Span] = ()
    span = window[:2] if window else None
    if window and window.start < window.end:
        least = _least_rate(setup, window)
        pauses = [(a, b) for (a, rate), (b, _) in pairwise(flow) if rate < least]
        # At full rate, the samples of the last minutes are still in the analysers' columns.
        unseen_s = _cycle_s(runs) if window.end >= now else 0
        gaps = selection.gaps([run.time for run in due], window[:2], contract, pauses, unseen_s)
    counted = sum(one.counted for one in verdicts if one.run.stream == "lng")
    discarded = sum(one.discarded for one in verdicts)
    why = selection.laboratory_reason(counted, discarded, gaps, span, contract, pauses)
    return Selection(window, verdicts, gaps, why)


def _verdict(
    run: Run,
    unfit: str,
    judged: selection.Judged | None,
    override: tuple[bool, str] | None,
    contract: Contract,
) -> Verdict:
    """`judged` is None for an analysis of the return gas, and for one that is faulty."""
    counted, reason = override or (not unfit, unfit or _INSIDE)
    if judged is None:
        return Verdict(run, counted, reason, restorable=not run.fault)
    if judged.anomalous and not judged.counted:
        reason = selection.outlier_reason(contract)
    return Verdict(run, judged.counted, reason, judged.discarded, judged.restorable, judged.notable)


def full_rate_window(setup: CargoSetup, flow: FlowProfile, now: float) -> Window | None:
    """From full rate to ramp-down, less the contract's margins. Open-ended while at full rate."""
    if not flow:
        return None
    limits = setup.rules.thresholds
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
    start, end = selection.window((full[0][0], full[-1][1]), setup.contract)
    return Window(start, full[-1][1] if full[-1] is steps[-1] else end, full_rate)


def _rate_at(flow: FlowProfile, time: float) -> float:
    at = bisect_right(flow, time, key=lambda step: step[0])
    return flow[at - 1][1] if at else 0.0


def _least_rate(setup: CargoSetup, window: Window) -> float:
    """The flow below which an analysis is not due."""
    limits = setup.rules.thresholds
    if setup.contract.analyses.full_rate_only:
        return window.full_rate_m3_h * limits.full_rate_percent / 100
    return min(setup.limits.flow_m3_h, window.full_rate_m3_h) / 2


def _mistimed(setup: CargoSetup, run: Run, flow: FlowProfile, window: Window | None) -> str:
    rate = _rate_at(flow, run.time)
    if not rate:
        return Reason("no_flow_then", "there was no flow")
    if run.stream == "return_gas":
        return ""
    if window is None:
        return Reason("no_full_rate", "full rate was not reached")
    if run.time < window.start:
        return Reason("before_window", "before the window")
    if run.time > window.end:
        return Reason("after_window", "after the window")
    if rate < _least_rate(setup, window):
        return Reason("below_full_rate", "the flow was below full rate")
    return ""


def _on_standby(
    runs: Sequence[Run],
    analysers: Sequence[str],
    gap_s: float,
    unfit: Mapping[int, str],
    now: float,
) -> dict[int, str]:
    """The runs of a redundant analyser that are not needed, as a preferred one was working."""
    spare: dict[int, str] = {}
    for rank, analyser in enumerate(analysers[1:], 1):
        times = sorted(run.time for run in runs if run.analyser in analysers[:rank])
        for run in runs:
            if run.analyser == analyser and not unfit[run.number]:
                at = bisect_right(times, run.time)
                following = times[at] if at < len(times) else now
                if at and (run.time == times[at - 1] or following - times[at - 1] <= gap_s):
                    spare[run.number] = _SPARE
    return spare


def _cycle_s(runs: Sequence[Run]) -> float:
    """How long the slowest LNG analyser took over its latest result."""
    took_s = {
        run.analyser: run.received - run.time
        for run in runs
        if run.stream == "lng" and not run.fault
    }
    return max([0.0, *took_s.values()])

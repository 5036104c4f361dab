"""What a berth raises an alarm for. Each cause has a key that lasts as long as it does."""

from collections.abc import Collection, Iterator, Sequence

from drivers.reasons import Reason, joined
from edge.inputs.errors import at
from edge.messages.payloads import Alarm, ShoreTankState, timestamp
from edge.transfer.berth_state import BerthState
from edge.transfer.monitor.monitor import Monitor
from edge.transfer.monitor.samples import describe_problems
from edge.transfer.report.live_figure import LiveCalculation, LiveFigure
from edge.transfer.result.checks import unaccepted
from edge.transfer.result.figure import SURVEYS
from edge.transfer.state.transfer import Transfer


def instrument_faults(
    monitor: Monitor, transfer: Transfer | None, active: Sequence[Alarm], *, alongside: bool
) -> dict[str, str]:
    """The ship's instruments. An alarm ends when its instrument is seen to work, or has left."""
    problems, channels = monitor.sample.problems, monitor.setup.channels
    faults = dict(monitor.disagreements)
    if faults:
        for key in monitor.premature - {alarm["key"] for alarm in active}:
            faults.pop(key, None)
    if not problems and monitor.gauged:
        return faults
    described = describe_problems(channels, problems)
    # A link is often plugged in after the arms, and pulled after the closing survey.
    if transfer.status == "open" if transfer else alongside and not _link_may_yet_come(monitor):
        faults |= described
    if alongside or monitor.ship_in_sight:
        for alarm in active:
            key = alarm["key"]
            if key not in faults and (key in described or _cannot_be_judged(monitor, key)):
                faults[key] = described.get(key, alarm["message"])
    return faults


def _link_may_yet_come(monitor: Monitor) -> bool:
    seen, thresholds = monitor.observer.latest, monitor.setup.rules.thresholds
    if seen is None or monitor.ship_in_sight:
        return False
    presence = seen.presence
    tested_only = presence.open_unseen_s < thresholds.flow_window_s
    return tested_only and presence.connected_s < thresholds.absence_s


def _cannot_be_judged(monitor: Monitor, key: str) -> bool:
    """Whether the readings that would clear the alarm are missing, as when the link is lost."""
    problems: Collection[str] = monitor.sample.problems
    instrument, _, fault = key.rpartition(".")
    if fault == "stray":
        return monitor.gauged is None or instrument in problems
    if fault == "gauges":
        levels = (f"{instrument}.primary_mm", f"{instrument}.secondary_mm")
        return monitor.gauged is None or any(level in problems for level in levels)
    return key in problems or (":" in key and not monitor.ship_in_sight)


def terminal_faults(monitor: Monitor, shore_tanks: Sequence[ShoreTankState]) -> dict[str, str]:
    signals = {
        signal: Reason("signal_unreadable", "the signal {signal} cannot be read", signal=signal)
        for signal, state in monitor.signals.items()
        if state is None
    }
    bad = [tank for tank in shore_tanks if tank["quality"] == "bad"]
    return signals | {f"shore.{one['name']}": at(one["name"], one["reasons"][0]) for one in bad}


def unfinished_transfers(state: BerthState) -> Iterator[tuple[str, str]]:
    """A missing survey or a failed check stays an alarm while the berth goes on to other ships."""
    for transfer, checks in state.unaccepted.items():
        waits = Reason(
            "awaits_acceptance",
            "{transfer} has failed checks that are still to be mended or accepted: {checks}",
            transfer=transfer,
            checks=", ".join(checks),
        )
        yield f"unaccepted.{transfer}", waits
    awaiting = dict(state.awaiting)
    if (latest := state.latest) and latest.released and (survey := latest.awaited):
        awaiting[latest.id] = survey
    for transfer, name in awaiting.items():
        yield (
            f"awaiting.{transfer}",
            Reason(
                "awaits_values",
                "{transfer} has no {survey}, and awaits its values by hand",
                transfer=transfer,
                survey=SURVEYS[name],
            ),
        )


def transfer_faults(
    latest: Transfer, calculation: LiveCalculation, figure: LiveFigure
) -> Iterator[tuple[str, str]]:
    """A failed check is an alarm until it is mended or accepted, even once the ship has left."""
    calculator, checks = calculation.calculator, calculation.checks
    if latest.status != "open":
        checks = latest.results[-1].data["outcome"]["checks"] if latest.results else ()
    for check in unaccepted(checks):
        name, why = check["name"], joined(check["reasons"])
        failure = Reason("check_failed", "the check {name} has failed: {why}", name=name, why=why)
        yield f"check.{name}", failure
    if calculator is None:
        return
    if figure.quality == "bad" and latest.flowed:
        why = figure.reasons[0]
        yield "withheld", Reason("figure_withheld", "the figure is withheld: {why}", why=why)
    selection = calculator.compositions.selection
    gaps, window = selection.gaps, selection.window
    # Nobody samples a line cool-down, whose rate is the highest until the pumps start.
    pumping = window is not None and window.full_rate_m3_h > 3 * latest.setup.limits.flow_m3_h
    if latest.status == "open" and pumping and gaps and gaps[-1][1] >= calculator.time - 1:
        since = timestamp(gaps[-1][0])
        gap = Reason("no_analysis_since", "there has been no LNG analysis since {time}", time=since)
        yield "analyses", gap

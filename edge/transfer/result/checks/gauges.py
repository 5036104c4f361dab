"""At both surveys, each tank's two gauges and its probes must tell of the same level."""

from collections.abc import Iterator

from drivers.reasons import Reason
from edge.transfer.monitor.gauge_jumps import Jump, describe_jump
from edge.transfer.monitor.gauged_survey import compare_gauges, stray_probes, usual_liquid_c
from edge.transfer.result.checks.finding import Finding, failed, not_applicable, passed
from edge.transfer.result.figure import Figure, at_survey
from edge.transfer.state.transfer import Transfer


def gauges_agree(transfer: Transfer, figure: Figure) -> Finding:
    setup = transfer.setup
    # A level that was entered by hand already stands under a name and a reason.
    pairs = [
        (name, pair)
        for name, gauged in figure.surveys.items()
        for pair in compare_gauges(setup, gauged, figure.compositions.lng)
        if f"{pair.tank}.{gauged.gauges[pair.tank]}_mm" not in transfer.manual[name]
    ]
    unwitnessed = list(_lone_jumps(transfer, figure))
    if not pairs:
        if unwitnessed:
            return failed(*unwitnessed)
        return not_applicable(Reason("one_gauge_only", "no tank was read by two gauges"))
    largest_mm = max(pair.apart_mm or 0 for _, pair in pairs)
    figures = {"largest_mm": largest_mm, "limit_mm": setup.rules.thresholds.gauge_difference_mm}
    doubts = [at_survey(name, pair.doubt) for name, pair in pairs if pair.doubt]
    if doubts or unwitnessed:
        return failed(*doubts, *unwitnessed, **figures)
    agree = Reason("gauges_within", "they differ by {mm} mm at most", mm=largest_mm)
    return passed(agree, **figures)


def _lone_jumps(transfer: Transfer, figure: Figure) -> Iterator[str]:
    """A gauge that jumped gives a tank's closing level, and no other gauge can vouch for it."""
    closing, setup = figure.closing, transfer.setup
    for keys in setup.channels.tanks:
        read = [key for key in keys.levels.values() if key in closing.values]
        if len(read) != 1 or read[0] in transfer.manual["closing"]:
            continue
        jump = Jump(read[0], transfer.jumped_mm.get(read[0], 0))
        if abs(jump.by_mm) > setup.rules.thresholds.gauge_difference_mm:
            yield Reason(
                "jump_unwitnessed",
                "{jump} during the transfer, and no other gauge of its tank was read at the end",
                jump=describe_jump(setup.channels, jump),
            )


def probes_agree(transfer: Transfer, figure: Figure) -> Finding:
    """A probe is as cold as the liquid if the gauge puts it under the surface, and only then."""
    setup, surveys = transfer.setup, figure.surveys
    usual = [c for gauged in surveys.values() if (c := usual_liquid_c(setup, gauged)) is not None]
    if not usual:
        return not_applicable(Reason("few_wet_probes", "too few probes were in the liquid"))
    doubts = [
        at_survey(name, doubt)
        for name, gauged in surveys.items()
        for key, doubt in stray_probes(setup, gauged, usual[0]).items()
        if key not in transfer.manual[name]
    ]
    figures = {"stray": len(doubts), "limit_c": setup.rules.thresholds.probe_difference_c}
    if doubts:
        return failed(*doubts, **figures)
    return passed(Reason("probes_fit", "each probe fits its place against the level"), **figures)

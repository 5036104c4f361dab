"""At both surveys, each tank's two gauges and its probes must tell of the same level."""

from drivers.reasons import Reason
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
    if not pairs:
        return not_applicable(Reason("one_gauge_only", "no tank was read by two gauges"))
    largest_mm = max(pair.apart_mm or 0 for _, pair in pairs)
    figures = {"largest_mm": largest_mm, "limit_mm": setup.rules.thresholds.gauge_difference_mm}
    if doubts := [at_survey(name, pair.doubt) for name, pair in pairs if pair.doubt]:
        return failed(*doubts, **figures)
    agree = Reason("gauges_within", "they differ by {mm} mm at most", mm=largest_mm)
    return passed(agree, **figures)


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

"""At both surveys, each tank's two gauges must tell of the same level."""

from drivers.reasons import Reason
from edge.transfer.monitor.gauged_survey import compare_gauges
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

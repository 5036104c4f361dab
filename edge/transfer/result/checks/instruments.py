"""A reading can come as good from an instrument that has stopped measuring."""

from statistics import fmean

from drivers.reasons import Reason
from edge.messages.payloads import SurveyName
from edge.transfer.monitor.gauge_health import STUCK_WITHIN_MM, Stuck, describe_stuck
from edge.transfer.result.checks.finding import Finding, failed, not_applicable, passed
from edge.transfer.result.checks.surveys import BY_HAND, conditions_of, findings_of
from edge.transfer.result.figure import Figure, at_survey
from edge.transfer.state.transfer import Transfer

# Between the surveys, a gauge that was never seen to stick has if its twin went this far alone.
_TWIN_MOVED_MM = 100


def instruments_alive(transfer: Transfer, _: Figure) -> Finding:
    surveys = dict(conditions_of(transfer))
    doubts = [one["message"] for one in findings_of(transfer, "unwatched")]
    for name, shown in surveys.items():
        # Before the cargo, levels that do not change are what is expected.
        dead = [shown["stopped_dead"]] if shown["stopped_dead"] and name == "closing" else []
        doubts += [at_survey(name, why) for why in shown["frozen"] or dead]
    if doubts:
        return failed(*doubts)
    if not surveys:
        return not_applicable(BY_HAND)
    return passed(Reason("nothing_frozen", "no reading was seen to have frozen"))


def no_gauge_stuck(transfer: Transfer, _: Figure) -> Finding:
    channels = transfer.setup.channels
    pairs = [tuple(keys.levels.values()) for keys in channels.tanks if len(keys.levels) == 2]
    if not pairs:
        return not_applicable(Reason("one_gauge_only", "no tank was read by two gauges"))
    opening, closing = _as_read(transfer, "opening"), _as_read(transfer, "closing")
    stuck = {}
    for key, twin in (*pairs, *(pair[::-1] for pair in pairs)):
        held = [one.level_mm for one in transfer.stuck if one.key == key]
        if all(name in read for name in (key, twin) for read in (opening, closing)):
            held += [opening[key]] * (abs(closing[twin] - opening[twin]) > _TWIN_MOVED_MM)
        for level_mm in held:
            if key in closing and abs(closing[key] - level_mm) <= STUCK_WITHIN_MM:
                stuck[key] = Stuck(key, closing[key])
    if stuck:
        return failed(*(describe_stuck(channels, one) for one in stuck.values()), stuck=len(stuck))
    return passed(Reason("gauges_followed", "each followed the other gauge of its tank"), stuck=0)


def _as_read(transfer: Transfer, name: SurveyName) -> dict[str, float]:
    """The levels that no operator has replaced or struck out."""
    survey, manual = transfer.surveys.get(name), transfer.manual[name]
    return {
        key: fmean(map(float, survey.values[key]))
        for key in transfer.setup.channels.levels
        if survey and key in survey.values and key not in manual
    }

"""What each survey waits for, and how one that was taken fell short of that."""

from typing import NamedTuple

from drivers.reasons import Reason
from edge.messages.payloads import Condition, SurveyName
from edge.transfer.monitor.survey_readings import unmet
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.monitor.valves import SIGNAL_WORDS, signal_doubt
from edge.transfer.setup.thresholds import ARMS, LIQUID, VENT
from edge.transfer.state.situation import Situation, Stage

_FLOW_STARTED = Reason("flow_has_started", "flow has started")
_NO_FLOW = Reason("there_is_no_flow", "there is no flow")
_FLOW_STOPPED = Reason("flow_has_stopped", "the flow has stopped")
_LEVELS_GOOD = Reason("levels_are_good", "every tank has a good level")
_PROBES_READ = Reason("probes_are_read", "temperatures and pressures can be read")
_ON_THE_TABLES = Reason("attitude_on_tables", "trim and list are within the ship's tables")


class Wanted(NamedTuple):
    name: SurveyName
    conditions: list[Condition]
    requested: bool = False


def wanted_survey(now: Situation) -> Wanted | None:
    stage = now.stage
    if stage is Stage.VACANT:
        return Wanted("opening", opening_conditions(now))
    if stage in (Stage.AWAY, Stage.ABORTED):
        return None
    transfer = now.transfer
    if transfer.requested:
        gauged = Condition(condition=_LEVELS_GOOD, met=now.seen.surveys.levels_are_good)
        return Wanted(transfer.requested, [gauged], requested=True)
    if stage is Stage.OPEN and not transfer.has_levels("opening"):
        return Wanted("opening", opening_conditions(now))
    if stage in (Stage.FLOWING, Stage.SETTLING):
        return Wanted("closing", closing_conditions(now))
    return None


def opening_conditions(now: Situation) -> list[Condition]:
    signals = now.seen.signals
    if ARMS not in signals or signals.keys().isdisjoint((VENT, LIQUID)):
        return [Condition(condition=_FLOW_STARTED, met=False)]
    conditions = [
        Condition(
            condition=SIGNAL_WORDS[name],
            met=signals[name] is not False if name == LIQUID else bool(signals[name]),
        )
        for name in (ARMS, VENT, LIQUID)
        if name in signals
    ]
    return [*conditions, _no_flow(now), *_ship_conditions(now)]


def closing_conditions(now: Situation) -> list[Condition]:
    seen, thresholds = now.seen, now.thresholds
    stopped = now.stage is not Stage.FLOWING and _no_flow(now)["met"]
    still_s = now.ages_s["flow"] if stopped else -1
    if now.setup.plan.operation == "cool_down" and seen.presence.liquid_closed_s >= 0:
        still_s = min(still_s, seen.presence.liquid_closed_s)
    conditions = [Condition(condition=_FLOW_STOPPED, met=stopped)]
    # A signal that cannot be read must not cost the survey, which then says so.
    conditions += [
        Condition(condition=SIGNAL_WORDS[name], met=seen.signals[name] is not False)
        for name in (LIQUID, VENT)
        if name in seen.signals
    ]
    wait_s = settling_s(now) + seen.surveys.longer_wait_s
    settled = Reason("cargo_has_settled", "the cargo has settled for {time}", time=duration(wait_s))
    conditions.append(Condition(condition=settled, met=still_s >= wait_s))
    if now.setup.plan.nominated_m3:
        words = Reason(
            "cargo_is_complete",
            "{percent:g} % of the nominated volume has moved, or nothing has for {time}",
            percent=thresholds.complete_percent,
            time=duration(thresholds.interruption_s),
        )
        complete = seen.presence.in_sight and not now.short
        conditions.append(
            Condition(condition=words, met=complete or still_s >= thresholds.interruption_s)
        )
    if not stopped:
        return conditions
    if seen.signals.get(ARMS) is False:
        conditions.append(Condition(condition=SIGNAL_WORDS[ARMS], met=False))
    return [*conditions, *_ship_conditions(now)]


def settling_s(now: Situation) -> float:
    """The site's, kept within what the contract says of the closing survey's time."""
    rules, wait_s = now.setup.contract.survey, now.thresholds.settling_s
    if rules.closing_latest_s is not None:
        # The stop is seen a window late, and a disturbed survey needs time to start again.
        spare_s = 1.5 * now.thresholds.flow_window_s + 2 * now.setup.survey_span_s
        wait_s = min(wait_s, float(rules.closing_latest_s) - spare_s)
    return max(wait_s, float(rules.closing_earliest_s or 0))


def _ship_conditions(now: Situation) -> list[Condition]:
    surveys = now.seen.surveys
    conditions = [
        *surveys.steadiness,
        Condition(condition=_PROBES_READ, met=surveys.probes_are_read),
    ]
    if surveys.now and now.off_the_tables(surveys.now):
        conditions.append(Condition(condition=_ON_THE_TABLES, met=False))
    return conditions


def _no_flow(now: Situation) -> Condition:
    motion = now.seen.motion
    still = motion.flow_m3_h == 0 and not (motion.undecided or motion.change)
    return Condition(condition=_NO_FLOW, met=still)


def shortfalls(now: Situation, name: SurveyName, survey: RecordedSurvey) -> list[str]:
    """How a survey that ends now falls short of the contract's conditions."""
    signals = survey.conditions["signals"] if survey.conditions else {}
    doubts = [signal_doubt(signal, state) for signal, state in signals.items() if not state]
    if VENT not in signals:
        doubts.append(
            Reason(
                "no_vent_signal", "the site has no signal to show that the vent valves were closed"
            )
        )
    doubts += [
        Reason("not_shown_that", "it was not shown that {condition}", condition=words)
        for words in unmet([_no_flow(now), *now.seen.surveys.steadiness])
    ]
    return doubts + (mistimed(now, survey) if name == "closing" else [])


def mistimed(now: Situation, closing: RecordedSurvey) -> list[str]:
    rules, flow = now.setup.contract.survey, now.transfer.flow
    if not flow:
        return []
    after_s = closing.times[-1] - flow[-1][0]
    took = duration(max(round(after_s / 60) * 60, 0))
    if rules.closing_earliest_s and after_s < rules.closing_earliest_s:
        words = Reason(
            "closing_too_early",
            "it was taken {time} after the flow ended, and the contract asks for at least {limit}",
            time=took,
            limit=duration(float(rules.closing_earliest_s)),
        )
        return [words]
    if rules.closing_latest_s and after_s > rules.closing_latest_s:
        words = Reason(
            "closing_too_late",
            "it was taken {time} after the flow ended, and the contract allows at most {limit}",
            time=took,
            limit=duration(float(rules.closing_latest_s)),
        )
        return [words]
    return []


def duration(seconds: float) -> str:
    if seconds >= 7200:
        return f"{seconds / 3600:.3g} h"
    return f"{seconds / 60:.3g} min" if seconds >= 120 else f"{seconds:g} s"

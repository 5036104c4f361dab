"""What each transition records. A step's docstring is its wording in docs/life-cycle.md."""

from dataclasses import replace
from typing import NamedTuple

from drivers.reasons import Reason
from edge.messages.payloads import SurveyName, timestamp
from edge.transfer.monitor.gauge_health import describe_stuck
from edge.transfer.monitor.gauge_jumps import describe_jump
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.setup.thresholds import LIQUID, VENT
from edge.transfer.state import findings, kinds
from edge.transfer.state.records import Record
from edge.transfer.state.situation import Situation, Stage
from edge.transfer.state.survey_conditions import mistimed, settling_s, shortfalls
from edge.transfer.state.transfer import Transfer

_SHIP_LEFT = Reason("ship_has_left", "the ship has left")
_OTHER_CARGO = Reason("another_cargo", "the tanks hold another cargo")
SURVEY_NAMES = {
    "opening": Reason("the_opening_survey", "the opening survey"),
    "closing": Reason("the_closing_survey", "the closing survey"),
}


class NewTransfer:
    """Stands for the `opened` record, whose number and setup only the berth's state knows."""


class NewSurvey(NamedTuple):
    """Stands for a `survey` record, which the berth's state completes with its figures."""

    name: SurveyName
    survey: RecordedSurvey


Entry = Record | NewTransfer | NewSurvey


def open_transfer(_: Situation) -> list[Entry]:
    """A transfer opens."""
    return [NewTransfer()]


def take_survey(now: Situation) -> list[Entry]:
    """The survey is taken."""
    name, survey = now.survey_ready or now.nearest_survey, now.seen.surveys.now
    assert name is not None
    assert survey is not None
    requested = now.stage is not Stage.VACANT and now.transfer.requested
    survey = replace(survey, method="operator" if requested else "automatic")
    earlier = now.transfer.surveys.get(name) if now.stage is Stage.OPEN else None
    if earlier and earlier.conditions and survey.conditions:
        # What went before the first survey also went before this one.
        conditions = survey.conditions.copy()
        conditions["open_unseen_s"] += earlier.conditions["open_unseen_s"]
        conditions["moved_before_m3"] += earlier.conditions["moved_before_m3"]
        survey = replace(survey, conditions=conditions)
    return [NewSurvey(name, survey.noting(*shortfalls(now, name, survey)))]


def give_up_request(now: Situation) -> list[Entry]:
    """The request is given up."""
    name, reason = now.transfer.requested or "closing", Reason("cargo_flows", "cargo is flowing")
    if now.transfer.corrected_since_request:
        reason = Reason("corrected_since", "an operator has since corrected the one before")
    message = Reason(
        "survey_given_up",
        "{survey} that was asked for is given up: {reason}",
        survey=SURVEY_NAMES[name],
        reason=reason,
    )
    record = now.transfer.record(
        now.seen.time,
        kinds.SURVEY_RESTARTED,
        message=message,
        survey=name,
        reason=reason,
        given_up=True,
    )
    return [record]


def drop_opening(now: Situation) -> list[Entry]:
    """The opening survey is taken again, unless an operator corrected it."""
    if now.operator_owns("opening"):
        return report_movement(now)
    return [_superseded(now, "opening", Reason("levels_jumped", "the levels jumped"))]


def start_flow(now: Situation) -> list[Entry]:
    """The flow is recorded, and a steady window stands in for a missing opening survey."""
    opening, window = now.transfer.surveys.get("opening"), now.seen.surveys.before_flow
    entries: list[Entry] = []
    if opening and window and (aged := findings.aged_opening(now, opening, window)):
        entries.append(aged)
    if opening and window and (drifted := findings.drifted_before_flow(now, window)):
        entries.append(drifted)
    if opening is None and window and not now.transfer.has_levels("opening"):
        why = Reason("flow_before_survey", "the flow started before a survey was taken")
        entries.append(_stand_in("opening", opening := window, why))
    shown = opening.conditions["signals"] if opening and opening.conditions else {}
    valves_opened = any(
        shown.get(name) and not now.seen.signals[name] for name in shown.keys() & {LIQUID, VENT}
    )
    if opening and now.seen.motion.never_still and not (valves_opened or shown.get(LIQUID)):
        words = Reason(
            "never_still", "the volume was already moving when the levels were first read"
        )
        entries.append(findings.finding(now, "moved", "opening", words))
    return [*entries, *record_flow(now)]


def record_flow(now: Situation) -> list[Entry]:
    """The rate is recorded."""
    seen, motion = now.seen, now.seen.motion
    # A barge's trickle must not round to no flow at all.
    rate = max(round(abs(motion.flow_m3_h)), 1) if motion.flow_m3_h else 0
    rest = None if now.transfer.flowed else seen.surveys.before_flow
    flow = now.transfer.record(
        seen.time,
        kinds.FLOW,
        message=Reason("flow_rate", "flow {rate} m³/h", rate=rate),
        rate_m3_h=rate,
        since=motion.flow_since,
        on_board_m3=motion.on_board_m3,
        trend_before=rest.conditions["trend"] if rest and rest.conditions else None,
    )
    return [flow] if now.other_ship else [*findings.changed_unwatched(now, None), flow]


def presume_flow(now: Situation) -> list[Entry]:
    """It goes on as a transfer that has flowed."""
    return record_flow(now)


def resume(now: Situation) -> list[Entry]:
    """The closing survey is superseded, and its result is withdrawn."""
    reason = Reason("flow_resumed", "the flow resumed")
    if not now.seen.presence.in_sight or now.seen.presence.frozen:
        reason = Reason("open_unseen", "the valves are open and the levels cannot be read")
    return [_superseded(now, "closing", reason), *record_flow(now)]


def abort(now: Situation) -> list[Entry]:
    """The transfer is aborted."""
    why = Reason("left_before_flow", "the ship left before any flow")
    return [now.transfer.record(now.seen.time, kinds.ABORTED, message=why), *release(now)]


def close_and_release(now: Situation) -> list[Entry]:
    """A steady window stands in for the closing survey; with none, it awaits values by hand."""
    window, entries = now.seen.surveys.after_flow, list[Entry]()
    if now.transfer.flow[-1][1] and not now.seen.motion.flow_m3_h:
        entries += record_flow(now)
    if window is None or now.long_open_unseen or now.off_the_tables(window):
        return [*entries, *release(now)]
    why = Reason("left_before_survey", "the ship left before a survey was taken")
    entries.append(_stand_in("closing", window.noting(*mistimed(now, window)), why))
    if findings.liquid_opened_unseen(now, window):
        entries += report_valve(now)
    still_s = window.times[-1] - now.transfer.flow[-1][0]
    doubts = findings.end_unseen(now, window, settled=still_s >= settling_s(now))
    return [*entries, *doubts, *release(now)]


def leave_closed(now: Situation) -> list[Entry]:
    """The berth is freed."""
    closing, doubts = now.transfer.surveys.get("closing"), list[Entry]()
    if now.stage is Stage.CLOSED and closing:
        doubts += findings.end_unseen(now, closing, settled=True)
    elif now.stage is Stage.FINAL and findings.liquid_opened_unseen(now, closing):
        doubts = report_valve(now)
    return [*doubts, *release(now)]


def doubt_and_release(now: Situation) -> list[Entry]:
    """A check fails, and the berth is freed."""
    doubts = findings.changed_unwatched(now, "closing") if now.stage is Stage.CLOSED else []
    return [*doubts, _released(now, _OTHER_CARGO, call_goes_on=False)]


def release(now: Situation) -> list[Entry]:
    """The berth is freed."""
    if now.transfer.aborted:
        why = Reason("transfer_aborted", "the transfer was aborted")
        return [_released(now, why, call_goes_on=False)]
    if now.other_ship:
        return [_released(now, _OTHER_CARGO, call_goes_on=False)]
    return [_released(now, _SHIP_LEFT)]


def make_way(now: Situation) -> list[Entry]:
    """The berth is freed, and a transfer opens under the same plan."""
    # A plan that waits for the same ship is for its next parcel.
    planned = now.next_plan and now.next_plan.ship_digests == now.setup.ship_digests
    why = Reason("new_flow", "a new flow has started")
    return [_released(now, why, call_goes_on=not planned), NewTransfer()]


def end_call(now: Situation) -> list[Entry]:
    """The call ends, and its plan with it."""
    return [call_ended(now.transfer, now.seen.time)]


def call_ended(transfer: Transfer, time: float) -> Record:
    message = Reason("call_ended", "the call of {ship} has ended", ship=transfer.setup.ship.name)
    return transfer.record(time, kinds.CALL_ENDED, message=message)


def take_back(now: Situation) -> list[Entry]:
    """The transfer holds the berth again."""
    message = Reason("ship_returned", "the same ship is connected again")
    return [now.transfer.record(now.seen.time, kinds.RETURNED, message=message)]


def report_valve(now: Situation) -> list[Entry]:
    """A check fails."""
    words = Reason(
        "valve_opened_after",
        "a valve was open after the closing survey, by {time}",
        time=timestamp(now.seen.time),
    )
    return [findings.finding(now, "valve_opened", "closing", words)]


def report_movement(now: Situation) -> list[Entry]:
    """It is reported, and fails a check of a transfer that is not final."""
    change = now.seen.motion.change
    moved_m3 = change.m3 if change else now.stray_m3
    words = Reason(
        "moved_outside",
        "by {time} the volume on board had changed by {m3} m³ that are neither cargo nor boil-off",
        time=timestamp(now.seen.time),
        m3=round(moved_m3, 1),
    )
    return [findings.finding(now, "moved", now.nearest_survey, words, moved_m3)]


def report_jump(now: Situation) -> list[Entry]:
    """It is recorded, and counts if the closing survey is taken again."""
    if (jump := now.seen.jump) is None:
        return []
    words = describe_jump(now.setup.channels, jump)
    record = now.transfer.record(
        now.seen.time, kinds.GAUGE_JUMPED, message=words, key=jump.key, by_mm=jump.by_mm
    )
    return [record]


def report_gauges(now: Situation) -> list[Entry]:
    """It is recorded."""
    seen, transfer = now.seen, now.transfer
    entries: list[Entry] = [
        transfer.record(
            seen.time,
            kinds.GAUGE_FAILED,
            message=Reason("given_up_primary", "{why}; both surveys go by the secondary", why=why),
            tank=tank,
        )
        for tank, why in seen.failed_primaries.items()
        if tank not in transfer.failed_primaries
    ]
    entries += report_jump(now)
    return entries + [
        transfer.record(
            seen.time,
            kinds.GAUGE_STUCK,
            message=describe_stuck(now.setup.channels, stuck),
            key=stuck.key,
            level_mm=round(stuck.level_mm, 1),
        )
        for stuck in seen.stuck
        if not transfer.knows_stuck(*stuck)
    ]


def _stand_in(name: SurveyName, window: RecordedSurvey, why: str) -> NewSurvey:
    note = Reason(
        "using_steady_window",
        "{why}, using the steady window that ended at {time}",
        why=why,
        time=timestamp(window.times[-1]),
    )
    return NewSurvey(name, replace(window, notes=(note, *window.notes)))


def _superseded(now: Situation, name: SurveyName, reason: str) -> Record:
    message = Reason(
        "survey_superseded",
        "{survey} is superseded: {reason}",
        survey=SURVEY_NAMES[name],
        reason=reason,
    )
    return now.transfer.record(
        now.seen.time, kinds.SURVEY_SUPERSEDED, message=message, survey=name, reason=reason
    )


def _released(now: Situation, why: str, *, call_goes_on: bool = True) -> Record:
    message = Reason("berth_is_free", "the berth is free: {why}", why=why)
    return now.transfer.record(
        now.seen.time, kinds.RELEASED, message=message, call_goes_on=call_goes_on
    )

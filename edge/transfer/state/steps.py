"""What each transition records. A step's docstring is its wording in docs/life-cycle.md."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from drivers.reasons import Reason
from edge.messages.payloads import SurveyName, timestamp
from edge.transfer.monitor.gauge_health import describe_stuck
from edge.transfer.monitor.gauge_jumps import describe_jump
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.setup.thresholds import GAUGE_ACCURACY_MM, LIQUID, VENT
from edge.transfer.state import kinds
from edge.transfer.state.kinds import Cause
from edge.transfer.state.records import Record
from edge.transfer.state.situation import Situation, Stage
from edge.transfer.state.survey_conditions import duration, mistimed, settling_s, shortfalls
from edge.transfer.state.transfer import Transfer

# Arms stay on for an hour or so after a link is pulled, but not for this many `unseen_flow_s`.
_BLIND_FLOWS = 5
# Noise can pass for a trickle, but not for this many `flow_window_s`.
_TRICKLE_WINDOWS = 3
# Of the capacity: a few millimetres in a prismatic tank, and many at the bottom of a sphere.
_LEAST_AGED_SHARE = 0.00015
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
    if opening and window and (aged := _aged(now, opening, window)):
        entries.append(aged)
    if opening and window and (drifted := _drifted(now, window)):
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
        entries.append(_finding(now, "moved", "opening", words))
    return [*entries, *record_flow(now)]


def _drifted(now: Situation, window: RecordedSurvey) -> Entry | None:
    """An opening survey may come too soon to show a send-out that the time after it does."""
    shown = window.conditions
    # A drift in the cargo's own direction may be the end of a cool-down.
    if not (shown and shown["signals"].get(LIQUID) and now.onward(-shown["drift_m3_h"])):
        return None
    words = Reason(
        "drifted_before",
        "the volume moved at {rate} m³/h before the flow, with the valves closed",
        rate=shown["drift_m3_h"],
    )
    return _finding(now, "moved", "opening", words)


def _aged(now: Situation, opening: RecordedSurvey, window: RecordedSurvey) -> Entry | None:
    """Boil-off between an opening survey that could not be taken again and the flow."""
    before_m3, after_m3 = opening.on_board_m3, window.on_board_m3
    age_s = window.times[-1] - opening.times[-1]
    if before_m3 is None or after_m3 is None or age_s < now.thresholds.survey_age_s:
        return None
    # Any more than that is cargo which was too slow to be seen, and belongs where it is.
    moved_m3 = max(after_m3 - before_m3, -now.setup.limits.boil_off_m3_h * age_s / 3600)
    unsure_mm = GAUGE_ACCURACY_MM / 2 + 3 * (opening.motion_left_mm + window.motion_left_mm)
    least_m3 = _LEAST_AGED_SHARE * float(now.setup.ship.capacity_m3)
    if -moved_m3 <= max(unsure_mm * now.seen.motion.m3_per_mm, least_m3):
        return None
    words = Reason(
        "opening_aged",
        "the volume changed by {m3} m³ in the {time} between the opening survey and the flow",
        m3=round(moved_m3, 1),
        time=duration(round(age_s)),
    )
    return _finding(now, "moved", "opening", words, moved_m3)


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
    return [flow] if now.other_ship else [*_unwatched_change(now, None), flow]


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
    if _liquid_opened_unseen(now, window):
        entries += report_valve(now)
    still_s = window.times[-1] - now.transfer.flow[-1][0]
    doubts = _end_unseen(now, window, settled=still_s >= settling_s(now))
    return [*entries, *doubts, *release(now)]


def leave_closed(now: Situation) -> list[Entry]:
    """The berth is freed."""
    closing, doubts = now.transfer.surveys.get("closing"), list[Entry]()
    if now.stage is Stage.CLOSED and closing:
        doubts = _end_unseen(now, closing, settled=True)
    elif now.stage is Stage.FINAL and _liquid_opened_unseen(now, closing):
        doubts = report_valve(now)
    return [*doubts, *release(now)]


def _liquid_opened_unseen(now: Situation, closing: RecordedSurvey | None) -> bool:
    shown = closing.conditions["signals"] if closing and closing.conditions else {}
    opened = now.seen.presence.open_unseen_s > now.thresholds.alarm_delay_s
    return opened and bool(shown.get(LIQUID))


def doubt_and_release(now: Situation) -> list[Entry]:
    """A check fails, and the berth is freed."""
    doubts = _unwatched_change(now, "closing") if now.stage is Stage.CLOSED else []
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
    return [_finding(now, "valve_opened", "closing", words)]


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
    return [_finding(now, "moved", now.nearest_survey, words, moved_m3)]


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
    if jump := seen.jump:
        words = describe_jump(now.setup.channels, jump)
        entries.append(
            transfer.record(
                seen.time, kinds.GAUGE_JUMPED, message=words, key=jump.key, by_mm=jump.by_mm
            )
        )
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


def _unwatched_change(now: Situation, survey: SurveyName | None) -> list[Entry]:
    if (change := now.unwatched_change) is None:
        return []
    words = Reason(
        "changed_unwatched",
        "the volume changed by {m3} m³ in {time} in which nothing showed that the same ship stayed",
        m3=round(change.m3),
        time=duration(round(change.end - change.start)),
    )
    return [_finding(now, "unwatched", survey, words, change.m3)]


def _end_unseen(now: Situation, closing: RecordedSurvey, *, settled: bool) -> list[Entry]:
    """As a ship leaves: why more cargo may have moved after its closing levels."""
    presence, unseen_flow_s = now.seen.presence, now.thresholds.unseen_flow_s
    shown = closing.conditions["signals"] if closing.conditions else {}
    blind = not presence.in_sight or presence.frozen or now.other_ship
    unfinished = not settled or now.short or presence.blind_s > _BLIND_FLOWS * unseen_flow_s
    doubts: list[tuple[Cause, str]] = []
    if blind and unfinished and not (shown.get(LIQUID) or shown.get(VENT)):
        words = Reason(
            "end_not_shown",
            "nothing shows that the cargo had ended when the levels were last read, at {time}",
            time=timestamp(closing.times[-1]),
        )
        doubts.append(("unwatched", words))
    # With the vent valves shut, a movement that never ends is as likely send-out as stripping.
    moved_s = _flowed_s(now, since=now.seen.time - max(presence.vent_closed_s, 0))
    lasted = moved_s > _TRICKLE_WINDOWS * now.thresholds.flow_window_s
    if lasted and not (settled or shown.get(LIQUID)):
        words = Reason(
            "moving_till_the_end",
            "the volume went on moving after the vent valves were closed, until the ship left",
        )
        doubts.append(("moved", words))
    if presence.unwatched_s > unseen_flow_s:
        words = Reason(
            "down_after_closing",
            "the gateway was down for {time} after the closing levels, and never read them again",
            time=duration(round(presence.unwatched_s)),
        )
        doubts.append(("unwatched", words))
    return [_finding(now, cause, "closing", words) for cause, words in doubts]


def _flowed_s(now: Situation, *, since: float) -> float:
    steps = pairwise([*now.transfer.flow, (now.seen.time, 0)])
    return sum(max(end - max(start, since), 0) for (start, rate), (end, _) in steps if rate)


def _finding(
    now: Situation, cause: Cause, survey: SurveyName | None, words: str, m3: float | None = None
) -> Record:
    """It is of the berth alone if no transfer is left that it could change."""
    owner = "" if now.stage in (Stage.VACANT, Stage.FINAL) else now.transfer.id
    data = kinds.FindingData(message=words, cause=cause, survey=survey, m3=m3 and round(m3, 1))
    return kinds.FINDING.record(now.seen.time, now.berth, owner, data)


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

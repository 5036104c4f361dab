"""Signs that cargo moved outside the surveys or unseen, as the records that fail a check."""

from itertools import pairwise

from drivers.reasons import Reason
from edge.messages.payloads import SurveyName, timestamp
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.setup.thresholds import GAUGE_ACCURACY_MM, LIQUID, VENT
from edge.transfer.state import kinds
from edge.transfer.state.kinds import Cause
from edge.transfer.state.records import Record
from edge.transfer.state.situation import Situation, Stage
from edge.transfer.state.survey_conditions import duration

# Arms stay on for an hour or so after a link is pulled, but not for this many `unseen_flow_s`.
_BLIND_FLOWS = 5
# Noise can pass for a trickle, but not for this many `flow_window_s`.
_TRICKLE_WINDOWS = 3
# Of the capacity: a few millimetres in a prismatic tank, and many at the bottom of a sphere.
_LEAST_AGED_SHARE = 0.00015


def drifted_before_flow(now: Situation, window: RecordedSurvey) -> Record | None:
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
    return finding(now, "moved", "opening", words)


def aged_opening(now: Situation, opening: RecordedSurvey, window: RecordedSurvey) -> Record | None:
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
    return finding(now, "moved", "opening", words, moved_m3)


def liquid_opened_unseen(now: Situation, closing: RecordedSurvey | None) -> bool:
    shown = closing.conditions["signals"] if closing and closing.conditions else {}
    opened = now.seen.presence.open_unseen_s > now.thresholds.alarm_delay_s
    return opened and bool(shown.get(LIQUID))


def changed_unwatched(now: Situation, survey: SurveyName | None) -> list[Record]:
    if (change := now.unwatched_change) is None:
        return []
    words = Reason(
        "changed_unwatched",
        "the volume changed by {m3} m³ in {time} in which nothing showed that the same ship stayed",
        m3=round(change.m3),
        time=duration(round(change.end - change.start)),
    )
    return [finding(now, "unwatched", survey, words, change.m3)]


def end_unseen(now: Situation, closing: RecordedSurvey, *, settled: bool) -> list[Record]:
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
    return [finding(now, cause, "closing", words) for cause, words in doubts]


def _flowed_s(now: Situation, *, since: float) -> float:
    steps = pairwise([*now.transfer.flow, (now.seen.time, 0)])
    return sum(max(end - max(start, since), 0) for (start, rate), (end, _) in steps if rate)


def finding(
    now: Situation, cause: Cause, survey: SurveyName | None, words: str, m3: float | None = None
) -> Record:
    """It is of the berth alone if no transfer is left that it could change."""
    owner = "" if now.stage in (Stage.VACANT, Stage.FINAL) else now.transfer.id
    data = kinds.FindingData(message=words, cause=cause, survey=survey, m3=m3 and round(m3, 1))
    return kinds.FINDING.record(now.seen.time, now.berth, owner, data)

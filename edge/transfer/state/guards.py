"""When each transition is taken. A guard's docstring is its wording in docs/life-cycle.md."""

from math import inf
from statistics import fmean

from edge.transfer.monitor.survey_readings import unmet
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.setup.thresholds import ARMS, LIQUID
from edge.transfer.state.situation import Situation, Stage
from edge.transfer.state.survey_conditions import closing_conditions, opening_conditions

# A flow profile gets a new step when the rate has moved by this share.
_FLOW_STEP = 0.04
# While it settles, the lines may drain back into the ship. That is less than this many times
# `flow_volume_m3`.
_DRAINED_VOLUMES = 3


def always(_: Situation) -> bool:
    """At once."""
    return True


def other_ship(now: Situation) -> bool:
    """The tanks hold another cargo."""
    if now.stage is not Stage.OPEN:
        return now.other_ship
    change = now.seen.motion.change
    return now.other_ship and bool(change and not change.watched and now.transfer.surveys)


def ship_has_left(now: Situation) -> bool:
    """The ship has left."""
    # After an emergency release, the same ship may well be connected again.
    interrupted = now.transfer.closed and now.short
    # An abort would drop an operator's correction.
    corrected = now.stage is Stage.OPEN and now.transfer.manual["opening"] and not now.next_plan
    return now.has_left(now.thresholds.interruption_s if interrupted or corrected else None)


def call_is_over(now: Situation) -> bool:
    """Another ship is seen, none has been for long, or the next is set up."""
    if now.latest is None or now.latest.call_ended:
        return False
    presence, thresholds = now.seen.presence, now.thresholds
    if now.other_ship or (now.stage is Stage.VACANT and now.unwatched_change):
        return True
    if now.gives_way:
        return True
    return presence.absent_s >= (thresholds.absence_s if now.finished else now.may_return_s)


def same_ship_is_back(now: Situation) -> bool:
    """The same ship is connected again."""
    presence, motion = now.seen.presence, now.seen.motion
    if motion.confirmed or motion.change:
        return True
    # The levels of the next ship may come at the same moment as its arms.
    connected = presence.connected_s >= now.thresholds.flow_window_s / 5
    shown = now.seen.signals.get(ARMS) is not None
    return (connected or not shown) and motion.flow_m3_h is not None and not motion.undecided


def cargo_moves(now: Situation) -> bool:
    """Cargo moves."""
    motion, change = now.seen.motion, now.seen.motion.change
    if now.flow_declined:
        return False
    if change:
        unseen = not (change.another_ship or change.shut)
        known = change.watched or now.stage is Stage.OPEN or now.seen.presence.valves_open
        return (
            unseen
            and known
            and (now.onward(change.m3) or (change.watched and motion.valves_opened))
        )
    return motion.confirmed or now.enough_moved or (now.spraying and now.stage is Stage.OPEN)


def cargo_may_be_moving(now: Situation) -> bool:
    """The valves have long been open while the levels cannot be read, or have frozen."""
    if now.stage is Stage.CLOSED and now.corrected("closing"):
        return False
    presence = now.seen.presence
    unread = not presence.in_sight and now.long_open_unseen
    frozen = presence.frozen and presence.open_and_unchanged
    return presence.valves_open and (unread or frozen) and not now.flow_declined


def may_have_flowed(now: Situation) -> bool:
    """The ship is gone, and cargo may have moved."""
    if not (other_ship(now) or now.has_left()):
        return False
    presence, opening = now.seen.presence, now.transfer.surveys.get("opening")
    shown = opening.conditions if opening else None
    unseen_s = max(presence.unwatched_s, shown["open_unseen_s"] if shown else 0)
    return bool(
        now.long_open_unseen
        or unseen_s > now.thresholds.unseen_flow_s
        or presence.open_and_unchanged
        or now.seen.motion.cargo_m3
        or now.onward(now.moved_since("opening"))
        or (shown and shown["moved_before_m3"])
        or now.transfer.found("moved", "opening")
    )


def levels_jumped(now: Situation) -> bool:
    """The levels have jumped, with the ship still connected."""
    return bool(now.seen.motion.change and now.transfer.has_levels("opening"))


def survey_is_ready(now: Situation) -> bool:
    """A survey's conditions have held for all its readings."""
    return now.survey_ready is not None


def request_is_overtaken(now: Situation) -> bool:
    """A survey was asked for, and then cargo flows or an operator corrects the one there is."""
    transfer = now.transfer
    flowing = now.stage in (Stage.FLOWING, Stage.SETTLING) and now.seen.motion.confirmed
    return transfer.requested is not None and (flowing or transfer.corrected_since_request)


def better_opening(now: Situation) -> bool:
    """The opening survey has aged or was flawed, and a sound one can be had."""
    taken, fresh = now.transfer.surveys.get("opening"), now.seen.surveys.now
    if taken is None or fresh is None or now.operator_owns("opening") or now.transfer.requested:
        return False
    due = taken.flawed or now.ages_s["opening"] >= now.thresholds.survey_age_s
    due = due or _gauges_have_come_together(now, taken, fresh)
    motion = now.seen.motion
    # Without a valve to say otherwise, what has moved since may be cargo.
    moved = motion.cargo_m3 or (motion.unexplained_m3 and not now.seen.signals.get(LIQUID))
    moved = moved or now.onward(now.moved_since("opening"))
    return due and not (moved or fresh.flawed or unmet(opening_conditions(now)))


def _gauges_have_come_together(now: Situation, old: RecordedSurvey, new: RecordedSurvey) -> bool:
    """As when floats are lowered only after the arms were connected."""

    def apart_mm(survey: RecordedSurvey, pair: list[str]) -> float:
        read = [fmean(survey.values[key]) for key in pair if key in survey.values]
        return abs(read[0] - read[1]) if len(read) == 2 else inf

    pairs = [list(keys.levels.values()) for keys in now.setup.channels.tanks]
    limit_mm = now.thresholds.gauge_difference_mm
    gains_mm = [apart_mm(old, pair) - apart_mm(new, pair) for pair in pairs]
    # Neither survey has both gauges where the gain is not a number.
    return any(mm > limit_mm for mm in gains_mm) and not any(mm < -limit_mm for mm in gains_mm)


def better_closing(now: Situation) -> bool:
    """The closing survey was flawed or a valve has opened since, and a sound one can be had."""
    transfer, fresh = now.transfer, now.seen.surveys.now
    taken = transfer.surveys.get("closing")
    if taken is None or fresh is None or now.operator_owns("closing") or transfer.requested:
        return False
    due = taken.method == "steady_window" or transfer.found("valve_opened", "closing")
    # What went on moving after the cargo must not become a part of it.
    due = due or (taken.flawed and not (taken.conditions and taken.conditions["drift_m3_h"]))
    doubted = transfer.found("moved", "closing") or now.seen.presence.open_and_unchanged
    return due and not (fresh.flawed or doubted or unmet(closing_conditions(now)))


def rate_has_changed(now: Situation) -> bool:
    """The rate has changed."""
    motion, last = now.seen.motion, now.transfer.flow[-1][1]
    if motion.flow_m3_h is None:
        presence = now.seen.presence
        shut_since = 0 <= presence.liquid_closed_s < now.ages_s["flow"]
        return bool(last) and not presence.in_sight and shut_since
    rate = abs(motion.flow_m3_h)
    step = max(_FLOW_STEP * max(rate, last), now.setup.limits.flow_m3_h, motion.flow_error_m3_h)
    return bool(rate) != bool(last) or abs(rate - last) > step


def volume_has_moved_on(now: Situation) -> bool:
    """The volume has moved on, though no flow was seen."""
    motion = now.seen.motion
    settling = now.stage is Stage.SETTLING
    return bool(
        now.unwatched_change or (settling and (motion.change or now.onward(motion.cargo_m3)))
    )


def may_be_next_call(now: Situation) -> bool:
    """The volume has moved on while nobody watched for hours."""
    change = now.unwatched_change
    return change is not None and change.end - change.start > now.thresholds.interruption_s


def flow_resumes(now: Situation) -> bool:
    """The flow resumes."""
    motion, corrected = now.seen.motion, now.corrected("closing")
    if motion.change:
        return not corrected or (motion.valves_opened and not motion.change.shut)
    if motion.confirmed:
        return now.onward(motion.flow_m3_h)
    if corrected or now.stage is Stage.FINAL:
        return now.onward(motion.cargo_m3) and now.enough_moved
    closing = now.transfer.surveys.get("closing")
    in_a_swell = closing is not None and closing.motion is not None and not closing.flawed
    return now.onward(motion.cargo_m3) or (in_a_swell and now.onward(now.moved_since("closing")))


def flow_reverses(now: Situation) -> bool:
    """A flow runs the other way."""
    return now.seen.motion.confirmed


def valve_opens(now: Situation) -> bool:
    """A liquid valve opens."""
    open_s, closing = now.seen.presence.liquid_open_s, now.transfer.survey("closing")
    since = closing is not None and now.seen.time - open_s > closing.times[-1]
    unseen = now.long_open_unseen and now.seen.presence.valves_open
    opened = unseen or (since and open_s >= now.thresholds.alarm_delay_s)
    return opened and not now.transfer.found("valve_opened", "closing")


def volume_strays(now: Situation) -> bool:
    """The volume moves, and that is not cargo."""
    stage, stray_m3 = now.stage, now.stray_m3
    if stage in (Stage.VACANT, Stage.FINAL):
        return bool(stray_m3) and now.alongside
    if (
        stage is Stage.SETTLING
        and abs(stray_m3) < _DRAINED_VOLUMES * now.setup.limits.flow_volume_m3
    ):
        return False
    if stage is Stage.CLOSED and now.seen.motion.change:
        return True
    connected = now.seen.signals.get(ARMS) is not False
    return bool(stray_m3) and connected and not now.transfer.found("moved", now.nearest_survey)


def gauge_is_faulty(now: Situation) -> bool:
    """A primary gauge has failed, or a gauge has stuck or jumped."""
    seen, transfer = now.seen, now.transfer
    failed = seen.failed_primaries.keys() - transfer.failed_primaries.keys()
    return bool(failed or seen.jump) or any(
        not transfer.knows_stuck(*stuck) for stuck in seen.stuck
    )


def gauge_has_jumped(now: Situation) -> bool:
    """A gauge has jumped."""
    return now.seen.jump is not None

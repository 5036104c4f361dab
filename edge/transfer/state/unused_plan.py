"""A `setup` vouches only for the next ship that comes, even if that leaves with no transfer."""

from typing import Literal

from edge.transfer.monitor.observation import Observation
from edge.transfer.setup.thresholds import ARMS, Thresholds

Visit = Literal["awaited", "alongside", "left", "over"]
"""Of the first ship to come under a plan that no transfer has used."""


def visit_after(visit: Visit, seen: Observation, thresholds: Thresholds) -> Visit:
    presence = seen.presence
    if visit == "over" or (visit != "awaited" and _may_be_another(visit, seen, thresholds)):
        return "over"
    # With no signal of the arms, levels that come for a moment are only a link being tested.
    connected = seen.signals.get(ARMS, presence.in_sight_s >= thresholds.flow_window_s)
    # Levels that are still being judged may be the last ship's, or the next one's.
    if connected and presence.in_sight and not seen.motion.undecided:
        return "alongside"
    off = presence.disconnected_s >= thresholds.release_s
    if visit == "alongside" and (off or presence.absent_s >= thresholds.absence_s):
        return "left"
    return visit


def _may_be_another(visit: Visit, seen: Observation, thresholds: Thresholds) -> bool:
    presence, change = seen.presence, seen.motion.change
    if change and not change.watched:
        return visit == "left" or change.end - change.start > thresholds.absence_s
    return visit == "left" and presence.absent_s + presence.unwatched_s >= thresholds.interruption_s

"""A `setup` vouches for the next ship that comes, though that one leaves with no transfer."""

from typing import Literal

from edge.transfer.monitor.observation import Observation
from edge.transfer.setup.thresholds import ARMS, Thresholds

Visit = Literal["awaited", "alongside", "left", "over"]
"""Of the first ship to come under a plan that no transfer has used."""


def visit_after(visit: Visit, seen: Observation, thresholds: Thresholds) -> Visit:
    presence, motion = seen.presence, seen.motion
    if visit == "over":
        return visit
    if visit == "left":
        other_levels = motion.change and not motion.change.watched
        if other_levels or presence.absent_s >= thresholds.interruption_s:
            return "over"
    # Levels that are still being judged may be the last ship's, or the next one's.
    if presence.in_sight and seen.signals.get(ARMS, True) and not motion.undecided:
        return "alongside"
    off = presence.disconnected_s >= thresholds.release_s
    if visit == "alongside" and (off or presence.absent_s >= thresholds.absence_s):
        return "left"
    return visit

"""What the instruments show at one moment: all that the life cycle goes by."""

from collections.abc import Mapping
from dataclasses import dataclass

from edge.messages.payloads import Condition
from edge.transfer.monitor.gauge_health import Stuck
from edge.transfer.monitor.gauge_jumps import Jump
from edge.transfer.monitor.movement import Change
from edge.transfer.monitor.surveys import RecordedSurvey


@dataclass(frozen=True, slots=True)
class Presence:
    """Each time is for how long that has been so without a break, or -1 while it is not so."""

    in_sight: bool
    """The ship's levels can be read."""
    frozen: bool
    """They can, but the ship's system has stopped measuring."""
    in_sight_s: float
    absent_s: float
    """Neither levels, nor connected arms, nor open valves show a ship."""
    connected_s: float
    disconnected_s: float
    liquid_open_s: float
    liquid_closed_s: float
    vent_closed_s: float
    valves_open: bool
    """The liquid ones or, where they have no signal, the vent ones."""
    open_unseen_s: float
    """In all, since the levels were last read: with the valves open."""
    unwatched_s: float
    """In all, since the levels were last read: with the daemon down."""
    blind_s: float
    """Since the levels were last read, or froze: with the arms on, and no signal of valves."""
    open_and_unchanged: bool
    """The valves have long been open, and no level has changed at all."""


@dataclass(frozen=True, slots=True)
class Motion:
    """Volumes and rates are positive into the ship."""

    flow_m3_h: float | None
    """Of cargo. None while it is not known."""
    flow_error_m3_h: float
    """The standard error of a rate over the short span."""
    flow_since: float
    """The time whose rate that is."""
    confirmed: bool
    """The flow has lasted too long, and moved too much, to be anything else."""
    undecided: bool
    """The volume has begun to move, or has jumped, and it is too early to say what that is."""
    on_board_m3: float | None
    m3_per_mm: float
    cargo_m3: float
    """What has moved and is in no record, beyond noise and boil-off, while the valves let it."""
    unexplained_m3: float
    """The same, where the valves or the direction say that it is not cargo."""
    valves_opened: bool
    """The liquid valves were shown open while `cargo_m3` moved."""
    drift_m3_h: float
    never_still: bool
    """The volume was already moving when the levels were first read."""
    change: Change | None


@dataclass(frozen=True, slots=True)
class Surveys:
    steadiness: tuple[Condition, ...]
    levels_are_good: bool
    probes_are_read: bool
    now: RecordedSurvey | None
    """The survey that would end at this moment."""
    obstacle: str
    """Why there is none."""
    longer_wait_s: float
    """How far back its readings reach, where sparse samples of a swell need a long mean."""
    before_flow: RecordedSurvey | None
    after_flow: RecordedSurvey | None
    """The steady windows that can stand in for the opening and for the closing."""


@dataclass(frozen=True, slots=True)
class Observation:
    time: float
    monotonic: float
    signals: Mapping[str, bool | None]
    """Each that the site has; None while it cannot be read."""
    presence: Presence
    motion: Motion
    surveys: Surveys
    failed_primaries: Mapping[str, str]
    """Why, by tank, where the secondary gauge has worked alone for long enough."""
    stuck: tuple[Stuck, ...]
    jump: Jump | None
    """Each is in one observation only."""

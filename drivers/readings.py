"""What drivers hand over: no value without its quality and time."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Literal, NamedTuple, cast

from drivers.reasons import Reason, code_of


class Quality(StrEnum):
    GOOD = "good"
    DEGRADED = "degraded"
    BAD = "bad"


class Reading(NamedTuple):
    """One point's value in its base unit. `value` is None exactly when the quality is bad."""

    value: Decimal | None
    quality: Quality
    time: float
    """When it was measured, in seconds since the Unix epoch."""
    reason: str = ""
    """Why it is not good, in words that follow the instrument's name: "stale for 12 s"."""


NOT_READ_YET = Reason("not_read_yet", "not read yet")
NO_SUCH_POINT = Reading(None, Quality.BAD, 0.0, Reason("no_such_point", "no such point"))


def runs_on(reason: str) -> bool:
    """Whether a reading's reason continues the instrument's name, as "stale for 6 s" does.

    The others are whole clauses. Their codes begin with `its_`, `the_` or `value_`.
    """
    if isinstance(reason, Reason) and reason.code == "joined":
        return runs_on(cast(str, reason.parameters["first"]))
    return not code_of(reason).startswith(("its_", "the_", "value_"))


@dataclass(frozen=True, slots=True)
class Analysis:
    """One chromatograph run, read as a whole."""

    analyser: str
    time: float
    """When the run started by the analyser's clock. With `analyser`, the run's identity."""
    received: float
    kind: Literal["analysis", "calibration"]
    mol_percent: Mapping[str, Decimal]
    """By the component names of the configuration."""
    fault: str = ""
    """Why the run must not be used: an alarm, a bad total, an unknown component code."""
    found_at_start: bool = False
    """It was already there when the driver connected, so `received` says nothing of its age."""


@dataclass(frozen=True, slots=True)
class DeviceHealth:
    name: str
    protocol: str
    online: bool
    problem: str
    """The last error in plain words; empty while all is well."""
    age_s: float | None
    """Since the device last answered; None if it never has."""
    round_trip_s: float | None
    polls: int
    errors: int

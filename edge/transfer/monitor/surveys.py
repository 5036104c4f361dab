"""A survey's readings, and what the instruments showed while they were taken."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Self

from drivers.reasons import Reason
from edge.inputs.numbers import to_decimal
from edge.messages.payloads import SurveyMethod, SurveyMotion
from edge.transfer.setup.channels import Values
from edge.transfer.state.kinds import ShoreTotals, StoredSurvey, SurveyConditions


@dataclass(frozen=True)
class RecordedSurvey:
    method: SurveyMethod
    times: tuple[float, ...]
    values: Values
    notes: tuple[str, ...] = ()
    """Doubts about the survey as a whole."""
    problems: Mapping[str, str] = field(default_factory=dict)
    """Why each absent key is absent."""
    shore: ShoreTotals | None = None
    """The berth's shore tanks at that moment, for the ship-to-shore difference."""
    conditions: SurveyConditions | None = None
    """None in a survey of the first release, or one that was entered by hand."""
    motion: SurveyMotion | None = None
    """None if the ship lay calm."""

    @property
    def motion_left_mm(self) -> float:
        """The largest standard uncertainty that a swell leaves in a level."""
        return max(self.motion["uncertainty_mm"].values(), default=0) if self.motion else 0

    @property
    def on_board_m3(self) -> float | None:
        return self.conditions["on_board_m3"] if self.conditions else None

    @property
    def flawed(self) -> bool:
        """A later one could be better."""
        shown = self.conditions
        return shown is not None and bool(
            not (all(shown["signals"].values()) and shown["steady"] and shown["gauged"])
            or shown["drift_m3_h"]
            or shown["frozen"]
        )

    def data(self) -> StoredSurvey:
        return {
            "method": self.method,
            "times": list(self.times),
            "values": {key: [str(value) for value in read] for key, read in self.values.items()},
            "notes": list(self.notes),
            "problems": dict(self.problems),
            "shore": self.shore,
            "conditions": self.conditions,
            "motion": self.motion,
        }

    @classmethod
    def restore(cls, data: StoredSurvey) -> Self:
        return cls(
            method=data["method"],
            times=tuple(data["times"]),
            values={key: tuple(map(to_decimal, read)) for key, read in data["values"].items()},
            notes=tuple(data["notes"]),
            problems=data["problems"],
            shore=data["shore"],
            conditions=data.get("conditions"),
            motion=data.get("motion"),
        )

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=(*self.notes, *notes))

    def with_manual(self, manual: Mapping[str, Decimal | None]) -> Self:
        values = {key: read for key, read in self.values.items() if key not in manual}
        values |= {key: (value,) for key, value in manual.items() if value is not None}
        problems = {key: why for key, why in self.problems.items() if key not in manual}
        return replace(self, values=values, problems=problems)


def describe_motion(motion: SurveyMotion) -> str:
    words = Reason(
        "swell_swing",
        "in a swell, the levels swung by ±{mm} mm and the list by ±{deg}°",
        mm=motion["level_mm"],
        deg=motion["list_deg"],
    )
    if motion["period_s"]:
        words = Reason("swell_period", "{swing} every {s} s", swing=words, s=motion["period_s"])
    if motion["mean_over_s"] is None:
        return Reason(
            "swell_unfiltered",
            "{swing}, and the contract forbids filtering the readings",
            swing=words,
        )
    return Reason(
        "swell_filtered",
        "{swing}, so each reading is filtered: a mean over {s} s",
        swing=words,
        s=motion["mean_over_s"],
    )

"""A table as it was typed, with what its file says of it, before anything is checked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple, Self

from edge.tables.reading.headings import ARGUMENTS, Heading
from edge.tables.reading.notes import Claim, Positive

EDITION = 2
"""The number of the rules by which tables are read. It is stored with each ship."""
MAX_DEFECTS = 50

Content = Literal["volume", "correction", "factor"]


class Defect(NamedTuple):
    line: int
    kind: Literal["blank", "text", "repeat", "order", "gap", "fall", "spike", "range", "across"]
    message: str
    rows: tuple[int, ...] = ()
    """The rows whose figures are in doubt. For a gap, the two on either side of it."""
    column: int = -1
    """The column in doubt, or -1 for them all."""
    confirmed_by: tuple[int, ...] = ()
    """The lines of which any one, once confirmed, accepts it."""
    is_local: bool = True
    """False if it leaves a whole part of the table in doubt."""

    def __str__(self) -> str:
        return f"line {self.line}: {self.message}"


def figure(value: float) -> str:
    return f"{value + 0.0:.12g}"


@dataclass(frozen=True)
class Table:
    """Rows and columns are in rising order. NaN stands for a cell that could not be read."""

    key_heading: Heading
    headings: tuple[Heading, ...]
    column_marks: tuple[float, ...]
    """The figure at the head of each column; empty where there is a single column of values."""
    lines: Sequence[int]
    keys: Sequence[float]
    columns: tuple[Sequence[float], ...]
    unreadable: tuple[Defect, ...] = ()
    names_sides: bool = False
    """Whether the file gives the direction in words, so that trim or list has our signs."""
    side_note: Positive | None = None
    """The title or footnote that gave the direction, if the headings did not."""
    unsure_side: Positive | None = None
    """A label that names one side over figures of both signs."""
    notes: tuple[str, ...] = ()
    claims: tuple[Claim, ...] = ()
    passed_over: tuple[Heading, ...] = ()
    column_is_named: bool = False
    by_ullage: bool = False
    """The keys are then the ullages, negated."""
    reference_height_mm: Fraction | None = None
    """As a title gives it."""
    in_inches: bool = False
    """The keys are inches, from levels that were typed in feet and inches."""
    blocks: int = 1
    """How many columns of levels stood side by side."""
    steps: int = 0
    """How many steps of level ran across each line."""
    may_be_steps: bool = False
    """Its few columns may be either steps of level or trims."""

    @property
    def argument(self) -> str:
        """What the rows go by."""
        topics = [topic for topic in self.key_heading.topics if topic in ARGUMENTS]
        return "level" if self.column_marks or "level" in topics or not topics else topics[-1]

    @property
    def across(self) -> str | None:
        """What the columns go by, if the headings say."""
        if not self.column_marks:
            return None
        named = (
            topic for heading in (*self.headings, self.key_heading) for topic in heading.topics
        )
        noted = self.side_note.axis if self.side_note else None
        return next((topic for topic in named if topic in ARGUMENTS[1:]), noted)

    def unit_of(self, *subjects: str) -> str | None:
        """The unit that the file gives to just one of these. A heading prevails over a title."""
        subjects += ("ullage",) * (self.by_ullage and "level" in subjects)
        claims = [claim for claim in self.claims if set(claim.subjects) <= set(subjects)]
        claims = [claim for claim in claims if claim.unit != "degrees"]  # as in "Cuve n° 1"
        return max(claims, key=lambda claim: claim.in_heading).unit if claims else None

    def key_text(self, key: float) -> str:
        """A row's level or other argument, as the book has it."""
        key = -key if self.by_ullage else key
        if self.in_inches and key >= 0:
            return f"{key // 12:.0f}' {figure(key % 12)}\""
        return figure(key)

    def at(self, key: float) -> str:
        return f"{'ullage' if self.by_ullage else self.argument} {self.key_text(key)}"

    def place(self, column: int) -> str:
        return f"column {self.headings[column].text!r}: " if self.column_marks else ""

    def with_rows_negated(self) -> Self:
        return replace(
            self,
            lines=self.lines[::-1],
            keys=[0.0 - key for key in reversed(self.keys)],
            columns=tuple(cells[::-1] for cells in self.columns),
        )

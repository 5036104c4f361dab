"""A table file as it was typed, before anything is known of its units or its soundness."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile, islice, pairwise, zip_longest
from math import isnan
from operator import gt, lt
from typing import Literal, NamedTuple

from edge.inputs.errors import InputError
from edge.tables.headings import Heading
from edge.tables.layout import Layout, cell_at, find_layout
from edge.tables.numerals import (
    LARGEST,
    DecimalMark,
    find_decimal_mark,
    looks_numeric,
    read_column,
    read_number,
)
from edge.tables.sheets import HEAD_ROWS, Row, Sheet, open_sheet

EDITION = 1
"""The number of the rules by which tables are read. It is stored with each ship."""
MAX_DEFECTS = 50
_BATCH_ROWS = 500
_FOOTER = re.compile(r"\s*(?:total|page|p[aá]gina)", re.IGNORECASE)

Content = Literal["volume", "correction", "factor"]


class Defect(NamedTuple):
    line: int
    kind: Literal["blank", "text", "repeat", "order", "gap", "fall", "spike", "range"]
    message: str

    def __str__(self) -> str:
        return f"line {self.line}: {self.message}"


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
    unreadable: tuple[Defect, ...]
    unit_notes: tuple[Heading, ...] = ()
    """Titles above the headings that give the unit of the levels or the volumes."""

    @property
    def argument(self) -> str:
        """What the rows go by."""
        topics = self.key_heading.topics
        return "level" if self.column_marks or "level" in topics or not topics else topics[-1]

    @property
    def names_sides(self) -> bool:
        """Whether the headings give the direction in words, so that the marks have our signs."""
        return bool(self.column_marks) and any(heading.side for heading in self.headings)

    @property
    def level_headings(self) -> list[Heading]:
        """What gives the unit of the rows: their heading or, failing that, a title."""
        if self.key_heading.unit or self.argument != "level":
            return [self.key_heading]
        return [note for note in self.unit_notes if not note.of_volumes]

    @property
    def volume_headings(self) -> list[Heading]:
        """Likewise for the cells, if they are volumes."""
        headed = [heading for heading in self.headings if heading.unit and heading.of_volumes]
        return headed or [note for note in self.unit_notes if note.of_volumes]

    def place(self, column: int) -> str:
        return f"column {self.headings[column].text!r}: " if self.column_marks else ""


def read_table(
    data: bytes,
    *,
    sheet: str | None = None,
    column: str | None = None,
    decimal_mark: DecimalMark | None = None,
) -> Table:
    source = open_sheet(data, sheet)
    layout = find_layout(list(islice(source.rows(), HEAD_ROWS)), column)
    wanted = (layout.key, *layout.values)
    mark = decimal_mark or find_decimal_mark(
        ((lines, cells[n]) for lines, cells in _batches(source, layout) for n in wanted),
        source.separator,
    )
    lines, numbers = array("i"), [array("d") for _ in wanted]
    unreadable: list[Defect] = []
    for batch, cells in _batches(source, layout):
        lines.extend(batch)
        for n, found in zip(wanted, numbers, strict=True):
            values = read_column(cells[n], mark)
            found.extend(values)
            if isnan(sum(values)):
                unreadable += (
                    _unreadable(line, cell, _label(layout, n), mark)
                    for line, cell, value in zip(batch, cells[n], values, strict=True)
                    if isnan(value)
                )
        unreadable += _strays(batch, cells[layout.width :])
        del unreadable[MAX_DEFECTS:]
    keys = numbers[0]
    if sum(map(gt, keys, keys[1:])) > sum(map(lt, keys, keys[1:])):
        lines.reverse()
        for upside_down in numbers:
            upside_down.reverse()
    headings = [layout.headings[n] for n in layout.values]
    marks = _column_marks(headings, layout, mark) if len(headings) > 1 else []
    order = sorted(range(len(headings)), key=marks.__getitem__) if marks else [0]
    return Table(
        key_heading=layout.headings[layout.key],
        headings=tuple(headings[n] for n in order),
        column_marks=tuple(sorted(marks)),
        lines=lines,
        keys=keys,
        columns=tuple(numbers[n + 1] for n in order),
        unreadable=tuple(unreadable),
        unit_notes=tuple(layout.unit_notes()),
    )


def _batches(source: Sheet, layout: Layout) -> Iterator[tuple[list[int], list[tuple[str, ...]]]]:
    """Some lines at a time, by column, so that a long table is never in memory as text cells."""
    titles = [cells for _, cells in layout.titles]
    rows = dropwhile(lambda row: row[0] < layout.first_line, source.rows())
    while batch := list(islice(rows, _BATCH_ROWS)):
        key = layout.key
        batch = [
            row
            for row in batch
            if cell_at(row[1], key)[:1].isdigit() or _is_figures(row, layout, titles)
        ]
        if batch:
            cells = list(zip_longest(*(cells for _, cells in batch), fillvalue=""))
            cells += [("",) * len(batch)] * (layout.width - len(cells))
            yield [line for line, _ in batch], cells


def _is_figures(row: Row, layout: Layout, titles: list[list[str]]) -> bool:
    """Not a note, a total, a page number, or the headings again at the top of a page."""
    cells = row[1]
    if cells in titles or _FOOTER.match(cell_at(cells, layout.key)):
        return False
    return any(looks_numeric(cell_at(cells, n)) for n in (layout.key, *layout.values))


def _label(layout: Layout, column: int) -> str:
    if text := layout.headings[column].text:
        return f"column {text!r}"
    return f"column {column + 1}"


def _unreadable(line: int, cell: str, label: str, mark: DecimalMark) -> Defect:
    if not cell.strip():
        return Defect(line, "blank", f"{label}: the cell is blank")
    reason = "is not a number"
    if looks_numeric(cell):
        reason = f"does not fit the rest of the table, which has a decimal {mark}"
    return Defect(line, "text", f"{label}: {cell.strip()[:40]!r} {reason}")


def _strays(lines: list[int], columns: list[tuple[str, ...]]) -> Iterator[Defect]:
    for line, *cells in zip(lines, *columns, strict=True) if columns else ():
        if any(map(looks_numeric, filter(None, cells))):
            yield Defect(line, "text", "has a number beyond the last column: a comma too many?")


def _figure_of(heading: Heading, mark: DecimalMark) -> float:
    typed = heading.number or ""
    number = read_number(typed, mark)
    # Headings are often labels made by a program, with a point whatever the cells have.
    if number is None or not heading.text[:1].isdigit():
        return float(typed.replace(",", "."))
    return number


def _column_marks(headings: list[Heading], layout: Layout, mark: DecimalMark) -> list[float]:
    place = f"line {layout.heading_line}"
    marks = []
    in_words = any(heading.side for heading in headings)
    numbers = [_figure_of(heading, mark) for heading in headings]
    # "-1 by head" says its side twice, but "-1 by stern" beside "2 by stern" is by the head.
    signs = {(heading.side, n > 0) for heading, n in zip(headings, numbers, strict=True) if n}
    for heading, number in zip(headings, numbers, strict=True):
        if abs(number) >= LARGEST:
            raise InputError(f"{place}: the figure of column {heading.text!r} is too large")
        if in_words and number and not heading.side:
            raise InputError(f"{place}: column {heading.text!r} names no side, though others do")
        signed = (heading.side, True) in signs
        marks.append((number if signed else abs(number)) * heading.side if heading.side else number)
        if marks.count(marks[-1]) > 1:
            raise InputError(f"{place}: column {heading.text!r} is repeated: is a sign missing?")
    rising = sum(map(lt, marks, marks[1:])) >= sum(map(gt, marks, marks[1:]))
    for (before, after), heading in zip(pairwise(marks), headings[1:], strict=True):
        # Sides in words are often printed outwards from upright, one side after the other.
        if not in_words and (before < after) != rising:
            raise InputError(
                f"{place}: column {heading.text!r} is out of order: is a sign missing?"
            )
    return marks

"""A sheet whose rows each have a time: the readings, the analyses or the plans."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from edge.inputs.errors import InputError
from edge.replay.cells import Numbers
from edge.replay.sheet import Row, Sheet, folded, shown
from edge.replay.times import DateOrder, TimeColumn, is_date_heading, is_time_heading, says_utc
from edge.tables.numerals import DecimalMark

Recorded = Literal["sampled", "on-change"]


@dataclass(frozen=True)
class Notation:
    """What the user has stated of the files. None leaves it to each file to show."""

    time_zone: str
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    recorded: Recorded | None = None


def time_places(headings: Sequence[str]) -> list[tuple[int, ...]]:
    """Each time's column, or its two columns where the date stands apart."""
    places: list[tuple[int, ...]] = []
    for at, heading in enumerate(headings):
        if not is_time_heading(heading):
            continue
        if places[-1:] == [(at - 1,)] and is_date_heading(headings[at - 1]):
            places[-1] = (at - 1, at)
        elif places[-1:] == [(at - 1,)] and is_date_heading(heading):
            places[-1] = (at, at - 1)
        else:
            places.append((at,))
    return places


class Times:
    """The times of one column of a sheet."""

    def __init__(self, sheet: Sheet, place: tuple[int, ...], notation: Notation) -> None:
        assert sheet.heading is not None
        self._place, self._headings = place, sheet.heading.cells
        self.zone = "UTC" if says_utc(self._headings[place[-1]]) else notation.time_zone
        self.column = TimeColumn(
            self.zone,
            notation.date_order,
            lambda: (self.cell(row) for row in sheet.rows(with_heading=True)),
        )

    def cell(self, row: Row) -> str:
        if len(self._place) == 1:
            return row.cells[self._place[0]]
        return " ".join(row.cells[at] for at in self._place)

    def _refusal(self, row: Row) -> InputError:
        cell = self.cell(row).strip()
        if not cell:
            return InputError("has values and no time")
        if re.fullmatch(r"\d\d?:\d\d([:.,]\d+)*|#+", cell):
            return InputError(
                f"the time {shown(cell)} has no date. A spreadsheet saves what a cell shows: "
                "format the column as yyyy-mm-dd hh:mm:ss"
            )
        return InputError(f"{shown(cell)} is not a date and time, such as 2026-01-05 10:15:00")

    def required(self, row: Row, series: str = "") -> float | None:
        """None for a row of words, such as a heading, a row of units or a closing remark."""
        cell = self.cell(row)
        if (time := self.column.read(cell, series)) is not None:
            return time
        if any(map(str.isdigit, cell)) and not _is_remark(row):
            raise self._refusal(row)
        if not folded(cell) and any(map(_is_figure, row.cells)):
            raise self._refusal(row)
        return None


def _is_figure(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*[-+]?[\d.,]*\d\s*", cell))


def _is_remark(row: Row) -> bool:
    """Words that stand alone, such as "Exported on 5 January"."""
    filled = [cell.strip() for cell in row.cells if cell.strip()]
    return len(filled) == 1 and not filled[0][0].isdigit()


def numbers_of(sheet: Sheet, columns: Sequence[int], notation: Notation) -> Numbers:
    return Numbers(
        notation.decimal_mark,
        sheet.separator,
        lambda: (row.cells[at] for row in sheet.rows(with_heading=True) for at in columns),
    )

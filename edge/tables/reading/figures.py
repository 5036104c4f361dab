"""The cells of every page into numbers, in one run of rising levels."""

from collections.abc import Iterator, Sequence
from math import inf, isnan, nan
from operator import gt, lt

from edge.inputs.errors import InputError
from edge.tables.numerals import (
    DecimalMark,
    is_figure,
    looks_numeric,
    read_column,
    read_feet_and_inches,
    read_inches,
)
from edge.tables.reading.columns import Block
from edge.tables.reading.pages import Stretch
from edge.tables.sheets import cell_at
from edge.tables.table import MAX_DEFECTS, Defect


class Figures:
    """The lines, levels and values of a table or of one of its blocks, and its unreadable cells."""

    def __init__(self, columns: int) -> None:
        self.lines: list[int] = []
        self.keys: list[float] = []
        self.columns: list[list[float]] = [[] for _ in range(columns)]
        self.unreadable: list[Defect] = []
        self.in_inches = False
        self._major = nan

    def add(self, stretch: Stretch, block: Block, order: Sequence[int], mark: DecimalMark) -> None:
        """Read one block of a stretch. `order` gives the block's columns by their rising marks."""
        lines, cells = stretch.lines, list(stretch.columns)
        read = [n for n in (block.key, block.minor, *block.values) if n is not None]
        if len(stretch.page.blocks) > 1 and not all(map(str.strip, cells[block.key])):
            # The last block of a page is often the shortest.
            kept = [n for n in range(len(lines)) if any(cells[at][n].strip() for at in read)]
            lines, cells = [lines[n] for n in kept], [[column[n] for n in kept] for column in cells]
        if not lines:
            return
        keys = self._levels(cells, stretch, block, mark)
        values = [read_column(cells[n], mark) for n in order]
        for at, (n, numbers) in enumerate(zip((block.key, *order), (keys, *values), strict=True)):
            if isnan(sum(numbers)):
                if at and _is_left_empty(stretch, n):
                    numbers[:] = map(_zero_if_empty, cells[n], numbers)
                text = stretch.page.layout.headings[n].text
                label = f"column {text!r}" if text else f"column {n + 1}"
                self.unreadable += (
                    _unreadable(line, cell, label, mark)
                    for line, cell, number in zip(lines, cells[n], numbers, strict=True)
                    if isnan(number)
                )
        # A page may start with the last row of the one before.
        last = [column[-1] for column in (self.keys, *self.columns) if column]
        skip = stretch.follows_notes and last == [column[0] for column in (keys, *values)]
        self.lines.extend(lines[skip:])
        for column, numbers in zip((self.keys, *self.columns), (keys, *values), strict=True):
            column.extend(numbers[1:] if skip else numbers)
        del self.unreadable[20 * MAX_DEFECTS :]

    def _levels(
        self, cells: list[Sequence[str]], stretch: Stretch, block: Block, mark: DecimalMark
    ) -> list[float]:
        typed = cells[block.key]
        keys = read_column(typed, mark)
        if block.minor is not None:
            self.in_inches = block.parts == 12
            return list(self._joined(typed, keys, cells[block.minor], block.parts, mark))
        headed = stretch.page.layout.headings[block.key].unit == "ft_in"
        if self.in_inches or isnan(sum(keys)):
            inches = [read_feet_and_inches(cell, headed=headed) for cell in typed]
            self.in_inches |= not self.keys and 2 * inches.count(None) < len(inches)
            if self.in_inches:
                bare = [0.0 if key == 0 else nan for key in keys]
                return [b if n is None else n for n, b in zip(inches, bare, strict=True)]
        return keys

    def _joined(
        self,
        typed: Sequence[str],
        majors: list[float],
        minors: Sequence[str],
        parts: int,
        mark: DecimalMark,
    ) -> Iterator[float]:
        """Levels in inches from feet and inches, or in metres from metres and their parts."""
        numbers = read_column(minors, mark)
        for cell, major, minor, number in zip(typed, majors, minors, numbers, strict=True):
            # Whole feet are often printed only where they change.
            self._major = major if cell.strip() else self._major
            if isnan(number) and (inches := read_inches(minor)) is not None:
                number = inches
            whole = self._major * parts + number
            yield whole if self.in_inches else whole / parts

    def reorder(self, rows: Sequence[int]) -> None:
        self.lines = [self.lines[row] for row in rows]
        self.keys, *self.columns = (
            [column[row] for row in rows] for column in (self.keys, *self.columns)
        )

    def put_in_rising_order(self) -> None:
        keys = self.keys
        if (falls := sum(map(gt, keys, keys[1:]))) and falls > sum(map(lt, keys, keys[1:])):
            self.lines.reverse()
            for column in (self.keys, *self.columns):
                column.reverse()

    def drop_copies(self) -> None:
        """Take out each row that only repeats the one before, as where blocks meet."""
        rows = list(zip(self.keys, *self.columns, strict=True))
        self.reorder([n for n, row in enumerate(rows) if not n or row != rows[n - 1]])


def side_by_side(blocks: list[Figures]) -> Figures:
    """The blocks as one, whether their levels run down each block or across the page."""
    whole = Figures(len(blocks[0].columns))
    whole.in_inches = blocks[0].in_inches
    places: list[float] = []
    for block in blocks:
        if 2 * len(set(block.keys) & set(whole.keys)) > len(block.keys) > 1:
            raise InputError(
                f"has {len(blocks)} columns of levels that cover the same heights, as if for "
                'several tanks: choose the values with column = "…" beside the file\'s name, or '
                "--column, or save each table in a file or a sheet of its own"
            )
        block.put_in_rising_order()
        places += _places(block.keys)
        whole.unreadable += block.unreadable
        whole.lines += block.lines
        for column, more in zip(
            (whole.keys, *whole.columns), (block.keys, *block.columns), strict=True
        ):
            column.extend(more)
    whole.reorder(sorted(range(len(places)), key=places.__getitem__))
    whole.drop_copies()
    return whole


def _places(keys: Sequence[float]) -> list[float]:
    """Where each row belongs. A mistyped level stays between its neighbours, to be named there."""
    places = list(keys)
    for n, key in enumerate(keys):
        before = places[n - 1] if n else -inf
        after = keys[n + 1] if n + 1 < len(keys) else inf
        if isnan(key) or (before < after and not before <= key <= after):
            near = [place for place in (before, after) if abs(place) < inf]
            places[n] = sum(near) / len(near) if near else 0
    return places


def strays(stretch: Stretch) -> Iterator[Defect]:
    beyond = stretch.columns[stretch.page.layout.width :]
    for line, *cells in zip(stretch.lines, *beyond, strict=True) if beyond else ():
        if any(map(looks_numeric, filter(None, cells))):
            yield Defect(line, "text", "has a number beyond the last column: a comma too many?")


def _is_left_empty(stretch: Stretch, column: int) -> bool:
    """A column for upright often has nothing in it, or only dashes."""
    layout = stretch.page.layout
    number = layout.headings[column].number
    upright = number is not None and not number.strip("+-0.,")
    rows = (cells for _, cells in layout.sample if cells not in [row[1] for row in layout.above])
    return upright and not any(is_figure(cell_at(cells, column)) for cells in rows)


def _zero_if_empty(cell: str, number: float) -> float:
    return number if cell.strip(" -–—") else 0.0


def _unreadable(line: int, cell: str, label: str, mark: DecimalMark) -> Defect:
    if not cell.strip():
        return Defect(line, "blank", f"{label}: the cell is blank")
    reason = "is not a number"
    if looks_numeric(cell):
        reason = f"does not fit the rest of the table, which has a decimal {mark}"
    return Defect(line, "text", f"{label}: {cell.strip()[:40]!r} {reason}")

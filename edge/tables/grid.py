"""A table in memory: scaled integers, interpolated exactly."""

from array import array
from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from math import lcm
from struct import Struct
from typing import NamedTuple, Self

from drivers.reasons import Reason
from edge.inputs.errors import MeasurementError, at
from edge.tables.units import Conversion

Ratio = tuple[int, int]
"""An exact numerator and positive denominator; several times quicker than a Fraction."""


_QUANTITIES = {
    "level": Reason("table_level", "level"),
    "trim": Reason("table_trim", "trim"),
    "list": Reason("table_list", "list"),
    "temperature": Reason("table_temperature", "temperature"),
    "pressure": Reason("table_pressure", "pressure"),
    "density": Reason("table_density", "density"),
}


def as_decimal(ratio: Ratio) -> Decimal:
    return Decimal(ratio[0]) / ratio[1]


def shown(ratio: Ratio) -> str:
    """For a message: at most nine decimals."""
    return f"{as_decimal(ratio) + 0:.9f}".rstrip("0").rstrip(".")


def compact(numbers: Sequence[int]) -> Sequence[int]:
    """The same integers in the least memory."""
    first, last, count = numbers[0], numbers[-1], len(numbers)
    if count > 2 and last != first and (last - first) % (count - 1) == 0:
        step = (last - first) // (count - 1)
        even = range(first, last + step, step)
        if list(even) == list(numbers):
            return even
    return packed(numbers, numbers)


def packed(numbers: Sequence[int], values: Collection[int]) -> Sequence[int]:
    """The numbers in the smallest array that holds each of their `values`."""
    bits = max(max(values), -min(values)).bit_length()
    code = "b" if bits < 8 else "h" if bits < 16 else "i" if bits < 32 else "q"
    return array(code, Struct(f"{len(numbers)}{code}").pack(*numbers))  # thrice as quick as array


def named(quantity: str) -> str:
    """What a table goes by, in words that can be translated."""
    return _QUANTITIES.get(quantity, quantity)


class Flaw(NamedTuple):
    """A defect between the sound rows `low` and `high`, in one column or (with -1) in all."""

    low: int
    high: int
    column: int
    line: int
    remark: str


@dataclass(frozen=True, slots=True, eq=False)
class Axis:
    """Rising marks as written; mark i stands for (marks[i] × factor + offset) / denominator."""

    name: str
    unit: str
    marks: Sequence[int]
    factor: int
    offset: int
    denominator: int

    @classmethod
    def of(cls, name: str, unit: str, marks: Sequence[int], scale: int, into: Conversion) -> Self:
        factor = into.factor / scale
        common = lcm(factor.denominator, into.offset.denominator)
        return cls(name, unit, marks, int(factor * common), int(into.offset * common), common)

    def mark(self, index: int) -> Ratio:
        return self.marks[index] * self.factor + self.offset, self.denominator

    @property
    def ends(self) -> tuple[Decimal, Decimal]:
        low, high = sorted((as_decimal(self.mark(0)), as_decimal(self.mark(-1))))
        return low, high

    def locate(self, value: Ratio) -> tuple[int, int, int]:
        """The mark at or below `value`, and how far it lies towards the next: a part of a whole."""
        top = value[0] * self.denominator - self.offset * value[1]
        bottom = value[1] * self.factor
        if bottom < 0:
            top, bottom = -top, -bottom
        marks = self.marks
        if type(marks) is range:  # which bisect would index slowly
            step = marks.step
            index, part = divmod(top - marks.start * bottom, whole := step * bottom)
            if 0 <= index < len(marks) - 1:
                return index, part, whole
        index = bisect_right(marks, top // bottom, 1, len(marks) - 1) - 1
        low = marks[index]
        part, whole = top - low * bottom, (marks[index + 1] - low) * bottom
        if not 0 <= part <= whole:
            raise MeasurementError(self._outside(value))
        return index, part, whole

    def _outside(self, value: Ratio) -> Reason:
        first, last = (shown(end.as_integer_ratio()) for end in self.ends)
        return Reason(
            "outside_table",
            "{quantity} {value} is outside the table, which runs from {first} to {last}",
            quantity=named(self.name),
            value=f"{shown(value)} {self.unit}".rstrip(),
            first=first,
            last=f"{last} {self.unit}".rstrip(),
        )


@dataclass(frozen=True, slots=True, eq=False)
class Grid:
    """Cells by row and, unless `columns` is None, by column. A cell is worth cell × `worth`."""

    name: str
    rows: Axis
    columns: Axis | None
    cells: tuple[Sequence[int], ...]
    worth: Ratio
    lines: Sequence[int]
    key_heading: str = ""
    printed_scales: tuple[int, int] | None = None
    """Divide a row's mark and a cell as the book has them. None if it has our units and signs."""
    headings: tuple[str, ...] = ()
    """Of each column of `cells`, as the book has it."""
    account: tuple[str, ...] = ()
    """How the table was understood, in a few lines."""
    flaws: tuple[Flaw, ...] = ()

    @property
    def largest(self) -> Decimal:
        """The magnitude of the largest cell."""
        most = max(max(max(cells), -min(cells)) for cells in self.cells)
        return as_decimal((most * abs(self.worth[0]), self.worth[1]))

    def at(self, row: Ratio, column: Ratio = (0, 1)) -> Ratio:
        """Linear or bilinear interpolation. It refuses outside the table, and near a flaw."""
        try:
            index, part, whole = self.rows.locate(row)
            across, side, width = self.columns.locate(column) if self.columns else (0, 0, 1)
            if self.flaws:
                self._check_flaws(
                    row, _weighted(index, part, whole), _weighted(across, side, width)
                )
        except MeasurementError as error:
            raise MeasurementError(at(self.name, error.problems[0])) from None
        cells = self.cells[across]
        value = cells[index] * (whole - part) + cells[index + 1] * part
        if side:
            cells = self.cells[across + 1]
            beside = cells[index] * (whole - part) + cells[index + 1] * part
            value, whole = value * (width - side) + beside * side, whole * width
        return value * self.worth[0], whole * self.worth[1]

    def _check_flaws(self, row: Ratio, rows: list[int], columns: list[int]) -> None:
        for flaw in self.flaws:
            if rows[-1] > flaw.low and rows[0] < flaw.high and flaw.column in (-1, *columns):
                raise MeasurementError(
                    Reason(
                        "table_defect_touched",
                        "level {level} is read from line {line}, which is defective: "
                        "mend it from the certified book",
                        level=f"{shown(row)} {self.rows.unit}".rstrip(),
                        line=flaw.line,
                    )
                )

    def slopes(self, row: Ratio, column: Ratio = (0, 1), reach: float = 0) -> tuple[float, float]:
        """Change of the value for one of our units along the rows, and along the columns.

        `reach` widens the first to that distance either side, which evens out the rounding of a
        fine table's cells.
        """
        rows, columns = self.rows, self.columns
        marks, per_mark = rows.marks, rows.factor / rows.denominator
        index, part, whole = rows.locate(row)
        steps, share = reach / abs((marks[index + 1] - marks[index]) * per_mark), part / whole
        low = max(index - int(steps + 1 - share), 0)
        high = min(index + 1 + int(steps + share), len(marks) - 1)
        worth = self.worth[0] / self.worth[1]
        run = (marks[high] - marks[low]) * per_mark
        if columns is None:
            return (self.cells[0][high] - self.cells[0][low]) * worth / run, 0.0
        across, side, width = columns.locate(column)
        left, right = self.cells[across], self.cells[across + 1]
        rise = (left[high] - left[low]) * (width - side) + (right[high] - right[low]) * side
        step = (right[index] - left[index]) * (whole - part)
        step += (right[index + 1] - left[index + 1]) * part
        span = (columns.marks[across + 1] - columns.marks[across]) * columns.factor
        return rise / width * worth / run, step / whole * worth * columns.denominator / span

    def arguments(self, row: Ratio, column: Ratio = (0, 1)) -> dict[str, str]:
        """Where the table is read, by name."""
        sides = (self.rows, row), (self.columns, column)
        return {axis.name: f"{shown(at)} {axis.unit}" for axis, at in sides if axis}

    def rows_used(self, row: Ratio, column: Ratio = (0, 1)) -> list[str]:
        """The cells behind `at`, in our units, for a person to compare with the printed table."""
        rows, columns = self.rows, self.columns
        used = _weighted(*columns.locate(column)) if columns else [0]
        found = []
        for index in _weighted(*rows.locate(row)):
            cells = [
                shown((self.cells[across][index] * self.worth[0], self.worth[1]))
                + (f" at {_mark(columns, across)}" if columns else "")
                for across in used
            ]
            place = f"{self.name} line {self.lines[index]}"
            found.append(f"{place}: {_mark(rows, index)} gives {' and '.join(cells)}")
            if self.printed_scales:
                found[-1] += f" (printed as {self._printed(index, used, *self.printed_scales)})"
        return found

    def _printed(self, index: int, columns: list[int], per_mark: int, per_cell: int) -> str:
        figures = [
            (shown((self.rows.marks[index], per_mark)), self.key_heading),
            *((shown((self.cells[n][index], per_cell)), self.headings[n]) for n in columns),
        ]
        return ", ".join(f"{figure} under {text!r}" if text else figure for figure, text in figures)


def _weighted(index: int, part: int, whole: int) -> list[int]:
    return [index] * (part < whole) + [index + 1] * (part > 0)


def _mark(axis: Axis, index: int) -> str:
    return f"{axis.name} {shown(axis.mark(index))} {axis.unit}"

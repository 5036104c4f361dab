"""A table file, with what is stated about it, into a checked grid in our units."""

import re
from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import repeat
from math import gcd
from operator import floordiv, mul
from typing import NamedTuple

from edge.inputs.errors import InputError
from edge.tables.checks.defects import find_defects
from edge.tables.grid import Axis, Grid, compact
from edge.tables.headings import Heading
from edge.tables.table import Content, Table
from edge.tables.units import CONVERSIONS, Conversion

MAX_DECIMALS = 9
"""Beyond these lies a spreadsheet's binary noise, as in 3.5999999999999996."""
_SPREADSHEET_DIGITS = 15


class Scale(NamedTuple):
    """What runs along one side of a table."""

    name: str
    written_unit: str = ""
    our_unit: str = ""
    sign: int = 1
    """-1 where the table's sign is the opposite of ours."""


def build_grid(
    name: str,
    table: Table,
    content: Content,
    cells_unit: str,
    rows: Scale,
    columns: Scale | None,
    confirmed_lines: Collection[int] = (),
) -> Grid:
    """Refuses a table that is defective, or whose headings contradict what is stated."""
    _check_headings(table, content, cells_unit, rows, columns)
    if defects := find_defects(table, content, confirmed_lines):
        raise InputError(*map(str, defects))
    if columns and table.names_sides:
        columns = columns._replace(sign=1)
    cells, scale = _as_integers(table.columns)
    return Grid(
        name=name,
        rows=_axis(rows, table.keys),
        columns=_axis(columns, table.column_marks) if columns else None,
        cells=cells,
        worth=(CONVERSIONS.get(cells_unit, Conversion()).factor / scale).as_integer_ratio(),
        lines=compact(table.lines),
    )


def _as_integers(columns: Sequence[Sequence[float]]) -> tuple[tuple[Sequence[int], ...], int]:
    """The numbers as typed, times the least scale that makes them all whole."""
    largest = max(max(max(cells), -min(cells)) for cells in columns)
    full = 10 ** min(MAX_DECIMALS, _SPREADSHEET_DIGITS - len(str(int(largest))))
    scaled = [compact(list(map(round, map(mul, cells, repeat(full))))) for cells in columns]
    common = gcd(full, *(gcd(*cells) for cells in scaled))
    reduced = (compact(list(map(floordiv, cells, repeat(common)))) for cells in scaled)
    return tuple(reduced), full // common


def _axis(scale: Scale, written: Sequence[float]) -> Axis:
    (marks,), times = _as_integers([written])
    if not isinstance(marks, range) and len(set(marks)) < len(marks):
        raise InputError(f"two values of {scale.name} differ only beyond {MAX_DECIMALS} decimals")
    factor, offset = CONVERSIONS.get(scale.written_unit, Conversion())
    if scale.our_unit:
        factor /= CONVERSIONS.get(scale.our_unit, Conversion()).factor
    else:
        factor, offset = Fraction(1), Fraction(0)
    unit = scale.our_unit or scale.written_unit
    return Axis.of(scale.name, unit, marks, times, Conversion(factor * scale.sign, offset))


def _check_headings(
    table: Table, content: Content, cells_unit: str, rows: Scale, columns: Scale | None
) -> None:
    if table.column_marks and columns is None:
        fix = {"volume": "state trim_unit", "correction": "state level_unit"}.get(content)
        raise InputError(
            f"has {len(table.columns)} columns of values where one is expected"
            + (f": {fix} if they are all meant" if fix else "")
        )
    if columns and not table.column_marks:
        raise InputError(
            f"has one column of values, but is stated to have one for each {columns.name}"
        )
    if table.key_heading.topics and rows.name != table.argument:
        raise InputError(f"its rows go by {table.key_heading.text!r}, not by {rows.name}")
    for heading in table.level_headings:
        check_unit(heading, rows.written_unit)
    for heading in table.volume_headings if content == "volume" else ():
        check_unit(heading, cells_unit)
    for heading in table.headings:
        said = set(heading.topics)
        other_content = said & {"volume", "correction", "factor"} - {content}
        if content == "factor":  # often headed "volume correction"
            other_content = set()
        by = said & {"trim", "list", "temperature", "pressure", "density"}
        if (other_content and content not in said) or (columns and by and columns.name not in by):
            stated = f"{content} by {(columns or rows).name}"
            raise InputError(f"has a column {heading.text!r}, but is stated to give {stated}")
        if columns is None:
            check_unit(heading, cells_unit.partition("_to_")[0])
        elif columns.name == "trim" and re.search("[°º]|deg|grado", heading.text, re.IGNORECASE):
            raise InputError(f"has a column {heading.text!r}: trim is needed as a length")
        else:
            # A heading may give the unit of its own figure, or that of the cells under it.
            check_unit(heading, columns.written_unit, cells_unit.partition("_to_")[0])


def check_unit(heading: Heading, *stated: str) -> None:
    """A heading's plain "bar" agrees with both "bara" and "barg"."""
    unit = heading.unit
    if unit and stated[0] and not {unit, f"{unit}a", f"{unit}g"} & set(stated):
        raise InputError(
            f"the heading {heading.text!r} says {unit.removeprefix('volume_')}, "
            f"but {stated[0].removeprefix('volume_')} is stated"
        )

"""A table, with what is stated about it, into a checked grid in our units."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, repeat
from math import gcd
from operator import floordiv, itemgetter, mul

from edge.inputs.errors import InputError
from edge.tables.account import describe
from edge.tables.checks.defects import find_defects
from edge.tables.flaws import set_aside
from edge.tables.grid import Axis, Grid, compact, packed
from edge.tables.numerals import is_repetitive
from edge.tables.statement import Scale, Statement, check_statement
from edge.tables.table import Content, Defect, Table
from edge.tables.units import CONVERSIONS, Conversion

__all__ = ["Scale", "build_grid", "checked_grid", "grid_of"]

MAX_DECIMALS = 9
"""Beyond these lies a spreadsheet's binary noise, as in 3.5999999999999996."""
_SPREADSHEET_DIGITS = 15
_ATTITUDES = ("trim", "list", "trim or list")


def build_grid(
    name: str,
    table: Table,
    content: Content,
    cells_unit: str,
    rows: Scale,
    columns: Scale | None,
    confirmed_lines: Collection[int] = (),
) -> Grid:
    """The grid of a table that has no defect at all."""
    stated = Statement(content, cells_unit, rows, columns, confirmed_lines)
    return checked_grid(name, table, stated, tolerant=False)


def checked_grid(name: str, table: Table, stated: Statement, *, tolerant: bool) -> Grid:
    """Refuse a table that contradicts what is stated, or is defective.

    If `tolerant`, a few defects are accepted, and the grid refuses each look-up that touches one.
    """
    check_statement(table, stated)
    account = describe(table, stated)
    defects = find_defects(table, stated.content, stated.confirmed_lines, stated.cells_unit)
    if stated.content == "correction":
        table, defects = _with_upright(table, stated), _after_upright(table, stated, defects)
    kept = set_aside(table, defects) if tolerant or not defects else None
    if kept is None:
        raise InputError(*map(str, defects))
    table, flaws = kept
    return replace(grid_of(name, table, stated), flaws=flaws, account=account)


def grid_of(name: str, table: Table, stated: Statement) -> Grid:
    """The table in our units and signs, unchecked."""
    rows, columns = stated.rows, stated.columns
    if table.names_sides:
        rows, columns = rows._replace(sign=1), columns and columns._replace(sign=1)
    if table.in_inches:
        rows = rows._replace(written_unit="in")
    cells, scale = _as_integers(table.columns)
    worth = CONVERSIONS.get(stated.cells, Conversion()).factor / scale
    if table.by_ullage and stated.content == "correction":
        worth = -worth  # what adds to the ullage takes from the level
    origin_mm = stated.reference_height_mm or table.reference_height_mm or Fraction(0)
    row_axis, per_mark = _axis(rows, table.keys, origin_mm)
    column_axis, per_column = (
        _axis(columns, table.column_marks, Fraction(0)) if columns else (None, 1)
    )
    is_ours = (
        worth * scale == 1
        and not table.names_sides
        and all(
            (axis.factor * times, axis.offset) == (axis.denominator, 0)
            for axis, times in ((row_axis, per_mark), (column_axis, per_column))
            if axis
        )
    )
    return Grid(
        name=name,
        rows=row_axis,
        columns=column_axis,
        printed_scales=None if is_ours else (-per_mark if table.by_ullage else per_mark, scale),
        cells=cells,
        worth=worth.as_integer_ratio(),
        lines=compact(table.lines),
        key_heading=table.key_heading.text,
        headings=tuple(heading.text for heading in table.headings),
    )


def _upright_column(table: Table, stated: Statement) -> int | None:
    """Where a table of trim or list corrections lacks its column for upright."""
    scale, marks = stated.columns, table.column_marks
    if scale and scale.name in _ATTITUDES and 0 not in marks:
        return sum(mark < 0 for mark in marks)
    return None


def _with_upright(table: Table, stated: Statement) -> Table:
    """An upright ship on an even keel gets no correction, though the book does not print that."""
    if (at := _upright_column(table, stated)) is not None:
        zeros = [0.0] * len(table.keys)
        heading = table.key_heading._replace(text="upright, not printed")
        return replace(
            table,
            headings=(*table.headings[:at], heading, *table.headings[at:]),
            column_marks=(*table.column_marks[:at], 0.0, *table.column_marks[at:]),
            columns=(*table.columns[:at], zeros, *table.columns[at:]),
        )
    if stated.rows.name in _ATTITUDES and 0 not in table.keys:
        at = sum(key < 0 for key in table.keys)
        return replace(
            table,
            lines=[*table.lines[:at], table.lines[min(at, len(table.keys) - 1)], *table.lines[at:]],
            keys=[*table.keys[:at], 0.0, *table.keys[at:]],
            columns=([*table.columns[0][:at], 0.0, *table.columns[0][at:]],),
        )
    return table


def _after_upright(table: Table, stated: Statement, defects: list[Defect]) -> list[Defect]:
    if (at := _upright_column(table, stated)) is None:
        return defects
    return [defect._replace(column=defect.column + (defect.column >= at)) for defect in defects]


def _as_integers(columns: Sequence[Sequence[float]]) -> tuple[tuple[Sequence[int], ...], int]:
    """The numbers as typed, times the least scale that makes them all whole."""
    # Corrections repeat a few values, so each of those is worked out once.
    samples = [
        list({cell for cell, _ in groupby(cells)}) if is_repetitive(cells) else cells
        for cells in columns
    ]
    largest = max(max(max(cells), -min(cells)) for cells in samples)
    full = 10 ** min(MAX_DECIMALS, _SPREADSHEET_DIGITS - len(str(int(largest))))
    scaled = [list(map(round, map(mul, cells, repeat(full)))) for cells in samples]
    common = gcd(full, *(gcd(*cells) for cells in scaled))
    whole: list[Sequence[int]] = []
    for cells, sample, numbers in zip(columns, samples, scaled, strict=True):
        reduced = list(map(floordiv, numbers, repeat(common)))
        if is_repetitive(cells):
            by_value = dict(zip(sample, reduced, strict=True))
            whole.append(packed(itemgetter(*cells)(by_value), reduced))
        else:
            whole.append(compact(reduced))
    return tuple(whole), full // common


def _axis(scale: Scale, written: Sequence[float], origin: Fraction) -> tuple[Axis, int]:
    """The axis, and the number by which the figures as written were multiplied."""
    (marks,), times = _as_integers([written])
    if not isinstance(marks, range) and len(set(marks)) < len(marks):
        raise InputError(f"two values of {scale.name} differ only beyond {MAX_DECIMALS} decimals")
    factor, offset = CONVERSIONS.get(scale.written_unit, Conversion())
    ours = CONVERSIONS.get(scale.our_unit or scale.written_unit, Conversion())
    if not scale.our_unit:
        offset = Fraction(0)
    into = Conversion(factor / ours.factor * (scale.sign or 1), offset + origin / ours.factor)
    return Axis.of(scale.name, scale.our_unit or scale.written_unit, marks, times, into), times

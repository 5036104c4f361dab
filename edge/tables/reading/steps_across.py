"""Decade grids, in which a cell's level is its row's figure plus its column's."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from math import isclose, isnan, log10
from statistics import median

from edge.inputs.errors import InputError
from edge.tables.reading.columns import Wanted
from edge.tables.reading.figures import Figures
from edge.tables.reading.headings import Heading
from edge.tables.table import Table
from edge.tables.units import MM_PER

_SURELY_STEPS = 4
"""With fewer columns than this, steps of level cannot be told from trims."""


def unfolded(table: Table, figures: Figures, wanted: Wanted) -> tuple[Table, Figures]:
    """The table with one level on each row, if it is a decade grid; otherwise as it is."""
    marks = table.column_marks
    if table.across or table.names_sides or (wanted.across and wanted.content != "volume"):
        return table, figures
    down = _continues_down(figures, marks)
    if (worth := 1 if down else _continues_across(figures, marks)) is None:
        return table, figures
    if len(marks) < _SURELY_STEPS and wanted.across != "":
        return replace(table, may_be_steps=True), figures
    if wanted.across:
        raise InputError(
            "its columns are steps of level to add to each row's, "
            f"but are stated to go by {wanted.across}"
        )
    unit = table.unit_of("level") or wanted.level_unit
    inches_across = unit in ("ft", "ft_in") and isclose(worth, 1 / 12)
    if not inches_across:
        _check_worth(table, worth, unit)
    whole = _unfold(figures, marks, *((12, 1) if inches_across else (1, worth)), down=down)
    whole.in_inches = figures.in_inches or inches_across
    claims = [
        claim._replace(subjects=("cells",)) if "across" in claim.subjects else claim
        for claim in table.claims
        if not ("across" in claim.subjects and claim.unit in MM_PER)
    ]
    return replace(
        table,
        headings=(Heading(""),),
        column_marks=(),
        lines=whole.lines,
        keys=whole.keys,
        columns=tuple(whole.columns),
        claims=tuple(claims),
        steps=len(marks),
    ), whole


def _check_worth(table: Table, worth: float, unit: str | None) -> None:
    """Rows in metres may have centimetres across, but rows 0, 1, 2 in "cm" may count tens."""
    is_decimal = worth < 1.5 and isclose(log10(worth), round(log10(worth)), abs_tol=1e-6)
    is_coarse = unit in ("m", "dm", "ft") or any(key % 1 > 0 for key in table.keys)
    across = [c.unit for c in table.claims if "across" in c.subjects and c.unit in MM_PER]
    agrees = unit not in MM_PER or all(isclose(worth * MM_PER[unit], MM_PER[u]) for u in across)
    if not (is_decimal and agrees and (is_coarse or isclose(worth, 1))):
        raise InputError(
            "its columns seem to be steps of level, but do not fill the distance between its "
            "rows: head each row with its whole level, in the unit of the columns"
        )


def _continues_across(figures: Figures, marks: Sequence[float]) -> float | None:
    """If the columns are steps of level to add to each row's: what 1 in their figures is worth.

    Such steps fill the distance to the next row, and the values go on from row to row as they do
    from column to column.
    """
    steps = {round(after - before, 9) for before, after in pairwise(marks)}
    rises = [b - a for a, b in pairwise(figures.keys) if b > a]
    if marks[0] not in (0, *steps) or len(steps) > 1 or not rises:
        return None
    first, last = figures.columns[0], figures.columns[-1]
    rows = [n for n in range(len(first) - 1) if not isnan(first[n] + last[n] + first[n + 1])]
    with suppress(ValueError):  # no row rises
        share = median(
            (last[n] - first[n]) / (first[n + 1] - first[n])
            for n in rows
            if first[n + 1] != first[n]
        )
        # The last column is either a step short of the next row, or repeats its first.
        width = marks[-1] - marks[0]
        span = width if share > 1 - 0.25 / len(marks) else width + steps.pop()
        if share > 0 and abs(share - width / span) < 0.15:
            return median(rises) / span
    return None


def _continues_down(figures: Figures, marks: Sequence[float]) -> bool:
    """Whether the rows are steps of level to add to the figure at the head of each column."""
    keys, (first, second, *_) = figures.keys, figures.columns
    span = marks[1] - marks[0]
    if keys[0] != 0 or marks[0] < 0 or not 4 <= len(keys) <= 100 or second[0] == first[0]:
        return False
    is_even = len({round(after - before, 9) for before, after in pairwise([*keys, span])}) == 1
    return is_even and abs((first[-1] - first[0]) / (second[0] - first[0]) - keys[-1] / span) < 0.2


def _unfold(
    figures: Figures, marks: Sequence[float], per_key: float, per_mark: float, *, down: bool = False
) -> Figures:
    """A grid of steps as one column, with levels of key × `per_key` + mark × `per_mark`."""
    whole = Figures(1)
    for line, key, *cells in zip(figures.lines, figures.keys, *figures.columns, strict=True):
        whole.lines.extend([line] * len(marks))
        whole.keys.extend(round(key * per_key + mark * per_mark, 9) for mark in marks)
        whole.columns[0].extend(cells)
    if down:
        whole.reorder(sorted(range(len(whole.keys)), key=whole.keys.__getitem__))
    # The first and the last line need not be full.
    read = [n for n, cell in enumerate(whole.columns[0]) if not isnan(cell)]
    whole.reorder(range(read[0], read[-1] + 1))
    spoilt = {
        line
        for line, *row in zip(whole.lines, whole.keys, whole.columns[0], strict=True)
        if isnan(sum(row))
    }
    whole.unreadable = [d for d in figures.unreadable if d.kind != "blank" or d.line in spoilt]
    whole.drop_copies()
    return whole

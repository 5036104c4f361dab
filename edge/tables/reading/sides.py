"""The figure of each column of a grid, with the side that its headings give it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from operator import lt
from typing import NamedTuple

from edge.inputs.errors import InputError, located
from edge.tables.numerals import LARGEST, DecimalMark, read_number
from edge.tables.reading import notes
from edge.tables.reading.columns import Block, Wanted
from edge.tables.reading.headings import Heading
from edge.tables.reading.layout import Layout
from edge.tables.reading.notes import Positive
from edge.tables.table import Table


class GridColumns(NamedTuple):
    """The columns of one block, in the order of their rising marks."""

    places: list[int]
    headings: list[Heading]
    marks: list[float]
    names_sides: bool = False
    unsure_side: Positive | None = None


def columns_of(layout: Layout, block: Block, mark: DecimalMark) -> GridColumns:
    if len(block.values) == 1:
        return GridColumns([*block.values], [*block.headings], [])
    with located(f"line {layout.heading_line}"):
        figures = _figures(block.headings, mark)
        labels = [_side_label(layout.labels[n], figures) for n in block.values]
        over, unsure = _sides_over(figures, labels)
        sides = [heading.side or side for heading, side in zip(block.headings, over, strict=True)]
        marks = _marks(block.headings, figures, sides)
    by_side = {label.side: label.text for label in labels if label.side}
    headings = [
        heading
        if heading.side
        else heading._replace(text=f"{by_side.get(side, '')} {heading.text}".strip())
        for heading, side in zip(block.headings, sides, strict=True)
    ]
    order = sorted({mark: n for n, mark in enumerate(marks)}.values(), key=marks.__getitem__)
    return GridColumns(
        [block.values[n] for n in order],
        [headings[n] for n in order],
        [marks[n] for n in order],
        any(side and figure for side, figure in zip(sides, figures, strict=True)),
        unsure,
    )


def _side_label(label: Heading, figures: list[float]) -> Heading:
    """A name such as "Port tank" gives no side, and "Trim (+ by stern)" is read as a note."""
    explains_signs = min(figures) < 0 and any(found.sure for found in notes.positives(label.text))
    return label._replace(side=0) if label.unknown_words or explains_signs else label


def _sides_over(figures: list[float], labels: list[Heading]) -> tuple[list[int], Positive | None]:
    """The side that the labels give each column, or else the one label that may be for them all."""
    sides = _spread(figures, [label.side for label in labels])
    named = {
        (side, figure > 0) for side, figure in zip(sides, figures, strict=True) if side and figure
    }
    if len(named) != 1 or not min(figures) < 0 < max(figures):
        return sides, None
    ((side, positive),) = named
    if labels[0].side and not positive:
        return [0] * len(sides), Positive(side, "", labels[0].text, sure=False)
    # The columns of the other sign are of the other side.
    return [side if (figure > 0) == positive else -side for figure in figures], None


def _figures(headings: Sequence[Heading], mark: DecimalMark) -> list[float]:
    """The figures as typed, without regard to sides."""
    figures = []
    for heading in headings:
        typed = heading.number or ""
        number = read_number(typed, mark)
        # Headings are often labels made by a program, with a point whatever the cells have.
        if number is None or typed not in heading.text.split():
            number = float(typed.replace(",", "."))
        if abs(number) >= LARGEST:
            raise InputError(f"the figure of column {heading.text!r} is too large")
        figures.append(number + 0.0)
    return figures


def _spread(figures: Sequence[float], labels: Sequence[int]) -> list[int]:
    """The side of each column, where a label above stands for a whole run of columns.

    A label may stand over the first column of its run, over the middle, or over the zero before it.
    """
    sides = list(labels)
    for run in _runs(figures):
        found = {labels[n] for n in run} - {0}
        if not found and run[0] and not figures[run[0] - 1]:
            found = {labels[run[0] - 1]} - {0}
        if len(found) == 1:
            sides[run[0] : run[-1] + 1] = list(found) * len(run)
    return sides


def _runs(figures: Sequence[float]) -> list[list[int]]:
    """The stretches of one sign in which the figures go steadily towards zero, or away from it."""
    runs: list[list[int]] = []
    for n, figure in enumerate(figures):
        if not figure:
            continue
        run = [figures[at] for at in runs[-1]] if n and figures[n - 1] * figure > 0 else []
        ways = {(after > before) - (after < before) for before, after in pairwise([*run, figure])}
        if run and ways in ({1}, {-1}):
            runs[-1].append(n)
        else:
            runs.append([n])
    return runs


def _marks(
    headings: Sequence[Heading], figures: Sequence[float], sides: Sequence[int]
) -> list[float]:
    """The figures, in our signs if `sides` name any."""
    pairs = list(zip(sides, figures, strict=True))
    in_words = any(side and figure for side, figure in pairs)
    # "-1 by head" says its side twice, but "-1 by stern" beside "2 by stern" is by the head.
    signed = {side for side, figure in pairs if figure > 0}
    marks: list[float] = []
    for heading, (side, figure) in zip(headings, pairs, strict=True):
        if in_words and figure and not side:
            raise InputError(f"column {heading.text!r} names no side, though others do")
        if side and figure < 0 and side in signed and -side in sides:
            raise InputError(f"column {heading.text!r} has a sign that its side contradicts")
        mark = (figure if side in signed else abs(figure)) * side if side else figure
        # Each side may have a column of its own for upright.
        if mark in marks and not (in_words and not mark):
            raise InputError(f"column {heading.text!r} is repeated: is a sign missing?")
        marks.append(mark + 0.0)
    return marks


def lost_sign(marks: Sequence[float], totals: Sequence[float]) -> int | None:
    """The column that is out of order only for want of a sign, as its cells bear out."""

    def in_order(figures: Sequence[float]) -> bool:
        return len(set(figures)) == len(figures) and len(set(map(lt, figures, figures[1:]))) == 1

    def roughness(figures: Sequence[float]) -> float:
        points = sorted(zip(figures, totals, strict=True))
        slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(points)]
        return sum(abs(after - before) for before, after in pairwise(slopes))

    if not in_order(marks):
        for n in range(len(marks)):
            mended = [*marks[:n], -marks[n], *marks[n + 1 :]]
            if in_order(mended) and 2 * roughness(mended) < roughness(marks):
                return n
    return None


def sided_by_notes(table: Table, wanted: Wanted) -> Table:
    """The table in our signs, if a title or a footnote says which side is positive."""
    axis, marks = wanted.across or table.across, table.column_marks
    rows_by_it = table.argument in ("trim", "list")
    if table.names_sides or not (marks or rows_by_it):
        return table
    axis = table.argument if rows_by_it else axis
    texts = (*table.notes, table.key_heading.text)
    found = [p for text in texts for p in notes.positives(text) if axis in (None, p.axis)]
    found = [positive for positive in found if positive.sure] or found
    if not found:
        return table
    if len({positive.sign for positive in found}) > 1:
        if found[0].sure:
            raise InputError(f"{found[0].text!r:.120} leaves in doubt which side is positive")
        return table
    marks = marks or tuple(table.keys)
    if not found[0].sure and min(marks) < 0 < max(marks):
        return replace(table, unsure_side=table.unsure_side or found[0])
    table = replace(table, names_sides=True, side_note=found[0], unsure_side=None)
    # Under "Trim by stern", figures that are all negative are by the stern too.
    if found[0].sign * (1 if found[0].sure or max(marks) > 0 else -1) > 0:
        return table
    if rows_by_it:
        return table.with_rows_negated()
    return replace(
        table,
        column_marks=tuple(0.0 - mark for mark in reversed(marks)),
        headings=table.headings[::-1],
        columns=table.columns[::-1],
    )

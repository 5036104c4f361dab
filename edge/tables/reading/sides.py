"""The figure of each column of a grid, with the side that its headings give it."""

from collections.abc import Sequence
from itertools import pairwise
from operator import lt

from edge.inputs.errors import InputError
from edge.tables.numerals import LARGEST, DecimalMark, read_number
from edge.tables.reading.headings import Heading


def column_figures(headings: Sequence[Heading], mark: DecimalMark) -> list[float]:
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


def spread_sides(figures: Sequence[float], labels: Sequence[int]) -> list[int]:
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


def column_marks(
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

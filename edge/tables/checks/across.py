"""Slips that show only across a grid's columns, as where figures were filled in around a wrong one.

Along a row the figures bend, and turn at upright, but their slope never leaps one way and straight
back. An outermost column has one neighbour only, so it must also bulge while the next two do not.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from math import isnan

from edge.tables.table import Content, Defect, Table, figure

_MOST_ROWS = 2000
"""Of a longer table, this many rows are compared. A slip on fewer shows as a spike."""
_ROUNDING_UNITS = 3
_SPIKE_ROWS = 4
_END_SHARE = 0.12


def slips_across(
    table: Table,
    content: Content,
    rows: Sequence[int],
    unit: float,
    least_spike: float,
    least: float,
) -> Iterator[Defect]:
    """`rows` have no other defect, and `unit` is one in the last digit.

    A slip up to `least` is harmless, and so is one up to `least_spike` on a few rows only.
    """
    marks = table.column_marks
    if len(marks) < 4 or not rows:
        return
    stride = len(rows) // _MOST_ROWS + 1
    sample = rows[::stride]
    cells = [list(map(column.__getitem__, sample)) for column in table.columns]
    least = max(least, _ROUNDING_UNITS * unit) * (1 + 1e-6)
    turns = _turns(marks) if content == "correction" else set()
    found = []
    for at in range(len(marks)):
        is_edge = at in (0, len(marks) - 1)
        off = _off_line(marks, cells, at)
        runs = (
            _bulges(marks, cells, at, off, least)
            if is_edge
            else _leaps(marks, turns, cells, at, off, least)
        )
        for first, last in runs:
            worst = max(range(first, last + 1), key=lambda n: abs(off[n]))
            if not is_edge and _is_at_floor_or_roof(cells, at, first, last):
                continue
            # The slip reaches as far as the column stays off the line of its neighbours.
            while first and _is_nearer(off[first - 1], off[first], off[worst]):
                first -= 1
            while last + 1 < len(off) and _is_nearer(off[last + 1], off[last], off[worst]):
                last += 1
            if (last - first) * stride < _SPIKE_ROWS and abs(off[worst]) <= least_spike * 1.000001:
                continue
            found.append((is_edge, -abs(off[worst]), at, first, last, worst, off[worst]))
    named: list[tuple[int, int, int]] = []
    for _, _, at, first, last, worst, by in sorted(found):
        # A wrong column puts its neighbours off their lines too.
        if any(abs(at - other) <= 2 and first <= b and a <= last for other, a, b in named):
            continue
        named.append((at, first, last))
        low, high = max(first * stride - stride + 1, 0), min((last + 1) * stride, len(rows))
        span, row = range(rows[low], rows[high - 1] + 1), sample[worst]
        lines = tuple(table.lines[n] for n in span)
        reach = f", on lines {min(lines)} to {max(lines)}" * (len(lines) > 1)
        expected = round((cells[at][worst] - by) / unit) * unit
        message = (
            f"{table.place(at)}{figure(cells[at][worst])} at {table.at(table.keys[row])} parts "
            f"from its neighbours across the row{reach}; they suggest about {figure(expected)}"
        )
        yield Defect(table.lines[row], "across", message, tuple(span), at, lines)


def _is_at_floor_or_roof(cells: list[list[float]], at: int, first: int, last: int) -> bool:
    """There the columns turn sharply one after another, and a row may have any shape."""
    count, reach = len(cells[at]), last - first + 2
    if last > count * _END_SHARE and first < count * (1 - _END_SHARE):
        return False
    window = slice(max(first - reach, 0), last + reach + 1)
    return _bulge(cells[at][window]) < 8 * max(_bulge(cells[n][window]) for n in (at - 1, at + 1))


def _is_nearer(off: float, inner: float, worst: float) -> bool:
    return off * worst > 0 and abs(worst) / 50 < abs(off) <= abs(inner) * (1 + 1e-6)


def _off_line(marks: Sequence[float], cells: list[list[float]], at: int) -> list[float]:
    """How far a column lies from the line through its two nearest neighbours, row by row."""
    a, b = (1, 2) if at == 0 else (at - 1, at - 2) if at == len(marks) - 1 else (at - 1, at + 1)
    share = (marks[at] - marks[a]) / (marks[b] - marks[a])
    return [
        y - ya - (yb - ya) * share for y, ya, yb in zip(cells[at], cells[a], cells[b], strict=True)
    ]


def _runs(flags: Sequence[bool]) -> Iterator[tuple[int, int]]:
    start = 0
    for flag, run in groupby(flags):
        length = len(list(run))
        if flag:
            yield start, start + length - 1
        start += length


def _leaps(
    marks: Sequence[float],
    turns: set[int],
    cells: list[list[float]],
    at: int,
    off: list[float],
    least: float,
) -> Iterator[tuple[int, int]]:
    """The rows on which an inner column stands out from the slopes on both sides of it."""
    # Slopes beyond upright are no guide, as a list moves the level the same way on either side.
    outer = [
        n
        for n, turn in ((at - 2, at - 1), (at + 1, at + 1))
        if 0 <= n < len(marks) - 1 and turn not in turns
    ]
    if not outer or at in turns or max(map(abs, off)) <= least:
        return
    before, after = marks[at] - marks[at - 1], marks[at + 1] - marks[at]

    def leaps(row: int) -> bool:
        into, out, *others = (
            (cells[n + 1][row] - cells[n][row]) / (marks[n + 1] - marks[n])
            for n in (at - 1, at, *outer)
        )
        rise = into - max(others) if into > out else min(others) - into
        back = min(others) - out if into > out else out - max(others)
        small, large = sorted((rise * before, back * after))
        usual = max(map(abs, others)) * min(before, after)
        return small > max(least, large / 2, usual / 4)

    yield from _runs([abs(by) > least and leaps(row) for row, by in enumerate(off)])


def _turns(marks: Sequence[float]) -> set[int]:
    """The column for upright, or those on either side of it in a table that has none."""
    above = sum(mark < 0 for mark in marks)
    return {above} if 0 in marks else {above - 1, above}


def _bulges(
    marks: Sequence[float], cells: list[list[float]], at: int, off: list[float], least: float
) -> Iterator[tuple[int, int]]:
    """The rows on which an outermost column leaves its course and returns, and the next do not."""
    inner = (1, 2) if at == 0 else (at - 1, at - 2)
    if marks[at] * marks[inner[0]] <= 0 or isnan(sum(off)):
        return
    usual = sorted(off)[len(off) // 2]
    for first, last in _runs([abs(by - usual) > least for by in off]):
        reach = last - first + 1
        low, high = max(first - reach, 0), min(last + reach, len(off) - 1)
        if first == 0 or last == len(off) - 1:
            continue
        own, *others = (_bulge(cells[n][low : high + 1]) for n in (at, *inner))
        step = abs(cells[inner[0]][first] - cells[inner[1]][first])
        is_back = max(abs(off[low] - usual), abs(off[high] - usual)) <= least
        if is_back and own > max(least, 8 * max(others), step / 2):
            yield first, last


def _bulge(values: Sequence[float]) -> float:
    slope = (values[-1] - values[0]) / max(len(values) - 1, 1)
    return max(abs(value - values[0] - slope * n) for n, value in enumerate(values))

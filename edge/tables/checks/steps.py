"""Defects in a table's first column: a level that is repeated, mistyped or missing."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from math import isnan
from operator import sub

from edge.tables.table import Content, Defect, Table, figure

_END_ROWS = 12
_FULL_SHARE = 1e-3
"""Of a tank's volume: more than any sounding pipe holds."""


def check_steps(table: Table, content: Content) -> tuple[list[Defect], Sequence[int]]:
    """The defects, and the rows whose level can be trusted."""
    # Factors lie on a straight line, so a missing row costs nothing. Upright need not be printed.
    gaps = content != "factor" and table.argument not in ("trim", "list")
    keys = table.keys
    rows: Sequence[int] = range(len(keys))
    sound: Sequence[int] = ()
    if isnan(sum(keys)):
        rows = [row for row in rows if not isnan(keys[row])]
    else:
        steps = list(map(sub, keys[1:], keys))
        if _are_even(steps):
            return [], rows
        # Most tables end at an odd level, and then only their last rows need a closer look.
        if len(steps) > 2 * _END_ROWS and _are_even(steps[:-1]):
            sound, rows = rows[:-_END_ROWS], rows[-_END_ROWS:]
    pipe = [rows[-1]] if gaps and _ends_at_pipe_top(table, content, rows) else []
    rows = rows[: len(rows) - len(pipe)]
    wrong = dict(_off_the_beat(table, rows))
    rows = [row for row in rows if row not in wrong]
    wrong |= _out_of_order(table, rows)
    rows = [row for row in rows if row not in wrong]
    if gaps:
        wrong |= _far_ends(table, rows)
        rows = [row for row in rows if row not in wrong]
    return [*wrong.values(), *(_gaps(table, rows) if gaps else ())], [*sound, *rows, *pipe]


def _are_even(steps: list[float]) -> bool:
    sizes = set(steps)
    return bool(sizes) and min(sizes) > 0 and max(sizes) - min(sizes) < 1e-9


def _ends_at_pipe_top(table: Table, content: Content, rows: Sequence[int]) -> bool:
    """Whether the last row stands far above the others because the tank is full by then.

    A mistyped last level goes with a value one step on, and a missing row with two steps or more.
    """
    if len(rows) < 4 or table.argument != "level":
        return False
    usual, step = _steps(table.keys, rows[-3:])
    totals: list[float] = [sum(abs(cells[row]) for cells in table.columns) for row in rows[-4:]]
    before, last, rise = (after - each for each, after in pairwise(totals))
    if not step >= 1.5 * usual > 0:
        return False
    if all(cells[rows[-1]] == cells[rows[-2]] for cells in table.columns):
        return True
    if abs(rise - (2 * last - before)) <= abs(last) / 4:
        return False
    if content == "correction":
        return step >= 5 * usual
    is_slight = 0 <= rise <= _FULL_SHARE * totals[-1] and last <= 0
    return is_slight or abs(rise) / step < 0.3 * last / usual


def _steps(keys: Sequence[float], rows: Sequence[int]) -> list[float]:
    levels = [keys[row] for row in rows]
    return [round(step, 9) for step in map(sub, levels[1:], levels)]


def _off_the_beat(table: Table, rows: Sequence[int]) -> Iterator[tuple[int, Defect]]:
    """A level that is wrong where the rows on both sides show what it should be."""
    keys, steps = table.keys, _steps(table.keys, rows)
    for n in range(1, len(steps)):
        if steps[n - 1] == steps[n]:
            continue
        step = round((steps[n - 1] + steps[n]) / 2, 9)
        around = steps[max(n - 2, 0) : n - 1] + steps[n + 1 : n + 2]
        if step <= 0 or not around or any(abs(other - step) > 1e-6 for other in around):
            continue
        before, row, after = rows[n - 1 : n + 2]
        share = steps[n - 1] / (2 * step)
        low, value, high = (table.columns[0][at] for at in (before, row, after))
        # An odd level is sound if the value is as odd: a knuckle of the tank, say.
        if 0 < share < 1 and abs(value - low - share * (high - low)) <= abs(
            value - (low + high) / 2
        ):
            continue
        fix = f"; the rows around it suggest {table.key_text(keys[before] + step)}"
        yield row, _misplaced(table, row, share in (0, 1), fix)


def _misplaced(table: Table, row: int, repeated: bool, fix: str = "") -> Defect:
    what = table.at(table.keys[row])
    if repeated:
        return Defect(table.lines[row], "repeat", f"{what} is repeated{fix}", (row,))
    return Defect(table.lines[row], "order", f"{what} is out of sequence{fix}", (row,))


def _out_of_order(table: Table, rows: Sequence[int]) -> dict[int, Defect]:
    """The fewest rows without which the levels rise."""
    keys, steps = table.keys, _steps(table.keys, rows)
    if not steps or min(steps) > 0:
        return {}
    suspects = set(_wrong_ends(table, rows, steps))
    # Taken in the file's own order, so that of two equal rows the later one is named.
    sign = 1 if table.lines[0] < table.lines[-1] else -1
    tails: list[float] = []
    tail_rows: list[int] = []
    previous: dict[int, int | None] = {}
    for row in rows[::sign]:
        level = keys[row] * sign
        at = bisect_left(tails, level)
        if row in suspects or (at < len(tails) and tails[at] == level):
            continue
        previous[row] = tail_rows[at - 1] if at else None
        tails[at : at + 1], tail_rows[at : at + 1] = [level], [row]
    kept: set[int] = set()
    last = tail_rows[-1] if tail_rows else None
    while last is not None:
        kept.add(last)
        last = previous[last]
    seen = Counter(keys[row] for row in rows)
    return {row: _misplaced(table, row, seen[keys[row]] > 1) for row in rows if row not in kept}


def _wrong_ends(table: Table, rows: Sequence[int], steps: list[float]) -> Iterator[int]:
    """An end row that clashes with a neighbour which keeps the table's beat."""
    if len(steps) >= 3:
        for end, inner, way in ((0, 1, 1), (-1, -2, -1)):
            copied = all(cells[rows[end]] == cells[rows[inner]] for cells in table.columns)
            regular = steps[inner] == steps[inner + way] > 0
            if regular and (steps[end] < 0 or (steps[end] == 0 and not copied)):
                yield rows[end]


def _far_ends(table: Table, rows: Sequence[int]) -> Iterator[tuple[int, Defect]]:
    """An end row far from the others whose value is only one step away."""
    steps, cells = _steps(table.keys, rows), table.columns[0]
    if len(steps) >= 3:
        for end, way in ((0, 1), (-1, -1)):
            row, second, third = rows[end], rows[end + way], rows[end + 2 * way]
            near = abs(cells[row] - cells[second]) < 2 * abs(cells[second] - cells[third])
            if near and steps[end] >= 5 * steps[end + way] == 5 * steps[end + 2 * way]:
                far = _misplaced(table, row, repeated=False)
                yield row, far._replace(confirmed_by=(far.line,))


def _gaps(table: Table, rows: Sequence[int]) -> Iterator[Defect]:
    """A long step among regular ones. A lasting change of step is no gap."""
    steps = _steps(table.keys, rows)
    runs = [(step, len(list(equal))) for step, equal in groupby(steps)]
    counts = Counter(steps)
    start = 0
    for n, (step, length) in enumerate(runs):
        # Look past a second gap right beside this one.
        beside = [
            next((run for run in side if run[1] > 1), side[0])
            for side in (runs[max(n - 2, 0) : n][::-1], runs[n + 1 : n + 3])
            if side
        ]
        usual = max((other for other, _ in beside), default=step)
        at_end = len(beside) < 2
        regular = counts[usual] >= max(2, counts[step]) and length <= (1 if at_end else 2)
        if regular and step >= 1.5 * usual:
            for at in range(start, start + length):
                low, high = rows[at], rows[at + 1]
                # Rows between them have been reported already, and explain the distance.
                if step > (high - low + 0.25) * usual:
                    line = max(table.lines[low], table.lines[high])
                    message = (
                        f"gap: no row between {table.at(table.keys[low])} and "
                        f"{table.key_text(table.keys[high])}, where the step is {figure(usual)}"
                    )
                    yield Defect(line, "gap", message, (low, high), confirmed_by=(line,))
        start += length

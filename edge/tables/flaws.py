"""A few defects need not ground a ship. They are set aside, and no figure is given near them."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from math import isnan

from edge.tables.grid import Flaw
from edge.tables.table import Defect, Table

MOST_FLAWS = 5
LARGEST_SHARE = 0.34
"""Of a table's height. Defects that take out more leave too little of it to trust."""


def set_aside(table: Table, defects: Sequence[Defect]) -> tuple[Table, tuple[Flaw, ...]] | None:
    """The table without what is in doubt, and where that was. None if it is beyond use."""
    if not defects:
        return table, ()
    is_local = all(defect.is_local and defect.rows for defect in defects)
    if len(defects) > MOST_FLAWS or not is_local or table.argument != "level":
        return None
    lost = {row for d in defects if d.column < 0 and d.kind != "gap" for row in d.rows}
    rows = [row for row in range(len(table.keys)) if row not in lost]
    keys = [table.keys[row] for row in rows]
    columns = [[cells[row] for row in rows] for cells in table.columns]
    if len(rows) < 2:
        return None
    flaws, spans = [], []
    for defect in defects:
        first, last = (bisect_left(rows, row) for row in (defect.rows[0], defect.rows[-1]))
        if defect.column >= 0:
            low, high = first - 1, last + 1
        else:
            high = last if defect.kind == "gap" else bisect_left(rows, defect.rows[-1] + 1)
            low = first if defect.kind == "gap" else first - 1
        ends = keys[max(low, 0)], keys[min(high, len(keys) - 1)]
        spans.append(ends)
        reach = " and ".join(map(table.at, ends))
        reach = f"between {reach}" if ends[0] != ends[1] else f"beyond {table.at(ends[0])}"
        flaws.append(Flaw(low, high, defect.column, defect.line, f"{defect}: no figure {reach}"))
    for flaw in flaws:
        if flaw.column >= 0:
            _bridge(columns[flaw.column], [f for f in flaws if f.column == flaw.column], flaw)
    if _covered(spans) > LARGEST_SHARE * (keys[-1] - keys[0]) or any(
        isnan(sum(cells)) for cells in (keys, *columns)
    ):
        return None
    lines = [table.lines[row] for row in rows]
    return replace(table, lines=lines, keys=keys, columns=tuple(columns)), tuple(flaws)


def _bridge(cells: list[float], flaws: list[Flaw], flaw: Flaw) -> None:
    """Put sound neighbours in the place of doubtful cells, for the sake of capacity and slope."""
    doubtful = {row for each in flaws for row in range(each.low + 1, each.high)}
    low = next((row for row in range(flaw.low, -1, -1) if row not in doubtful), None)
    high = next((row for row in range(flaw.high, len(cells)) if row not in doubtful), low)
    low = high if low is None else low
    if low is not None and high is not None:
        for row in range(flaw.low + 1, min(flaw.high, len(cells))):
            cells[row] = cells[low if row - low <= high - row else high]


def _covered(spans: list[tuple[float, float]]) -> float:
    total, reached = 0.0, min(spans)[0]
    for low, high in sorted(spans):
        total += max(high - max(low, reached), 0)
        reached = max(reached, high)
    return total

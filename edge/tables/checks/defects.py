"""Everything that is wrong in a table, each at the line of the wrong value itself."""

from collections.abc import Collection, Iterator, Sequence
from math import isnan
from operator import gt, lt
from statistics import median

from edge.tables.checks.spikes import outliers
from edge.tables.checks.steps import check_steps, figure
from edge.tables.table import MAX_DEFECTS, Content, Defect, Table

FACTOR_RANGE = (0.9, 1.1)


def find_defects(table: Table, content: Content, confirmed: Collection[int] = ()) -> list[Defect]:
    """The first defects by line. A spike or gap on a `confirmed` line is accepted."""
    # Factors lie on a straight line, so a missing row costs nothing.
    defects, rows = check_steps(table, gaps=content != "factor")
    defects += table.unreadable
    if content == "volume" and _falls_throughout(table.columns[0]):
        cause = "the volumes fall as the level rises: is it a table by ullage?"
        return [Defect(min(table.lines), "fall", cause)]
    unit = min(_last_digit(cells) for cells in table.columns)
    for column in range(len(table.columns)):
        defects += _check_column(table, column, rows, content, unit)
        if len(defects) > MAX_DEFECTS:
            break
    kept = [d for d in defects if d.line not in confirmed or d.kind not in ("spike", "gap")]
    # With this many the search was cut short, so none may be waved through.
    return sorted(kept if len(defects) < MAX_DEFECTS else defects)[:MAX_DEFECTS]


def apparent_content(table: Table) -> Content:
    """What the cells seem to be, for checking a file that no ship file describes."""
    topics = {topic for heading in table.headings for topic in heading.topics}
    columns = [[cell for cell in cells if not isnan(cell)] or [0.0] for cells in table.columns]
    if table.argument != "level":
        return "factor" if abs(median(columns[0]) - 1) < 0.1 else "correction"
    if "correction" in topics:
        return "correction"
    if "volume" in topics or any(heading.of_volumes for heading in table.headings):
        return "volume"
    if not (table.column_marks or topics):
        return "volume"
    # Volumes rise in every column, and trim changes them little at mid-height.
    middles = [median(cells) for cells in columns]
    rising = all(
        sum(map(lt, cells, cells[1:])) > 2 * sum(map(gt, cells, cells[1:])) for cells in columns
    )
    alike = min(middles) > 0.5 * max(middles) > 0
    return "volume" if rising and alike and topics <= {"trim"} else "correction"


def _falls_throughout(cells: Sequence[float]) -> bool:
    return len(cells) > 9 and cells[0] > cells[-1] and not any(map(lt, cells, cells[1:]))


def _last_digit(cells: Sequence[float]) -> float:
    """One in the last decimal that the cells commonly have; a slip with more does not count."""
    sample = [cell for cell in cells[:: len(cells) // 300 + 1] if not isnan(cell)]
    for decimals in range(9):
        finer = sum(abs(cell - round(cell, decimals)) > 1e-10 for cell in sample)
        if finer <= len(sample) // 100:
            return 10.0**-decimals
    return 1e-9


def _check_column(
    table: Table, column: int, rows: Sequence[int], content: Content, unit: float
) -> Iterator[Defect]:
    keys, cells = table.keys, table.columns[column]
    place = table.place(column)
    low, high = {"volume": (0, 1e12), "correction": (-1e12, 1e12), "factor": FACTOR_RANGE}[content]
    values = cells
    if len(rows) < len(cells) or isnan(sum(cells)) or min(cells) < low or max(cells) > high:
        for row in rows:
            if cells[row] < low or cells[row] > high:
                reason = "is negative" if content == "volume" else f"is not within {low} to {high}"
                message = f"{place}{content} {figure(cells[row])} {reason}"
                yield Defect(table.lines[row], "range", message)
        rows = [row for row in rows if low <= cells[row] <= high]
        keys, values = [keys[row] for row in rows], [cells[row] for row in rows]
    for row, kind, expected in outliers(rows, keys, values, content, unit):
        what = f"{content} {figure(cells[row])} at {table.argument} {figure(table.keys[row])}"
        verdict = "leaps from the one before" if expected is None else "is a spike"
        if kind == "fall":
            high = expected is not None and cells[row] > expected
            verdict = "is a spike, after which the volume falls" if high else "falls"
        if expected is not None:
            verdict += f"; the rows near it suggest about {figure(round(expected / unit) * unit)}"
        yield Defect(table.lines[row], kind, f"{place}{what} {verdict}")

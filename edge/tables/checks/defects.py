"""Everything that is wrong in a table, each at the line of the wrong value itself."""

from collections.abc import Collection, Iterator, Sequence
from itertools import compress, count
from math import inf, isnan
from operator import gt, lt
from statistics import median

from edge.tables.checks.across import slips_across
from edge.tables.checks.spikes import outliers
from edge.tables.checks.steps import check_steps
from edge.tables.table import MAX_DEFECTS, Content, Defect, Table, figure
from edge.tables.units import MM_PER

FACTOR_RANGE = (0.9, 1.1)
HARMLESS_MM = 5
"""A spike in a correction up to this is within a level gauge's own accuracy."""
_OF_A_GUESS = 0.3
_TINY_DIP_SHARE = 1e-3
_TINY_DIP_UNITS = 3


def find_defects(
    table: Table, content: Content, confirmed: Collection[int] = (), cells_unit: str = ""
) -> list[Defect]:
    """The first defects by line, without those that a `confirmed` line accepts."""
    defects, rows = check_steps(table, content)
    if whole := _wrong_throughout(table, content, defects):
        return [whole]
    defects += _unreadable(table)
    unit = min(_last_digit(cells) for cells in table.columns)
    least = least_drift = 0.0
    if content == "correction":
        cells_unit = cells_unit or table.unit_of("correction", "cells", "length") or ""
        mm_per_cell = MM_PER.get(cells_unit) or _likely_mm_per_cell(table, unit)
        least = least_drift = HARMLESS_MM / mm_per_cell
        if not cells_unit and mm_per_cell == 1:  # they may be centimetres all the same
            least_drift = least * _OF_A_GUESS
    for column in range(len(table.columns)):
        defects += _check_column(table, column, rows, content, unit, least)
        if len(defects) > MAX_DEFECTS:
            break
    else:
        if spoilt := {row for defect in defects for row in defect.rows}:
            rows = [row for row in rows if row not in spoilt]
        defects += slips_across(table, content, rows, unit, least, least_drift)
    kept = [d for d in defects if not any(line in confirmed for line in d.confirmed_by)]
    # With this many the search was cut short, so none may be waved through.
    return sorted(kept if len(defects) < MAX_DEFECTS else defects)[:MAX_DEFECTS]


def _wrong_throughout(table: Table, content: Content, in_levels: list[Defect]) -> Defect | None:
    repeats = sorted(defect.line for defect in in_levels if defect.kind == "repeat")
    if 3 * len(repeats) > len(table.keys) > 5:
        cause = "the levels start again: save each table in a file or a sheet of its own"
        return Defect(repeats[0], "repeat", cause, is_local=False)
    for column, cells in enumerate(table.columns if content == "volume" else ()):
        if len(cells) > 2 and cells[0] > cells[-1] and not any(map(lt, cells, cells[1:])):
            cause = "the volumes fall as the level rises: is it a table by ullage?"
            if table.by_ullage:
                cause = "the volumes rise with the ullage: is it a table by level?"
            return Defect(min(table.lines), "fall", cause, is_local=False)
        if not any(cells):
            cause = f"{table.place(column)}every volume is 0 or left empty"
            return Defect(min(table.lines), "range", cause, is_local=False)
    return None


def _unreadable(table: Table) -> list[Defect]:
    """The cells that could not be read, each with its place in the table."""
    if not table.unreadable:
        return []
    places: dict[int, list[tuple[int, int]]] = {}
    for column, cells in enumerate((table.keys, *table.columns), -1):
        for row in compress(count(), map(isnan, cells)):
            places.setdefault(table.lines[row], []).append((row, column))
    found = []
    for defect in table.unreadable:
        on_line = places.get(defect.line, [])
        if len(on_line) == 1 and sum(d.line == defect.line for d in table.unreadable) == 1:
            found.append(defect._replace(rows=(on_line[0][0],), column=on_line[0][1]))
        else:
            rows = [row for row, _ in on_line] or compress(
                count(), map(defect.line.__eq__, table.lines)
            )
            found.append(defect._replace(rows=tuple(sorted(set(rows)))))
    return found


def _likely_mm_per_cell(table: Table, last_digit: float) -> float:
    """Corrections in no stated unit are in metres if they are tiny, or else as the levels are."""
    stride = len(table.keys) // 300 + 1
    sizes = [abs(cell) for cells in table.columns for cell in cells[::stride] if not isnan(cell)]
    if max(sizes, default=0) < 0.5 and last_digit <= 1e-3:
        return MM_PER["m"]
    top = max(abs(table.keys[0]), abs(table.keys[-1]))
    unit = table.unit_of("level") or ("mm" if top > 4000 else "cm")
    return MM_PER["mm" if unit == "mm" else "in" if unit.startswith(("ft", "in")) else "cm"]


def apparent_content(table: Table) -> Content:
    """What the cells seem to be, for checking a file that no ship file describes."""
    topics = {topic for heading in table.headings for topic in heading.topics}
    stride = len(table.keys) // 3000 + 1
    columns = [[c for c in cells[::stride] if not isnan(c)] or [0.0] for cells in table.columns]
    if table.argument != "level":
        return "factor" if abs(median(columns[0]) - 1) < 0.1 else "correction"
    if "correction" in topics:
        return "correction"
    if "volume" in topics or any(heading.of_volumes for heading in table.headings):
        return "volume"
    if not table.column_marks and topics <= {"other"}:
        return "volume"
    # Volumes rise in every column (or fall, by ullage), and trim changes them little at mid-height.
    middles = [median(cells) for cells in columns]
    steady = all(
        sum(map(lt, cells, cells[1:])) > 2 * sum(map(gt, cells, cells[1:]))
        or (cells[0] > 20 * cells[-1] >= 0 and not any(map(lt, cells, cells[1:])))
        for cells in columns
    )
    alike = min(middles) > 0.5 * max(middles) > 0
    in_lengths = table.unit_of("correction") in MM_PER
    return "volume" if steady and alike and topics <= {"trim"} and not in_lengths else "correction"


def _last_digit(cells: Sequence[float]) -> float:
    """One in the last decimal that the cells commonly have; a slip with more does not count."""
    sample = [cell for cell in cells[:: len(cells) // 300 + 1] if not isnan(cell)]
    for decimals in range(9):
        finer = sum(abs(cell - round(cell, decimals)) > 1e-10 for cell in sample)
        if finer <= len(sample) // 100:
            return 10.0**-decimals
    return 1e-9


def _check_column(
    table: Table, column: int, rows: Sequence[int], content: Content, unit: float, least: float
) -> Iterator[Defect]:
    keys, cells = table.keys, table.columns[column]
    place = table.place(column)
    low, high = {"volume": (0, inf), "correction": (-inf, inf), "factor": FACTOR_RANGE}[content]
    values = cells
    is_within = content == "correction" or low <= min(values) <= max(values) <= high
    if len(rows) < len(cells) or isnan(sum(values)) or not is_within:
        for row in rows:
            if cells[row] < low or cells[row] > high:
                reason = "is negative" if content == "volume" else f"is not within {low} to {high}"
                message = f"{place}{content} {figure(cells[row])} {reason}"
                yield Defect(table.lines[row], "range", message, (row,), column)
        rows = [row for row in rows if low <= cells[row] <= high]
        keys, values = [keys[row] for row in rows], [cells[row] for row in rows]
    for row, kind, expected in outliers(rows, keys, values, content, unit, least):
        what = f"{content} {figure(cells[row])} at {table.at(table.keys[row])}"
        verdict = "leaps from the one before" if expected is None else "is a spike"
        line = table.lines[row]
        in_doubt: tuple[int, ...] = (row,)
        confirmed_by: tuple[int, ...] = (line,)
        if kind == "fall":
            is_high = expected is not None and cells[row] > expected
            verdict = "is a spike, after which the volume falls" if is_high else "falls"
            # Of a tiny dip, either row may be the wrong one.
            in_doubt = _tiny_dip(cells, row, unit) or in_doubt
            confirmed_by = tuple(table.lines[n] for n in in_doubt if len(in_doubt) > 1)
        if expected is not None:
            verdict += f"; the rows near it suggest about {figure(round(expected / unit) * unit)}"
        is_local = expected is not None or len(in_doubt) > 1
        yield Defect(
            line, kind, f"{place}{what} {verdict}", in_doubt, column, confirmed_by, is_local
        )


def _tiny_dip(cells: Sequence[float], row: int, unit: float) -> tuple[int, ...]:
    """The rows of a fall at this one, if it is slight enough to be in the certified book."""
    most = max(_TINY_DIP_UNITS * unit, _TINY_DIP_SHARE * sorted(cells[-3:])[len(cells[-3:]) // 2])
    falls = [n for n in (row - 1, row) if 0 <= n < len(cells) - 1 and cells[n] > cells[n + 1]]
    if falls and all(cells[n] - cells[n + 1] <= most * (1 + 1e-6) for n in falls):
        return tuple(range(falls[0], falls[-1] + 2))
    return ()

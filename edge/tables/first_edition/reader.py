"""Which cells of a sheet edition 1 takes for the table."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from operator import gt, lt

from edge.tables.first_edition.headings import Heading, read_heading
from edge.tables.numerals import (
    DecimalMark,
    find_decimal_mark,
    looks_numeric,
    read_column,
    read_number,
)
from edge.tables.reading.headings import read_heading as read_today
from edge.tables.sheets import HEAD_ROWS, Row, cell_at, open_sheet
from edge.tables.table import Table

_ARGUMENTS = ("level", "trim", "list", "temperature", "pressure", "density")
_FOOTER = re.compile(r"\s*(?:total|page|p[aá]gina)", re.IGNORECASE)
_ROW_NUMBER = re.compile(
    r"#|n[or°º]?\.?|n[uú]m(?:ber|[eé]ro)?\.?|id|index|item|row|line|ligne|fila|unnamed: 0",
    re.IGNORECASE,
)
_VOTING_ROWS = 500


def read_stored_table(
    data: bytes, sheet: str | None, column: str | None, mark: DecimalMark | None
) -> Table:
    source = open_sheet(data, sheet, stored=True)
    head = list(islice(source.rows(), HEAD_ROWS))
    start, wanted, headings = _layout(head, column)
    titles = [cells for _, cells in head[:start]]
    body = list(islice(source.rows(), start, None))
    batches = [
        [row for row in body[at : at + _VOTING_ROWS] if _is_figures(row[1], wanted, titles)]
        for at in range(0, len(body), _VOTING_ROWS)
    ]
    votes = (
        ([line for line, _ in batch], [cell_at(cells, n) for _, cells in batch])
        for batch in batches
        for n in wanted
    )
    mark = mark or find_decimal_mark(votes, source.separator)
    rows = [row for batch in batches for row in batch]
    lines = [line for line, _ in rows]
    keys, *columns = (read_column([cell_at(row[1], n) for row in rows], mark) for n in wanted)
    way = -1 if sum(map(gt, keys, keys[1:])) > sum(map(lt, keys, keys[1:])) else 1
    heads = [headings[n] for n in wanted[1:]]
    marks = _marks(heads, mark) if len(heads) > 1 else []
    order = sorted(range(len(marks)), key=marks.__getitem__) or [0]
    return Table(
        key_heading=read_today(headings[wanted[0]].text),
        headings=tuple(read_today(heads[n].text) for n in order),
        column_marks=tuple(sorted(marks)),
        lines=lines[::way],
        keys=keys[::way],
        columns=tuple(columns[n][::way] for n in order),
        names_sides=bool(marks) and any(heading.side for heading in heads),
    )


def _is_figures(cells: list[str], wanted: list[int], titles: list[list[str]]) -> bool:
    key = cell_at(cells, wanted[0])
    if key[:1].isdigit():
        return True
    passed_over = cells in titles or _FOOTER.match(key)
    return not passed_over and any(looks_numeric(cell_at(cells, n)) for n in wanted)


def _marks(headings: list[Heading], mark: DecimalMark) -> list[float]:
    sided = []
    for text, _, _, typed, side in headings:
        number = read_number(typed or "", mark)
        if number is None or not text[:1].isdigit():
            number = float((typed or "").replace(",", "."))
        sided.append((side, number))
    signed = {side for side, number in sided if number > 0}
    return [(n if side in signed else abs(n)) * side if side else n for side, n in sided]


def _layout(head: list[Row], column: str | None) -> tuple[int, list[int], dict[int, Heading]]:
    """The first row of figures; the key column, then those of values; and the headings."""
    figures = [[n for n, cell in enumerate(cells) if looks_numeric(cell)] for _, cells in head]
    full = [found for found in figures if len(found) >= 2]
    counts = Counter(n for found in full for n in found)
    used = sorted(n for n, count in counts.items() if 2 * count > len(full))
    if len(used) > 2 and _numbers_the_rows(head, used):
        del used[0]
    start = _first_row(head, figures, used)
    grid_row = _grid_row(head[:start], used[1:])
    rows = _heading_rows(head[:start], used, grid_row)
    headings = {n: read_heading(" ".join(cell_at(cells, n) for _, cells in rows)) for n in used}
    if grid_row:
        key = used[0]
        headings |= {n: read_heading(cell) for n, cell in enumerate(grid_row[1]) if n > key}
        values = sorted(n for n in headings if n > key and headings[n].number is not None)
    else:
        levels = [n for n in used if headings[n].topic == "level"]
        key = (levels or [n for n in used if not headings[n].of_volumes] or used)[0]
        values = [n for n in used if n != key]
    if column is not None:
        values = [n for n in values if headings[n].text.casefold() == column.casefold()]
    elif not grid_row:
        kinds = ("correction", "factor")
        named = [n for n in values if headings[n].of_volumes or headings[n].topic in kinds]
        values = (named or values)[:1]
    return start, [key, *values], headings


def _numbers_the_rows(head: Sequence[Row], used: list[int]) -> bool:
    for _, cells in head:
        first, second = (cell_at(cells, n).strip() for n in used[:2])
        if looks_numeric(first) and looks_numeric(second):
            break
        if second and not looks_numeric(first) and not looks_numeric(second):
            beside = read_heading(second)
            numbered = _ROW_NUMBER.fullmatch(first) and beside.number is None
            if numbered or (not first and beside.topics == ("level",)):
                return True
    return False


def _first_row(head: Sequence[Row], figures: list[list[int]], used: list[int]) -> int:
    whole = [used[0] in found and len(found) >= 2 for found in figures]
    pairs = (n for n in range(len(head) - 1) if whole[n] and whole[n + 1])
    start = next(pairs, whole.index(True))
    while start and set(figures[start - 1]) & set(used):
        key = cell_at(head[start - 1][1], used[0])
        if used[0] not in figures[start - 1]:
            earlier, above = head[: start - 1], head[start - 1 : start]
            is_heading = _grid_row(above, used[1:]) and not _grid_row(earlier, used[1:])
            headed = earlier and (whole[start - 2] or _names_rows(cell_at(earlier[-1][1], used[0])))
            if is_heading or _names_rows(key) or (re.search(r"[^\W\d_]{2}", key) and not headed):
                break
        start -= 1
    return start


def _names_rows(cell: str) -> bool:
    heading = read_heading(cell)
    return bool(heading.topics or heading.unit)


def _grid_row(titles: Sequence[Row], columns: list[int]) -> Row | None:
    for row in reversed(titles) if len(columns) >= 2 else ():
        if all(read_heading(cell_at(row[1], n)).number is not None for n in columns):
            return row
    return None


def _heading_rows(titles: Sequence[Row], used: list[int], grid_row: Row | None) -> list[Row]:
    rows: list[Row] = []
    for row in reversed(titles):
        headings = [read_heading(cell_at(row[1], n)) for n in used]
        if row is not grid_row and sum(bool(heading.text) for heading in headings) < 2:
            if rows and not (grid_row and headings[0].topic in _ARGUMENTS):
                break
            if not rows and not (headings[0].topics or headings[0].unit):
                continue
        rows.insert(0, row)
        named = any(read_heading(cell_at(cells, used[0])).topics for _, cells in rows)
        if len(rows) == 3 or (named and (grid_row is None or grid_row in rows)):
            break
    return rows

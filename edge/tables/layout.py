"""Where the table lies in a sheet: its first row, its headings, and the columns that matter."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from edge.inputs.errors import InputError, suggestion
from edge.tables.headings import Heading, read_heading, unit_note
from edge.tables.numerals import looks_numeric
from edge.tables.sheets import Row

ARGUMENTS = ("level", "trim", "list", "temperature", "pressure", "density")
_WORD = re.compile(r"[^\W\d_]{2}")
_ROW_NUMBER = re.compile(
    r"#|n[or°º]?\.?|n[uú]m(?:ber|[eé]ro)?\.?|id|index|item|row|line|ligne|fila|unnamed: 0",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    first_line: int
    key: int
    """The column of levels, or of whatever else the rows go by."""
    values: tuple[int, ...]
    width: int
    """A number to the right of this many columns is a stray."""
    headings: dict[int, Heading]
    heading_line: int | None
    titles: tuple[Row, ...]
    """Every row above the first row of figures."""

    def unit_notes(self) -> list[Heading]:
        above = (cells for line, cells in self.titles if line != self.heading_line)
        parts = (part for cells in above for cell in cells for part in re.split("[,;]", cell))
        return list(filter(None, map(unit_note, parts)))


def find_layout(head: Sequence[Row], column: str | None) -> Layout:
    if not head:
        raise InputError("is empty")
    figures = [[n for n, cell in enumerate(cells) if looks_numeric(cell)] for _, cells in head]
    full = [found for found in figures if len(found) >= 2]
    if len(full) < 2:
        raise InputError(
            "holds no table: expected at least two rows of a level and its value, each a number "
            f"alone, in columns parted by commas, semicolons or tabs{_sample(head)}"
        )
    counts = Counter(n for found in full for n in found)
    used = sorted(n for n, count in counts.items() if 2 * count > len(full))
    if len(used) < 2:
        raise InputError("holds no table: its numbers do not line up in columns")
    if len(used) > 2 and _numbers_the_rows(head, used):
        del used[0]
    start = _first_row(head, figures, used)
    titles = head[:start]
    grid_row = _grid_row(titles, used[1:])
    heading_rows = _heading_rows(titles, used, grid_row)
    width = max([used[-1] + 1, *(len(cells) for _, cells in heading_rows)])
    headings = {
        n: read_heading(" ".join(cell_at(cells, n) for _, cells in heading_rows))
        for n in range(width)
    }
    if grid_row:
        # A column that is mostly empty still belongs to the grid, and its blanks are defects.
        headings |= {n: read_heading(cell) for n, cell in enumerate(grid_row[1]) if n > used[0]}
        key = used[0]
        values = tuple(n for n in headings if n > key and headings[n].number is not None)
    else:
        key, values = _key_and_value(used, headings, column)
    if grid_row and column is not None:
        values = (_named_column(values, headings, column),)
    if headings[key].topic != "level":
        _check_left_of(key, head[start:], headings)
    if headings[key].topic == "ullage":
        raise InputError("goes by ullage; a table by level (sounding) from the bottom is needed")
    heading_line = (grid_row or heading_rows[-1])[0] if heading_rows else None
    return Layout(head[start][0], key, values, width, headings, heading_line, tuple(titles))


def cell_at(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _sample(head: Sequence[Row]) -> str:
    line, cells = head[len(head) // 2]
    return f"; line {line} has " + ", ".join(repr(cell[:40]) for cell in cells[:4])


def _check_left_of(key: int, rows: Sequence[Row], headings: dict[int, Heading]) -> None:
    """Levels that cannot be read, such as "10 mm", must not let the next column pass for them."""
    for n in range(key):
        cells = [cell_at(cells, n).strip() for _, cells in rows]
        spoilt = sum(cell[:1].isdigit() and not looks_numeric(cell) for cell in cells)
        if headings[n].topic == "level" or 2 * spoilt > len(cells):
            raise InputError(
                f"column {n + 1} should hold the levels, each a number alone{_sample(rows)}"
            )


def _numbers_the_rows(head: Sequence[Row], used: list[int]) -> bool:
    """Whether the first column is headed "No", or has no heading and stands before the levels."""
    for _, cells in head:
        first, second = (cell_at(cells, n).strip() for n in used[:2])
        if looks_numeric(first):
            if looks_numeric(second):
                break
        elif second and not looks_numeric(second):
            beside = read_heading(second)
            if _ROW_NUMBER.fullmatch(first) and beside.number is None:
                return True
            if not first and beside.topics == ("level",):
                return True
    return False


def _first_row(head: Sequence[Row], figures: list[list[int]], used: list[int]) -> int:
    whole = [used[0] in found and len(found) >= 2 for found in figures]
    start = next((n for n in range(len(head) - 1) if whole[n] and whole[n + 1]), None)
    if start is None:
        start = whole.index(True)
    # A row with a slip in it must not pass for a title: the table would quietly start later.
    while start and set(figures[start - 1]) & set(used):
        above = head[start - 1]
        key = cell_at(above[1], used[0])
        if used[0] not in figures[start - 1]:
            is_heading = _grid_row([above], used[1:]) and not _grid_row(head[: start - 1], used[1:])
            headed = start > 1 and (
                whole[start - 2] or _names_rows(cell_at(head[start - 2][1], used[0]))
            )
            if is_heading or _names_rows(key) or (_WORD.search(key) and not headed):
                break
        start -= 1
    return start


def _names_rows(cell: str) -> bool:
    heading = read_heading(cell)
    return bool(heading.topics or heading.unit)


def _grid_row(titles: Sequence[Row], columns: list[int]) -> Row | None:
    """The row that gives each column its trim, list or other figure."""
    if len(columns) < 2:
        return None
    for row in reversed(titles):
        if all(read_heading(cell_at(row[1], n)).number is not None for n in columns):
            return row
    return None


def _heading_rows(titles: Sequence[Row], used: list[int], grid_row: Row | None) -> list[Row]:
    """The row of names, with any row of units or of figures under it."""
    rows: list[Row] = []
    for row in reversed(titles):
        headings = [read_heading(cell_at(row[1], n)) for n in used]
        if row is not grid_row and sum(bool(heading.text) for heading in headings) < 2:
            if rows and not (grid_row and headings[0].topic in ARGUMENTS):
                break
            if not rows and not (headings[0].topics or headings[0].unit):
                continue
        rows.insert(0, row)
        named = any(read_heading(cell_at(cells, used[0])).topics for _, cells in rows)
        if len(rows) == 3 or (named and (grid_row is None or grid_row in rows)):
            break
    return rows


def _key_and_value(
    used: list[int], headings: dict[int, Heading], column: str | None
) -> tuple[int, tuple[int]]:
    levels = [n for n in used if headings[n].topic == "level"]
    if len(levels) > 1:
        raise InputError(
            f"has {len(levels)} columns of levels: put the blocks one under another, "
            "with one column of levels"
        )
    key = (levels or [n for n in used if not headings[n].of_volumes] or used)[0]
    others = [n for n in used if n != key]
    if column is not None:
        return key, (_named_column(others, headings, column),)
    if len(others) > 1 and not all(headings[n].text for n in others):
        raise InputError(
            f"has {len(used)} columns of numbers, and not all have a heading. If commas part both "
            "columns and digits, save it with semicolons; if the levels run across, turn it so "
            "that they run down; otherwise give each column its heading, such as trim_-1.0"
        )
    named = [
        n for n in others if headings[n].of_volumes or headings[n].topic in ("correction", "factor")
    ]
    if len(others) > 1 and len(named) != 1:
        names = ", ".join(repr(headings[n].text) for n in others[:12])
        raise InputError(
            f"has several columns of values ({names}). Head each with its figure alone, such as "
            'trim_-1.0, or choose one with column = "…" beside the file\'s name, or --column'
        )
    return key, ((named or others)[0],)


def _named_column(columns: Sequence[int], headings: dict[int, Heading], name: str) -> int:
    found = [n for n in columns if headings[n].text.casefold() == name.casefold()]
    if len(found) > 1:
        raise InputError(f"has {len(found)} columns headed {name!r}")
    if not found:
        known = (repr(headings[n].text)[1:-1] for n in columns)
        raise InputError(f"has no column {name!r}; {suggestion(name, known)}")
    return found[0]

"""Where the table lies in a sheet: its first row of figures, and the heading of each column."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from edge.inputs.errors import InputError
from edge.tables.numerals import is_figure
from edge.tables.reading.headings import ARGUMENTS, Heading, read_heading
from edge.tables.sheets import Merged, Row, cell_at

_MOST_HEADING_ROWS = 5
_WORD = re.compile(r"[^\W\d_]{2}")
_ROW_NUMBER = re.compile(
    r"#|n[or°º]?\.?|n[uú]m(?:ber|[eé]ro)?\.?|id|index|item|row|line|ligne|fila|unnamed: 0",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    """The headings of one page, and the rows above and below them."""

    columns: tuple[int, ...]
    """Those that hold figures, or that are headed as if they did."""
    width: int
    """A number to the right of this many columns is a stray."""
    headings: dict[int, Heading]
    names: dict[int, set[str]]
    """What a user may call each column, in small letters."""
    labels: dict[int, Heading]
    """What the rows above the figures of a grid say over each column, such as "BY STERN"."""
    heading_line: int
    above: tuple[Row, ...]
    titles: tuple[Row, ...]
    """The rows above the figures that are not headings of single columns."""
    sample: tuple[Row, ...]
    """The first rows of figures."""


def find_layout(head: Sequence[Row], merged: Merged) -> Layout:
    """The layout of a sheet that starts with these rows."""
    if not head:
        raise InputError("is empty")
    figures = [[n for n, cell in enumerate(cells) if is_figure(cell)] for _, cells in head]
    full = [found for found in figures if len(found) >= 2]
    if len(full) < 2:
        raise InputError(
            "holds no table: expected at least two rows of a level and its value, each a number "
            f"alone, in columns parted by commas, semicolons or tabs{sample_of(head)}"
        )
    counts = Counter(n for found in full for n in found)
    used = sorted(n for n, count in counts.items() if 2 * count > len(full))
    if len(used) < 2:
        raise InputError("holds no table: its numbers do not line up in columns")
    numbering = used.pop(0) if len(used) > 2 and _numbers_the_rows(head, used) else None
    start = _first_row(head, figures, used)
    return page_layout(head[:start], head[start:], used, merged, numbering)


def page_layout(
    above: Sequence[Row],
    sample: Sequence[Row],
    used: Sequence[int],
    merged: Merged,
    numbering: int | None = None,
) -> Layout:
    """The layout of the figures in `sample`, most of which stand in the columns `used`."""
    rows = [_unmerged(row, merged, used) for row in above]
    figure_row = _figure_row(rows, used)
    own = _heading_rows(rows, used, figure_row)
    banners = _banners(rows[: rows.index(own[0])], used) if own else []
    width = max([used[-1] + 1, *(len(cells) for _, cells in own)])
    over = [row for row in (*banners, *own) if figure_row and row[0] < figure_row[0]]
    headings, names, labels = {}, {}, {}
    for n in range(width):
        heading = read_heading(_stacked(own, n))
        names[n] = {
            heading.text,
            _stacked([*banners, *own], n),
            *(_stacked([r], n) for r in (*banners, *own)),
        }
        if figure_row and (cell := read_heading(cell_at(figure_row[1], n))).number is not None:
            heading = read_heading(_stacked([row for row in own if row not in over], n))
            heading = heading._replace(number=cell.number, side=cell.side or heading.side)
            heading = heading.with_topics(cell.topics)
            labels[n] = read_heading(_stacked(over, n))
        elif figure_row or len(used) > 2:
            heading = heading._replace(number=None)
        if n not in labels:
            banner = read_heading(_stacked(banners, n))
            # A banner such as "Increment" tells what "m³" is of. A title does not.
            if not banner.unknown_words and (banner.topic == "other" or not heading.topics):
                heading = heading.with_topics(banner.topics)
        headings[n] = heading
    rest = (n for n in range(width) if n not in used)
    filled = [n for n in rest if any(is_figure(cell_at(cells, n)) for _, cells in sample)]
    columns = {*used, *labels, *(n for n in filled if headings[n].text)} - {numbering}
    return Layout(
        columns=tuple(sorted(columns)),
        width=width,
        headings=headings,
        names={n: {name.casefold() for name in found} for n, found in names.items()},
        labels=labels,
        heading_line=(figure_row or own[-1])[0] if own else sample[0][0],
        above=tuple(above),
        titles=tuple(old for old, row in zip(above, rows, strict=True) if row not in own),
        sample=tuple(sample),
    )


def sample_of(rows: Sequence[Row]) -> str:
    line, cells = rows[len(rows) // 2]
    return f"; line {line} has " + ", ".join(repr(cell[:40]) for cell in cells[:4])


def _stacked(rows: Sequence[Row], column: int) -> str:
    return " ".join(" ".join(cell_at(cells, column) for _, cells in rows).split())


def _unmerged(row: Row, merged: Merged, used: Sequence[int]) -> Row:
    """The row with a merged cell's text over each of its columns, unless it is a title."""
    line, cells = row[0], list(row[1])
    for first, last in merged.get(line, ()):
        if (first > used[0] or last < used[-1]) and (text := cell_at(cells, first)):
            if first <= used[0] < last and read_heading(text).unknown_words:
                continue
            cells += [""] * (last + 1 - len(cells))
            cells[first : last + 1] = [text] * (last + 1 - first)
    return line, cells


def _numbers_the_rows(head: Sequence[Row], used: list[int]) -> bool:
    """Whether the first column is headed "No", or has no heading and stands before the levels."""
    numbered = False
    for _, cells in head:
        first, second = (cell_at(cells, n).strip() for n in used[:2])
        if is_figure(first) and is_figure(second):
            break
        beside = read_heading(second)
        if _ROW_NUMBER.fullmatch(first) and second and beside.number is None:
            return True
        numbered = not read_heading(first).names_rows and (
            numbered or (not first and beside.topics == ("level",))
        )
    return numbered


def _first_row(head: Sequence[Row], figures: list[list[int]], used: list[int]) -> int:
    def is_named(n: int) -> bool:
        cells = (cell_at(head[n][1], column) for column in used if column not in figures[n])
        return any(read_heading(cell).names_rows for cell in cells)

    def is_whole(n: int) -> bool:
        return used[0] in figures[n] and len(figures[n]) >= 2 and not is_named(n)

    start = next((n for n in range(len(head) - 1) if is_whole(n) and is_whole(n + 1)), None)
    if start is None:
        start = next((n for n in range(len(head)) if is_whole(n)), len(head) - 1)
    # A row with a slip in it must not pass for a title: the table would quietly start later.
    while start and set(figures[start - 1]) & set(used) and not is_named(start - 1):
        key = cell_at(head[start - 1][1], used[0])
        if used[0] not in figures[start - 1]:
            is_heading = _figure_row(head[:start], used, first=True) == head[start - 1]
            headed = start > 1 and (
                is_whole(start - 2) or _has_meaning(cell_at(head[start - 2][1], used[0]))
            )
            if is_heading or _has_meaning(key) or (_WORD.search(key) and not headed):
                break
        start -= 1
    # The figures of a grid whose levels are on the right have a blank corner there.
    blank = [n for n in used if not cell_at(head[start][1], n).strip()]
    if start and any(read_heading(cell_at(head[start - 1][1], n)).of_heights for n in blank):
        start += _figure_row(head[: start + 1], used, first=True) == head[start]
    return min(start, len(head) - 1)


def _has_meaning(cell: str) -> bool:
    heading = read_heading(cell)
    return bool(heading.topics or heading.unit)


def _figure_row(rows: Sequence[Row], used: Sequence[int], *, first: bool = False) -> Row | None:
    """The row that gives each column its trim, list or other figure: the last, or the `first`."""
    near = rows[-_MOST_HEADING_ROWS:]
    for row in near if first else reversed(near):
        cells = [read_heading(cell_at(row[1], n)) for n in used]
        figured = [n for n, cell in zip(used, cells, strict=True) if cell.number is not None]
        if len(figured) < 2:
            continue
        if row == rows[-1]:
            return row
        # Neither "Tank, 1, 2" nor "Trim 0, heel 0" heads the columns of "Level, Volume, Volume".
        under = [read_heading(cell_at(rows[-1][1], n)) for n in figured]
        of_tanks = cells[0].unknown_words and not _has_meaning(cells[0].text)
        is_title = any(cell.of_heights or (of_tanks and cell.of_volumes) for cell in under)
        named = sum(bool(cell.text) for cell in cells) - len(figured)
        if not is_title and len(figured) > named - (len(figured) == 2):
            return row
    return None


def _heading_rows(rows: Sequence[Row], used: Sequence[int], figure_row: Row | None) -> list[Row]:
    """The row of names, with any row of units or of figures under it."""
    found: list[Row] = []
    for row in reversed(rows):
        headings = [read_heading(cell_at(row[1], n)) for n in used]
        texts = [heading for heading in headings if heading.text]
        if row != figure_row and len(texts) < 2:
            is_name = any(text.names_rows or (text.unit and not text.topics) for text in texts)
            is_name &= not any(text.unknown_words for text in texts)
            corner = figure_row and headings[0].topic in ("ullage", *ARGUMENTS)
            if found and not (corner and is_name) and not (figure_row and row[0] > figure_row[0]):
                break
            if not is_name:
                continue
        found.insert(0, row)
        cells = (read_heading(cell_at(cells, n)) for _, cells in found for n in used)
        named = any(cell.of_heights for cell in cells) or bool(headings[0].topics)
        complete = figure_row is None or figure_row in found
        if complete and (named or len(found) >= 3):
            break
    return found


def _banners(rows: Sequence[Row], used: Sequence[int]) -> list[Row]:
    """The rows just above the headings that speak of some columns only."""
    found: list[Row] = []
    for row in reversed(rows[-3:]):
        corner = read_heading(" ".join(row[1][: used[0] + 1]))
        if corner.unknown_words or len(row[1]) <= used[0] + 1:
            break
        found.insert(0, row)
    return found

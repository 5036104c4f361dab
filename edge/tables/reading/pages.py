"""The rows under the headings, page by page: figures, notes, and the headings again."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest
from typing import NamedTuple

from edge.inputs.errors import InputError, located
from edge.tables.numerals import is_figure
from edge.tables.reading.columns import Block, Wanted, find_blocks
from edge.tables.reading.headings import read_heading
from edge.tables.reading.layout import Layout, find_layout, page_layout
from edge.tables.reading.notes import CELL_BREAK
from edge.tables.sheets import HEAD_ROWS, Batch, Row, Sheet, cell_at

MAX_NOTE_CHARACTERS = 200_000
MAX_LAYOUTS = 20
_PAGE_FURNITURE = re.compile(
    r"\s*(?:total|page|p[aá]g(?:ina|\.)|sheet|feuille|hoja|folio|note|nota|date|fecha|rev|imo|hull"
    r"|tank|cuve|tanque|ref)",
    re.IGNORECASE,
)
_LONE_NOTE = re.compile(r"[^\W\d_]{3}|^\s*[0-9]+ ?(?:/|of|de) ?[0-9]+\s*$", re.IGNORECASE)


class Page(NamedTuple):
    layout: Layout
    blocks: list[Block]


class Stretch(NamedTuple):
    """Rows of figures that follow one another, by column."""

    page: Page
    lines: Sequence[int]
    columns: Sequence[Sequence[str]]
    follows_notes: bool


class Pages:
    """Walks through a sheet. It holds each layout that it has met, and the text of every note."""

    def __init__(self, source: Sheet, wanted: Wanted) -> None:
        self._source, self._wanted = source, wanted
        layout = find_layout(list(islice(source.rows(), HEAD_ROWS)), source.merged)
        self.first = Page(layout, find_blocks(layout, wanted))
        self.notes = dict.fromkeys(map(_as_note, layout.titles))
        self._others: dict[tuple[str, ...], Page] = {}
        self._met: set[str] = set()
        self._characters = 0

    def stretches(self) -> Iterator[Stretch]:
        """Some lines at a time, so that a long table is never in memory as text cells."""
        page = self.first
        between: list[Row] = []
        for rows in self._source.body(page.layout.sample[0][0]):
            for batch in [rows] if isinstance(rows, Batch) else self._parted(rows, page, between):
                if between:
                    page = self._page_after(between, batch, page)
                blank = [("",) * len(batch.lines)] * (page.layout.width - len(batch.columns))
                yield Stretch(page, batch.lines, [*batch.columns, *blank], bool(between))
                between.clear()
        self.notes |= dict.fromkeys(_as_note(row) for row in between if not _is_heading(row[1]))

    def _parted(self, rows: list[Row], page: Page, between: list[Row]) -> Iterator[Batch]:
        """Each run of figures. The other rows gather in `between`."""
        key, run = page.blocks[0].key, []
        known = [cells for _, cells in page.layout.above]
        for row, (_, following) in zip(rows, [*rows[1:], (0, [])], strict=False):
            cells = row[1]
            if len(cells) > 1 and cell_at(cells, key)[:1].isdigit() and cells[-1][-1].isdigit():
                is_figures = True
            elif cells in known or (following in known and len(list(filter(None, cells))) == 1):
                is_figures = False  # the headings again, or the page number before them
            else:
                is_figures = self._is_figures(cells, page, between)
            if is_figures:
                run.append(row)
                continue
            if run:
                yield _batch(run)
                run = []
            between.append(row)
        if run:
            yield _batch(run)

    def _is_figures(self, cells: list[str], page: Page, between: list[Row]) -> bool:
        """Not a note, a total, a page number, or the headings again at the top of a page."""
        texts = [cell for cell in cells if cell.strip() and not is_figure(cell)]
        keys = [cell_at(cells, block.key).strip() for block in page.blocks]
        read = [n for block in page.blocks for n in (block.key, *block.values)]
        numbers = sum(is_figure(cell_at(cells, n)) for n in read)
        if numbers == len(read):
            return True
        if (note := "".join(texts)) not in self._met:
            self._met.add(note)
            self._characters += len(note)
        if self._characters > MAX_NOTE_CHARACTERS:
            raise InputError(f"has more than {MAX_NOTE_CHARACTERS} characters of notes and text")
        if any(map(is_figure, keys)):
            return not any(read_heading(text).of_heights for text in texts) or numbers < 2
        if not numbers:
            return keys[0][:1].isdigit() and not _LONE_NOTE.search(keys[0])
        if any(_PAGE_FURNITURE.match(text) or read_heading(text).names_rows for text in texts):
            return False
        # A row with no level may be the figures of a grid, under a blank corner.
        old = next((row for line, row in page.layout.above if line == page.layout.heading_line), [])
        if any(keys) or not page.layout.labels or cell_at(old, page.blocks[0].key).strip():
            return True
        return not between and sorted(cells) != sorted(old)

    def _page_after(self, between: list[Row], batch: Batch, page: Page) -> Page:
        """The layout of the figures that follow these rows."""
        headings = tuple(_folded(cells) for _, cells in between if _is_heading(cells))
        if not set(headings) <= {_folded(cells) for _, cells in page.layout.above}:
            if headings not in self._others:
                self._others[headings] = self._laid_out(between, batch)
            page = self._others[headings]
        own = {_folded(cells) for _, cells in page.layout.above}
        self.notes |= dict.fromkeys(_as_note(row) for row in between if _folded(row[1]) not in own)
        return page

    def _laid_out(self, between: list[Row], batch: Batch) -> Page:
        rows = islice(zip(batch.lines, *batch.columns, strict=True), HEAD_ROWS)
        sample = [(line, list(cells)) for line, *cells in rows]
        used = [n for n, cell in enumerate(sample[0][1]) if is_figure(cell)]
        with located(f"the page that starts at line {between[0][0]}"):
            if len(self._others) >= MAX_LAYOUTS or len(used) < 2:
                raise InputError("its headings differ from the first page's")
            layout = page_layout(between[-HEAD_ROWS:], sample, used, self._source.merged)
            self.notes |= dict.fromkeys(map(_as_note, layout.titles))
            return Page(layout, find_blocks(layout, self._wanted))


def _is_heading(cells: list[str]) -> bool:
    headings = [read_heading(cell) for cell in cells if cell.strip()]
    pure = [heading for heading in headings if not heading.unknown_words]
    if sum(heading.number is not None for heading in pure) >= 2:
        return len(pure) >= len(headings) - 1
    if any(heading.side for heading in pure) and not cells[0].strip():
        return True
    of_values = (h.of_volumes or h.topic in ("correction", "factor") for h in headings)
    return any(heading.names_rows for heading in pure) and any(of_values) and len(headings) > 1


def _batch(rows: list[Row]) -> Batch:
    columns = list(zip_longest(*(cells for _, cells in rows), fillvalue=""))
    return Batch([line for line, _ in rows], columns)


def _folded(cells: list[str]) -> str:
    return "|".join("".join(cell.split()) for cell in cells).casefold()


def _as_note(row: Row) -> str:
    return CELL_BREAK.join(" ".join(cell.split()) for cell in row[1] if cell.strip())

"""A table file into a `Table`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import isnan

from edge.inputs.errors import InputError
from edge.tables.numerals import DecimalMark, find_decimal_mark, read_number
from edge.tables.reading import notes
from edge.tables.reading.columns import Block, Wanted
from edge.tables.reading.figures import Figures, side_by_side, strays
from edge.tables.reading.notes import Claim
from edge.tables.reading.pages import Page, Pages
from edge.tables.reading.sides import GridColumns, columns_of, lost_sign, sided_by_notes
from edge.tables.reading.steps_across import unfolded
from edge.tables.sheets import open_sheet
from edge.tables.table import MAX_DEFECTS, Table
from edge.tables.units import CONVERSIONS

_VOTING_ROWS = 200


def read_table(
    data: bytes,
    *,
    sheet: str | None = None,
    column: str | None = None,
    decimal_mark: DecimalMark | None = None,
    wanted: Wanted = Wanted(),  # noqa: B008 - it is immutable
) -> Table:
    """The table in a CSV, TSV or XLSX file, with all that its titles and headings say of it."""
    wanted = wanted._replace(column=column or wanted.column)
    source = open_sheet(data, sheet)
    pages = Pages(source, wanted)
    if source.has_only_whole_numbers(pages.first.layout.sample[0][0]):
        decimal_mark = decimal_mark or "point"
    mark = decimal_mark or find_decimal_mark(_typed(pages), source.separator)
    page, block = pages.first, pages.first.blocks[0]
    columns = columns_of(page.layout, block, mark)
    figures, met = _read(pages, columns, mark)
    key = page.layout.headings[block.key]
    used = {n for each in page.blocks for n in (each.key, each.minor, *each.values)}
    passed_over = (page.layout.headings[n] for n in page.layout.columns if n not in used)
    table = Table(
        key_heading=key,
        headings=tuple(columns.headings),
        column_marks=tuple(columns.marks),
        lines=figures.lines,
        keys=figures.keys,
        columns=tuple(figures.columns),
        names_sides=columns.names_sides,
        unsure_side=columns.unsure_side,
        notes=tuple(dict.fromkeys([*pages.notes, *_labels(page, block)])),
        passed_over=tuple(dict.fromkeys(passed_over)),
        column_is_named=wanted.column is not None,
        blocks=len(page.blocks),
    )
    table = replace(table, claims=tuple(dict.fromkeys(_claims(table, met))))
    if columns.marks:
        _check_signs(table, columns, page)
        table, figures = unfolded(table, figures, wanted)
    if key.unit == "ft_in" and not figures.in_inches:
        raise InputError(
            f"its levels are headed {key.text!r}, but are plain numbers: write them as 12' 6\", "
            "or give the feet and the inches a column each"
        )
    unreadable = tuple(sorted(figures.unreadable)[:MAX_DEFECTS])
    table = replace(table, unreadable=unreadable, in_inches=figures.in_inches)
    return _by_level(sided_by_notes(table, wanted), wanted)


def _typed(pages: Pages) -> Iterator[tuple[Sequence[int], Sequence[str]]]:
    """The cells that are read, a few at a time, as the first usually settle the decimal mark."""
    for page, lines, columns, _ in pages.stretches():
        for start in range(0, len(lines), _VOTING_ROWS):
            some = slice(start, start + _VOTING_ROWS)
            read = (n for block in page.blocks for n in (block.key, *block.values))
            yield from ((lines[some], columns[n][some]) for n in read)


def _read(
    pages: Pages, first: GridColumns, mark: DecimalMark
) -> tuple[Figures, list[tuple[Page, Block]]]:
    """The figures of every page, and each differently headed block that they came from."""
    blocks: list[Figures] = []
    orders: dict[tuple[int, int], list[int]] = {}
    met = []
    for stretch in pages.stretches():
        page = stretch.page
        for n, block in enumerate(page.blocks):
            if (id(page), n) not in orders:
                columns = columns_of(page.layout, block, mark)
                _check_alike(pages.first, first, page, block, columns)
                orders[id(page), n] = columns.places
                met.append((page, block))
            if n == len(blocks):
                blocks.append(Figures(len(first.places)))
            blocks[n].add(stretch, block, orders[id(page), n], mark)
        blocks[0].unreadable += strays(stretch)
    figures = blocks[0] if len(blocks) == 1 else side_by_side(blocks)
    figures.put_in_rising_order()
    if len(figures.keys) < 2:
        raise InputError("holds no table: expected at least two rows of a level and its value")
    return figures, met


def _check_alike(
    first: Page, model: GridColumns, page: Page, block: Block, own: GridColumns
) -> None:
    """Every page and block must be of the same table."""
    old = [first.layout.headings[first.blocks[0].key], *model.headings]
    new = [page.layout.headings[block.key], *own.headings]
    alike = (own.marks, own.names_sides) == (model.marks, model.names_sides) and all(
        (not (a.unit and b.unit) or a.unit == b.unit)
        and (not (a.topics and b.topics) or a.topic == b.topic)
        for a, b in zip(old, new, strict=True)
    )
    if not alike or block.parts != first.blocks[0].parts:
        was, now = (", ".join(repr(heading.text) for heading in row[:8]) for row in (old, new))
        raise InputError(
            f"line {page.layout.heading_line}: the headings {now} differ from the first ones, "
            f"{was}: save each table in a file or a sheet of its own, with all its columns together"
        )


def _labels(page: Page, block: Block) -> Iterator[str]:
    return (label.text for n in block.values if (label := page.layout.labels.get(n)) and label.text)


def _claims(table: Table, met: list[tuple[Page, Block]]) -> Iterator[Claim]:
    for page, block in met:
        key = page.layout.headings[block.key]
        if key.text.casefold() != "l":  # which is the level, not litres
            # In a corner such as "m \ cm", the first unit is that of the rows.
            of_key = notes.unit_claims(key.text, heading_of=(table.argument,))
            yield from {claim.subjects: claim for claim in reversed(of_key)}.values()
        about = ("across", "cells") if table.column_marks else ("cells",)
        for heading in block.headings:
            if table.column_marks:
                yield from notes.unit_claims(heading.text, heading_of=about)
            elif heading.unit and (heading.number is None or heading.of_volumes):
                yield Claim(about, heading.unit, heading.text, in_heading=True)
    for note in table.notes:
        yield from notes.unit_claims(note)


def _check_signs(table: Table, columns: GridColumns, page: Page) -> None:
    """Columns may come in any order, but a lost minus sign must not pass for that."""
    rows = range(0, len(table.keys), len(table.keys) // 50 + 1)
    rows_read = [n for n in rows if not isnan(sum(cells[n] for cells in table.columns))]
    typed = sorted(range(len(columns.places)), key=columns.places.__getitem__)
    totals = [sum(table.columns[at][n] for n in rows_read) for at in typed]
    if (
        not table.names_sides
        and (at := lost_sign([columns.marks[n] for n in typed], totals)) is not None
    ):
        raise InputError(
            f"line {page.layout.heading_line}: column {table.headings[typed[at]].text!r} is out "
            "of order, and so are its cells: is a sign missing?"
        )


def _by_level(table: Table, wanted: Wanted) -> Table:
    """A table by ullage turned over, so that its rows rise as the liquid does."""
    key = table.key_heading
    said = key.text if key.topic == "ullage" else None
    beside = any(heading.topic == "ullage" for heading in table.passed_over)
    if not said and not beside and table.argument == "level":
        titles = (*table.notes, *(heading.text for heading in table.headings))
        said = next(filter(notes.says_ullage, titles), None)
    if wanted.by_ullage and not said and key.topics:
        raise InputError(
            f"reference_height_mm is for a table by ullage, but it goes by {key.text!r}"
        )
    if not said and not wanted.by_ullage:
        return table
    heights = {_height_mm(*found) for found in map(notes.reference_height, table.notes) if found}
    height_mm = heights.pop() if len(heights) == 1 else None
    if height_mm is None and not wanted.by_ullage:
        raise InputError(
            f"goes by ullage ({said!r:.80}): give the height from which it is measured, as "
            "reference_height_mm beside the file's name, or --reference-height"
        )
    return replace(table.with_rows_negated(), by_ullage=True, reference_height_mm=height_mm)


def _height_mm(typed: str, unit: str) -> Fraction | None:
    """Of "27.500" and "27,500", only one reading is the height of a tank."""
    readings = {read_number(typed, each) for each in ("point", "comma")}
    heights = [Fraction(repr(n)) * CONVERSIONS[unit].factor for n in readings if n]
    possible = [height for height in heights if 500 <= height <= 100_000]
    return possible[0] if len(possible) == 1 else None

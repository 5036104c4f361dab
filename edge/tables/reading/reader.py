"""A table file into a `Table`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from math import isclose, isnan, log10
from typing import NamedTuple

from edge.inputs.errors import InputError, located
from edge.tables.numerals import DecimalMark, find_decimal_mark, read_number
from edge.tables.reading import notes
from edge.tables.reading.columns import Block, Wanted
from edge.tables.reading.figures import (
    Figures,
    continues_across,
    continues_down,
    side_by_side,
    strays,
    unfold,
)
from edge.tables.reading.headings import Heading
from edge.tables.reading.notes import Claim, Positive
from edge.tables.reading.pages import Page, Pages
from edge.tables.reading.sides import column_figures, column_marks, lost_sign, spread_sides
from edge.tables.sheets import open_sheet
from edge.tables.table import MAX_DEFECTS, Table
from edge.tables.units import CONVERSIONS, MM_PER

_SURELY_STEPS = 4
"""With fewer columns than this, steps of level cannot be told from trims."""


class _Columns(NamedTuple):
    """The columns of one block, in the order of their rising marks."""

    places: list[int]
    headings: list[Heading]
    marks: list[float]
    names_sides: bool
    doubt: Positive | None = None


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
    columns = _columns(page, block, mark)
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
        unsure_side=columns.doubt,
        notes=tuple(dict.fromkeys([*pages.notes, *_labels(page, block)])),
        passed_over=tuple(dict.fromkeys(passed_over)),
        column_is_named=wanted.column is not None,
        blocks=len(page.blocks),
    )
    table = replace(table, claims=tuple(dict.fromkeys(_claims(table, met))))
    if columns.marks:
        _check_signs(table, columns, page)
        table, figures = _unfolded(table, figures, wanted)
    if key.unit == "ft_in" and not figures.in_inches:
        raise InputError(
            f"its levels are headed {key.text!r}, but are plain numbers: write them as 12' 6\", "
            "or give the feet and the inches a column each"
        )
    unreadable = tuple(sorted(figures.unreadable)[:MAX_DEFECTS])
    table = replace(table, unreadable=unreadable, in_inches=figures.in_inches)
    return _by_level(_sided_by_notes(table, wanted), wanted, mark)


def _typed(pages: Pages) -> Iterator[tuple[Sequence[int], Sequence[str]]]:
    for page, lines, columns, _ in pages.stretches():
        yield from ((lines, columns[n]) for b in page.blocks for n in (b.key, *b.values))


def _read(
    pages: Pages, first: _Columns, mark: DecimalMark
) -> tuple[Figures, list[tuple[Page, Block]]]:
    """The figures of every page, and each differently headed block that they came from."""
    blocks: list[Figures] = []
    orders: dict[tuple[int, int], list[int]] = {}
    met = []
    for stretch in pages.stretches():
        page = stretch.page
        for n, block in enumerate(page.blocks):
            if (id(page), n) not in orders:
                columns = _columns(page, block, mark)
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


def _check_alike(first: Page, model: _Columns, page: Page, block: Block, own: _Columns) -> None:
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


def _columns(page: Page, block: Block, mark: DecimalMark) -> _Columns:
    if len(block.values) == 1:
        return _Columns([*block.values], [*block.headings], [], names_sides=False)
    labels = [page.layout.labels[n] for n in block.values]
    doubt = None
    with located(f"line {page.layout.heading_line}"):
        figures = column_figures(block.headings, mark)
        # "Trim (+ by stern)" explains the signs, and is read as a note.
        over = [
            0 if label.unknown_words or _explains_signs(label, figures) else label.side
            for label in labels
        ]
        spread = spread_sides(figures, over)
        sides = [heading.side or side for heading, side in zip(block.headings, spread, strict=True)]
        named = {(side, figure > 0) for side, figure in zip(sides, figures, strict=True) if figure}
        if len(named) == 2 and {positive for side, positive in named if not side} and any(over):
            # Only the columns of one sign have a label, which may be meant for them all.
            (side, positive), *_ = sorted(named, key=lambda pair: not pair[0])
            label = next(label for label in labels if label.side)
            if positive != min(figures) < 0 or not positive:
                for_all = not positive and labels[0] is label and max(figures) > 0
                if for_all:
                    doubt, sides = Positive(side, "", label.text, sure=False), [0] * len(sides)
            if not doubt and min(figures) < 0 < max(figures):
                sides = [side if (figure > 0) == positive else -side for figure in figures]
        marks = column_marks(block.headings, figures, sides)
    order = sorted({mark: n for n, mark in enumerate(marks)}.values(), key=marks.__getitem__)
    headings = [
        heading._replace(text=f"{label.text} {heading.text}")
        if side and not heading.side
        else heading
        for heading, label, side in zip(
            block.headings, _spread(labels, over, sides), sides, strict=True
        )
    ]
    return _Columns(
        [block.values[n] for n in order],
        [headings[n] for n in order],
        [marks[n] for n in order],
        any(side and figure for side, figure in zip(sides, figures, strict=True)),
        doubt,
    )


def _spread(labels: list[Heading], over: list[int], sides: list[int]) -> list[Heading]:
    """For each column, the label that gave it its side."""
    by_side = {side: label for label, side in zip(labels, over, strict=True) if side}
    return [by_side.get(side, Heading("")) for side in sides]


def _explains_signs(label: Heading, figures: list[float]) -> bool:
    return min(figures) < 0 and any(found.sure for found in notes.positives(label.text))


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


def _check_signs(table: Table, columns: _Columns, page: Page) -> None:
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


def _unfolded(table: Table, figures: Figures, wanted: Wanted) -> tuple[Table, Figures]:
    """A grid whose columns are steps of level, as one level on each row."""
    marks = table.column_marks
    if (
        table.across
        or table.names_sides
        or (wanted.content in ("correction", "factor") and wanted.across)
    ):
        return table, figures
    down = continues_down(figures, marks)
    if (worth := 1 if down else continues_across(figures, marks)) is None:
        return table, figures
    if len(marks) < _SURELY_STEPS and wanted.across != "":
        return replace(table, may_be_steps=True), figures
    if wanted.across:
        raise InputError(
            f"its columns are steps of level to add to each row's, but are stated to go by "
            f"{wanted.across}"
        )
    unit = table.unit_of("level") or wanted.level_unit
    said = {claim.unit for claim in table.claims if "across" in claim.subjects} & set(MM_PER)
    in_inches = unit in ("ft", "ft_in") and isclose(worth, 1 / 12)
    decimal = isclose(log10(worth), round(log10(worth)), abs_tol=1e-6) and worth < 1.5
    fractional = any(key % 1 > 0 for key in figures.keys)
    fits = in_inches or (decimal and (isclose(worth, 1) or fractional or unit in ("m", "dm", "ft")))
    if said and unit in MM_PER and not isclose(worth, MM_PER[said.pop()] / MM_PER[unit]):
        fits = False
    if not fits:
        raise InputError(
            "its columns seem to be steps of level, but do not fill the distance between its "
            "rows: head each row with its whole level, in the unit of the columns"
        )
    inches = figures.in_inches
    figures = unfold(
        figures, marks, *((12, 1) if in_inches and not inches else (1, worth)), down=down
    )
    figures.in_inches = inches or in_inches
    about_cells = (
        c._replace(subjects=("cells",)) if "across" in c.subjects else c
        for c in table.claims
        if not ("across" in c.subjects and c.unit in MM_PER)
    )
    return replace(
        table,
        headings=(Heading(""),),
        column_marks=(),
        lines=figures.lines,
        keys=figures.keys,
        columns=tuple(figures.columns),
        claims=tuple(about_cells),
        steps=len(marks),
    ), figures


def _sided_by_notes(table: Table, wanted: Wanted) -> Table:
    """The table in our signs, if a title or a footnote says which side is positive."""
    axis, marks = wanted.across or table.across, table.column_marks
    rows_by_it = table.argument in ("trim", "list")
    if table.names_sides or not (marks or rows_by_it):
        return table
    axis = table.argument if rows_by_it else axis
    texts = (*table.notes, table.key_heading.text)
    found = [p for text in texts for p in notes.positives(text) if axis in (None, p.axis)]
    found = [positive for positive in found if positive.sure] or found
    if not found:
        return table
    if len({positive.sign for positive in found}) > 1:
        if found[0].sure:
            raise InputError(f"{found[0].text!r:.120} leaves in doubt which side is positive")
        return table
    marks = marks or tuple(table.keys)
    if not found[0].sure and min(marks) < 0 < max(marks):
        return replace(table, unsure_side=table.unsure_side or found[0])
    table = replace(table, names_sides=True, side_note=found[0], unsure_side=None)
    # Under "Trim by stern", figures that are all negative are by the stern too.
    if found[0].sign * (1 if found[0].sure or max(marks) > 0 else -1) > 0:
        return table
    if rows_by_it:
        return table.with_rows_negated()
    return replace(
        table,
        column_marks=tuple(0.0 - mark for mark in reversed(marks)),
        headings=table.headings[::-1],
        columns=table.columns[::-1],
    )


def _by_level(table: Table, wanted: Wanted, mark: DecimalMark) -> Table:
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
    heights = {
        _height_mm(*found, mark) for found in map(notes.reference_height, table.notes) if found
    }
    height_mm = heights.pop() if len(heights) == 1 else None
    if height_mm is None and not wanted.by_ullage:
        raise InputError(
            f"goes by ullage ({said!r:.80}): give the height from which it is measured, as "
            "reference_height_mm beside the file's name, or --reference-height"
        )
    return replace(table.with_rows_negated(), by_ullage=True, reference_height_mm=height_mm)


def _height_mm(typed: str, unit: str, mark: DecimalMark) -> Fraction | None:
    """Of "27.500" and "27,500", only one reading is the height of a tank."""
    readings = {read_number(typed, each) for each in ("point", "comma")}
    heights = [Fraction(repr(n)) * CONVERSIONS[unit].factor for n in readings if n]
    possible = [height for height in heights if 500 <= height <= 100_000]
    return possible[0] if len(possible) == 1 else None

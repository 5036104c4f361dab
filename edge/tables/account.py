"""How a table was understood, in words for a person to hold against the book."""

from math import isnan
from typing import NamedTuple

from edge.tables.checks.defects import apparent_content
from edge.tables.reading.headings import ARGUMENTS, Heading, read_heading
from edge.tables.reading.reader import read_table
from edge.tables.reading.words import LENGTH_UNITS
from edge.tables.statement import Scale, Statement, senses_said, unit_name
from edge.tables.table import Content, Table, figure

_SIDES = {
    "trim": ("by the stern", "by the head"),
    "list": ("to starboard", "to port"),
    "column": ("by the stern or to starboard", "by the head or to port"),
}


class Understanding(NamedTuple):
    """What a file says of its table, in the words of a ship file. None is what it does not say."""

    content: Content
    argument: str
    """What the rows go by: "level", or "temperature" and the like for a table of two columns."""
    across: str | None
    """What the columns go by. It is "column" for a grid that does not say, and None for no grid."""
    level_unit: str | None
    """The unit of the rows."""
    cells: str | None
    """Such as "volume_m3" or "mm_to_add", if the file gives all of that."""
    cells_unit: str | None
    across_unit: str | None
    names_sides: bool
    """Whether the file says which side is positive, so that `tables_positive` does not matter."""
    by_ullage: bool
    lines: tuple[str, ...] = ()

    def statement(self) -> Statement:
        columns = Scale(self.across, self.across_unit or "", sign=0) if self.across else None
        rows = Scale(self.argument, self.level_unit or "", sign=0)
        return Statement(self.content, self.cells or self.cells_unit or "", rows, columns)


def understand(data: bytes, sheet: str | None = None) -> Understanding:
    """What a table file says of itself. It is not checked for defects."""
    table = read_table(data, sheet=sheet)
    found = understanding_of(table)
    return found._replace(lines=describe(table, found.statement()))


def understanding_of(table: Table, content: Content | None = None) -> Understanding:
    content = content or apparent_content(table)
    across = table.across or _across_by_title(table) if table.column_marks else None
    if table.column_marks and not across:
        across = "trim" if content == "volume" else "column"
    lone = ("length",) * (content != "correction" and table.argument == "level")
    level_unit = table.unit_of(table.argument, *lone)
    if table.in_inches or level_unit == "ft_in":
        level_unit = "ft"
    cells = cells_unit = None
    if content == "volume":
        cells = cells_unit = table.unit_of(
            "volume", "cells", "correction" if not _corrects(table) else ""
        )
        beside = (
            c.unit for c in table.claims if "across" in c.subjects and c.unit not in LENGTH_UNITS
        )
        cells = cells_unit = next((unit for unit in beside if unit != "degrees"), cells)
    elif content == "correction":
        cells_unit = table.unit_of("correction", "cells", "length")
        if cells_unit and len(senses := senses_said(table)) == 1:
            cells = f"{cells_unit}_to_{next(iter(senses))}"
    across_unit = table.unit_of(across) if across else None
    if across and across != "list" and not across_unit:
        typed = (c.unit for c in table.claims if "across" in c.subjects and c.unit != cells_unit)
        across_unit = next((unit for unit in typed if unit not in ("mm", "degrees")), None)
    return Understanding(
        content,
        table.argument,
        across,
        level_unit,
        cells,
        cells_unit,
        across_unit,
        table.names_sides,
        table.by_ullage,
    )


def _corrects(table: Table) -> bool:
    return any(claim.subjects == ("correction",) for claim in table.claims)


def _across_by_title(table: Table) -> str | None:
    named = {topic for note in table.notes for topic in read_heading(note).topics}
    named &= set(ARGUMENTS[1:3])
    in_degrees = any(claim.unit == "degrees" for claim in table.claims)
    return named.pop() if len(named) == 1 else "list" if in_degrees else None


def describe(table: Table, stated: Statement) -> tuple[str, ...]:
    """A line each for the rows, the columns, the sides, the cells and what was passed over."""
    lines = [f"rows: {_rows(table, stated)}"]
    if scale := stated.columns:
        lines.append(f"columns: {_columns(table, stated, scale)}")
    scale = scale or stated.rows
    if scale.name in _SIDES:
        lines.append(f"sides: {_sides(table, scale)}")
    lines.append(f"cells: {_cells(table, stated)}")
    if table.passed_over:
        lines.append(f"passed over: {_listed(table.passed_over)}")
    return tuple(lines)


def _listed(headings: tuple[Heading, ...]) -> str:
    return ", ".join(repr(heading.text) for heading in headings)


def _in(unit: str) -> str:
    return f"in {unit_name(unit).replace('m3', 'm³')}" if unit else "in a unit that is not stated"


def _rows(table: Table, stated: Statement) -> str:
    keys = [key for key in (*table.keys[:9], *table.keys[-9:]) if not isnan(key)] or [0.0]
    text = f"{len(table.keys)}, by {table.at(keys[0])} to {table.key_text(keys[-1])} "
    text += _in("ft_in" if table.in_inches else stated.rows.written_unit)
    if table.key_heading.text:
        text += f", under {table.key_heading.text!r}"
    if table.blocks > 1:
        text += f", in {table.blocks} blocks side by side"
    if table.steps:
        text += f", with {table.steps} steps of level across each line"
    if height_mm := stated.reference_height_mm or table.reference_height_mm:
        text += f"; the level is {float(height_mm):g} mm less the ullage"
    return text


def _columns(table: Table, stated: Statement, scale: Scale) -> str:
    pairs = zip(table.column_marks, table.headings, strict=True)
    marks = ", ".join(
        figure(mark) + (f" ({heading.text!r})" if heading.text != figure(mark) else "")
        for mark, heading in pairs
    )
    name = "a figure that is not named" if scale.name == "column" else scale.name
    text = f"by {name} {'in degrees' if scale.name == 'list' else _in(scale.written_unit)}: {marks}"
    if stated.content == "correction" and scale.name in _SIDES and 0 not in table.column_marks:
        text += "; upright on an even keel, there is no correction"
    return text


def _sides(table: Table, scale: Scale) -> str:
    ours, opposite = _SIDES[scale.name]
    if table.names_sides:
        source = repr(table.side_note.text) if table.side_note else "the headings"
        return f"taken from {source}; above, positive is {ours}"
    if scale.sign:
        return f"positive is {ours if scale.sign > 0 else opposite}, by tables_positive"
    if side := table.unsure_side:
        return f"{side.text!r} suggests that positive is {ours if side.sign > 0 else opposite}"
    return "not named, so tables_positive in the ship file decides"


def _cells(table: Table, stated: Statement) -> str:
    text = f"{stated.content}s"
    if stated.content != "factor":
        text += f" {_in(stated.cells_unit)}"
    if sense := stated.cells.partition("_to_")[2]:
        text += f", to {sense}"
    if not table.column_marks and table.headings[0].text:
        text += f", under {table.headings[0].text!r}"
    return text

"""How a table was understood, in words for a person to hold against the book."""

from math import isnan
from typing import NamedTuple

from edge.tables.checks.defects import apparent_content
from edge.tables.reading.headings import Heading, read_heading
from edge.tables.reading.reader import read_table
from edge.tables.reading.words import LENGTH_UNITS, VOLUME_UNITS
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
    across = None
    if table.column_marks:
        across = table.across or ("trim" if content == "volume" else _across_by_title(table))
    # A length with no subject, as in "Unit: mm", is that of the corrections if there are any.
    level_unit = table.unit_of(table.argument, *["length"] * (content == "volume"))
    cells = cells_unit = _cells_unit(table, content)
    if content == "correction":
        senses = senses_said(table)
        cells = f"{cells_unit}_to_{next(iter(senses))}" if cells_unit and len(senses) == 1 else None
    return Understanding(
        content=content,
        argument=table.argument,
        across=across,
        level_unit="ft" if table.in_inches or level_unit == "ft_in" else level_unit,
        cells=cells,
        cells_unit=cells_unit,
        across_unit=_across_unit(table, across) if across else None,
        names_sides=table.names_sides,
        by_ullage=table.by_ullage,
    )


def _cells_unit(table: Table, content: Content) -> str | None:
    if content != "volume":
        return table.unit_of("correction", "cells", "length") if content == "correction" else None
    headed = (unit for unit in _beside_figures(table) if unit not in LENGTH_UNITS)
    said = table.unit_of("volume", "cells")
    # "Unit: m³" may be said of volumes or of corrections to them.
    either = (claim.unit for claim in table.claims if claim.subjects == ("volume", "correction"))
    return next(headed, said) or next(either, None)


def _across_unit(table: Table, across: str) -> str | None:
    """The unit in "1.0 m" is that of the trim, but the one in "1.0 (cm)" may be the cells'."""
    units = [unit for unit in _beside_figures(table) if unit not in VOLUME_UNITS]
    if across in ("trim", "column"):
        units = [unit for unit in units if unit in ("m", "ft")]
    else:
        units = [unit for unit in units if unit not in LENGTH_UNITS]
    return table.unit_of(across) or next(iter(units), None)


def _beside_figures(table: Table) -> list[str]:
    return [c.unit for c in table.claims if "across" in c.subjects and c.unit != "degrees"]


def _across_by_title(table: Table) -> str:
    named = {topic for note in table.notes for topic in read_heading(note).topics}
    named &= {"trim", "list"}
    in_degrees = any(claim.unit == "degrees" for claim in table.claims)
    return named.pop() if len(named) == 1 else "list" if in_degrees else "column"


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

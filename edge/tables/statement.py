"""What the ship file states of a table, held against what the table says of itself."""

import re
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

from edge.inputs.errors import InputError
from edge.tables.reading.headings import read_heading
from edge.tables.reading.notes import Claim, says_ullage, sense
from edge.tables.reading.words import LENGTH_UNITS
from edge.tables.table import Content, Table

_AT_ZERO = re.compile(r"(?i)\b0[.,0]* ?[°m]? ?[^\W\d]+|(?:list|heel|trim)[ :=]+0\b")
"""As in "Trim corrections at 0° list"."""
_TITLED = {"trim", "list"}


class Scale(NamedTuple):
    """What runs along one side of a table."""

    name: str
    written_unit: str = ""
    our_unit: str = ""
    sign: int = 1
    """-1 where the table's sign is the opposite of ours, and 0 where that is not stated."""


class Statement(NamedTuple):
    """All that is stated of a table. A unit that is not known is ""."""

    content: Content
    cells: str
    """As in the ship file: "volume_m3" or "mm_to_add", say."""
    rows: Scale
    columns: Scale | None
    confirmed_lines: Collection[int] = ()
    reference_height_mm: Fraction | None = None
    headings_prevail: bool = False
    """Over a title with another unit. For a ship, such a table is too doubtful."""

    @property
    def cells_unit(self) -> str:
        return self.cells.partition("_to_")[0]


def check_statement(table: Table, stated: Statement) -> None:
    """Refuse a table whose headings, titles or footnotes contradict what is stated."""
    _check_shape(table, stated)
    _check_topics(table, stated)
    _check_units(table, stated)
    if stated.content == "correction":
        _check_sense(table, stated)
    scale = stated.columns or stated.rows
    if (side := table.unsure_side) and scale.sign and side.sign != scale.sign:
        raise InputError(
            f"{side.text!r:.80} stands over figures of both signs, and tables_positive says the "
            "opposite: head the columns of each side with that side"
        )
    given, titled = stated.reference_height_mm, table.reference_height_mm
    if given and titled and abs(given - titled) > 1:
        raise InputError(
            f"its title says that the reference height is {float(titled):g} mm, "
            f"but {float(given):g} mm is stated"
        )


def _check_shape(table: Table, stated: Statement) -> None:
    if table.column_marks and stated.columns is None:
        fix = {"volume": "state trim_unit", "correction": "state level_unit"}.get(stated.content)
        raise InputError(
            f"has {len(table.columns)} columns of values where one is expected"
            + (f": {fix} if they are all meant" if fix else "")
        )
    if stated.columns and not table.column_marks:
        raise InputError(
            f"has one column of values, but is stated to have one for each {stated.columns.name}"
        )
    key = table.key_heading
    if key.topics and (stated.rows.name != table.argument or key.topics == ("other",)):
        raise InputError(f"its rows go by {key.text!r}, not by {stated.rows.name}")


def _check_topics(table: Table, stated: Statement) -> None:
    content, columns = stated.content, stated.columns
    gives = f"is stated to give {content} by {(columns or stated.rows).name}"
    for heading in table.headings:
        said = set(heading.topics)
        other_content = said & {"volume", "correction", "factor"} - {content}
        if content == "factor":  # often headed "volume correction"
            other_content = set()
        elif content == "volume" and "correction" in said and not table.column_is_named:
            said.discard("volume")
        by = said & {"trim", "list", "temperature", "pressure", "density"}
        if (other_content and content not in said) or (columns and by and columns.name not in by):
            raise InputError(f"has a column {heading.text!r}, but {gives}")
    if (
        columns
        and table.names_sides
        and columns.name not in ("trim", "list", "trim or list", "column")
    ):
        raise InputError(f"its columns are headed by sides of the ship, but it {gives}")
    if content == "correction" and columns and columns.name in _TITLED and not table.across:
        titles = {note: set(read_heading(_AT_ZERO.sub("", note)).topics) for note in table.notes}
        for note, topics in titles.items():
            of_another = "correction" in topics and topics & _TITLED
            if of_another and not any(columns.name in others for others in titles.values()):
                raise InputError(f"has the title {note!r:.120}, but {gives}")
    if content == "volume" and not columns and not table.column_is_named:
        heading = table.headings[0]
        # A unit that is not of volumes is refused by name.
        by_unit = heading.unit and not heading.unit.startswith("volume_")
        if not (heading.may_be_of_volumes or (by_unit and stated.cells)):
            raise InputError(
                f"the heading {heading.text!r} does not say that its column holds the volumes. If "
                'it does, name it with column = "…" beside the file\'s name, or --column'
            )


def _check_units(table: Table, stated: Statement) -> None:
    units = {stated.rows.name: stated.rows.written_unit, stated.content: stated.cells_unit}
    aliases = {
        "cells": stated.content,
        "length": "correction" if stated.content == "correction" else "level",
        "ullage": "level" if table.by_ullage else "",
    }
    if stated.columns:
        units[stated.columns.name] = stated.columns.written_unit
        aliases["across"] = stated.columns.name
    # One text may give several units, as "Volumes in m³ and barrels" does.
    said: dict[tuple[tuple[str, ...], str], list[Claim]] = {}
    for claim in table.claims:
        about = tuple(name for s in claim.subjects if (name := aliases.get(s, s)) in units)
        if claim.unit == "degrees" and "trim" in about:
            raise InputError(f"has {claim.text!r:.80} in degrees: trim is needed as a length")
        if about and claim.unit != "degrees":
            said.setdefault((about, claim.text), []).append(claim)
    beside = {heading.unit for heading in table.passed_over}
    headed = {about for (about, _), claims in said.items() if claims[0].in_heading}
    for (about, text), claims in said.items():
        known = [units[name] for name in about]
        is_beside = stated.headings_prevail or claims[0].unit in beside
        if all(known) and (claims[0].in_heading or not (about in headed and is_beside)):
            if table.in_inches and about == ("level",) and known[0] in ("ft", "in"):
                known = ["ft", "in"]
            if not any(_agrees(claim.unit, unit) for claim in claims for unit in known):
                place = "heading" if claims[0].in_heading else "title"
                raise InputError(
                    f"the {place} {text!r:.120} says {unit_name(claims[0].unit)}, "
                    f"but {unit_name(known[0])} is stated"
                )
    if table.in_inches and stated.rows.written_unit in LENGTH_UNITS - {"ft", "in"}:
        raise InputError(
            f"each of its levels says feet and inches, but {stated.rows.written_unit} is stated"
        )


def _agrees(said: str, stated: str) -> bool:
    """A plain "bar" agrees with both "bara" and "barg"."""
    return stated in (said, f"{said}a", f"{said}g") or (said == "ft_in" and stated in ("ft", "in"))


def unit_name(unit: str) -> str:
    names = {"volume_bbl": "barrels", "volume_ft3": "cubic feet", "ft_in": "feet and inches"}
    return names.get(unit) or {"ft": "feet", "in": "inches"}.get(unit, unit.removeprefix("volume_"))


def senses_said(table: Table) -> dict[str, str]:
    """Whether the file says to "add" or to "subtract" its corrections, each with where it does."""
    texts = (*table.notes, table.key_heading.text, *(heading.text for heading in table.headings))
    return {said: text for text in texts if (said := sense(text))}


def _check_sense(table: Table, stated: Statement) -> None:
    senses = senses_said(table)
    if len(senses) > 1:
        raise InputError(
            f"{senses['add']!r:.80} says to add, and {senses['subtract']!r:.80} to subtract: "
            "give each correction its own sign"
        )
    for said, text in senses.items():
        if "_to_" in stated.cells and not stated.cells.endswith(said):
            raise InputError(
                f"{text!r:.120} says to {said} the corrections, but {stated.cells} is stated"
            )
    if table.by_ullage and not stated.reference_height_mm and stated.cells:
        raise InputError(
            "goes by ullage, so its corrections apply to the ullage: state reference_height_mm"
        )
    texts = (*senses.values(), *(heading.text for heading in table.headings))
    if not table.by_ullage and (note := next(filter(says_ullage, texts), None)):
        raise InputError(
            f"{note!r:.120} says that it corrects the ullage: state reference_height_mm, so that "
            "it is read by its column of ullages"
        )

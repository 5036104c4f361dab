"""Each table's place in a tank, and its keys. What the file does not state is left blank."""

from collections.abc import Iterable
from typing import Any, get_args

from edge.drafting.blanks import Keys, blank
from edge.drafting.folder import FoundTable
from edge.tables import units

_GOES_BY: dict[str, Any] = {
    "trim": units.LengthUnit,
    "temperature": units.TemperatureUnit,
    "density": units.DensityUnit,
    "pressure": units.PressureUnit,
}
_CORRECTIONS = ("trim", "list", "temperature", "density", "pressure")


def goes_by(table: FoundTable) -> str | None:
    """What a table goes by, other than the level."""
    found = table.understood
    by = found.across or (found.argument if found.argument != "level" else None)
    return by if by in _CORRECTIONS else table.topic if found.content != "volume" else None


def place_of(table: FoundTable) -> tuple[str, ...] | None:
    """The keys under which a tank names it. None if that cannot be told."""
    content, by = table.understood.content, goes_by(table)
    if content == "volume":
        if by not in (None, "trim"):
            return None
        return ("secondary", "volume") if table.gauge == "secondary" else ("volume",)
    if content == "factor":
        return (f"shell_{by}",) if by in ("temperature", "pressure") else None
    return (table.gauge or "primary", by) if by else None


def keys_of(table: FoundTable) -> Keys:
    found, by = table.understood, goes_by(table)
    keys: Keys = {"file": table.file} | ({"sheet": table.sheet} if table.sheet else {})
    by_level = found.content == "volume" or bool(found.across)
    if by_level:
        keys["level_unit"] = _stated(found.level_unit, "the unit of the levels", units.LengthUnit)
    if found.by_ullage:
        keys["reference_height_mm"] = blank("the height from which ullage is measured, in mm")
    if by in _GOES_BY:
        unit = found.across_unit if by_level else found.level_unit
        keys[f"{by}_unit"] = _stated(unit, f"the unit of {by} in the table", _GOES_BY[by])
    if by == "temperature":
        keys["temperature_of"] = blank("whose temperature it goes by", ("liquid", "vapour"))
    if found.content == "volume":
        cells = f"volume_{found.cells}".replace("volume_volume", "volume")
        keys["cells"] = _stated(cells, "the unit of the volumes", units.VolumeCells)
    elif found.content == "correction":
        choices = get_args(units.CorrectionCells)
        narrowed = [one for one in choices if one.startswith(f"{found.cells_unit}_")] or choices
        keys["cells"] = _one_of(found.cells, "the unit and sense of the corrections", narrowed)
    return keys


def _stated(said: str | None, question: str, literal: Any) -> str:
    return _one_of(said, question, get_args(literal))


def _one_of(said: str | None, question: str, choices: Iterable[str]) -> str:
    known = {choice.casefold(): choice for choice in choices}
    return known.get(str(said).casefold()) or blank(question, known.values())

"""The draft itself: each tank's tables and points, with what they share said once."""

import re
from collections.abc import Sequence
from typing import Any

from edge.drafting.blanks import Keys, blank
from edge.drafting.folder import Findings, FoundTable
from edge.drafting.instruments import Instruments
from edge.drafting.tables import goes_by, keys_of, place_of
from edge.inputs.errors import InputError

_SIDES = {"trim": ("by_stern", "by_bow"), "list": ("to_starboard", "to_port")}
_DIFFERENT = object()


def draft_ship(found: Findings, name: str | None) -> Keys:
    """The ship file as plain data. What cannot be placed gets a line in `found.notes`."""
    instruments = Instruments(found.lists)
    groups = _tables_by_group(found)
    names, shape = _tank_names(groups, instruments.tanks(), found.notes)
    tanks = []
    for tank in names:
        keys = _merged({}, shape or groups[tank])
        if found.lists:
            keys = _merged(keys, instruments.of_tank(tank, len(names) == 1))
        tanks.append(_with_secondary_tables(keys))
    shared, own = _shared(tanks, "tank", names) if names[1:] else ({}, tanks)
    ship: Keys = {"version": 1, "name": name or blank("the ship's name")}
    for kind, sides in _SIDES.items():
        if tables := [one for one in found.tables if place_of(one) and goes_by(one) == kind]:
            ship[kind] = {}
            if found.lists:
                ship[kind]["point"] = instruments.of_ship(kind)
                ship[kind]["instrument_positive"] = blank("what a positive reading means", sides)
            is_said = all(one.understood.names_sides for one in tables)
            question = "what a positive column heading means"
            ship[kind]["tables_positive"] = sides[0] if is_said else blank(question, sides)
    ship["tanks"] = [{"name": tank} | keys for tank, keys in zip(names, own, strict=True)]
    for tank in ship["tanks"] if shape and len(groups) > 1 else ():
        tank["fill"] = {"shape": blank("which tables are this tank's", groups)}
    if not found.lists:
        found.notes.append("there is no register list, so the draft has no points")
    return ship | {"every_tank": shared, "devices": instruments.devices()}


def _tables_by_group(found: Findings) -> dict[str, Keys]:
    """By tank or shape. A table that is named for none of them serves all."""
    volumes = [one for one in found.tables if place_of(one) == ("volume",)]
    if not volumes:
        raise InputError("holds no table of volumes that can be read", *found.notes)
    groups: dict[str, dict[tuple[str, ...], list[FoundTable]]] = {one.group: {} for one in volumes}
    for table in sorted(found.tables, key=lambda one: one.group not in groups):
        place = place_of(table)
        if place is None:
            why = "neither its headings nor its name say what it goes by"
            found.notes.append(f"{_title(table)} is left out: {why}")
        elif table.group in groups:
            groups[table.group].setdefault(place, []).append(table)
        elif table.group and len(groups) > 1:
            why = f"there is no table of volumes for {table.group!r}"
            found.notes.append(f"{_title(table)} is left out: {why}")
        else:
            for places in groups.values():
                if len(groups) == 1 or not any(one.group for one in places.get(place, ())):
                    places.setdefault(place, []).append(table)
    return {group: _nested(places) for group, places in groups.items()}


def _title(table: FoundTable) -> str:
    return f"{table.file} [{table.sheet}]" if table.sheet else table.file


def _nested(places: dict[tuple[str, ...], list[FoundTable]]) -> Keys:
    tank: Keys = {}
    for (*gauge, key), tables in sorted(places.items(), key=lambda item: item[0] != ("volume",)):
        keys = keys_of(tables[0])
        for choice in ("file", "sheet"):
            if len(rivals := dict.fromkeys(getattr(one, choice) for one in tables)) > 1:
                keys[choice] = blank("which of these is meant", filter(None, rivals))
        for other in map(keys_of, tables[1:]):
            # What one rival says of its units must not be taken for the other's.
            for name in keys.keys() - {"file", "sheet"}:
                if other.get(name) != keys[name]:
                    keys[name] = blank("as the chosen table has it")
        (tank.setdefault(gauge[0], {}) if gauge else tank)[key] = keys
    return tank


def _tank_names(
    groups: dict[str, Keys], listed: list[str], notes: list[str]
) -> tuple[list[str], Keys | None]:
    """The tanks, and their tables if these are named for shapes and not for tanks."""
    if listed and not any(re.match("[0-9]", group) for group in groups):
        shape, rest = _shared(list(groups.values()), "shape", list(groups))
        if not any(rest):
            if len(groups) == 1 and listed[1:]:
                notes.append("there is one set of tables, which every tank is given")
            return listed, shape
    if "" in groups:
        name = "1" if len(groups) == 1 else "unnamed"
        groups[name] = groups.pop("")
    notes += [f"tank {tank} of the list has no tables" for tank in listed if tank not in groups]
    return list(groups), None


def _merged(tables: Keys, points: Keys) -> Keys:
    merged = dict(tables)
    for key, value in points.items():
        merged[key] = _merged(merged.get(key, {}), value) if isinstance(value, dict) else value
    return merged


def _with_secondary_tables(tank: Keys) -> Keys:
    """A second gauge stands elsewhere, so it may not borrow the first one's tables unasked."""
    for kind in ("trim", "list") if "secondary" in tank else ():
        if kind in tank.get("primary", {}):
            table = tank["primary"][kind]
            question = f"the second gauge's {kind} table, if the book gives one for both"
            tank["secondary"].setdefault(kind, table | {"file": blank(question, [table["file"]])})
    return tank


def _shared(tables: Sequence[Keys], word: str, fills: Sequence[str]) -> tuple[Keys, list[Keys]]:
    """What all have in common, with `{word}` for each one's fill, and what each has left."""
    common: Keys = {}
    rests = [dict(table) for table in tables]
    for key in [key for key in tables[0] if all(key in table for table in tables)]:
        values = [table[key] for table in tables]
        inner: Sequence[Any] = [None] * len(tables)
        if all(isinstance(value, dict) for value in values):
            shared, inner = _shared(values, word, fills)
        else:
            shared = _form(values, word, fills)
        if shared is not _DIFFERENT and shared != {}:
            common[key] = shared
            for rest, left in zip(rests, inner, strict=True):
                del rest[key]
                rest |= {key: left} if left else {}
    return common, rests


def _form(values: Sequence[Any], word: str, fills: Sequence[str]) -> Any:
    first, mark = values[0], f"{{{word}}}"
    if all(value == first for value in values):
        return first
    if all(isinstance(value, list) and len(value) == len(first) for value in values):
        forms = [_form(column, word, fills) for column in zip(*values, strict=True)]
        return _DIFFERENT if _DIFFERENT in forms else forms
    if isinstance(first, str) and fills[0]:
        places = re.finditer(re.escape(fills[0]), first)
        forms = [first[: at.start()] + mark + first[at.end() :] for at in places]
        for form in (*forms, first.replace(fills[0], mark)):
            if [form.replace(mark, fill) for fill in fills] == list(values):
                return form
    return _DIFFERENT

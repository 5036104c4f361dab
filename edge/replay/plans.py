"""The file of plans: a row for each `setup` that an operator would have made."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from drivers.text import decode, read_bytes
from edge.config.loading import Site
from edge.config.planning import changed_setup, choices
from edge.inputs.errors import InputError, located, suggestion
from edge.inputs.models import validate
from edge.messages.views import Choice
from edge.replay.analyses import component_columns
from edge.replay.cells import Numbers, state_words
from edge.replay.sheet import Sheet, folded, shown
from edge.replay.timed_sheet import Notation, Times, numbers_of, time_places
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.plan import PlanChanges

MOST_PLANS = 2000

_KEYS = {
    folded(key): key
    for key in (*PlanChanges.model_fields, "berth")
    if key != "load_port_composition"
}
# Any other heading that is not known is more likely a slip.
_FOR_PEOPLE = ("", "note", "notes", "remark", "remarks", "comment", "comments")


class Planned(NamedTuple):
    time: float
    berth: str
    setup: CargoSetup
    line: int


def _is_heading(cells: Sequence[str]) -> bool:
    return bool(time_places(cells)) and any(folded(cell) in _KEYS for cell in cells)


def read_plans(path: Path, site: Site, notation: Notation) -> list[Planned]:
    """In the order of time."""
    data = read_bytes(path)
    with located(path):
        sheet = Sheet(path, _is_heading)
        decode(data, names_matter=True)  # a reference stands on the certificate
        if sheet.heading is None:
            raise InputError("needs a heading with time and the keys of a plan, such as ship")
        headings, plans = sheet.heading.cells, list[Planned]()
        place = time_places(headings)[0]
        with located(f"line {sheet.heading.line}"):
            components = component_columns(headings)
            keys = _keys(headings, {*place, *components})
        figures = [*components, *(at for at, key in keys.items() if key.endswith("_m3"))]
        times, numbers = Times(sheet, place, notation), numbers_of(sheet, figures, notation)
        ships = choices(site)["ships"]
        for row in sheet.rows():
            with located(f"line {row.line}"):
                if (time := times.required(row)) is None:
                    continue
                if len(plans) >= MOST_PLANS:
                    raise InputError(f"a file may have up to {MOST_PLANS:,} plans")
                cargo = _values(keys, row.cells, numbers)
                if composition := _values(components, row.cells, numbers, all_numbers=True):
                    cargo["load_port_composition"] = composition
                if "ship" in cargo:
                    cargo["ship"] = _ship_file(str(cargo["ship"]), ships)
                berth = _berth(site, str(cargo.pop("berth", "")))
                setup = changed_setup(site, site.setups[berth], validate(PlanChanges, cargo))
                plans.append(Planned(time, berth, _sharing_tables(setup, plans), row.line))
        if not plans:
            raise InputError("has no plan below its heading")
    return sorted(plans, key=lambda plan: plan.time)


def _keys(headings: Sequence[str], others: set[int]) -> dict[int, str]:
    keys: dict[int, str] = {}
    for at, heading in enumerate(headings):
        if at in others or folded(heading) in _FOR_PEOPLE:
            continue
        if folded(heading) not in _KEYS:
            fix = suggestion(heading.strip()[:100], _KEYS.values())
            raise InputError(f"{shown(heading)} is no key of a plan, nor a component; {fix}")
        if _KEYS[folded(heading)] in keys.values():
            raise InputError(f"there are two columns for {shown(heading)}")
        keys[at] = _KEYS[folded(heading)]
    return keys


def _values(
    keys: dict[int, str], cells: Sequence[str], numbers: Numbers, *, all_numbers: bool = False
) -> dict[str, object]:
    values: dict[str, object] = {}
    for at, key in keys.items():
        if not (cell := cells[at].strip()):
            continue
        values[key] = cell
        if all_numbers or key.endswith("_m3"):
            with located(key):
                if (number := numbers.read(cell)) is None:
                    raise InputError(f"{shown(cell)} is not a number")
            values[key] = repr(number).removesuffix(".0")
        elif key == "shore_isolated" and (bit := state_words(None).get(folded(cell))):
            values[key] = bit == "1.0"
    return values


def _ship_file(typed: str, ships: Sequence[Choice]) -> str:
    """From a ship's name, or from its file's."""
    named = next((ship for ship in ships if folded(ship["name"]) == folded(typed)), None)
    if named is None and not typed.lower().endswith((".toml", ".json")):
        fix = suggestion(typed[:100], (ship["name"] for ship in ships))
        raise InputError(f"ship: the site has no ship {shown(typed)}; {fix}")
    return named["reference"] if named else typed


def _berth(site: Site, name: str) -> str:
    berths = {folded(berth): berth for berth in site.setups}
    if not name and len(berths) > 1:
        raise InputError("berth: name one of " + ", ".join(site.setups))
    if name and folded(name) not in berths:
        raise InputError(f"berth: there is no {shown(name)}; {suggestion(name, site.setups)}")
    return berths[folded(name)] if name else next(iter(site.setups))


def _sharing_tables(setup: CargoSetup, earlier: Sequence[Planned]) -> CargoSetup:
    """A year's plans name a few ships many times, and a ship's tables can be large."""
    same = (plan.setup.ship for plan in earlier if plan.setup.ship_digests == setup.ship_digests)
    return replace(setup, ship=next(same, setup.ship))

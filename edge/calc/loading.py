"""A cargo file, read and checked, with the contract and the ship that it names."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edge.calc.forms import FiguresForm
from edge.calc.readings import ReadingsForm
from edge.contracts import load_contract
from edge.gauging.ship import Ship
from edge.inputs.errors import InputError, located
from edge.inputs.models import validate
from edge.metrology.contract import Contract
from edge.ships import load_ship


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class CargoFile:
    """What a cargo file states. Analyses are chosen, and levels gauged, when it is calculated."""

    name: str
    form: FiguresForm | ReadingsForm
    contract: Contract
    ship: Ship | None

    def __repr__(self) -> str:
        return f"<CargoFile {self.name}: {self.form.operation} under {self.contract.name}>"


def is_shore_tank(document: Mapping[str, Any]) -> bool:
    return str(_top(document).get("operation")).strip().lower().startswith("shore")


def cargo_file(
    document: Mapping[str, Any],
    name: str,
    folder: Path,
    contract: Contract | None = None,
    ship: Ship | Path | None = None,
) -> CargoFile:
    """`contract` and `ship` replace or supply the document's, which are found from `folder`."""
    if is_shore_tank(document):
        raise InputError("operation: this is a shore tank's file, and not a cargo's")
    top, given = _top(document), dict(document)
    if contract and "contract" not in top:
        given["contract"] = contract.name
    if ship and "ship" not in top:
        given["ship"] = "given"
    form: FiguresForm | ReadingsForm
    if ship or "ship" in top:
        form = validate(ReadingsForm, given)
        ship = ship or folder / form.ship
    elif any(_holds_levels(top.get(survey)) for survey in ("opening", "closing")):
        raise InputError("ship: is required, as the path of a ship file, to gauge levels")
    else:
        form = validate(FiguresForm, given)
    with located("contract"):
        contract = contract or load_contract(form.contract, folder)
    with located("ship"):
        return CargoFile(name, form, contract, load_ship(ship) if isinstance(ship, Path) else ship)


def _top(document: Mapping[str, Any]) -> dict[str, Any]:
    return {str(key).strip().lower(): value for key, value in document.items()}


def _holds_levels(survey: object) -> bool:
    tanks = survey.get("tanks") if isinstance(survey, dict) else None
    return isinstance(tanks, list) and any(isinstance(t, dict) and "levels_mm" in t for t in tanks)

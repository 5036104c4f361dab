"""What `from edge import …` gives a script or a notebook. docs/library.md has examples."""

from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge import contracts, ships
from edge.calc.calculation import Calculation, calculate_cargo, calculation_of
from edge.calc.loading import CargoFile, cargo_file
from edge.comparison import Comparison, compare_results
from edge.gauging.ship import Ship
from edge.inputs.documents import read_document
from edge.inputs.errors import InputError, located
from edge.inputs.text import read_bytes
from edge.metrology import energy
from edge.metrology.cargo import Cargo
from edge.metrology.contract import Contract
from edge.metrology.trace import Trace

if TYPE_CHECKING:
    from edge.evidence.verification import Verified

AnyPath = str | PathLike[str]
CargoLike = CargoFile | Mapping[str, Any] | AnyPath


def load_contract(contract: AnyPath, folder: AnyPath = ".") -> Contract:
    """A built-in contract by its name, or a contract file by its path from `folder`."""
    return contracts.load_contract(str(contract), Path(folder))


def load_ship(path: AnyPath) -> Ship:
    """A ship file with its tables, checked."""
    return ships.load_ship(Path(path))


def load_cargo(
    cargo: Mapping[str, Any] | AnyPath,
    *,
    contract: Contract | AnyPath | None = None,
    ship: Ship | AnyPath | None = None,
) -> CargoFile:
    """A cargo file, or a mapping with the same keys. `contract` and `ship` replace its own."""
    if isinstance(cargo, Mapping):
        document, name, folder = cargo, "cargo", Path()
    else:
        document, name, folder = read_document(Path(cargo)), str(cargo), Path(cargo).parent
    chosen = _contract(contract)
    with located(name):
        return cargo_file(
            document, name, folder, chosen, ship if isinstance(ship, Ship | None) else Path(ship)
        )


def calculate(
    cargo: CargoLike | Cargo,
    contract: Contract | AnyPath | None = None,
    *,
    ship: Ship | AnyPath | None = None,
    explain: bool = False,
) -> Calculation:
    """A cargo's result, under its own contract unless another is given."""
    chosen = _contract(contract)
    if ship is not None and isinstance(cargo, Cargo | CargoFile):
        raise InputError("ship: this cargo is loaded already; give the ship to load_cargo")
    if isinstance(cargo, Cargo):
        if chosen is None:
            raise InputError("contract: is required, as a Cargo names none")
        trace = Trace() if explain else None
        result = energy.calculate(cargo, chosen, trace=trace)
        return calculation_of(result, steps=trace.steps if trace else ())
    file = cargo if isinstance(cargo, CargoFile) else load_cargo(cargo, contract=chosen, ship=ship)
    with located(file.name):
        return calculate_cargo(file, chosen or file.contract, explain=explain)


def verify(bundle: AnyPath | bytes, key: AnyPath | None = None) -> "Verified":
    """Check and recalculate an evidence bundle. `key` pins its signer: a fingerprint or a file."""
    from edge.evidence import verification
    from edge.evidence.archive import MAX_ARCHIVE_BYTES
    from edge.evidence.keys import pinned_fingerprint

    with located("key"):
        pinned = None if key is None else pinned_fingerprint(str(key))
    if isinstance(bundle, bytes):
        return verification.verify(bundle, pinned)
    data = read_bytes(Path(bundle), MAX_ARCHIVE_BYTES)
    with located(bundle):
        return verification.verify(data, pinned)


def compare(ours: Calculation | CargoLike, theirs: Calculation | CargoLike) -> Comparison:
    """Why two results differ. Each is a result, a cargo, or the path of a bundle."""
    own, other = _calculated(ours), _calculated(theirs)
    return compare_results(own, other, own.uncertainty)


def _contract(contract: Contract | AnyPath | None) -> Contract | None:
    return contract if isinstance(contract, Contract | None) else load_contract(contract)


def _calculated(side: Calculation | CargoLike) -> Calculation:
    if isinstance(side, Calculation):
        return side
    if isinstance(side, CargoFile | Mapping) or not _is_bundle(Path(side)):
        return calculate(side)
    verified = verify(side)
    outcome = verified.outcome
    return calculation_of(
        verified.result,
        name=str(side),
        warnings=tuple(outcome["warnings"]),
        uncertainty=outcome["uncertainty"],
    )


def _is_bundle(path: Path) -> bool:
    """By its content, since a bundle is often renamed on its way by mail."""
    if path.suffix.lower() == ".zip":
        return True
    with suppress(OSError, ValueError):
        if path.is_file():  # and not a pipe, which can be read only once
            with path.open("rb") as file:
                return file.read(4) == b"PK\x03\x04"
    return False

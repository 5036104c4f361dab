"""Where this release would differ from the one that issued a bundle. None of it is a fault."""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from typing import Any

from edge.contracts import built_in
from edge.contracts.loading import parse_contract
from edge.contracts.storage import as_of_today
from edge.evidence.dossier import Dossier
from edge.gauging.ship import ship_from_files
from edge.inputs.errors import InputError
from edge.messages.payloads import Outcome
from edge.metrology.contract import Contract
from edge.tables.table import EDITION as TABLE_EDITION
from edge.transfer.result.outcome import outcome


def remarks(dossier: Dossier, uncertainty: Mapping[str, Any]) -> Iterator[str]:
    """`uncertainty` is the one that the bundle states."""
    issued, contract = dossier.issued, dossier.transfer.setup.contract
    try:
        own = as_of_today(contract)
        today = _outcome_today(dossier, own)
    except InputError as error:
        yield f"this release would refuse the contract or the tables: {error.problems[0]}"
        own, today = contract, dossier.recalculated
    found = today["uncertainty"]
    if found and abs(uncertainty["expanded_mj"] - found["expanded_mj"]) > 1:
        yield (
            f"the bundle states an uncertainty of {uncertainty['expanded_mj']!s:.30} MJ; "
            f"this release estimates {found['expanded_mj']} MJ"
        )
    if own.altered and not contract.altered:
        yield (
            f"the bundle's contract differs from this release's built-in {own.name} "
            f"in {', '.join(own.altered)}"
        )
    yield from _other_figures(issued, today)
    worded = dossier.recalculated["warnings"]
    for warning in issued["warnings"]:
        if warning not in worded:
            yield f"the bundle has a warning that this release does not give: {warning}"
    for warning in worded:
        if warning not in issued["warnings"]:
            yield f"the bundle's documents lack this release's warning: {warning}"


def _outcome_today(dossier: Dossier, contract: Contract) -> Outcome:
    """With this release's constants, its rules, and its text of a built-in contract."""
    setup = dossier.transfer.setup
    name = built_in.built_in_name(contract.name)
    if name and not setup.contract.altered:
        contract = parse_contract(built_in.built_in_source(name), name)
    ship = setup.ship
    if ship.table_edition != TABLE_EDITION:
        ship = ship_from_files(ship.files)
    now, then = ((one.source, one.files, one.edition) for one in (contract, setup.contract))
    if now == then and ship is setup.ship:
        return dossier.recalculated
    transfer = copy(dossier.transfer)
    transfer.setup = replace(setup, contract=contract, contract_source=contract.source, ship=ship)
    return outcome(transfer)


def _other_figures(issued: Outcome, today: Outcome) -> Iterator[str]:
    if today["certificate"] is None:
        yield "this release would give no figure: " + "; ".join(today["warnings"])
        return
    for key, value in (issued["certificate"] or {}).items():
        if (own := today["certificate"].get(key, value)) != value:
            yield f"{key} was issued as {value}; this release's constants and rules give {own}"

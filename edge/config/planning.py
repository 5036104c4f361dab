"""The setup that an operator asks for, from the files in the site's folder."""

from contextlib import suppress
from os.path import normpath
from pathlib import PurePath

from edge.config.loading import Site, check_cycle, load_wired_ship, read_contract
from edge.contracts import built_in_names
from edge.inputs.documents import read_document
from edge.inputs.errors import InputError, located
from edge.inputs.models import validate
from edge.messages.views import Choices
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.plan import Plan, PlanChanges


def changed_setup(site: Site, base: CargoSetup, changes: PlanChanges) -> CargoSetup:
    """`base` with the keys that were given. A ship or contract that is named is read anew."""
    given = {key: getattr(changes, key) for key in changes.model_fields_set}
    plan = validate(Plan, {**dict(base.plan), **given}, "cargo")
    folder, ship, contract = site.path.parent, base.ship, (base.contract, base.contract_source)
    if "ship" in given:
        with located("ship"):
            ship = load_wired_ship(folder / _allowed(site, plan.ship), site.settings.devices)
    if "contract" in given:
        with located("contract"):
            contract = read_contract(_allowed(site, plan.contract), folder)
    check_cycle(contract[0], site.settings.cycle_s)
    return CargoSetup(plan, *contract, ship, base.rules)


def _allowed(site: Site, reference: str) -> str:
    """An operator chooses among the engineer's files, and cannot have any other one read."""
    configured = {
        name for setup in site.setups.values() for name in (setup.plan.ship, setup.plan.contract)
    }
    path = PurePath(normpath(reference))
    if reference not in configured and (path.is_absolute() or path.parts[:1] == ("..",)):
        raise InputError(f"{reference!r} is outside the site file's folder")
    return reference


def choices(site: Site) -> Choices:
    """The ships and contracts on offer: those in use, built in, or in ships/ and contracts/."""
    ships = {setup.plan.ship: setup.ship.name for setup in site.setups.values()}
    contracts = {name: name for name in built_in_names()}
    contracts |= {setup.plan.contract: setup.contract.name for setup in site.setups.values()}
    folder = site.path.parent
    for found, kind in ((ships, "ships"), (contracts, "contracts")):
        for path in sorted([*folder.glob(f"{kind}/*.toml"), *folder.glob(f"{kind}/*/*.toml")]):
            with suppress(InputError, KeyError):
                found.setdefault(str(path.relative_to(folder)), str(read_document(path)["name"]))
    return {
        "ships": [{"reference": at, "name": name} for at, name in ships.items()],
        "contracts": [{"reference": at, "name": name} for at, name in contracts.items()],
    }

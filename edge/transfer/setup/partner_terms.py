"""What a pay and a check gateway must have alike, and how far their figures may differ."""

from collections.abc import Iterable
from decimal import Decimal

from typing_extensions import TypedDict

from drivers.reasons import Reason
from edge.gauging.ship import SHIP_FILE
from edge.transfer.setup.cargo_setup import CargoSetup, digest

TOLERANCE_PERCENT = Decimal("0.1")
# A millimetre of level is the same energy in a small parcel as in a full cargo.
_LEAST_SHARE_OF_CAPACITY = 0.1
_TYPICAL_MJ_M3 = 23_000


class SharedTerms(TypedDict):
    """A setup by its names and SHA-256 digests."""

    operation: str
    ship: str
    ship_file: str
    tables: str
    contract: str
    contract_files: str


def shared_terms(setup: CargoSetup) -> SharedTerms:
    tables = dict(setup.ship_digests)
    contract_files = (setup.contract_source, *setup.contract.files.values())
    return {
        "operation": setup.plan.operation,
        "ship": setup.ship.name,
        "ship_file": tables.pop(SHIP_FILE),
        "tables": _digest_of_all(f"{name} {own}" for name, own in tables.items()),
        "contract": setup.contract.name,
        "contract_files": _digest_of_all(map(digest, contract_files)),
    }


def _digest_of_all(parts: Iterable[str]) -> str:
    return digest("\n".join(sorted(parts)).encode())


def differences(own: SharedTerms, theirs: SharedTerms, partner: str) -> list[Reason]:
    found = []
    if theirs["ship"] != own["ship"]:
        found.append(
            Reason(
                "partner_other_ship",
                "{partner} has the ship {theirs}, and this gateway has {own}",
                partner=partner,
                theirs=theirs["ship"],
                own=own["ship"],
            )
        )
    elif theirs["tables"] != own["tables"]:
        found.append(
            Reason(
                "partner_other_tables",
                "{partner} has other tables of the ship {ship}",
                partner=partner,
                ship=own["ship"],
            )
        )
    elif theirs["ship_file"] != own["ship_file"]:
        found.append(
            Reason(
                "partner_other_ship_file",
                "{partner} has another file of the ship {ship}",
                partner=partner,
                ship=own["ship"],
            )
        )
    if theirs["contract"] != own["contract"]:
        found.append(
            Reason(
                "partner_other_contract",
                "{partner} has the contract {theirs}, and this gateway has {own}",
                partner=partner,
                theirs=theirs["contract"],
                own=own["contract"],
            )
        )
    elif theirs["contract_files"] != own["contract_files"]:
        found.append(
            Reason(
                "partner_other_contract_file",
                "{partner} has another version of the contract {contract}",
                partner=partner,
                contract=own["contract"],
            )
        )
    if theirs["operation"] != own["operation"]:
        found.append(
            Reason("partner_other_operation", "{partner} has another operation", partner=partner)
        )
    return found


def limit_mj(setup: CargoSetup, net_mj: int, tolerance_percent: Decimal) -> int:
    """The tolerance of the figure, and at least that of a tenth of a full cargo."""
    least_mj = _LEAST_SHARE_OF_CAPACITY * float(setup.ship.capacity_m3) * _TYPICAL_MJ_M3
    return round(max(abs(net_mj), least_mj) * float(tolerance_percent) / 100)

"""Everything but measurements that decides a result: plan, contract, ship tables and settings."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from typing import Any

from typing_extensions import TypedDict

from edge.contracts.storage import StoredTerms, restore_contract, stored
from edge.gauging.ship import Ship, ship_from_files
from edge.gauging.uncertainty import UncertaintySettings
from edge.inputs.errors import InputError
from edge.inputs.models import Model
from edge.metrology.contract import Contract
from edge.transfer.setup.channels import Channels
from edge.transfer.setup.plan import EngineGasChoice, Plan
from edge.transfer.setup.stored import as_stored
from edge.transfer.setup.thresholds import (
    Limits,
    Signals,
    Thresholds,
    limits_for,
    without_first_defaults,
)

FileStore = Callable[[str], bytes]
"""A file's bytes by their SHA-256."""


class ApprovalRules(Model):
    second_person: bool = False
    """Whoever changed a value may not finalise it."""
    countersignature: bool = False
    """The other party must countersign a result before it is finalised."""


class BerthRules(Model):
    """The site's settings for one berth, as the journal keeps them with each transfer."""

    site: str
    time_zone: str = "UTC"
    signals: Signals = Signals()
    thresholds: Thresholds = Thresholds()
    lng_analysers: tuple[str, ...] = ()
    """In order of preference."""
    return_gas_analysers: tuple[str, ...] = ()
    uncertainty: UncertaintySettings = UncertaintySettings()
    approval: ApprovalRules = ApprovalRules()
    known_ships: int = 1
    partner: str = ""
    """The site of the other gateway, where a pay and a check gateway read this berth."""
    devices: dict[str, Any] = {}
    """How the site's points were read. The ship's own are in its file."""


class StoredSetup(TypedDict):
    """A setup in a record. It names its files by their SHA-256."""

    plan: dict[str, Any]
    ship_name: str
    contract_name: str
    contract_file: str
    contract_terms: StoredTerms | None
    """None in the first release, whose transfers carry no tables."""
    ship_files: dict[str, str]
    table_edition: int | None
    """None in the first release, which is edition 1."""
    ship_confirmed: bool
    rules: dict[str, Any]


@dataclass(frozen=True, eq=False)
class CargoSetup:
    """Holds what one cargo is measured by. A transfer's records keep a copy, under `terms`."""

    plan: Plan
    contract: Contract
    contract_source: bytes
    ship: Ship
    rules: BerthRules
    ship_confirmed: bool = False
    """An operator set this cargo up, or named its ship afterwards."""

    def __post_init__(self) -> None:
        self.contract.require(self.plan.operation)
        if self.plan.engine_gas == "meter" and self.ship.engine_meter is None:
            raise InputError(f"engine_gas: {self.ship.name} has no [engine_meter] in its file")
        if self.plan.engine_gas == "flat" and not self.contract.engine_gas.has_flat_rate:
            raise InputError(f"engine_gas: {self.contract.name} states no flat rate")

    @cached_property
    def channels(self) -> Channels:
        return Channels(self.ship)

    @cached_property
    def limits(self) -> Limits:
        return limits_for(self.rules.thresholds, float(self.ship.capacity_m3))

    @property
    def engine_gas(self) -> EngineGasChoice:
        return self.plan.engine_gas or ("meter" if self.ship.engine_meter else "none")

    @property
    def direction(self) -> int:
        """The sign of the change in the ship's volume."""
        return -1 if self.plan.operation == "unload" else 1

    @cached_property
    def survey_span_s(self) -> float:
        survey = self.contract.survey
        return float(survey.reading_interval_s * (survey.level_readings - 1))

    @property
    def ship_digests(self) -> dict[str, str]:
        return self.ship.digests

    def data(self) -> StoredSetup:
        return {
            "plan": self.plan.model_dump(mode="json"),
            "ship_name": self.ship.name,
            "contract_name": self.contract.name,
            "contract_file": digest(self.contract_source),
            "contract_terms": stored(self.contract),
            "ship_files": self.ship_digests,
            "table_edition": self.ship.table_edition,
            "ship_confirmed": self.ship_confirmed,
            "rules": self.rules.model_dump(mode="json"),
        }

    def files(self) -> dict[str, bytes]:
        ship = {self.ship_digests[name]: data for name, data in self.ship.files.items()}
        contract = self.contract_source, *self.contract.files.values()
        return {digest(data): data for data in contract} | ship


def digest(data: bytes) -> str:
    return sha256(data).hexdigest()


def contract_tables(data: StoredSetup) -> dict[str, str]:
    """The SHA-256 of each table that a stored contract calculates with."""
    terms = data.get("contract_terms")
    return terms["tables"] if terms else {}


def restore_setup(
    data: StoredSetup, files: FileStore, known: Iterable[CargoSetup] = ()
) -> CargoSetup:
    """The inverse of `CargoSetup.data`. It shares the tables that one of `known` has loaded."""
    plan = as_stored(Plan, data["plan"])
    thresholds = without_first_defaults(data["rules"].get("thresholds", {}))
    source = files(data["contract_file"])
    digests, edition = data["ship_files"], data.get("table_edition") or 1
    same = (setup.ship for setup in known if setup.ship_digests == digests)
    ship = next((ship for ship in same if ship.table_edition == edition), None)
    return CargoSetup(
        plan=plan,
        contract=restore_contract(source, plan.contract, data.get("contract_terms"), files),
        contract_source=source,
        ship=ship or ship_from_files({name: files(at) for name, at in digests.items()}, edition),
        rules=as_stored(BerthRules, data["rules"] | {"thresholds": thresholds}),
        ship_confirmed=data["ship_confirmed"],
    )

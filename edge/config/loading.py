"""A site file and all that it names, loaded together so that every problem is told at once."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from drivers.config import DeviceConfig, device_problems
from drivers.credentials import is_out_of_date, is_out_of_reach
from edge.config.ships import count_ships
from edge.config.site import OUTPUTS, BerthSettings, SiteSettings
from edge.config.wiring import Wiring, expanded, read_devices
from edge.contracts import load_contract
from edge.gauging.ship import Ship
from edge.gauging.shore import ShoreTank
from edge.inputs.documents import read_document
from edge.inputs.errors import InputError, located, suggestion
from edge.inputs.models import validate
from edge.metrology.contract import Contract
from edge.moved import renamed
from edge.ships import load_ship, load_shore_tank
from edge.transfer.setup.cargo_setup import BerthRules, CargoSetup
from edge.transfer.setup.plan import Plan

# It changes no reading, so a template that gains it has not changed an open transfer's settings.
_REMARKS = {"chromatograph": {"unconfirmed_codes"}}


@dataclass(frozen=True)
class Site:
    path: Path
    settings: SiteSettings
    setups: Mapping[str, CargoSetup]
    """Each berth's, for when no operator has set up a cargo."""
    shore_tanks: Mapping[str, ShoreTank]

    terms = renamed("setups")

    def ship_devices(self, setup: CargoSetup) -> dict[str, DeviceConfig]:
        return read_devices(setup.ship.devices, self.path.parent / setup.plan.ship)

    def all_devices(self) -> dict[str, DeviceConfig]:
        devices = dict(self.settings.devices)
        for berth, setup in self.setups.items():
            for name, device in self.ship_devices(setup).items():
                devices[name if devices.get(name, device) == device else f"{berth}-{name}"] = device
        return devices


class _Problems(list[str]):
    """Holds the problems found so far, so that all are told at once."""

    def __init__(self, whatever_the_date: bool) -> None:
        super().__init__()
        # The daemon outlasts a certificate. Other commands may lack the service's credentials.
        self._is_excused = is_out_of_date if whatever_the_date else is_out_of_reach

    @contextmanager
    def gathered(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.extend(error.problems)

    def add(self, place: object, problems: Iterable[str]) -> None:
        self.extend(f"{place}{problem}" for problem in problems if not self._is_excused(problem))

    def refuse(self) -> None:
        if self:
            raise InputError(*dict.fromkeys(self))


def load_site(path: Path, *, whatever_the_date: bool = False) -> Site:
    """Validate everything that can be without connecting, or raise every problem found.

    A daemon must start `whatever_the_date`: only what uses an expired certificate then fails.
    """
    document = read_document(path)
    problems = _Problems(whatever_the_date)
    raw_devices = _table(document, "devices")
    devices: dict[str, DeviceConfig] = {}
    for name, raw in raw_devices.items():
        with problems.gathered():
            devices |= read_devices({name: raw}, path)
    wiring = Wiring(devices, raw_devices.keys() - devices.keys())
    problems.add(f"{path}: ", [*device_problems(devices), *wiring.component_problems()])
    problems.add(f"{path}: ", wiring.barometer_problems(devices))

    settings = None
    rest = {key: value for key, value in document.items() if value is not raw_devices}
    valid = expanded({name: raw_devices[name] for name in devices}, path)
    with problems.gathered():
        settings = validate(SiteSettings, {"devices": valid, **rest}, path, path.parent)

    loaded = {}
    berths = settings.berths if settings else _valid_berths(document)
    ships = count_ships(path.parent, (berth.ship for berth in berths.values()))
    for name, berth in berths.items():
        place = f"{path}: berths.{name}"
        problems.add(f"{place}.", wiring.berth_problems(berth, _table(document, "shore_tanks")))
        ship = contract = None
        with problems.gathered():
            ship = load_wired_ship(
                path.parent / berth.ship, devices, raw_devices, whatever_the_date=whatever_the_date
            )
        with problems.gathered(), located(f"{place}.contract"):
            contract = read_contract(berth.contract, path.parent)
        if settings and ship and contract:
            with problems.gathered(), located(place):
                loaded[name] = _setup(settings, name, contract, ship, ships)
    if settings is None:
        problems.refuse()
    assert settings is not None

    shore_tanks = {}
    for name, tank in settings.shore_tanks.items():
        problems.add(f"{path}: shore_tanks.{name}.", wiring.point_problems(tank.points()))
        with problems.gathered(), located(path):
            shore_tanks[name] = load_shore_tank(name, tank, path.parent)
    for key in OUTPUTS:
        if hasattr(output := getattr(settings, key), "problems"):
            problems.add(f"{path}: {key}.", output.problems())
    if settings.modbus_server:
        problems.add(
            f"{path}: modbus_server.unit_ids: ",
            (
                f"there is no berth {name!r:.50}; {suggestion(name, settings.berths)}"
                for name in settings.modbus_server.unit_ids
                if name not in settings.berths
            ),
        )
    problems.refuse()
    return Site(path, settings, loaded, shore_tanks)


def data_dir_of(target: Path) -> Path:
    """For commands that take a site file or the data folder itself. Loads no ship."""
    if target.is_dir():
        return target
    named = {key.lower(): value for key, value in read_document(target).items()}
    return target.parent / str(named.get("data_dir", "data"))


def load_wired_ship(
    file: Path,
    site_devices: Mapping[str, DeviceConfig],
    declared: Iterable[str] = (),
    *,
    whatever_the_date: bool = False,
) -> Ship:
    """A ship whose every instrument can be read, from its own devices or the site's."""
    ship = load_ship(file)
    own = read_devices(ship.devices, file)
    wiring = Wiring({**site_devices, **own}, set(declared) - site_devices.keys())
    problems = _Problems(whatever_the_date)
    clashes = own.keys() & site_devices.keys()
    problems.add(
        file, [f": devices.{name}: the site has a device of this name" for name in clashes]
    )
    problems.add(f"{file}: ", [*wiring.ship_problems(ship), *wiring.barometer_problems(own)])
    # Those of the site's devices alone have been told against the site file.
    together = device_problems({**site_devices, **own})
    problems.add(f"{file}: ", [p for p in together if p not in device_problems(site_devices)])
    problems.refuse()
    return ship


def read_contract(reference: str, folder: Path) -> tuple[Contract, bytes]:
    contract = load_contract(reference, folder)
    return contract, contract.source


def _three_cycles_s(cycle_s: float) -> float:
    return round(3 * cycle_s, 9)  # or 3 × 0.1 would be over 0.3


def check_cycle(contract: Contract, cycle_s: float) -> None:
    interval_s = contract.survey.reading_interval_s
    if contract.survey.level_readings > 1 and _three_cycles_s(cycle_s) > float(interval_s):
        raise InputError(f"readings {interval_s} s apart need a cycle_s of a third of that or less")


def _setup(
    settings: SiteSettings,
    berth: str,
    contract: tuple[Contract, bytes],
    ship: Ship,
    known_ships: int,
) -> CargoSetup:
    own = settings.berths[berth]
    check_cycle(contract[0], settings.cycle_s)
    if _three_cycles_s(settings.cycle_s) > min(
        own.thresholds.steady_s, own.thresholds.flow_window_s
    ):
        raise InputError("thresholds: steady_s and flow_window_s must each be 3 cycles or more")
    rules = BerthRules(
        site=settings.site,
        time_zone=settings.time_zone,
        partner=settings.partner_at(berth),
        signals=own.signals,
        thresholds=own.thresholds,
        lng_analysers=own.lng_analysers,
        return_gas_analysers=own.return_gas_analysers,
        approval=settings.approval,
        known_ships=known_ships,
        uncertainty=settings.uncertainty,
        devices={
            name: device.model_dump(mode="json", exclude_defaults=True, exclude=_REMARKS)
            for name, device in settings.devices.items()
        },
    )
    plan = Plan(**{key: getattr(own, key) for key in Plan.model_fields})
    return CargoSetup(plan, *contract, ship, rules)


def _table(document: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    found = next((value for name, value in document.items() if name.lower() == key), None)
    return found if isinstance(found, Mapping) else {}


def _valid_berths(document: Mapping[str, Any]) -> dict[str, BerthSettings]:
    """So that a slip elsewhere in the file does not hide the problems of their ships."""
    berths = {}
    for name, raw in _table(document, "berths").items():
        known = {
            key: raw[key] for key in ("ship", "contract") if isinstance(raw, dict) and key in raw
        }
        for attempt in (known, raw):
            with suppress(InputError):
                berths[name] = validate(BerthSettings, attempt)
    return berths

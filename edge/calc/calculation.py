"""From a cargo file to its result, and from there to its report."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from edge.calc.forms import FiguresForm
from edge.calc.loading import CargoFile, cargo_file, is_shore_tank
from edge.calc.readings import ReadingsForm, gauge_surveys
from edge.calc.report import Energy, Report, report_json, report_text
from edge.calc.selection import lng_from_analyses
from edge.calc.shore_file import ShoreForm, shore_report
from edge.calc.summary import summary
from edge.gauging.ship import Ship
from edge.gauging.uncertainty import uncertainty
from edge.inputs.documents import read_document
from edge.inputs.errors import InputError, located
from edge.inputs.models import validate
from edge.metrology.cargo import Cargo, EngineGas
from edge.metrology.certificate import certificate_lines, unrounded_figures
from edge.metrology.contract import Contract
from edge.metrology.conversion import temperature_name, terms_at
from edge.metrology.energy import Result, calculate
from edge.metrology.rounding import exact
from edge.metrology.trace import Step, Trace
from edge.metrology.units import MJ_PER_UNIT, EnergyUnit

_TITLES = {
    "unload": "Unloading",
    "load": "Loading",
    "cool_down": "Cool-down",
    "gassing_up": "Statement of gassing-up",
}


@dataclass(frozen=True, slots=True)
class Request:
    """What the command line asks for. Its contract and ship replace the file's."""

    contract: Contract | None = None
    ship: Path | None = None
    units: Sequence[EnergyUnit] = ()
    combustion_c: Decimal | None = None
    explain: bool = False
    keeps_uncertainty: bool = False
    """Whether `contract` is the file's own, as a transfer carried it."""


@dataclass(slots=True, kw_only=True, repr=False)
class Calculation(Result):
    """A cargo's result with its certificate. `warnings` has the file's own doubts too."""

    name: str = ""
    uncertainty: dict[str, Any] | None = None
    """As in `calc --json`: known from raw readings, or where the file carries one."""
    steps: Sequence[Step] = ()
    replayed: bool = False

    @property
    def certificate(self) -> dict[str, str]:
        """The contract's figures, as text with the contract's decimals."""
        return {line.key: line.value for line in certificate_lines(self)}

    def json(self) -> dict[str, Any]:
        """What `lng-edge calc --json` prints."""
        return report_json(_report(self, Request()))

    def __str__(self) -> str:
        return report_text(_report(self, Request()), self.name)

    def __repr__(self) -> str:
        net = f"{self.net_invoiced:f} {self.invoice_unit}"
        return f"<Calculation {net} under {self.contract.name}, warnings: {len(self.warnings)}>"


def calculation_of(result: Result, **more: Any) -> Calculation:
    return Calculation(**{each.name: getattr(result, each.name) for each in fields(Result)} | more)


@exact
def calculate_file(path: Path, request: Request) -> Report:
    """Every problem that is raised starts with the file's name."""
    document = read_document(path)
    with located(path):
        if is_shore_tank(document):
            trace = Trace()
            report = _shore_tank(validate(ShoreForm, document), request, trace)
            return replace(report, steps=trace.steps) if request.explain else report
        file = cargo_file(document, str(path), path.parent, request.contract, request.ship)
        found = calculate_cargo(file, file.contract, explain=request.explain)
        # A stored uncertainty belongs to the figure under the file's own contract.
        if request.contract and file.ship is None and not request.keeps_uncertainty:
            found.uncertainty = None
        return _report(found, request)


@exact
def calculate_cargo(file: CargoFile, contract: Contract, *, explain: bool = False) -> Calculation:
    form, trace = file.form, Trace() if explain else None
    cargo, warnings = _without_surveys(form, contract, trace)
    if isinstance(form, FiguresForm):
        opening, closing = (
            each.survey() if each else None for each in (form.opening, form.closing)
        )
        result = calculate(replace(cargo, opening=opening, closing=closing), contract, trace=trace)
        stated = form.uncertainty if contract == file.contract else None
        budget = stated.model_dump(exclude_unset=True) if stated else None
    else:
        assert file.ship is not None
        before, after = gauge_surveys(form, file.ship, cargo.lng, contract, trace)
        cargo = replace(
            _with_ship(cargo, form, file.ship), opening=before.survey, closing=after.survey
        )
        result = calculate(cargo, contract, trace=trace)
        budget = uncertainty(
            cargo, contract, result, before.tanks, after.tanks, form.accuracy
        ).json()
        warnings += [*before.warnings, *after.warnings]
    return calculation_of(
        result,
        name=file.name,
        warnings=(*result.warnings, *warnings, *form.notes),
        uncertainty=budget,
        replayed=form.replayed,
        steps=trace.steps if trace else (),
    )


def _with_ship(cargo: Cargo, form: ReadingsForm, ship: Ship) -> Cargo:
    """The ship file supplies what the cargo file leaves out."""
    if form.lines_volume_m3 is None:
        cargo = replace(cargo, lines_volume_m3=ship.lines_volume_m3)
    if form.ship_capacity_m3 is None:
        cargo = replace(cargo, ship_capacity_m3=ship.capacity_m3)
    if "dual_fuel" not in form.engine_gas.model_fields_set:
        cargo = replace(cargo, engine_gas=replace(cargo.engine_gas, dual_fuel=ship.dual_fuel))
    return cargo


def _without_surveys(
    form: FiguresForm | ReadingsForm, contract: Contract, trace: Trace | None
) -> tuple[Cargo, list[str]]:
    contract.require(form.operation)
    lng = form.lng
    warnings: list[str] = []
    if lng is None:
        lng, warnings = lng_from_analyses(form.lng_analyses or (), form.full_rate, contract, trace)
    cargo = Cargo(
        operation=form.operation,
        lng=lng,
        return_gas=form.return_gas,
        engine_gas=EngineGas(**dict(form.engine_gas)),
        lines_volume_m3=form.lines_volume_m3,
        ship_capacity_m3=form.ship_capacity_m3,
        sulphur_mg_m3=form.sulphur_mg_m3,
        volume_m3=form.volume_m3,
        liquid_temperature_c=form.liquid_temperature_c,
    )
    return cargo, warnings


@exact
def _report(found: Calculation, request: Request) -> Report:
    contract, rules = found.contract, found.contract.calorific_value
    energy = None
    if request.units or request.combustion_c is not None:
        celsius = rules.combustion_c if request.combustion_c is None else request.combustion_c
        terms_mj, method = terms_at(found, celsius)
        basis = f"combustion at {temperature_name(celsius)} ({method})"
        energy = Energy(terms_mj, request.units or list(MJ_PER_UNIT), basis, celsius)
    title = (
        f"{_TITLES[found.cargo.operation]} under {contract.name}: "
        f"combustion at {temperature_name(rules.combustion_c)}, "
        f"gas volumes at {temperature_name(rules.metering_c)}"
    )
    return Report(
        title,
        certificate_lines(found),
        unrounded_figures(found),
        found.warnings,
        found.uncertainty,
        energy,
        found.steps,
        found.replayed,
        summary=summary(found) if found.steps else (),
        invoice_unit=(found.invoice_unit, contract.invoice.mj_per(contract.invoice.unit)),
    )


def _shore_tank(form: ShoreForm, request: Request, trace: Trace) -> Report:
    if request.contract or request.ship or request.combustion_c is not None:
        raise InputError("--contract, --ship and --combustion do not apply to a shore tank")
    report, energy_mj = shore_report(form, trace)
    if not request.units:
        return report
    if energy_mj is None:
        raise InputError("--unit needs gcv_mj_kg and vapour_gcv_mj_m3 in the file")
    basis = "at the combustion temperature of the file's calorific values"
    return replace(report, energy=Energy({"net": energy_mj}, request.units, basis))

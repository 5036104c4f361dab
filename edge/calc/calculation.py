"""From a file to its report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from edge.calc.forms import CargoForm, FiguresForm
from edge.calc.readings import ReadingsForm, gauge_surveys
from edge.calc.report import Energy, Report
from edge.calc.selection import lng_from_analyses
from edge.calc.shore_file import ShoreForm, shore_report
from edge.contracts import load_contract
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
from edge.metrology.trace import Trace
from edge.metrology.units import MJ_PER_UNIT, EnergyUnit
from edge.ships import load_ship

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


@exact
def calculate_file(path: Path, request: Request) -> Report:
    """Every problem that is raised starts with the file's name."""
    document = read_document(path)
    top = {key.strip().lower(): value for key, value in document.items()}
    trace = Trace() if request.explain else None
    with located(path):
        if str(top.get("operation")).strip().lower().startswith("shore"):
            report = _shore_tank(validate(ShoreForm, document), request, trace)
        else:
            if request.contract and "contract" not in top:
                document["contract"] = request.contract.name
            if request.ship and "ship" not in top:
                document["ship"] = str(request.ship)
            if request.ship or "ship" in top:
                report = _readings(validate(ReadingsForm, document), path.parent, request, trace)
            elif any(_holds_levels(top.get(name)) for name in ("opening", "closing")):
                raise InputError("ship: is required, as the path of a ship file, to gauge levels")
            else:
                report = _figures(validate(FiguresForm, document), path.parent, request, trace)
    return replace(report, steps=trace.steps) if trace else report


def _holds_levels(survey: object) -> bool:
    tanks = survey.get("tanks") if isinstance(survey, dict) else None
    return isinstance(tanks, list) and any(isinstance(t, dict) and "levels_mm" in t for t in tanks)


def _figures(form: FiguresForm, folder: Path, request: Request, trace: Trace | None) -> Report:
    contract, cargo, warnings = _without_surveys(form, folder, request, trace)
    opening, closing = (
        survey.survey() if survey else None for survey in (form.opening, form.closing)
    )
    result = calculate(replace(cargo, opening=opening, closing=closing), contract, trace=trace)
    stored = None
    # A stored uncertainty belongs to the figure under the file's own contract.
    if form.uncertainty and (request.keeps_uncertainty or not request.contract):
        stored = form.uncertainty.model_dump(exclude_unset=True)
    report = _report(result, [*warnings, *form.notes], stored, request)
    return replace(report, replayed=form.replayed)


def _readings(form: ReadingsForm, folder: Path, request: Request, trace: Trace | None) -> Report:
    contract, cargo, warnings = _without_surveys(form, folder, request, trace)
    with located("ship"):
        ship = load_ship(request.ship or folder / form.ship)
    opening, closing = gauge_surveys(form, ship, cargo.lng, contract, trace)
    cargo = replace(cargo, opening=opening.survey, closing=closing.survey)
    if form.lines_volume_m3 is None:
        cargo = replace(cargo, lines_volume_m3=ship.lines_volume_m3)
    if form.ship_capacity_m3 is None:
        cargo = replace(cargo, ship_capacity_m3=ship.capacity_m3)
    if "dual_fuel" not in form.engine_gas.model_fields_set:
        cargo = replace(cargo, engine_gas=replace(cargo.engine_gas, dual_fuel=ship.dual_fuel))
    result = calculate(cargo, contract, trace=trace)
    budget = uncertainty(cargo, contract, result, opening.tanks, closing.tanks, form.accuracy)
    warnings += [*opening.warnings, *closing.warnings, *form.notes]
    return _report(result, warnings, budget.json(), request)


def _without_surveys(
    form: CargoForm[Any], folder: Path, request: Request, trace: Trace | None
) -> tuple[Contract, Cargo, list[str]]:
    with located("contract"):
        contract = request.contract or load_contract(form.contract, folder)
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
    return contract, cargo, warnings


def _report(
    result: Result, notes: list[str], budget: dict[str, Any] | None, request: Request
) -> Report:
    contract, rules = result.contract, result.contract.calorific_value
    energy = None
    if request.units or request.combustion_c is not None:
        celsius = rules.combustion_c if request.combustion_c is None else request.combustion_c
        terms_mj, method = terms_at(result, celsius)
        basis = f"combustion at {temperature_name(celsius)} ({method})"
        energy = Energy(terms_mj, request.units or list(MJ_PER_UNIT), basis, celsius)
    title = (
        f"{_TITLES[result.cargo.operation]} under {contract.name}: "
        f"combustion at {temperature_name(rules.combustion_c)}, "
        f"gas volumes at {temperature_name(rules.metering_c)}"
    )
    warnings = [*result.warnings, *notes]
    return Report(
        title, certificate_lines(result), unrounded_figures(result), warnings, budget, energy
    )


def _shore_tank(form: ShoreForm, request: Request, trace: Trace | None) -> Report:
    if request.contract or request.ship or request.combustion_c is not None:
        raise InputError("--contract, --ship and --combustion do not apply to a shore tank")
    report, energy_mj = shore_report(form, trace or Trace())
    if not request.units:
        return report
    if energy_mj is None:
        raise InputError("--unit needs gcv_mj_kg and vapour_gcv_mj_m3 in the file")
    basis = "at the combustion temperature of the file's calorific values"
    return replace(report, energy=Energy({"net": energy_mj}, request.units, basis))

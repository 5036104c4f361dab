"""A result as the figures of a certificate, with the contract's decimals."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import Any

from edge.metrology.before_use import before_use, roundings, unit_size
from edge.metrology.composition import LABELS, Composition
from edge.metrology.figures import FIGURES, TERM_LABELS, Part
from edge.metrology.methane_number import pki_methane_number
from edge.metrology.result import Result
from edge.metrology.rounding import ZERO, exact
from edge.metrology.units import MJ_PER_UNIT

_TEN_DIGITS = Context(10)
_HEAT_KEYS = {"kWh": "gcv_kwh_kg", "MMBtu": "gcv_btu_lb"}


@dataclass(frozen=True, slots=True)
class Line:
    key: str
    label: str
    value: str
    unit: str
    part: Part


def result_json(result: Result) -> dict[str, Any]:
    """What `calc --json` prints and `result.json` holds."""
    return {
        "certificate": {line.key: line.value for line in certificate_lines(result)},
        "unrounded": unrounded_figures(result),
        "warnings": list(result.warnings),
    }


def unrounded_figures(result: Result) -> dict[str, float]:
    lng = result.lng
    figures = {
        "gcv_mj_kg": lng.gcv_mj_kg,
        "gcv_mj_m3": lng.gcv_mj_m3,
        "wobbe_mj_m3": lng.wobbe_mj_m3,
        "density_kg_m3": result.density_kg_m3,
        "expansion_factor": result.expansion_factor,
        "volume_m3": result.volume_m3,
        "mass_kg": result.mass_kg,
        **{f"{term}_mj": mj for term, mj in result.terms_mj.items()},
    }
    return {key: float(value) for key, value in figures.items() if value is not None}


@exact
def certificate_lines(result: Result) -> list[Line]:
    """The contract's figures in its order, then sulphur, then energy from gross to net."""
    contract, values = result.contract, _values(result)
    lines = []
    for key, decimals in _decimals(result).items():
        label, unit, part = FIGURES[key]
        value = values.get(key)
        if key == "methane_number":
            value = pki_methane_number(result.lng.fractions, contract.tables)
        if isinstance(value, Mapping):
            gas = key.removesuffix("_mol_percent")
            for name, share in value.items():
                shown = f"{contract.round(share, decimals):f}"
                title = f"{label}: {LABELS[name]}"
                lines.append(Line(f"{gas}_{name}_mol_percent", title, shown, unit, part))
        elif value is not None:
            lines.append(Line(key, label, f"{contract.round(value, decimals):f}", unit, part))
    return [*lines, *_sulphur(result.cargo.sulphur_mg_m3), *energy_lines(result)]


@exact
def gross_working(result: Result) -> list[tuple[str, Line]]:
    """From volume to gross energy, each with its sign, and with the digits to check it by hand."""
    if result.density is None or result.opening is None:
        return []
    contract, volume_m3, density = result.contract, result.gross_volume_m3, result.density.kg_m3
    heat_key = _HEAT_KEYS.get(contract.certificate.energy_unit, "gcv_mj_kg")
    heat = result.lng.gcv_mj_kg / unit_size(FIGURES[heat_key].unit, contract)

    def line(key: str, label: str, value: Decimal, unit: str) -> Line:
        return Line(key, label, f"{_TEN_DIGITS.plus(value):f}", unit, "quantity")

    mass_kg = before_use("mass", volume_m3 * density, contract)
    rows = [
        ("", Line("gross_volume_m3", "Volume of LNG", f"{volume_m3:f}", "m³", "quantity")),
        ("×", line("density_kg_m3", "LNG density, as used", density, "kg/m³")),
        ("=", line("gross_mass_kg", "Mass of LNG", mass_kg, "kg")),
    ]
    if heat_key == "gcv_btu_lb":
        rows.append(
            ("×", line("lb_per_kg", "Pounds in a kilogram", contract.invoice.lb_per_kg, "lb/kg"))
        )
    return [
        *rows,
        ("×", line(heat_key, "Gross calorific value, as used", heat, FIGURES[heat_key].unit)),
    ]


def term_sign(key: str, operation: str) -> str:
    """How a term enters the net energy. The ship burns its own gas when it unloads."""
    engine = "−" if operation == "unload" else "+"
    signs = {"gross": "", "return_gas": "−", "engine": engine, "net": "="}
    return signs.get(key.rpartition("_")[0], "+")


def _decimals(result: Result) -> dict[str, int]:
    """The contract's list, and whatever else a reader needs to follow this operation."""
    survey = result.contract.survey
    needed = {}
    if result.lines_m3:
        needed = dict.fromkeys(("gross_volume_m3", "lines_volume_m3"), survey.volume_decimals)
    if result.vapour_phase:
        needed["closing_pressure_mbar"] = survey.pressure_decimals
        needed["closing_vapour_temperature_c"] = survey.temperature_decimals
        needed["ship_capacity_m3"] = survey.volume_decimals
    if result.expansion_factor:
        needed["expansion_factor"] = 2
    listed = dict(result.contract.certificate.decimals)
    # Shown with fewer decimals than they were used with, these could not be recalculated from.
    for key, used in (
        ("liquid_temperature_c", survey.temperature_decimals),
        ("vapour_temperature_c", survey.temperature_decimals),
        ("pressure_mbar", survey.pressure_decimals),
    ):
        if key in listed:
            listed[key] = max(listed[key], used)
    return listed | {key: places for key, places in needed.items() if key not in listed}


def _values(result: Result) -> dict[str, Decimal | Composition | None]:
    lng, density, kwh = result.lng, result.density_kg_m3, MJ_PER_UNIT["kWh"]
    values: dict[str, Decimal | Composition | None] = {
        "gross_volume_m3": result.gross_volume_m3,
        "volume_m3": result.volume_m3,
        "mass_kg": result.mass_kg,
        "liquid_temperature_c": result.liquid_temperature_c,
        "pressure_mbar": result.pressure_mbar,
        "vapour_temperature_c": result.vapour_temperature_c,
        "lng_mol_percent": lng.mol_percent,
        "return_gas_mol_percent": result.return_gas.mol_percent if result.return_gas else None,
        "molar_mass_kg_kmol": lng.molar_mass,
        "wobbe_mj_m3": lng.wobbe_mj_m3,
        "wobbe_kwh_m3": lng.wobbe_mj_m3 / kwh,
        "gcv_mj_m3": lng.gcv_mj_m3,
        "gcv_kwh_m3": lng.gcv_mj_m3 / kwh,
        "gcv_mj_kg": lng.gcv_mj_kg,
        "gcv_kwh_kg": lng.gcv_mj_kg / kwh,
        "density_kg_m3": density,
        "gas_density_kg_m3": lng.gas_density_kg_m3,
        "relative_density": lng.relative_density,
    }
    values |= _american_figures(result) | _gas_masses(result)
    if result.density:
        mj_m3 = result.density.kg_m3 * lng.gcv_mj_kg
        values |= {
            "expansion_factor": result.density.kg_m3 / lng.gas_density_kg_m3,
            "liquid_mj_m3": mj_m3,
            "liquid_kwh_m3": mj_m3 / kwh,
            "k1_m3_kmol": result.density.k1.value.scaleb(-3),
            "k2_m3_kmol": result.density.k2.value.scaleb(-3),
            "net_volume_m3": result.net_mj / mj_m3,
            "net_mass_kg": result.net_mj / lng.gcv_mj_kg,
        }
    if result.opening and result.closing:
        values["lines_volume_m3"] = abs(result.lines_m3)
        for when, survey in (("before", result.opening), ("after", result.closing)):
            values[f"volume_{when}_m3"] = survey.volume_m3
            values[f"mass_{when}_kg"] = None if density is None else survey.volume_m3 * density
        if result.vapour_phase:
            values["closing_pressure_mbar"] = result.closing.pressure_mbar
            values["closing_vapour_temperature_c"] = result.closing.vapour_temperature_c
            values["ship_capacity_m3"] = result.cargo.ship_capacity_m3
    return values


def _american_figures(result: Result) -> dict[str, Decimal | None]:
    lng, contract = result.lng, result.contract
    btu_scf, factor = unit_size("Btu/scf", contract), contract.calorific_value.btu_scf_per_kj_mol
    return {
        "gcv_btu_lb": lng.gcv_mj_kg / unit_size("Btu/lb", contract),
        "gcv_btu_scf": factor * lng.gcv_kj_mol if factor else lng.gcv_mj_m3 / btu_scf,
        "wobbe_btu_scf": lng.wobbe_mj_m3 / btu_scf,
    }


def _gas_masses(result: Result) -> dict[str, Decimal | None]:
    """Each is its energy over its calorific value by mass, where the contract gives it one."""
    contract, gas = result.contract, result.return_gas
    fixed = contract.engine_gas.gcv_mj_kg
    returned = gas.gcv_mj_kg if gas else contract.return_gas.gcv_mj_kg or fixed
    burnt = fixed or (result.lng.gcv_mj_kg if result.vapour_phase else returned)
    engine_kg = result.engine_mj / burnt if burnt else None
    if result.engine and result.cargo.engine_gas.method in ("none", "mass"):
        engine_kg = result.engine.quantity
    return_kg = result.return_gas_mj / returned if returned else None
    if gas and result.return_gas_n:  # which serves pure nitrogen too
        return_kg = result.gross_volume_m3 * result.return_gas_n * gas.gas_density_kg_m3
    return {"return_gas_kg": return_kg, "engine_gas_kg": engine_kg} if result.opening else {}


def _sulphur(compounds: Mapping[str, Decimal]) -> Iterator[Line]:
    for name, mg_m3 in compounds.items():
        yield Line(f"sulphur_{name}_mg_m3", f"Sulphur: {name}", f"{mg_m3:f}", "mg/m³", "quality")
    if compounds:
        total = sum(compounds.values(), ZERO)
        yield Line("total_sulphur_mg_m3", "Total sulphur", f"{total:f}", "mg/m³", "quality")


def energy_lines(result: Result) -> Iterator[Line]:
    contract = result.contract
    rules, invoice = contract.certificate, contract.invoice
    mj_per_unit = invoice.mj_per(rules.energy_unit)
    figures: dict[tuple[str, str], Decimal] = {
        (term, rules.energy_unit): contract.round(mj / mj_per_unit, rules.energy_decimals)
        for term, mj in result.terms_mj.items()
        if term == "net" or (result.opening and (mj or term in rules.terms))
    }
    for step in roundings("net", result.net_mj, contract):
        figures["net", step.unit] = step.after
    figures["net", invoice.unit] = result.net_invoiced
    for (term, unit), value in figures.items():
        yield Line(f"{term}_{unit.lower()}", TERM_LABELS[term], f"{value:f}", unit, "quantity")

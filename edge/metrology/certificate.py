"""A result as the figures of a certificate, with the contract's decimals."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from edge.metrology.composition import LABELS, Composition
from edge.metrology.figures import FIGURES, TERM_LABELS, Part
from edge.metrology.invoice import rounded_gj
from edge.metrology.methane_number import methane_number
from edge.metrology.result import Result
from edge.metrology.rounding import ZERO, exact
from edge.metrology.units import MJ_PER_UNIT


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
        value = methane_number(result.lng.fractions) if key == "methane_number" else values.get(key)
        if isinstance(value, Mapping):
            gas = key.removesuffix("_mol_percent")
            for name, share in value.items():
                shown = f"{contract.round(share, decimals):f}"
                title = f"{label}: {LABELS[name]}"
                lines.append(Line(f"{gas}_{name}_mol_percent", title, shown, unit, part))
        elif value is not None:
            lines.append(Line(key, label, f"{contract.round(value, decimals):f}", unit, part))
    return [*lines, *_sulphur(result.cargo.sulphur_mg_m3), *_energy(result)]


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
        "expansion_factor": result.expansion_factor,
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


def _sulphur(compounds: Mapping[str, Decimal]) -> Iterator[Line]:
    for name, mg_m3 in compounds.items():
        yield Line(f"sulphur_{name}_mg_m3", f"Sulphur: {name}", f"{mg_m3:f}", "mg/m³", "quality")
    if compounds:
        total = sum(compounds.values(), ZERO)
        yield Line("total_sulphur_mg_m3", "Total sulphur", f"{total:f}", "mg/m³", "quality")


def _energy(result: Result) -> Iterator[Line]:
    contract = result.contract
    rules, invoice = contract.certificate, contract.invoice
    mj_per_unit = invoice.mj_per(rules.energy_unit)
    figures = {
        (term, rules.energy_unit): contract.round(mj / mj_per_unit, rules.energy_decimals)
        for term, mj in result.terms_mj.items()
        if term == "net" or (result.opening and (mj or term in rules.terms))
    }
    if invoice.via_gj_decimals is not None:
        figures["net", "GJ"] = rounded_gj(result.net_mj, contract)
    figures["net", invoice.unit] = result.net_invoiced
    for (term, unit), value in figures.items():
        yield Line(f"{term}_{unit.lower()}", TERM_LABELS[term], f"{value:f}", unit, "quantity")

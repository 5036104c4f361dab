"""The figures that a certificate can show: each one's English label, unit and certificate."""

from typing import Literal, NamedTuple

Part = Literal["quantity", "quality"]
Term = Literal["gross", "lines", "vapour_phase", "return_gas", "engine"]


class Figure(NamedTuple):
    label: str
    unit: str
    part: Part


FIGURES = {
    "volume_before_m3": Figure("Volume before transfer", "m³", "quantity"),
    "volume_after_m3": Figure("Volume after transfer", "m³", "quantity"),
    "gross_volume_m3": Figure("Gross volume transferred", "m³", "quantity"),
    "lines_volume_m3": Figure("Volume in cargo lines", "m³", "quantity"),
    "volume_m3": Figure("Volume transferred", "m³", "quantity"),
    "mass_before_kg": Figure("Mass before transfer", "kg", "quantity"),
    "mass_after_kg": Figure("Mass after transfer", "kg", "quantity"),
    "mass_kg": Figure("Mass transferred", "kg", "quantity"),
    "liquid_temperature_c": Figure("Liquid temperature", "°C", "quantity"),
    "pressure_mbar": Figure("Tank pressure (absolute)", "mbar", "quantity"),
    "vapour_temperature_c": Figure("Vapour temperature", "°C", "quantity"),
    "closing_pressure_mbar": Figure("Tank pressure after cool-down", "mbar", "quantity"),
    "closing_vapour_temperature_c": Figure("Vapour temperature after cool-down", "°C", "quantity"),
    "ship_capacity_m3": Figure("Ship's capacity", "m³", "quantity"),
    "expansion_factor": Figure("Expansion factor", "m³/m³", "quantity"),
    "return_gas_kg": Figure("Return gas mass", "kg", "quantity"),
    "engine_gas_kg": Figure("Engine gas mass", "kg", "quantity"),
    "net_volume_m3": Figure("Net energy as a volume of LNG", "m³", "quantity"),
    "net_mass_kg": Figure("Net energy as a mass of LNG", "kg", "quantity"),
    "lng_mol_percent": Figure("LNG", "mol %", "quality"),
    "return_gas_mol_percent": Figure("Return gas", "mol %", "quality"),
    "molar_mass_kg_kmol": Figure("Molar mass", "kg/kmol", "quality"),
    "wobbe_kwh_m3": Figure("Wobbe index", "kWh/m³", "quality"),
    "wobbe_mj_m3": Figure("Wobbe index", "MJ/m³", "quality"),
    "wobbe_btu_scf": Figure("Wobbe index", "Btu/scf", "quality"),
    "gcv_btu_scf": Figure("Gross calorific value by volume", "Btu/scf", "quality"),
    "gcv_kwh_m3": Figure("Gross calorific value by volume", "kWh/m³", "quality"),
    "gcv_mj_m3": Figure("Gross calorific value by volume", "MJ/m³", "quality"),
    "gcv_kwh_kg": Figure("Gross calorific value by mass", "kWh/kg", "quality"),
    "gcv_mj_kg": Figure("Gross calorific value by mass", "MJ/kg", "quality"),
    "gcv_btu_lb": Figure("Gross calorific value by mass", "Btu/lb", "quality"),
    "liquid_kwh_m3": Figure("Energy in a cubic metre of LNG", "kWh/m³", "quality"),
    "liquid_mj_m3": Figure("Energy in a cubic metre of LNG", "MJ/m³", "quality"),
    "k1_m3_kmol": Figure("Volume correction K1", "m³/kmol", "quality"),
    "k2_m3_kmol": Figure("Volume correction K2", "m³/kmol", "quality"),
    "density_kg_m3": Figure("LNG density", "kg/m³", "quality"),
    "gas_density_kg_m3": Figure("Gas density", "kg/m³", "quality"),
    "relative_density": Figure("Relative density of the gas", "", "quality"),
    "methane_number": Figure("Methane number", "", "quality"),
}

# A term's key on a certificate ends in its unit: gross_kwh, net_mmbtu.
TERM_LABELS = {
    "gross": "Gross energy",
    "lines": "Energy in cargo lines",
    "vapour_phase": "Energy added to the vapour",
    "return_gas": "Return gas energy",
    "engine": "Engine gas energy",
    "net": "Net energy",
}

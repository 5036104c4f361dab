"""Units, and the figures that a contract may round in them."""

from decimal import Decimal
from typing import Literal

EnergyUnit = Literal["MJ", "GJ", "kWh", "MMBtu"]

MJ_PER_UNIT: dict[EnergyUnit, Decimal] = {
    "MJ": Decimal(1),
    "GJ": Decimal(1000),
    "kWh": Decimal("3.6"),
    "MMBtu": Decimal("1055.056"),
}
MJ_15C_PER_MMBTU_60F = Decimal("1055.119")
LB_PER_KG = Decimal("2.20462262185")
M3_PER_FT3 = Decimal("0.028316846592")

ROUNDED_FIGURES = {
    # Each key of a contract's [round_before_use]: the figure, and the unit that it is rounded in.
    "probe_c": ("probe", "°C"),
    "tank_temperature_c": ("tank_temperature", "°C"),
    "molar_volume_m3_kmol": ("molar_volume", "m³/kmol"),
    "k1_m3_kmol": ("k1", "m³/kmol"),
    "k2_m3_kmol": ("k2", "m³/kmol"),
    "density_kg_m3": ("density", "kg/m³"),
    "density_t_m3": ("density", "t/m³"),
    "gcv_mj_kg": ("gcv_by_mass", "MJ/kg"),
    "gcv_kwh_kg": ("gcv_by_mass", "kWh/kg"),
    "gcv_btu_lb": ("gcv_by_mass", "Btu/lb"),
    "gcv_mj_m3": ("gcv_by_volume", "MJ/m³"),
    "gcv_kwh_m3": ("gcv_by_volume", "kWh/m³"),
    "gcv_btu_scf": ("gcv_by_volume", "Btu/scf"),
    "volume_m3": ("volume", "m³"),
    "mass_kg": ("mass", "kg"),
    "mass_t": ("mass", "t"),
    "mass_lb": ("mass", "lb"),
    "engine_gas_kg": ("engine_mass", "kg"),
    "engine_gas_m3": ("engine_volume", "m³"),
    **{
        f"{term}_{unit.lower()}": (term, unit)
        for term in ("gross", "lines", "return_gas", "engine", "net")
        for unit in MJ_PER_UNIT
    },
}
# With fewer, nothing would be left of a property.
LEAST_DECIMALS = {
    **{key: 0 for key in ROUNDED_FIGURES if key.startswith(("gcv", "density", "probe", "tank"))},
    **dict.fromkeys(("molar_volume_m3_kmol", "k1_m3_kmol", "k2_m3_kmol"), 4),
    "density_t_m3": 3,
}

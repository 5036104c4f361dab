"""ISO 6578:1991: the mass and energy in a shore tank of LNG or LPG."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from drivers.reasons import Reason
from edge.inputs.errors import InputError
from edge.metrology.rounding import exact, readable, rounded
from edge.metrology.survey import to_reference

Product = Literal["lng", "propane", "butane"]

STANDARD_C = Decimal(15)
IDEAL_M3_KMOL = Decimal("23.6447")  # at 15 °C and 1013.25 mbar
MAX_CORRECTION_C = 5
# Clause 5.1.3: over 80 % methane, 60 % propane or 60 % butane, by mass.
DENSITY_SLOPES_KG_M3_C = {
    "lng": Decimal("1.4"),
    "propane": Decimal("1.2"),
    "butane": Decimal("1.1"),
}
# Table 1: from and to kg/m³ at 15 °C, and the factor.
_AIR_FACTORS = (
    ("500.0", "519.1", "0.99775"),
    ("519.2", "542.1", "0.99785"),
    ("542.2", "567.3", "0.99795"),
    ("567.4", "595.0", "0.99805"),
    ("595.1", "625.5", "0.99815"),
    ("625.6", "659.3", "0.99825"),
)


@dataclass(frozen=True, slots=True)
class Contents:
    """A tank's liquid and vapour. Pressure is absolute."""

    liquid_m3: Decimal
    density_kg_m3: Decimal
    vapour_m3: Decimal
    vapour_temperature_c: Decimal
    pressure_mbar: Decimal
    vapour_molar_mass: Decimal
    gcv_mj_kg: Decimal | None = None
    vapour_gcv_mj_m3: Decimal | None = None  # a cubic metre at 15 °C and 1013.25 mbar
    vapour_z: Decimal = Decimal(1)


@exact
def standard_vapour_m3(contents: Contents) -> Decimal:
    """The vapour's volume at 15 °C and 1013.25 mbar."""
    n = to_reference(contents.vapour_temperature_c, contents.pressure_mbar, STANDARD_C)
    return contents.vapour_m3 * n


@exact
def liquid_mass_kg(contents: Contents) -> Decimal:
    """Equation 1."""
    return contents.liquid_m3 * contents.density_kg_m3


@exact
def vapour_mass_kg(contents: Contents) -> Decimal:
    standard_kg_m3 = contents.vapour_molar_mass / (IDEAL_M3_KMOL * contents.vapour_z)
    return standard_vapour_m3(contents) * standard_kg_m3


@exact
def mass_kg(contents: Contents) -> Decimal:
    """Liquid plus vapour: one bracket of equation 3, or equation 3b."""
    return liquid_mass_kg(contents) + vapour_mass_kg(contents)


@exact
def energy_mj(contents: Contents) -> Decimal | None:
    """Liquid plus vapour: one bracket of equation 5, or 5b. None without both calorific values."""
    if contents.gcv_mj_kg is None or contents.vapour_gcv_mj_m3 is None:
        return None
    vapour_mj = standard_vapour_m3(contents) * contents.vapour_gcv_mj_m3
    return liquid_mass_kg(contents) * contents.gcv_mj_kg + vapour_mj


@exact
def corrected_density(
    density_kg_m3: Decimal, measured_at_c: Decimal, wanted_at_c: Decimal, product: Product
) -> Decimal:
    """Equation 2: a measured density, moved to the bulk temperature."""
    difference_c = measured_at_c - wanted_at_c
    if abs(difference_c) > MAX_CORRECTION_C:
        raise InputError(
            Reason(
                "density_measured_too_far",
                "the density was measured at {measured} °C and the liquid is at {wanted} °C; "
                "ISO 6578 corrects over {most} °C at most",
                measured=readable(measured_at_c),
                wanted=readable(wanted_at_c),
                most=MAX_CORRECTION_C,
            )
        )
    return density_kg_m3 + DENSITY_SLOPES_KG_M3_C[product] * difference_c


def air_factor(density_15c_kg_m3: Decimal) -> Decimal:
    """From table 1, which steps by 0.1 kg/m³."""
    density = rounded(density_15c_kg_m3, 1)
    for lowest, highest, factor in _AIR_FACTORS:
        if Decimal(lowest) <= density <= Decimal(highest):
            return Decimal(factor)
    raise InputError(
        Reason(
            "density_outside_air_table",
            "{value} kg/m³ at 15 °C is outside ISO 6578's table for mass in air ({least} "
            "to {most} kg/m³)",
            value=readable(density_15c_kg_m3),
            least=Decimal(_AIR_FACTORS[0][0]),
            most=Decimal(_AIR_FACTORS[-1][1]),
        )
    )


@exact
def mass_in_air_kg(mass_kg: Decimal, density_15c_kg_m3: Decimal) -> Decimal:
    """Apparent mass in air, in which LPG is traded."""
    return mass_kg * air_factor(density_15c_kg_m3)

"""A composition as the contract rounds it, and its properties by ISO 6976."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from drivers.reasons import Reason
from edge.inputs.errors import InputError
from edge.metrology.composition import (
    COMPONENTS,
    HEXANES_AND_HEAVIER,
    Composition,
    check_total,
    component_name,
)
from edge.metrology.constants import ATMOSPHERE_MBAR, EDITIONS, reference_kelvin, table
from edge.metrology.contract import Contract
from edge.metrology.density import Density, klosek_mckinley
from edge.metrology.rounding import ZERO, exact, readable, rounded
from edge.metrology.rules import CalorificRules

# Rounding alone never moves methane this far.
NOTABLE_BALANCE_MOL_PERCENT = Decimal("0.05")


@dataclass(frozen=True, slots=True, eq=False)
class Mixture:
    """Volumes are of real gas at the contract's metering temperature and 1013.25 mbar."""

    analysed_mol_percent: Composition  # after grouping, before rounding
    mol_percent: Composition  # as certified
    fractions: Mapping[str, Decimal]  # as calculated with
    molar_mass: Decimal
    z: Decimal
    gcv_kj_mol: Decimal
    gcv_mj_kg: Decimal  # these two as the contract uses them
    gcv_mj_m3: Decimal
    unrounded_mj_kg: Decimal
    unrounded_mj_m3: Decimal
    gas_density_kg_m3: Decimal
    relative_density: Decimal
    wobbe_mj_m3: Decimal
    warnings: tuple[str, ...]


def mixture(composition: Composition, contract: Contract) -> Mixture:
    """Cached, so that a composition which repeats from cycle to cycle costs a look-up."""
    return _mixture(tuple(composition.items()), contract)


def density_kg_m3(composition: Composition, temperature_c: Decimal, contract: Contract) -> Decimal:
    """The liquid's density as the contract uses it, at a temperature taken as given."""
    return liquid_density(mixture(composition, contract), temperature_c, contract).kg_m3


@lru_cache(maxsize=32)
def liquid_density(lng: Mixture, temperature_c: Decimal, contract: Contract) -> Density:
    """The same with its working."""
    return klosek_mckinley(lng.fractions, lng.molar_mass, temperature_c, contract)


def component_columns(rules: CalorificRules) -> list[str]:
    """The columns in use: molar mass, summation factor, then molar or mass and volume values."""
    combustion, metering = (f"{t.normalize():f}" for t in (rules.combustion_c, rules.metering_c))
    gross = [f"gross_{basis}_{combustion}" for basis in ("kj_mol", "mj_kg", "mj_m3")]
    held = table(rules.components)["methane"]
    return ["molar_mass", f"summation_{metering}", *(name for name in gross if name in held)]


@lru_cache(maxsize=32)
@exact
def _mixture(items: tuple[tuple[str, Decimal], ...], contract: Contract) -> Mixture:
    warnings: list[str] = []
    analysed = _grouped(items, contract, warnings)
    mol_percent = _balanced(analysed, contract, warnings)
    x = {name: share.scaleb(-2) for name, share in mol_percent.items()}
    if contract.composition.carbon_dioxide_as_nitrogen and "carbon_dioxide" in x:
        x["nitrogen"] = x.get("nitrogen", ZERO) + x.pop("carbon_dioxide")

    rules = contract.calorific_value
    data, edition = table(rules.components), EDITIONS[rules.components]
    mass, summation, *gross = component_columns(rules)

    def total(column: str) -> Decimal:
        return sum((x[name] * data[name][column] for name in x), ZERO)

    molar_mass = total(mass)
    z = 1 - total(summation) ** 2
    kelvin = reference_kelvin(rules.metering_c)
    ideal_kmol_m3 = ATMOSPHERE_MBAR / 10 / (edition.gas_constant * kelvin)
    if len(gross) == 1:
        kj_mol = total(gross[0])
        mj_m3 = kj_mol * ideal_kmol_m3 / z
    else:
        kj_mol = sum((x[name] * data[name][mass] * data[name][gross[0]] for name in x), ZERO)
        mj_m3 = total(gross[1]) / z
    relative_density = molar_mass / edition.air_molar_mass * edition.air_z[rules.metering_c] / z
    gcv_mj_m3 = contract.round(mj_m3, rules.mj_m3_decimals)
    return Mixture(
        analysed_mol_percent=analysed,
        mol_percent=mol_percent,
        fractions=x,
        molar_mass=molar_mass,
        z=z,
        gcv_kj_mol=kj_mol,
        gcv_mj_kg=contract.round(kj_mol / molar_mass, rules.mj_kg_decimals),
        gcv_mj_m3=gcv_mj_m3,
        unrounded_mj_kg=kj_mol / molar_mass,
        unrounded_mj_m3=mj_m3,
        gas_density_kg_m3=molar_mass * ideal_kmol_m3 / z,
        relative_density=relative_density,
        wobbe_mj_m3=gcv_mj_m3 / relative_density.sqrt(),
        warnings=tuple(warnings),
    )


def _grouped(
    items: tuple[tuple[str, Decimal], ...], contract: Contract, warnings: list[str]
) -> dict[str, Decimal]:
    """In certificate order, each component under the name that the contract counts it as."""
    rules = contract.composition
    grouped = {"methane": ZERO}
    for spelling, share in items:
        name = spelling if spelling in COMPONENTS else component_name(spelling)
        if share < 0:
            raise InputError(
                Reason(
                    "component_negative",
                    "{component} cannot be negative (found {value})",
                    component=name,
                    value=readable(share),
                )
            )
        if rules.hexanes_as_n_hexane and name in HEXANES_AND_HEAVIER:
            name = "n_hexane"
        elif rules.oxygen_as_nitrogen and name == "oxygen":
            name = "nitrogen"
            if share:
                warnings.append(
                    Reason(
                        "oxygen_as_nitrogen",
                        "{share} mol % of oxygen is counted as nitrogen",
                        share=rounded(share, 4),
                    )
                )
        grouped[name] = grouped.get(name, ZERO) + share
    return {name: grouped[name] for name in COMPONENTS if name in grouped}


def _balanced(analysed: Composition, contract: Contract, warnings: list[str]) -> dict[str, Decimal]:
    """Every component but methane is rounded, and methane takes the balance."""
    total = sum(analysed.values(), ZERO)
    check_total(total)
    decimals = contract.composition.fraction_decimals - 2
    shares = {name: contract.round(share, decimals) for name, share in analysed.items()}
    shares["methane"] += 100 - sum(shares.values(), ZERO)
    if shares["methane"] < 0:
        raise InputError(
            Reason(
                "no_room_for_methane",
                "the components other than methane add up to more than 100 mol %",
            )
        )
    if abs(shares["methane"] - analysed["methane"]) > NOTABLE_BALANCE_MOL_PERCENT:
        warnings.append(
            Reason(
                "methane_takes_balance",
                "the composition adds up to {total} mol %; methane takes the balance and "
                "becomes {methane}",
                total=rounded(total, 3),
                methane=shares["methane"],
            )
        )
    return shares

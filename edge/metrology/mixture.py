"""A composition as the contract rounds it, and its properties by ISO 6976."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from drivers.reasons import Reason
from edge.inputs.errors import InputError
from edge.metrology.before_use import before_use, unit_size
from edge.metrology.composition import (
    COMPONENTS,
    HEXANES_AND_HEAVIER,
    Composition,
    check_total,
    component_name,
)
from edge.metrology.constants import (
    ATMOSPHERE_MBAR,
    ATMOSPHERE_PSIA,
    ComponentColumns,
    component_columns,
    reference_kelvin,
)
from edge.metrology.contract import Contract
from edge.metrology.density import Density, klosek_mckinley, not_in_table
from edge.metrology.rounding import ZERO, exact, readable, rounded

# Rounding alone never moves methane this far.
NOTABLE_BALANCE_MOL_PERCENT = Decimal("0.05")


@dataclass(frozen=True, slots=True, eq=False)
class Mixture:
    """Volumes are of gas at the contract's metering temperature and 1013.25 mbar."""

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


def columns_used(contract: Contract) -> ComponentColumns:
    rules = contract.calorific_value
    columns = component_columns(contract.tables["components"], rules.combustion_c, rules.metering_c)
    return replace(columns, summation=None) if rules.ideal_gas else columns


def air_z(contract: Contract) -> Decimal | None:
    """Air's compression factor, unless the relative density is that of an ideal gas."""
    rules, air = contract.calorific_value, contract.tables["air"].rows["air"]
    if rules.ideal_gas or rules.ideal_relative_density:
        return None
    return air[f"z_{rules.metering_c.normalize():f}"]


@lru_cache(maxsize=32)
@exact
def _mixture(items: tuple[tuple[str, Decimal], ...], contract: Contract) -> Mixture:
    warnings: list[str] = []
    analysed = _grouped(items, contract, warnings)
    mol_percent = _balanced(analysed, contract, warnings)
    x = {name: share.scaleb(-2) for name, share in mol_percent.items()}
    if contract.composition.carbon_dioxide_as_nitrogen and "carbon_dioxide" in x:
        x["nitrogen"] = x.get("nitrogen", ZERO) + x.pop("carbon_dioxide")

    data, air = contract.tables["components"].rows, contract.tables["air"].rows["air"]
    columns = columns_used(contract)
    for name in [name for name in x if name not in data]:
        if x.pop(name):
            raise InputError(not_in_table(name, contract.tables["components"].name))

    def total(column: str) -> Decimal:
        return sum((x[name] * data[name][column] for name in x), ZERO)

    molar_mass, z = total("molar_mass"), Decimal(1)
    if columns.summation:
        z -= total(columns.summation) ** 2 * (ATMOSPHERE_PSIA if "psia" in columns.summation else 1)
    kelvin = reference_kelvin(contract.calorific_value.metering_c)
    ideal_kmol_m3 = ATMOSPHERE_MBAR / 10 / (air["gas_constant"] * kelvin)
    if "kj_mol" in columns.heat:
        kj_mol = total(columns.heat)
    else:
        kj_mol = sum((x[n] * data[n]["molar_mass"] * data[n][columns.heat] for n in x), ZERO)
        kj_mol *= unit_size("Btu/lb", contract) if "btu" in columns.heat else 1
    if by_volume := columns.heat_by_volume:
        mj_m3 = total(by_volume) * (unit_size("Btu/scf", contract) if "btu" in by_volume else 1) / z
    else:
        mj_m3 = kj_mol * ideal_kmol_m3 / z
    relative_density = molar_mass / air["molar_mass"]
    if z_air := air_z(contract):
        relative_density = relative_density * z_air / z
    gcv_mj_m3 = before_use("gcv_by_volume", mj_m3, contract)
    return Mixture(
        analysed_mol_percent=analysed,
        mol_percent=mol_percent,
        fractions=x,
        molar_mass=molar_mass,
        z=z,
        gcv_kj_mol=kj_mol,
        gcv_mj_kg=before_use("gcv_by_mass", kj_mol / molar_mass, contract),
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
        elif rules.neopentane_as_isopentane and name == "neopentane":
            name = "isopentane"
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

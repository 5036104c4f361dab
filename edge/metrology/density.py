"""LNG density by the revised Klosek-McKinley method."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from drivers.reasons import Reason
from edge.inputs.errors import InputError
from edge.metrology.composition import HEXANES_AND_HEAVIER
from edge.metrology.constants import ZERO_CELSIUS_K, table
from edge.metrology.contract import Contract
from edge.metrology.rounding import ZERO, exact, readable, rounded

K2_NITROGEN_FRACTION = Decimal("0.0425")
WARMEST_K = 115
_TABLES_IN_KELVIN = {"nbs1030"}
# Whose molar volume a component takes when the table has none for it.
_STAND_INS = {
    **dict.fromkeys(HEXANES_AND_HEAVIER, "n_hexane"),
    "n_hexane": "n_pentane",
    "neopentane": "isopentane",
    "carbon_dioxide": "nitrogen",
    "oxygen": "nitrogen",
}


@dataclass(frozen=True, slots=True)
class Lookup:
    """A value from a table, with the rows and columns that it lies between."""

    value: Decimal
    table: str
    rows: tuple[str, ...]
    columns: tuple[str, str]


@dataclass(frozen=True, slots=True)
class Density:
    kg_m3: Decimal  # as the contract uses it
    unrounded_kg_m3: Decimal
    table_temperature: Decimal  # in the tables' own unit
    table_unit: str
    molar_volumes: Mapping[str, Lookup]  # L/mol
    k1: Lookup  # 0.001 L/mol
    k2: Lookup
    ideal_l_mol: Decimal
    mixture_l_mol: Decimal
    warnings: tuple[str, ...]


@exact
def klosek_mckinley(
    fractions: Mapping[str, Decimal], molar_mass: Decimal, celsius: Decimal, contract: Contract
) -> Density:
    """Refuses a temperature or a molar mass outside the tables."""
    tables = contract.density.tables
    offset, unit = (ZERO_CELSIUS_K, "K") if tables in _TABLES_IN_KELVIN else (ZERO, "°C")
    temperature = celsius + offset
    coldest, *_, warmest = map(Decimal, table(f"{tables}_molar_volume")["methane"])
    if not coldest <= temperature <= warmest:
        raise InputError(
            Reason(
                "temperature_outside_density_tables",
                "the liquid temperature, {value} °C, is outside the density tables ({tables}:"
                " {least} to {most} °C)",
                value=readable(celsius),
                tables=tables,
                least=coldest - offset,
                most=warmest - offset,
            )
        )
    lightest, *_, heaviest = map(Decimal, table(f"{tables}_k1"))
    if not lightest <= molar_mass <= heaviest:
        raise InputError(
            Reason(
                "molar_mass_outside_density_tables",
                "the LNG's molar mass, {value}, is outside the density tables ({tables}: "
                "{least} to {most} kg/kmol)",
                value=rounded(molar_mass, 3),
                tables=tables,
                least=lightest,
                most=heaviest,
            )
        )
    volumes = {
        name: _molar_volume(f"{tables}_molar_volume", name, temperature) for name in fractions
    }
    k1 = _correction(f"{tables}_k1", molar_mass, temperature)
    k2 = _correction(f"{tables}_k2", molar_mass, temperature)
    ideal = sum((x * volumes[name].value for name, x in fractions.items()), ZERO)
    nitrogen_share = fractions.get("nitrogen", ZERO) / K2_NITROGEN_FRACTION
    shrinkage = (k1.value + (k2.value - k1.value) * nitrogen_share) * fractions["methane"] / 1000
    density = molar_mass / (ideal - shrinkage)
    return Density(
        kg_m3=contract.round(density, contract.density.decimals),
        unrounded_kg_m3=density,
        table_temperature=temperature,
        table_unit=unit,
        molar_volumes=volumes,
        k1=k1,
        k2=k2,
        ideal_l_mol=ideal,
        mixture_l_mol=ideal - shrinkage,
        warnings=_beyond_limits(fractions, celsius),
    )


def _bracket(labels: Sequence[str], at: Decimal) -> tuple[str, str, Decimal]:
    """The two headings around `at`, and how far it lies from the first to the second."""
    index = min(bisect_right(labels, at, key=Decimal), len(labels) - 1)
    low, high = labels[index - 1], labels[index]
    return low, high, (at - Decimal(low)) / (Decimal(high) - Decimal(low))


def _between(low: Decimal, high: Decimal, share: Decimal) -> Decimal:
    return low + (high - low) * share


def _molar_volume(name: str, component: str, temperature: Decimal) -> Lookup:
    volumes = table(name)
    while component not in volumes:
        component = _STAND_INS[component]
    row = volumes[component]
    cold, warm, share = _bracket(list(row), temperature)
    return Lookup(_between(row[cold], row[warm], share), name, (component,), (cold, warm))


def _correction(name: str, molar_mass: Decimal, temperature: Decimal) -> Lookup:
    factors = table(name)
    light, heavy, mass_share = _bracket(list(factors), molar_mass)
    cold, warm, share = _bracket(list(factors[light]), temperature)
    low, high = (_between(factors[row][cold], factors[row][warm], share) for row in (light, heavy))
    return Lookup(_between(low, high, mass_share), name, (light, heavy), (cold, warm))


def _beyond_limits(fractions: Mapping[str, Decimal], celsius: Decimal) -> tuple[Reason, ...]:
    def share(*names: str) -> Decimal:
        return sum((fractions.get(name, ZERO) for name in names), ZERO).scaleb(2)

    found = []
    if (x := share("methane")) <= 60:
        found.append(Reason("limit_methane", "methane above 60 mol %, not {x}", x=x))
    if (x := share("isobutane", "n_butane")) >= 4:
        found.append(Reason("limit_butanes", "butanes below 4 mol %, not {x}", x=x))
    if (x := share("isopentane", "n_pentane", "neopentane")) >= 2:
        found.append(Reason("limit_pentanes", "pentanes below 2 mol %, not {x}", x=x))
    if (x := share("nitrogen")) >= 4:
        found.append(Reason("limit_nitrogen", "nitrogen below 4 mol %, not {x}", x=x))
    if celsius + ZERO_CELSIUS_K >= WARMEST_K:
        found.append(
            Reason(
                "limit_temperature",
                "a temperature below 115 K (-158.15 °C), not {t} °C",
                t=readable(celsius),
            )
        )
    return tuple(map(_outside_method, found))


def _outside_method(limit: Reason) -> Reason:
    return Reason(
        "density_method_limit", "the Klosek-McKinley density method holds for {limit}", limit=limit
    )

"""LNG density by the revised Klosek-McKinley method."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from drivers.reasons import Reason
from edge.inputs.errors import InputError
from edge.metrology.before_use import before_use
from edge.metrology.composition import HEXANES_AND_HEAVIER
from edge.metrology.constants import ZERO_CELSIUS_K, Role, Table
from edge.metrology.contract import Contract
from edge.metrology.rounding import ZERO, exact, readable, rounded

K2_NITROGEN_FRACTION = Decimal("0.0425")
WARMEST_K = 115
# The method is for a liquid at its boiling point. Here compression is worth about 0.015 %.
PRESSURISED_MBAR = 2000
_ROLES: tuple[Role, ...] = ("molar_volumes", "k1", "k2")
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

    value: Decimal  # as the contract uses it
    unrounded: Decimal
    table: Table
    rows: tuple[str, ...]
    columns: tuple[str, str]


@dataclass(frozen=True, slots=True)
class Density:
    kg_m3: Decimal  # as the contract uses it
    unrounded_kg_m3: Decimal
    molar_volumes: Mapping[str, Lookup]  # L/mol
    k1: Lookup  # 0.001 L/mol
    k2: Lookup
    ideal_l_mol: Decimal
    mixture_l_mol: Decimal
    warnings: tuple[Reason, ...]


@exact
def klosek_mckinley(
    fractions: Mapping[str, Decimal], molar_mass: Decimal, celsius: Decimal, contract: Contract
) -> Density:
    """Refuses a temperature or a molar mass outside the tables."""
    tables = contract.tables
    for role in _ROLES:
        _check_inside(tables[role], celsius, None if role == "molar_volumes" else molar_mass)
    volumes = {name: _molar_volume(name, celsius, contract) for name, x in fractions.items() if x}
    k1, k2 = (_correction(role, molar_mass, celsius, contract) for role in _ROLES[1:])
    ideal = sum((fractions[name] * volume.value for name, volume in volumes.items()), ZERO)
    nitrogen_share = fractions.get("nitrogen", ZERO) / K2_NITROGEN_FRACTION
    shrinkage = (k1.value + (k2.value - k1.value) * nitrogen_share) * fractions["methane"] / 1000
    density = molar_mass / (ideal - shrinkage)
    return Density(
        kg_m3=before_use("density", density, contract),
        unrounded_kg_m3=density,
        molar_volumes=volumes,
        k1=k1,
        k2=k2,
        ideal_l_mol=ideal,
        mixture_l_mol=ideal - shrinkage,
        warnings=_beyond_limits(fractions, celsius, contract),
    )


def in_kelvin(table: Table) -> bool:
    return not table.columns[0].startswith("-")


def _offset(table: Table) -> Decimal:
    return ZERO_CELSIUS_K if in_kelvin(table) else ZERO


def _check_inside(table: Table, celsius: Decimal, molar_mass: Decimal | None) -> None:
    name = table.name.removesuffix("_molar_volume").removesuffix("_k1").removesuffix("_k2")
    coldest, *_, warmest = (Decimal(column) - _offset(table) for column in table.columns)
    if not coldest <= celsius <= warmest:
        raise InputError(
            Reason(
                "temperature_outside_density_tables",
                "the liquid temperature, {value} °C, is outside the density tables "
                "({tables}: {least} to {most} °C)",
                value=readable(celsius),
                tables=name,
                least=coldest,
                most=warmest,
            )
        )
    if molar_mass is None:
        return
    lightest, *_, heaviest = map(Decimal, table.rows)
    if not lightest <= molar_mass <= heaviest:
        raise InputError(
            Reason(
                "molar_mass_outside_density_tables",
                "the LNG's molar mass, {value}, is outside the density tables "
                "({tables}: {least} to {most} kg/kmol)",
                value=rounded(molar_mass, 3),
                tables=name,
                least=lightest,
                most=heaviest,
            )
        )


def not_in_table(component: str, table: str) -> Reason:
    return Reason(
        "component_not_in_table",
        "the gas holds {component}, for which the contract's table {table} has no row",
        component=component,
        table=table,
    )


def _bracket(labels: Sequence[str], at: Decimal) -> tuple[str, str, Decimal]:
    """The two headings around `at`, and how far it lies from the first to the second."""
    index = min(bisect_right(labels, at, key=Decimal), len(labels) - 1)
    low, high = labels[index - 1], labels[index]
    return low, high, (at - Decimal(low)) / (Decimal(high) - Decimal(low))


def _between(low: Decimal, high: Decimal, share: Decimal) -> Decimal:
    return low + (high - low) * share


def _molar_volume(component: str, celsius: Decimal, contract: Contract) -> Lookup:
    table, name = contract.tables["molar_volumes"], component
    while name not in table.rows:
        if name not in _STAND_INS:
            raise InputError(not_in_table(component, table.name))
        name = _STAND_INS[name]
    cold, warm, share = _bracket(table.columns, celsius + _offset(table))
    volume = _between(table.rows[name][cold], table.rows[name][warm], share)
    return Lookup(
        before_use("molar_volume", volume, contract), volume, table, (name,), (cold, warm)
    )


def _correction(role: Role, molar_mass: Decimal, celsius: Decimal, contract: Contract) -> Lookup:
    table = contract.tables[role]
    light, heavy, mass_share = _bracket(list(table.rows), molar_mass)
    cold, warm, share = _bracket(table.columns, celsius + _offset(table))
    low, high = (_between(table.rows[m][cold], table.rows[m][warm], share) for m in (light, heavy))
    factor = _between(low, high, mass_share)
    used = before_use(role, factor.scaleb(-3), contract).scaleb(3)
    return Lookup(used, factor, table, (light, heavy), (cold, warm))


def _beyond_limits(
    fractions: Mapping[str, Decimal], celsius: Decimal, contract: Contract
) -> tuple[Reason, ...]:
    def share(*names: str) -> Decimal:
        return sum((fractions.get(name, ZERO) for name in names), ZERO).scaleb(2)

    found = []
    if (x := share("methane")) <= 60:
        found.append(Reason("limit_methane", "methane above 60 mol %, not {x}", x=x))
    if (x := share("isobutane", "n_butane")) >= 4:
        found.append(Reason("limit_butanes", "butanes below 4 mol %, not {x}", x=x))
    heavier = share(*HEXANES_AND_HEAVIER) if contract.edition > 1 else 0
    if (x := share("isopentane", "n_pentane", "neopentane") + heavier) >= 2:
        found.append(
            Reason(
                "limit_pentanes_and_heavier",
                "pentanes below 2 mol %, not {x} with the hexanes and heavier; the "
                "density probably errs high, by 0.5 to 1.4 % against GERG-2008 with 2.5 mol % "
                "of hexane",
                x=x,
            )
            if heavier
            else Reason("limit_pentanes", "pentanes below 2 mol %, not {x}", x=x)
        )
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


def pressurised(pressure_mbar: Decimal | None, contract: Contract) -> tuple[Reason, ...]:
    """The warning for a liquid under pressure, which is denser than the method knows."""
    if pressure_mbar is None or pressure_mbar <= PRESSURISED_MBAR or contract.edition == 1:
        return ()
    limit = Reason(
        "limit_pressure",
        "a tank near atmospheric pressure, not one at {pressure} mbar; the density errs low, "
        "by 0.12 to 0.14 % against measurements at 9.7 bar",
        pressure=pressure_mbar,
    )
    return (_outside_method(limit),)


def _outside_method(limit: Reason) -> Reason:
    return Reason(
        "density_method_limit", "the Klosek-McKinley density method holds for {limit}", limit=limit
    )

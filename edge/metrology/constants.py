"""Physical constants, and the tables of them that a contract calculates with."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from edge.metrology.rounding import exact

ComponentData = Literal[
    "iso6976_1995", "iso6976_2016", "cfe_components", "gpa2145_2009_si", "gpa2145_2016"
]
DensityTables = Literal["nbs1030", "iso6578_1991", "nbsir77_867"]
AirData = Literal["iso6976_1995", "iso6976_2016"]
Role = Literal["components", "air", "molar_volumes", "k1", "k2", "pki_terms", "pki_polynomial"]

ZERO_CELSIUS_K = Decimal("273.15")
ATMOSPHERE_MBAR = Decimal("1013.25")
ATMOSPHERE_PSIA = Decimal("14.696")
SIXTY_FAHRENHEIT_C = Decimal("15.55")  # ISO 6976's name for exactly 60 °F


@dataclass(frozen=True, slots=True, eq=False)
class Table:
    """Cells by row heading, then by column heading. Headings that are numbers rise."""

    name: str
    rows: Mapping[str, Mapping[str, Decimal]]

    @property
    def columns(self) -> list[str]:
        return list(next(iter(self.rows.values())))


@dataclass(frozen=True, slots=True)
class ComponentColumns:
    """The columns of a component table that serve a pair of reference temperatures."""

    heat: str
    """By mass, or else by mole."""
    heat_by_volume: str | None
    summation: str | None


def component_columns(table: Table, combustion_c: Decimal, metering_c: Decimal) -> ComponentColumns:
    """A printed value by volume holds only where both temperatures are the same."""
    held = table.columns

    def first(celsius: Decimal, *patterns: str) -> str | None:
        suffixes = (
            ("60f", "15.55") if celsius == SIXTY_FAHRENHEIT_C else (f"{celsius.normalize():f}",)
        )
        names = (pattern.format(suffix) for pattern in patterns for suffix in suffixes)
        return next((name for name in names if name in held), None)

    heat = first(combustion_c, "gross_btu_lb_{}", "gross_mj_kg_{}", "gross_kj_mol_{}")
    by_volume = first(combustion_c, "gross_btu_ft3_{}", "gross_mj_m3_{}")
    return ComponentColumns(
        heat or "",
        by_volume if combustion_c == metering_c else None,
        first(metering_c, "summation_{}_per_sqrt_psia", "summation_{}"),
    )


def column_celsius(column: str) -> Decimal:
    """The temperature in a heading such as `gross_mj_kg_15` or `summation_60f`."""
    suffix = column.removesuffix("_per_sqrt_psia").rpartition("_")[2]
    return SIXTY_FAHRENHEIT_C if suffix == "60f" else Decimal(suffix)


def temperatures_held(table: Table, *prefixes: str) -> list[Decimal]:
    """The °C for which there is a column whose heading starts so."""
    return sorted({column_celsius(name) for name in table.columns if name.startswith(prefixes)})


def combustion_temperatures(table: Table) -> list[Decimal]:
    return temperatures_held(table, "gross_btu_lb_", "gross_mj_kg_", "gross_kj_mol_")


@exact
def reference_kelvin(celsius: Decimal) -> Decimal:
    """A reference temperature in kelvin."""
    return ZERO_CELSIUS_K + (Decimal(140) / 9 if celsius == SIXTY_FAHRENHEIT_C else celsius)

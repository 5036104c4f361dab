"""Physical constants, and the tables in `data/`. Each file's first line names its source."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import Literal

from edge.metrology.rounding import exact

ComponentData = Literal["iso6976_1995", "iso6976_2016", "cfe_components"]
DensityTables = Literal["nbs1030", "iso6578_1991"]

ZERO_CELSIUS_K = Decimal("273.15")
ATMOSPHERE_MBAR = Decimal("1013.25")
SIXTY_FAHRENHEIT_C = Decimal("15.55")  # ISO 6976's name for exactly 60 °F


@dataclass(frozen=True, slots=True)
class Edition:
    """What an edition of ISO 6976 takes for the gas constant and for air."""

    gas_constant: Decimal
    air_molar_mass: Decimal
    air_z: Mapping[Decimal, Decimal]  # by metering temperature in °C


def _edition(gas_constant: str, air_molar_mass: str, air_z: dict[str, str]) -> Edition:
    by_temperature = {Decimal(celsius): Decimal(z) for celsius, z in air_z.items()}
    return Edition(Decimal(gas_constant), Decimal(air_molar_mass), by_temperature)


_1995 = _edition("8.314510", "28.9626", {"0": "0.99941", "15": "0.99958", "20": "0.99963"})
_2016 = _edition(
    "8.3144621",
    "28.96546",
    {"0": "0.999419", "15": "0.999595", "15.55": "0.999601", "20": "0.999645"},
)
EDITIONS = {"iso6976_1995": _1995, "iso6976_2016": _2016, "cfe_components": _1995}


def rows(name: str) -> list[list[str]]:
    """The cells of a data file, header first."""
    text = files("edge.metrology").joinpath(f"data/{name}.csv").read_text(encoding="utf-8")
    return list(csv.reader(line for line in text.splitlines() if not line.startswith("#")))


@cache
def table(name: str) -> dict[str, dict[str, Decimal]]:
    """A data file by row name, then by column name."""
    header, *body = rows(name)
    return {row[0]: dict(zip(header[1:], map(Decimal, row[1:]), strict=True)) for row in body}


def temperatures_held(components: ComponentData, prefix: str) -> list[Decimal]:
    """The °C for which there is a column: `gross` for combustion, `summation` for metering."""
    columns = [name for name in table(components)["methane"] if name.startswith(prefix)]
    return sorted({Decimal(name.rpartition("_")[2]) for name in columns})


@exact
def reference_kelvin(celsius: Decimal) -> Decimal:
    """A reference temperature in kelvin."""
    return ZERO_CELSIUS_K + (Decimal(140) / 9 if celsius == SIXTY_FAHRENHEIT_C else celsius)

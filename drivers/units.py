"""The units of instruments and tables, each as a straight line into its dimension's base."""

from decimal import Decimal
from typing import Literal, NamedTuple

STANDARD_ATMOSPHERE_MBAR = Decimal("1013.25")

Dimension = Literal[
    "length", "temperature", "pressure", "angle", "mass", "volume", "flow", "density", "state"
]


class Base(NamedTuple):
    """A dimension's base unit, and what is plausible when the engineer sets no range."""

    symbol: str
    low: Decimal
    high: Decimal


BASES: dict[Dimension, Base] = {
    "length": Base("mm", Decimal(-15_000), Decimal(100_000)),  # trim is a signed length
    "temperature": Base("°C", Decimal(-198), Decimal(150)),  # liquid nitrogen boils at −196
    "pressure": Base("mbar", Decimal(500), Decimal(400_000)),  # a tank's gauge figure falls below
    "angle": Base("°", Decimal(-30), Decimal(30)),
    "mass": Base("kg", Decimal(0), Decimal(10**12)),
    "volume": Base("m³", Decimal(0), Decimal(10**12)),
    "flow": Base("m³/h", Decimal(-(10**6)), Decimal(10**6)),
    "density": Base("kg/m³", Decimal("0.1"), Decimal(2000)),
    "state": Base("", Decimal(0), Decimal(1)),
}


class Unit(NamedTuple):
    """base = (value + shift) × factor / divisor. The divisor keeps °F exact where it can be."""

    dimension: Dimension
    factor: Decimal = Decimal(1)
    shift: Decimal = Decimal(0)
    divisor: Decimal = Decimal(1)
    gauge: bool = False

    def to_base(self, value: Decimal) -> Decimal:
        return (value + self.shift) * self.factor / self.divisor


_MBAR = {"mbar": "1", "hPa": "1", "Pa": "0.01", "kPa": "10", "MPa": "10000", "bar": "1000"}
_MBAR["psi"] = "68.94757293168"

UNITS: dict[str, Unit] = {
    "mm": Unit("length"),
    "cm": Unit("length", Decimal(10)),
    "dm": Unit("length", Decimal(100)),
    "m": Unit("length", Decimal(1000)),
    "in": Unit("length", Decimal("25.4")),
    "ft": Unit("length", Decimal("304.8")),
    "degC": Unit("temperature"),
    "K": Unit("temperature", shift=Decimal("-273.15")),
    "degF": Unit("temperature", Decimal(5), Decimal(-32), Decimal(9)),
    **{name: Unit("pressure", Decimal(mbar)) for name, mbar in _MBAR.items()},
    **{f"{name}g": Unit("pressure", Decimal(mbar), gauge=True) for name, mbar in _MBAR.items()},
    "deg": Unit("angle"),
    "kg": Unit("mass"),
    "t": Unit("mass", Decimal(1000)),
    "lb": Unit("mass", Decimal("0.45359237")),
    "m3": Unit("volume"),
    "l": Unit("volume", Decimal("0.001")),
    "ft3": Unit("volume", Decimal("0.028316846592")),
    "bbl": Unit("volume", Decimal("0.158987294928")),  # 42 US gallons
    "m3/h": Unit("flow"),
    "m3/s": Unit("flow", Decimal(3600)),
    "l/min": Unit("flow", Decimal("0.06")),
    "kg/m3": Unit("density"),
    "kg/l": Unit("density", Decimal(1000)),
}

_SPELLINGS = {
    **{name.lower(): name for name in UNITS},
    **{f"{name.lower()}a": name for name in _MBAR},
    **dict.fromkeys(("°c", "c", "℃", "celsius"), "degC"),
    **dict.fromkeys(("°f", "f", "℉", "fahrenheit"), "degF"),
    **dict.fromkeys(("°", "degree", "degrees"), "deg"),
    "kelvin": "K",
    "tonne": "t",
    "g/cm3": "kg/l",
}
_TYPOGRAPHY = str.maketrans({"³": "3", "º": "°", **dict.fromkeys(" \u00a0()_^")})


def unit_name(spelling: str) -> str:
    """The name in UNITS of "°C", "m³/h" or "bar(g)"."""
    try:
        return _SPELLINGS[spelling.translate(_TYPOGRAPHY).lower()]
    except KeyError:
        raise ValueError(f"unknown unit {spelling!r:.40}; use one of {', '.join(UNITS)}") from None

"""The units in which tables are written, as exact fractions of the one table of units."""

from fractions import Fraction
from typing import Literal, NamedTuple, get_args

from drivers.units import STANDARD_ATMOSPHERE_MBAR, UNITS, Unit

LengthUnit = Literal["mm", "cm", "dm", "m", "in", "ft"]
TemperatureUnit = Literal["degC", "K", "degF"]
DensityUnit = Literal["kg/m3", "kg/l"]
PressureUnit = Literal["mbara", "mbarg", "bara", "barg", "kPaa", "kPag", "MPaa", "MPag"]
VolumeCells = Literal["volume_m3", "volume_l", "volume_ft3", "volume_bbl"]
CorrectionCells = Literal[
    "mm_to_add", "cm_to_add", "m_to_add", "in_to_add", "ft_to_add",
    "mm_to_subtract", "cm_to_subtract", "m_to_subtract", "in_to_subtract", "ft_to_subtract",
]  # fmt: skip


class Conversion(NamedTuple):
    """ours = written × factor + offset"""

    factor: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)


def _conversion(unit: Unit, sign: int = 1) -> Conversion:
    factor = sign * Fraction(unit.factor) / Fraction(unit.divisor)
    air_mbar = Fraction(STANDARD_ATMOSPHERE_MBAR) if unit.gauge else 0
    return Conversion(factor, Fraction(unit.shift) * factor + air_mbar)


MM_PER = {name: float(UNITS[name].factor) for name in get_args(LengthUnit)}

# How a ship file spells a unit of each dimension, and the sign that the spelling gives it.
_SPELLINGS = {
    "length": {"{}": 1, "{}_to_add": 1, "{}_to_subtract": -1},
    "volume": {"volume_{}": 1},
    "pressure": {"{}": 1, "{}a": 1},
}
# Ours are mm, m³, °C, kg/m³, mbar absolute and degrees.
CONVERSIONS = {
    spelling.format(name): _conversion(unit, sign)
    for name, unit in UNITS.items()
    for spelling, sign in _SPELLINGS.get(unit.dimension, {"{}": 1}).items()
}

"""The units in which tables are written, and how each relates to ours."""

from fractions import Fraction
from typing import Literal, NamedTuple

LengthUnit = Literal["mm", "cm", "m"]
TemperatureUnit = Literal["degC", "K", "degF"]
DensityUnit = Literal["kg/m3", "kg/l"]
PressureUnit = Literal["mbara", "mbarg", "bara", "barg", "kPaa", "kPag", "MPaa", "MPag"]
VolumeCells = Literal["volume_m3", "volume_l"]
CorrectionCells = Literal[
    "mm_to_add", "cm_to_add", "m_to_add", "mm_to_subtract", "cm_to_subtract", "m_to_subtract"
]


class Conversion(NamedTuple):
    """ours = written × factor + offset"""

    factor: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)


MM_PER = {"mm": 1, "cm": 10, "m": 1000}
_ATMOSPHERE_MBAR = Fraction("1013.25")
_MBAR_PER = {"mbar": 1, "bar": 1000, "kPa": 10, "MPa": 10000}

# Ours are mm, m³, °C, kg/m³, mbar absolute and degrees.
CONVERSIONS = {
    **{unit: Conversion(Fraction(mm)) for unit, mm in MM_PER.items()},
    **{f"{unit}_to_add": Conversion(Fraction(mm)) for unit, mm in MM_PER.items()},
    **{f"{unit}_to_subtract": Conversion(Fraction(-mm)) for unit, mm in MM_PER.items()},
    **{f"{unit}a": Conversion(Fraction(mbar)) for unit, mbar in _MBAR_PER.items()},
    **{f"{unit}g": Conversion(Fraction(n), _ATMOSPHERE_MBAR) for unit, n in _MBAR_PER.items()},
    "volume_m3": Conversion(),
    "volume_l": Conversion(Fraction(1, 1000)),
    "degC": Conversion(),
    "K": Conversion(offset=Fraction("-273.15")),
    "degF": Conversion(Fraction(5, 9), Fraction(-160, 9)),
    "kg/m3": Conversion(),
    "kg/l": Conversion(Fraction(1000)),
}

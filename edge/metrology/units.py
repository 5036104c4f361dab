"""Units of energy."""

from decimal import Decimal
from typing import Literal

EnergyUnit = Literal["MJ", "GJ", "kWh", "MMBtu"]

MJ_PER_UNIT: dict[EnergyUnit, Decimal] = {
    "MJ": Decimal(1),
    "GJ": Decimal(1000),
    "kWh": Decimal("3.6"),
    "MMBtu": Decimal("1055.056"),
}
MJ_15C_PER_MMBTU_60F = Decimal("1055.119")

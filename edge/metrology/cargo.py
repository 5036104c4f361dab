"""What the calculation is given. Plain values, cheap to build on every cycle."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from edge.metrology.composition import Composition
from edge.metrology.contract import Operation

EngineMethod = Literal["none", "flat", "mass", "volume", "actual_volume"]


@dataclass(frozen=True, slots=True)
class TankFigures:
    """One tank at one survey. Probes are as read; pressure is absolute."""

    volume_m3: Decimal
    liquid_probes_c: tuple[Decimal, ...] = ()
    vapour_probes_c: tuple[Decimal, ...] = ()
    pressure_mbar: Decimal | None = None
    name: str = ""


@dataclass(frozen=True, slots=True)
class Survey:
    """Tanks, or ship-wide figures. A ship-wide temperature or pressure prevails over the tanks'."""

    tanks: tuple[TankFigures, ...] = ()
    volume_m3: Decimal | None = None
    liquid_temperature_c: Decimal | None = None
    vapour_temperature_c: Decimal | None = None
    pressure_mbar: Decimal | None = None
    lines_full: bool = False

    def __hash__(self) -> int:
        # Cheap, for the cache: hashing every probe costs more than averaging them.
        first = self.tanks[0] if self.tanks else self
        return hash((first.volume_m3, first.pressure_mbar))


@dataclass(frozen=True, slots=True)
class EngineGas:
    """Gas that the ship burnt between the surveys."""

    method: EngineMethod = "none"
    mass_kg: Decimal | None = None
    volume_m3: Decimal | None = None
    temperature_c: Decimal | None = None  # at a meter that reads actual volume
    pressure_mbar: Decimal | None = None
    z_ratio: Decimal = Decimal(1)  # Z at reference conditions over Z at the meter
    dual_fuel: bool = False
    permission: str = ""  # reference of the buyer's written permission


@dataclass(frozen=True, slots=True)
class Cargo:
    operation: Operation
    lng: Composition
    opening: Survey | None = None
    closing: Survey | None = None
    return_gas: Composition | None = None
    engine_gas: EngineGas = field(default=EngineGas())
    lines_volume_m3: Decimal | None = None
    ship_capacity_m3: Decimal | None = None
    sulphur_mg_m3: Mapping[str, Decimal] = field(default_factory=dict)
    # Gassing-up has no surveys: the volume is from the ship's tables, at the shore tank's °C.
    volume_m3: Decimal | None = None
    liquid_temperature_c: Decimal | None = None

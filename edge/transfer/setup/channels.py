"""A ship's instruments under the keys that samples, surveys and manual values share."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import repeat
from operator import itemgetter
from typing import NamedTuple

from drivers.reasons import Reason
from edge.gauging.ship import Gauge, Ship, Tank
from edge.gauging.volumes import SurveyReadings, TankReadings
from edge.inputs.errors import at
from edge.metrology.rounding import mean

TRIM = "trim_m"
LIST = "list_deg"
IDENTITY = "imo"
ENGINE_METER = "engine_meter"
ENGINE_TEMPERATURE = "engine_meter_c"
ENGINE_PRESSURE = "engine_meter_mbar"

_LABELS = {
    TRIM: Reason("channel_trim", "trim"),
    LIST: Reason("channel_list", "list"),
    IDENTITY: Reason("channel_imo", "IMO number"),
    ENGINE_METER: Reason("channel_engine_meter", "engine-gas meter"),
    ENGINE_TEMPERATURE: Reason("channel_engine_temperature", "engine-gas temperature"),
    ENGINE_PRESSURE: Reason("channel_engine_pressure", "engine-gas pressure"),
    "primary_mm": Reason("channel_primary", "primary gauge"),
    "secondary_mm": Reason("channel_secondary", "secondary gauge"),
    "pressure_mbar": Reason("channel_pressure", "pressure"),
}

_FIRST = itemgetter(0)

Values = Mapping[str, tuple[Decimal, ...]]
"""A survey's readings by key. What failed is absent."""


class Channel(NamedTuple):
    key: str
    point: str | None
    label: str
    dimension: str


class TankKeys(NamedTuple):
    tank: Tank
    levels: dict[Gauge, str]
    probes: tuple[str, ...]
    pressure: str
    height_mm: float
    probe_heights_mm: tuple[float, ...]


class Channels:
    """Holds each of a ship's instruments by its key, and the groups that are used together."""

    def __init__(self, ship: Ship) -> None:
        self.all: dict[str, Channel] = {}
        self.tanks = tuple(self._add_tank(tank) for tank in ship.tanks)
        self.levels = tuple(key for keys in self.tanks for key in keys.levels.values())
        if ship.trim_point or ship.needs_trim:
            self._add(TRIM, ship.trim_point, "length")
        if ship.list_point or ship.needs_list:
            self._add(LIST, ship.list_point, "angle")
        if ship.imo_point:
            self._add(IDENTITY, ship.imo_point, "number")
        if meter := ship.engine_meter:
            dimension = "mass" if meter.kind == "mass" else "volume"
            self._add(ENGINE_METER, meter.point, dimension)
            if meter.kind == "actual_volume":
                self._add(ENGINE_TEMPERATURE, meter.temperature_point, "temperature")
                self._add(ENGINE_PRESSURE, meter.pressure_point, "pressure")
        self.wired = tuple(key for key, one in self.all.items() if one.point is not None)
        self.points = tuple(one.point for one in self.all.values() if one.point is not None)
        self.probes = tuple(key for keys in self.tanks for key in keys.probes)
        # These move with the swell, so a survey keeps every reading of them.
        self.averaged = (*self.levels, *(key for key in (TRIM, LIST) if key in self.all))

    def _add(self, key: str, point: str | None, dimension: str, label: str = "") -> str:
        self.all[key] = Channel(key, point, label or _LABELS[key], dimension)
        return key

    def _add_tank(self, tank: Tank) -> TankKeys:
        def add(key: str, point: str | None, dimension: str, label: str = "") -> str:
            label = at(Reason("channel_tank", "tank {tank}", tank=tank.name), label or _LABELS[key])
            return self._add(f"{tank.name}.{key}", point, dimension, label)

        levels = {
            gauge: add(f"{gauge}_mm", setup.point, "length") for gauge, setup in tank.gauges.items()
        }
        probes = tuple(
            add(
                f"probe{number}_c",
                probe.point,
                "temperature",
                Reason("channel_probe", "probe {number}", number=number),
            )
            for number, probe in enumerate(tank.probes, 1)
        )
        pressure = add("pressure_mbar", tank.pressure_point, "pressure")
        heights_mm = tuple(map(float, tank.probe_heights_mm))
        return TankKeys(tank, levels, probes, pressure, float(tank.height_mm), heights_mm)

    def survey_readings(self, values: Values) -> SurveyReadings:
        tanks = {
            keys.tank.name: TankReadings(
                levels_mm={
                    gauge: values[key] for gauge, key in keys.levels.items() if key in values
                },
                probes_c=tuple(map(_FIRST, map(values.get, keys.probes, repeat((None,))))),
                pressure_mbar=single(values, keys.pressure),
            )
            for keys in self.tanks
        }
        return SurveyReadings(
            tanks=tanks,
            trim_m=mean(values[TRIM]) if TRIM in values else None,
            list_deg=mean(values[LIST]) if LIST in values else None,
        )


def single(values: Values, key: str) -> Decimal | None:
    return values[key][0] if key in values else None

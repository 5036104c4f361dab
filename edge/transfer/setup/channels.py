"""A ship's instruments under the keys that samples, surveys and manual values share."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from edge.gauging.ship import Gauge, Ship, Tank
from edge.gauging.volumes import SurveyReadings, TankReadings
from edge.metrology.rounding import mean

TRIM = "trim_m"
LIST = "list_deg"
ENGINE_METER = "engine_meter"
ENGINE_TEMPERATURE = "engine_meter_c"
ENGINE_PRESSURE = "engine_meter_mbar"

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
    def __init__(self, ship: Ship) -> None:
        self.all: dict[str, Channel] = {}
        self.tanks = tuple(self._add_tank(tank) for tank in ship.tanks)
        self.levels = tuple(key for keys in self.tanks for key in keys.levels.values())
        if ship.trim_point or ship.needs_trim:
            self._add(TRIM, ship.trim_point, "trim", "length")
        if ship.list_point or ship.needs_list:
            self._add(LIST, ship.list_point, "list", "angle")
        if meter := ship.engine_meter:
            dimension = "mass" if meter.kind == "mass" else "volume"
            self._add(ENGINE_METER, meter.point, "engine-gas meter", dimension)
            if meter.kind == "actual_volume":
                label = "engine-gas temperature"
                self._add(ENGINE_TEMPERATURE, meter.temperature_point, label, "temperature")
                self._add(ENGINE_PRESSURE, meter.pressure_point, "engine-gas pressure", "pressure")
        self.wired = tuple(key for key, one in self.all.items() if one.point is not None)
        self.points = tuple(one.point for one in self.all.values() if one.point is not None)
        self.probes = tuple(key for keys in self.tanks for key in keys.probes)
        # These move with the swell, so a survey keeps every reading of them.
        self.averaged = (*self.levels, *(key for key in (TRIM, LIST) if key in self.all))

    def _add(self, key: str, point: str | None, label: str, dimension: str) -> str:
        self.all[key] = Channel(key, point, label, dimension)
        return key

    def _add_tank(self, tank: Tank) -> TankKeys:
        def add(key: str, point: str | None, label: str, dimension: str) -> str:
            return self._add(f"{tank.name}.{key}", point, f"tank {tank.name}: {label}", dimension)

        levels = {
            gauge: add(f"{gauge}_mm", setup.point, f"{gauge} gauge", "length")
            for gauge, setup in tank.gauges.items()
        }
        probes = tuple(
            add(f"probe{number}_c", probe.point, f"probe {number}", "temperature")
            for number, probe in enumerate(tank.probes, 1)
        )
        pressure = add("pressure_mbar", tank.pressure_point, "pressure", "pressure")
        heights_mm = tuple(map(float, tank.probe_heights_mm))
        return TankKeys(tank, levels, probes, pressure, float(tank.height_mm), heights_mm)

    def survey_readings(self, values: Values) -> SurveyReadings:
        tanks = {
            keys.tank.name: TankReadings(
                levels_mm={gauge: values[at] for gauge, at in keys.levels.items() if at in values},
                probes_c=tuple([values[at][0] if at in values else None for at in keys.probes]),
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

"""What the plant's instruments read: the truth with swell, noise, bias, lag and faults."""

from collections.abc import Sequence
from math import exp, pi, sin
from random import Random

from edge.simulator.faults import Fault
from edge.simulator.geometry import (
    SHIP_PROBE_HEIGHTS_M,
    SHIP_TANKS,
    SHORE_PROBE_HEIGHTS_M,
    SHORE_TANK,
    Attitude,
)
from edge.simulator.plant import Plant, Stage

Values = dict[str, float | None]
"""By the example's point names, in mm, °C, mbar absolute, degrees and kg. None is a failure."""

ENGINE_METER_ROLLOVER_KG = 1_000_000
_FAILED_POINTS = {
    Fault.PRIMARY_GAUGE: "tank2_primary",
    Fault.RTD_SHORT: "tank3_probe3",
    Fault.ENGINE_METER: "engine_gas",
}
_GAUGE_NOISE_MM, _GAUGE_BIAS_MM, _SLOSH_MM = 0.8, 1.5, 4.0
_HEAVY_SWELL = 12
_SLOSH_S, _ROLL_S, _PITCH_S = 12.4, 18.6, 10.7
_PROBE_NOISE_C, _PROBE_LAG_S = 0.04, 900


class _Probes:
    """A string of probes. Each cools at once in the liquid, and warms slowly when it emerges."""

    def __init__(self, heights_m: Sequence[float]) -> None:
        self._heights_m = heights_m
        self._warmth_c: list[float] = []

    def read_c(self, level_m: float, liquid_c: float, seconds: float) -> list[float]:
        # The vapour is stratified: warmer the further it is from the surface.
        settled = [48 * (1 - exp(-max(at - level_m, 0) / 14)) for at in self._heights_m]
        kept = exp(-seconds / _PROBE_LAG_S)
        self._warmth_c = [
            min(goal, goal + (before - goal) * kept)
            for goal, before in zip(settled, self._warmth_c or settled, strict=True)
        ]
        return [liquid_c + warmth for warmth in self._warmth_c]


class Instruments:
    """Holds each gauge's bias and each probe's state, and the noise that is added to the truth."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._random = random = Random(f"instruments {plant.seed}")
        self._bias_mm = [
            [random.uniform(-_GAUGE_BIAS_MM, _GAUGE_BIAS_MM) for _ in range(2)] for _ in SHIP_TANKS
        ]
        self._ship_probes = [_Probes(SHIP_PROBE_HEIGHTS_M) for _ in SHIP_TANKS]
        self._shore_probes = _Probes(SHORE_PROBE_HEIGHTS_M)
        self._read_at = plant.monotonic()

    def read(self) -> tuple[Values | None, Values]:
        """The ship's instruments, or None if it cannot be reached; and the terminal's."""
        plant = self._plant
        seconds, self._read_at = plant.monotonic() - self._read_at, plant.monotonic()
        ship = self._ship(seconds)
        return ship if plant.ship_linked else None, self._terminal(seconds)

    def _ship(self, seconds: float) -> Values:
        plant, noise = self._plant, self._random.gauss
        sea = _HEAVY_SWELL if Fault.SWELL in plant.faults else 1

        def wave(period_s: float, phase: float = 0) -> float:
            return sea * sin(2 * pi * plant.monotonic() / period_s + phase)

        trim_m, list_deg = plant.attitude
        attitude = Attitude(trim_m + 0.008 * wave(_PITCH_S), list_deg + 0.02 * wave(_ROLL_S))
        values: Values = {
            "trim": round(1000 * attitude.trim_m + noise(0, 2)),
            "list": round(attitude.list_deg + noise(0, 0.003), 3),
            "engine_gas": int(plant.engine_kg) % ENGINE_METER_ROLLOVER_KG,
        }
        pressure_mbar = 1128 + 22 * plant.progress + 9 * sin(4 * pi * plant.progress)
        for index, (tank, m3) in enumerate(zip(SHIP_TANKS, plant.tank_volumes_m3, strict=True)):
            name, centre_m = f"tank{index + 1}", tank.level_m(m3, attitude)
            spots = {"primary": tank.primary, "secondary": tank.secondary}
            for (gauge, spot), bias_mm in zip(spots.items(), self._bias_mm[index], strict=True):
                level_mm = 1000 * (centre_m + spot.rise_m(attitude))
                level_mm += _SLOSH_MM * wave(_SLOSH_S, index) + noise(bias_mm, _GAUGE_NOISE_MM)
                values[f"{name}_{gauge}"] = round(level_mm, 1)
            at_probes_m = centre_m + tank.primary.rise_m(attitude)
            probes_c = self._ship_probes[index].read_c(at_probes_m, plant.cargo.liquid_c, seconds)
            for number, probe_c in enumerate(probes_c, 1):
                values[f"{name}_probe{number}"] = round(noise(probe_c, _PROBE_NOISE_C), 1)
            values[f"{name}_pressure"] = round(noise(pressure_mbar, 0.6), 1)
        return values | {at: None for fault, at in _FAILED_POINTS.items() if fault in plant.faults}

    def _terminal(self, seconds: float) -> Values:
        plant, noise = self._plant, self._random.gauss
        level_m = plant.shore_m3 / SHORE_TANK.area_m2
        probes_c = self._shore_probes.read_c(level_m, plant.cargo.liquid_c, seconds)
        # The vapour line opens first and closes last.
        venting = plant.valves_open or plant.stage is Stage.PUMPING
        return {
            "arms_connected": plant.arms_connected,
            "vent_valves_closed": not venting,
            "liquid_valves_closed": not plant.valves_open,
            "t101_level": round(noise(1000 * level_m, 0.4)),
            "t101_pressure": round(noise(1165, 0.3)),
            **{f"t101_probe{n}": round(probe_c, 1) for n, probe_c in enumerate(probes_c, 1)},
        }

"""What the instruments make of the truth: noise, swell, faults and the chromatographs' runs."""

import random
from decimal import Decimal
from math import pi, sin

from drivers.readings import Analysis, Quality, Reading
from tests.calls.fleet import GAUGES
from tests.calls.world import MINUTE, SHORE_HEIGHT_MM, START

LIQUID_C = -160.2
RETURN_GAS = {"methane": 96, "nitrogen": 4}
_RUN_S = 10 * MINUTE


def lng(methane_percent):
    methane = round(methane_percent, 3)
    return {"methane": methane, "ethane": round(97.5 - methane, 3), "propane": 2, "nitrogen": 0.5}


def attitude(call, time):
    """Trim and list at rest. The trim follows the cargo."""
    return 0.6 * call.direction * (0.5 - call.progress(time)), 0.1


def true_values(call, time):
    """A perfect survey, under the names that an operator enters."""
    ship, (trim_m, list_deg) = call.ship, attitude(call, time)
    values = {"trim_m": round(trim_m, 2), "list_deg": list_deg}
    values["engine_meter"] = _engine_kg(call, time)
    for tank, volume_m3 in enumerate(call.scene_at(time).volumes_at(time), 1):
        level_mm = ship.level_mm(volume_m3)
        for gauge in GAUGES:
            values[f"{tank}.{gauge}_mm"] = round(level_mm + ship.tilt_mm(gauge, trim_m, list_deg))
        for number, height_mm in enumerate(ship.probe_heights_mm, 1):
            values[f"{tank}.probe{number}_c"] = round(_temperature_c(ship, height_mm - level_mm), 2)
        values[f"{tank}.pressure_mbar"] = 1130
    return values


def _temperature_c(ship, above_mm):
    return LIQUID_C if above_mm <= 0 else LIQUID_C + 4 + 40 * above_mm / ship.height_mm


def _engine_kg(call, time):
    """Half of the boil-off is burnt."""
    return (990_000 + round(call.boil_off_m3_h * 220 * (time - call.start) / 3600)) % 1_000_000


class Instruments:
    """Holds the noise's generator, the values that have stuck, and the next analysis's time."""

    def __init__(self, story):
        self._story = story
        self._random = random.Random(story.seed)
        self._stuck = {}
        self._next_run = START
        self._ship_points = {f"ctms.{point}" for ship in story.ships for point in ship.points()}
        self._calibrations = sorted(
            time
            for call in story.calls
            for time in (call.start + MINUTE, call.flows[-1].end + 5 * MINUTE)
        )

    def values(self, time, step_s=1):
        """Every point's number, or None where it has none."""
        call = self._story.call_at(time)
        scene = call and call.scene_at(time)
        values = dict.fromkeys(self._ship_points)
        values["shore.arms_connected"] = int(bool(scene and scene.arms))
        values["shore.vent_valves_closed"] = int(not (scene and scene.vent_open))
        values["shore.liquid_valves_closed"] = int(not (scene and scene.liquid_open))
        if self._story.shore_m3:
            values |= self._ashore(call, time)
        if scene and scene.link:
            values |= self._aboard(call, scene, time, step_s)
        for fault in call.faults if call else ():
            if fault.start <= time < fault.end:
                self._spoil(values, fault)
        return values

    def readings(self, time, step_s=1):
        """As a driver hands them over, with every length in mm."""
        silent = Reading(None, Quality.BAD, time, "no answer")
        values = self.values(time, step_s)
        values["ctms.trim"] = values["ctms.trim"] and round(1000 * values["ctms.trim"])
        return {
            point: silent if value is None else Reading(Decimal(str(value)), Quality.GOOD, time)
            for point, value in values.items()
        }

    def _ashore(self, call, time):
        """The tank is made ready for each ship, and then does nothing but serve it."""
        share = 0.5
        if call:
            gained_m3 = -call.direction * call.cargo_m3(call.start, time)
            share = 0.5 + 0.4 * call.direction + gained_m3 / self._story.shore_m3
        noise = self._random.random() - 0.5
        return {
            "shore.level": round(share * SHORE_HEIGHT_MM + noise, 1),
            "shore.probe": round(LIQUID_C + 0.06 * noise, 2),
            "shore.pressure": round(1130 + noise, 1),
        }

    def _aboard(self, call, scene, time, step_s):
        # A long step stands for the mean of its seconds, in which little of a swell is left.
        swing = 1 if step_s < 50 else call.swell_period_s / (pi * step_s)
        ship, noise = call.ship, self._random.random
        phase = 2 * pi * (time - START) / call.swell_period_s
        trim_m, list_deg = attitude(call, time)
        trim_m += swing * call.roll_deg / 10 * sin(phase + 1)
        list_deg += swing * call.roll_deg * sin(phase + 2)
        values = {
            "ctms.trim": round(trim_m + 0.004 * (noise() - 0.5), 3),
            "ctms.list": round(list_deg + 0.01 * (noise() - 0.5), 3),
            "ctms.engine": _engine_kg(call, time),
            "ctms.imo": ship.imo,
        }
        for tank, volume_m3 in enumerate(scene.volumes_at(time), 1):
            level_mm = ship.level_mm(volume_m3)
            for place, gauge in enumerate(GAUGES):
                read_mm = level_mm + ship.tilt_mm(gauge, trim_m, list_deg) + 2 * place - 1
                read_mm += swing * call.swell_mm * sin(phase + 0.3 * tank + 0.2 * place)
                read_mm += self._random.gauss(0, call.noise_mm)
                values[f"ctms.t{tank}_{gauge}"] = round(read_mm, 1 if call.noise_mm else 0)
            for number, height_mm in enumerate(ship.probe_heights_mm, 1):
                true_c = _temperature_c(ship, height_mm - level_mm)
                values[f"ctms.t{tank}_probe{number}"] = round(true_c + 0.06 * (noise() - 0.5), 2)
            values[f"ctms.t{tank}_pressure"] = round(1130 + noise() - 0.5, 1)
        return values

    def _spoil(self, values, fault):
        for point, value in values.items():
            if value is None or not point.startswith(fault.points):
                continue
            match fault.kind:
                case "silent":
                    values[point] = None
                case "stuck":
                    values[point] = self._stuck.setdefault((fault, point), value)
                case "off by":
                    values[point] = round(value + fault.amount, 3)
                case "reads":
                    values[point] = fault.amount

    def analyses(self, time):
        """The runs that have ended since the last call. A run takes ten minutes."""
        runs = []
        while self._calibrations and self._calibrations[0] <= time:
            drawn = self._calibrations.pop(0)
            runs += [_run(name, drawn, time, "calibration", lng(92)) for name in ("gc", "gc_gas")]
        while self._next_run + _RUN_S <= time:
            drawn = self._next_run
            call = self._story.call_at(drawn)
            # With the liquid valves shut, nothing reaches the sampler, and the next run waits.
            if not call or not call.scene_at(drawn).liquid_open:
                self._next_run += MINUTE
                continue
            self._next_run += _RUN_S
            runs.append(_run("gc_gas", drawn, time, "analysis", RETURN_GAS))
            if not any(f.points == ("gc",) and f.start <= drawn < f.end for f in call.faults):
                methane = call.methane_at(drawn) + self._random.gauss(0, 0.01)
                runs.append(_run("gc", drawn, time, "analysis", lng(methane)))
        return runs


def _run(analyser, drawn, received, kind, composition):
    mol_percent = {name: Decimal(str(value)) for name, value in composition.items()}
    return Analysis(analyser, drawn, received, kind, mol_percent)

"""A quay with a box-shaped ship of any size, which can boil off, send out, roll and freeze."""

from collections import Counter
from decimal import Decimal
from math import pi, sin

from drivers.readings import Quality, Reading
from edge.gauging.ship import ship_from_files
from tests.transfer.quay import PROBE_HEIGHTS_MM, Quay, ship_text

HEIGHT_MM = 27000


def tanker(capacity_m3=162_000, tanks=4, name="Box"):
    rows = (f"{mm},{capacity_m3 / tanks * mm / HEIGHT_MM:.6f}\n" for mm in range(0, 27001, 1000))
    table = "level,volume\n" + "".join(rows)
    text = ship_text(tanks, name=name)
    return ship_from_files({"ship.toml": text.encode(), "volume.csv": table.encode()})


class Carrier(Quay):
    """`moved_m3` is the truth: what has gone through the arms."""

    def __init__(self, level_mm=25000, capacity_m3=162_000, tanks=4, **terms):
        super().__init__(ship=tanker(capacity_m3, tanks), **{"contract": "elengy-2016", **terms})
        self.levels_mm = [level_mm] * tanks
        self.m3_per_mm = capacity_m3 / HEIGHT_MM
        self.moved_m3 = self.lost_m3_h = self.swell_mm = self.roll_deg = 0
        self.period_s, self.linked = 11, True
        self.off_mm = Counter()
        """By point: how far a gauge reads above the level."""

    def _readings(self):
        phase = 2 * pi * self.time / self.period_s
        values = {"ship.trim": 0, "ship.list": round(self.roll_deg * sin(phase + 1), 3)}
        values["ship.engine"] = self.engine_kg
        for tank, level in enumerate(self.levels_mm, 1):
            for gauge in ("primary", "secondary"):
                noise = self.random.gauss(0, self.noise_mm) if self.noise_mm else 0
                swing = self.swell_mm * sin(phase + tank / 5 + (gauge == "secondary") / 2)
                point = f"ship.t{tank}_{gauge}"
                values[point] = round(level + noise + swing + self.off_mm[point], 1)
            values[f"ship.t{tank}_pressure"] = 1130
            for number, height in enumerate(PROBE_HEIGHTS_MM, 1):
                values[f"ship.t{tank}_probe{number}"] = -160 if height < level else -120
        if not self.linked:
            values = dict.fromkeys(values, Reading(None, Quality.BAD, self.time, "stale"))
        values |= {f"shore.{name}": int(state) for name, state in self.signals.items()}
        return {
            point: value
            if isinstance(value, Reading)
            else Reading(Decimal(str(value)), Quality.GOOD, self.time)
            for point, value in (values | self.forced).items()
        }

    def _move(self, m3_h, hours):
        self.moved_m3 += m3_h * hours
        return (m3_h + self.lost_m3_h) * hours / self.m3_per_mm

    def _store(self):
        super()._store()
        for row, (before, after) in self.berth._lifecycle.taken.items():
            assert after in (row.to or (before,)), row

    def pump(self, hours, m3_h=12000, step_s=None):
        self.valves(closed=False)
        return self._cycles(self._steps(hours * 3600, step_s, usual_s=120), m3_h)

    def valves(self, *, closed):
        self.signals |= {"vent_valves_closed": closed, "liquid_valves_closed": closed}

    def arms_off(self, seconds):
        self.valves(closed=True)
        self.signals["arms_connected"] = False
        self.wait(seconds)
        self.signals["arms_connected"] = True

    def freeze(self):
        self.forced = {at: one for at, one in self._readings().items() if at.startswith("ship.")}

    def sail(self, hours, next_level_mm=25000):
        """The next ship is then alongside, with its link up and its arms still off."""
        self.valves(closed=True)
        self.signals["arms_connected"] = self.linked = False
        self.wait(hours * 3600, step_s=300)
        self.levels_mm, self.linked = [next_level_mm] * len(self.levels_mm), True
        self.wait(300)

    @property
    def results(self):
        """Each transfer's last, in order."""
        return list({one.transfer: one.data for one in self.of_kind("result")}.values())

    @property
    def outcome(self):
        return self.results[-1]["outcome"]

    def failed(self):
        checks = self.outcome["checks"]
        return {
            one["name"]: " ".join(one["reasons"]) for one in checks if one["status"] == "failed"
        }

    def alarms(self):
        return {alarm["key"] for alarm in self.live["alarms"]}

"""A berth with a box-shaped ship, on made-up time. A tank holds exactly 1.5 m³ a millimetre."""

import json
import random
from dataclasses import replace
from decimal import Decimal

from pydantic_core import from_json, to_json

from drivers.readings import Analysis, Quality, Reading
from edge.contracts import load_contract
from edge.gauging.ship import ship_from_files
from edge.inputs.models import validate
from edge.transfer.berth import Berth
from edge.transfer.operator import act
from edge.transfer.setup.cargo_setup import BerthRules, CargoSetup
from edge.transfer.setup.plan import Plan
from edge.transfer.state.actions import parse_action

START = 1_800_000_000
LNG = {"methane": 92, "ethane": 5, "propane": 2, "nitrogen": 1}
RETURN_GAS = {"methane": 96, "nitrogen": 4}
PROBE_HEIGHTS_MM = (100, 6000, 12000, 18000, 26500)
SIGNALS = ("arms_connected", "vent_valves_closed", "liquid_valves_closed")
M3_PER_MM = 1.5
_SHORT_STEPS, _STRIDE, _LONGEST_STEP_S = 5, 4, 240
_NEAR_A_SURVEY = "ready", "opening_survey", "closing_survey"


def ship_text(tanks=2, probe_heights_mm=PROBE_HEIGHTS_MM, table="volume.csv", name="Box", gauge=""):
    text = f"""version = 1
name = "{name}"
trim = {{ point = "ship.trim", instrument_positive = "by_stern" }}
list = {{ point = "ship.list", instrument_positive = "to_starboard" }}
engine_meter = {{ point = "ship.engine", kind = "mass", rollover = 100000 }}
"""
    for tank in range(1, tanks + 1):
        probes = ", ".join(
            f'{{ height_mm = {height}, point = "ship.t{tank}_probe{number}" }}'
            for number, height in enumerate(probe_heights_mm, 1)
        )
        text += f"""[[tanks]]
name = "{tank}"
volume = {{ file = "{table}", level_unit = "mm", cells = "volume_m3" }}
primary = {{ point = "ship.t{tank}_primary"{gauge} }}
secondary = {{ point = "ship.t{tank}_secondary"{gauge} }}
pressure_point = "ship.t{tank}_pressure"
probes = [{probes}]
"""
    return text


VOLUME_TABLE = "level,volume\n" + "".join(
    f"{mm},{mm * M3_PER_MM}\n" for mm in range(0, 27001, 1000)
)


def box_ship(**options):
    files = {"ship.toml": ship_text(**options).encode(), "volume.csv": VOLUME_TABLE.encode()}
    return ship_from_files(files)


def make_terms(contract="cfe", signals=SIGNALS, thresholds=None, ship=None, **plan):
    loaded = load_contract(contract)
    rules = {
        "site": "port",
        "signals": {name: f"shore.{name}" for name in signals},
        "thresholds": thresholds or {},
        "lng_analysers": ["duty", "standby"],
        "return_gas_analysers": ["vapour"],
    }
    plan = {"load_port_composition": {"methane": 95, "ethane": 5}, **plan}
    plan = {"ship": "ship.toml", "contract": contract, "engine_gas_permission": "P-1", **plan}
    return CargoSetup(
        validate(Plan, plan),
        loaded,
        loaded.source,
        ship or box_ship(),
        validate(BerthRules, rules),
    )


class Quay:
    """Set `levels_mm`, `signals`, `forced` and the like, then let time pass."""

    def __init__(self, level_mm=25000, **terms):
        self.setup = make_terms(**terms)
        self.berth = Berth("jetty", self.setup, simulated=True)
        self.time, self.clock_offset_s = START, 0
        self.levels_mm = [level_mm, level_mm]
        self.signals = dict(zip(SIGNALS, (False, True, True), strict=True))
        self.forced = {}
        """By point: a number, or a Reading."""
        self.engine_kg, self.noise_mm = 5000, 0
        self.analysers = {"duty": LNG, "vapour": RETURN_GAS}
        self.analyses, self.records, self.lives = [], [], []
        self.random = random.Random(1)

    @property
    def live(self):
        return self.lives[-1]

    @property
    def transfer(self):
        return self.berth.state.latest

    def of_kind(self, kind):
        return [record for record in self.records if record.kind == kind]

    def fail(self, *points, reason="stale"):
        for point in points:
            self.forced[point] = Reading(None, Quality.BAD, self.time, reason)

    def fail_ship(self):
        self.fail(*(point for point in self._readings() if point.startswith("ship.")))

    def _readings(self):
        values = {f"shore.{name}": int(state) for name, state in self.signals.items()}
        values |= {"ship.trim": 0, "ship.list": 0, "ship.engine": self.engine_kg % 100000}
        for tank, level in enumerate(self.levels_mm, 1):
            for gauge in ("primary", "secondary"):
                noise = self.random.uniform(-self.noise_mm, self.noise_mm)
                values[f"ship.t{tank}_{gauge}"] = round(level + noise, 1)
            values[f"ship.t{tank}_pressure"] = 1130
            for number, height in enumerate(PROBE_HEIGHTS_MM, 1):
                values[f"ship.t{tank}_probe{number}"] = -160 if height < level else -120
        return {
            point: value
            if isinstance(value, Reading)
            else Reading(Decimal(str(value)), Quality.GOOD, self.time)
            for point, value in (values | self.forced).items()
        }

    def analyse(self, analyser, composition, kind="analysis", **details):
        now = self.time + self.clock_offset_s
        mol_percent = {name: Decimal(str(value)) for name, value in composition.items()}
        run = Analysis(analyser, now, now, kind, mol_percent)
        self.analyses.append(replace(run, **details))

    def wait(self, seconds, m3_h=0, step_s=None):
        """`m3_h` leaves the ship, shared between its tanks."""
        return self._cycles(self._steps(seconds, step_s, usual_s=15), m3_h)

    def _steps(self, seconds, step_s, *, usual_s):
        """Unless a test sets them, they are longer in the middle of a wait with no survey near."""
        unit_s = step_s or usual_s
        count, done = int(seconds / unit_s), 0
        while done < count:
            is_quiet = done >= _SHORT_STEPS and self.live["phase"] not in _NEAR_A_SURVEY
            stride = min(_STRIDE, _LONGEST_STEP_S // unit_s) if is_quiet and not step_s else 1
            stride = stride if done + stride <= count - _SHORT_STEPS else 1
            yield stride * unit_s
            done += stride

    def _cycles(self, steps_s, m3_h):
        for step_s in steps_s:
            self.time += step_s
            fall_mm = self._move(m3_h, step_s / 3600)
            self.levels_mm = [level - fall_mm for level in self.levels_mm]
            if self.time % 300 < step_s:
                for analyser, composition in self.analysers.items():
                    self.analyse(analyser, composition)
            analyses, self.analyses = self.analyses, []
            now = self.time + self.clock_offset_s
            live = self.berth.observe(self._readings(), now, self.time - START, analyses)
            self.lives.append(from_json(to_json(live), allow_inf_nan=False))
            self._store()
        return self.live

    def _move(self, m3_h, hours):
        """By how many millimetres each level falls."""
        return m3_h * hours / M3_PER_MM / len(self.levels_mm)

    def _store(self):
        for record in self.berth.state.take_records():
            stored = json.loads(json.dumps(record.data, allow_nan=False))
            self.records.append(replace(record, data=stored))

    def connect(self):
        self.signals["arms_connected"] = True
        self.analyse("duty", LNG, "calibration")
        return self.wait(300)

    def pump(self, hours, m3_h=12000):
        self.signals |= {"vent_valves_closed": False, "liquid_valves_closed": False}
        return self._cycles(self._steps(hours * 3600, None, usual_s=60), m3_h)

    def settle(self):
        self.signals |= {"vent_valves_closed": True, "liquid_valves_closed": True}
        self.analyse("duty", LNG, "calibration", time=self.time + 1)
        return self.wait(1500)

    def leave(self):
        self.signals["arms_connected"] = False
        return self.wait(360)

    def whole_cargo(self, hours=6):
        self.connect()
        self.pump(hours)
        return self.settle()

    def act(self, action, amended=None, **details):
        asked = parse_action({"action": action, "by": "operator", "reason": "test", **details})
        state, flowing = self.berth.state, self.berth.flowing
        said = act(state, state.latest, asked, self.time, flowing=flowing, amended=amended)
        self._store()
        return said

    def file(self, digest):
        return next(record.files[digest] for record in self.records if digest in record.files)

    def restart(self):
        memo = json.loads(json.dumps(self.berth.memo()))
        self.berth = Berth("jetty", self.setup, simulated=True)
        opened = self.of_kind("opened")
        since = self.records.index(opened[-1]) if opened else 0
        self.berth.state.resume(self.records[since:], self.file)
        self.berth.recall(memo)

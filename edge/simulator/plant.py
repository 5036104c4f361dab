"""A carrier at a berth, as it truly is. Time goes in; there is no I/O and no real clock."""

from collections import deque
from enum import Enum
from math import ceil, inf, pi, sin, sqrt
from random import Random

from edge.simulator import chromatographs as gc
from edge.simulator.cargo import (
    COOL_DOWN_M3_H,
    PUBLISHED_DENSITY_KG_M3,
    SHUT_BEFORE_STRIPPING_S,
    STRIPPING_M3_H,
    Cargo,
)
from edge.simulator.faults import SCRIPTS, Fault
from edge.simulator.geometry import SHIP_TANKS, Attitude

SURVEY_STEP_S = 15
"""The spacing of a survey's readings, and so the longest step while no cargo flows."""
LONGEST_STEP_S = 240
"""Shorter than any chromatograph's cycle, and than the daemon's flow window."""
OPENING_S = 210
"""Long enough for a gateway that has just started to see no flow and take the survey."""

_TICK_S, _RAMP_STEP_S = 15, 90
_LAST_PUMP_SHARE = 0.08
_SHORE_M3 = {"unload": 28_000, "load": 186_000}
_SHARES = [tank.capacity_m3 / sum(one.capacity_m3 for one in SHIP_TANKS) for tank in SHIP_TANKS]


class Stage(Enum):
    MOORED = "the ship is alongside, with the arms not yet connected"
    CONNECTED = "the arms are connected and the valves closed, for the opening survey"
    LINED_UP = "the valves are open"
    PUMPING = "the cargo is flowing"
    DRAINING = "the pumps have stopped and the arms are draining"
    SETTLING = "the valves are closed and the cargo is settling, for the closing survey"
    FINISHED = "the cargo is finished, and the ship stays alongside"
    DISCONNECTED = "the arms are disconnected"
    AWAY = "the berth is empty"


class Leg(Enum):
    """A part of the stage in which the cargo flows."""

    COOL_DOWN = "a trickle of cargo cools the lines down"
    BULK = Stage.PUMPING.value
    SHUT = "the main pumps have stopped, and the valves are shut before stripping"
    STRIPPING = "the last of the cargo is being stripped"


_LASTS_S = {
    Stage.MOORED: 390,
    Stage.CONNECTED: OPENING_S,
    Stage.LINED_UP: 30,
    Stage.DRAINING: 180,
    Stage.SETTLING: 1200,
    Stage.DISCONNECTED: 420,
    Stage.AWAY: 600,
}
_FOLLOWING = dict(zip(Stage, [*list(Stage)[1:], Stage.MOORED], strict=True))


class Plant:
    """Also a `Clock`, which tells the simulated time."""

    def __init__(
        self, cargo: Cargo, start: float, seed: int = 0, stage: Stage = Stage.MOORED
    ) -> None:
        self.seed = seed
        self.faults: set[Fault] = set()
        """Those that are on now. Add or discard one to switch it by hand."""
        self.waiting: deque[Cargo] = deque()
        """The cargoes to come. When one is finished, the ship sails if another waits."""
        self.engine_kg = 993_000.0
        """All that the ship has ever burnt."""
        random = Random(f"chromatographs {seed}")
        self.chromatographs = {
            name: gc.Chromatograph(name, random, start)
            for name in (gc.DUTY, gc.STANDBY, gc.RETURN_GAS)
        }
        self._start, self._elapsed_s = start, 0.0
        self._berth(cargo)
        self.stage, self._stage_s = stage, 0.0

    def _berth(self, cargo: Cargo) -> None:
        self.cargo = cargo
        self.moved_m3 = self.rate_m3_h = self._burnt_kg = self._shut_s = 0.0
        self._to_come = set(cargo.faults)
        self._fault_ends: dict[Fault, float] = {}

    def now(self) -> float:
        return self._start + self._elapsed_s

    def monotonic(self) -> float:
        return self._elapsed_s

    @property
    def progress(self) -> float:
        return self.moved_m3 / self.cargo.volume_m3

    @property
    def leg(self) -> Leg | None:
        cargo = self.cargo
        if self.stage is not Stage.PUMPING:
            return None
        if self.moved_m3 < cargo.cool_down_m3:
            return Leg.COOL_DOWN
        if self.moved_m3 < cargo.volume_m3 - cargo.stripping_m3 or not cargo.stripping:
            return Leg.BULK
        return Leg.SHUT if self._shut_s < SHUT_BEFORE_STRIPPING_S else Leg.STRIPPING

    @property
    def tank_volumes_m3(self) -> list[float]:
        on_board_m3 = self.cargo.on_board_m3(self.progress)
        return [on_board_m3 * share for share in _SHARES]

    @property
    def shore_m3(self) -> float:
        """The gas that the ship burns is boiled off the terminal's stock in the end."""
        received_m3 = self.moved_m3 if self.cargo.operation == "unload" else -self.moved_m3
        burnt_m3 = self._burnt_kg / PUBLISHED_DENSITY_KG_M3
        return _SHORE_M3[self.cargo.operation] + received_m3 - burnt_m3

    @property
    def attitude(self) -> Attitude:
        """Without the swell. Ballasting lags behind the cargo."""
        done = self.progress
        trim_m = 0.12 + (self.cargo.closing_trim_m - 0.12) * done + 0.25 * sin(3 * pi * done)
        return Attitude(trim_m, 0.08 - 0.2 * done + 0.15 * sin(5 * pi * done))

    @property
    def arms_connected(self) -> bool:
        return self.stage not in (Stage.MOORED, Stage.DISCONNECTED, Stage.AWAY)

    @property
    def valves_open(self) -> bool:
        lined_up = self.stage in (Stage.LINED_UP, Stage.PUMPING, Stage.DRAINING)
        return lined_up and self.leg is not Leg.SHUT and Fault.PUMP_TRIP not in self.faults

    @property
    def ship_linked(self) -> bool:
        return self.stage is not Stage.AWAY and Fault.LINK_LOSS not in self.faults

    def suitable_step_s(
        self, flowing_s: float = LONGEST_STEP_S, still_s: float = SURVEY_STEP_S
    ) -> float:
        """As far as time can jump without a gateway missing a survey or an analysis."""
        if self.stage is Stage.AWAY:
            return flowing_s
        if not self.rate_m3_h or Fault.PUMP_TRIP in self.faults:
            return still_s
        ramping = self.rate_m3_h < self.cargo.full_rate_m3_h
        return min(flowing_s, _RAMP_STEP_S) if ramping else flowing_s

    def postpone(self, seconds: float) -> None:
        """If the cargo is about to start, keep the valves closed for at least this long."""
        if self.stage is Stage.CONNECTED:
            self._stage_s = min(self._stage_s, OPENING_S - seconds)

    def advance(self, seconds: float) -> None:
        ticks, began_s = ceil(seconds / _TICK_S), self._elapsed_s
        for tick in range(1, ticks + 1):
            self._elapsed_s = began_s + seconds * tick / ticks
            self._tick(seconds / ticks)

    def _tick(self, seconds: float) -> None:
        self._stage_s += seconds
        if self.stage is Stage.PUMPING:
            self._pump(seconds * self.cargo.speed)
        burnt_kg = self.cargo.engine_kg_h * seconds / 3600
        self.engine_kg += burnt_kg
        self._burnt_kg += burnt_kg if self.valves_open else 0
        if self._stage_is_over():
            self._enter(_FOLLOWING[self.stage])
        self._follow_scripts()
        self._analyse()

    def _pump(self, seconds: float) -> None:
        if Fault.PUMP_TRIP in self.faults:
            self.rate_m3_h = 0
            return
        cargo, until_m3 = self.cargo, self.cargo.volume_m3
        match self.leg:
            case Leg.COOL_DOWN:
                self.rate_m3_h, until_m3 = COOL_DOWN_M3_H, cargo.cool_down_m3
            case Leg.BULK:
                until_m3 -= cargo.stripping_m3
                self.rate_m3_h = self._bulk_rate_m3_h(seconds, until_m3 - self.moved_m3)
            case Leg.SHUT:
                self._shut_s += seconds
            case Leg.STRIPPING:
                self.rate_m3_h = STRIPPING_M3_H
        self.moved_m3 = min(self.moved_m3 + self.rate_m3_h * seconds / 3600, until_m3)
        if self.leg is Leg.SHUT:
            self.rate_m3_h = 0

    def _bulk_rate_m3_h(self, seconds: float, left_m3: float) -> float:
        full = self.cargo.full_rate_m3_h
        gain = full / self.cargo.ramp_s  # m³/h per second
        # The highest rate from which an even ramp-down ends at the last pump's with none left.
        stoppable = sqrt((_LAST_PUMP_SHARE * full) ** 2 + 2 * gain * 3600 * left_m3)
        return min(full, self.rate_m3_h + gain * seconds, stoppable)

    def _stage_is_over(self) -> bool:
        if self.stage is Stage.PUMPING:
            return self.progress >= 1
        if self.stage is Stage.FINISHED:
            return bool(self.waiting)
        return self._stage_s >= _LASTS_S[self.stage]

    def _enter(self, stage: Stage) -> None:
        self.stage, self._stage_s, self.rate_m3_h = stage, 0, 0
        if stage is Stage.AWAY:
            self.faults -= self._fault_ends.keys()
        elif stage is Stage.MOORED:
            self._berth(self.waiting.popleft())
        if stage in (Stage.MOORED, Stage.DRAINING):
            for chromatograph in self.chromatographs.values():
                chromatograph.calibrate()

    def _follow_scripts(self) -> None:
        for fault in [one for one in self._to_come if self.progress >= SCRIPTS[one].from_progress]:
            self._to_come.remove(fault)
            self.faults.add(fault)
            self._fault_ends[fault] = self._elapsed_s + SCRIPTS[fault].lasts_s / self.cargo.speed
        for fault in list(self.faults):
            if self._elapsed_s >= self._fault_ends.get(fault, inf):
                self.faults.remove(fault)
                del self._fault_ends[fault]

    def _analyse(self) -> None:
        lng = vapour = None
        if self.rate_m3_h:
            composition = self.cargo.mol_percent
            lng = gc.sampled_lng(composition, self.rate_m3_h / self.cargo.full_rate_m3_h)
            vapour = gc.boil_off(composition)
        for name, chromatograph in self.chromatographs.items():
            chromatograph.advance(self.now(), vapour if name == gc.RETURN_GAS else lng, self.faults)

"""What truly happens at the berth. Nothing here knows how lng-edge follows a transfer."""

from bisect import bisect_right
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

from tests.calls.fleet import Ship

START = 1_800_000_000
MINUTE, HOUR = 60, 3600
SHORE_HEIGHT_MM = 40_000
SIGNALS = ("arms_connected", "vent_valves_closed", "liquid_valves_closed")


class Grade(IntEnum):
    """What a call may come to, by the worst thing in it."""

    ORDINARY = 0
    """It must be good."""
    AWKWARD = 1
    """It may be warned, but must be right, with nothing to accept."""
    FAULTY = 2
    """It must be right, or else refuse to become final."""


@dataclass
class Scene:
    """A stretch of time in which valves and rates stay as they are."""

    what: str
    seconds: int
    arms: bool = True
    link: bool = True
    vent_open: bool = False
    liquid_open: bool = False
    m3_h: float = 0
    """Cargo across the manifold, in the direction of the operation."""
    tanks: tuple[int, ...] = ()
    """Those that the cargo passes through; by default all, so that they end as planned."""
    start: int = 0
    volumes_m3: tuple[float, ...] = ()
    """In each tank at its start."""
    changes_m3_h: tuple[float, ...] = ()

    @property
    def end(self):
        return self.start + self.seconds

    def volumes_at(self, time):
        hours = (time - self.start) / HOUR
        pairs = zip(self.volumes_m3, self.changes_m3_h, strict=True)
        return [m3 + m3_h * hours for m3, m3_h in pairs]


@dataclass(frozen=True)
class Fault:
    """An instrument that lies, or is silent, for a while."""

    kind: str
    start: int
    end: int
    points: tuple[str, ...] = ()
    """Their names start with one of these."""
    amount: float = 0


@dataclass(frozen=True)
class Deed:
    """Something that an operator does, or that befalls the gateway."""

    time: int
    kind: str
    details: dict = field(default_factory=dict)


@dataclass
class Call:
    """One ship's stay: its plan, its scenes, and what goes wrong in it."""

    ship: Ship
    operation: str
    contract: str
    reference: str = ""
    nominated_m3: int | None = None
    scenes: list[Scene] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    deeds: list[Deed] = field(default_factory=list)
    ingredients: dict[str, Grade] = field(default_factory=dict)
    boil_off_m3_h: float = 0
    send_out_m3_h: float = 0
    noise_mm: float = 0
    swell_mm: float = 0
    swell_period_s: float = 10
    roll_deg: float = 0
    methane_percent: float = 92
    methane_drift_percent: float = 0

    @property
    def grade(self):
        return max(self.ingredients.values(), default=Grade.ORDINARY)

    @property
    def direction(self):
        return 1 if self.operation == "load" else -1

    @property
    def start(self):
        return self.scenes[0].start

    @property
    def end(self):
        return self.scenes[-1].end

    @cached_property
    def flows(self):
        return [scene for scene in self.scenes if scene.m3_h]

    def scene(self, what):
        return next(scene for scene in self.scenes if scene.what == what)

    def scene_at(self, time):
        return self.scenes[bisect_right(self.scenes, time, key=lambda scene: scene.start) - 1]

    def flows_between(self, start, end):
        """The start, end and rate of each flow, cut to a span."""
        cut = [(max(flow.start, start), min(flow.end, end), flow.m3_h) for flow in self.flows]
        return [flow for flow in cut if flow[0] < flow[1]]

    def cargo_m3(self, start=0, end=float("inf")):
        return sum((to - since) * m3_h for since, to, m3_h in self.flows_between(start, end)) / HOUR

    def progress(self, time):
        """From 0 when the first cargo moves to 1 when the last does."""
        first, last = self.flows[0].start, self.flows[-1].end
        return min(max((time - first) / (last - first), 0), 1)

    def methane_at(self, time):
        return self.methane_percent + self.methane_drift_percent * self.progress(time)

    def mean_methane(self, start, end):
        """Weighted by volume."""
        flows = self.flows_between(start, end)
        weighted = sum((b - a) * m3_h * self.methane_at((a + b) / 2) for a, b, m3_h in flows)
        return weighted / HOUR / self.cargo_m3(start, end)

    def lay_out(self, start, opening_m3):
        """Give each scene its time and its tanks' volumes."""
        count = self.ship.tanks
        named = [0.0] * count
        for scene in self.flows:
            for tank in scene.tanks:
                named[tank] += scene.m3_h * scene.seconds / HOUR / len(scene.tanks)
        each_m3 = sum(scene.m3_h * scene.seconds for scene in self.flows) / HOUR / count
        shares = [(each_m3 - m3) / (each_m3 * count - sum(named)) for m3 in named]
        lost_m3_h = (self.boil_off_m3_h + self.send_out_m3_h) / count
        volumes = [opening_m3 / count] * count
        for scene in self.scenes:
            own = [(tank in scene.tanks) / len(scene.tanks or [0]) for tank in range(count)]
            scene.start, scene.volumes_m3 = start, tuple(volumes)
            scene.changes_m3_h = tuple(
                self.direction * scene.m3_h * share - lost_m3_h
                for share in (own if scene.tanks else shares)
            )
            start, volumes = scene.end, scene.volumes_at(scene.end)


@dataclass
class Story:
    """A site, and the calls that it sees in turn. The berth is empty between them."""

    seed: int
    signals: tuple[str, ...]
    ships: list[Ship]
    """Those whose files the site has. The first is its default."""
    operation: str
    contract: str
    identity_point: bool = False
    shore_m3: float = 0
    """The capacity of a shore tank that serves the ships alone, if there is one."""
    calls: list[Call] = field(default_factory=list)
    end: int = 0

    def call_at(self, time):
        return next((call for call in self.calls if call.start <= time < call.end), None)

    def told(self):
        lines = [
            f"seed {self.seed}: signals {', '.join(self.signals) or 'none'}; "
            f"{'an' if self.identity_point else 'no'} identity point; "
            f"{'an' if self.shore_m3 else 'no'} isolated shore tank; the site knows "
            f"{', '.join(ship.name for ship in self.ships)}, "
            f"and by default has {self.operation} under {self.contract}"
        ]
        for number, call in enumerate(self.calls, 1):
            lines += _call_told(number, call)
        return "\n".join(lines)


def clock(time):
    seconds = round(time - START)
    return f"{seconds // HOUR:3}:{seconds // MINUTE % 60:02}:{seconds % 60:02}"


def _call_told(number, call):
    ship = call.ship
    events = [(scene.start, _scene_told(scene)) for scene in call.scenes]
    events += [(deed.time, f"* {deed.kind} {deed.details or ''}") for deed in call.deeds]
    events += [
        (one.start, f"! {one.kind} {' '.join(one.points)} {one.amount or ''} to {clock(one.end)}")
        for one in call.faults
    ]
    events.append((call.end, "the ship sails"))
    return [
        f"call {number} ({call.grade.name.lower()}): {ship.name}, {ship.capacity_m3:.0f} m³ in "
        f"{ship.tanks} tanks, {call.operation} of {call.cargo_m3():.1f} m³ under {call.contract}, "
        f"nominated {call.nominated_m3}",
        f"  boil-off {call.boil_off_m3_h:.2f} m³/h, noise {call.noise_mm} mm, "
        f"swell ±{call.swell_mm} mm every {call.swell_period_s} s, roll {call.roll_deg}°",
        f"  with: {'; '.join(call.ingredients) or 'nothing else'}",
        *(f"  {clock(time)} {text}" for time, text in sorted(events, key=lambda event: event[0])),
    ]


def _scene_told(scene):
    states = {
        "arms off": not scene.arms,
        "no link": not scene.link,
        "vent open": scene.vent_open,
        "liquid open": scene.liquid_open,
        f"{scene.m3_h:.0f} m³/h": scene.m3_h,
    }
    return f"{scene.what} [{', '.join(state for state, holds in states.items() if holds)}]"

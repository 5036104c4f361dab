"""What the simulated ship carries, and how it is pumped."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from random import Random
from typing import Literal, Self

from edge.simulator.faults import Fault

Operation = Literal["unload", "load"]

# An anonymised surveyor's report, as given by github.com/Adrian1993-hub/SUPER-SURVEY.
PUBLISHED_MOL_PERCENT = {
    "methane": 97.98,
    "ethane": 1.78,
    "propane": 0.15,
    "isobutane": 0.03,
    "n_butane": 0.02,
    "nitrogen": 0.04,
}
PUBLISHED_DENSITY_KG_M3 = 426.0
PUBLISHED_GROSS_MJ_AT_15_C = 3_440_402 * 1055.119

COOL_DOWN_M3_H, COOL_DOWN_S = 120, 5400
STRIPPING_M3_H, STRIPPING_S, SHUT_BEFORE_STRIPPING_S = 140, 7200, 1200


@dataclass(frozen=True)
class Cargo:
    """By default, the published discharge."""

    operation: Operation = "unload"
    laden_m3: float = 155_928.015
    heel_m3: float = 2_079.49
    liquid_c: float = -159.3
    composition: tuple[tuple[str, float], ...] = tuple(PUBLISHED_MOL_PERCENT.items())
    full_rate_m3_h: float = 11_500
    ramp_s: float = 2400
    """From rest to full rate, and back."""
    engine_kg_h: float = 850
    closing_trim_m: float = 0.85
    speed: float = 1
    """How many times faster than life the pumps, and the faults, run."""
    faults: tuple[Fault, ...] = ()
    """Each comes and goes as its script says."""
    cool_down: bool = False
    """The first of the cargo trickles through the lines, to cool them."""
    stripping: bool = False
    """The valves are shut for a while, and then the last of the cargo trickles."""

    @property
    def mol_percent(self) -> Mapping[str, float]:
        return dict(self.composition)

    @property
    def load_port_mol_percent(self) -> Mapping[str, float]:
        """As it was when loaded: a little methane and nitrogen boil off on the voyage."""
        loaded = dict(self.composition)
        for name, change in (("methane", 0.03), ("nitrogen", 0.02), ("ethane", -0.05)):
            loaded[name] = round(loaded[name] + change, 2)
        return loaded

    @property
    def volume_m3(self) -> float:
        return self.laden_m3 - self.heel_m3

    @property
    def cool_down_m3(self) -> float:
        return self.cool_down * COOL_DOWN_M3_H * COOL_DOWN_S / 3600

    @property
    def stripping_m3(self) -> float:
        return self.stripping * STRIPPING_M3_H * STRIPPING_S / 3600

    @property
    def pumping_s(self) -> float:
        """About how long it flows if nothing trips."""
        bulk_m3 = self.volume_m3 - self.cool_down_m3 - self.stripping_m3
        seconds = 3600 * bulk_m3 / self.full_rate_m3_h + self.ramp_s + self.cool_down * COOL_DOWN_S
        return (seconds + self.stripping * (SHUT_BEFORE_STRIPPING_S + STRIPPING_S)) / self.speed

    def on_board_m3(self, progress: float) -> float:
        """`progress` goes from 0 to 1."""
        full = 1 - progress if self.operation == "unload" else progress
        return self.heel_m3 + full * self.volume_m3

    def varied(self, seed: int) -> Self:
        """Another cargo for the same ship, from lean to rich. A seed always gives the same one."""
        random = Random(seed)
        richness = random.random()
        others = {
            "ethane": 1.5 + 6.5 * richness,
            "propane": 0.1 + 2.6 * richness * random.uniform(0.6, 1),
            "isobutane": 0.02 + 0.45 * richness,
            "n_butane": 0.02 + 0.55 * richness,
            "nitrogen": random.uniform(0.02, 0.5),
        }
        others = {name: round(share, 2) for name, share in others.items()}
        return replace(
            self,
            laden_m3=round(random.uniform(110_000, 155_900), 3),
            heel_m3=round(random.uniform(2_000, 6_000), 3),
            liquid_c=round(random.uniform(-161.5, -158.8), 1),
            composition=(("methane", round(100 - sum(others.values()), 2)), *others.items()),
            full_rate_m3_h=round(random.uniform(10_000, 13_000)),
            engine_kg_h=round(random.uniform(400, 1500)),
            closing_trim_m=round(random.uniform(0.1, 1.5), 2),
        )

"""The terminal's three chromatographs: what each shows, and when."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from math import exp
from random import Random

from edge.simulator.faults import Fault

DUTY, STANDBY, RETURN_GAS = "gc_duty", "gc_standby", "gc_return"
_CYCLES_S = {DUTY: 360, STANDBY: 600, RETURN_GAS: 900}
_ALARMED_BY = {
    DUTY: {Fault.CHROMATOGRAPH, Fault.BOTH_CHROMATOGRAPHS},
    STANDBY: {Fault.BOTH_CHROMATOGRAPHS},
    RETURN_GAS: set(),
}
# Methane is the balance of every gas here.
_LNG_STANDARD = {"ethane": 5, "propane": 1, "isobutane": 0.3, "n_butane": 0.3, "nitrogen": 0.5}
_VAPOUR_STANDARD = {"ethane": 0.05, "nitrogen": 2.0}
_REPEATABILITY = 0.004  # of each component's own share


@dataclass(frozen=True)
class Run:
    started: float
    calibration: bool
    mol_percent: Mapping[str, float]
    unnormalised_percent: float
    alarm: bool = False


class Chromatograph:
    """Shows its last run until the next ends. Runs start on a whole minute, as it tells no more."""

    def __init__(self, name: str, random: Random, time: float) -> None:
        self.name = name
        self.cycle_s = _CYCLES_S[name]
        self._random = random
        self._standard = _VAPOUR_STANDARD if name == RETURN_GAS else _LNG_STANDARD
        self._under_way: Run | None = None
        self._calibration_due = False
        self.shown = self._run(time // 60 * 60 - self.cycle_s, self._standard, calibration=True)

    def calibrate(self) -> None:
        """A calibration starts at once, in place of any run that is under way."""
        self._under_way, self._calibration_due = None, True

    def advance(self, time: float, sample: Mapping[str, float] | None, faults: Set[Fault]) -> None:
        """`sample` is what the line holds, or None while nothing flows in it."""
        if (run := self._under_way) and time >= run.started + self.cycle_s:
            self.shown, self._under_way = run, None
        started = time // 60 * 60
        if self._under_way or started <= self.shown.started:
            return
        alarm = bool(faults & _ALARMED_BY[self.name])
        if self._calibration_due:
            self._calibration_due = False
            self._under_way = self._run(started, self._standard, calibration=True, alarm=alarm)
        elif sample is not None:
            if alarm or (Fault.STRAY_ANALYSIS in faults and self.name == DUTY):
                sample = {**sample, "ethane": sample["ethane"] + 2.5}
            self._under_way = self._run(started, sample, calibration=False, alarm=alarm)

    def _run(
        self, started: float, gas: Mapping[str, float], *, calibration: bool, alarm: bool = False
    ) -> Run:
        others = {
            name: round(share * self._random.gauss(1, _REPEATABILITY), 4)
            for name, share in gas.items()
            if name != "methane"
        }
        mol_percent = {"methane": round(100 - sum(others.values()), 4), **others}
        total = round(self._random.gauss(100, 0.15), 3)
        return Run(started, calibration, mol_percent, total, alarm)


def sampled_lng(mol_percent: Mapping[str, float], share_of_full_rate: float) -> dict[str, float]:
    """At a low flow the sample boils before the vaporiser, and reads lean."""
    kept = 1 - 0.3 * exp(-8 * share_of_full_rate) if share_of_full_rate < 0.8 else 1
    return {name: share * kept for name, share in mol_percent.items() if name != "methane"}


def boil_off(mol_percent: Mapping[str, float]) -> dict[str, float]:
    """The vapour over an LNG: its nitrogen boils first, and hardly any of its ethane."""
    return {"ethane": 0.005 * mol_percent["ethane"], "nitrogen": 20 * mol_percent["nitrogen"]}

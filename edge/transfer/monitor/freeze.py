"""Readings that still come as good from a system that has stopped measuring."""

from math import inf
from typing import Any

from drivers.reasons import Reason
from edge.messages.payloads import timestamp
from edge.transfer.monitor.gauge_health import GaugeHealth
from edge.transfer.monitor.samples import Sample
from edge.transfer.monitor.valves import Valves
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.thresholds import LIQUID

_SHARE, _NOISY_SHARE = 0.1, 0.25
# Levels that stop dead are doubted if the flow before would have moved this many `flow_volume_m3`.
_DOUBTFUL_VOLUMES = 3
# With this many at stake, this share of `unseen_flow_s` is long enough.
_MANY_VOLUMES, _SOONER = 20, 0.7
# Gauges that used to flicker are doubted once none has for this many `flow_window_s`.
_QUIET_WINDOWS = 3


class Freeze:
    """Holds what was going on when the readings last changed.

    A reading that is constant proves nothing by itself. One that had a noise and has lost it
    does, and so do levels that stop dead in mid-flow and stay so with the valves open.
    """

    def __init__(self, setup: CargoSetup, health: GaugeHealth, valves: Valves) -> None:
        self.setup, self._health, self._valves = setup, health, valves
        self._others = (*setup.channels.probes, *(keys.pressure for keys in setup.channels.tanks))
        self.open_s = 0.0
        """For how long the valves have been open since any level last changed."""
        self._rate_m3_h = 0.0
        self._reopened = False
        self._last: Sample | None = None
        self._others_sum = self._others_step = self._others_noisy = self._were_noisy = 0.0
        self._anything_changed = -inf

    def observe(self, sample: Sample, rate_m3_h: float | None, seconds: float) -> None:
        """One tick, `seconds` after the one before, on which the levels were read."""
        last, self._last = self._last, sample
        if last is None:
            # After a restart, the levels tell whether the readings are still the same.
            if self._health.changed > self._anything_changed + 0.01:
                self.open_s = self._were_noisy = 0
            return
        if self._health.changed > last.monotonic:
            self.open_s, self._rate_m3_h, self._reopened = 0, abs(rate_m3_h or 0), False
        elif self._valves.open:
            # The vent valves often stay open for longer, so their time counts for less.
            self.open_s += seconds if LIQUID in self._valves.signals else seconds / 2
        elif self._valves.shut:
            self._reopened = True
        if sample.monotonic - last.monotonic > self.setup.rules.thresholds.absence_s:
            self._others_noisy = 0  # these may be another ship's
        total = float(sum([sample.good.get(key, 0) for key in self._others]))
        step, self._others_sum = total - self._others_sum, total
        self._others_noisy += _SHARE * ((step * self._others_step < 0) - self._others_noisy)
        self._others_step = step or self._others_step
        if sample.good != last.good:
            self._anything_changed, self._were_noisy = sample.monotonic, self._others_noisy

    def lost_noise(self, sample: Sample) -> dict[str, str]:
        """By a key that can serve an alarm."""
        window_s = self.setup.rules.thresholds.flow_window_s
        quiet_s = sample.monotonic - self._anything_changed
        if self._were_noisy > _NOISY_SHARE and quiet_s >= window_s:
            since = _wall_time(sample, self._anything_changed)
            words = Reason(
                "ship_frozen", "no reading of the ship has changed since {time}", time=since
            )
            return {"frozen": words}
        return {
            f"{tank.keys.tank.name}.frozen": Reason(
                "tank_frozen",
                "tank {tank}: its gauges have given the same numbers since {time}",
                tank=tank.keys.tank.name,
                time=_wall_time(sample, tank.changed),
            )
            for tank in self._health.tanks
            if tank.noisy
            and sample.monotonic - tank.changed >= window_s
            and self._valves.last_unshut - tank.changed > window_s / 5
        }

    def stopped_dead(self, sample: Sample, *, in_mid_flow: bool = False) -> str:
        """Why levels that have not changed with the valves open are doubted, if they are."""
        volumes = self._rate_m3_h * self.open_s / 3600 / self.setup.limits.flow_volume_m3
        doubted = volumes >= _DOUBTFUL_VOLUMES or (self._reopened and not in_mid_flow)
        sooner = volumes >= _MANY_VOLUMES and self._open_for(_SOONER)
        quiet_s = sample.monotonic - self._health.changed
        unlike_them = (
            volumes >= 1
            and quiet_s >= _QUIET_WINDOWS * self.setup.rules.thresholds.flow_window_s
            and self._health.flickered
            and self._open_for(0)
        )
        if not ((self.long_open and doubted) or sooner or unlike_them):
            return ""
        return Reason(
            "levels_stopped_dead",
            "no level has changed since {time}, although the valves were open long after",
            time=_wall_time(sample, self._health.changed),
        )

    @property
    def long_open(self) -> bool:
        return self._open_for(1)

    def _open_for(self, share: float) -> bool:
        """A cool-down moves no level, and neither does a pump in an empty tank."""
        return (
            self.open_s >= share * self.setup.rules.thresholds.unseen_flow_s
            and self.setup.plan.operation != "cool_down"
            and not (self.setup.direction < 0 and all(tank.empty for tank in self._health.tanks))
        )

    def memo(self, monotonic: float) -> list[Any]:
        quiet_s = round(monotonic - max(self._anything_changed, self._health.changed, -1e9), 3)
        noisy = round(self._were_noisy, 2)
        return [round(self.open_s, 3), round(self._rate_m3_h), self._reopened, quiet_s, noisy]

    def recall(self, memo: list[Any], monotonic: float) -> None:
        self.open_s, self._rate_m3_h, self._reopened, quiet_s, self._were_noisy = memo
        self._anything_changed = monotonic - quiet_s


def _wall_time(sample: Sample, monotonic: float) -> str:
    return timestamp(round(sample.time - (sample.monotonic - monotonic)))

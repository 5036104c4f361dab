"""For how long the arms and the valves have been as they are."""

from collections.abc import Mapping
from math import inf
from typing import Any

from drivers.reasons import Reason
from edge.transfer.setup.thresholds import ARMS, LIQUID, VENT, Thresholds

SIGNAL_WORDS = {
    ARMS: Reason("arms_are_connected", "the arms are connected"),
    VENT: Reason("vent_valves_are_closed", "the vent valves are closed"),
    LIQUID: Reason("liquid_valves_are_closed", "the liquid valves are closed"),
}


def signal_doubt(name: str, state: bool | None) -> str:
    """Of a signal that was not true at a survey."""
    words = SIGNAL_WORDS[name]
    if state is None:
        return Reason(
            "not_read_whether", "it could not be read whether {condition}", condition=words
        )
    return Reason("not_true_that", "it was not true that {condition}", condition=words)


class Valves:
    """Holds the signals, when each last changed, and when cargo last could have moved."""

    def __init__(self, thresholds: Thresholds) -> None:
        self._release_s = thresholds.release_s
        self.signals: Mapping[str, bool | None] = {}
        self.since: dict[str, float] = {}
        self.last_open = -inf
        """When the liquid valves were last shown open."""
        self.last_unshut = -inf
        """When neither closed liquid valves nor disconnected arms ruled out a flow."""
        self.last_unconnected = -inf
        """When the arms were last not shown to be connected."""
        self.last_away = -inf
        """When they had last been disconnected for long enough to free the berth."""

    def observe(self, signals: Mapping[str, bool | None], monotonic: float) -> bool:
        """Whether any signal has changed."""
        before, self.signals = self.signals, signals
        if changed := signals != before:
            for name, state in signals.items():
                if name not in before or state != before[name]:
                    self.since[name] = monotonic
        arms, liquid = signals.get(ARMS), signals.get(LIQUID)
        if liquid is False and arms is not False:
            self.last_open = monotonic
        if not self.shut:
            self.last_unshut = monotonic
        if not arms:
            self.last_unconnected = monotonic
            if self.lasted_s(ARMS, False, monotonic) >= self._release_s:
                self.last_away = monotonic
        return changed

    def not_watched_until(self, monotonic: float) -> None:
        self.last_unshut = self.last_unconnected = monotonic
        self.signals = {}

    def memo(self, monotonic: float) -> dict[str, Any]:
        lasts = (self.last_open, self.last_unshut, self.last_unconnected, self.last_away)
        return {
            "signals": dict(self.signals),
            "since": {name: round(monotonic - at, 3) for name, at in self.since.items()},
            "last": [None if at == -inf else round(monotonic - at, 3) for at in lasts],
        }

    def recall(self, memo: Mapping[str, Any] | None, monotonic: float) -> None:
        if memo:
            self.signals = memo["signals"]
            self.since = {name: monotonic - age_s for name, age_s in memo["since"].items()}
            self.last_open, self.last_unshut, self.last_unconnected, self.last_away = (
                -inf if age_s is None else monotonic - age_s for age_s in memo["last"]
            )

    @property
    def shut(self) -> bool:
        liquid = self.signals.get(LIQUID)
        return self.signals.get(ARMS) is False if liquid is None else liquid

    @property
    def open(self) -> bool:
        """Cargo may be moving. The vent valves tell of it where the liquid ones have no signal."""
        valves = self.signals.get(LIQUID, self.signals.get(VENT))
        return valves is False and self.signals.get(ARMS) is not False

    def lasted_s(self, name: str, state: bool, monotonic: float) -> float:
        """How long a signal has been in this state, or -1."""
        return monotonic - self.since[name] if self.signals.get(name) is state else -1

    def throughout(self, start: float) -> dict[str, bool | None]:
        """Each signal over a span that ends now. One that has changed since is not true."""
        return {name: state and self.since[name] <= start for name, state in self.signals.items()}

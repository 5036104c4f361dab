"""Time in which cargo could have moved while the ship's levels were not read."""

from edge.transfer.monitor.valves import Valves
from edge.transfer.setup.thresholds import ARMS, Thresholds

_LONGEST_TEST_WINDOWS = 2


class UnseenTime:
    """Holds for how long the valves were open, or the daemon down, since levels were last read."""

    def __init__(self, valves: Valves, thresholds: Thresholds) -> None:
        self._valves = valves
        self._longest_test_s = _LONGEST_TEST_WINDOWS * thresholds.flow_window_s
        self.open_s = self.down_s = 0.0
        self.open_before_sight_s = 0.0
        """For how long the valves were open before this ship's levels were first read."""
        self._was_open = False
        self.spell_s = self._tested_s = 0.0
        """Parts of `open_s`: since the valves last opened, and in shutdown tests."""

    def observe(self, seconds: float, *, in_sight: bool) -> None:
        """`seconds` have passed since the observation before."""
        if self._was_open and not in_sight:
            self.open_s += seconds
            self.spell_s += seconds
        self._was_open = self._valves.open
        if not self._was_open:
            # Valves that open for a few minutes, until the arms' signal drops, are being tested.
            tripped = self._valves.signals.get(ARMS) is False
            if tripped and self.spell_s <= self._longest_test_s:
                self._tested_s += self.spell_s
            self.spell_s = 0

    def levels_are_back(self, *, first_sight: bool) -> None:
        """Across a gap in one ship's levels, the volume itself tells what has moved."""
        if first_sight:
            self.open_before_sight_s = max(self.open_s - self._tested_s, 0)
        self.open_s = self.down_s = self.spell_s = self._tested_s = 0

    def forget_valves(self) -> None:
        self.open_s = self.open_before_sight_s = self.spell_s = self._tested_s = 0

    def memo(self) -> list[float]:
        return [self.open_s, self.open_before_sight_s, self.down_s]

    def recall(self, memo: list[float]) -> None:
        self.open_s, self.open_before_sight_s, self.down_s = memo

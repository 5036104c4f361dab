"""The levels, trim and list of the last quarter of an hour or so, as plain numbers."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from math import inf, isnan, nan

from edge.transfer.monitor.samples import Sample


class LevelHistory:
    """Holds a column of readings for each key, with NaN where the reading was not good."""

    def __init__(self, keys: Sequence[str], keep_s: float, spacing_s: float) -> None:
        self._keep_s, self._spacing_s = keep_s, spacing_s
        self.times = array("d")
        """On the monotonic clock."""
        self.columns = {key: array("d") for key in keys}
        self._waiting: list[Sample] = []
        self._last = -inf

    def add(self, sample: Sample) -> None:
        """It shows after the next `update`, which takes in a tick's samples together."""
        if sample.monotonic - self._last >= self._spacing_s:
            self._last = sample.monotonic
            self._waiting.append(sample)

    def update(self) -> None:
        samples, self._waiting, times = self._waiting, [], self.times
        times.extend([sample.monotonic for sample in samples])
        for key, column in self.columns.items():
            column.extend([float(sample.good.get(key, nan)) for sample in samples])
        if times[-1] - times[0] > 1.1 * self._keep_s:
            expired = min(bisect_left(times, times[-1] - self._keep_s), len(times) - 2)
            for column in (times, *self.columns.values()):
                del column[:expired]

    def good_keys(self) -> list[str]:
        return [key for key, column in self.columns.items() if not isnan(column[-1])]

    def first_row(self, keys: Sequence[str], after: float) -> int:
        """The first row later than `after` from which all these keys were good to the end."""
        row = min(bisect_right(self.times, after), len(self.times) - 1)
        for key in keys:
            column = self.columns[key]
            if isnan(sum(column[row:])):
                row = 1 + next(at for at in range(len(column) - 1, -1, -1) if isnan(column[at]))
        return row

    def means(self, after: float) -> tuple[float, dict[str, float]]:
        """The mean time and the mean readings since `after`, of the keys that are good now."""
        keys = self.good_keys()
        row = self.first_row(keys, after)
        count = len(self.times) - row
        means = {key: sum(self.columns[key][row:]) / count for key in keys}
        return sum(self.times[row:]) / count, means

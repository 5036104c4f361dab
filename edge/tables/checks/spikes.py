"""Defects in a column of values: a spike, or a volume that falls.

A tank's shape bends and has knuckles, but its slope never leaps one way and straight back the
other. A wrong value does just that, and the leap tells it from its sound neighbours. Each wrong
value is taken out before the rest is judged again.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, count, groupby, pairwise, repeat
from operator import gt, lt, sub, truediv
from statistics import median
from typing import Literal, NamedTuple

from edge.tables.table import MAX_DEFECTS, Content

_LONGEST_RUN = 4
_WINDOW = 12
_ROUNDING_UNITS = 3
"""Rounding alone moves a value up to one unit of its last digit against its neighbours."""
_LEAST_FACTOR_SLIP = 2.5e-5
"""A slip in a factor below this is worth less than a millimetre of level in any tank."""

Kind = Literal["spike", "fall"]


class Outlier(NamedTuple):
    row: int
    kind: Kind
    """A spike so large that the volume falls, before or after it, counts as a fall."""
    expected: float | None


def outliers(
    rows: Sequence[int],
    keys: Sequence[float],
    values: Sequence[float],
    content: Content,
    unit: float,
    least: float = 0,
) -> list[Outlier]:
    """`keys` rise strictly, `unit` is one in the last digit, and `least` is a harmless slip."""
    unit = max(unit, least / _ROUNDING_UNITS)
    if content == "correction" and len(values) > 1:  # most fine tables pass at a glance
        changes = [value for value, _ in groupby(values)]
        rises = set(map(sub, changes[1:], changes)) | ({0} if len(changes) < len(values) else set())
        if max(rises) - min(rises) <= _ROUNDING_UNITS * unit:
            return []
    taken: list[tuple[int, float, float, Kind]] = []
    breaks: list[Outlier] = []
    while len(values) >= 2 and len(taken) < MAX_DEFECTS:
        curve = _Curve.through(keys, values, content, unit)
        wrong = curve.spikes() or curve.falls() or curve.wild_ends()
        if not wrong:
            breaks = [Outlier(rows[n], kind, None) for n, kind in curve.breaks()]
            break
        for n in wrong:
            falls = content == "volume" and min(curve.slopes[max(n - 1, 0) : n + 1]) < 0
            taken.append((rows[n], keys[n], values[n], "fall" if falls else "spike"))
        keep = [n not in wrong for n in range(len(values))]
        rows = list(compress(rows, keep))
        keys, values = list(compress(keys, keep)), list(compress(values, keep))
    return [
        Outlier(row, kind, _expected(keys, values, key))
        for row, key, value, kind in taken
        if len(taken) == 1
        or len(taken) >= MAX_DEFECTS
        or not _fits(keys, values, key, value, content, unit)
    ] + breaks


def _fits(
    x: Sequence[float], y: Sequence[float], key: float, value: float, content: Content, unit: float
) -> bool:
    """A sound row among wrong ones can look like the odd one out, until they are gone."""
    at = bisect_left(x, key)
    if not 0 < at < len(x):
        return False
    before, after = slice(max(at - 2 * _WINDOW, 0), at), slice(at, at + 2 * _WINDOW)
    keys, values = [*x[before], key, *x[after]], [*y[before], value, *y[after]]
    curve, n = _Curve.through(keys, values, content, unit), at - before.start
    falls = content == "volume" and min(curve.slopes[n - 1 : n + 1]) < 0
    return not falls and curve.spikes().isdisjoint(range(n - 1, n + 2))


def _expected(x: Sequence[float], y: Sequence[float], key: float) -> float | None:
    if len(x) < 2:
        return None
    high = bisect_left(x, key, 1, len(x) - 1)
    return _on_chord(x, y, key, high - 1, high)


def _on_chord(x: Sequence[float], y: Sequence[float], key: float, low: int, high: int) -> float:
    return y[low] + (y[high] - y[low]) * (key - x[low]) / (x[high] - x[low])


@dataclass(frozen=True)
class _Curve:
    """Holds one column's values `y` by their levels `x`, and the slopes between its rows."""

    x: Sequence[float]
    y: Sequence[float]
    slopes: list[float]
    """slopes[n] leads from row n to row n + 1."""
    longest_step: float
    content: Content
    unit: float

    @classmethod
    def through(
        cls, x: Sequence[float], y: Sequence[float], content: Content, unit: float
    ) -> "_Curve":
        steps = list(map(sub, x[1:], x))
        return cls(x, y, list(map(truediv, map(sub, y[1:], y), steps)), max(steps), content, unit)

    def spikes(self) -> set[int]:
        x, y, slopes = self.x, self.y, self.slopes
        bends = map(abs, map(sub, slopes[1:], slopes))
        least = _ROUNDING_UNITS * self.unit / self.longest_step
        candidates = []
        for first in compress(count(1), map(gt, bends, repeat(least))):
            runs = {(first, last) for last in range(first, first + _LONGEST_RUN)}
            # The first row has no slope before it, so a run may start there without a bend.
            runs |= {(1, first)} if first <= _LONGEST_RUN else set()
            runs |= {(first - 1, last) for last in range(first, first + _LONGEST_RUN - 1)}
            candidates += [(size, *run) for run in runs if (size := self._leap(*run))]
            if len(candidates) > 20 * MAX_DEFECTS:
                break
        wrong: set[int] = set()
        touched: set[int] = set()
        for _, first, last in sorted(candidates, reverse=True):
            if touched.isdisjoint(range(first, last + 1)):
                run = range(first, last + 1)
                off = [abs(y[n] - _on_chord(x, y, x[n], first - 1, last + 1)) for n in run]
                wrong.add(run[off.index(max(off))])
                touched.update(range(first - _LONGEST_RUN, last + _LONGEST_RUN + 1))
        return wrong

    def falls(self) -> set[int]:
        """Falls that one row explains: of the two, the one without which the rest is smoother."""
        wrong: set[int] = set()
        y = self.y
        for n in self._falling():
            options = [
                m
                for m in (n + 1, n)
                if not 0 < m < len(y) - 1 or y[m - 1] <= y[m + 1]
                if wrong.isdisjoint(range(m - 2, m + 3))
            ]
            if options:
                wrong.add(min(options, key=lambda m: self._roughness_without(m, n)))
        return wrong

    def wild_ends(self) -> set[int]:
        if len(self.y) < 4:
            return set()
        return {end % len(self.y) for end, way in ((0, 1), (-1, -1)) if self._is_wild(end, way)}

    def breaks(self) -> Iterator[tuple[int, Kind]]:
        """Where the volumes shift down or up and stay there."""
        yield from ((n + 1, "fall") for n in self._falling())
        if self.content != "volume" or len(self.y) < 2 * _WINDOW:
            return
        slopes = self.slopes
        doubled = [2 * slope for slope in slopes]
        for n in compress(count(1), map(gt, slopes[1:-1], doubled)):
            leap = (slopes[n] - max(doubled[n - 1], doubled[n + 1])) * (self.x[n + 1] - self.x[n])
            if min(slopes[n - 1], slopes[n + 1]) >= 0 and leap > self._tolerance(n, n):
                yield n + 1, "spike"

    def _falling(self) -> Iterator[int]:
        if self.content == "volume":
            yield from compress(count(), map(lt, self.slopes, repeat(0)))

    def _leap(self, first: int, last: int) -> float:
        """How far these rows stand out from the slopes on both sides, or 0 if they may be sound."""
        slopes, x = self.slopes, self.x
        if first < 1 or last >= len(slopes):
            return 0
        # Beside an end of the table, two slopes on the one side stand in for one on each.
        at_end = first == 1 or last == len(slopes) - 1
        outer = (
            slopes[max(first - 2 - at_end, 0) : first - 1] + slopes[last + 1 : last + 2 + at_end]
        )
        if not outer:
            return 0
        into, out = slopes[first - 1], slopes[last]
        rise = into - max(outer) if into > out else min(outer) - into
        back = min(outer) - out if into > out else out - max(outer)
        small, large = sorted((rise * (x[first] - x[first - 1]), back * (x[last + 1] - x[last])))
        if small <= _ROUNDING_UNITS * self.unit:
            return 0
        # A knuckle is lopsided. Only in mid-table volumes is that not needed to tell them apart.
        if (at_end or self.content == "correction") and small < large / 2:
            falls = self.content == "volume" and min(into, out) < 0
            if not falls or first != last or small < 2 * self._tolerance(first, last):
                return 0
        return small if small > self._tolerance(first, last) else 0

    def _tolerance(self, first: int, last: int) -> float:
        """What the table's own rounding and unevenness near these rows can explain."""
        slopes, x = self.slopes, self.x
        step = (x[min(last + 1, len(x) - 1)] - x[max(first - 1, 0)]) / (last - first + 2)
        sides = (
            slopes[max(first - 1 - _WINDOW, 0) : max(first - 1, 0)],
            slopes[last + 1 : last + 1 + _WINDOW],
        )
        jitter = [
            abs(a - 2 * b + c)
            for side in sides
            for a, b, c in zip(side, side[1:], side[2:], strict=False)
        ]
        usual = median(map(abs, sides[0] + sides[1] or [0.0])) * step
        uneven = 4 * median(jitter) * step if len(jitter) >= 4 else usual / 2
        if self.content == "factor":
            uneven = max(uneven, _LEAST_FACTOR_SLIP)
        if self.content == "correction":
            near = self.y[max(first - _WINDOW, 0) : last + _WINDOW]
            uneven = max(uneven, usual, median(map(abs, near)) / 20)
        return max(_ROUNDING_UNITS * self.unit, uneven, usual / 50) * (1 + 1e-6)

    def _is_wild(self, end: int, way: int) -> bool:
        y, slopes = self.y, self.slopes
        n = end % len(y)
        step = abs(self.x[end] - self.x[end + way])
        inner, further = slopes[end + way], slopes[end + 2 * way]
        room = 2 * self._tolerance(n, n) + 2 * abs(inner - further) * step
        if self.content == "factor":
            return abs(slopes[end] - inner) * step > room
        if self.content == "correction":
            # Corrections do turn sharply where the liquid leaves the floor or meets the roof.
            others = y[1:] if end == 0 else y[:-1]
            beyond = abs(y[end]) > 3 * max(map(abs, others)) + 10 * self.unit
            return beyond and abs(slopes[end] - inner) * step > room
        # A tank narrows at its ends, if anything. From nothing, though, a sump may fill at once.
        if len(y) < _WINDOW:
            room += 3 * abs(inner) * step
        return y[end] != 0 and (slopes[end] - max(inner, further)) * step > room

    def _roughness_without(self, dropped: int, fall: int) -> float:
        near = [n for n in range(max(fall - 3, 0), min(fall + 5, len(self.y))) if n != dropped]
        slopes = [(self.y[b] - self.y[a]) / (self.x[b] - self.x[a]) for a, b in pairwise(near)]
        return sum(abs(after - before) for before, after in pairwise(slopes))

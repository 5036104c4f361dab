"""Whether each tag was sampled or recorded only on change, and so what its silence means."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from math import inf

from edge.inputs.errors import InputError
from edge.replay.cells import FAULT
from edge.replay.export import Moment, Tag
from edge.replay.timed_sheet import Recorded

# An interval is a tag's pace once it has been kept for this many records running.
_KEPT_FOR = 5
_JITTER = 1.25
# A tag that is recorded only on change repeats itself only now and then, to show that it lives.
_LEAST_REPEATS = 3
_SLOWEST_SAMPLING_S = 900
_MOST_CLASHES = 20
# A compressed archive keeps a noisy tag's pace for a while, but leaves out samples again and again.
_LEAST_SKIPS, _LEAST_SKIPPED_SHARE = 20, 0.01


@dataclass(slots=True)
class _Record:
    """What one tag's records have shown so far."""

    time: float = -inf
    value: str = ""
    interval_s: float = inf
    kept: int = 0
    pace_s: float = 0
    repeats: int = 0
    clashes: int = 0
    count: int = 0
    skips: int = 0
    """How often it fell silent while other tags were recorded."""

    @property
    def is_compressed(self) -> bool:
        return self.skips >= max(_LEAST_SKIPS, _LEAST_SKIPPED_SHARE * self.count)


def find_paces(
    moments: Iterable[Moment], tags: Sequence[Tag], states: Collection[int], stated: Recorded | None
) -> list[float | None]:
    """The longest interval at which each tag was sampled; None if it was recorded on change."""
    records = [_Record() for _ in tags]
    rows, time_before, latest = _WholeRows(states), -inf, -inf
    for time, line, places, values in moments:
        rows.add(time, places, values)
        if time != latest:
            time_before, latest = latest, time
        for place, value in zip(places, values, strict=True):
            if not value:
                continue
            record = records[place]
            interval_s = time - record.time
            record.count += 1
            if interval_s == record.interval_s and record.kept >= _KEPT_FOR:
                record.repeats += value == record.value
            elif interval_s:
                record.skips += record.time < time_before and interval_s > 1.5 * record.interval_s
                _note_interval(record, interval_s, value)
            elif value != record.value and not value.startswith(FAULT):
                record.clashes += 1
                if record.clashes > _MOST_CLASHES and not time % 60:
                    raise InputError(
                        f"line {line}: {tags[place].name} has different values at one time, again "
                        "and again. If a spreadsheet dropped the seconds, format the times as "
                        "yyyy-mm-dd hh:mm:ss"
                    )
            record.time, record.value = time, value
    if stated == "on-change" or (stated is None and rows.come_on_change):
        return [None] * len(tags)
    if stated == "sampled":
        usual_s = Counter(r.pace_s for r in records if r.pace_s).most_common(1) or [(1.0, 0)]
        return [record.pace_s or usual_s[0][0] for record in records]
    repeating = [r for r in records if r.repeats >= _LEAST_REPEATS and r.pace_s]
    if 2 * sum(record.is_compressed for record in repeating) > len(repeating):
        return [None] * len(tags)
    # A noisy tag never repeats itself, but keeps the pace of those that do.
    sampled = {record.pace_s for record in repeating}
    return [
        record.pace_s if any(_alike(record.pace_s, pace_s) for pace_s in sampled) else None
        for record in records
    ]


def _alike(one_s: float, other_s: float) -> bool:
    return one_s <= other_s * _JITTER and other_s <= one_s * _JITTER


def _note_interval(record: _Record, interval_s: float, value: str) -> None:
    record.kept = record.kept + 1 if _alike(interval_s, record.interval_s) else 1
    record.interval_s = interval_s
    if record.kept >= _KEPT_FOR and interval_s <= _SLOWEST_SAMPLING_S:
        record.pace_s = max(record.pace_s, interval_s)
        record.repeats += value == record.value


class _WholeRows:
    """Tells a file that has a whole row whenever anything changes, and none in between.

    No row of it repeats the one before, and some silence ends with no measurement changed.
    """

    def __init__(self, states: Collection[int]) -> None:
        self._states = states
        self._last: tuple[float, Sequence[int], Sequence[str]] = (-inf, (), ())
        self._shortest_s = inf
        self._quiet_s = 0.0
        self._repeats = 0

    def add(self, time: float, places: Sequence[int], values: Sequence[str]) -> None:
        last_time, last_places, last_values = self._last
        self._last = time, places, values
        if len(places) < 2 or places != last_places or time == last_time:
            return
        interval_s = time - last_time
        self._shortest_s = min(self._shortest_s, interval_s)
        if values == last_values:
            self._repeats += 1
        elif interval_s > max(self._quiet_s, 60) and all(
            new == old or place in self._states
            for place, new, old in zip(places, values, last_values, strict=True)
        ):
            self._quiet_s = interval_s

    @property
    def come_on_change(self) -> bool:
        return self._repeats < _LEAST_REPEATS and self._quiet_s > 3 * self._shortest_s

"""A ship's motion in a swell, and readings from which it has been averaged out."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from math import ceil, pi, sin, sqrt
from operator import mul
from statistics import median
from typing import NamedTuple

from edge.transfer.monitor.level_history import LevelHistory
from edge.transfer.monitor.line import fit_line
from edge.transfer.setup.channels import LIST, TRIM
from edge.transfer.setup.thresholds import Thresholds

# Samples further apart than this cannot follow a wave, which then shows as a slow wander.
_SPARSE_S = 6
# A smaller swing is a gauge's own noise, and the contract's readings average it well enough.
_CALM_MM, _CALM_IF_SPARSE_MM = 3, 6
_JUDGED_SAMPLES, _FEWEST_DENSE, _FEWEST_CROSSINGS = 120, 20, 4
# The lengths of the mean, in units of `shortest_mean_s`. The first that is steady is used.
_LENGTHS = (1, 2, 4, 8)
_TRIAL_MEANS = 5
_STEADY_MM, _STEADY_IF_SPARSE_MM = 1, 4


class Swell(NamedTuple):
    swing: dict[str, float]
    """How far each key swings either way, in its own unit."""
    period_s: float | None
    """None where the samples are too sparse to show it."""
    sparse: bool
    mean_over_s: float
    """The length of a filtered reading."""
    error: dict[str, float]
    """What is left of the motion in a filtered reading, as a standard uncertainty."""
    steady: dict[str, bool]
    """Whether each key's means agree."""


def shortest_mean_s(thresholds: Thresholds) -> float:
    return min(thresholds.steady_s, 60)


def longest_history_s(thresholds: Thresholds) -> float:
    """The longest mean, and as long again over which its steadiness is judged."""
    return 2 * _LENGTHS[-1] * shortest_mean_s(thresholds)


def steady_limit(key: str, thresholds: Thresholds) -> float:
    attitude = {TRIM: thresholds.steady_trim_m, LIST: thresholds.steady_list_deg}
    return attitude.get(key, thresholds.steady_level_mm)


def find_swell(
    history: LevelHistory, keys: Sequence[str], since: float, thresholds: Thresholds
) -> Swell | None:
    """The motion of these keys after `since`; None if the ship lies calm."""
    times, first = history.times, history.first_row(keys, since)
    first = _dense_from(times, first)
    recent = max(bisect_right(times, times[-1] - 10 * shortest_mean_s(thresholds)), first)
    recent = max(recent, len(times) - _JUDGED_SAMPLES)
    if len(times) - recent <= _FEWEST_CROSSINGS:
        return None
    sparse = (times[-1] - times[recent]) / (len(times) - recent - 1) > _SPARSE_S
    waves = {}
    for key in keys:
        calm: float = _CALM_IF_SPARSE_MM if sparse else _CALM_MM
        if key in (TRIM, LIST):
            calm = steady_limit(key, thresholds) / 4
        if wave := _wave(times[recent:], history.columns[key][recent:], calm):
            waves[key] = wave
    if not waves:
        return None
    period_s = None if sparse else median(period for _, period in waves.values())
    swing = {key: waves[key][0] if key in waves else 0 for key in keys}
    return _shortest_steady_mean(history, first, swing, period_s, thresholds, times[-1] - since)


def _dense_from(times: Sequence[float], first: int) -> int:
    """Where samples have lately come often enough to follow a wave, only those count."""
    row = len(times) - 1
    while row > first and times[row] - times[row - 1] <= _SPARSE_S:
        row -= 1
    return row if len(times) - row >= _FEWEST_DENSE else first


def _wave(
    times: Sequence[float], values: Sequence[float], calm: float
) -> tuple[float, float] | None:
    """The amplitude and the period. Medians keep a single wild reading from passing for a wave."""
    if max(values) - min(values) <= 2 * calm:
        return None
    half = len(values) // 2
    slope = (median(values[half:]) - median(values[:half])) / (
        median(times[half:]) - median(times[:half])
    )
    level = [value - slope * (time - times[0]) for time, value in zip(times, values, strict=True)]
    middle = median(level)
    amplitude = sqrt(2) * median([abs(value - middle) for value in level])
    if amplitude <= calm:
        return None
    sides = [
        (time, value > middle)
        for time, value in zip(times, level, strict=True)
        if abs(value - middle) > amplitude / 3
    ]
    crossings = [time for (_, before), (time, above) in pairwise(sides) if above != before]
    if len(crossings) < _FEWEST_CROSSINGS:
        return None
    return amplitude, 2 * (crossings[-1] - crossings[0]) / (len(crossings) - 1)


def _shortest_steady_mean(
    history: LevelHistory,
    first: int,
    swing: dict[str, float],
    period_s: float | None,
    thresholds: Thresholds,
    waited_s: float,
) -> Swell:
    now, unit_s = history.times[-1], shortest_mean_s(thresholds)
    known_s, sparse = now - history.times[first], period_s is None
    lengths_s = [unit_s * length for length in (_LENGTHS[-1:] if sparse else _LENGTHS)]
    # A rough sea must not cost the survey, so in the end the longest mean has to do.
    has_to_do = waited_s >= 1.25 * longest_history_s(thresholds)
    most_mm = _STEADY_IF_SPARSE_MM if sparse else _STEADY_MM
    for wanted_s in [one for one in lengths_s if 2 * one <= known_s] or [known_s / 2]:
        length_s = ceil(wanted_s / period_s) * period_s if period_s else wanted_s
        step_s = max(min(wanted_s, known_s - length_s), wanted_s / 2) / (_TRIAL_MEANS - 1)
        ends = [now - back * step_s for back in range(_TRIAL_MEANS)]
        means = filtered(history, list(swing), ends, length_s, first)
        error = {key: _error(ends, means[key], sparse=sparse) for key in swing}
        steady = {
            key: wanted_s in lengths_s
            and max(means[key]) - min(means[key]) <= steady_limit(key, thresholds)
            and (
                key in (TRIM, LIST) or left <= most_mm or (has_to_do and wanted_s == lengths_s[-1])
            )
            for key, left in error.items()
        }
        if all(steady.values()):
            break
    return Swell(swing, period_s, sparse, length_s, error, steady)


def _error(ends: Sequence[float], means: Sequence[float], *, sparse: bool) -> float:
    """The means overlap, so they scatter about half as much as independent ones would."""
    if sparse:
        return (max(means) - min(means)) / 2
    return 2 * fit_line(ends, means).scatter


def filtered(
    history: LevelHistory, keys: Sequence[str], ends: Sequence[float], length_s: float, first: int
) -> dict[str, list[float]]:
    """For each key, its mean over `length_s` before each of `ends`, from the row `first` on.

    The weights taper to both ends (a Hann window), so a period that is misjudged costs little.
    """
    times = history.times
    found: dict[str, list[float]] = {key: [] for key in keys}
    for end in ends:
        stop = max(bisect_right(times, end), first + 1)
        start = min(max(bisect_right(times, end - length_s), first), stop - 1)
        weights = [sin(pi * (end - time) / length_s) ** 2 + 1e-9 for time in times[start:stop]]
        total = sum(weights)
        for key in keys:
            found[key].append(sum(map(mul, weights, history.columns[key][start:stop])) / total)
    return found

"""The least-squares line through a few points."""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple


class Line(NamedTuple):
    mean_x: float
    mean_y: float
    slope: float
    scatter: float
    """The standard deviation of the points about the line; 0 for two points."""
    slope_error: float

    def at(self, x: float) -> float:
        return self.mean_y + self.slope * (x - self.mean_x)


def fit_line(xs: Sequence[float], ys: Sequence[float]) -> Line:
    count = len(xs)
    mean_x, mean_y = sum(xs) / count, sum(ys) / count
    sxx = sxy = syy = 0.0
    for x, y in zip(xs, ys, strict=True):
        dx, dy = x - mean_x, y - mean_y
        sxx, sxy, syy = sxx + dx * dx, sxy + dx * dy, syy + dy * dy
    if not sxx:
        return Line(mean_x, mean_y, 0, 0, 0)
    slope = sxy / sxx
    scatter = sqrt(max(syy - slope * sxy, 0) / (count - 2)) if count > 2 else 0
    return Line(mean_x, mean_y, slope, scatter, scatter / sqrt(sxx))

"""The shapes of the tanks. True volumes come from here, and never from a table."""

from dataclasses import dataclass
from functools import cached_property
from math import pi, radians, sqrt, tan
from typing import NamedTuple

LENGTH_BETWEEN_PERPENDICULARS_M = 280.0
# Two-point Gauss quadrature along the tank: exact, since a section's area is quadratic in level.
_STATIONS = (-0.5 / sqrt(3), 0.5 / sqrt(3))
# Where the surface meets the bottom or the top it is not, and the tank is cut into slices.
_SLICES = tuple((n + 0.5) / 40 - 0.5 for n in range(40))


class Attitude(NamedTuple):
    trim_m: float = 0
    """Positive by the stern."""
    list_deg: float = 0
    """Positive to starboard."""

    def slopes(self) -> tuple[float, float]:
        """How the surface rises in the ship's frame: per metre aft, and to starboard."""
        return self.trim_m / LENGTH_BETWEEN_PERPENDICULARS_M, tan(radians(self.list_deg))


class Spot(NamedTuple):
    """A place on a tank's top, from its centre."""

    aft_m: float
    starboard_m: float

    def rise_m(self, attitude: Attitude) -> float:
        """The level here, less the level at the centre."""
        along, across = attitude.slopes()
        return along * self.aft_m + across * self.starboard_m


@dataclass(frozen=True)
class MembraneTank:
    """A prism whose section is an octagon, with chamfers at 45°."""

    length_m: float
    breadth_m: float
    primary: Spot
    secondary: Spot
    height_m: float = 27.5
    lower_chamfer_m: float = 4.0
    upper_chamfer_m: float = 8.5

    @cached_property
    def capacity_m3(self) -> float:
        return self.volume_m3(self.height_m)

    @cached_property
    def _edges(self) -> list[tuple[tuple[float, float], tuple[float, float]]]:
        side, top = self.breadth_m / 2, self.height_m
        low, high = self.lower_chamfer_m, self.upper_chamfer_m
        starboard = [(side - low, 0.0), (side, low), (side, top - high), (side - high, top)]
        corners = [*starboard, *((-y, z) for y, z in reversed(starboard))]
        return list(zip(corners, [*corners[1:], corners[0]], strict=True))

    def _wet_area_m2(self, level_m: float, across: float) -> float:
        """By Green's theorem around the wetted edges; the surface itself adds nothing."""
        area = 0.0
        for (y1, z1), (y2, z2) in self._edges:
            depth1, depth2 = level_m + across * y1 - z1, level_m + across * y2 - z2
            if depth1 > 0 and depth2 > 0:
                area += (y2 - y1) * (depth1 + depth2) / 2
            elif depth1 > 0 or depth2 > 0:
                area += (y2 - y1) * max(depth1, depth2) ** 2 / abs(depth1 - depth2) / 2
        return area

    def volume_m3(self, level_m: float, attitude: Attitude | None = None) -> float:
        """With the surface at `level_m` above the centre of the bottom."""
        along, across = attitude.slopes() if attitude else (0, 0)
        reach_m = abs(along) * self.length_m / 2
        stations = _STATIONS if reach_m <= level_m <= self.height_m - reach_m else _SLICES
        levels_m = [level_m + along * self.length_m * at for at in stations] if along else [level_m]
        areas = [self._wet_area_m2(local_m, across) for local_m in levels_m]
        return self.length_m * sum(areas) / len(areas)

    def level_m(self, volume_m3: float, attitude: Attitude | None = None) -> float:
        """The inverse of `volume_m3`, to a hundredth of a millimetre."""
        level_m = self.height_m * volume_m3 / self.capacity_m3
        for _ in range(50):
            narrowing_m = max(
                self.lower_chamfer_m - level_m, level_m - self.height_m + self.upper_chamfer_m, 0
            )
            surface_m2 = self.length_m * (self.breadth_m - 2 * narrowing_m)
            step_m = (volume_m3 - self.volume_m3(level_m, attitude)) / surface_m2
            level_m += step_m
            if abs(step_m) < 1e-5:
                break
        return level_m


@dataclass(frozen=True)
class CylindricalTank:
    diameter_m: float
    height_m: float

    @property
    def area_m2(self) -> float:
        return pi * self.diameter_m**2 / 4


BOW_TANK = MembraneTank(33.4, 31.0, primary=Spot(13.2, 1.1), secondary=Spot(14.6, -1.8))
MAIN_TANK = MembraneTank(45.0, 39.0, primary=Spot(19.0, 1.1), secondary=Spot(20.4, -1.8))
SHIP_TANKS = (BOW_TANK, MAIN_TANK, MAIN_TANK, MAIN_TANK)
SHIP_PROBE_HEIGHTS_M = (0.1, 2.75, 13.75, 22.0, 26.125, 27.4)

SHORE_TANK = CylindricalTank(diameter_m=84.0, height_m=36.0)
SHORE_PROBE_HEIGHTS_M = (0.5, 12.0, 24.0, 35.8)

"""A gauged tank, with where its tables were read and how its volume moves with each input."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from edge.gauging.ship_file import Gauge
from edge.gauging.tank import GaugeSetup, Influence, Tank
from edge.metrology.cargo import TankFigures
from edge.tables.grid import Ratio, as_decimal

# About a gauge's accuracy: the span over which the table's slope matters.
_SLOPE_REACH_MM = 8


@dataclass(slots=True, eq=False)
class Working:
    """Where a tank's tables were read, for the explanation and the uncertainty."""

    tank: Tank
    setup: GaugeSetup
    level: Ratio
    corrected_level: Ratio
    influences: dict[Influence, Ratio]
    """The measurements at which the tables were read."""
    table_m3: Decimal
    shell_factor: Decimal
    empty: bool = False
    """By `empty_below_mm`, so that no table was read."""
    _sensitivities: dict[str, float] | None = None

    @property
    def trim(self) -> Ratio:
        return self.influences.get("trim", (0, 1))

    def volume_slopes(self) -> tuple[float, float]:
        """m³ for a millimetre of corrected level, and for a metre of trim, by the volume table."""
        if self.empty:
            return 0, 0
        factor = float(self.shell_factor)
        per_mm, per_trim = self.setup.volume.slopes(
            self.corrected_level, self.trim, _SLOPE_REACH_MM
        )
        return per_mm * factor, per_trim * factor

    def sensitivities(self) -> dict[str, float]:
        """m³ for one unit of "level", of "corrected_level", and of each influence."""
        if self._sensitivities is None:
            self._sensitivities = self._differentiate()
        return self._sensitivities

    def _differentiate(self) -> dict[str, float]:
        per_mm, per_trim = self.volume_slopes()
        found = {"corrected_level": per_mm, "level": per_mm, "trim": per_trim}
        if self.empty:
            return found
        factor = float(self.shell_factor)
        for _, by, grid in self.setup.corrections:
            if grid.columns:
                along, across = grid.slopes(self.level, self.influences[by], _SLOPE_REACH_MM)
                found["level"] += per_mm * along
            else:
                across = grid.slopes(self.influences[by])[0]
            found[by] = found.get(by, 0) + per_mm * across
        for _, by, grid in self.tank.shell_factors:
            at = self.influences[by]
            relative = grid.slopes(at)[0] / float(as_decimal(grid.at(at)))
            found[by] = found.get(by, 0) + float(self.table_m3) * factor * relative
        return found


# Not frozen, which would take longer than reading a table.
@dataclass(slots=True)
class GaugedTank:
    """One tank at one survey: its level, the corrections to it, its volume and its wet probes."""

    name: str
    gauge: Gauge
    level_mm: Decimal
    corrections_mm: Mapping[str, Decimal]
    corrected_level_mm: Decimal
    volume_m3: Decimal
    wet: tuple[bool, ...]
    figures: TankFigures
    warnings: tuple[str, ...]
    working: Working = field(compare=False, repr=False)

    @property
    def m3_per_mm(self) -> Decimal:
        """The volume table's slope at this level."""
        return Decimal(f"{self.working.volume_slopes()[0]:.6f}")

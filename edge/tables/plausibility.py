"""Beyond these bounds, a unit or the meaning of the cells has been misstated."""

from decimal import Decimal

from edge.inputs.errors import InputError
from edge.tables.grid import Grid, shown
from edge.tables.table import Content

LOWEST_TANK_MM, HIGHEST_TANK_MM = 500, 100_000
LARGEST_TANK_M3 = 500_000
LARGEST_CORRECTION_MM = 3000
LARGEST_TRIM_M = 20


def check_plausible(grid: Grid, content: Content, *, by_ullage: bool = False) -> None:
    """`grid` is in our units."""
    if grid.rows.name == "level":
        bottom_mm, top_mm = grid.rows.ends
        if by_ullage and bottom_mm < -top_mm / 50:
            raise InputError(
                f"its lowest level would be {as_text(bottom_mm)} mm: is the reference height right?"
            )
        if not LOWEST_TANK_MM <= top_mm <= HIGHEST_TANK_MM:
            raise InputError(
                f"its top level would be {as_text(top_mm / 1000)} m: is the unit right?"
            )
        if by_ullage and content == "volume" and bottom_mm > top_mm / 2:
            raise InputError(
                f"its lowest level would be {as_text(bottom_mm)} mm: is the reference height right?"
            )
    for axis in (grid.rows, grid.columns):
        if axis and axis.name == "trim" and (most := max(map(abs, axis.ends))) > LARGEST_TRIM_M:
            raise InputError(f"its trim would reach {as_text(most)} m: is trim_unit right?")
    if content == "volume" and not 0 < grid.largest <= LARGEST_TANK_M3:
        raise InputError(f"the tank would hold {as_text(grid.largest)} m³: is `cells` right?")
    if content == "correction" and grid.largest > LARGEST_CORRECTION_MM:
        raise InputError(
            f"its corrections would reach {as_text(grid.largest)} mm: "
            "are its cells volumes, or in another unit?"
        )


def as_text(value: Decimal) -> str:
    return shown(value.as_integer_ratio())

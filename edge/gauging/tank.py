"""A tank with its tables loaded."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from edge.gauging import ship_file as written
from edge.gauging.ship_file import Gauge, Probe, TankLayout
from edge.inputs.errors import InputError, located
from edge.tables.calibration import checked_grid, grid_of
from edge.tables.grid import Grid
from edge.tables.plausibility import as_text, check_plausible
from edge.tables.reading.columns import Wanted
from edge.tables.reading.reader import read_table
from edge.tables.statement import Scale, Statement
from edge.tables.table import EDITION, Content

DOME_MM = 5000

Influence = Literal[
    "trim", "list", "liquid_temperature", "vapour_temperature", "density", "pressure"
]


class Adjustment(NamedTuple):
    """A level correction or a shell factor, and the measurement that it goes by."""

    name: str
    by: Influence
    grid: Grid


@dataclass(frozen=True, slots=True, eq=False)
class GaugeSetup:
    """One level gauge: its point, its fixed offset, and its tables."""

    point: str | None
    offset_mm: Decimal
    empty_below_mm: Decimal | None
    volume: Grid
    corrections: tuple[Adjustment, ...]
    influences: frozenset[Influence] = field(init=False)
    """The measurements, besides the level, that its tables go by."""

    def __post_init__(self) -> None:
        by_trim: list[Influence] = ["trim"] if self.volume.columns else []
        needed = frozenset([*by_trim, *(table.by for table in self.corrections)])
        object.__setattr__(self, "influences", needed)


@dataclass(frozen=True, slots=True, eq=False)
class Tank:
    """One tank: its size, its gauges and probes, and the factors on its volume."""

    name: str
    height_mm: Decimal
    capacity_m3: Decimal
    gauges: Mapping[Gauge, GaugeSetup]
    shell_factors: tuple[Adjustment, ...]
    probes: tuple[Probe, ...]
    probe_heights_mm: tuple[Decimal, ...]
    pressure_point: str | None


class TankLoader:
    """Loads tanks. It holds each table that it has read, so that tanks can share one.

    If it is `tolerant`, a table may have a few defects, of which it keeps `remarks`.
    """

    def __init__(
        self,
        read: Callable[[str], bytes],
        trim_sign: int = 1,
        list_sign: int = 1,
        *,
        edition: int = EDITION,
        tolerant: bool = False,
    ) -> None:
        if not 1 <= edition <= EDITION:
            raise InputError("its tables were read by a later release: upgrade lng-edge")
        self._read, self._edition, self._tolerant = read, edition, tolerant
        self.remarks: list[str] = []
        self._trim_sign, self._list_sign = trim_sign, list_sign
        self._grids: dict[object, Grid | None] = {}
        self._problems: list[str] = []

    def tanks(self, layouts: Mapping[str, TankLayout]) -> tuple[Tank, ...]:
        """Every table is tried, so that one refusal names all that needs mending."""
        tanks = [self._tank(name, layout) for name, layout in layouts.items()]
        if self._problems:
            raise InputError(*dict.fromkeys([*self.remarks, *self._problems]))
        return tuple(tank for tank in tanks if tank)

    def _tank(self, name: str, layout: TankLayout) -> Tank | None:
        gauges = {}
        for gauge, section in layout.gauges.items():
            volume, corrections = self._volume(section, layout), self._corrections(section)
            if volume:
                gauges[gauge] = GaugeSetup(
                    section.point, section.offset_mm, section.empty_below_mm, volume, corrections
                )
        factors = self._shell_factors(layout)
        if "primary" not in gauges:
            return None
        volume = gauges["primary"].volume
        tank = Tank(
            name=name,
            height_mm=volume.rows.ends[1],
            capacity_m3=volume.largest,
            gauges=gauges,
            shell_factors=factors,
            probes=layout.probes,
            probe_heights_mm=tuple(probe.height_mm for probe in layout.probes),
            pressure_point=layout.pressure_point,
        )
        self._problems += (f"tank {name}: {problem}" for problem in _misfits(tank))
        return tank

    def _volume(self, gauge: written.GaugeSection, layout: TankLayout) -> Grid | None:
        file = gauge.volume or layout.volume
        assert file is not None
        trim = Scale("trim", file.trim_unit, "m", self._trim_sign) if file.trim_unit else None
        return self._grid(file, "volume", file.cells, Scale("level", file.level_unit, "mm"), trim)

    def _corrections(self, gauge: written.GaugeSection) -> tuple[Adjustment, ...]:
        stated: list[tuple[written.CorrectionFile, Influence, Scale]] = []
        if trim := gauge.trim:
            stated.append((trim, "trim", Scale("trim", trim.trim_unit, "m", self._trim_sign)))
        if gauge.list:
            stated.append((gauge.list, "list", Scale("list", "°", "°", self._list_sign)))
        if gauge.temperature:
            stated.append((gauge.temperature, *_by_temperature(gauge.temperature)))
        if density := gauge.density:
            stated.append((density, "density", Scale("density", density.density_unit, "kg/m³")))
        if pressure := gauge.pressure:
            stated.append((pressure, "pressure", _by_pressure(pressure.pressure_unit)))
        found = []
        for file, by, scale in stated:
            sides = (Scale("level", file.level_unit, "mm"), scale) if file.level_unit else None
            if grid := self._grid(file, "correction", file.cells, *(sides or (scale, None))):
                found.append(Adjustment(scale.name, by, grid))
        return tuple(found)

    def _shell_factors(self, layout: TankLayout) -> tuple[Adjustment, ...]:
        stated: list[tuple[written.TableFile, Influence, Scale]] = []
        if layout.shell_temperature:
            stated.append((layout.shell_temperature, *_by_temperature(layout.shell_temperature)))
        if pressure := layout.shell_pressure:
            stated.append((pressure, "pressure", _by_pressure(pressure.pressure_unit)))
        return tuple(
            Adjustment(scale.name, by, grid)
            for file, by, scale in stated
            if (grid := self._grid(file, "factor", "", scale, None))
        )

    def _grid(
        self,
        file: written.TableFile,
        content: Content,
        cells: str,
        rows: Scale,
        columns: Scale | None,
    ) -> Grid | None:
        key = (file, content, rows, columns)
        if key not in self._grids:
            self._grids[key] = None
            name = f"{file.file} [{file.sheet}]" if file.sheet else file.file
            try:
                data = self._read(file.file)
                stated = Statement(
                    content,
                    cells,
                    rows,
                    columns,
                    file.confirmed_lines,
                    Fraction(file.reference_height_mm or 0) or None,
                )
                with located(name):
                    grid = self._grids[key] = self._load(name, data, file, stated)
                self.remarks += (f"{name}: {flaw.remark}" for flaw in grid.flaws)
            except InputError as error:
                self._problems += error.problems
        return self._grids[key]

    def _load(self, name: str, data: bytes, file: written.TableFile, stated: Statement) -> Grid:
        if self._edition == 1:
            from edge.tables.first_edition.reader import read_stored_table

            table = read_stored_table(data, file.sheet, file.column, file.decimal_mark)
            return grid_of(name, table, stated)
        wanted = Wanted(
            content=stated.content,
            across=stated.columns.name if stated.columns else "",
            level_unit=stated.rows.written_unit,
            cells_unit=stated.cells,
            column=file.column,
            level_column=file.level_column,
            by_ullage=file.reference_height_mm is not None,
        )
        table = read_table(data, sheet=file.sheet, decimal_mark=file.decimal_mark, wanted=wanted)
        grid = checked_grid(name, table, stated, tolerant=self._tolerant)
        check_plausible(grid, stated.content, by_ullage=table.by_ullage)
        return grid


def _by_temperature(
    file: written.TemperatureFile | written.ShellTemperatureFile,
) -> tuple[Influence, Scale]:
    scale = Scale("temperature", file.temperature_unit, "°C")
    return "liquid_temperature" if file.temperature_of == "liquid" else "vapour_temperature", scale


def _by_pressure(unit: str) -> Scale:
    return Scale("pressure", unit, "mbar")


def _misfits(tank: Tank) -> list[str]:
    """Signs that the tank's tables and probes are not in the units stated."""
    problems = []
    height = f"the volume table ends at {as_text(tank.height_mm)} mm"
    grids = [setup.volume for setup in tank.gauges.values()]
    grids += [table.grid for setup in tank.gauges.values() for table in setup.corrections]
    for grid in dict.fromkeys(grids):
        top_mm = grid.rows.ends[1]
        if grid.rows.name == "level" and not top_mm / 5 < tank.height_mm < top_mm * 5:
            problems.append(
                f"{height} but {grid.name} at {as_text(top_mm)} mm: is each level_unit right?"
            )
    highest = max(tank.probe_heights_mm, default=Decimal(0))
    in_metres = len(tank.probes) > 1 and highest * 100 < tank.height_mm
    if highest > tank.height_mm + DOME_MM or in_metres:
        problems.append(
            f"{height} but the highest probe is at {as_text(highest)} mm: are the units right?"
        )
    return problems

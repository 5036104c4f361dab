"""The ship file as it is written. Units, signs and the meaning of cells have no defaults."""

from collections import Counter
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from edge.inputs.models import Model
from edge.inputs.numbers import Number
from edge.inputs.text import one_line
from edge.tables.units import (
    CorrectionCells,
    DensityUnit,
    LengthUnit,
    PressureUnit,
    TemperatureUnit,
    VolumeCells,
)

MAX_TANKS = 20
MAX_PROBES = 64
MAX_EMPTY_MM = 500

Gauge = Literal["primary", "secondary"]
Phase = Literal["liquid", "vapour"]


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _printable(text: str) -> str:
    if not text.strip() or len(text) > 255:
        raise ValueError("should be one line of 1 to 255 printable characters")
    return one_line(text.replace("\u00a0", " ")).strip()  # as pasted from a web page


Text = Annotated[str, BeforeValidator(_number_as_text), AfterValidator(_printable)]
Positive = Annotated[Number, Field(gt=0)]


class TableFile(Model):
    file: Text
    sheet: Text | None = None
    column: Text | None = None
    """The heading of the column to read, where a file holds several tables side by side."""
    level_column: Text | None = None
    """The heading of the column of levels, where there are several."""
    reference_height_mm: Annotated[Number, Field(gt=0, le=100_000)] | None = None
    """Stated when the rows go by ullage: the level is this height less the ullage."""
    decimal_mark: Literal["point", "comma"] | None = None
    confirmed_lines: tuple[int, ...] = ()
    """Lines whose spike, gap or tiny dip is in the certified table too."""


class VolumeFile(TableFile):
    level_unit: LengthUnit
    cells: VolumeCells
    trim_unit: LengthUnit | None = None
    """Stated when there is a column for each trim."""


class CorrectionFile(TableFile):
    level_unit: LengthUnit | None = None
    """Left out when the correction is the same at every level, in a table of two columns."""
    cells: CorrectionCells


class TrimFile(CorrectionFile):
    trim_unit: LengthUnit


class TemperatureFile(CorrectionFile):
    temperature_unit: TemperatureUnit
    temperature_of: Phase


class DensityFile(CorrectionFile):
    density_unit: DensityUnit


class PressureFile(CorrectionFile):
    pressure_unit: PressureUnit


class ShellTemperatureFile(TableFile):
    temperature_unit: TemperatureUnit
    temperature_of: Phase


class ShellPressureFile(TableFile):
    pressure_unit: PressureUnit


class GaugeSection(Model):
    point: Text | None = None
    offset_mm: Number = Decimal(0)
    empty_below_mm: Annotated[Number, Field(gt=0, le=MAX_EMPTY_MM)] | None = None
    """A mean reading below this is an empty tank, whatever the tables would make of it."""
    volume: VolumeFile | None = None
    """This gauge's own volume table, in place of the tank's."""
    trim: TrimFile | None = None
    list: CorrectionFile | None = None
    temperature: TemperatureFile | None = None
    density: DensityFile | None = None
    pressure: PressureFile | None = None


class Probe(Model):
    height_mm: Annotated[Number, Field(ge=0)]
    point: Text | None = None


class TankLayout(Model):
    """What a ship's tank and a shore tank have in common."""

    volume: VolumeFile | None = None
    shell_temperature: ShellTemperatureFile | None = None
    shell_pressure: ShellPressureFile | None = None
    primary: GaugeSection = Field(default_factory=GaugeSection)
    secondary: GaugeSection | None = None
    probes: Annotated[tuple[Probe, ...], Field(max_length=MAX_PROBES)] = ()
    pressure_point: Text | None = None

    @property
    def gauges(self) -> dict[Gauge, GaugeSection]:
        if self.secondary is None:
            return {"primary": self.primary}
        return {"primary": self.primary, "secondary": self.secondary}

    @model_validator(mode="after")
    def _tables_fit_together(self) -> Self:
        for name, gauge in self.gauges.items():
            volume = gauge.volume or self.volume
            if volume is None:
                raise ValueError(f"volume is required: the {name} gauge has no volume table")
            if volume.trim_unit and gauge.trim:
                raise ValueError(
                    f"{name}.trim would count trim twice: the volume table is already by trim"
                )
        return self


class TankSection(TankLayout):
    name: Text


class TrimSection(Model):
    point: Text | None = None
    instrument_positive: Literal["by_stern", "by_bow"] | None = None
    tables_positive: Literal["by_stern", "by_bow"] | None = None


class ListSection(Model):
    point: Text | None = None
    instrument_positive: Literal["to_starboard", "to_port"] | None = None
    tables_positive: Literal["to_starboard", "to_port"] | None = None


class EngineMeter(Model):
    point: Text
    kind: Literal["mass", "volume", "actual_volume"]
    rollover: Positive | None = None
    max_per_hour: Positive = Decimal(20000)
    temperature_point: Text | None = None
    pressure_point: Text | None = None
    z_ratio: Positive = Decimal(1)

    @model_validator(mode="after")
    def _has_its_conditions(self) -> Self:
        if self.kind == "actual_volume" and not (self.temperature_point and self.pressure_point):
            raise ValueError("a meter of actual volume needs temperature_point and pressure_point")
        return self


class ShipFile(Model):
    version: Literal[1]
    name: Text
    imo: Annotated[str, BeforeValidator(_number_as_text), Field(pattern=r"^[ -~]{0,20}$")] = ""
    imo_point: Text | None = None
    capacity_m3: Positive | None = None
    lines_volume_m3: Annotated[Number, Field(ge=0)] | None = None
    dual_fuel: bool = False
    trim: TrimSection = TrimSection()
    list: ListSection = ListSection()
    engine_meter: EngineMeter | None = None
    tanks: Annotated[tuple[TankSection, ...], Field(max_length=MAX_TANKS)]
    devices: dict[str, Any] = Field(default_factory=dict)

    @property
    def points(self) -> tuple[str, ...]:
        """Every point that the file names."""
        named = [self.trim.point, self.list.point, self.imo_point]
        if meter := self.engine_meter:
            named += [meter.point, meter.temperature_point, meter.pressure_point]
        for tank in self.tanks:
            named += [gauge.point for gauge in tank.gauges.values()]
            named += [tank.pressure_point, *(probe.point for probe in tank.probes)]
        return tuple(filter(None, named))

    @property
    def needs_trim(self) -> bool:
        return any(
            gauge.trim or ((volume := gauge.volume or tank.volume) and volume.trim_unit)
            for tank in self.tanks
            for gauge in tank.gauges.values()
        )

    @property
    def needs_list(self) -> bool:
        return any(gauge.list for tank in self.tanks for gauge in tank.gauges.values())

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        problems = [] if self.tanks else ["tanks: at least one [[tanks]] is required"]
        if self.imo_point and not any(map(str.isdigit, self.imo)):
            problems.append("imo: is required with imo_point, which is compared with it")
        names = Counter(tank.name.casefold() for tank in self.tanks)
        problems += [f"tanks: two are named {name!r}" for name, n in names.items() if n > 1]
        for key, section, needed, words in (
            ("trim", self.trim, self.needs_trim, '"by_stern" or "by_bow"'),
            ("list", self.list, self.needs_list, '"to_starboard" or "to_port"'),
        ):
            if needed and not section.tables_positive:
                problems.append(f"{key}.tables_positive: is required, as signs differ: {words}")
            if section.point and not section.instrument_positive:
                problems.append(f"{key}.instrument_positive: is required with a point: {words}")
        if problems:
            raise ValueError("\n".join(problems))
        return self

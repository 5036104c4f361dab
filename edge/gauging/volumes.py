"""A survey's readings into each tank's volume, and its probes into wet and dry."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from drivers.reasons import Reason
from edge.gauging.explanation import explain_tank
from edge.gauging.gauged_tank import GaugedTank, Working
from edge.gauging.ship import Gauge, Ship, Tank
from edge.gauging.tank import Influence
from edge.inputs.errors import InputError, MeasurementError, suggestion
from edge.metrology.cargo import TankFigures
from edge.metrology.contract import Contract
from edge.metrology.rounding import ZERO, exact
from edge.metrology.survey import check_pressure, of_tank
from edge.metrology.trace import Trace
from edge.tables.grid import Ratio, as_decimal, named

__all__ = [
    "GaugedTank",
    "SurveyReadings",
    "TankReadings",
    "choose_gauges",
    "gauge_ship",
    "gauge_tank",
]

DensityAt = Callable[[Decimal], Decimal]
Influences = dict[Influence, Ratio]
_ONE = Decimal(1)
# Vapour this near to LNG is never this warm.
_NEAR_SURFACE_MM, _TOO_WARM_C = 500, -80

NO_LEVEL = Reason("no_gauge_gives_level", "no gauge gives a level")
_GAUGES = {
    "primary": Reason("gauge_is_primary", "primary"),
    "secondary": Reason("gauge_is_secondary", "secondary"),
}
_NONE_WET = Reason(
    "tables_at_lowest_probe",
    "no probe is in the liquid, so its tables are read at the temperature of the lowest probe",
)
_NONE_DRY = Reason(
    "tables_at_highest_probe",
    "no probe is in the vapour, so its tables are read at the temperature of the highest probe",
)
_NO_LIQUID_TEMPERATURE = Reason(
    "tables_need_liquid_temperature",
    "its tables need the liquid temperature, and no probe there gives one",
)
_NO_VAPOUR_TEMPERATURE = Reason(
    "tables_need_vapour_temperature",
    "its tables need the vapour temperature, and no probe there gives one",
)


@dataclass(slots=True)
class TankReadings:
    """What one tank's gauges, probes and pressure transmitter read at a survey."""

    levels_mm: Mapping[Gauge, tuple[Decimal, ...]]
    """A failed gauge is absent."""
    probes_c: tuple[Decimal | None, ...] = ()
    """In the ship file's order; None for a failed probe."""
    pressure_mbar: Decimal | None = None


@dataclass(slots=True)
class SurveyReadings:
    """The readings of every tank, and the ship's trim and list, at one survey."""

    tanks: Mapping[str, TankReadings]
    trim_m: Decimal | None = None
    """Positive by the stern."""
    list_deg: Decimal | None = None
    """Positive to starboard."""


def choose_gauges(
    ship: Ship, surveys: Sequence[SurveyReadings], failed_primaries: Collection[str] = ()
) -> dict[str, Gauge]:
    """For each tank, the one gauge that every survey has; the primary unless it has failed."""
    chosen: dict[str, Gauge] = {}
    for tank in ship.tanks:
        levels = [_readings_of(tank, survey).levels_mm for survey in surveys]
        usable = list(tank.gauges)
        for read in levels:
            usable = list(filter(read.get, usable))
        if not usable:
            problem = NO_LEVEL
            if all(any(map(read.get, tank.gauges)) for read in levels):
                problem = Reason(
                    "no_gauge_at_every_survey",
                    "neither gauge has a level at every survey, "
                    "and both surveys must use the same one",
                )
            raise MeasurementError(of_tank(tank.name, problem))
        chosen[tank.name] = usable[-1 if tank.name in failed_primaries else 0]
    return chosen


@exact
def gauge_ship(
    ship: Ship,
    readings: SurveyReadings,
    gauges: Mapping[str, Gauge],
    contract: Contract,
    *,
    density_at: DensityAt | None = None,
    trace: Trace | None = None,
) -> tuple[GaugedTank, ...]:
    """`density_at` gives kg/m³ at a liquid temperature, and is called only for a float gauge."""
    if len(readings.tanks) > len(ship.tanks):
        names = [tank.name for tank in ship.tanks]
        stray = next(name for name in readings.tanks if name not in names)
        raise InputError(f"the ship has no tank {stray!r}; {suggestion(stray, names)}")
    attitude = _attitude(readings.trim_m, readings.list_deg)
    found = []
    for tank in ship.tanks:
        own = _readings_of(tank, readings)
        gauged = _gauge(tank, own, gauges[tank.name], attitude, contract, density_at, trace)
        wet_c = gauged.figures.liquid_probes_c
        is_usual = (wet_c and wet_c[0] < _TOO_WARM_C) or not gauged.volume_m3
        found.append(gauged if is_usual else _doubting_a_warm_heel(gauged, own))
    return tuple(found)


@exact
def gauge_tank(
    tank: Tank,
    readings: TankReadings,
    gauge: Gauge,
    trim_m: Decimal | None,
    list_deg: Decimal | None,
    contract: Contract,
    *,
    density_at: DensityAt | None = None,
    trace: Trace | None = None,
) -> GaugedTank:
    """Corrections are read at the mean level and added; the volume is read at their rounded sum."""
    return _gauge(tank, readings, gauge, _attitude(trim_m, list_deg), contract, density_at, trace)


def _readings_of(tank: Tank, readings: SurveyReadings) -> TankReadings:
    if (found := readings.tanks.get(tank.name)) is None:
        raise MeasurementError(of_tank(tank.name, Reason("tank_not_read", "has no readings")))
    return found


def _attitude(trim_m: Decimal | None, list_deg: Decimal | None) -> Influences:
    attitude: Influences = {}
    if trim_m is not None:
        attitude["trim"] = trim_m.as_integer_ratio()
    if list_deg is not None:
        attitude["list"] = list_deg.as_integer_ratio()
    return attitude


def _gauge(
    tank: Tank,
    readings: TankReadings,
    gauge: Gauge,
    attitude: Influences,
    contract: Contract,
    density_at: DensityAt | None,
    trace: Trace | None,
) -> GaugedTank:
    setup, levels_mm = tank.gauges.get(gauge), readings.levels_mm.get(gauge)
    if setup is None or not levels_mm:
        problem = Reason(
            "gauge_gives_no_level", "the {gauge} gauge gives no level", gauge=_GAUGES[gauge]
        )
        raise MeasurementError(of_tank(tank.name, problem))
    probes_c, rules = readings.probes_c, contract.survey
    if len(probes_c) != len(tank.probes):
        raise InputError(
            f"tank {tank.name}: has {len(tank.probes)} probes, "
            f"but {len(probes_c)} readings are given"
        )
    level_mm = contract.round(sum(levels_mm, ZERO) / len(levels_mm), rules.level_decimals)
    if setup.empty_below_mm is not None and level_mm < setup.empty_below_mm:
        gauged = _empty(tank, readings, gauge, level_mm, contract)
        if trace is not None:
            explain_tank(gauged, levels_mm, ZERO, contract, trace)
        return gauged
    level = level_mm.as_integer_ratio()
    total_mm = level_mm + setup.offset_mm
    wet = tuple(map(total_mm.__gt__, tank.probe_heights_mm))
    liquid_c: list[Decimal] = []
    vapour_c: list[Decimal] = []
    for probe_c, is_wet in zip(probes_c, wet):  # noqa: B905 - their lengths were compared
        if probe_c is not None:
            (liquid_c if is_wet else vapour_c).append(probe_c)
    corrections_mm = {"offset": setup.offset_mm} if setup.offset_mm else {}
    # Most tables go by trim and list alone, and then nothing else need be worked out.
    influences, measured = attitude, None
    if not attitude.keys() >= setup.influences or tank.shell_factors:
        influences = measured = _Measured(attitude)
        measured.inputs = _Inputs(tank, readings, wet, liquid_c, vapour_c, contract, density_at)
    try:
        for name, by, grid in setup.corrections:
            at = influences[by]
            top, bottom = grid.at(level, at) if grid.columns else grid.at(at)
            corrections_mm[name] = correction_mm = Decimal(top) / bottom
            total_mm += correction_mm
        corrected_mm = contract.round(total_mm, rules.level_decimals)
        corrected = corrected_mm.as_integer_ratio()
        top, bottom = setup.volume.at(
            corrected, influences["trim"] if setup.volume.columns else (0, 1)
        )
        table_m3, factor = Decimal(top) / bottom, _ONE
        for _, by, grid in tank.shell_factors:
            factor *= as_decimal(grid.at(influences[by]))
    except InputError as error:
        raise MeasurementError(*(of_tank(tank.name, why) for why in error.problems)) from None
    volume_m3 = contract.round(table_m3 * factor, rules.volume_decimals)
    gauged = GaugedTank(
        tank.name,
        gauge,
        level_mm,
        corrections_mm,
        corrected_mm,
        volume_m3,
        wet,
        TankFigures(volume_m3, tuple(liquid_c), tuple(vapour_c), readings.pressure_mbar, tank.name),
        () if measured is None else measured.warnings,
        Working(
            tank,
            setup,
            level,
            corrected,
            attitude if measured is None else dict(measured),
            table_m3,
            factor,
        ),
    )
    if trace is not None:
        explain_tank(gauged, levels_mm, total_mm, contract, trace)
    return gauged


def _empty(
    tank: Tank, readings: TankReadings, gauge: Gauge, level_mm: Decimal, contract: Contract
) -> GaugedTank:
    """Trim and list move a surface. With none, their corrections would make up a volume."""
    if level_mm < -(tank.gauges[gauge].empty_below_mm or ZERO):
        problem = Reason(
            "level_far_below_zero",
            "the {gauge} gauge reads {level} mm, too far below zero for an empty tank",
            gauge=_GAUGES[gauge],
            level=level_mm,
        )
        raise MeasurementError(of_tank(tank.name, problem))
    volume_m3 = contract.round(ZERO, contract.survey.volume_decimals)
    vapour_c = tuple(probe_c for probe_c in readings.probes_c if probe_c is not None)
    return GaugedTank(
        tank.name,
        gauge,
        level_mm,
        {},
        ZERO,
        volume_m3,
        (False,) * len(tank.probes),
        TankFigures(volume_m3, (), vapour_c, readings.pressure_mbar, tank.name),
        (),
        Working(tank, tank.gauges[gauge], (0, 1), (0, 1), {}, ZERO, _ONE, empty=True),
    )


def _doubting_a_warm_heel(gauged: GaugedTank, readings: TankReadings) -> GaugedTank:
    """A gauge in a dry tank still reads something. Only a ship's tank is known to hold LNG."""
    reach_mm = gauged.level_mm + _NEAR_SURFACE_MM
    near_c = [
        probe_c
        for probe_c, height_mm in zip(
            readings.probes_c, gauged.working.tank.probe_heights_mm, strict=True
        )
        if probe_c is not None and height_mm < reach_mm
    ]
    if not near_c or min(near_c) < _TOO_WARM_C:
        return gauged
    doubt = Reason(
        "too_warm_for_lng",
        "its gauge gives {volume} m³, but at {celsius:.0f} °C it is too warm to hold LNG; "
        "if it is empty, the ship file needs empty_below_mm",
        volume=gauged.volume_m3,
        celsius=min(near_c),
    )
    return replace(gauged, warnings=(*gauged.warnings, of_tank(gauged.name, doubt)))


class _Inputs(NamedTuple):
    tank: Tank
    readings: TankReadings
    wet: tuple[bool, ...]
    liquid_c: list[Decimal]
    vapour_c: list[Decimal]
    contract: Contract
    density_at: DensityAt | None


class _Measured(dict[Influence, Ratio]):
    """The measurements that tables go by, each worked out from `inputs` when a table needs it."""

    inputs: _Inputs
    warnings: tuple[str, ...] = ()

    def __missing__(self, by: Influence) -> Ratio:
        _, readings, *_, contract, density_at = self.inputs
        if by in ("liquid_temperature", "vapour_temperature"):
            value = self._temperature_c(wet=by == "liquid_temperature")
        elif by == "pressure" and readings.pressure_mbar is not None:
            check_pressure("pressure_mbar", readings.pressure_mbar)
            value = contract.round(readings.pressure_mbar, contract.survey.pressure_decimals)
        elif by == "density" and density_at:
            liquid_c = as_decimal(self["liquid_temperature"])
            value = density_at(contract.round(liquid_c, contract.survey.temperature_decimals))
        else:
            raise MeasurementError(
                Reason(
                    "tables_need_reading",
                    "its tables need the {quantity}, and there is no reading of it",
                    quantity=named(by),
                )
            )
        self[by] = value.as_integer_ratio()
        return self[by]

    def _temperature_c(self, *, wet: bool) -> Decimal:
        tank, readings, immersed, liquid_c, vapour_c, _, _ = self.inputs
        if probes_c := liquid_c if wet else vapour_c:
            return sum(probes_c, ZERO) / len(probes_c)
        # A small heel lies under every probe, and a full tank may cover them all.
        if tank.probes and wet not in immersed:
            heights = tank.probe_heights_mm
            nearest = readings.probes_c[heights.index(min(heights) if wet else max(heights))]
            if nearest is not None:
                self.warnings += (of_tank(tank.name, _NONE_WET if wet else _NONE_DRY),)
                return nearest
        raise MeasurementError(_NO_LIQUID_TEMPERATURE if wet else _NO_VAPOUR_TEMPERATURE)

"""A survey's readings into each tank's volume, and its probes into wet and dry."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from edge.gauging.explanation import explain_tank
from edge.gauging.gauged_tank import GaugedTank, Working
from edge.gauging.ship import Gauge, Ship, Tank
from edge.gauging.tank import Influence
from edge.inputs.errors import InputError, suggestion
from edge.metrology.cargo import TankFigures
from edge.metrology.contract import Contract
from edge.metrology.rounding import ZERO, exact
from edge.metrology.survey import check_pressure
from edge.metrology.trace import Trace
from edge.tables.grid import Ratio, as_decimal

__all__ = [
    "GaugedTank",
    "SurveyReadings",
    "TankReadings",
    "choose_gauges",
    "gauge_ship",
    "gauge_tank",
]

DensityAt = Callable[[Decimal], Decimal]
_ONE = Decimal(1)
# Vapour this near to LNG is never this warm.
_NEAR_SURFACE_MM, _TOO_WARM_C = 500, -80


@dataclass(frozen=True, slots=True)
class TankReadings:
    levels_mm: Mapping[Gauge, tuple[Decimal, ...]]
    """A failed gauge is absent."""
    probes_c: tuple[Decimal | None, ...] = ()
    """In the ship file's order; None for a failed probe."""
    pressure_mbar: Decimal | None = None


@dataclass(frozen=True, slots=True)
class SurveyReadings:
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
        usable = [gauge for gauge in tank.gauges if all(read.get(gauge) for read in levels)]
        if not usable:
            if all(any(map(read.get, tank.gauges)) for read in levels):
                raise InputError(
                    f"tank {tank.name}: neither gauge has a level at every survey, "
                    "and both surveys must use the same one"
                )
            raise InputError(f"tank {tank.name}: no gauge gives a level")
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
    found = []
    for tank in ship.tanks:
        own = _readings_of(tank, readings)
        gauged = gauge_tank(
            tank,
            own,
            gauges[tank.name],
            readings.trim_m,
            readings.list_deg,
            contract,
            density_at=density_at,
            trace=trace,
        )
        found.append(_doubting_a_warm_heel(gauged, own))
    return tuple(found)


def _readings_of(tank: Tank, readings: SurveyReadings) -> TankReadings:
    if (found := readings.tanks.get(tank.name)) is None:
        raise InputError(f"tank {tank.name}: has no readings")
    return found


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
    setup, levels_mm = tank.gauges.get(gauge), readings.levels_mm.get(gauge)
    if setup is None or not levels_mm:
        raise InputError(f"tank {tank.name}: the {gauge} gauge gives no level")
    if len(readings.probes_c) != len(tank.probes):
        raise InputError(
            f"tank {tank.name}: has {len(tank.probes)} probes, "
            f"but {len(readings.probes_c)} readings are given"
        )
    rules = contract.survey
    level_mm = contract.round(sum(levels_mm, ZERO) / len(levels_mm), rules.level_decimals)
    if setup.empty_below_mm is not None and level_mm < setup.empty_below_mm:
        if level_mm < -setup.empty_below_mm:
            raise InputError(
                f"tank {tank.name}: the {gauge} gauge reads {level_mm} mm, "
                "too far below zero for an empty tank"
            )
        gauged = _empty(tank, readings, gauge, level_mm, contract)
        if trace is not None:
            explain_tank(gauged, levels_mm, ZERO, contract, trace)
        return gauged
    level = level_mm.as_integer_ratio()
    surface_mm = total_mm = level_mm + setup.offset_mm
    wet = tuple(map(surface_mm.__gt__, tank.probe_heights_mm))
    measured = _Measured(tank, readings, wet, trim_m, list_deg, contract, density_at)
    corrections_mm = {"offset": setup.offset_mm} if setup.offset_mm else {}
    try:
        for name, by, grid in setup.corrections:
            at = measured[by]
            corrections_mm[name] = as_decimal(grid.at(level, at) if grid.columns else grid.at(at))
            total_mm += corrections_mm[name]
        corrected_mm = contract.round(total_mm, rules.level_decimals)
        corrected = corrected_mm.as_integer_ratio()
        trim = measured["trim"] if setup.volume.columns else (0, 1)
        table_m3, factor = as_decimal(setup.volume.at(corrected, trim)), _ONE
        for _, by, grid in tank.shell_factors:
            factor *= as_decimal(grid.at(measured[by]))
    except InputError as error:
        raise InputError(f"tank {tank.name}: {error}") from None
    volume_m3 = contract.round(table_m3 * factor, rules.volume_decimals)
    gauged = GaugedTank(
        tank.name,
        gauge,
        level_mm,
        corrections_mm,
        corrected_mm,
        volume_m3,
        wet,
        TankFigures(
            volume_m3, measured.liquid_c, measured.vapour_c, readings.pressure_mbar, tank.name
        ),
        measured.warnings,
        Working(tank, setup, level, corrected, dict(measured), table_m3, factor),
    )
    if trace is not None:
        explain_tank(gauged, levels_mm, total_mm, contract, trace)
    return gauged


def _empty(
    tank: Tank, readings: TankReadings, gauge: Gauge, level_mm: Decimal, contract: Contract
) -> GaugedTank:
    """Trim and list move a surface. With none, their corrections would make up a volume."""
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
    wet_c = gauged.figures.liquid_probes_c
    if not gauged.volume_m3 or (wet_c and wet_c[0] < _TOO_WARM_C):  # the usual case, kept cheap
        return gauged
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
    doubt = (
        f"tank {gauged.name}: its gauge gives {gauged.volume_m3} m³, but at {min(near_c):.0f} °C "
        "it is too warm to hold LNG; if it is empty, the ship file needs empty_below_mm"
    )
    return replace(gauged, warnings=(*gauged.warnings, doubt))


class _Measured(dict[Influence, Ratio]):
    """The measurements that tables go by, each worked out only if a table asks for it."""

    __slots__ = ("_inputs", "liquid_c", "vapour_c", "warnings")

    def __init__(
        self,
        tank: Tank,
        readings: TankReadings,
        wet: tuple[bool, ...],
        trim_m: Decimal | None,
        list_deg: Decimal | None,
        contract: Contract,
        density_at: DensityAt | None,
    ) -> None:
        self._inputs = tank, readings, wet, contract, density_at
        liquid: list[Decimal] = []
        vapour: list[Decimal] = []
        for probe_c, is_wet in zip(readings.probes_c, wet, strict=True):
            if probe_c is not None:
                (liquid if is_wet else vapour).append(probe_c)
        self.liquid_c, self.vapour_c = tuple(liquid), tuple(vapour)
        self.warnings: tuple[str, ...] = ()
        if trim_m is not None:
            self["trim"] = trim_m.as_integer_ratio()
        if list_deg is not None:
            self["list"] = list_deg.as_integer_ratio()

    def __missing__(self, by: Influence) -> Ratio:
        _, readings, _, contract, density_at = self._inputs
        if by in ("liquid_temperature", "vapour_temperature"):
            value = self._temperature_c(wet=by == "liquid_temperature")
        elif by == "pressure" and readings.pressure_mbar is not None:
            check_pressure("pressure_mbar", readings.pressure_mbar)
            value = contract.round(readings.pressure_mbar, contract.survey.pressure_decimals)
        elif by == "density" and density_at:
            liquid_c = as_decimal(self["liquid_temperature"])
            value = density_at(contract.round(liquid_c, contract.survey.temperature_decimals))
        else:
            raise InputError(f"its tables need the {by}, and there is no reading of it")
        self[by] = value.as_integer_ratio()
        return self[by]

    def _temperature_c(self, *, wet: bool) -> Decimal:
        if probes_c := self.liquid_c if wet else self.vapour_c:
            return sum(probes_c, ZERO) / len(probes_c)
        tank, readings, immersed, _, _ = self._inputs
        phase = "liquid" if wet else "vapour"
        # A small heel lies under every probe, and a full tank may cover them all.
        if tank.probes and wet not in immersed:
            heights = tank.probe_heights_mm
            nearest = readings.probes_c[heights.index(min(heights) if wet else max(heights))]
            if nearest is not None:
                self.warnings += (
                    f"tank {tank.name}: no probe is in the {phase}, so its tables are read at the "
                    f"temperature of the {'lowest' if wet else 'highest'} probe",
                )
                return nearest
        raise InputError(f"its tables need the {phase} temperature, and no probe there gives one")

"""A cargo file of raw survey readings, gauged with a ship file."""

from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Annotated

from pydantic import BeforeValidator, Field

from drivers.reasons import Reason
from edge.calc.forms import MAX_READINGS, MAX_TANKS, CargoForm, Name
from edge.gauging.ship import Gauge, Ship
from edge.gauging.uncertainty import UncertaintySettings
from edge.gauging.volumes import GaugedTank, SurveyReadings, TankReadings, choose_gauges, gauge_ship
from edge.inputs.errors import InputError, located, suggestion
from edge.inputs.models import Model
from edge.inputs.numbers import Number, to_decimal
from edge.metrology.cargo import Survey
from edge.metrology.composition import Composition
from edge.metrology.contract import Contract
from edge.metrology.mixture import density_kg_m3
from edge.metrology.survey import of_survey, of_tank
from edge.metrology.trace import Trace


def _probe(value: object) -> Decimal | None:
    # TOML has no null.
    return None if value is None or str(value).strip().lower() == "failed" else to_decimal(value)


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


Levels = Annotated[tuple[Number, ...], Field(max_length=MAX_READINGS), BeforeValidator(_listed)]
Probe = Annotated[Decimal | None, BeforeValidator(_probe)]


class TankReadingsForm(Model):
    name: Name
    levels_mm: Levels = ()
    secondary_levels_mm: Levels = ()
    probes_c: Annotated[tuple[Probe, ...], Field(max_length=MAX_READINGS)]
    pressure_mbar: Number | None = None


class SurveyReadingsForm(Model):
    trim_m: Number | None = None  # positive by the stern
    list_deg: Number | None = None  # positive to starboard
    lines_full: bool = False
    tanks: Annotated[tuple[TankReadingsForm, ...], Field(max_length=MAX_TANKS)]


class ReadingsForm(CargoForm[SurveyReadingsForm]):
    ship: str
    accuracy: UncertaintySettings = Field(default_factory=UncertaintySettings)


@dataclass(frozen=True, slots=True)
class GaugedSurvey:
    tanks: tuple[GaugedTank, ...]
    survey: Survey
    warnings: list[str]


def gauge_surveys(
    form: ReadingsForm, ship: Ship, lng: Composition, contract: Contract, trace: Trace | None
) -> list[GaugedSurvey]:
    """Opening and closing, with each tank on the same gauge in both."""
    if form.operation == "gassing_up":
        raise InputError("ship: is not used; a gassing-up has no surveys")
    forms: dict[str, SurveyReadingsForm] = {}
    readings: dict[str, SurveyReadings] = {}
    for name, survey in (("opening", form.opening), ("closing", form.closing)):
        with located(name):
            if survey is None:
                raise InputError("is required")
            forms[name], readings[name] = survey, _ship_readings(survey, ship)
    gauges = choose_gauges(ship, list(readings.values()))
    density_at = partial(density_kg_m3, lng, contract=contract)
    gauged = []
    for name, read in readings.items():
        if trace is not None:
            trace.section = f"{name.capitalize()} survey: gauging"
        with located(name):
            tanks = gauge_ship(ship, read, gauges, contract, density_at=density_at, trace=trace)
        survey_figures = Survey(
            tanks=tuple(tank.figures for tank in tanks), lines_full=forms[name].lines_full
        )
        doubts = [text for tank in tanks for text in _doubts(tank, read.tanks[tank.name], contract)]
        gauged.append(GaugedSurvey(tanks, survey_figures, [of_survey(name, d) for d in doubts]))
    return gauged


def _ship_readings(survey: SurveyReadingsForm, ship: Ship) -> SurveyReadings:
    known = {tank.name.casefold(): tank for tank in ship.tanks}
    tanks: dict[str, TankReadings] = {}
    for number, typed in enumerate(survey.tanks, 1):
        with located(f"tanks[{number}]"):
            tank = known.get(typed.name.strip().casefold())
            if tank is None:
                hint = suggestion(typed.name, (tank.name for tank in ship.tanks))
                raise InputError(f"the ship has no tank {typed.name!r}; {hint}")
            if tank.name in tanks:
                raise InputError(f"tank {tank.name} is given twice")
            if len(typed.probes_c) != len(tank.probes):
                raise InputError(
                    f"probes_c has {len(typed.probes_c)} values, but tank {tank.name} has "
                    f'{len(tank.probes)} probes; write "failed" for one with no reading'
                )
            if typed.secondary_levels_mm and "secondary" not in tank.gauges:
                raise InputError(f"the ship file gives tank {tank.name} no secondary gauge")
        levels: dict[Gauge, tuple[Decimal, ...]] = {
            "primary": typed.levels_mm,
            "secondary": typed.secondary_levels_mm,
        }
        read = {gauge: values for gauge, values in levels.items() if values}
        tanks[tank.name] = TankReadings(read, typed.probes_c, typed.pressure_mbar)
    if absent := [tank.name for tank in ship.tanks if tank.name not in tanks]:
        raise InputError(f"tanks: no readings for tank {', '.join(absent)}")
    return SurveyReadings(tanks, survey.trim_m, survey.list_deg)


def _doubts(tank: GaugedTank, readings: TankReadings, contract: Contract) -> list[str]:
    found = []
    if tank.gauge != "primary":
        found.append(
            Reason(
                "typed_on_secondary",
                "on the secondary gauge, as the primary was not read at both surveys",
            )
        )
    count, wanted = len(readings.levels_mm[tank.gauge]), contract.survey.level_readings
    if count < wanted or (count > wanted and not contract.survey.more_readings_allowed):
        found.append(
            Reason(
                "level_readings_count",
                "the contract asks for {wanted} level readings, not {count}",
                wanted=wanted,
                count=count,
            )
        )
    if failed := [str(n) for n, value in enumerate(readings.probes_c, 1) if value is None]:
        found.append(
            Reason(
                "typed_probes_failed", "no reading from probe {probes}", probes=", ".join(failed)
            )
        )
    return [*(of_tank(tank.name, doubt) for doubt in found), *tank.warnings]

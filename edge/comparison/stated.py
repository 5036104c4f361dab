"""The other party's figures for a cargo that we have measured, which may be only some of them."""

from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import model_validator

from drivers.reasons import Reason
from edge.calc.forms import EngineGasForm, Name, SurveyForm
from edge.comparison.swaps import matched
from edge.inputs.errors import InputError, at
from edge.inputs.models import Model
from edge.inputs.numbers import Number
from edge.metrology.cargo import EngineGas, Survey, TankFigures
from edge.metrology.composition import TypedComposition
from edge.metrology.contract import Operation
from edge.metrology.energy import Result, calculate
from edge.metrology.rounding import mean
from edge.metrology.survey import AveragedSurvey

_IN_A_TANK = {
    "liquid_temperature_c": "liquid_probes_c",
    "vapour_temperature_c": "vapour_probes_c",
    "pressure_mbar": "pressure_mbar",
}


class StatedFigures(Model):
    """The keys of a cargo file, each of which may be left out."""

    version: Literal[1] = 1
    contract: Name | None = None
    operation: Operation | None = None
    opening: SurveyForm | None = None
    closing: SurveyForm | None = None
    lng: TypedComposition | None = None
    return_gas: TypedComposition | None = None
    engine_gas: EngineGasForm | None = None
    lines_volume_m3: Number | None = None
    ship_capacity_m3: Number | None = None

    @model_validator(mode="after")
    def _holds_a_figure(self) -> Self:
        figures = self.model_dump(exclude_none=True, exclude_unset=True)
        if not any(
            figures[key] != {} for key in figures.keys() - {"version", "contract", "operation"}
        ):
            raise InputError("give at least one figure, such as opening.volume_m3")
        return self


def stated_result(stated: StatedFigures, ours: Result) -> Result:
    """Under our contract, with our own figure wherever they state none."""
    cargo = ours.cargo
    assert cargo.opening and cargo.closing and ours.opening and ours.closing
    engine_gas = cargo.engine_gas
    if stated.engine_gas:
        own = EngineGas(dual_fuel=engine_gas.dual_fuel, permission=engine_gas.permission)
        engine_gas = replace(own, **stated.engine_gas.model_dump(exclude_unset=True))
    given = {
        key: value
        for key in ("lng", "return_gas", "lines_volume_m3", "ship_capacity_m3")
        if (value := getattr(stated, key)) is not None
    }
    theirs = replace(
        cargo,
        opening=_survey("opening", stated.opening, cargo.opening, ours.opening),
        closing=_survey("closing", stated.closing, cargo.closing, ours.closing),
        engine_gas=engine_gas,
        **given,
    )
    return calculate(theirs, ours.contract)


def _filled(tank: TankFigures, ours: TankFigures, keys: list[str]) -> TankFigures:
    """Where they give a figure for some tanks only, ours stands in for the others."""
    lacking: dict[str, Any] = {
        key: (mean(own),) if isinstance(own, tuple) else own
        for key in keys
        if not getattr(tank, key) and (own := getattr(ours, key))
    }
    return replace(tank, **lacking)


def _survey(name: str, stated: SurveyForm | None, own: Survey, found: AveragedSurvey) -> Survey:
    if stated is None:
        return own
    survey = stated.survey()
    if survey.tanks and len(survey.tanks) != len(own.tanks):
        problem = Reason(
            "stated_tanks_differ",
            "gives {given} of the ship's {tanks} tanks; give all of them, or the whole ship alone",
            given=len(survey.tanks),
            tanks=len(own.tanks),
        )
        raise InputError(at(name, problem))
    ours: dict[str, Any] = {
        key: getattr(found, key)
        for key, in_tank in _IN_A_TANK.items()
        if getattr(survey, key) is None and not any(getattr(t, in_tank) for t in survey.tanks)
    }
    if survey.tanks:
        pairs = zip(matched(own.tanks, survey.tanks), own.tanks, strict=True)
        keys = [
            in_tank
            for key, in_tank in _IN_A_TANK.items()
            if key not in ours and getattr(survey, key) is None
        ]
        ours["tanks"] = tuple(_filled(tank, own_tank, keys) for tank, own_tank in pairs)
    if survey.volume_m3 is None and not survey.tanks:
        ours["volume_m3"] = found.volume_m3
    if "lines_full" not in stated.model_fields_set:
        ours["lines_full"] = own.lines_full
    return replace(survey, **ours)

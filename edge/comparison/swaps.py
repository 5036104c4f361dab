"""The ways to put one of their inputs in the place of ours, cause by cause."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any

from edge.metrology.cargo import Cargo, Survey, TankFigures
from edge.metrology.composition import COMPONENTS
from edge.metrology.contract import Contract
from edge.metrology.result import Result
from edge.metrology.rounding import ZERO, mean, rounded
from edge.metrology.rules import SurveyName
from edge.metrology.survey import conditions

Change = Callable[[Cargo], Cargo]

REST = "rounding"
"""The part of a cause that no one tank or component accounts for."""
_SURVEYS: tuple[SurveyName, ...] = ("opening", "closing")
# Each ship-wide figure of a survey: what a tank holds of it, and its unit.
_FIGURES = {
    "volume_m3": ("volume_m3", "m³"),
    "liquid_temperature_c": ("liquid_probes_c", "°C"),
    "vapour_temperature_c": ("vapour_probes_c", "°C"),
    "pressure_mbar": ("pressure_mbar", "mbar"),
}


@dataclass(frozen=True, slots=True)
class Input:
    """One thing that the two sides state differently."""

    name: str
    """A key of a cargo file, or a component."""
    ours: Decimal | str | None
    theirs: Decimal | str | None
    unit: str = ""
    survey: SurveyName | None = None
    tank: str | None = None


@dataclass(frozen=True, slots=True)
class Swap:
    """`whole` gives a cargo their figures, and `parts` do so one tank or component at a time."""

    cause: str
    whole: Change
    parts: Sequence[tuple[Input, Change]]


def aligned(ours: Result, theirs: Result) -> tuple[Cargo, Cargo]:
    """Both cargoes, with surveys that are tank for tank alike, or else both ship-wide."""
    own, other = ours.cargo, theirs.cargo
    if {own.operation, other.operation} == {"load", "unload"}:
        # The full ship is set against the full ship.
        other = replace(other, opening=other.closing, closing=other.opening)
    for name in _SURVEYS:
        if (mine := getattr(own, name)) and (yours := getattr(other, name)):
            if tanks := matched(mine.tanks, yours.tanks):
                mine, yours = (
                    replace(mine, volume_m3=None),
                    replace(yours, tanks=tanks, volume_m3=None),
                )
            else:
                mine, yours = (_ship_wide(survey, ours.contract) for survey in (mine, yours))
            own, other = _with(own, name, mine), _with(other, name, yours)
    return own, other


def matched(ours: Sequence[TankFigures], theirs: Sequence[TankFigures]) -> tuple[TankFigures, ...]:
    """Their tanks in our order: by name, by the number in the name, or else as they are listed."""
    if len(ours) != len(theirs):
        return ()
    for key in (str.casefold, lambda name: re.sub(r"\D", "", name).lstrip("0")):
        own = [key(tank.name or str(number)) for number, tank in enumerate(ours, 1)]
        other = {key(tank.name or str(number)): tank for number, tank in enumerate(theirs, 1)}
        if sorted(own) == sorted(other):
            return tuple(other[name] for name in own)
    return tuple(theirs)


def _ship_wide(survey: Survey, contract: Contract) -> Survey:
    found = conditions(survey, contract)
    return Survey(**{key: getattr(found, key) for key in _FIGURES}, lines_full=survey.lines_full)


def _with(cargo: Cargo, key: str, value: Any) -> Cargo:
    return replace(cargo, **{key: value})


def swaps(ours: Cargo, theirs: Cargo, contract: Contract) -> Iterator[Swap]:
    """In the order of the calculation. What they do not state stays ours."""

    def of_surveys(cause: str, *keys: str) -> Iterator[Swap]:
        for key in keys:
            found = [_figure(cause, name, key, ours, theirs, contract) for name in _SURVEYS]
            # Both surveys at once, or a small cargo's volume could move the wrong way in between.
            yield _together(cause, [swap for swap in found if swap])

    def of_cargo(cause: str, key: str, unit: str) -> Swap:
        own, other = getattr(ours, key), getattr(theirs, key)
        change = partial(_with, key=key, value=own if other is None else other)
        return Swap(cause, change, [(Input(key, own, other, unit), change)] if other else [])

    if ours.operation == "gassing_up":
        yield of_cargo("volume", "volume_m3", "m³")
        yield of_cargo("liquid_temperature", "liquid_temperature_c", "°C")
        yield _composition("composition", "lng", ours, theirs)
        return
    vapour = "vapour" if ours.operation == "cool_down" else "return_gas"
    yield from of_surveys("volume", "volume_m3")
    yield from of_surveys("liquid_temperature", "liquid_temperature_c")
    yield _composition("composition", "lng", ours, theirs)
    yield from of_surveys(vapour, "vapour_temperature_c", "pressure_mbar")
    yield _composition("return_gas", "return_gas", ours, theirs)
    if theirs.return_gas is None and contract.return_gas.is_optional:
        yield Swap("return_gas", partial(_with, key="return_gas", value=None), ())
    yield of_cargo(vapour, "ship_capacity_m3", "m³")
    yield _lines(ours, theirs)
    change = partial(_with, key="engine_gas", value=theirs.engine_gas)
    yield Swap(
        "engine_gas", change, [(Input("engine_gas", _engine(ours), _engine(theirs)), change)]
    )


def _together(cause: str, each: Sequence[Swap]) -> Swap:
    def whole(cargo: Cargo) -> Cargo:
        for swap in each:
            cargo = swap.whole(cargo)
        return cargo

    return Swap(cause, whole, [part for swap in each for part in swap.parts])


def _figure(
    cause: str, name: SurveyName, key: str, ours: Cargo, theirs: Cargo, contract: Contract
) -> Swap | None:
    own, other = getattr(ours, name), getattr(theirs, name)
    before, after = (getattr(conditions(survey, contract), key) for survey in (own, other))
    if after is None:
        return None
    in_tank, unit = _FIGURES[key]

    def typed(cargo: Cargo, value: Decimal | None) -> Cargo:
        return _with(cargo, name, replace(getattr(cargo, name), **{key: value}))

    def with_tanks(cargo: Cargo, values: Mapping[int, Any]) -> Cargo:
        tanks = list(getattr(cargo, name).tanks)
        for n, value in values.items():
            tanks[n] = replace(tanks[n], **{in_tank: value})
        return _with(cargo, name, replace(getattr(cargo, name), tanks=tuple(tanks)))

    stated = [[_mean_of(getattr(tank, in_tank)) for tank in side.tanks] for side in (own, other)]
    if any(all(value is None for value in side) for side in stated):
        change = partial(typed, value=after)
        return Swap(cause, change, [(Input(key, before, after, unit, name), change)])
    values = {n: getattr(tank, in_tank) for n, tank in enumerate(other.tanks)}
    parts: list[tuple[Input, Change]] = [
        (
            Input(key, stated[0][n], stated[1][n], unit, name, tank.name or str(n + 1)),
            partial(with_tanks, values={n: _weighing_as(getattr(tank, in_tank), values[n])}),
        )
        for n, tank in enumerate(own.tanks)
    ]
    ship_wide = Input(key, before, after, unit, name), partial(typed, value=after)
    if getattr(own, key) is not None:
        parts = [ship_wide]
    elif after != getattr(conditions(replace(other, **{key: None}), contract), key):
        parts.append(ship_wide)  # they state a figure that their tanks do not give
    return Swap(cause, lambda cargo: typed(with_tanks(cargo, values), getattr(other, key)), parts)


def _weighing_as(ours: Any, theirs: Any) -> Any:
    """A printout may give a tank's mean for its five probes. That is no difference in the tank."""
    if isinstance(ours, tuple) and ours and len(theirs) == 1:
        return theirs * len(ours)
    return theirs


def _mean_of(value: Decimal | tuple[Decimal, ...] | None) -> Decimal | None:
    if isinstance(value, tuple):
        return rounded(mean(value), 2) if value else None
    return value


def _composition(cause: str, key: str, ours: Cargo, theirs: Cargo) -> Swap:
    own, other = getattr(ours, key), getattr(theirs, key)
    whole = partial(_with, key=key, value=other or own)

    def one(cargo: Cargo, name: str) -> Cargo:
        shares = dict(getattr(cargo, key))
        more = other.get(name, ZERO) - shares.get(name, ZERO)
        # Methane takes the balance, so it is no input of its own.
        shares |= {name: other.get(name, ZERO), "methane": shares.get("methane", ZERO) - more}
        return _with(cargo, key, shares)

    parts: list[tuple[Input, Change]] = [
        (
            Input(
                name, rounded(own.get(name, ZERO), 4), rounded(other.get(name, ZERO), 4), "mol %"
            ),
            partial(one, name=name),
        )
        for name in COMPONENTS[1:]
        if own and other and own.get(name, ZERO) != other.get(name, ZERO)
    ]
    return Swap(cause, whole, parts)


def _lines(ours: Cargo, theirs: Cargo) -> Swap:
    def full(cargo: Cargo, name: SurveyName) -> Cargo:
        return _with(cargo, name, replace(getattr(cargo, name), lines_full=_is_full(theirs, name)))

    volume = partial(_with, key="lines_volume_m3", value=theirs.lines_volume_m3)
    parts: list[tuple[Input, Change]] = [
        (
            Input("lines_full", _state(ours, name), _state(theirs, name), survey=name),
            partial(full, name=name),
        )
        for name in _SURVEYS
    ]
    parts.append(
        (Input("lines_volume_m3", ours.lines_volume_m3, theirs.lines_volume_m3, "m³"), volume)
    )
    return _together("lines", [Swap("lines", change, [(what, change)]) for what, change in parts])


def _is_full(cargo: Cargo, name: SurveyName) -> bool:
    return bool(getattr(cargo, name).lines_full)


def _state(cargo: Cargo, name: SurveyName) -> str:
    return "full" if _is_full(cargo, name) else "empty"


def _engine(cargo: Cargo) -> str:
    gas = cargo.engine_gas
    if gas.method == "mass":
        return f"{gas.mass_kg:f} kg"
    if gas.method == "flat":
        return "dual-fuel flat rate" if gas.dual_fuel else "flat rate"
    return "none" if gas.method == "none" else f"{gas.volume_m3:f} m³"

"""A survey's ship-wide conditions: checked, averaged and rounded as the contract says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import chain

from drivers.reasons import Reason
from edge.inputs.errors import InputError
from edge.metrology.before_use import before_use
from edge.metrology.cargo import Survey, TankFigures
from edge.metrology.constants import ATMOSPHERE_MBAR, ZERO_CELSIUS_K, reference_kelvin
from edge.metrology.contract import Contract, Operation
from edge.metrology.rounding import ZERO, exact, readable, rounded
from edge.metrology.rules import SurveyName

# Beyond these a figure is in another unit, or from a broken probe.
MAX_VOLUME_M3 = Decimal(500_000)
COLDEST_C, WARMEST_C = Decimal(-180), Decimal(70)
LOWEST_MBAR, HIGHEST_MBAR = Decimal(800), Decimal(11_000)
# Beyond this the figure is possible, but outside the range of a carrier's transmitters.
USUAL_HIGHEST_MBAR = Decimal(1400)
_KELVIN = Reason("perhaps_kelvin", "is it in kelvin, or its sign lost?")
_SHORTED = Reason("perhaps_shorted", "is a probe shorted?")


@dataclass(frozen=True, slots=True)
class AveragedSurvey:
    """None stands where nothing was measured."""

    volume_m3: Decimal
    liquid_temperature_c: Decimal | None
    vapour_temperature_c: Decimal | None
    pressure_mbar: Decimal | None
    unrounded: Mapping[str, Decimal | None]  # the same four, by name
    liquid_spread_c: Decimal  # between the warmest and the coldest immersed probe
    warnings: tuple[str, ...]


def liquid_survey(contract: Contract, operation: Operation) -> SurveyName:
    """Which survey gives the liquid temperature."""
    if operation == "unload":
        return contract.survey.unload_liquid_from
    return contract.survey.load_liquid_from if operation == "load" else "closing"


def vapour_survey(contract: Contract, operation: Operation) -> SurveyName:
    """Which survey gives the return gas's temperature and pressure."""
    if operation == "unload":
        return contract.survey.unload_vapour_from
    return contract.survey.load_vapour_from if operation == "load" else "opening"


def of_survey(name: str, doubt: str) -> Reason:
    if name == "opening":
        return Reason("of_opening_survey", "opening survey: {doubt}", doubt=doubt)
    return Reason("of_closing_survey", "closing survey: {doubt}", doubt=doubt)


def of_tank(name: str, doubt: str) -> Reason:
    return Reason("of_tank", "tank {tank}: {doubt}", tank=name, doubt=doubt)


@exact
def to_reference(temperature_c: Decimal, pressure_mbar: Decimal, metering_c: Decimal) -> Decimal:
    """n: the m³ of ideal gas at reference conditions that one m³ holds."""
    kelvin = ZERO_CELSIUS_K + temperature_c
    return reference_kelvin(metering_c) * pressure_mbar / (kelvin * ATMOSPHERE_MBAR)


@lru_cache(maxsize=8)
@exact
def conditions(survey: Survey, contract: Contract) -> AveragedSurvey:
    """The ship as a whole. A refusal names the key within the survey."""
    rules, tanks = contract.survey, survey.tanks
    ties, volume_decimals, pressure_decimals = (
        contract.ties,
        rules.volume_decimals,
        rules.pressure_decimals,
    )
    _check_ship_wide(survey)
    wet: list[Decimal] = []
    volumes, pressures = [], []
    for number, tank in enumerate(tanks, 1):
        _check_tank(tank, number)
        volumes.append(rounded(tank.volume_m3, volume_decimals, ties))
        wet += tank.liquid_probes_c
        if tank.pressure_mbar is not None:
            pressures.append(rounded(tank.pressure_mbar, pressure_decimals, ties))

    tanks_m3 = sum(volumes, ZERO)
    volume_m3 = tanks_m3 if survey.volume_m3 is None else survey.volume_m3
    if not tanks and survey.volume_m3 is None:
        raise InputError(Reason("volume_or_tanks_required", "volume_m3 or tanks is required"))
    ship_m3 = rounded(volume_m3, volume_decimals, ties)
    if tanks and ship_m3 != tanks_m3:
        raise InputError(
            Reason(
                "tanks_do_not_add_up",
                "volume_m3 is {volume}, but the tanks add up to {tanks}",
                volume=readable(volume_m3),
                tanks=tanks_m3,
            )
        )

    warnings = []
    if 0 < len(pressures) < len(tanks) and survey.pressure_mbar is None:
        warnings.append(
            Reason(
                "pressure_of_some_tanks",
                "the pressure is the mean of only {count} of {tanks} tanks",
                count=len(pressures),
                tanks=len(tanks),
            )
        )
    liquid = [tank.liquid_probes_c for tank in tanks]
    vapour = [tank.vapour_probes_c for tank in tanks]
    unrounded = {
        "volume_m3": volume_m3,
        "liquid_temperature_c": _temperature(liquid, rules.liquid_temperature, volumes, contract),
        "vapour_temperature_c": _temperature(vapour, rules.vapour_temperature, volumes, contract),
        "pressure_mbar": sum(pressures, ZERO) / len(pressures) if pressures else None,
    }

    def settled(key: str, typed: Decimal | None, decimals: int) -> Decimal | None:
        measured = unrounded[key]
        if measured is not None:
            measured = rounded(measured, decimals, ties)
        if typed is None:
            return measured
        unrounded[key], typed = typed, rounded(typed, decimals, ties)
        if measured is not None and measured != typed:
            warnings.append(
                Reason(
                    "typed_figure_prevails",
                    "{key} is taken as given, {typed}, though the tanks give {measured}",
                    key=key,
                    typed=typed,
                    measured=measured,
                )
            )
        return typed

    decimals = rules.temperature_decimals
    liquid_c = settled("liquid_temperature_c", survey.liquid_temperature_c, decimals)
    vapour_c = settled("vapour_temperature_c", survey.vapour_temperature_c, decimals)
    pressure_mbar = settled("pressure_mbar", survey.pressure_mbar, rules.pressure_decimals)
    if pressure_mbar is not None and pressure_mbar > USUAL_HIGHEST_MBAR:
        warnings.append(
            Reason(
                "pressure_unusual",
                "the pressure, {value} mbar, is above {most} mbar",
                value=pressure_mbar,
                most=USUAL_HIGHEST_MBAR,
            )
        )
    return AveragedSurvey(
        ship_m3,
        liquid_c,
        vapour_c,
        pressure_mbar,
        unrounded,
        max(wet) - min(wet) if wet and survey.liquid_temperature_c is None else ZERO,
        tuple(warnings),
    )


def _temperature(
    probes: Sequence[Sequence[Decimal]], rule: str, volumes: Sequence[Decimal], contract: Contract
) -> Decimal | None:
    """The unrounded mean. A tank with no such probe is left out."""
    if "probe_c" in contract.round_before_use:
        probes = [[before_use("probe", probe, contract) for probe in tank] for tank in probes]
    if rule == "all_probes":
        count = sum(map(len, probes))
        return sum(chain(*probes), ZERO) / count if count else None
    total = weights = ZERO
    for volume_m3, values in zip(volumes, probes, strict=True):
        if values:
            weight = volume_m3 if rule == "volume_weighted" else 1
            total += weight * before_use(
                "tank_temperature", sum(values, ZERO) / len(values), contract
            )
            weights += weight
    return total / weights if weights else None


def _check_ship_wide(survey: Survey) -> None:
    if survey.volume_m3 is not None:
        check_volume("volume_m3", survey.volume_m3)
    if survey.liquid_temperature_c is not None:
        check_temperature("liquid_temperature_c", survey.liquid_temperature_c)
    if survey.vapour_temperature_c is not None:
        check_temperature("vapour_temperature_c", survey.vapour_temperature_c)
    if survey.pressure_mbar is not None:
        check_pressure("pressure_mbar", survey.pressure_mbar)


def _check_tank(tank: TankFigures, number: int) -> None:
    try:
        check_volume("volume_m3", tank.volume_m3)
        if not are_cargo_temperatures(tank.liquid_probes_c + tank.vapour_probes_c):
            for key in ("liquid_probes_c", "vapour_probes_c"):
                for probe_c in getattr(tank, key):
                    check_temperature(key, probe_c)
        if tank.pressure_mbar is not None:
            check_pressure("pressure_mbar", tank.pressure_mbar)
    except InputError as error:
        if tank.name:
            raise InputError(of_tank(tank.name, *error.problems)) from None
        raise InputError(f"tanks[{number}].{error}") from None


def check_volume(key: str, volume_m3: Decimal, most_m3: Decimal = MAX_VOLUME_M3) -> None:
    if not ZERO <= volume_m3 <= most_m3:
        raise InputError(
            Reason(
                "volume_outside",
                "{key}: {value} is outside 0 to {most} m³",
                key=key,
                value=readable(volume_m3),
                most=most_m3,
            )
        )


def are_cargo_temperatures(probes_c: Sequence[Decimal]) -> bool:
    return not probes_c or (min(probes_c) >= COLDEST_C and max(probes_c) <= WARMEST_C)


def check_temperature(key: str, temperature_c: Decimal) -> None:
    if not COLDEST_C <= temperature_c <= WARMEST_C:
        raise InputError(
            Reason(
                "no_cargo_temperature",
                "{key}: {value} °C is not a temperature in a cargo tank ({least} to {most} "
                "°C); {cause}",
                key=key,
                value=readable(temperature_c),
                least=COLDEST_C,
                most=WARMEST_C,
                cause=_KELVIN if temperature_c > 0 else _SHORTED,
            )
        )


def check_pressure(key: str, pressure_mbar: Decimal, highest_mbar: Decimal = HIGHEST_MBAR) -> None:
    if pressure_mbar < LOWEST_MBAR:
        raise InputError(
            Reason(
                "pressure_too_low",
                "{key}: {value} is below {least} mbar, so it looks like a gauge pressure or "
                "another unit; give the absolute pressure in mbar",
                key=key,
                value=readable(pressure_mbar),
                least=LOWEST_MBAR,
            )
        )
    if pressure_mbar > highest_mbar:
        raise InputError(
            Reason(
                "pressure_too_high",
                "{key}: {value} is above {most} mbar; give the absolute pressure in mbar, not"
                " in Pa",
                key=key,
                value=readable(pressure_mbar),
                most=highest_mbar,
            )
        )

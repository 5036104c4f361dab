"""The one calculation, behind the live figure, `calc`, certificates and `verify` alike."""

from decimal import Decimal

from drivers.reasons import Reason
from edge.inputs.errors import InputError, at
from edge.metrology.cargo import Cargo, Survey
from edge.metrology.composition import Composition
from edge.metrology.contract import Contract
from edge.metrology.engine import burnt
from edge.metrology.explanation import explain
from edge.metrology.invoice import invoiced
from edge.metrology.mixture import Mixture, liquid_density, mixture
from edge.metrology.result import Result, VapourPhase
from edge.metrology.rounding import ZERO, exact, readable, rounded
from edge.metrology.survey import (
    AveragedSurvey,
    check_volume,
    conditions,
    liquid_survey,
    of_survey,
    to_reference,
    vapour_survey,
)
from edge.metrology.trace import Trace

__all__ = ["Result", "calculate"]

# Before flow, swell and boil-off can move a ship's volume the wrong way by this much.
WRONG_WAY_IN_PROGRESS_M3 = 500
MAX_LINES_M3 = Decimal(1000)
USUAL_PROBE_SPREAD_C = 5
USUAL_ENGINE_PERCENT = 1
USUAL_EXPANSION = (569, 576)
_METHANE = {"methane": Decimal(100)}


@exact
def calculate(
    cargo: Cargo, contract: Contract, *, in_progress: bool = False, trace: Trace | None = None
) -> Result:
    """Net energy and its terms. `in_progress` accepts a transfer that has moved nothing yet."""
    contract.require(cargo.operation)
    warnings: list[str] = []
    lng = _gas("lng", cargo.lng, contract, warnings)
    if cargo.operation == "gassing_up":
        result = _gassing_up(cargo, contract, lng, warnings)
    else:
        result = _transfer(cargo, contract, lng, warnings, in_progress)
    if trace is not None:
        explain(result, trace)
    return result


def _transfer(
    cargo: Cargo, contract: Contract, lng: Mixture, warnings: list[str], in_progress: bool
) -> Result:
    operation = cargo.operation
    opening = _conditions("opening", cargo.opening, contract, warnings)
    closing = _conditions("closing", cargo.closing, contract, warnings)
    surveys = {"opening": opening, "closing": closing}
    volume_m3 = _volume_moved(cargo, opening, closing, in_progress)
    lines_m3 = _lines_volume(cargo, contract, warnings)
    if lines_m3 and volume_m3 + lines_m3 <= 0 and not in_progress:
        raise InputError(
            Reason(
                "lines_hold_all",
                "the cargo lines hold all of the {volume} m³ that the tanks show",
                volume=volume_m3,
            )
        )

    source = liquid_survey(contract, operation)
    liquid_c = density = mass_kg = None
    gross_mj = lines_mj = ZERO
    if volume_m3 or lines_m3 or surveys[source].volume_m3:
        liquid_c = _liquid_temperature(source, surveys[source], warnings)
        try:
            density = liquid_density(lng, liquid_c, contract)
        except InputError as error:
            raise InputError(at(source, *error.problems)) from None
        warnings += density.warnings
        mass_kg = (volume_m3 + lines_m3) * density.kg_m3
        gross_mj = volume_m3 * density.kg_m3 * lng.gcv_mj_kg
        if lines_m3:
            lines_mj = lines_m3 * density.kg_m3 * lng.gcv_mj_kg

    source = vapour_survey(contract, operation)
    vapour = surveys[source]
    return_gas = n = None
    return_mj, return_mj_m3 = ZERO, contract.return_gas.gcv_mj_m3
    if contract.return_gas.analysed:
        if cargo.return_gas is not None:
            return_gas = _gas("return_gas", cargo.return_gas, contract, warnings)
            return_mj_m3 = return_gas.gcv_mj_m3
        elif volume_m3 or operation != "cool_down":
            raise InputError(
                Reason(
                    "return_gas_required",
                    "return_gas: is required, as contract {contract} analyses it",
                    contract=contract.name,
                )
            )
    elif cargo.return_gas is not None:
        warnings.append(
            Reason(
                "return_gas_not_used",
                "contract {contract} does not use the return gas's composition",
                contract=contract.name,
            )
        )
    if return_mj_m3 is not None:
        n = _n(source, vapour, contract)
        return_mj = volume_m3 * n * return_mj_m3

    phase, vapour_mj, fuel = None, ZERO, return_gas
    if operation == "cool_down":
        phase, fuel = _vapour_phase(cargo, contract, lng, opening, closing, in_progress), lng
        vapour_mj = phase.closing_mj - phase.opening_mj
    engine = burnt(cargo.engine_gas, fuel, gross_mj, return_mj, contract)
    if cargo.engine_gas.method != "none":
        if contract.engine_gas.permission_required and not cargo.engine_gas.permission.strip():
            warnings.append(
                Reason(
                    "engine_gas_without_permission",
                    "the ship burnt gas, but no written permission from the buyer is recorded",
                )
            )
        is_large = engine.mj * 100 > gross_mj * USUAL_ENGINE_PERCENT
        if is_large and not in_progress and operation != "cool_down":
            warnings.append(
                Reason(
                    "engine_gas_large",
                    "engine gas is over {percent} % of the gross energy",
                    percent=USUAL_ENGINE_PERCENT,
                )
            )

    # The ship's side pays for what it burns: less delivered, or more received.
    engine_mj = -engine.mj if operation == "unload" else engine.mj
    net_mj = gross_mj + lines_mj + vapour_mj - return_mj + engine_mj
    return Result(
        cargo=cargo,
        contract=contract,
        lng=lng,
        gross_volume_m3=volume_m3,
        volume_m3=volume_m3 + lines_m3,
        gross_mj=gross_mj,
        net_mj=net_mj,
        net_invoiced=invoiced(net_mj, contract),
        warnings=tuple(warnings),
        lines_m3=lines_m3,
        lines_mj=lines_mj,
        return_gas_mj=return_mj,
        engine_mj=engine.mj,
        vapour_phase_mj=vapour_mj,
        mass_kg=mass_kg,
        liquid_temperature_c=liquid_c,
        vapour_temperature_c=vapour.vapour_temperature_c,
        pressure_mbar=vapour.pressure_mbar,
        opening=opening,
        closing=closing,
        density=density,
        return_gas=return_gas,
        return_gas_n=n,
        return_gas_mj_m3=return_mj_m3,
        engine=engine,
        vapour_phase=phase,
    )


def _gas(key: str, composition: Composition, contract: Contract, warnings: list[str]) -> Mixture:
    try:
        gas = mixture(composition, contract)
    except InputError as error:
        raise InputError(at(key, *error.problems)) from None
    for warning in gas.warnings:
        warnings.append(at(key, warning))
    return gas


def _conditions(
    name: str, survey: Survey | None, contract: Contract, warnings: list[str]
) -> AveragedSurvey:
    if survey is None:
        raise InputError(Reason("figure_required", "{key}: is required", key=name))
    try:
        found = conditions(survey, contract)
    except InputError as error:
        raise InputError(at(name, *error.problems)) from None
    for warning in found.warnings:
        warnings.append(of_survey(name, warning))
    return found


def _volume_moved(
    cargo: Cargo, opening: AveragedSurvey, closing: AveragedSurvey, in_progress: bool
) -> Decimal:
    assert cargo.opening and cargo.closing
    counts = len(cargo.opening.tanks), len(cargo.closing.tanks)
    if all(counts) and counts[0] != counts[1]:
        raise InputError(
            Reason(
                "surveys_of_different_tanks",
                "the opening survey has {opening} tanks and the closing one {closing}; both "
                "must cover the same tanks",
                opening=counts[0],
                closing=counts[1],
            )
        )
    before, after = opening.volume_m3, closing.volume_m3
    if cargo.operation == "cool_down":
        if before:
            raise InputError(
                Reason(
                    "cool_down_with_liquid",
                    "opening: a cool-down starts with no liquid on board, not {volume} m³; are "
                    "the surveys swapped, or is this a load?",
                    volume=before,
                )
            )
        return after
    moved = before - after if cargo.operation == "unload" else after - before
    if moved > 0 or (in_progress and moved >= -WRONG_WAY_IN_PROGRESS_M3):
        return moved
    if not moved:
        raise InputError(
            Reason(
                "nothing_transferred",
                "opening and closing both hold {volume} m³: nothing was transferred",
                volume=before,
            )
        )
    raise InputError(
        Reason(
            "volume_moved_wrong_way",
            "the ship's volume goes from {before} m³ at opening to {after} m³ at closing,"
            " the wrong way to {operation}; are the surveys swapped, or is the operation "
            "wrong?",
            before=before,
            after=after,
            operation=cargo.operation,
        )
    )


def _lines_volume(cargo: Cargo, contract: Contract, warnings: list[str]) -> Decimal:
    """What the cargo lines add to the volume transferred."""
    assert cargo.opening and cargo.closing
    if cargo.opening.lines_full == cargo.closing.lines_full:
        return ZERO
    if contract.lines is None or cargo.operation == "cool_down":
        warnings.append(
            Reason(
                "lines_not_counted",
                "the cargo lines were full at one survey only, but contract {contract} does "
                "not count them for {operation}",
                contract=contract.name,
                operation=cargo.operation,
            )
        )
        return ZERO
    volume_m3 = cargo.lines_volume_m3
    if volume_m3 is None:
        volume_m3 = contract.lines.default_volume_m3
    check_volume("lines_volume_m3", volume_m3, MAX_LINES_M3)
    # LNG left in the lines stays with the ship.
    return -volume_m3 if cargo.closing.lines_full == (cargo.operation == "unload") else volume_m3


def _liquid_temperature(name: str, survey: AveragedSurvey, warnings: list[str]) -> Decimal:
    if survey.liquid_temperature_c is None:
        raise InputError(
            Reason(
                "needs_liquid_temperature",
                "{survey}: needs liquid_temperature_c, or a probe in the liquid",
                survey=name,
            )
        )
    if survey.liquid_spread_c > USUAL_PROBE_SPREAD_C:
        spread = Reason(
            "liquid_probes_differ",
            "the probes in the liquid differ by over {limit} °C; one may be faulty or dry",
            limit=USUAL_PROBE_SPREAD_C,
        )
        warnings.append(of_survey(name, spread))
    return survey.liquid_temperature_c


def _n(name: str, survey: AveragedSurvey, contract: Contract) -> Decimal:
    if survey.vapour_temperature_c is None:
        raise InputError(
            Reason(
                "needs_vapour_temperature",
                "{survey}: needs vapour_temperature_c, or a probe in the vapour",
                survey=name,
            )
        )
    if survey.pressure_mbar is None:
        raise InputError(Reason("needs_pressure", "{survey}: needs pressure_mbar", survey=name))
    metering_c = contract.calorific_value.metering_c
    return to_reference(survey.vapour_temperature_c, survey.pressure_mbar, metering_c)


def _vapour_phase(
    cargo: Cargo,
    contract: Contract,
    lng: Mixture,
    opening: AveragedSurvey,
    closing: AveragedSurvey,
    in_progress: bool,
) -> VapourPhase:
    """The tanks hold pure methane before a cool-down, and vaporised LNG after it."""
    capacity_m3 = cargo.ship_capacity_m3
    if capacity_m3 is None:
        raise InputError(
            Reason("capacity_required", "ship_capacity_m3: is required for a cool-down")
        )
    check_volume("ship_capacity_m3", capacity_m3)
    if capacity_m3 <= closing.volume_m3:
        raise InputError(
            Reason(
                "capacity_below_heel",
                "ship_capacity_m3: {capacity} must exceed the heel, {heel} m³",
                capacity=readable(capacity_m3),
                heel=closing.volume_m3,
            )
        )
    opening_n, closing_n = _n("opening", opening, contract), _n("closing", closing, contract)
    before_c, after_c = opening.vapour_temperature_c, closing.vapour_temperature_c
    assert before_c is not None and after_c is not None
    if after_c >= before_c and not in_progress:
        raise InputError(
            Reason(
                "cool_down_no_colder",
                "the vapour goes from {before} °C at opening to {after} °C at closing, which "
                "is no cool-down; are the surveys swapped?",
                before=before_c,
                after=after_c,
            )
        )
    methane_mj_m3 = mixture(_METHANE, contract).gcv_mj_m3
    return VapourPhase(
        opening_n,
        closing_n,
        methane_mj_m3,
        opening_mj=capacity_m3 * opening_n * methane_mj_m3,
        closing_mj=(capacity_m3 - closing.volume_m3) * closing_n * lng.gcv_mj_m3,
    )


def _gassing_up(cargo: Cargo, contract: Contract, lng: Mixture, warnings: list[str]) -> Result:
    if cargo.volume_m3 is None or cargo.liquid_temperature_c is None:
        key = "volume_m3" if cargo.volume_m3 is None else "liquid_temperature_c"
        raise InputError(f"{key}: is required for a gassing-up")
    if cargo.engine_gas.method != "none":
        raise InputError("engine_gas: has no part in a gassing-up")
    check_volume("volume_m3", cargo.volume_m3)
    volume_m3 = contract.round(cargo.volume_m3, contract.survey.volume_decimals)
    if not volume_m3:
        raise InputError("volume_m3: is 0, so nothing was transferred")
    liquid_c = contract.round(cargo.liquid_temperature_c, contract.survey.temperature_decimals)
    density = liquid_density(lng, liquid_c, contract)
    warnings += density.warnings
    expansion = density.kg_m3 / lng.gas_density_kg_m3
    least, most = USUAL_EXPANSION
    # The range is for normal cubic metres, so it says nothing at another metering temperature.
    if contract.calorific_value.metering_c == 0 and not least <= expansion <= most:
        warnings.append(
            Reason(
                "expansion_unusual",
                "the expansion factor, {factor}, is outside {least} to {most}",
                factor=rounded(expansion, 2),
                least=least,
                most=most,
            )
        )
    net_mj = volume_m3 * expansion * lng.gcv_mj_m3
    return Result(
        cargo=cargo,
        contract=contract,
        lng=lng,
        gross_volume_m3=volume_m3,
        volume_m3=volume_m3,
        gross_mj=net_mj,
        net_mj=net_mj,
        net_invoiced=invoiced(net_mj, contract),
        warnings=tuple(warnings),
        mass_kg=volume_m3 * density.kg_m3,
        liquid_temperature_c=liquid_c,
        expansion_factor=expansion,
        density=density,
    )

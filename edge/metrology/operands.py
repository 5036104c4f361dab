"""What the energy formulas take from a cargo, each refused or warned of if it is doubtful."""

from decimal import Decimal

from drivers.reasons import Reason
from edge.inputs.errors import InputError, at
from edge.metrology.cargo import Cargo, Survey
from edge.metrology.composition import Composition
from edge.metrology.contract import Contract
from edge.metrology.mixture import Mixture, mixture
from edge.metrology.result import VapourPhase
from edge.metrology.rounding import ZERO, readable
from edge.metrology.survey import (
    AveragedSurvey,
    check_volume,
    conditions,
    of_survey,
    to_reference,
)

# Before flow, swell and boil-off can move a ship's volume the wrong way by this much.
WRONG_WAY_IN_PROGRESS_M3 = 500
MAX_LINES_M3 = Decimal(1000)
USUAL_PROBE_SPREAD_C = 5
_METHANE = {"methane": Decimal(100)}


def checked_return_gas(
    cargo: Cargo, contract: Contract, volume_m3: Decimal, warnings: list[str]
) -> Mixture | None:
    """The analysed return gas, where the contract uses one."""
    rules, name = contract.return_gas, contract.name
    if cargo.return_gas is not None and rules.analysed:
        return checked_gas("return_gas", cargo.return_gas, contract, warnings)
    if cargo.return_gas is not None:
        warnings.append(
            Reason(
                "return_gas_not_used",
                "contract {contract} does not use the return gas's composition",
                contract=name,
            )
        )
    elif rules.method == "analysed" and (volume_m3 or cargo.operation != "cool_down"):
        raise InputError(
            Reason(
                "return_gas_required",
                "return_gas: is required, as contract {contract} analyses it",
                contract=name,
            )
        )
    return None


def altered_contract(contract: Contract) -> Reason:
    return Reason(
        "contract_differs_from_built_in",
        "the contract file is named {contract}, but differs from that built-in contract in {keys}",
        contract=contract.name,
        keys=", ".join(contract.altered),
    )


def checked_gas(
    key: str, composition: Composition, contract: Contract, warnings: list[str]
) -> Mixture:
    try:
        gas = mixture(composition, contract)
    except InputError as error:
        raise InputError(at(key, *error.problems)) from None
    for warning in gas.warnings:
        warnings.append(at(key, warning))
    return gas


def checked_survey(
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


def volume_moved(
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


def lines_volume(cargo: Cargo, contract: Contract, warnings: list[str]) -> Decimal:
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


def liquid_temperature(name: str, survey: AveragedSurvey, warnings: list[str]) -> Decimal:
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


def vapour_n(name: str, survey: AveragedSurvey, contract: Contract) -> Decimal:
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


def vapour_phase(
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
    opening_n, closing_n = (
        vapour_n("opening", opening, contract),
        vapour_n("closing", closing, contract),
    )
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

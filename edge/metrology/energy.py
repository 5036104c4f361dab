"""The one calculation, behind the live figure, `calc`, certificates and `verify` alike."""

from drivers.reasons import Reason
from edge.inputs.errors import InputError, at
from edge.metrology.before_use import before_use
from edge.metrology.cargo import Cargo
from edge.metrology.contract import Contract
from edge.metrology.density import pressurised
from edge.metrology.engine import burnt, engine_doubts
from edge.metrology.invoice import invoiced
from edge.metrology.mixture import Mixture, liquid_density
from edge.metrology.operands import (
    altered_contract,
    checked_gas,
    checked_return_gas,
    checked_survey,
    lines_volume,
    liquid_temperature,
    vapour_n,
    vapour_phase,
    volume_moved,
)
from edge.metrology.result import Result
from edge.metrology.rounding import ZERO, exact, rounded
from edge.metrology.survey import (
    check_volume,
    liquid_survey,
    vapour_survey,
)
from edge.metrology.trace import Trace

__all__ = ["Result", "calculate"]

USUAL_ENGINE_PERCENT = 1
USUAL_EXPANSION = (569, 576)


@exact
def calculate(
    cargo: Cargo, contract: Contract, *, in_progress: bool = False, trace: Trace | None = None
) -> Result:
    """Net energy and its terms. `in_progress` accepts a transfer that has moved nothing yet."""
    contract.require(cargo.operation)
    warnings: list[str] = [altered_contract(contract)] if contract.altered else []
    lng = checked_gas("lng", cargo.lng, contract, warnings)
    if cargo.operation == "gassing_up":
        result = _gassing_up(cargo, contract, lng, warnings)
    else:
        result = _transfer(cargo, contract, lng, warnings, in_progress)
    if trace is not None:
        from edge.metrology.explanation import explain  # a daemon never needs it

        explain(result, trace)
    return result


def _transfer(
    cargo: Cargo, contract: Contract, lng: Mixture, warnings: list[str], in_progress: bool
) -> Result:
    operation = cargo.operation
    opening = checked_survey("opening", cargo.opening, contract, warnings)
    closing = checked_survey("closing", cargo.closing, contract, warnings)
    surveys = {"opening": opening, "closing": closing}
    volume_m3 = before_use("volume", volume_moved(cargo, opening, closing, in_progress), contract)
    lines_m3 = lines_volume(cargo, contract, warnings)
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
    density_doubts: tuple[Reason, ...] = ()
    if volume_m3 or lines_m3 or surveys[source].volume_m3:
        liquid_c = liquid_temperature(source, surveys[source], warnings)
        try:
            density = liquid_density(lng, liquid_c, contract)
        except InputError as error:
            raise InputError(at(source, *error.problems)) from None
        # A typed survey of the liquid often has no pressure, so the other's must serve.
        pressure_mbar = (
            surveys[source].pressure_mbar or opening.pressure_mbar or closing.pressure_mbar
        )
        density_doubts = density.warnings + pressurised(pressure_mbar, contract)
        warnings += density_doubts
        mass_kg = before_use("mass", volume_m3 * density.kg_m3, contract)
        gross_mj = before_use("gross", mass_kg * lng.gcv_mj_kg, contract)
        if lines_m3:
            lines_kg = before_use("mass", lines_m3 * density.kg_m3, contract)
            lines_mj = before_use("lines", lines_kg * lng.gcv_mj_kg, contract)
            mass_kg += lines_kg

    source = vapour_survey(contract, operation)
    vapour = surveys[source]
    return_gas = checked_return_gas(cargo, contract, volume_m3, warnings)
    return_mj_m3 = return_gas.gcv_mj_m3 if return_gas else contract.return_gas.gcv_mj_m3
    return_mj, n = ZERO, None
    if return_mj_m3 is not None:
        n = vapour_n(source, vapour, contract)
        return_mj = before_use("return_gas", volume_m3 * n * return_mj_m3, contract)

    phase, vapour_mj, fuel = None, ZERO, return_gas
    if operation == "cool_down":
        phase, fuel = vapour_phase(cargo, contract, lng, opening, closing, in_progress), lng
        vapour_mj = phase.closing_mj - phase.opening_mj
    engine = burnt(cargo.engine_gas, fuel, gross_mj, return_mj, contract)
    if cargo.engine_gas.method != "none":
        warnings += engine_doubts(cargo.engine_gas, contract)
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
        density_doubts=density_doubts,
        return_gas=return_gas,
        return_gas_n=n,
        return_gas_mj_m3=return_mj_m3,
        engine=engine,
        vapour_phase=phase,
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
        density_doubts=density.warnings,
    )

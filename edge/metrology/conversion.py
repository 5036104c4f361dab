"""A cargo's energy at another combustion temperature."""

from decimal import Decimal

from edge.inputs.errors import InputError
from edge.metrology.constants import SIXTY_FAHRENHEIT_C, combustion_temperatures
from edge.metrology.energy import Result, calculate
from edge.metrology.rounding import exact
from edge.metrology.units import MJ_15C_PER_MMBTU_60F, MJ_PER_UNIT

_FIFTEEN_C = Decimal(15)


def temperature_name(celsius: Decimal) -> str:
    return "60 °F" if celsius == SIXTY_FAHRENHEIT_C else f"{celsius:f} °C"


@exact
def terms_at(result: Result, combustion_c: Decimal) -> tuple[dict[str, Decimal], str]:
    """Each term in MJ, and how it was arrived at. The metering temperature stays as it is."""
    contract, rules = result.contract, result.contract.calorific_value
    if combustion_c == rules.combustion_c:
        return result.terms_mj, "the contract's own"
    engine, components = contract.engine_gas, contract.tables["components"]
    is_fixed = (
        (contract.return_gas.gcv_mj_m3 and not result.return_gas)
        or engine.gcv_mj_kg
        or engine.gcv_mj_m3
    )
    # A fixed calorific value holds at the contract's own temperature alone.
    held = [rules.combustion_c] if is_fixed else combustion_temperatures(components)
    if combustion_c in held:
        moved = rules.model_copy(update={"combustion_c": combustion_c})
        again = calculate(result.cargo, contract.model_copy(update={"calorific_value": moved}))
        return again.terms_mj, f"recalculated from {components.name}"
    if combustion_c == SIXTY_FAHRENHEIT_C and _FIFTEEN_C in held:
        factor = MJ_PER_UNIT["MMBtu"] / MJ_15C_PER_MMBTU_60F
        terms = {term: mj * factor for term, mj in terms_at(result, _FIFTEEN_C)[0].items()}
        return terms, f"MMBtu = MJ at 15 °C / {MJ_15C_PER_MMBTU_60F}"
    possible = sorted({*held, SIXTY_FAHRENHEIT_C} if _FIFTEEN_C in held else held)
    raise InputError(
        f"contract {contract.name} has no calorific values at {temperature_name(combustion_c)}; "
        f"it can give energy at {', '.join(map(temperature_name, possible))}"
    )

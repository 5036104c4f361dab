"""The energy of the gas that the ship burnt between the surveys."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from drivers.reasons import Reason
from edge.inputs.errors import InputError, at
from edge.metrology.before_use import before_use
from edge.metrology.cargo import EngineGas
from edge.metrology.composition import negative
from edge.metrology.contract import Contract
from edge.metrology.mixture import Mixture
from edge.metrology.rounding import ZERO, readable
from edge.metrology.survey import COLDEST_C, check_pressure, to_reference

# A meter may stand behind a high-pressure fuel compressor and its heater.
_WARMEST_METER_C = Decimal(150)
_HIGHEST_METER_MBAR = Decimal(400_000)


@dataclass(frozen=True, slots=True)
class Burnt:
    """Engine gas is always a quantity times a rate."""

    mj: Decimal
    quantity: Decimal  # kg or reference m³ as used, or the MJ that a flat rate applies to
    unrounded_quantity: Decimal
    rate: Decimal  # MJ/kg, MJ/m³, or the flat rate in per cent


_NOTHING = Burnt(ZERO, ZERO, ZERO, ZERO)


def burnt(
    gas: EngineGas, fuel: Mixture | None, gross_mj: Decimal, return_mj: Decimal, contract: Contract
) -> Burnt:
    """`fuel` gives the calorific value unless the contract fixes one."""
    rules = contract.engine_gas
    if gas.method == "none":
        return _NOTHING
    if gas.method == "flat":
        percent = rules.flat_percent
        if gas.dual_fuel and rules.dual_fuel_flat_percent is not None:
            percent = rules.dual_fuel_flat_percent
        if percent is None:
            raise InputError(
                Reason(
                    "no_flat_rate",
                    "engine_gas.method: contract {contract} states no flat rate; give the metered"
                    " mass or volume",
                    contract=contract.name,
                )
            )
        basis_mj = gross_mj if rules.flat_basis == "gross" else gross_mj - return_mj
        return Burnt(
            before_use("engine", basis_mj * percent / 100, contract), basis_mj, basis_mj, percent
        )

    if gas.method == "mass":
        metered, key = _reading(gas, "mass_kg"), "gcv_mj_kg"
        gcv = rules.gcv_mj_kg or (fuel.gcv_mj_kg if fuel else contract.return_gas.gcv_mj_kg)
    else:
        metered, key = _reading(gas, "volume_m3"), "gcv_mj_m3"
        gcv = rules.gcv_mj_m3 or (fuel.gcv_mj_m3 if fuel else contract.return_gas.gcv_mj_m3)
        if gas.method == "actual_volume":
            metered *= _to_reference(gas, contract)
    if gcv is None:
        raise InputError(
            Reason(
                "engine_gas_without_value",
                "engine_gas: contract {contract} has no analysed return gas and no "
                "engine_gas.{key}, so this meter's gas has no calorific value",
                contract=contract.name,
                key=key,
            )
        )
    quantity = before_use(
        "engine_mass" if gas.method == "mass" else "engine_volume", metered, contract
    )
    return Burnt(before_use("engine", quantity * gcv, contract), quantity, metered, gcv)


def engine_doubts(gas: EngineGas, contract: Contract) -> Iterator[Reason]:
    rules = contract.engine_gas
    if gas.method != "none" and rules.permission_required and not gas.permission.strip():
        yield Reason(
            "engine_gas_without_permission",
            "the ship burnt gas, but no written permission from the buyer is recorded",
        )
    if rules.mass_only and gas.method in ("volume", "actual_volume"):
        yield Reason(
            "engine_gas_by_volume",
            "contract {contract} takes engine gas by mass; its volume is valued as return gas is",
            contract=contract.name,
        )


def _required(gas: EngineGas, key: str) -> Decimal:
    value: Decimal | None = getattr(gas, key)
    if value is None:
        raise InputError(
            Reason(
                "engine_figure_required",
                "engine_gas.{key}: is required when method is '{method}'",
                key=key,
                method=gas.method,
            )
        )
    return value


def _reading(gas: EngineGas, key: str) -> Decimal:
    if (value := _required(gas, key)) < 0:
        raise InputError(at(f"engine_gas.{key}", negative(value)))
    return value


def _to_reference(gas: EngineGas, contract: Contract) -> Decimal:
    celsius, mbar = _required(gas, "temperature_c"), _required(gas, "pressure_mbar")
    if not COLDEST_C <= celsius <= _WARMEST_METER_C:
        raise InputError(
            Reason(
                "engine_temperature_outside",
                "engine_gas.temperature_c: {value} is outside {least} to {most} °C; if it is "
                "in kelvin, subtract 273.15",
                value=readable(celsius),
                least=COLDEST_C,
                most=_WARMEST_METER_C,
            )
        )
    check_pressure("engine_gas.pressure_mbar", mbar, _HIGHEST_METER_MBAR)
    if not 1 <= 2 * gas.z_ratio <= 4:
        raise InputError(
            Reason(
                "engine_z_ratio_outside",
                "engine_gas.z_ratio: {value} is outside 0.5 to 2",
                value=readable(gas.z_ratio),
            )
        )
    return gas.z_ratio * to_reference(celsius, mbar, contract.calorific_value.metering_c)

"""Engine gas from the meter readings of two surveys."""

from decimal import Decimal

from drivers.reasons import Reason, joined
from edge.gauging.ship import EngineMeter
from edge.inputs.errors import MeasurementError
from edge.metrology.cargo import EngineGas
from edge.metrology.rounding import mean
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.channels import (
    ENGINE_METER,
    ENGINE_PRESSURE,
    ENGINE_TEMPERATURE,
    Values,
    single,
)


def engine_gas(
    setup: CargoSetup, opening: Values, closing: Values, elapsed_s: float
) -> tuple[EngineGas, tuple[str, ...]]:
    """The gas burnt between two surveys, and a note if the flat rate stands in for the meter."""
    meter, choice = setup.ship.engine_meter, setup.engine_gas
    if choice == "flat":
        return _flat_rate(setup), ()
    if choice == "none" or meter is None:
        return EngineGas(), ()
    try:
        return _metered(setup, meter, opening, closing, elapsed_s), ()
    except MeasurementError as failure:
        why, contract = joined(failure.problems), setup.contract
        if contract.engine_gas.has_flat_rate:
            note = Reason("engine_flat_rate", "{why}, using the flat rate", why=why)
            return _flat_rate(setup), (note,)
        refusal = Reason(
            "engine_no_flat_rate",
            "{why}, and {contract} has no flat rate",
            why=why,
            contract=contract.name,
        )
        raise MeasurementError(refusal) from None


def _flat_rate(setup: CargoSetup) -> EngineGas:
    permission = setup.plan.engine_gas_permission
    return EngineGas(method="flat", dual_fuel=setup.ship.dual_fuel, permission=permission)


def _metered(
    setup: CargoSetup, meter: EngineMeter, opening: Values, closing: Values, elapsed_s: float
) -> EngineGas:
    before, after = single(opening, ENGINE_METER), single(closing, ENGINE_METER)
    if before is None or after is None:
        raise MeasurementError(
            Reason("engine_meter_unread", "the engine-gas meter could not be read")
        )
    burnt = after - before
    if burnt < 0 and meter.rollover is not None:
        burnt += meter.rollover
    # A counter that was reset looks like one that rolled over, but for the amount.
    if not 0 <= burnt <= float(meter.max_per_hour) * max(elapsed_s / 3600, 1):
        raise MeasurementError(
            Reason(
                "engine_meter_jumped",
                "the engine-gas meter jumped from {before} to {after}",
                before=before,
                after=after,
            )
        )
    if not burnt:
        return EngineGas()
    permission = setup.plan.engine_gas_permission
    if meter.kind == "mass":
        return EngineGas(method="mass", mass_kg=burnt, permission=permission)
    if meter.kind == "volume":
        return EngineGas(method="volume", volume_m3=burnt, permission=permission)
    return EngineGas(
        method="actual_volume",
        volume_m3=burnt,
        temperature_c=_at_meter(
            opening, closing, ENGINE_TEMPERATURE, Reason("temperature", "temperature")
        ),
        pressure_mbar=_at_meter(
            opening, closing, ENGINE_PRESSURE, Reason("channel_pressure", "pressure")
        ),
        z_ratio=meter.z_ratio,
        permission=permission,
    )


def _at_meter(opening: Values, closing: Values, key: str, what: str) -> Decimal:
    if key not in opening or key not in closing:
        raise MeasurementError(
            Reason(
                "engine_condition_unread",
                "the {what} at the engine-gas meter could not be read",
                what=what,
            )
        )
    return mean([*opening[key], *closing[key]])

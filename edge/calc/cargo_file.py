"""A cargo as a file that `calc` reads back to the same result."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from decimal import Decimal
from typing import Any

from edge.metrology.cargo import Cargo, EngineGas, EngineMethod, Survey

FORMAT_VERSION = 1
# What each method reads of [engine_gas], besides dual_fuel and permission.
METER_KEYS: dict[EngineMethod, tuple[str, ...]] = {
    "none": (),
    "flat": (),
    "mass": ("mass_kg",),
    "volume": ("volume_m3",),
    "actual_volume": ("volume_m3", "temperature_c", "pressure_mbar", "z_ratio"),
}


def cargo_json(cargo: Cargo, contract_reference: str) -> dict[str, Any]:
    """Plain data with the Decimals kept, for `dump_json`."""
    return _stated(
        {
            "version": FORMAT_VERSION,
            "contract": contract_reference,
            "operation": cargo.operation,
            "lng": dict(cargo.lng),
            "opening": _survey(cargo.opening) if cargo.opening else None,
            "closing": _survey(cargo.closing) if cargo.closing else None,
            "return_gas": None if cargo.return_gas is None else dict(cargo.return_gas),
            "engine_gas": _engine_gas(cargo.engine_gas),
            "lines_volume_m3": cargo.lines_volume_m3,
            "ship_capacity_m3": cargo.ship_capacity_m3,
            "sulphur_mg_m3": dict(cargo.sulphur_mg_m3) or None,
            "volume_m3": cargo.volume_m3,
            "liquid_temperature_c": cargo.liquid_temperature_c,
        }
    )


def _stated(values: Mapping[str, Any]) -> dict[str, Any]:
    """Without the keys whose absence says the same, and with lists for tuples."""
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in values.items()
        if value is not None and value is not False and value != ""
    }


def _survey(survey: Survey) -> dict[str, Any]:
    tanks = [_stated({"name": tank.name, **asdict(tank)}) for tank in survey.tanks]
    return _stated({**asdict(survey), "tanks": tanks or None})


def _engine_gas(gas: EngineGas) -> dict[str, Any]:
    keys = ("method", *METER_KEYS[gas.method], "dual_fuel", "permission")
    return _stated({key: getattr(gas, key) for key in keys})


def dump_json(document: Any) -> str:
    """Strict, indented JSON in which each Decimal is an exact bare number."""
    return _dump(document, "") + "\n"


def _dump(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, Decimal):
        if not value.is_finite():
            raise ValueError(f"{value} has no form in JSON")
        return f"{value:f}"
    if isinstance(value, Mapping) and value:
        items = [f"{json.dumps(str(key))}: {_dump(item, inner)}" for key, item in value.items()]
        brackets = "{}"
    elif isinstance(value, list | tuple) and value:
        items, brackets = [_dump(item, inner) for item in value], "[]"
        if all(isinstance(item, Decimal | int | float) for item in value):
            return f"[{', '.join(items)}]"
    else:
        return json.dumps(value, allow_nan=False)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{brackets[1]}"

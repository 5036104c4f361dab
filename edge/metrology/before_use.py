"""A contract's one way to say: round this figure, in this unit, before it is used."""

from decimal import Decimal
from typing import NamedTuple

from edge.metrology.contract import Contract
from edge.metrology.units import M3_PER_FT3, MJ_PER_UNIT, ROUNDED_FIGURES


class Rounding(NamedTuple):
    """One step. `before` and `after` are in its unit, and `size` is that unit in ours."""

    unit: str
    size: Decimal
    decimals: int
    before: Decimal
    after: Decimal


def before_use(figure: str, value: Decimal, contract: Contract) -> Decimal:
    """`value` after each rounding that the contract has for the figure, in our unit again."""
    if not contract.round_before_use and figure not in _OWN_KEYS:
        return value
    steps = roundings(figure, value, contract)
    return steps[-1].after * steps[-1].size if steps else value


def roundings(figure: str, value: Decimal, contract: Contract) -> list[Rounding]:
    """The steps, in the order in which the contract's file has them."""
    wanted = []
    if own := _OWN_KEYS.get(figure):
        unit, section, key = own
        wanted.append((unit, getattr(getattr(contract, section), key)))
    for key, decimals in contract.round_before_use.items():
        if ROUNDED_FIGURES[key][0] == figure:
            wanted.append((ROUNDED_FIGURES[key][1], decimals))
    steps = []
    for unit, decimals in wanted:
        if decimals is not None:
            size = unit_size(unit, contract)
            after = contract.round(value / size, decimals)
            steps.append(Rounding(unit, size, decimals, value / size, after))
            value = after * size
    return steps


def unit_size(unit: str, contract: Contract) -> Decimal:
    """One of `unit` in the unit that we calculate the same figure in."""
    invoice = contract.invoice
    match unit:
        case "MMBtu":
            return invoice.mj_per_mmbtu
        case "Btu/lb":
            return invoice.mj_per_mmbtu.scaleb(-6) * invoice.lb_per_kg
        case "Btu/scf":
            return invoice.mj_per_mmbtu.scaleb(-6) / M3_PER_FT3
        case "lb":
            return 1 / invoice.lb_per_kg
        case "kWh" | "kWh/kg" | "kWh/m³":
            return MJ_PER_UNIT["kWh"]
        case "GJ" | "t" | "t/m³":
            return Decimal(1000)
    return Decimal(1)


# Figures whose first rounding has a key in its own section too: the unit, section and key.
_OWN_KEYS = {
    "density": ("kg/m³", "density", "decimals"),
    "gcv_by_mass": ("MJ/kg", "calorific_value", "mj_kg_decimals"),
    "gcv_by_volume": ("MJ/m³", "calorific_value", "mj_m3_decimals"),
    "engine_mass": ("kg", "engine_gas", "meter_decimals"),
    "engine_volume": ("m³", "engine_gas", "meter_decimals"),
    "net": ("GJ", "invoice", "via_gj_decimals"),
}

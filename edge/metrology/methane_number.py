"""Methane number by the PKI method (ISO 23306 annex A)."""

from collections.abc import Mapping
from decimal import Decimal

from edge.metrology.composition import HEXANES_AND_HEAVIER
from edge.metrology.constants import Role, Table
from edge.metrology.rounding import ZERO, exact


@exact
def propane_knock_index(fractions: Mapping[str, Decimal], tables: Mapping[Role, Table]) -> Decimal:
    x = dict(fractions)
    hexanes = sum((x.pop(name, ZERO) for name in HEXANES_AND_HEAVIER), ZERO)
    x["methane"] -= Decimal("0.3") * hexanes
    x["n_pentane"] = x.get("n_pentane", ZERO) + Decimal("1.3") * hexanes
    index = ZERO
    for factors, cells in tables["pki_terms"].rows.items():
        first, first_power, second, second_power = factors.split(",")
        term = cells["coefficient"] * x.get(first, ZERO) ** int(first_power)
        index += term * x.get(second, ZERO) ** int(second_power) if second else term
    return index


@exact
def pki_methane_number(fractions: Mapping[str, Decimal], tables: Mapping[Role, Table]) -> Decimal:
    index = propane_knock_index(fractions, tables)
    number = ZERO
    for cells in reversed(list(tables["pki_polynomial"].rows.values())):
        number = number * index + cells["coefficient"]
    return number

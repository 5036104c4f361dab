"""Methane number by the PKI method (ISO 23306 annex A)."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cache

from edge.metrology.composition import HEXANES_AND_HEAVIER
from edge.metrology.constants import rows
from edge.metrology.rounding import ZERO, exact

# From the constant term up. Like the PKI terms, not checked against the standard's text.
_POLYNOMIAL = (
    "100",
    "-9.757977",
    "1.484961",
    "-0.139533",
    "0.007031306",
    "-0.000177003",
    "0.00000175121",
)


@cache
def _terms() -> list[list[str]]:
    return rows("pki_terms")[1:]


@exact
def propane_knock_index(fractions: Mapping[str, Decimal]) -> Decimal:
    x = dict(fractions)
    hexanes = sum((x.pop(name, ZERO) for name in HEXANES_AND_HEAVIER), ZERO)
    x["methane"] -= Decimal("0.3") * hexanes
    x["n_pentane"] = x.get("n_pentane", ZERO) + Decimal("1.3") * hexanes
    index = ZERO
    for first, first_power, second, second_power, coefficient in _terms():
        term = Decimal(coefficient) * x.get(first, ZERO) ** int(first_power)
        index += term * x.get(second, ZERO) ** int(second_power) if second else term
    return index


@exact
def methane_number(fractions: Mapping[str, Decimal]) -> Decimal:
    index = propane_knock_index(fractions)
    number = ZERO
    for coefficient in reversed(_POLYNOMIAL):
        number = number * index + Decimal(coefficient)
    return number

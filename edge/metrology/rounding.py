"""Decimal arithmetic that is the same on every machine, whatever the caller's context."""

import decimal
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import wraps
from typing import Literal, ParamSpec, TypeVar

Ties = Literal["away_from_zero", "to_even"]
MAX_DECIMALS = 12
ZERO = Decimal(0)

_P = ParamSpec("_P")
_R = TypeVar("_R")


def _context(digits: int) -> decimal.Context:
    traps = [decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow]
    return decimal.Context(digits, decimal.ROUND_HALF_EVEN, -999999, 999999, 1, 0, [], traps)


_ARITHMETIC = _context(38)
_ROUNDING = _context(120)
_GUARD_DECIMALS = 18
_STEPS = [Decimal(f"1E-{places}") for places in range(MAX_DECIMALS + _GUARD_DECIMALS + 1)]
_MODES = {"away_from_zero": decimal.ROUND_HALF_UP, "to_even": decimal.ROUND_HALF_EVEN}


def exact(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Run a function with 38 significant digits."""

    @wraps(function)
    def in_context(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        callers = decimal.getcontext()
        if callers is _ARITHMETIC:
            return function(*args, **kwargs)
        decimal.setcontext(_ARITHMETIC)
        try:
            return function(*args, **kwargs)
        finally:
            decimal.setcontext(callers)

    return in_context


def rounded(value: Decimal, decimals: int, ties: Ties = "away_from_zero") -> Decimal:
    """`value` to a number of decimals, never a negative zero. With -1, to the nearest ten."""
    if decimals < 0:
        tens = rounded(value.scaleb(decimals, _ROUNDING), 0, ties)
        return tens.scaleb(-decimals, _ROUNDING).quantize(_STEPS[0], None, _ROUNDING)
    # Thirds that add up to a tie arrive as 0.0499…9. Shedding that residue first keeps it a tie.
    value = value.quantize(_STEPS[decimals + _GUARD_DECIMALS], None, _ROUNDING)
    value = value.quantize(_STEPS[decimals], _MODES[ties], _ROUNDING)
    return value or value.copy_abs()


@exact
def mean(values: Sequence[Decimal]) -> Decimal:
    """The arithmetic mean, unrounded."""
    return sum(values, ZERO) / len(values)


def plain(value: Decimal) -> str:
    """A number for people to read: no exponent, and at most 15 significant digits."""
    if len(value.as_tuple().digits) > 15:
        value = value.normalize(_context(15))
    return f"{value:f}"


def readable(value: Decimal) -> Decimal:
    """The same as a number, which a translation gives its own decimal mark."""
    return Decimal(plain(value))

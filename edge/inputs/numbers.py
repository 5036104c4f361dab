"""Typed numbers as exact Decimals."""

import re
from decimal import Decimal
from typing import Annotated

from pydantic import BeforeValidator

from edge.inputs.errors import InputError

_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_THOUSANDS_OR_FRACTION = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_LARGEST = Decimal(10) ** 15


def as_typed(value: object) -> str:
    """A value in a message, as a TOML or JSON file would have it."""
    if isinstance(value, str):
        return f"{value!r:.60}"
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    if isinstance(value, dict | list | tuple):
        return "a table" if isinstance(value, dict) else "a list"
    return f"{value!s:.60}"


def to_decimal(value: object) -> Decimal:
    """A finite number from a file or a command line. Text may have a decimal comma."""
    if isinstance(value, bool) or not isinstance(value, Decimal | int | float | str):
        raise InputError(f"expected a number, not {as_typed(value)}")
    if isinstance(value, str):
        text = value.strip().replace("−", "-")
        if _THOUSANDS_OR_FRACTION.fullmatch(text):
            raise InputError(
                f"{text!r} is ambiguous: write {text.replace(',', '.')} or {text.replace(',', '')}"
            )
        text = text.replace(",", ".")
        if not _PLAIN.fullmatch(text):
            raise InputError(f"expected a number such as 1234.5, not {value!r:.40}")
        value = text
    number = Decimal(repr(value) if isinstance(value, float) else value)
    if not number.is_finite():
        raise InputError(f"expected a finite number, not {str(number).lower():.9}")
    if number.copy_abs() >= _LARGEST or number.adjusted() < -100:
        raise InputError(f"{number:.3E} is beyond any quantity that can be meant here")
    return number


Number = Annotated[Decimal, BeforeValidator(to_decimal)]

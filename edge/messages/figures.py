"""Decimals of the calculation as the numbers of a payload."""

from decimal import ROUND_HALF_UP, Decimal
from typing import Any, TypeVar

from edge.messages.payloads import Figures, Outcome

_Declared = TypeVar("_Declared")
_STEPS = [Decimal(1).scaleb(-decimals) for decimals in range(7)]


def number(value: Decimal | None) -> float | None:
    """JSON writes a float by its shortest form, so a rounded Decimal keeps its digits."""
    return None if value is None else float(value)


def shown(value: Decimal | None, decimals: int) -> float | None:
    """For a value that no contract rounds: enough digits to read, and no more."""
    return None if value is None else float(value.quantize(_STEPS[decimals], ROUND_HALF_UP))


def net_key(unit: str) -> str:
    return f"net_{unit.lower()}"


def certified_net(outcome: Outcome) -> tuple[str, str]:
    """A result's net energy and its unit, as text that keeps the contract's last zeros."""
    net, certificate = outcome["net_energy"], outcome["certificate"]
    assert net and certificate
    return certificate[net_key(net["unit"])], net["unit"]


def part(declared: type[_Declared], whole: Any) -> _Declared:
    """The keys that a TypedDict declares, from `whole`. A required one that it lacks is null."""
    optional = getattr(declared, "__optional_keys__", ())
    keys = (key for key in declared.__annotations__ if key in whole or key not in optional)
    return declared(**{key: whole.get(key) for key in keys})


NO_FIGURES = part(Figures, {})

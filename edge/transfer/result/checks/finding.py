"""What a check is, and the three things that it can find."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from edge.messages.payloads import CheckStatus
from edge.transfer.result.figure import Figure
from edge.transfer.state.transfer import Transfer

Measure = Decimal | float | None


class Finding(NamedTuple):
    status: CheckStatus
    reasons: tuple[str, ...]
    figures: dict[str, float | None]
    """What was measured and the limit that it was held to, with units in the keys."""


class Check(NamedTuple):
    judge: Callable[[Transfer, Figure], Finding]
    """Its name is the check's. It reads only the records, so that `verify` can run it again."""
    title: str
    while_open: bool = False
    """It also judges the live figure, before there is a closing survey."""


def passed(reason: str, /, **figures: Measure) -> Finding:
    return _finding("passed", (reason,), figures)


def failed(*reasons: str, **figures: Measure) -> Finding:
    """Each reason must make sense by itself, as it is also a warning of the result."""
    return _finding("failed", reasons, figures)


def not_applicable(reason: str) -> Finding:
    return Finding("not_applicable", (reason,), {})


def _finding(status: CheckStatus, reasons: tuple[str, ...], figures: dict[str, Measure]) -> Finding:
    numbers = {key: None if one is None else round(float(one), 3) for key, one in figures.items()}
    return Finding(status, reasons, numbers)

"""The steps of a calculation, written down so that two parties can find where they differ."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from edge.metrology.before_use import Rounding
from edge.metrology.rounding import plain


@dataclass(frozen=True, slots=True)
class Step:
    """One figure and how it came about. Everything is text, ready to print."""

    section: str
    name: str
    value: str
    unit: str
    formula: str
    inputs: Mapping[str, str]
    rows: tuple[str, ...]
    rounding: str
    clause: str


@dataclass(slots=True)
class Trace:
    """Collects steps under the current `section`. Callers skip all of this when they have none."""

    steps: list[Step] = field(default_factory=list)
    section: str = ""

    def add(
        self,
        name: str,
        value: object,
        unit: str = "",
        *,
        formula: str = "",
        inputs: Mapping[str, object] | None = None,
        rows: Iterable[str] = (),
        unrounded: Decimal | None = None,
        roundings: Iterable[Rounding] = (),
        clause: str = "",
    ) -> None:
        """Record a step. Give `unrounded` or `roundings` if `value` was rounded."""
        shown = {key: _text(item) for key, item in (inputs or {}).items()}
        rounding = "; then ".join(
            f"{plain(step.before)} to the nearest {Decimal(1).scaleb(-step.decimals):f}"
            + ("" if step.unit == unit else f" {step.unit}")
            for step in roundings
        )
        if unrounded is not None and isinstance(value, Decimal):
            last = Decimal((0, (1,), int(value.as_tuple().exponent)))
            rounding = f"{plain(unrounded)} to the nearest {last:f}"
        self.steps.append(
            Step(self.section, name, _text(value), unit, formula, shown, (*rows,), rounding, clause)
        )


def _text(value: object) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(map(_text, value))
    return plain(value) if isinstance(value, Decimal) else str(value)

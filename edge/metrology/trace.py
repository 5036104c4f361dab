"""The steps of a calculation, written down so that two parties can find where they differ."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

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
        clause: str = "",
    ) -> None:
        """Record a step. Give `unrounded` if `value` was rounded, and `contract.clause(topic)`."""
        shown = {key: _text(item) for key, item in (inputs or {}).items()}
        rounding = ""
        if unrounded is not None and isinstance(value, Decimal):
            step = Decimal((0, (1,), int(value.as_tuple().exponent)))
            rounding = f"{plain(unrounded)} to the nearest {step:f}"
        self.steps.append(
            Step(self.section, name, _text(value), unit, formula, shown, (*rows,), rounding, clause)
        )


def _text(value: object) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(map(_text, value))
    return plain(value) if isinstance(value, Decimal) else str(value)

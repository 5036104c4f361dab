"""Values and devices' words as text that a terminal shows and never obeys."""

from decimal import Decimal

from rich import box
from rich.table import Table
from rich.text import Text

from drivers.units import BASES, Dimension

_MOST_DIGITS = 20


def plain(words: str, style: str = "") -> Text:
    return Text("".join(c if c.isprintable() else "?" for c in words), style=style)


def number(value: Decimal) -> str:
    """In full, unless it is absurd."""
    if not value.is_finite() or not -6 <= value.adjusted() <= 15:
        return f"{value:g}"
    text = f"{value:f}" if len(value.as_tuple().digits) <= _MOST_DIGITS else f"{value:.6f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def quantity(value: Decimal, dimension: Dimension | None) -> str:
    return f"{number(value)} {BASES[dimension].symbol if dimension else ''}".rstrip()


def table(*headings: str, right: tuple[str, ...] = ()) -> Table:
    """A narrow terminal folds its cells: a number is never cut short."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading in headings:
        grid.add_column(heading, justify="right" if heading in right else "left", overflow="fold")
    return grid

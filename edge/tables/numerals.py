"""Numbers in a table: which mark is the decimal one, and cells into values.

A value passes through a float only on its way to a scaled integer, which is exact for the
fifteen digits that a spreadsheet holds.
"""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import pairwise
from math import hypot, log, nan
from operator import itemgetter
from typing import Literal

from edge.inputs.errors import InputError

DecimalMark = Literal["point", "comma"]
LARGEST = 1e12

_GROUPING = " \u00a0\u202f\u2009'’"
_AS_ASCII = str.maketrans("−–\u2010\u2011", "----", "\u200b\u200e\u200f\ufeff")
# The ways in which a spreadsheet is made to keep a number as text.
_AS_TEXT = re.compile(r"""="(.*)"|'(.*?)'?""")
_UNGROUPED: dict[DecimalMark, dict[int, int | None]] = {
    "point": str.maketrans("", "", _GROUPING + ","),
    "comma": str.maketrans(",", ".", _GROUPING + "."),
}
_FORMS = {
    name: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}([{_GROUPING}{other}])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?"
    )
    for name, mark, other in (("point", ".", ","), ("comma", ",", "."))
}
_PLAIN = {"point": re.compile(r"[-0-9. \n]*"), "comma": re.compile(r"[-0-9, \n]*")}
_SIMPLE = re.compile(r"-?[0-9]{1,11}(?:\.[0-9]{1,20})?")
_DECISIVE_VOTES = 25
_INCHES = r"(?:([0-9]{1,2}(?:[.,][0-9]{1,4})?)(?![0-9/]))?[ -]*(?:([0-9]{1,2})/(2|4|8|16|32))?"
_INCH_MARK = r""" ?(?:"|''|in\.?)"""
_FEET_AND_INCHES = {
    False: re.compile(rf"([0-9]{{1,3}}) ?(?:'|ft\.?)[ -]*{_INCHES}(?:{_INCH_MARK})?"),
    True: re.compile(rf"([0-9]{{1,3}})(?: ?'| ?ft\.?|-| - )[ -]*{_INCHES}(?:{_INCH_MARK})?"),
}
_PRIMES = str.maketrans(
    {
        "\u2032": "'",
        "’": "'",
        "″": '"',
        "”": '"',
        "½": " 1/2",
        "¼": " 1/4",
        "¾": " 3/4",
        "\u00a0": " ",
    }
)


class StoredNumber(str):
    """A workbook's numeric cell. It has a decimal point, whatever the text cells around it use."""

    __slots__ = ()


def looks_numeric(cell: str) -> bool:
    if _SIMPLE.fullmatch(cell):
        return True
    return read_number(cell, "point") is not None or read_number(cell, "comma") is not None


def is_figure(cell: str) -> bool:
    """Whether it is a number, or a level in feet and inches."""
    if not cell or len(cell) > 60:
        return False
    return (
        looks_numeric(cell)
        or read_feet_and_inches(cell, headed=True) is not None
        or (read_inches(cell) is not None and "/" in cell.translate(_PRIMES))
    )


def read_feet_and_inches(cell: str, *, headed: bool) -> float | None:
    """The inches in 12' 6 1/2". Under a heading that says feet and inches, 12-06 will do too."""
    text = cell.translate(_PRIMES).strip().lower()
    if found := _FEET_AND_INCHES[headed].fullmatch(text):
        inches = _inches(*found.groups()[1:])
        return 12 * int(found[1]) + inches if inches < 12 else None
    return read_inches(text) if text.endswith('"') else None


def read_inches(cell: str) -> float | None:
    """Inches that may have a fraction, as in 6 1/2."""
    found = re.fullmatch(f"{_INCHES}(?:{_INCH_MARK})?", cell.translate(_PRIMES).strip())
    return _inches(*found.groups()) if found and any(found.groups()) else None


def _inches(whole: str | None, top: str | None, bottom: str | None) -> float:
    return float((whole or "0").replace(",", ".")) + int(top or 0) / int(bottom or 1)


def read_number(cell: str, mark: DecimalMark) -> float | None:
    if isinstance(cell, StoredNumber):
        mark = "point"
    if mark == "point" and _SIMPLE.fullmatch(cell):
        return float(cell)
    text = cell.translate(_AS_ASCII).strip()
    if text.startswith(("=", "'")) and (kept := _AS_TEXT.fullmatch(text)):
        text = kept[1] or kept[2] or ""
    if len(text) > 40 or not _FORMS[mark].fullmatch(text):
        return None
    value = float(text.translate(_UNGROUPED[mark]))
    return value if abs(value) < LARGEST else None


def read_column(cells: Sequence[str], mark: DecimalMark) -> list[float]:
    """NaN stands for each cell that is not a number."""
    # Corrections repeat a few figures. A stored number equals its text, but may read otherwise.
    if is_repetitive(cells) and (mark == "point" or StoredNumber not in set(map(type, cells))):
        texts = list(set(cells))
        return list(itemgetter(*cells)(dict(zip(texts, _read_each(texts, mark), strict=True))))
    return _read_each(cells, mark)


def is_repetitive(cells: Sequence[object]) -> bool:
    middle = len(cells) // 2
    return middle > 50 and len(set(cells[middle : middle + 50])) < 25


def _read_each(cells: Sequence[str], mark: DecimalMark) -> list[float]:
    joined = "\n".join(cells)
    if _PLAIN[mark].fullmatch(joined):
        with suppress(ValueError):
            plain = cells if mark == "point" else joined.replace(",", ".").split("\n")
            values = list(map(float, plain))
            if len(values) == len(cells) and hypot(*values) < LARGEST:
                return values
    return [nan if (value := read_number(cell, mark)) is None else value for cell in cells]


def find_decimal_mark(
    columns: Iterable[tuple[Sequence[int], Sequence[str]]], separator: str
) -> DecimalMark:
    """The mark that the cells themselves prove. `columns` gives stretches of lines and cells."""
    votes = {"point": 0, "comma": 0}
    doubtful: dict[str, tuple[int, str]] = {}
    for lines, cells in columns:
        typed = (cell for cell in cells if not isinstance(cell, StoredNumber))
        if not (_has_mark(cells) and _has_mark(typed)):  # the first is the quicker
            continue
        readings = [(read_number(cell, "point"), read_number(cell, "comma")) for cell in cells]
        for line, cell, (point, comma) in zip(lines, cells, readings, strict=True):
            if point != comma and None in (point, comma):
                votes["comma" if point is None else "point"] += 1
            elif point != comma:
                doubtful.setdefault("," if "," in cell else ".", (line, cell.strip()))
        for pair in pairwise(readings):
            if vote := _vote_of_neighbours(*pair) or _vote_of_neighbours(*reversed(pair)):
                votes[vote] += 1
        if abs(votes["point"] - votes["comma"]) >= _DECISIVE_VOTES:
            break
    if votes["point"] != votes["comma"]:
        return "point" if votes["point"] > votes["comma"] else "comma"
    # Where commas part the columns, a bare 1.234 is not a thousand.
    if not doubtful or (separator == "," and "," not in doubtful):
        return "point"
    line, cell = min(doubtful.values())
    raise InputError(
        f"line {line}: {cell!r} is ambiguous: it may be {cell.replace(',', '.')} or "
        f"{re.sub('[.,]', '', cell)}, and no other cell settles it. Say which mark is the decimal "
        'one: decimal_mark = "point" or "comma" beside the file\'s name, or --decimal-mark'
    )


def _has_mark(cells: Iterable[str]) -> bool:
    joined = "".join(cells)
    return "." in joined or "," in joined


def _vote_of_neighbours(
    sure: tuple[float | None, float | None], doubtful: tuple[float | None, float | None]
) -> DecimalMark | None:
    """After 990, "1.000" is a thousand; after 1, "1.005" is not."""
    whole, (point, comma) = sure[0], doubtful
    if not whole or whole != sure[1] or abs(whole) >= 1000 or not point or not comma:
        return None
    by_point, by_comma = abs(log(abs(point / whole))), abs(log(abs(comma / whole)))
    if point == comma or min(by_point, by_comma) > log(4):
        return None
    return "point" if by_point < by_comma else "comma"

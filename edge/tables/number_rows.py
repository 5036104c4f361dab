"""A worksheet's rows of bare numbers, cut out of its XML many times faster than it is parsed."""

import re
from collections.abc import Collection, Iterator
from itertools import repeat
from operator import lt

from edge.tables.numerals import StoredNumber

Row = tuple[int, list[str]]

_START = rb'<row r="([0-9]{1,6})"[^<>]{0,300}>'
_NUMBER = rb'<c r="%s[0-9]+"(?: s="%s[0-9]+")?(?: t="n")?><v>%s</v></c>'
"""To be filled in with a column's letter, a condition on the style, and the value."""
_DIGITS = rb"[-+0-9.Ee]{1,40}"
_EMPTY = rb"(?:<c [^<>/]{0,80}/>)*"
_ANY_NUMBER = _NUMBER % (b"([A-Z])", b"", _DIGITS)
_ANY_ROW = re.compile(_START + b"(?:%s%s){2,26}%s</row>" % (_EMPTY, _ANY_NUMBER, _EMPTY))
_SAMPLE_BYTES = 2**16


def cut_number_rows(xml: bytes, date_styles: Collection[int]) -> tuple[bytes, Iterator[Row]]:
    """The XML without the rows that are filled as one in its middle is, and those rows."""
    middle = len(xml) // 2
    model = _ANY_ROW.search(xml, middle, middle + _SAMPLE_BYTES)
    if model is None or b"<!" in xml:  # a comment may hold what only looks like a row
        return xml, iter(())
    letters = re.findall(_ANY_NUMBER, model[0])
    no_date = b"".join(b'(?!0*%d")' % style for style in date_styles)
    gap = _EMPTY if b"/>" in model[0] else b""
    cells = (_NUMBER % (letter, no_date, b"(%s)" % _DIGITS) for letter in letters)
    parts = re.split(gap.join([_START, *cells, b"</row>"]), xml)
    rest, numbers, *values = (parts[at :: len(letters) + 2] for at in range(len(letters) + 2))
    lines = list(map(int, numbers))
    if not all(map(lt, lines, lines[1:])) or letters != sorted(set(letters)):
        return xml, iter(())
    by_letter = dict(zip(map(ord, letters), map(_cells, values), strict=True))
    columns = [by_letter.get(letter, repeat("")) for letter in range(ord("A"), max(by_letter) + 1)]
    return b"".join(rest), zip(lines, map(list, zip(*columns, strict=False)), strict=False)


def _cells(values: list[bytes]) -> Iterator[str]:
    """As openpyxl would give them. Corrections repeat a few, so each is worked out once."""
    known = {
        text: StoredNumber(int(text) if text.lstrip(b"+-").isdigit() else float(text))
        for text in set(values)
    }
    return map(known.__getitem__, values)

"""A historian's values: numbers, states such as Closed, its words for a fault, and statuses.

A value stays text, so that millions of them can be set aside on the disk cheaply. It is a number
with a decimal point, that number after DOUBTFUL, or the historian's words after FAULT.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping

from edge.inputs.errors import InputError
from edge.replay.sheet import folded, for_record, shown
from edge.tables.numerals import DecimalMark, read_number

FAULT, DOUBTFUL = "!", "?"

_CACHED_CELLS = 20_000
_PLAIN = {
    "point": re.compile(r"-?[0-9]{1,11}\.[0-9]{1,20}"),
    "comma": re.compile(r"-?[0-9]{1,11},[0-9]{1,20}"),
}
_TRUE = ("true", "yes", "on", "active", "vrai", "oui", "verdadero", "si", "wahr")
_FALSE = ("false", "no", "off", "inactive", "faux", "non", "falso", "falsch")
_CLOSED = ("closed", "close", "shut", "ferme", "fermee", "cerrado", "cerrada")
_OPEN = ("open", "opened", "ouvert", "ouverte", "abierto", "abierta")
_BETWEEN = ("travel", "travelling", "traveling", "transit", "intransit", "opening", "closing")
_CONNECTED = ("connected", "connecte", "conectado")
_DISCONNECTED = ("disconnected", "notconnected", "deconnecte", "desconectado")
# The PI System's own digital states, a spreadsheet's errors, and the usual marks for no value.
_NO_VALUE_WORDS = """
    I/O Timeout, Bad Input, Shutdown, Pt Created, No Data, Scan Off, Intf Shut, Comm Fail,
    Configure, Bad, Bad Data, Bad Total, Calc Failed, Calc Off, Over Range, Under Range,
    Out of Serv, Not Connect, No Sample, No Result, Invalid Data, Invalid Float, Arc Off-line,
    Unit Down, Failed, Error, Equip Fail, Scan Timeout, Set to Bad, Doubtful, Inp OutRange,
    #N/A, #VALUE!, #NUM!, #DIV/0!, #REF!, NaN, Null, None, Inf, Infinity, -
"""
_NO_VALUE = frozenset(map(folded, _NO_VALUE_WORDS.split(",")))
_GOOD_STATUS = ("good", "ok", "normal", "valid", "nonspecific", "bon", "bueno", "192", "216")
_DOUBTFUL_STATUS = ("uncertain", "questionable", "substituted", "doubtful", "suspect", "64")
STATUS_HEADINGS = (
    *("status", "quality", "opcquality", "statuscode", "etat", "qualite", "estado", "calidad"),
    *("good", "isgood", "questionable", "isquestionable", "substituted", "issubstituted"),
)


def state_words(signal: str | None) -> dict[str, str]:
    """What stands for 1 and 0 in a contact's column. `signal` is a berth's use for it."""
    true: tuple[str, ...] = _TRUE
    false: tuple[str, ...] = _FALSE
    if signal == "arms_connected":
        true, false = true + _CONNECTED, false + _DISCONNECTED
    elif signal and signal.endswith("_closed"):
        true, false = true + _CLOSED, false + _OPEN + _BETWEEN
    return dict.fromkeys(true, "1.0") | dict.fromkeys(false, "0.0")


class Numbers:
    """Holds a file's decimal mark, which is sought when a cell first needs it."""

    def __init__(
        self, mark: DecimalMark | None, separator: str, all_cells: Callable[[], Iterable[str]]
    ) -> None:
        self._mark, self._separator, self._all_cells = mark, separator, all_cells

    def read(self, cell: str) -> float | None:
        if self._mark and _PLAIN[self._mark].fullmatch(cell):
            return float(cell.replace(",", "."))
        cell = cell if cell.isascii() else unicodedata.normalize("NFKC", cell)
        if "." not in cell and "," not in cell:
            return read_number(cell, "point")
        if self._mark is None:
            if read_number(cell, "point") is None and read_number(cell, "comma") is None:
                return None
            self._mark = self._find_mark(cell)
        number = read_number(cell, self._mark)
        other: DecimalMark = "comma" if self._mark == "point" else "point"
        if number is None and read_number(cell, other) is not None:
            raise InputError(
                f"{shown(cell)} has a decimal {other}, and the file's is a {self._mark}"
            )
        return number

    def _find_mark(self, doubtful: str) -> DecimalMark:
        for cell in self._all_cells():
            if "." in cell or "," in cell:
                point, comma = read_number(cell, "point"), read_number(cell, "comma")
                if (point is None) != (comma is None):
                    return "comma" if point is None else "point"
        # Where commas part the columns, a bare 1.234 is not a thousand.
        if self._separator == "," and "," not in doubtful:
            return "point"
        raise InputError(
            f"the mark in {shown(doubtful)} may part decimals or thousands, and no other cell "
            "settles it; give --decimal-mark point or --decimal-mark comma"
        )


class Values(dict[str, str]):
    """One tag's cells as values, empty for an empty cell. It holds those that it met lately."""

    def __init__(self, numbers: Numbers, words: Mapping[str, str]) -> None:
        self.has_a_value = False
        self.strange = ""
        """A cell that is neither a value nor a known word for a fault, until it has been told."""
        self._numbers, self._words = numbers, words

    def __missing__(self, cell: str) -> str:
        if len(self) >= _CACHED_CELLS:
            self.clear()
        value = self[cell] = self._read(cell.strip())
        return value

    def _read(self, cell: str) -> str:
        if not cell:
            return ""
        number = self._numbers.read(cell)
        value = self._words.get(folded(cell)) if number is None else repr(number + 0.0)
        if value is not None:
            self.has_a_value = True
            return value
        if folded(cell) not in _NO_VALUE:
            self.strange = cell
        return FAULT + for_record(cell)


def with_status(value: str, heading: str, status: str) -> str:
    """A value as the historian's own status qualifies it. `heading` is among STATUS_HEADINGS."""
    word = folded(status)
    if not word or value.startswith(FAULT):
        return value
    if heading.endswith(("good", "questionable", "substituted")):
        if word not in (*_TRUE, *_FALSE, "0", "1"):
            raise InputError(f"{heading}: {shown(status)} is neither true nor false")
        if (word in (*_TRUE, "1")) == heading.endswith("good"):
            return value
        word = "bad" if heading.endswith("good") else "questionable"
        status = word
    # The number 0 is good as a PI status or an OPC UA status code, and bad as an OPC DA quality.
    if word.startswith(_GOOD_STATUS[0]) or word in _GOOD_STATUS:
        return value
    if word == "0" and "ualit" not in heading and heading != "calidad":
        return value
    if word.startswith(_DOUBTFUL_STATUS[0]) or word in _DOUBTFUL_STATUS:
        return value and DOUBTFUL + value.removeprefix(DOUBTFUL)
    words = for_record(status)
    return FAULT + (f"{heading} {words}" if word.isdigit() else words)

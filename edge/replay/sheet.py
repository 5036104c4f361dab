"""A CSV file of any size, read row by row, whatever its encoding and separator."""

import codecs
import csv
import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TextIO

from drivers.errors import plain_words
from drivers.text import encoding_of
from edge.inputs.errors import InputError

LONGEST_LINE = 2**20
HEADING_WITHIN_LINES = 200

_SEPARATORS = ",;\t|"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_UNIT_AT_END = re.compile(r"(.*?\S)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_AS_WINDOWS_1252 = "lng-edge-windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_AS_WINDOWS_1252, _as_windows_1252)


class Row(NamedTuple):
    line: int
    cells: list[str]


def folded(text: str) -> str:
    """A heading or a word without its case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def without_unit(heading: str) -> tuple[str, str]:
    """`Level (mm)` as its name and its unit."""
    found = _UNIT_AT_END.fullmatch(heading.strip()) if len(heading) < 500 else None
    return (found[1], found[2] or found[3] or "") if found else (heading.strip(), "")


def printable(words: str) -> str:
    """A user's words for a record: short, and with no control characters."""
    return "".join(filter(str.isprintable, words.strip()[:100]))


def shown(cell: str) -> str:
    """A cell for a message: quoted, short, and with no control characters."""
    cell = cell.strip()
    return repr(cell if len(cell) <= 50 else cell[:49] + "…")


class Sheet:
    """Holds a file's encoding, its separator and its heading. Problems do not name the file."""

    def __init__(self, path: Path, is_heading: Callable[[Sequence[str]], bool]) -> None:
        self.path = path
        self.share_read = 0.0
        """How far the latest `rows()` has come, from 0 to 1."""
        self.cut_line: int | None = None
        """The last line, if it has no line end."""
        self.was_cut_short = False
        """That line also lacks some of its cells."""
        self._encoding = self._find_encoding()
        found = [
            (row.line, -len(row.cells), separator, row)
            for separator in _SEPARATORS
            if (row := next((row for row in self.top(separator) if is_heading(row.cells)), None))
        ]
        self.separator = min(found)[2] if found else ","
        self.heading = min(found)[3] if found else None

    def top(self, separator: str) -> list[Row]:
        """The lines among which the heading must be, each taken by itself."""
        rows = []
        with self._opened() as file:
            for number, line in enumerate(islice(self._lines(file), HEADING_WITHIN_LINES), 1):
                try:
                    rows.append(Row(number, next(csv.reader([line], delimiter=separator), [])))
                except csv.Error:
                    continue
        return rows

    def widest_rows(self) -> list[Row]:
        """The top of a file whose heading was not found, parted as seems likeliest."""
        return max(map(self.top, _SEPARATORS), key=lambda rows: sum(len(r.cells) for r in rows))

    def rows(self, *, with_heading: bool = False) -> Iterator[Row]:
        """Those below the heading that are not empty."""
        assert self.heading is not None
        first = self.heading.line + (not with_heading)
        size, separator = max(self.path.stat().st_size, 1), self.separator
        with self._opened() as file:
            for number, line in enumerate(islice(self._lines(file), first - 1, None), first):
                if not number % 500:
                    self.share_read = os.lseek(file.fileno(), 0, os.SEEK_CUR) / size
                if not line.endswith("\n"):
                    self.cut_line = number
                line = line.rstrip("\n\x1a")
                cells = _unquoted(line, separator, number) if '"' in line else line.split(separator)
                if any(cells) and (cells[0].strip() or "".join(cells).strip()):
                    yield Row(number, cells)

    def _find_encoding(self) -> str:
        try:
            if self.path.exists() and not self.path.is_file():
                raise InputError("is not an ordinary file")
            with self.path.open("rb") as file:
                start = file.read(4096)
        except OSError as error:
            raise InputError(f"cannot be read: {plain_words(error)}") from None
        if start.startswith(_WORKBOOKS):
            raise InputError("is a workbook or an archive; save it as CSV")
        if not start.strip():
            raise InputError("is empty")
        return encoding_of(start) or "utf-8"

    @contextmanager
    def _opened(self) -> Iterator[TextIO]:
        errors = _AS_WINDOWS_1252 if self._encoding == "utf-8" else "strict"
        with self.path.open(encoding=self._encoding, errors=errors) as file:
            try:
                yield file
            except UnicodeError:
                raise InputError("is not a text file, or its encoding is damaged") from None

    def _lines(self, file: TextIO) -> Iterator[str]:
        for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE), ""), 1):
            if len(line) == LONGEST_LINE:
                raise InputError(f"line {number}: is longer than {LONGEST_LINE:,} characters")
            if "\0" in line:
                raise InputError("is not a text file")
            yield line.lstrip("\ufeff")


def _unquoted(line: str, separator: str, number: int) -> list[str]:
    try:
        cells = next(csv.reader([line + "\n"], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise InputError(f"line {number}: has a cell that is far too long") from None
    if cells and cells[-1].endswith("\n"):
        raise InputError(f"line {number}: a quotation mark is opened and not closed")
    return cells

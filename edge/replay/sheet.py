"""A CSV file of any size, read row by row, whatever its encoding and separator."""

import codecs
import csv
import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, TextIO

from drivers.errors import plain_words
from drivers.text import encoding_of
from edge.inputs.errors import InputError

LONGEST_LINE = 2**20
HEADING_WITHIN_LINES = 200

_MOST_LINES_IN_CELL = 20
_BLOCK_CHARACTERS = 2**16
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


def for_record(words: str) -> str:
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
        """The last line, if it was left out for lacking its end and some of its cells."""
        self._unended_line = 0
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
        lines = enumerate(islice(self._lines(), HEADING_WITHIN_LINES), 1)
        return [Row(number, _unquoted(line, separator)) for number, line in lines]

    def widest_rows(self) -> list[Row]:
        """The top of a file whose heading was not found, parted as seems likeliest."""
        return max(map(self.top, _SEPARATORS), key=lambda rows: sum(len(r.cells) for r in rows))

    def rows(self, *, with_heading: bool = False) -> Iterator[Row]:
        """Those below the heading that are not empty, each as wide as the heading."""
        assert self.heading is not None
        first, width = self.heading.line + (not with_heading), len(self.heading.cells)
        separator = self.separator
        lines = enumerate(islice(self._lines(), first - 1, None), first)
        for number, line in lines:
            cells = _unquoted(line, separator) if '"' in line else line.split(separator)
            cells = cells or self._over_several_lines(number, line, lines, width)
            if not (cells[0].strip() or "".join(cells).strip()):
                continue
            if len(cells) == width or self._fit(cells, width, number):
                yield Row(number, cells)

    def _over_several_lines(
        self, number: int, line: str, lines: Iterator[tuple[int, str]], width: int
    ) -> list[str]:
        """A quoted cell may hold line ends, but one that holds a whole row has lost its quote."""
        for _, more in islice(lines, _MOST_LINES_IN_CELL):
            line += f"\n{more}"
            if cells := _unquoted(line, self.separator):
                broken = [cell for cell in cells if "\n" in cell]
                if any(cell.count(self.separator) >= width - 1 for cell in broken):
                    break
                return cells
        raise InputError(f"line {number}: a quotation mark is opened and not closed")

    def _fit(self, cells: list[str], width: int, number: int) -> bool:
        """False for a last line that was cut short."""
        if "".join(cells[width:]).strip():
            hint = "; is a decimal comma not quoted?" * (self.separator == ",")
            raise InputError(
                f"line {number}: has {len(cells)} cells, and the heading has {width}{hint}"
            )
        if len(cells) < width and number == self._unended_line:
            self.cut_line = number
            return False
        cells.extend([""] * (width - len(cells)))
        return True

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

    def _lines(self) -> Iterator[str]:
        return chain.from_iterable(self._blocks_of_lines())

    def _blocks_of_lines(self) -> Iterator[list[str]]:
        errors = _AS_WINDOWS_1252 if self._encoding == "utf-8" else "strict"
        size, count, rest = max(self.path.stat().st_size, 1), 0, ""
        with self.path.open(encoding=self._encoding, errors=errors) as file:
            while text := _read_text(file):
                self.share_read = os.lseek(file.fileno(), 0, os.SEEK_CUR) / size
                *lines, rest = (rest + text).split("\n")
                yield lines
                count += len(lines)
                if len(rest) >= LONGEST_LINE:
                    raise InputError(
                        f"line {count + 1}: is longer than {LONGEST_LINE:,} characters"
                    )
        self._unended_line = count + 1
        yield [rest.rstrip("\x1a")]


def _read_text(file: TextIO) -> str:
    try:
        text = file.read(_BLOCK_CHARACTERS)
    except UnicodeError:
        raise InputError("is not a text file, or its encoding is damaged") from None
    if "\0" in text:
        raise InputError("is not a text file")
    return text.replace("\ufeff", "")


def _unquoted(line: str, separator: str) -> list[str]:
    """No cells, if a quotation is not closed."""
    try:
        cells = next(csv.reader([line + "\n"], delimiter=separator, skipinitialspace=True)) or [""]
    except csv.Error:
        return []
    return [] if cells[-1].endswith("\n") else cells

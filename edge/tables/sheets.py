"""CSV, TSV and XLSX files into rows of text, each with its line number."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import dropwhile, islice
from typing import Any, NamedTuple

from edge.inputs.errors import InputError
from edge.inputs.text import decode
from edge.tables.number_rows import Row
from edge.tables.numerals import is_figure, looks_numeric
from edge.tables.workbook import MAX_CELLS, MAX_UNPACKED_BYTES, Merged, worksheet

__all__ = [
    "MAX_UNPACKED_BYTES",
    "Batch",
    "Merged",
    "Row",
    "Sheet",
    "cell_at",
    "labelled_rows",
    "open_sheet",
]

MAX_TABLE_BYTES = 32 * 2**20
MAX_ROWS = 200_000
MAX_COLUMNS = 256
MAX_LINE_LENGTH = 16_384
HEAD_ROWS = 200
"""The table must start within this many rows that are not empty."""

_BATCH_ROWS = 500
_BATCH_CHARACTERS = 30_000
_SEPARATORS = "\t;|, "
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

IsHeading = Callable[[Sequence[str]], bool]


class Batch(NamedTuple):
    """Rows of figures that follow one another, by column."""

    lines: Sequence[int]
    columns: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Sheet:
    """The cells of a text file or of one worksheet."""

    rows: Callable[[], Iterator[Row]]
    """The rows that are not empty, afresh at each call."""
    separator: str = ""
    text: str = ""
    merged: Merged = field(default_factory=dict)

    def body(self, first_line: int) -> Iterator[Batch | list[Row]]:
        """The rows from this line on, some at a time. Those of bare numbers come as a Batch."""
        start = self._start_of(first_line)
        cells = self.text.count(self.separator or "\n") + (rows := self.text.count("\n"))
        is_modest = rows < MAX_ROWS and cells < MAX_CELLS
        if self.separator.strip(" ") and is_modest and self.text.find('"', start) < 0:
            yield from _quick_body(self.text, start, first_line, self.separator)
            return
        body = dropwhile(lambda row: row[0] < first_line, self.rows())
        while batch := list(islice(body, _BATCH_ROWS)):
            yield batch

    def has_only_whole_numbers(self, first_line: int) -> bool:
        """Whether a glance shows that no cell from this line on has a point or a comma."""
        start = self._start_of(first_line)
        marks = '."' if self.separator == "," else ".,"
        return bool(self.text) and all(self.text.find(mark, start) < 0 for mark in marks)

    def _start_of(self, line: int) -> int:
        return sum(map(len, islice(_lines(self.text), line - 1)))


def cell_at(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def open_sheet(
    data: bytes,
    sheet: str | None = None,
    *,
    stored: bool = False,
    is_heading: IsHeading | None = None,
) -> Sheet:
    """The format is told from the content, whatever the file is called.

    A workbook that was `stored` with a transfer is read however long that takes. A list that is
    mostly words is found by the row that `is_heading`, and not by its figures.
    """
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_TABLE_BYTES // 2**20} MiB")
    if data.startswith(_OLD_EXCEL):
        raise InputError("is an old .xls or a password-protected workbook: save it as .xlsx or CSV")
    if data.startswith(b"%PDF"):
        raise InputError("is a PDF: the table is needed as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        holds = partial(_holds_heading, is_heading) if is_heading else _holds_table
        with worksheet(data, sheet, holds, stored=stored) as (cells, merged):
            rows = list(_limited(cells))
        return _unpacked(Sheet(lambda: iter(rows), merged=merged), is_heading)
    if sheet is not None:
        raise InputError(f"is a text file, so it has no sheet {sheet!r}")
    text = decode(data)
    if re.match(r"\s*<[a-z?!]", text, re.IGNORECASE):
        raise InputError("is HTML or XML: open it in a spreadsheet, and save it as .xlsx or CSV")
    return _unpacked(_text_sheet(text, is_heading), is_heading)


def labelled_rows(data: bytes) -> Iterator[Row]:
    """The rows of a small file of names and figures, such as a laboratory's results."""

    def beside_a_name(cells: list[str]) -> bool:
        numbers = sum(looks_numeric(cell.rstrip("% ")) for cell in cells[:MAX_COLUMNS])
        return len(cells) > 1 and numbers > 0

    if data.startswith((b"PK", _OLD_EXCEL, b"%PDF")):
        if not data.startswith(b"PK"):
            open_sheet(data)  # which refuses it by name
        with worksheet(
            data,
            None,
            lambda rows: any(beside_a_name(cells) for _, cells in islice(rows, HEAD_ROWS)),
            stored=False,
        ) as (cells, _):
            return iter(list(_limited(cells)))
    text = decode(data)
    head = list(islice(filter(str.strip, _lines(text)), HEAD_ROWS))
    # A comma may be a decimal one, so any other separator that fits comes first.
    counts = {
        mark: sum(beside_a_name(cells) for line in head for cells in _split([line], mark))
        for mark in "\t;|,"
    }
    separator = next(
        mark
        for mark, count in counts.items()
        if 2 * count >= max(counts.values()) and (count or mark == ",")
    )
    return _limited(_text_rows(text, separator))


def _unpacked(sheet: Sheet, is_heading: IsHeading | None) -> Sheet:
    """A CSV that was opened with the wrong separator, and saved, has each line in one cell."""
    if any(len(cells) > 1 and any(map(looks_numeric, cells)) for _, cells in sheet.rows()):
        return sheet
    lines = {line: cells[0].replace("\n", " ") for line, cells in sheet.rows() if len(cells) == 1}
    # A lone column of numbers, such as 12,5, must not be cut into two.
    if 2 * sum(map(looks_numeric, lines.values())) >= len(lines):
        return sheet
    return _text_sheet(
        "\n".join(lines.get(line, "") for line in range(1, max(lines) + 1)), is_heading
    )


def _text_sheet(text: str, is_heading: IsHeading | None) -> Sheet:
    if text.count("\n") > 2 * MAX_ROWS:
        raise InputError(f"has more than {MAX_ROWS} rows")
    head = list(islice(filter(str.strip, _lines(text)), HEAD_ROWS))
    if is_heading:
        separator = max(_SEPARATORS[:-1], key=lambda mark: _heading_width(head, mark, is_heading))
    else:
        separator = max(_SEPARATORS, key=lambda mark: _numeric_rows(head, mark))
    return Sheet(lambda: _limited(_text_rows(text, separator)), separator, text)


def _lines(text: str, lines_before: int = 0) -> Iterator[str]:
    for match in _LINE.finditer(text):
        if len(line := match[0]) > MAX_LINE_LENGTH:
            number = text.count("\n", 0, match.start()) + 1 + lines_before
            raise InputError(f"line {number}: is longer than {MAX_LINE_LENGTH} characters")
        yield line


def _split(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (_kept_together(line.strip()) + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _kept_together(line: str) -> str:
    """Where spaces part the columns, the words of one heading are joined by no-break spaces."""
    if not line[:1].isalpha():
        return line
    return re.sub(r"(?<=\S) (?=\S)" if "  " in line else r" (?=[(\[])", "\u00a0", line)


def _numeric_rows(lines: list[str], separator: str) -> int:
    if separator == " ":  # after another separator, a space is only padding
        lines = [line for line in lines if not re.search(r"[,;|] |\t", line)]
    rows = (cells for line in lines if separator in line for cells in _split([line], separator))
    return sum(map(_has_two_numbers, rows))


def _heading_width(lines: list[str], separator: str, is_heading: IsHeading) -> int:
    rows = (cells for line in lines if separator in line for cells in _split([line], separator))
    return max((len(cells) for cells in rows if is_heading(cells[:MAX_COLUMNS])), default=0)


def _holds_heading(is_heading: IsHeading, rows: Iterator[Row]) -> bool:
    return any(is_heading(cells) for _, cells in islice(rows, HEAD_ROWS))


def _has_two_numbers(cells: list[str]) -> bool:
    return len(list(islice(filter(is_figure, cells[:MAX_COLUMNS]), 2))) == 2


def _quick_body(text: str, start: int, line: int, separator: str) -> Iterator[Batch | list[Row]]:
    """A long table is mostly bare numbers, which can be split many lines at once."""
    digits = dict.fromkeys(map(ord, "0123456789.-" + "," * (separator != ",")))
    while start < len(text):
        end = text.find("\n", start + _BATCH_CHARACTERS) + 1 or len(text)
        chunk = text[start:end].removesuffix("\n")
        count = chunk.count("\n") + 1
        width = chunk.partition("\n")[0].count(separator) + 1
        cells = []
        if chunk.translate(digits) == "\n".join([separator * (width - 1)] * count):
            flat = chunk.replace("\n", separator) + separator
            has_blanks = flat[0] == separator or separator * 2 in flat or "-" + separator in flat
            cells = [] if has_blanks else flat[:-1].split(separator)
        if 1 < width <= MAX_COLUMNS and cells:
            yield Batch(range(line, line + count), [cells[n::width] for n in range(width)])
        else:
            yield list(_limited(_text_rows(chunk, separator, line - 1)))
        start, line = end, line + count


def _text_rows(text: str, separator: str, lines_before: int = 0) -> Iterator[Row]:
    reader = _split(_lines(text, lines_before), separator)
    line = 1
    try:
        for cells in reader:
            # A heading may wrap onto a few lines; a stray quotation mark swallows the table.
            if reader.line_num - line > 4:
                raise csv.Error
            yield lines_before + line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {line}: a quotation mark is never closed") from None


def _limited(rows: Iterable[Row]) -> Iterator[Row]:
    count = cells = 0
    for row in rows:
        found = row[1]
        while found and not found[-1].strip():
            found.pop()
        if not found:
            continue
        count, cells = count + 1, cells + len(found)
        if len(found) > MAX_COLUMNS:
            raise InputError(f"line {row[0]}: has more than {MAX_COLUMNS} columns")
        if count > MAX_ROWS or cells > MAX_CELLS:
            raise InputError(f"has more than {MAX_ROWS} rows or {MAX_CELLS} cells")
        yield row


def _holds_table(rows: Iterator[Row]) -> bool:
    return sum(_has_two_numbers(cells) for _, cells in islice(rows, HEAD_ROWS)) >= 2

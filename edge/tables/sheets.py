"""CSV, TSV and XLSX files into rows of text, each with its line number."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from edge.inputs.errors import InputError, suggestion
from edge.inputs.text import decode
from edge.tables.numerals import StoredNumber, looks_numeric

MAX_TABLE_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 64 * 2**20
MAX_ROWS = 200_000
MAX_COLUMNS = 256
MAX_CELLS = 3_000_000
MAX_SHEETS = 100
MAX_LINE_LENGTH = 16_384
HEAD_ROWS = 200
"""The table must start within this many rows that are not empty."""

Row = tuple[int, list[str]]
_SEPARATORS = "\t;|, "
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Sheet:
    rows: Callable[[], Iterator[Row]]
    """The rows that are not empty, afresh at each call."""
    separator: str = ""


def open_sheet(data: bytes, sheet: str | None = None) -> Sheet:
    """The format is told from the content, whatever the file is called."""
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_TABLE_BYTES // 2**20} MiB")
    if data.startswith(_OLD_EXCEL):
        raise InputError("is an old .xls or a password-protected workbook: save it as .xlsx or CSV")
    if data.startswith(b"%PDF"):
        raise InputError("is a PDF: the table is needed as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        rows = _workbook_rows(data, sheet)
        return _unpacked(Sheet(lambda: iter(rows)))
    if sheet is not None:
        raise InputError(f"is a text file, so it has no sheet {sheet!r}")
    text = decode(data)
    if re.match(r"\s*<[a-z?!]", text, re.IGNORECASE):
        raise InputError("is HTML or XML: open it in a spreadsheet, and save it as .xlsx or CSV")
    return _unpacked(_text_sheet(text))


def _unpacked(sheet: Sheet) -> Sheet:
    """A CSV that was opened with the wrong separator, and saved, has each line in one cell."""
    if any(len(cells) > 1 and any(map(looks_numeric, cells)) for _, cells in sheet.rows()):
        return sheet
    lines = {line: cells[0].replace("\n", " ") for line, cells in sheet.rows() if len(cells) == 1}
    # A lone column of numbers, such as 12,5, must not be cut into two.
    if 2 * sum(map(looks_numeric, lines.values())) >= len(lines):
        return sheet
    return _text_sheet("\n".join(lines.get(line, "") for line in range(1, max(lines) + 1)))


def _text_sheet(text: str) -> Sheet:
    if text.count("\n") > 2 * MAX_ROWS:
        raise InputError(f"has more than {MAX_ROWS} rows")
    head = list(islice(filter(str.strip, _lines(text)), HEAD_ROWS))
    separator = max(_SEPARATORS, key=lambda mark: _numeric_rows(head, mark))
    return Sheet(lambda: _limited(_text_rows(text, separator)), separator)


def _lines(text: str) -> Iterator[str]:
    for match in _LINE.finditer(text):
        if len(line := match[0]) > MAX_LINE_LENGTH:
            number = text.count("\n", 0, match.start()) + 1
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


def _has_two_numbers(cells: list[str]) -> bool:
    return len(list(islice(filter(looks_numeric, cells[:MAX_COLUMNS]), 2))) == 2


def _text_rows(text: str, separator: str) -> Iterator[Row]:
    reader = _split(_lines(text), separator)
    line = 1
    try:
        for cells in reader:
            # A heading may wrap onto a few lines; a stray quotation mark swallows the table.
            if reader.line_num - line > 4:
                raise csv.Error
            yield line, cells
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


def _workbook_rows(data: bytes, wanted: str | None) -> list[Row]:
    from openpyxl import load_workbook

    try:
        _check_archive(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            try:
                return list(_limited(_worksheet_rows(_choose(book.worksheets, wanted))))
            finally:
                book.close()
    except InputError:
        raise
    except Exception:  # a damaged workbook fails in the zip, XML or cell readers, each its own way
        raise InputError("is damaged, or is not an .xlsx workbook: save it again") from None


def _check_archive(data: bytes) -> None:
    # zipfile never yields more than a member's declared size, so these sizes can be trusted.
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES or len(members) > 2000:
        raise InputError(
            f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB or 2000 parts: "
            "save the table's sheet as CSV"
        )
    if any(member.filename == "content.xml" for member in members):
        raise InputError("is an OpenDocument file: save it as .xlsx or CSV")


def _choose(sheets: list[Any], wanted: str | None) -> Any:
    if len(sheets) > MAX_SHEETS:
        raise InputError(f"has more than {MAX_SHEETS} sheets")
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == wanted.casefold():
                return sheet
        titles = (repr(sheet.title)[1:-1] for sheet in sheets)
        raise InputError(f"has no sheet {wanted!r}; {suggestion(wanted, titles)}")
    tables = [sheet for sheet in sheets if len(sheets) == 1 or _holds_table(sheet)]
    if len(tables) > 1:
        names = ", ".join(repr(sheet.title) for sheet in tables)
        raise InputError(
            f"has a table on several sheets ({names}): "
            'choose with sheet = "…" beside the file\'s name, or --sheet'
        )
    return (tables or sheets)[0]


def _holds_table(sheet: Any) -> bool:
    head = islice(_worksheet_rows(sheet), HEAD_ROWS)
    return sum(_has_two_numbers(cells) for _, cells in head) >= 2


def _worksheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write a wrong extent, which would cut the table short
    room = 4 * MAX_CELLS  # empty cells cost time too
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        room -= len(values) + 1
        if room < 0 or line > 2**20:
            raise InputError(f"has more than {MAX_ROWS} rows or {MAX_CELLS} cells")
        yield line, list(map(_cell_text, values))


def _cell_text(value: object) -> str:
    if type(value) in (int, float):
        return StoredNumber(value)
    return "" if value is None else str(value)

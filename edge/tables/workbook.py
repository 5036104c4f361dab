"""An XLSX workbook's cells as text, within limits that are checked before it is parsed."""

import heapq
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from operator import itemgetter
from typing import Any

from edge.inputs.errors import InputError, suggestion
from edge.tables.number_rows import Row, cut_number_rows
from edge.tables.numerals import StoredNumber

MAX_UNPACKED_BYTES = 64 * 2**20
MAX_SHEETS = 100
MAX_CELLS = 3_000_000
MAX_EMPTY_CELLS = 1_200_000
"""Of formatted cells and rows with nothing in them, and of styles. Each takes time to parse."""
_MAX_BLANKS = 12_000_000
"""Of the cells to the left of one that stands far to the right. These take less."""
_MAX_MERGED = 20_000
_CHUNK = 2**19
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,2})([0-9]{1,7}):([A-Z]{1,2})[0-9]""")
_TOO_EMPTY = (
    "has millions of empty or merely formatted cells: copy the table into a new workbook, "
    "or save its sheet as CSV"
)

Merged = dict[int, list[tuple[int, int]]]
"""By line, the first and the last column of each merged cell that starts on it."""


@contextmanager
def worksheet(
    data: bytes, wanted: str | None, holds_table: Callable[[Iterator[Row]], bool], *, stored: bool
) -> Iterator[tuple[Iterator[Row], Merged]]:
    """The rows of the sheet that is named, or of the only one that holds a table."""
    from openpyxl import load_workbook

    try:
        merged = _inspect(data, stored=stored)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            try:
                sheet = _choose(book.worksheets, wanted, holds_table)
                yield _all_rows(sheet), merged.get(sheet._worksheet_path.lstrip("/"), {})
            finally:
                book.close()
    except InputError:
        raise
    except Exception:  # a damaged workbook fails in the zip, XML or cell readers, each its own way
        raise InputError("is damaged, or is not an .xlsx workbook: save it again") from None


def sheet_titles(data: bytes) -> list[str]:
    """Of a workbook's sheets that are not hidden. There are none in any other file."""
    from openpyxl import load_workbook

    if not data.startswith(b"PK\x03\x04"):
        return []
    try:
        _inspect(data, stored=False)
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
        book.close()
    except InputError:
        raise
    except Exception:
        return []  # reading it says why
    return [one.title for one in book.worksheets[:MAX_SHEETS] if one.sheet_state == "visible"]


def _inspect(data: bytes, *, stored: bool) -> dict[str, Merged]:
    """Refuse what would take long to parse, and find the merged cells of each part."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        # zipfile never yields more than a member's declared size, so these sizes can be trusted.
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES or len(members) > 2000:
            raise InputError(
                f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB or 2000 "
                "parts: save the table's sheet as CSV"
            )
        if any(member.filename == "content.xml" for member in members):
            raise InputError("is an OpenDocument file: save it as .xlsx or CSV")
        merged: dict[str, Merged] = {}
        idle = 0
        for member in () if stored else members:
            if re.search(r"media/|calcChain|\.bin$", member.filename):  # which are never parsed
                continue
            cells = 0
            spans: list[tuple[bytes, bytes, bytes]] = []
            for text in _chunks(archive, member):
                if b"<!ENTITY" in text:
                    raise InputError("is damaged, or is not an .xlsx workbook: save it again")
                # A filled cell takes up to four elements, with its formula and its share of a row.
                filled = text.count(b"</v>") + text.count(b"</t>") + text.count(b":v>") // 2
                filled -= text.count(b"<v></v>") + text.count(b"<t></t>")
                idle += 5 * text.count(b"<mergeCell ")
                idle += max(text.count(b"<") - text.count(b"</") - 4 * filled, 0)
                cells += filled
                if cells > MAX_CELLS:
                    raise InputError(f"has more than {MAX_CELLS} cells on one sheet")
                if idle > MAX_EMPTY_CELLS:
                    raise InputError(_TOO_EMPTY)
                if b"mergeCell" in text and len(spans) < _MAX_MERGED:
                    spans += _MERGED.findall(text)
            for first, line, last in spans:
                on_line = merged.setdefault(member.filename, {}).setdefault(int(line), [])
                on_line.append((_column(first), _column(last)))
    return merged


def _chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """A part's XML in pieces that each end with a whole tag."""
    rest = b""
    with archive.open(member) as part:
        while more := part.read(_CHUNK):
            text = rest + more
            cut = text.rfind(b">") + 1 or len(text)
            rest = text[cut:]
            yield text[:cut]


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters))) - 1


def _choose(
    sheets: list[Any], wanted: str | None, holds_table: Callable[[Iterator[Row]], bool]
) -> Any:
    if len(sheets) > MAX_SHEETS:
        raise InputError(f"has more than {MAX_SHEETS} sheets")
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == wanted.casefold():
                return sheet
        titles = (repr(sheet.title)[1:-1] for sheet in sheets)
        raise InputError(f"has no sheet {wanted!r}; {suggestion(wanted, titles)}")
    room = _MAX_BLANKS // len(sheets)
    tables = [sheet for sheet in sheets if len(sheets) == 1 or holds_table(_rows(sheet, 4 * room))]
    if len(tables) > 1:
        names = ", ".join(repr(sheet.title) for sheet in tables)
        raise InputError(
            f"has a table on several sheets ({names}): "
            'choose with sheet = "…" beside the file\'s name, or --sheet'
        )
    return (tables or sheets)[0]


def _all_rows(sheet: Any) -> Iterator[Row]:
    """Those that are not empty. openpyxl is left only the rows that are more than bare numbers."""
    with sheet._get_source() as source:
        rest, number_rows = cut_number_rows(source.read(), sheet.parent._date_formats)
    sheet._get_source = lambda: io.BytesIO(rest)
    return heapq.merge(filter(itemgetter(1), _rows(sheet)), number_rows, key=itemgetter(0))


def _rows(sheet: Any, room: int = _MAX_BLANKS) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write a wrong extent, which would cut the table short
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        room -= len(values) + 1
        if room < 0 or line > 2**20:
            raise InputError(_TOO_EMPTY)
        blank = values.count(None)
        # Text is made only up to the last cell that can hold anything.
        filled = len(values) - blank
        near = len(values) < 300 or 300 - values[:300].count(None) < filled
        yield line, list(map(_cell_text, islice(values, None if near else 300))) if filled else []


def _cell_text(value: object) -> str:
    if type(value) in (int, float):
        return StoredNumber(value)
    return "" if value is None else str(value)

"""The text of a PDF that lng-edge drew, as rows of cells. Any other kind of drawing is refused.

pypdf finds the pages and fonts. The drawing is read here, so that nothing in it goes unread.
"""

import io
import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from pypdf import PdfReader

from edge.inputs.errors import InputError

MAX_PAGES = 500
MAX_DRAWING_BYTES = 32 * 2**20
_BODY_POINTS = 50, 795  # between the footer and the header of an A4 page
_ROW_POINTS = 3
_TOKEN = re.compile(rb"\((?:\\.|[^\\()])*\)|[^\s()]+|[()]", re.DOTALL)
_ESCAPE = re.compile(rb"\\([0-7]{1,3}|.)", re.DOTALL)
_ESCAPED = {b"n": b"\n", b"r": b"\r", b"t": b"\t", b"b": b"\b", b"f": b"\f", b"\n": b""}
_CHARACTER = re.compile(rb"<([0-9A-F]{2})> <([0-9A-F]{4})>")
_CODE_POINT = r"U\+(?:10|[0-9A-F])?[0-9A-F]{4}"
_SPELT_OUT = re.compile(rf"\[({_CODE_POINT}(?:\s+{_CODE_POINT})*)\]")
# Straight lines, boxes and colours, of which no figure is made.
_PLAIN_DRAWING = frozenset(b"n m l re S f f* w J j d rg RG gs TL Tw".split())
_PAGE_KEYS = {"/Contents", "/MediaBox", "/Parent", "/Resources", "/Rotate", "/Trans", "/Type"}
_ROOT_KEYS = {"/Lang", "/PageMode", "/Pages", "/Type"}

logging.getLogger("pypdf").setLevel(logging.CRITICAL)  # its complaints are no part of a verdict


class _Cell(NamedTuple):
    x: float
    y: float
    text: str
    upright: bool


@dataclass(frozen=True)
class PdfText:
    language: str
    rows: list[list[str]]
    margins: list[list[str]]
    """For each page, its header, its footer and the marks across it."""


def read_pdf(data: bytes) -> PdfText:
    reader = PdfReader(io.BytesIO(data))
    root = reader.root_object
    if len(reader.pages) > MAX_PAGES:
        raise InputError(f"has more than {MAX_PAGES} pages")
    rows, margins, size = [], [], 0
    for page in reader.pages:
        if extra := {*page} - _PAGE_KEYS or {*root} - _ROOT_KEYS:
            raise _foreign(min(extra))
        drawing = contents.get_data() if (contents := page.get_contents()) is not None else b""
        if (size := size + len(drawing)) > MAX_DRAWING_BYTES:
            raise InputError(f"unpacks to more than {MAX_DRAWING_BYTES // 2**20} MiB")
        cells = [cell for cell in _cells(drawing, page["/Resources"]) if cell.text]
        in_body = [c.upright and _BODY_POINTS[0] < c.y < _BODY_POINTS[1] for c in cells]
        margins.append([cell.text for cell, body in zip(cells, in_body, strict=True) if not body])
        rows += _rows([cell for cell, body in zip(cells, in_body, strict=True) if body])
    return PdfText(str(root.get("/Lang", "")), rows, margins)


def _rows(cells: list[_Cell]) -> list[list[str]]:
    """By where they stand on the page, whatever the order in which they were drawn."""
    top = float("inf")

    def row_of(cell: _Cell) -> float:
        nonlocal top
        top = top if top - cell.y <= _ROW_POINTS else cell.y
        return top

    downwards = groupby(sorted(cells, key=lambda cell: -cell.y), row_of)
    return [[cell.text for cell in sorted(row)] for _, row in downwards]


def _cells(
    drawing: bytes, resources: Any, origin: tuple[float, float] = (0, 0), *, nested: bool = False
) -> Iterator[_Cell]:
    """Each text object is a cell or a paragraph."""
    fonts = {name.encode(): _characters(font) for name, font in resources["/Font"].items()}
    (x, y), upright, font = origin, True, fonts[min(fonts)]
    saved: list[tuple[float, float, bool, Mapping[int, str] | None]] = []
    operands: list[bytes] = []
    text, start = "", (0.0, 0.0)
    for token in _TOKEN.findall(drawing):
        if token[:1] in b"(/[]+-.0123456789" and token != b"(":
            operands.append(token)
            continue
        if token == b"Tj":
            text += _decoded(operands[0], font)
        elif token in (b"T*", b"Td"):
            text += " "
        elif token == b"Tm":
            upright &= [float(one) for one in operands[:4]] == [1, 0, 0, 1]
            start = start if text.strip() else (float(operands[4]), float(operands[5]))
        elif token == b"Tf":
            font = fonts[operands[0]]
        elif token == b"ET":
            yield _Cell(x + start[0], y + start[1], plain_text(text), upright)
        elif token == b"BT":
            text, start = "", (0, 0)
        elif token == b"cm":
            upright &= [float(one) for one in operands[:4]] == [1, 0, 0, 1]
            x, y = x + float(operands[4]), y + float(operands[5])
        elif token == b"q":
            saved.append((x, y, upright, font))
        elif token == b"Q":
            x, y, upright, font = saved.pop()
        elif token == b"Do" and not nested:
            form = resources["/XObject"][operands[0].decode()]
            if form["/Subtype"] != "/Form":
                raise _foreign("a picture")
            yield from _cells(form.get_data(), form["/Resources"], (x, y), nested=True)
        elif token not in _PLAIN_DRAWING:
            raise _foreign(f"{token[:20].decode('latin-1')!r}")
        operands = []


def _characters(reference: Any) -> Mapping[int, str] | None:
    """None for a standard font, whose codes are their characters."""
    font = reference.get_object()
    if "/ToUnicode" not in font:
        return None
    pairs = _CHARACTER.findall(font["/ToUnicode"].get_data())
    return {int(code, 16): chr(int(character, 16)) for code, character in pairs}


def _decoded(string: bytes, font: Mapping[int, str] | None) -> str:
    def unescaped(escape: re.Match[bytes]) -> bytes:
        own = escape[1]
        return bytes([int(own, 8) % 256]) if own[0] in b"01234567" else _ESCAPED.get(own, own)

    if not string.startswith(b"("):
        raise _foreign("text in another form")
    codes = _ESCAPE.sub(unescaped, string[1:-1])
    return codes.decode("latin-1") if font is None else "".join(font[code] for code in codes)


def plain_text(text: str) -> str:
    """The same whichever fonts the machine that drew it had."""

    def characters(spelt: re.Match[str]) -> str:
        return "".join(chr(int(code[2:], 16)) for code in spelt[1].split())

    return re.sub(" +", " ", _SPELT_OUT.sub(characters, text)).strip()


def _foreign(what: str) -> InputError:
    return InputError(f"holds something that lng-edge does not draw: {what}")

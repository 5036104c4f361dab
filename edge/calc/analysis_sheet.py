"""A laboratory's results as a CSV or XLSX file: names down one column, or along one row."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

from edge.inputs.documents import MAX_DOCUMENT_BYTES, parse_document
from edge.inputs.errors import InputError, located
from edge.inputs.numbers import to_decimal
from edge.inputs.text import decode, read_bytes
from edge.metrology.composition import component_name
from edge.tables.numerals import StoredNumber
from edge.tables.sheets import Row, cell_at, labelled_rows

MAX_ROWS = 500
_TOML = re.compile(r"""^[ \t]*(?!sep=)(?:[\w.-]+|".*"|'.*')\s*=|\A\s*\{""", re.MULTILINE)
_MOLAR = re.compile(r"\bmol|mol\b", re.IGNORECASE)
_NOT_MOLAR = re.compile(r"\b(?:mass[a-z]*|masa|wt|weight|poids|peso|vol[a-z]*|ppm[a-z]*)\b", re.I)
_BESIDE = re.compile(r"uncert|incert|±|limit|min|max|spec|method|m[eé]tod|^n[o°º]?\.?$|^#$", re.I)
_UNIT = re.compile(
    r"[(\[]?\s*(?:mol(?:e|ar)?\.? ?%|% ?(?:mol[a-z/]*)?|mg/n?m[3³]n?)\s*[)\]]?", re.I
)
_TOTAL = re.compile(r"\s*(?:total|sum|somme|suma)", re.IGNORECASE)
_OTHER_GASES = re.compile(
    r"h[eé]li|h[iy]drog|arg[oó]n|water|benz|.{0,5}(?:butan|pentan|hexan|decan|[iy]len)|carbon mon"
    r"|(?:he|h2|h2s|h2o|ar|co|[in]?-?c[0-9]+(?:h[0-9]+)?\+?)$",
    re.IGNORECASE,
)
_NONE_FOUND = re.compile(r"-|–|n\.?d\.?|nil|not detected|<\s*[0-9][0-9.,]*", re.IGNORECASE)


def read_results(path: Path, *, of_components: bool) -> dict[str, Any]:
    """Figures by name from a TOML, JSON, CSV or XLSX file: mol %, or else mg/m³ of sulphur."""
    data = read_bytes(path, MAX_DOCUMENT_BYTES)
    is_document = path.suffix.lower() in (".toml", ".json")
    with located(path):
        if not is_document and (
            data.startswith((b"PK", b"\xd0\xcf")) or not _TOML.search(decode(data))
        ):
            rows = list(islice(labelled_rows(data), MAX_ROWS + 1))
            if len(rows) > MAX_ROWS:
                raise InputError(f"has more than {MAX_ROWS} rows, which is no single analysis")
            return _composition(rows) if of_components else _compounds(rows)
    return parse_document(data, str(path))


def _component(cell: str) -> str | None:
    """The component in "Methane", "CH4 (mol %)" or "Methane (C1)"."""
    text = _UNIT.sub("", cell[:80])
    for name in (text, *re.split(r"[()\[\]/]", text)):
        try:
            return component_name(name)
        except InputError:
            continue
    return None


def _figure(cell: str) -> Decimal | None:
    """What is below the limit of detection counts as 0. A comma is always a decimal one."""
    text = _UNIT.sub("", cell).strip(" \u00a0\u200b\u200e\"'=")
    if _NONE_FOUND.fullmatch(text):
        return Decimal(0)
    try:
        # A workbook keeps 91.2 as 91.200000000000003.
        return to_decimal(
            f"{float(cell):.12g}" if isinstance(cell, StoredNumber) else text.replace(",", ".")
        )
    except InputError:
        return None


def _composition(rows: list[Row]) -> dict[str, Any]:
    named = [[_component(cell) for cell in cells] for _, cells in rows]
    width = max((len(cells) for _, cells in rows), default=0)
    down = [{names[n] for names in named if n < len(names)} - {None} for n in range(width)]
    along = [set(names) - {None} for names in named]
    if not any(down):
        raise InputError("names no component: expected rows such as methane,91.2")
    if max(map(len, along)) > max(map(len, down)):
        rows = rows[along.index(max(along, key=len)) :]
        places = [f"column {n + 1}" for n in range(width)]
        table = [[cell_at(cells, n) for _, cells in rows] for n in range(width)]
        return _results(table, places, 0)
    places = [f"line {line}" for line, _ in rows]
    return _results([cells for _, cells in rows], places, down.index(max(down, key=len)))


def _results(table: Sequence[Sequence[str]], places: Sequence[str], key: int) -> dict[str, Any]:
    """The figure beside each component that is named in column `key`."""
    listed = [n for n, cells in enumerate(table) if _component(cell_at(cells, key))]
    column = _column_of_results(table, listed, key)
    # The list runs from its heading, or else its first component, to its total or its last.
    headed = [n for n in range(listed[0]) if re.search("mol|%", cell_at(table[n], column), re.I)]
    totals = [n for n in range(listed[-1], len(table)) if _TOTAL.match(cell_at(table[n], key))]
    first, last = max(headed, default=listed[0]), min(totals, default=listed[-1])
    found: dict[str, Any] = {}
    for n, cells in enumerate(table):
        name, typed = cell_at(cells, key).strip(), cell_at(cells, column)
        component, figure = _component(name), _figure(typed)
        # Around the components stand the sample's number, the total, the calorific value and more.
        is_among = first < n < last or _OTHER_GASES.match(name)
        is_trace = re.search("mg|ppm", " ".join(cells), re.IGNORECASE)
        if not component and (not figure or not is_among or is_trace or _TOTAL.match(name)):
            continue
        with located(places[n]):
            if not component:
                component_name(name)
            if figure is None:
                raise InputError(f"{name!r:.40} has {typed!r:.40}, which is no number")
            if _NOT_MOLAR.search(" ".join([name, *table[n][column + 1 : column + 2]])):
                raise InputError(f"{name!r:.40} is not in mol %")
            if component in found:
                raise InputError(f"{component} is given twice")
        found[component or name] = figure
    return found


def _column_of_results(table: Sequence[Sequence[str]], listed: list[int], key: int) -> int:
    above = table[: listed[0]]
    headings = {
        n: " ".join(cell_at(cells, n) for cells in above[-2:] if len(cells) > key + 1).strip()
        for n in range(max(len(table[row]) for row in listed))
        if n != key
        and 2 * sum(_figure(cell_at(table[row], n)) is not None for row in listed) > len(listed)
    }
    results = [n for n, text in headings.items() if not _BESIDE.search(text)]
    results = [n for n in results if n > key] or results
    # Neither a row of dashes nor the total of a single analysis is a second set of figures.
    own = [n for n in results if any(_figure(cell_at(table[row], n)) for row in listed)]
    results = [n for n in own if not _TOTAL.match(headings[n])] or own or results
    molar = [n for n in results if not _NOT_MOLAR.search(headings[n])]
    molar = [n for n in molar if _MOLAR.search(headings[n])] or molar
    if not molar:
        raise InputError("has no figures in mol % beside its components")
    if len(molar) > 1:
        raise InputError(
            f"has {len(molar)} sets of figures: keep that of one analysis, in mol %. If commas "
            "part both columns and digits, save it with semicolons"
        )
    titles = " ".join(cell for cells in above for cell in cells)
    if re.search(
        r"(?:mass|wt|weight) ?%|% ?(?:mas|w/w|wt|m/m)", titles, re.I
    ) and not _MOLAR.search(titles):
        raise InputError("is in per cent by mass, where mol % is needed")
    return molar[0]


def _compounds(rows: list[Row]) -> dict[str, Any]:
    """Any name will do for a sulphur compound, so each row must be a name and one figure."""
    found: dict[str, Any] = {}
    for line, cells in rows:
        name, *rest = (cell.strip() for cell in cells if cell.strip())
        figures = [figure for figure in map(_figure, rest) if figure is not None]
        if any(re.search("ppm|µg|mg/kg", cell, re.IGNORECASE) for cell in cells):
            raise InputError(f"line {line}: sulphur is needed in mg/m³")
        if len(figures) > 1 or (figures and name in found) or (found and rest and not figures):
            raise InputError(f"line {line}: expected a compound, named once, and one figure")
        if not figures:
            continue
        if not (found and _TOTAL.fullmatch(name)):
            found[name] = figures[0]
    if not found:
        raise InputError("names no compound: expected rows such as H2S,0.4")
    return found

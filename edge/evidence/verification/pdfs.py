"""What a bundle's PDF shows, against the same document drawn again from its checked JSON.

A PDF by this very build must show the same rows. Another release may have laid it out and worded
it otherwise, so there each figure must be a true one, under its own label and with its own unit.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from decimal import InvalidOperation
from typing import Any, NamedTuple

from edge.documents.language import Language
from edge.evidence.verification.pdf_text import PdfText, plain_text

_FIGURE = re.compile(r"(?:(?<![\w.])[-−])?\d+(?:[.,]\d+| \d{3}(?!\d))*")
_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d UTC")
# With the marks of a manual value and of a probe in the liquid or the vapour.
_FIGURE_CELL = re.compile(r"(\* )?([LV]\s+)?[-−\d.,:\s]*\d")
_UNITS = frozenset(["mm", "m", "m³", "°C", "°", "mbar", "kg", "MJ", "GJ", "kWh", "MMBtu"])
_FOOTER = re.compile(r"\b[0-9a-f]{64}\b|lng-edge \S+$")
_FINGERPRINT = re.compile("sha256:[0-9a-f]{64}")
_PLAIN_NUMBER = re.compile(r"-?\d{1,40}(\.\d{1,40})?")


class _Statement(NamedTuple):
    """A label, and the figures and units that stand with it."""

    label: str
    figures: tuple[str, ...]
    units: tuple[str, ...]
    shown: str


def pdf_problems(
    stated: PdfText, own: PdfText, content: Mapping[str, Any], say: Language, *, exact: bool
) -> Iterator[str]:
    units = _UNITS | {say.known(line["unit"]) for line in content.get("lines", ())}
    statements = [one for row in _without_key(stated) for one in _statements(row, units)]
    true = [one for row in _without_key(own) for one in _statements(row, units)]
    yield from _wrong_figures(statements, true)
    known = {figure for row in own.rows for cell in row for figure in _figures(cell)}
    known |= {figure for text in _texts(content, say) for figure in _figures(text)}
    for statement in statements:
        if not known.issuperset(statement.figures):
            yield f"shows '{statement.shown:.200}', which the readings do not give"
    yield from _margin_problems(stated, own, say, exact=exact)
    yield from _omissions(stated, statements, content, say)
    if exact:
        yield from (f"shows '{row:.200}', which it should not" for row in _lacking(own, stated))
        yield from (f"does not show '{row:.200}'" for row in _lacking(stated, own))


def names_only(stated: PdfText, record_hash: str, fingerprint: str) -> bool:
    """Its footers name that record, and its annex, if it has one, that key."""
    keys = {row[0] for row in stated.rows if _is_key(row)}
    return keys <= {fingerprint} and all(record_hash in "".join(page) for page in stated.margins)


def _figures(text: str) -> list[str]:
    return _FIGURE.findall(" ".join(text.split()))  # a no-break space is drawn as a plain one


def _is_key(row: list[str]) -> bool:
    return len(row) == 1 and bool(_FINGERPRINT.fullmatch(row[0]))


def _without_key(text: PdfText) -> list[list[str]]:
    """Nor the note on spelt-out characters, which depends on the fonts at hand."""
    return [row for row in text.rows if not _is_key(row) and not row[0].startswith("[U+…]")]


def _statements(row: list[str], units: frozenset[str]) -> Iterator[_Statement]:
    """A row may hold several. Figures before the first label, such as a number, belong to it."""
    groups: list[list[str]] = [[]]
    labels: list[str] = []
    for cell in row:
        wordy = any(map(str.isalpha, cell)) and cell not in units
        if wordy and not (
            _FIGURE_CELL.fullmatch(cell) or _TIME.match(cell) or _is_amount(cell, units)
        ):
            groups += [[]] * bool(labels)
            labels.append(cell)
        groups[-1].append(cell)
    for label, cells in zip(labels or [""], groups, strict=True):
        yield _Statement(
            _squeezed(_FIGURE.sub("#", label)),
            tuple(figure for cell in cells for figure in _figures(cell)),
            tuple(cell for cell in cells if cell in units),
            " ".join(cells),
        )


def _is_amount(cell: str, units: frozenset[str]) -> bool:
    number, _, unit = cell.rpartition(" ")
    return unit in units and bool(_FIGURE_CELL.fullmatch(number))


def _wrong_figures(stated: Iterable[_Statement], own: Iterable[_Statement]) -> Iterator[str]:
    by_label = defaultdict(list)
    for statement in own:
        by_label[statement.label].append(statement)
    for statement in stated:
        alike = [one for one in by_label[statement.label] if one.figures]
        if not statement.figures or any(one[1:3] == statement[1:3] for one in alike):
            continue
        # Another release may give it in another unit, but then it is another figure too.
        rivals = [o for o in alike if o.units == statement.units or o.figures == statement.figures]
        if rivals and statement.label:
            true = max(rivals, key=lambda one: len({*one.figures} & {*statement.figures}))
            yield f"shows '{statement.shown:.200}', but the readings give '{true.shown:.200}'"


def _texts(value: Any, say: Language) -> Iterator[str]:
    """Everything in a document's content, as a PDF would print it."""
    if isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item, say)
    elif value is not None:
        yield str(value)
        if _PLAIN_NUMBER.fullmatch(str(value)):
            with suppress(InvalidOperation):
                yield say.number(str(value))


def _margin_problems(stated: PdfText, own: PdfText, say: Language, *, exact: bool) -> Iterator[str]:
    def figures(cells: list[str]) -> set[str]:
        return {figure for cell in cells for figure in _figures(_FOOTER.sub("", cell))}

    marks = {cell for cell in own.margins[0] if cell.isupper()}
    if not exact:  # up to 0.2.0, a final document that had another mark had that one alone
        marks = {mark.removeprefix(f"{say('FINAL')} · ") for mark in marks}
    for number, page in enumerate(stated.margins, 1):
        allowed = figures(own.margins[0]) | {str(number), str(len(stated.margins))}
        for figure in figures(page) - allowed:
            yield f"shows {figure:.40} in the margin of page {number}"
        for mark in marks - set(page):
            yield f"is not marked {mark} on page {number}"


def _omissions(
    stated: PdfText, statements: list[_Statement], content: Mapping[str, Any], say: Language
) -> Iterator[str]:
    amounts = [(line["value"], say.known(line["unit"])) for line in content.get("lines", ())]
    for measured in (content, *content["tanks"]) if "tanks" in content else ():
        amounts.append((measured["volume_m3"], "m³"))
    for value, unit in amounts:
        (figure,) = _figures(say.number(value))
        if not any(figure in one.figures and unit in (*one.units, "") for one in statements):
            yield f"does not show {figure} {unit}"
    whole = _squeezed("".join(cell for row in stated.rows for cell in row))
    particulars = [content[key] for key in ("transfer", "ship", "contract", "reference")]
    warnings = [*enumerate(content["warnings"], 1), *enumerate(content.get("needs", ()), 1)]
    for number, words in [*((0, one) for one in particulars), *warnings]:
        translated = say.known(words)
        if _squeezed(words) in whole or _squeezed(translated) in whole:
            continue
        # A translation may have been improved since, but it has its place and its figures.
        rows = (row for row in stated.rows if row[0] == f"{number}." and translated != words)
        if not any({*_figures(row[-1])} >= {*_figures(translated)} for row in rows):
            yield f"does not show '{words:.200}'"


def _lacking(text: PdfText, wanted: PdfText) -> list[str]:
    """The rows of `wanted` that `text` has not. A page may break inside one."""
    own = [_squeezed("".join(row)) for row in _without_key(text)]
    rows, whole = set(own), "".join(own)
    return [
        " ".join(row)
        for row in _without_key(wanted)
        if (squeezed := _squeezed("".join(row))) not in rows and squeezed not in whole
    ]


def _squeezed(text: str) -> str:
    """Users' own text may look like a spelt-out character, so it is read as the PDF's is."""
    return "".join(unicodedata.normalize("NFC", plain_text(text)).split())

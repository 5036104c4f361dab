"""Documents as CSV in which no text can act as a formula, and every number stays a number."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import TextIO

from edge.documents.content_types import (
    AnalysisContent,
    CertificateContent,
    Contents,
    Document,
    ManualEntry,
    SurveyContent,
)
from edge.inputs.text import printable
from edge.messages.payloads import Acceptance
from edge.metrology.composition import COMPONENTS

Cell = object
"""Text, a number, true or false, or None."""
Row = Sequence[Cell]

ANALYSIS_COLUMNS = (
    *("time", "berth", "transfer", "simulated", "number", "analyser", "stream"),
    *("verdict", "reason"),
    *(f"{name}_mol_percent" for name in COMPONENTS),
)
_HARMLESS = re.compile(r"\w[\w.:+-]*", re.ASCII)
_FORMULA = r'[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20]'
# A spreadsheet that splits on the other separator starts a cell there too, whatever the quotes.
# At the end of a text, it would take the closing quote for an opening one and run into the next.
_CELL_START = {
    decimal_comma: re.compile(rf'^(?={_FORMULA})|(?<={other})(?={_FORMULA}|[\s"]*$)')
    for decimal_comma, other in ((False, ";"), (True, ","))
}
_HEADING = (
    *("version", "document", "site", "berth", "transfer", "status", "revision", "simulated"),
    *("issued", "ship", "imo", "contract", "operation", "reference", "record_hash"),
)
_SHIP_WIDE = tuple(Contents.__annotations__)
_TANK_FIGURES = ("level_mm", "corrected_level_mm", "shell_factor", *_SHIP_WIDE)


def write_csv(file: TextIO, rows: Iterable[Row], *, decimal_comma: bool = False) -> None:
    """With a decimal comma, cells are parted by semicolons, as such spreadsheets expect."""
    # Without the mark, Excel reads UTF-8 as the local code page.
    file.write("\ufeff")
    writer = csv.writer(file, delimiter=";" if decimal_comma else ",")
    writer.writerows([_cell(value, decimal_comma) for value in row] for row in rows)


def _cell(value: Cell, decimal_comma: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return value if _HARMLESS.fullmatch(value) else _guarded(value, decimal_comma)
    number = str(value).lower()  # true and false too
    if "e" in number and not isinstance(value, bool):
        number = f"{Decimal(number):f}"
    return number.replace(".", ",") if decimal_comma else number


def _guarded(text: str, decimal_comma: bool) -> str:
    return _CELL_START[decimal_comma].sub("'", printable(text))


def _as_bytes(header: Row, rows: Iterable[Row]) -> bytes:
    text = io.StringIO()
    write_csv(text, [header, *rows])
    return text.getvalue().encode()


def _number(text: object) -> Decimal | None:
    return None if text is None else Decimal(str(text))


def _heading(content: Document) -> tuple[str, ...]:
    return (*_HEADING, "replayed") if content.get("replayed") else _HEADING


def certificate_csv(content: CertificateContent) -> bytes:
    rows: list[Row] = [("heading", key, content.get(key), "", "") for key in _heading(content)]
    for name, survey in content["surveys"].items():
        rows += [("heading", f"{name}_{key}", value, "", "") for key, value in survey.items()]
    rows.append(("heading", "composition_source", content["composition_source"], "", ""))
    rows += [
        ("heading", f"{key}_at", c, "", "") for key, c in content["reference_conditions"].items()
    ]
    rows += [
        (line["part"], line["key"], Decimal(line["value"]), line["unit"], line["label"])
        for line in content["lines"]
    ]
    uncertainty = content["uncertainty"]
    rows += [
        ("uncertainty", key, uncertainty.get(key), unit, "")
        for key, unit in (("expanded_mj", "MJ"), ("percent", "%"), ("coverage_factor", ""))
    ]
    for entry in content["manual_values"]:
        key = f"{entry['survey']}.{entry['key']}"
        rows.append(("manual", key, _number(entry["value"]), "", _signed_off(entry)))
    for check in content["checks"]:
        rows.append(("check", check["name"], check["status"], "", "; ".join(check["reasons"])))
        if accepted := check["accepted"]:
            rows.append(("accepted", check["name"], accepted["time"], "", _signed_off(accepted)))
    for section, texts in (("warning", content["warnings"]), ("needed", content["needs"])):
        rows += [(section, n, text, "", "") for n, text in enumerate(texts, 1)]
    rows += [("input", one["name"], one["sha256"], "", one["role"]) for one in content["inputs"]]
    for change in content["changes"] or ():
        before = f"{change['subject']}, {change['time']}, from {change['old'] or 'not set'}"
        rows.append(("change", change["key"], change["new"], "", before))
    return _as_bytes(("section", "key", "value", "unit", "description"), rows)


def survey_csv(content: SurveyContent) -> bytes:
    return _as_bytes(("section", "tank", "key", "value", "description"), _survey_rows(content))


def _survey_rows(content: SurveyContent) -> Iterator[Row]:
    for key in (*_heading(content), "method", "started", "ended", "lines_full"):
        yield "heading", "", key, content.get(key), ""
    for key in (*_SHIP_WIDE, "trim_m", "list_deg"):
        yield "ship", "", key, _number(content.get(key)), ""
    for tank in content["tanks"]:
        yield "tank", tank["name"], "gauge", tank["gauge"], ""
        corrections = {
            f"{name.replace(' ', '_')}_correction_mm": mm
            for name, mm in tank["corrections_mm"].items()
        }
        for key, value in ({key: tank.get(key) for key in _TANK_FIGURES} | corrections).items():
            yield "tank", tank["name"], key, _number(value), ""
        for number, probe in enumerate(tank["probes"], 1):
            yield "tank", tank["name"], f"probe{number}_wet", probe["wet"], ""
    for key, read in content["readings"].items():
        name, _, instrument = key.rpartition(".")
        yield from (("reading", name, instrument, _number(value), "") for value in read)
    for entry in content["manual_values"]:
        name, _, instrument = entry["key"].rpartition(".")
        yield "manual", name, instrument, _number(entry["value"]), _signed_off(entry)
    yield from (("warning", "", n, text, "") for n, text in enumerate(content["warnings"], 1))


def _signed_off(entry: ManualEntry | Acceptance) -> str:
    return f"{entry['by']}: {entry['reason']}"


def analyses_csv(content: CertificateContent) -> bytes:
    rows = [analysis_row(content, analysis) for analysis in content["analyses"]]
    heading, *rows = as_replayed([ANALYSIS_COLUMNS, *rows], bool(content.get("replayed")))
    return _as_bytes(heading, rows)


def as_replayed(rows: Iterable[Row], replayed: bool) -> Iterator[Row]:
    """A heading and its rows, with one more column if they are of a replay."""
    for number, row in enumerate(rows):
        yield (*row, True if number else "replayed") if replayed else row


def analysis_row(about: Mapping[str, object], analysis: AnalysisContent) -> Row:
    """`about` gives the berth, the transfer and whether it is simulated."""
    known = {**about, **analysis}
    shares = [_number(analysis["mol_percent"].get(name)) for name in COMPONENTS]
    return [*(known[key] for key in ANALYSIS_COLUMNS[: -len(COMPONENTS)]), *shares]

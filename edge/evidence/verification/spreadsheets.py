"""A bundle's CSV files, against those that are drawn from its checked JSON."""

import csv
import io
from collections.abc import Iterator

Row = dict[str, str]

# Every edition gave all the rows of these. A later one may add to the others.
_WHOLE_SECTIONS = (None, "quantity", "quality", "reading", "manual", "warning", "needed")
_MARKS = ("transfer", "status", "revision", "simulated", "replayed")


def csv_problems(data: bytes, drawn: bytes, *, exact: bool) -> Iterator[str]:
    """The record's hash is left out, as it is no figure."""
    (columns, stated), (own_columns, own) = _read(data), _read(drawn)
    if columns != own_columns[: max(len(columns), len(own_columns) * exact, 4)]:
        yield "has other columns than lng-edge writes"
        return
    own = [{column: row[column] for column in columns} for row in own]
    remaining, missing = iter(own), []
    for number, row in enumerate(stated, 2):
        for candidate in remaining:
            if _matches(row, candidate, exact=exact):
                break
            missing.append(candidate)
        else:
            true = next((one for one in own if _name(one) == _name(row) and one != row), None)
            given = f"the readings give {_shown(true)}" if true else "the readings do not give it"
            yield f"line {number}: states {_shown(row)}, but {given}"
            return
    for row in (*missing, *remaining):
        if exact or row.get("section") in _WHOLE_SECTIONS or row.get("key") in _MARKS:
            yield f"leaves out {_shown(row)}"


def _read(data: bytes) -> tuple[list[str], list[Row]]:
    columns, *rows = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))
    return columns, [dict(zip(columns, row, strict=True)) for row in rows]


def _matches(stated: Row, own: Row, *, exact: bool) -> bool:
    if stated.get("key") == own.get("key") == "record_hash":
        return True
    if not exact and stated.get("description") == "":
        return stated == own | {"description": ""}
    return stated == own


def _name(row: Row) -> list[str | None]:
    return [row.get(column) for column in ("section", "tank", "key", "number")]


def _shown(row: Row) -> str:
    return f"{' '.join(cell for cell in row.values() if cell):.300}"

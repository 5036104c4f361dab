"""A contract's own table, as people save it, into a `Table`."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal

from edge.contracts.slips import find_slips
from edge.inputs.errors import InputError, located
from edge.metrology.composition import component_name
from edge.metrology.constants import Role, Table, combustion_temperatures
from edge.metrology.rules import OwnTable
from edge.tables.numerals import DecimalMark, find_decimal_mark, looks_numeric, read_number
from edge.tables.sheets import open_sheet

MAX_ROWS = 500
MAX_PROBLEMS = 20

_Row = tuple[int, list[str]]
_CELSIUS = r"(?:0|15|15\.55|20|25|60f)"
_COMPONENT_COLUMN = re.compile(
    rf"molar_mass|gross_(?:kj_mol|mj_kg|mj_m3)_{_CELSIUS}|gross_btu_(?:lb|ft3)_60f"
    rf"|summation_{_CELSIUS}|summation_60f_per_sqrt_psia"
)
_DEGREES = re.compile(r"\s*[(\[]?\s*(?:[°º]|deg\.?)?\s*[CK]?[)\]]?\s*$", re.IGNORECASE)


def read_own_table(role: Role, own: OwnTable, data: bytes, *, strictly: bool) -> Table:
    """Components or molar masses run down the first column. Titles and notes are ignored."""
    sheet = open_sheet(data, own.sheet)
    by_component = role in ("components", "molar_volumes")
    (heading_line, headings), body = _heading_and_body(list(sheet.rows()), by_component)
    mark = own.decimal_mark or find_decimal_mark(
        [([line] * len(cells), cells) for line, cells in body], sheet.separator
    )
    with located(f"line {heading_line}"):
        columns = _columns(headings, _quantity if role == "components" else _temperature)
        if role != "components":
            _check_none_is_lost(headings, set(columns.values()), body[0][1])
    rows: dict[str, dict[str, Decimal]] = {}
    lines: dict[str, int] = {}
    for line, cells in body:
        with located(f"line {line}"):
            label = component_name(cells[0].strip()) if by_component else _key(cells[0])
            if label in rows:
                raise InputError(f"{label} is given twice, here and on line {lines[label]}")
            if any(map(looks_numeric, cells[len(headings) :])):
                raise InputError("has more figures than there are headings")
            rows[label] = {name: _cell(cells, at, name, mark) for name, at in columns.items()}
            lines[label] = line
    if not by_component:
        rows = {label: rows[label] for label in sorted(rows, key=Decimal)}
    table = Table(own.file, rows)
    _check_complete(role, table)
    if strictly:
        slips = [
            f"line {lines[slip.row]}: {slip.what}"
            + ("; if the contract prints it so, add the line to confirmed_lines" * slip.is_possible)
            for slip in find_slips(role, table)
            if not (slip.is_possible and lines[slip.row] in own.confirmed_lines)
        ]
        if slips:
            raise InputError(*slips[:MAX_PROBLEMS])
    return table


def _heading_and_body(rows: list[_Row], by_component: bool) -> tuple[_Row, list[_Row]]:
    if len(rows) > MAX_ROWS:
        raise InputError(f"has more than {MAX_ROWS} rows")
    while rows and not any(cells[0].strip() for _, cells in rows):
        rows = [(line, cells[1:]) for line, cells in rows]
    if by_component and rows:
        rows = _components_first(rows)
    starts = _is_component if by_component else looks_numeric
    first = next((n for n, (_, cells) in enumerate(rows) if cells[1:] and starts(cells[0])), None)
    if first is None:
        labels = "components, such as methane" if by_component else "molar masses"
        raise InputError(f"has no table: its first column must hold {labels}")
    above = [row for row in rows[:first] if len(row[1]) > 1]
    if not above:
        raise InputError(f"line {rows[first][0]}: has no row of headings above it")
    # A line of units may stand between the headings and the figures.
    heading = next((row for row in reversed(above) if _has_headings(row[1])), above[-1])
    body = [
        (line, cells)
        for line, cells in rows[rows.index(heading) + 1 :]
        if cells != heading[1] and not cells[0].lstrip().startswith("#")
        if starts(cells[0]) or any(map(looks_numeric, cells[1:]))
    ]
    return heading, body


def _components_first(rows: list[_Row]) -> list[_Row]:
    """The column of components may stand anywhere, as after one of row numbers."""
    found = (n for _, cells in rows for n, cell in enumerate(cells) if _is_component(cell))
    at = Counter(found).most_common(1)
    n = at[0][0] if at else 0
    return [(line, [*cells[n : n + 1], *cells[:n], *cells[n + 1 :]]) for line, cells in rows]


def _is_component(cell: str) -> bool:
    if not cell.strip()[:1].isalnum() or looks_numeric(cell):
        return False
    try:
        return bool(component_name(cell.strip()))
    except InputError:
        return False


def _has_headings(cells: Sequence[str]) -> bool:
    if any(_folded(cell).startswith(("molar_mass", "gross_")) for cell in cells[1:]):
        return True
    figures = [_DEGREES.sub("", cell) for cell in cells[1:]]
    values = [read_number(cell, "point") or read_number(cell, "comma") or 0 for cell in figures]
    return sum(abs(value) >= 80 for value in values) >= 2


def _folded(heading: str) -> str:
    text = heading.strip().lower().replace("³", "3").replace("°", "").replace(",", ".")
    return re.sub(r"(?<=\d)_?c$", "", re.sub(r"[^a-z0-9.]+", "_", text).strip("_"))


def _quantity(heading: str) -> str | None:
    name = _folded(heading)
    if _COMPONENT_COLUMN.fullmatch(name):
        return name
    if name.startswith(("molar", "gross", "summation")):
        raise InputError(
            f"the heading {heading!r:.60} is not understood; write it as molar_mass, "
            "gross_mj_kg_15, gross_kj_mol_0, gross_mj_m3_15, gross_btu_lb_60f or summation_15"
        )
    return None


def _temperature(heading: str) -> str | None:
    if not re.search(r"\d", heading):
        return None
    value = read_number(_DEGREES.sub("", heading).replace(",", "."), "point")
    if value is None or not (-190 <= value <= -120 or 83 <= value <= 153):
        raise InputError(f"the heading {heading!r:.60} is not a temperature of LNG in °C or K")
    return f"{Decimal(repr(value)).normalize():f}"


def _columns(headings: Sequence[str], name_of: Callable[[str], str | None]) -> dict[str, int]:
    """Each heading's position. A column that is not ours, such as one of remarks, is left out."""
    found: dict[str, int] = {}
    for position, heading in enumerate(headings[1:], 1):
        if name := name_of(heading):
            if name in found:
                raise InputError(f"the heading {name} is given twice")
            found[name] = position
    if name_of is _quantity:
        return found
    if len({name.startswith("-") for name in found}) > 1:
        raise InputError("the headings mix °C and K, or one has lost its sign")
    return {name: found[name] for name in sorted(found, key=Decimal)}


def _check_none_is_lost(headings: Sequence[str], read: set[int], cells: Sequence[str]) -> None:
    """Without one of its temperatures, the table would be interpolated across the gap."""
    for n, (heading, cell) in enumerate(zip(headings, cells, strict=False)):
        if n and n not in read and looks_numeric(cell) and not cell.strip().isdigit():
            raise InputError(f"column {n + 1} has figures, but {heading!r:.40} is no temperature")


def _key(cell: str) -> str:
    value = read_number(cell.replace(",", "."), "point")
    if value is None or not 15 <= value <= 60:
        raise InputError(f"{cell!r:.40} is not a molar mass of LNG in kg/kmol")
    return f"{Decimal(repr(value)).normalize():f}"


def _cell(cells: Sequence[str], position: int, column: str, mark: DecimalMark) -> Decimal:
    cell = cells[position] if position < len(cells) else ""
    if not cell.strip():
        raise InputError(f"has no figure under {column}")
    if (value := read_number(cell, mark)) is None:
        raise InputError(f"{cell!r:.40} under {column} is not a number")
    return Decimal(f"{value:.15g}")


def _check_complete(role: Role, table: Table) -> None:
    if role in ("components", "molar_volumes") and "methane" not in table.rows:
        raise InputError("has no row for methane")
    if role != "components":
        if len(table.columns) < 2 or (role != "molar_volumes" and len(table.rows) < 2):
            raise InputError("needs two temperatures as headings, and two rows, to interpolate")
    elif "molar_mass" not in table.columns:
        raise InputError("has no column molar_mass")
    elif not combustion_temperatures(table):
        raise InputError("has no calorific value by mass or mole, such as gross_mj_kg_15")

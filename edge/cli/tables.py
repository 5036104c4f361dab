"""`lng-edge tables`: check one table file, or look up a value in it, with no ship file."""

import argparse
import sys
from decimal import Decimal
from pathlib import Path
from typing import get_args

from edge.gauging.tank import HIGHEST_TANK_MM
from edge.inputs.errors import InputError, located
from edge.inputs.numbers import to_decimal
from edge.inputs.text import read_bytes
from edge.metrology.rounding import rounded
from edge.tables.calibration import Scale, build_grid, check_unit
from edge.tables.checks.defects import apparent_content, find_defects
from edge.tables.checks.steps import figure
from edge.tables.grid import Grid, as_decimal, shown
from edge.tables.layout import ARGUMENTS
from edge.tables.numerals import DecimalMark
from edge.tables.sheets import MAX_TABLE_BYTES
from edge.tables.table import MAX_DEFECTS, Content, Table, read_table
from edge.tables.units import MM_PER, VolumeCells


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    check = actions.add_parser("check", help="find the defects in a table")
    lookup = actions.add_parser("lookup", help="print the volume in m³ at a level")
    lookup.add_argument("--level", metavar="X", help="in the table's own level unit")
    lookup.add_argument(
        "--at",
        "--trim",
        metavar="Y",
        help="the trim, list, temperature, pressure or density, in the table's own unit and sign "
        "(default for volumes by trim: even keel)",
    )
    for action in (check, lookup):
        action.add_argument("file", type=Path, metavar="FILE", help="CSV, TSV or XLSX")
        action.add_argument("--unit", type=str.lower, choices=list(MM_PER), help="of the levels")
        action.add_argument(
            "--cells",
            choices=get_args(Content),
            help="what the cells are (default: judged from the headings and the figures)",
        )
        action.add_argument("--sheet", help="the worksheet, if several hold tables")
        action.add_argument("--column", help="the heading of the one column to read")
        action.add_argument("--decimal-mark", choices=get_args(DecimalMark))
        action.add_argument(
            "--confirmed-line",
            type=int,
            action="append",
            default=[],
            metavar="N",
            help="accept a spike or gap on this line, which the certified table has too",
        )


def main(args: argparse.Namespace) -> int:
    data = read_bytes(args.file, MAX_TABLE_BYTES)
    with located(args.file):
        table = read_table(
            data, sheet=args.sheet, column=args.column, decimal_mark=args.decimal_mark
        )
        content = args.cells or apparent_content(table)
        unit = _row_unit(table, args.unit)
        if args.action == "check":
            _check(args, table, content, unit)
        else:
            _look_up(args, table, content, unit)
    return 0


def _row_unit(table: Table, stated: str | None) -> str:
    if table.argument != "level" or not stated:
        return next((heading.unit for heading in table.level_headings), None) or ""
    for heading in table.level_headings:
        check_unit(heading, stated)
    # The last level but one, as the last may be a slip that has yet to be reported.
    if (top_mm := table.keys[-2] * MM_PER[stated]) > 2 * HIGHEST_TANK_MM:
        raise InputError(
            f"in {stated}, the tank is over {top_mm // 1000:.0f} m high: is --unit right?"
        )
    return stated


def _across(table: Table) -> str:
    named = (topic for heading in table.headings for topic in heading.topics)
    return next((topic for topic in named if topic in ARGUMENTS[1:]), "column")


def _check(args: argparse.Namespace, table: Table, content: Content, unit: str) -> None:
    if defects := find_defects(table, content, args.confirmed_line):
        count = f"{len(defects)} defect{'s' * (len(defects) > 1)}"
        count = f"stopped after {count}" if len(defects) == MAX_DEFECTS else count
        raise InputError(*map(str, defects), f"{count}, taking the cells as {content}s")
    rows = f"{table.argument} {figure(table.keys[0])} to {figure(table.keys[-1])} {unit}".rstrip()
    if marks := table.column_marks:
        rows += f" and {_across(table)} {figure(marks[0])} to {figure(marks[-1])}"
    low, high = min(map(min, table.columns)), max(map(max, table.columns))
    print(
        f"{args.file}: no defects in {len(table.keys)} rows of {content}s "
        f"({figure(low)} to {figure(high)}) by {rows}"
    )


def _look_up(args: argparse.Namespace, table: Table, content: Content, unit: str) -> None:
    across = _across(table)
    cells = _volume_unit(table) if content == "volume" else ""
    columns = None
    if table.column_marks:
        columns = Scale("trim" if content == "volume" and across == "column" else across)
    if columns and content == "volume" and args.at is None and not _is_by_trim(table):
        raise InputError(
            "its columns may be trims, or steps of level to add to each row's. For trims, give "
            "--trim; otherwise save it with one level on each row"
        )
    rows = Scale(table.argument, unit)
    grid = build_grid(args.file.name, table, content, cells, rows, columns, args.confirmed_line)
    places = [place.as_integer_ratio() for place in _places(args, grid, content)]
    try:
        value = grid.at(*places)
    except InputError as error:
        raise InputError(str(error).removeprefix(f"{grid.name}: ")) from None
    if content == "volume":
        print(f"{rounded(as_decimal(value), 3):f}")
    else:
        _note(f"this is a {content} in the table's own unit, not a volume")
        print(shown(value))


def _is_by_trim(table: Table) -> bool:
    return _across(table) != "column" or table.names_sides or table.column_marks[0] < 0


def _volume_unit(table: Table) -> str:
    for heading in (*table.volume_headings, *table.headings):
        if heading.unit in get_args(VolumeCells):
            return str(heading.unit)
        if heading.unit and not (table.column_marks and heading.unit in MM_PER):
            raise InputError(f"the heading {heading.text!r} is not of volumes in m³ or litres")
    return "volume_m3"


def _places(args: argparse.Namespace, grid: Grid, content: Content) -> list[Decimal]:
    """Where to read the table, along its rows and then its columns."""
    given = {"--level": args.level, "--at": args.at}
    if content == "volume" and grid.columns and args.at is None and args.level is not None:
        given["--at"] = "0"
        _note("the volume is at even keel; give --trim for another")
    needed = {
        "--level" if axis.name == "level" else "--at": axis.name
        for axis in (grid.rows, grid.columns)
        if axis
    }
    if set(needed) != {flag for flag, typed in given.items() if typed is not None}:
        flags = " and ".join(f"{flag} {name.upper()}" for flag, name in needed.items())
        raise InputError(f"holds {content}s by {' and '.join(needed.values())}: give just {flags}")
    places = []
    for flag in needed:
        with located(flag):
            places.append(to_decimal(given[flag]))
    return places


def _note(text: str) -> None:
    print(f"lng-edge: {text}", file=sys.stderr)

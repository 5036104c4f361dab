"""`lng-edge tables`: check one table file, or look up a value in it, with no ship file."""

import argparse
import sys
from decimal import Decimal
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import get_args

from edge.inputs.errors import InputError, located
from edge.inputs.numbers import to_decimal
from edge.inputs.text import read_bytes
from edge.metrology.rounding import rounded
from edge.tables.account import describe, understanding_of
from edge.tables.calibration import checked_grid, grid_of
from edge.tables.checks.defects import find_defects
from edge.tables.flaws import set_aside
from edge.tables.grid import Grid, Ratio, as_decimal, shown
from edge.tables.numerals import DecimalMark, read_feet_and_inches
from edge.tables.plausibility import HIGHEST_TANK_MM, check_plausible
from edge.tables.reading.columns import Wanted
from edge.tables.reading.reader import read_table
from edge.tables.sheets import MAX_TABLE_BYTES
from edge.tables.statement import Scale, Statement, check_statement, unit_name
from edge.tables.table import MAX_DEFECTS, Content, Table, figure
from edge.tables.units import CONVERSIONS, MM_PER, VolumeCells

_OUR_UNITS = {"level": "mm", "trim": "m"}


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    check = actions.add_parser("check", help="say how a table is understood, and find its defects")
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
        action.add_argument("--level-column", help="the heading of the levels, if several could be")
        action.add_argument(
            "--reference-height",
            metavar="H",
            help="for a table by ullage: the height from which it is measured, in its own unit",
        )
        action.add_argument("--decimal-mark", choices=get_args(DecimalMark))
        action.add_argument(
            "--confirmed-line",
            type=int,
            action="append",
            default=[],
            metavar="N",
            help="accept a spike, gap or tiny dip on this line, which the certified table has too",
        )


def main(args: argparse.Namespace) -> int:
    data = read_bytes(args.file, MAX_TABLE_BYTES)
    wanted = Wanted(
        content=args.cells,
        level_unit=args.unit,
        column=args.column,
        level_column=args.level_column,
        by_ullage=args.reference_height is not None,
    )
    with located(args.file):
        table = read_table(data, sheet=args.sheet, decimal_mark=args.decimal_mark, wanted=wanted)
        stated = _statement(args, table)
        if args.action == "check":
            _check(args, table, stated)
        else:
            _look_up(args, table, stated)
    return 0


def _statement(args: argparse.Namespace, table: Table) -> Statement:
    """What the flags state, and for the rest what the file says of itself."""
    stated = understanding_of(table, args.cells).statement()
    stated = stated._replace(headings_prevail=args.action == "lookup")
    if table.argument == "level" and args.unit:
        stated = stated._replace(rows=stated.rows._replace(written_unit=args.unit))
    unit = stated.rows.written_unit
    if table.argument == "level" and unit and unit not in MM_PER:
        raise InputError(f"its levels are said to be in {unit_name(unit)}, which is no length")
    if stated.content == "volume" and stated.cells not in ("", *get_args(VolumeCells)):
        text = next(claim.text for claim in table.claims if claim.unit == stated.cells)
        raise InputError(
            f"the heading {text!r} is not of volumes in m³ or litres, nor in cubic feet or barrels"
        )
    if stated.content == "correction" and stated.cells_unit not in ("", *MM_PER):
        raise InputError(f"its corrections are in {unit_name(stated.cells_unit)}, not of the level")
    if table.may_be_steps and stated.content == "volume" and getattr(args, "at", None) is None:
        _refuse_as_steps()
    if table.by_ullage and not unit:
        raise InputError("goes by ullage in a unit that it does not state: give --unit")
    if args.reference_height is not None:
        with located("--reference-height"):
            height = Fraction(*_height(args.reference_height, table, unit))
        height_mm = height * CONVERSIONS["in" if table.in_inches else unit].factor
        if height_mm <= 0:
            raise InputError("--reference-height: must be above 0")
        stated = stated._replace(reference_height_mm=height_mm)
    elif table.reference_height_mm:
        stated = stated._replace(reference_height_mm=table.reference_height_mm)
    check_statement(table, stated)
    # The last level but one, as the last may be a slip that has yet to be reported.
    top_mm = table.keys[-2] * MM_PER.get(args.unit, 0)
    if table.argument == "level" and not table.in_inches and top_mm > 2 * HIGHEST_TANK_MM:
        raise InputError(
            f"in {unit}, the tank is over {top_mm // 1000:.0f} m high: is --unit right?"
        )
    return stated._replace(confirmed_lines=args.confirmed_line)


def _refuse_as_steps() -> None:
    raise InputError(
        "its columns may be trims, or steps of level to add to each row's. For trims, head them "
        "as trim_1.0, or give --trim; otherwise save it with one level on each row"
    )


def _check(args: argparse.Namespace, table: Table, stated: Statement) -> None:
    content, account = stated.content, describe(table, stated)
    if defects := find_defects(table, content, stated.confirmed_lines, stated.cells_unit):
        print(f"{args.file} is understood so:", *account, sep="\n  ", file=sys.stderr)
        count = f"{len(defects)} defect{'s' * (len(defects) > 1)}"
        count = f"stopped after {count}" if len(defects) == MAX_DEFECTS else count
        summary = f"{count}, taking the cells as {content}s"
        if set_aside(table, defects):
            summary += "; a ship still loads with it, and gives no figure at the levels concerned"
        raise InputError(*map(str, defects), summary)
    _check_for_a_ship(table, stated)
    unit = "" if table.in_inches else stated.rows.written_unit
    rows = f"{table.at(table.keys[0])} to {table.key_text(table.keys[-1])} {unit}".rstrip()
    if (marks := table.column_marks) and stated.columns:
        rows += f" and {stated.columns.name} {figure(marks[0])} to {figure(marks[-1])}"
    low, high = min(map(min, table.columns)), max(map(max, table.columns))
    print(
        f"{args.file}: no defects in {len(table.keys)} rows of {content}s "
        f"({figure(low)} to {figure(high)}) by {rows}",
        *account,
        sep="\n  ",
    )


def _check_for_a_ship(table: Table, stated: Statement) -> None:
    """Refuse what the daemon would refuse, whatever a ship file stated of the unknown units."""
    scales = [scale for scale in (stated.rows, stated.columns) if scale]
    by = [scale.name for scale in scales]
    is_usable = {
        "volume": by in (["level"], ["level", "trim"]),
        "correction": by != ["level"],
        "factor": by in (["temperature"], ["pressure"]),
    }
    if not is_usable[stated.content]:
        raise InputError(
            f"holds {stated.content}s by {' and '.join(by)}, which no ship file can use"
        )
    for name, unit, *_ in scales:
        if unit and (unit not in CONVERSIONS or unit == "psi"):
            raise InputError(f"gives its {name} in {unit_name(unit)}, which no ship file can state")
    unknown = {"volume": ["volume_m3", "volume_l"], "correction": ["mm"], "factor": [""]}
    refusals = []
    for cells, rows, columns in product(
        [stated.cells] if stated.cells else unknown[stated.content],
        _in_our_units(stated.rows),
        _in_our_units(stated.columns) if stated.columns else [None],
    ):
        trial = stated._replace(cells=cells, rows=rows, columns=columns)
        try:
            check_plausible(grid_of("", table, trial), stated.content, by_ullage=table.by_ullage)
        except InputError as refusal:
            refusals.append(refusal)
        else:
            return
    raise refusals[0]


def _in_our_units(scale: Scale) -> list[Scale]:
    """The scale in its own unit or, if it has none, in each that it might have."""
    if scale.name not in _OUR_UNITS:
        return [scale]
    units = [scale.written_unit] if scale.written_unit else ["mm", "cm", "m"]
    return [scale._replace(written_unit=unit, our_unit=_OUR_UNITS[scale.name]) for unit in units]


def _look_up(args: argparse.Namespace, table: Table, stated: Statement) -> None:
    columns, marks = stated.columns, table.column_marks
    if stated.content != "volume":  # which is printed as the book has it
        stated = stated._replace(cells="")
    elif marks and args.at is None and not (table.across or table.names_sides or marks[0] < 0):
        _refuse_as_steps()
    if columns:
        # Small figures on both sides of zero can only be trims or lists.
        is_attitude = columns.name == "column" and -20 <= marks[0] < 0 < marks[-1] <= 20
        stated = stated._replace(
            columns=Scale("trim or list" if is_attitude else columns.name, sign=0)
        )
    grid = checked_grid(args.file.name, table, stated, tolerant=True)
    places = _places(args, table, grid, stated)
    try:
        value = grid.at(*places)
    except InputError as error:
        raise InputError(str(error).removeprefix(f"{grid.name}: ")) from None
    for flaw in grid.flaws:
        _note(f"{args.file}: elsewhere, {flaw.remark}")
    if table.names_sides and args.at is not None:
        _note("the table names its sides, so positive is taken as by the stern or to starboard")
    if stated.content == "volume":
        print(f"{rounded(as_decimal(value), 3):f}")
    else:
        _note(f"this is a {stated.content} in the table's own unit, not a volume")
        print(shown((-value[0], value[1]) if table.by_ullage else value))


def _places(args: argparse.Namespace, table: Table, grid: Grid, stated: Statement) -> list[Ratio]:
    """Where to read the table, along its rows and then its columns."""
    given = {"--level": args.level, "--at": args.at}
    if stated.content == "volume" and grid.columns and args.at is None and args.level is not None:
        given["--at"] = "0"
        _note("the volume is at even keel; give --trim for another")
    needed = {
        "--level" if axis.name == "level" else "--at": axis.name
        for axis in (grid.rows, grid.columns)
        if axis
    }
    if set(needed) != {flag for flag, typed in given.items() if typed is not None}:
        flags = " and ".join(f"{flag} {name.upper()}" for flag, name in needed.items())
        raise InputError(
            f"holds {stated.content}s by {' and '.join(needed.values())}: give just {flags}"
        )
    places = []
    for flag in needed:
        with located(flag):
            if flag == "--level":
                places.append(_height(given[flag], table, stated.rows.written_unit))
            else:
                places.append(to_decimal(given[flag]).as_integer_ratio())
    return places


def _height(typed: str, table: Table, unit: str) -> Ratio:
    """A height in the unit of the table's keys, from a number or from 12' 6"."""
    inches = read_feet_and_inches(typed, headed=True) if unit in ("ft", "in") else None
    if inches is not None:
        height = Fraction(Decimal(repr(inches))) / (
            12 if unit == "ft" and not table.in_inches else 1
        )
    else:
        height = Fraction(to_decimal(typed)) * (12 if table.in_inches and unit == "ft" else 1)
    return height.as_integer_ratio()


def _note(text: str) -> None:
    print(f"lng-edge: {text}", file=sys.stderr)

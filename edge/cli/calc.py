"""`lng-edge calc`: calculate cargo files."""

import argparse
import json
import sys
from decimal import Decimal
from pathlib import Path

from edge.calc.calculation import Request, calculate_file
from edge.calc.report import report_json, report_text
from edge.contracts import load_contract
from edge.inputs.errors import InputError, located
from edge.inputs.text import printable
from edge.metrology.rules import reference_celsius
from edge.metrology.units import MJ_PER_UNIT

_UNITS = {unit.lower(): unit for unit in MJ_PER_UNIT}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files", nargs="+", type=Path, metavar="FILE", help="a cargo or shore tank, in JSON or TOML"
    )
    add("--json", action="store_true", help="print one line of JSON a file")
    add(
        "--explain",
        action="store_true",
        help="show each step: inputs, table rows, rounding, clause",
    )
    add("--contract", metavar="NAME|FILE", help="use this contract instead of the file's")
    add(
        "--ship",
        type=Path,
        metavar="FILE",
        help="gauge the file's raw readings with this ship file",
    )
    add(
        "--unit",
        action="append",
        default=[],
        type=str.lower,
        choices=_UNITS,
        help="also give the energy terms in this unit; may be repeated",
    )
    add(
        "--combustion",
        metavar="T",
        help="also give the energy terms at this combustion temperature: 0, 15, 20, 25 or 60F",
    )


def main(args: argparse.Namespace) -> int:
    with located("--contract"):
        contract = None if args.contract is None else load_contract(args.contract)
    with located("--combustion"):
        combustion_c = None if args.combustion is None else _celsius(args.combustion)
    units = [_UNITS[unit] for unit in dict.fromkeys(args.unit)]
    request = Request(contract, args.ship, units, combustion_c, args.explain)
    problems: list[str] = []
    gap = ""
    for path in args.files:
        try:
            report = calculate_file(path, request)
        except InputError as error:
            problems += map(printable, error.problems)
            if args.json and len(args.files) > 1:
                # Holds the file's place, so that no later line is taken for its result.
                print(json.dumps({"file": str(path), "errors": error.problems}))
            continue
        if args.json:
            print(json.dumps(report_json(report), allow_nan=False))
        else:
            print(gap + report_text(report, str(path)))
            gap = "\n"
    if problems:
        sys.stdout.flush()
        raise InputError(*problems)
    return 0


def _celsius(text: str) -> Decimal:
    try:
        return reference_celsius(text)
    except InputError:
        raise InputError(f"expected °C, such as 15, or 60F; not {text!r:.40}") from None

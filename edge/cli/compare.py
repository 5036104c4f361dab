"""`lng-edge compare`: explain the difference between two results."""

import argparse
import json
from pathlib import Path

from edge.cli.verify import time_limit
from edge.comparison.report import comparison_text
from edge.inputs.errors import InputError
from edge.inputs.text import printable
from edge.library import compare


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("ours", type=Path, metavar="OURS", help="a cargo file or an evidence bundle")
    add("theirs", type=Path, metavar="THEIRS", help="likewise, such as the ship's figures")
    add("--json", action="store_true", help="print one line of JSON")


def main(args: argparse.Namespace) -> int:
    try:
        with time_limit():
            found = compare(args.ours, args.theirs).json()
    except InputError as error:
        raise InputError(*(printable(f"{line:.1000}") for line in error.problems[:30])) from None
    names = str(args.ours), str(args.theirs)
    print(json.dumps(found, allow_nan=False) if args.json else comparison_text(found, names))
    return 0

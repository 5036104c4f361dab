"""`lng-edge contracts`: list the built-in contracts, or check and print one."""

import argparse
import sys

from edge.contracts import built_in_names, load_contract
from edge.inputs.text import decode
from edge.metrology.operands import altered_contract


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "contract",
        nargs="?",
        metavar="NAME|FILE",
        help="check this contract and print its file, ready to be copied and changed",
    )


def main(args: argparse.Namespace) -> int:
    text = _listing() if args.contract is None else _checked_text(args.contract)
    # As bytes: the output is a TOML file, which is UTF-8 whatever the terminal is.
    sys.stdout.buffer.write(text.encode())
    return 0


def _checked_text(reference: str) -> str:
    contract = load_contract(reference)
    if contract.altered:
        print(f"lng-edge: warning: {altered_contract(contract)}", file=sys.stderr)
    return decode(contract.source)


def _listing() -> str:
    rows = [("NAME", "INVOICE", "OPERATIONS", "TITLE")]
    for contract in map(load_contract, built_in_names()):
        operations = ", ".join(contract.operations)
        rows.append((contract.name, contract.invoice.unit, operations, contract.title))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([*lines, "", "To start your own: lng-edge contracts NAME > mine.toml", ""])

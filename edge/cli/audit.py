"""`lng-edge audit`: changes, actions, logins, restores and clock events over a period."""

import argparse
import json
import shutil
import sys
import textwrap
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from edge.cli.table_output import add_table_options, opened, refuse_inside, typed_period
from edge.config.loading import data_dir_of
from edge.documents.audit_trail import CATEGORIES, Event, events, typed_categories
from edge.documents.extracts import Scope
from edge.documents.spreadsheets import write_csv
from edge.inputs.errors import InputError, located
from edge.inputs.text import printable
from edge.journal.reader import JournalReader


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("site", type=Path, metavar="SITE", help="the site file or its data folder")
    add("--kind", action="append", default=[], help=f"only these, of {','.join(CATEGORIES)}")
    add_table_options(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--csv", action="store_true", help="print CSV, as --output writes")
    form.add_argument("--json", action="store_true", help="print JSON")


def main(args: argparse.Namespace) -> int:
    data_dir = data_dir_of(args.site)
    zone, period = typed_period(args)
    with located("--kind"):
        categories = typed_categories(args.kind)
    if args.json and args.output:
        raise InputError("--output: writes CSV; send --json to a file with >")
    refuse_inside(args.output, data_dir)
    with JournalReader(data_dir) as reader:
        Scope(berth=args.berth, transfer=args.transfer).check(reader)
        found = (
            event
            for event in events(reader, period, categories, zone)
            # What was done to the whole gateway concerns each of its berths.
            if args.berth in (None, event.berth or args.berth)
            and args.transfer in (None, event.transfer)
        )
        if args.json:
            print(json.dumps([event._asdict() for event in found]))
        elif args.csv or args.output or args.decimal_comma:
            with opened(args.output) as file:
                write_csv(file, chain([Event._fields], found), decimal_comma=args.decimal_comma)
        else:
            _print(found)
    return 0


def _print(found: Iterable[Event]) -> None:
    """One line for each, which is folded only on a terminal."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    event = None
    for event in found:
        lead = f"{event.time[:10]} {event.time[11:19]}{event.time[23:]}  {event.kind:<8} "
        place = event.transfer or event.berth
        words = printable(f"{place}: {event.message}" if place else event.message)
        lines = textwrap.wrap(words, max(width - len(lead), 40), break_long_words=False)
        print(lead + f"\n{' ' * len(lead)}".join(lines))
    if event is None:
        print("lng-edge: the journal holds nothing for this choice", file=sys.stderr)

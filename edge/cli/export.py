"""`lng-edge export`: trends or analyses as CSV, or a transfer's documents, from the journal."""

import argparse
import io
import re
import sys
from datetime import UTC, datetime, timedelta
from itertools import chain, islice
from math import inf
from pathlib import Path
from typing import get_args

from edge.config.loading import data_dir_of
from edge.documents.extracts import Scope, analysis_rows, trend_rows
from edge.documents.settings import Language
from edge.documents.spreadsheets import write_csv
from edge.documents.stages import current_entries, final_entries
from edge.evidence.dossier import Dossier
from edge.evidence.durable import make_folder, replace_files
from edge.inputs.errors import InputError, located
from edge.journal.reader import JournalReader

_TABLES = {
    "trends": (trend_rows, "the recorded trend: phase, quality, volumes, flow and energy"),
    "analyses": (analysis_rows, "every analysis, with whether it counted and why"),
}
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="what", metavar="WHAT", required=True)

    def kind(name: str, summary: str) -> argparse.ArgumentParser:
        own = kinds.add_parser(name, help=summary, description=summary)
        own.add_argument("site", type=Path, metavar="SITE", help="a site file or its data folder")
        return own

    for name, (_, summary) in _TABLES.items():
        add = kind(name, summary).add_argument
        add("--from", dest="start", metavar="TIME", help="2026-01-05 or 2026-01-05T10:15+01:00")
        add("--to", dest="end", metavar="TIME", help="a date alone includes that day; UTC if bare")
        add("--berth", help="only this berth")
        add("--transfer", metavar="ID", help="only this transfer")
        add("--output", "-o", type=Path, metavar="FILE", help="instead of standard output")
        add("--decimal-comma", action="store_true", help="write 1,5 and part cells with ';'")
    add = kind("documents", "a transfer's documents again, in any language").add_argument
    add("transfer", metavar="ID")
    add("--language", required=True, type=str.lower, choices=get_args(Language))
    add("--revision", type=int, metavar="N", help="a final revision; by default the latest state")
    add("--output", "-o", type=Path, metavar="FOLDER", required=True, help="a new or empty folder")


def main(args: argparse.Namespace) -> int:
    data_dir = data_dir_of(args.site)
    with JournalReader(data_dir) as reader:
        if args.output and args.output.resolve().is_relative_to(data_dir.resolve()):
            raise InputError(f"--output: {args.output} is in the daemon's own folder, {data_dir}")
        if args.what == "documents":
            _documents(reader, args)
        else:
            _table(reader, args)
    return 0


def _table(reader: JournalReader, args: argparse.Namespace) -> None:
    with located("--from"):
        start = -inf if args.start is None else _epoch_s(args.start, whole_day=False)
    with located("--to"):
        end = inf if args.end is None else _epoch_s(args.end, whole_day=True)
    if end <= start:
        raise InputError(f"--to: {args.end} is not after --from {args.start}")
    scope = Scope(start, end, args.berth, args.transfer)
    scope.check(reader)
    rest = _TABLES[args.what][0](reader, scope)
    first = list(islice(rest, 2))
    rows = chain(first, rest)
    if args.output is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        write_csv(sys.stdout, rows, decimal_comma=args.decimal_comma)
    else:
        with args.output.open("w", encoding="utf-8", newline="") as file:
            write_csv(file, rows, decimal_comma=args.decimal_comma)
    if len(first) == 1:
        print(f"lng-edge: the journal holds no {args.what} for this choice", file=sys.stderr)


def _epoch_s(text: str, *, whole_day: bool) -> float:
    typed = text.strip().upper().removesuffix("UTC").strip()
    try:
        if not _DATE.match(typed):
            raise ValueError
        moment = datetime.fromisoformat(typed)
        if whole_day and _DATE.fullmatch(typed):
            moment += timedelta(days=1)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        raise InputError(
            "expected a date such as 2026-01-05, or a time such as 2026-01-05T10:15+01:00, "
            f"not {text!r:.40}"
        ) from None


def _documents(reader: JournalReader, args: argparse.Namespace) -> None:
    # Imported here, so that a table does not wait for the PDF library.
    from edge.documents.papers import papers

    entries = reader.entries(args.transfer)
    finals = final_entries(entries)
    if args.revision is not None and args.revision not in finals:
        held = ", ".join(map(str, finals)) or "none"
        raise InputError(f"--revision: {args.revision} is not among the final revisions ({held})")
    if args.output.exists() and any(args.output.iterdir()):
        raise InputError(f"--output: {args.output} is not empty")
    dossier = Dossier.of(finals.get(args.revision) or current_entries(entries), reader.file)
    files = papers(dossier, [args.language])
    if not files:
        raise InputError(f"{args.transfer} has no survey yet")
    make_folder(args.output.absolute())
    replace_files(args.output, files)
    print("\n".join(str(args.output / name) for name in sorted(files)))

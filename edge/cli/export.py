"""`lng-edge export`: trends or analyses as CSV, or a transfer's documents, from the journal."""

import argparse
import sys
from itertools import chain, islice
from pathlib import Path

from edge.cli.table_output import add_table_options, opened, refuse_inside, typed_period
from edge.config.loading import data_dir_of
from edge.documents.extracts import Scope, analysis_rows, trend_rows
from edge.documents.language import language_codes
from edge.documents.spreadsheets import write_csv
from edge.documents.stages import current_entries, final_entries
from edge.evidence.dossier import Dossier
from edge.evidence.durable import make_folder, replace_files
from edge.inputs.errors import InputError
from edge.journal.reader import JournalReader

_TABLES = {
    "trends": (trend_rows, "the recorded trend: phase, quality, volumes, flow and energy"),
    "analyses": (analysis_rows, "every analysis, with whether it counted and why"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="what", metavar="WHAT", required=True)

    def kind(name: str, summary: str) -> argparse.ArgumentParser:
        own = kinds.add_parser(name, help=summary, description=summary)
        own.add_argument("site", type=Path, metavar="SITE", help="a site file or its data folder")
        return own

    for name, (_, summary) in _TABLES.items():
        add_table_options(kind(name, summary))
    add = kind("documents", "a transfer's documents again, in any language").add_argument
    add("transfer", metavar="ID")
    add("--language", required=True, type=str.lower, choices=language_codes())
    add("--revision", type=int, metavar="N", help="a final revision; by default the latest state")
    add("--output", "-o", type=Path, metavar="FOLDER", required=True, help="a new or empty folder")


def main(args: argparse.Namespace) -> int:
    data_dir = data_dir_of(args.site)
    with JournalReader(data_dir) as reader:
        refuse_inside(args.output, data_dir)
        if args.what == "documents":
            _documents(reader, args)
        else:
            _table(reader, args)
    return 0


def _table(reader: JournalReader, args: argparse.Namespace) -> None:
    zone, period = typed_period(args)
    scope = Scope(*period, args.berth, args.transfer, zone)
    scope.check(reader)
    rest = _TABLES[args.what][0](reader, scope)
    first = list(islice(rest, 2))
    with opened(args.output) as file:
        write_csv(file, chain(first, rest), decimal_comma=args.decimal_comma)
    if len(first) == 1:
        print(f"lng-edge: the journal holds no {args.what} for this choice", file=sys.stderr)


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

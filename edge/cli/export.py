"""`lng-edge export`: trends or analyses as CSV, or a transfer's documents, from the journal."""

import argparse
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from math import inf
from pathlib import Path
from typing import TextIO, get_args

from edge.config.loading import data_dir_of
from edge.documents.extracts import Scope, analysis_rows, trend_rows
from edge.documents.settings import Language
from edge.documents.spreadsheets import write_csv
from edge.documents.stages import current_entries, final_entries
from edge.documents.times import typed_time, zone_named
from edge.evidence.dossier import Dossier
from edge.evidence.durable import make_folder, replace_files
from edge.inputs.errors import InputError, located
from edge.journal.reader import JournalReader

_TABLES = {
    "trends": (trend_rows, "the recorded trend: phase, quality, volumes, flow and energy"),
    "analyses": (analysis_rows, "every analysis, with whether it counted and why"),
}
_EXPORT_START = "\ufefftime".encode()


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="what", metavar="WHAT", required=True)

    def kind(name: str, summary: str) -> argparse.ArgumentParser:
        own = kinds.add_parser(name, help=summary, description=summary)
        own.add_argument("site", type=Path, metavar="SITE", help="a site file or its data folder")
        return own

    for name, (_, summary) in _TABLES.items():
        add = kind(name, summary).add_argument
        add("--from", dest="start", metavar="TIME", help="2026-01-05 or 2026-01-05T10:15+01:00")
        add("--to", dest="end", metavar="TIME", help="a date alone includes that day")
        add(
            "--time-zone",
            default="UTC",
            metavar="ZONE",
            help="such as Europe/Paris, for the rows and for a TIME with no offset (default: UTC)",
        )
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
    with located("--time-zone"):
        zone = zone_named(args.time_zone)
    with located("--from"):
        start = -inf if args.start is None else typed_time(args.start, zone, whole_day=False)
    with located("--to"):
        end = inf if args.end is None else typed_time(args.end, zone, whole_day=True)
    if end <= start:
        raise InputError(f"--to: {args.end} is not after --from {args.start}")
    scope = Scope(start, end, args.berth, args.transfer, zone)
    scope.check(reader)
    rest = _TABLES[args.what][0](reader, scope)
    first = list(islice(rest, 2))
    with _opened(args.output) as file:
        write_csv(file, chain(first, rest), decimal_comma=args.decimal_comma)
    if len(first) == 1:
        print(f"lng-edge: the journal holds no {args.what} for this choice", file=sys.stderr)


@contextmanager
def _opened(path: Path | None) -> Iterator[TextIO]:
    """A file that could not be finished is removed, as it would pass for a shorter range."""
    if path is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        yield sys.stdout
        return
    if path.is_file():
        with path.open("rb") as old:
            if old.read(len(_EXPORT_START)) not in (b"", _EXPORT_START):
                raise InputError(f"--output: {path} exists, and is not an earlier export")
    file = path.open("w", encoding="utf-8", newline="")
    try:
        with file:
            yield file
    except BaseException as error:
        if path.is_file() and not path.is_symlink():
            path.unlink()
        if isinstance(error, OSError):
            error.filename = path
        raise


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

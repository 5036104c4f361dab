"""What the commands share that write a period of the journal as a table."""

import argparse
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import tzinfo
from pathlib import Path
from typing import TextIO

from edge.documents.times import Period, zone_named
from edge.inputs.errors import InputError, located

_EXPORT_START = "\ufefftime".encode()


def add_table_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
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


def typed_period(args: argparse.Namespace) -> tuple[tzinfo, Period]:
    with located("--time-zone"):
        zone = zone_named(args.time_zone)
    return zone, Period.typed(args.start, args.end, zone, "--")


def refuse_inside(output: Path | None, data_dir: Path) -> None:
    if output and output.resolve().is_relative_to(data_dir.resolve()):
        raise InputError(f"--output: {output} is in the daemon's own folder, {data_dir}")


@contextmanager
def opened(path: Path | None) -> Iterator[TextIO]:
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

"""A copy of all that cannot be made again, taken while the daemon runs."""

import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from edge.inputs.errors import InputError
from edge.journal.chain import Entry
from edge.journal.reader import JournalReader
from edge.journal.schema import FILE_NAME


def back_up(data_dir: Path, destination: Path, names: Iterable[str]) -> Entry | None:
    """Make `destination` a data folder in its own right, and return its last record.

    `names` are the files and folders to copy beside the journal. The folder appears only once
    its journal has been checked and synced.
    """
    if destination.exists():
        raise InputError(f"{destination}: exists already; a backup goes into a new folder")
    if destination.resolve().is_relative_to(data_dir.resolve()):
        raise InputError(f"{destination}: is inside the folder that it would back up")
    partial = destination.with_name(f"{destination.name}.partial-{os.getpid()}")
    with JournalReader(data_dir) as reader:
        partial.mkdir(mode=0o750, parents=True)
        try:
            # Documents first: the journal must never be older than they are.
            for name in names:
                _copy(data_dir / name, partial / name)
            reader.copy_to(partial / FILE_NAME)
            with JournalReader(partial) as copy:
                last = copy.check()
            os.sync()
            partial.rename(destination)
        finally:
            shutil.rmtree(partial, ignore_errors=True)
    return last


def _copy(source: Path, target: Path) -> None:
    try:
        if source.is_dir():
            target.mkdir()
            for child in source.iterdir():
                _copy(child, target / child.name)
        else:
            shutil.copy2(source, target)
    except FileNotFoundError:
        pass  # Not made yet, or a document being replaced, which the records can make again.

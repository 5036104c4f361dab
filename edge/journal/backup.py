"""A copy of all that cannot be made again, taken while the daemon runs."""

import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from edge.inputs.errors import InputError
from edge.journal.chain import Entry
from edge.journal.continuity import Heads, refuse_lost_tail
from edge.journal.head import HEAD_FILE, write_head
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
    heads = Heads(data_dir)
    with JournalReader(data_dir) as reader:
        refuse_lost_tail(heads, reader)
    new_parents = [folder for folder in destination.absolute().parents if not folder.exists()]
    partial.mkdir(mode=0o750, parents=True)
    try:
        # Documents first: the journal must never be older than they are.
        for name in names:
            copy_tree(data_dir / name, partial / name)
        with JournalReader(data_dir) as reader:
            reader.copy_to(partial / FILE_NAME)
        with JournalReader(partial) as copy:
            last = copy.check()
        head = heads.merged().model_copy(update={"origin": "backup"})
        write_head(partial / HEAD_FILE, head.after(last) if last else head)
        sync_tree(partial)
        partial.rename(destination)
        for made in (destination.absolute(), *new_parents):
            sync_path(made.parent)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    return last


def copy_tree(source: Path, target: Path) -> None:
    """Links are left out: root must not be led by one to copy what the daemon may not read."""
    try:
        if source.is_dir():
            target.mkdir()
            for child in source.iterdir():
                if not child.is_symlink():
                    copy_tree(child, target / child.name)
        else:
            shutil.copy2(source, target)
    except FileNotFoundError:
        pass  # Not made yet, or a document being replaced, which the records can make again.


def sync_tree(folder: Path) -> None:
    for path in (*folder.rglob("*"), folder):
        sync_path(path)


def sync_path(path: Path) -> None:
    """A file's bytes, or a folder's names, are on the disk when this returns."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

"""How far the journal had got, kept outside it: once in the data folder, and once beside it.

A chain cannot show that its end is missing, or that it is a copy. These two small files can.
"""

import ctypes
import json
import logging
import os
import struct
from contextlib import suppress
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ValidationError

from drivers.errors import plain_words
from edge.journal.chain import Entry
from edge.journal.schema import FILE_NAME
from edge.transfer.state import kinds

log = logging.getLogger(__name__)

HEAD_FILE = "head.json"
# Always this long and overwritten in place, so that it needs no room on a full disk.
_SIZE = 4096
_AT_FDCWD, _STATX_BTIME = -100, 0x800
_STATX = struct.Struct("=I76xqI164x")


class Head(BaseModel):
    """The last record, and what must be remembered even if the journal forgets it."""

    version: Literal[1] = 1
    sequence: int = 0
    hash: str = ""
    simulated: bool = False
    numbers: dict[str, int] = {}
    """The highest transfer number of each berth."""
    restores: int = 0
    key: str = ""
    """The signing key's fingerprint."""
    origin: Literal["live", "backup", "restore"] = "live"
    restored_by: str = ""
    journal_identity: str = ""
    own_identity: str = ""

    def after(self, entry: Entry) -> Self:
        record = entry.record
        news = {"sequence": entry.sequence, "hash": entry.hash, "simulated": entry.simulated}
        if opened := record.read(kinds.OPENED):
            news["numbers"] = self.numbers | {record.berth: opened["number"]}
        if key := record.read(kinds.KEY):
            news["key"] = key["fingerprint"]
        return self.model_copy(update=news)


def head_paths(data_dir: Path) -> tuple[Path, Path]:
    """The one inside the folder, and the one that outlasts the folder's replacement."""
    folder = Path(os.path.abspath(data_dir))  # noqa: PTH100 (a link's own name is the one meant)
    return folder / HEAD_FILE, folder.parent / f"{folder.name}-head" / HEAD_FILE


def read_head(path: Path) -> Head | None:
    with suppress(OSError, ValidationError), path.open("rb", buffering=0) as file:
        before, data = None, file.read(_SIZE)
        while data != before:  # the daemon may be writing it
            before, data = data, os.pread(file.fileno(), _SIZE, 0)
        return Head.model_validate_json(data)
    return None


def write_head(path: Path, head: Head, *, synced: bool = True) -> None:
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_NOFOLLOW, 0o644)
    try:
        stamped = head.model_dump() | {"own_identity": identity(path)}
        os.pwrite(descriptor, f"{json.dumps(stamped):{_SIZE - 1}}\n".encode(), 0)
        if synced:
            os.fsync(descriptor)
    finally:
        os.close(descriptor)


def known_key(data_dir: Path) -> str:
    """The fingerprint of the key that this gateway was last seen to have, if it has had one."""
    inside, outside = map(read_head, head_paths(data_dir))
    return (inside.key if inside else "") or (outside.key if inside and outside else "")


def identity(path: Path) -> str:
    """The same for a file that was moved, changed or given away, and another for any copy.

    That is its time of birth. An inode's number is used again as soon as it is free, so it serves
    only on a file system that keeps no such time.
    """
    status = ctypes.create_string_buffer(_STATX.size)
    statx = getattr(ctypes.pythonapi, "statx", None)
    if statx and statx(_AT_FDCWD, bytes(path), 0, _STATX_BTIME, status) == 0:
        given, seconds, nanoseconds = _STATX.unpack(status.raw)
        if given & _STATX_BTIME:
            return f"born {seconds}.{nanoseconds:09}"
    return f"inode {path.stat().st_ino}"


class HeadKeeper:
    """Holds the current head, and which of its files could not be written."""

    def __init__(self, data_dir: Path, head: Head, *, beside_too: bool) -> None:
        self.head = head
        self._journal = data_dir / FILE_NAME
        self._paths = head_paths(data_dir)[: 1 + beside_too]
        self._failed: set[Path] = set()

    def store(self, *, synced: bool) -> None:
        """Only after the records are on the disk, so that a head is never ahead by accident."""
        for path in self._paths:
            try:
                path.parent.mkdir(exist_ok=True)
                own = self.head.model_copy(update={"journal_identity": identity(self._journal)})
                write_head(path, own, synced=synced)
            except OSError as error:
                if path not in self._failed:
                    self._failed.add(path)
                    log.warning(
                        "the journal's head is not kept in %s: %s", path, plain_words(error)
                    )

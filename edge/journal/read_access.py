"""Opening a journal for reading, also where nothing may be written beside it.

SQLite wants two files of its own beside a journal. It cannot make them on a read-only or full
disk, and if another account than the daemon's made them, the daemon could not start.
"""

import os
import shutil
import sqlite3
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from edge.inputs.errors import DamagedJournalError, InputError, StorageError
from edge.journal.schema import connect

_FORMAT_BYTE, _WITHOUT_LOG = 18, b"\x01"


class ReadAccess:
    """Holds the connection, and the copy that it reads if it needed one."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._log = path.with_name(f"{path.name}-wal")
        self._frozen_at: int | None = None
        if path.is_file() and not os.access(path, os.R_OK):
            raise InputError(f"{path}: this account may not read it; join the daemon's group")
        with ExitStack() as self._resources:
            self.database = self._connect()
            self._resources.callback(self.database.close)
            self._resources = self._resources.pop_all()

    def _connect(self) -> sqlite3.Connection:
        path = self._path
        if not path.is_file() or self._log.exists() or os.geteuid() in (0, path.stat().st_uid):
            try:
                return connect(path, writable=False)
            except DamagedJournalError:
                raise
            except StorageError:
                pass
        with suppress(FileNotFoundError):
            if self._log.stat().st_size:
                return self._connect_to_copy()
        self._frozen_at = path.stat().st_mtime_ns
        return connect(path, writable=False, frozen=True)

    def _connect_to_copy(self) -> sqlite3.Connection:
        """After a crash the last records are in the log, which cannot be read in place."""
        folder = Path(self._resources.enter_context(TemporaryDirectory(prefix="lng-edge-")))
        for file in (self._path, self._log):
            shutil.copyfile(file, folder / file.name)
        return connect(folder / self._path.name, writable=False)

    def is_backup(self) -> bool:
        """A backup is a single file, and a journal that a daemon has opened keeps a log."""
        if self._frozen_at is None:
            return bool(self.database.execute("PRAGMA journal_mode").fetchone()[0] == "delete")
        # Only here, as closing a descriptor of the file drops every lock that this process has.
        with self._path.open("rb") as file:
            return file.read(_FORMAT_BYTE + 1)[_FORMAT_BYTE:] == _WITHOUT_LOG

    def close(self) -> None:
        self._resources.close()
        if self._frozen_at is not None and self._frozen_at != self._path.stat().st_mtime_ns:
            raise StorageError(f"{self._path}: the daemon started while it was read; try again")

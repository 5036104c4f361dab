"""A queue of samples in an SQLite file that exists only while it holds some. All calls block."""

import shutil
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

VERSION = 1
_APPLICATION_ID = int.from_bytes(b"LNGB")
_IDENTITY = _APPLICATION_ID, VERSION
_NO_PROGRESS = 0, 0
_PAGE_BYTES = 1024
# Neighbouring samples are much alike, so a run of them deflates to a small part of its size.
_RUN_SAMPLES = 60
_LOG_BYTES = 128 * 1024
# The journal needs the disk more: below this much free space the queue stops growing.
_SPARE_DISK_BYTES = 256 * 2**20
_LEAST_BYTES = 2**20

_TABLES = f"""
PRAGMA page_size = {_PAGE_BYTES};
PRAGMA auto_vacuum = FULL;
PRAGMA journal_mode = WAL;
BEGIN;
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    waiting INTEGER NOT NULL,  -- how many of the last lines are still to be sent
    deflated BLOB NOT NULL     -- one sample a line
) STRICT;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {VERSION};
COMMIT;
"""


class DiskError(Exception):
    """The file cannot be used just now. Nothing in it is lost."""


class _DamageError(Exception):
    pass


class SampleStore:
    """Holds the open file, its depth and its losses, for one thread at a time.

    A sample is bytes without a line break.
    """

    def __init__(self, path: Path, limit_bytes: int) -> None:
        self.path = path
        self.depth = self.size_bytes = 0
        self.dropped = 0
        self.loss = ""
        """Why samples were last dropped."""
        self.losses = 0
        self._limit_bytes = limit_bytes
        self._log_bytes = min(_LOG_BYTES, limit_bytes // 4)
        self._database: sqlite3.Connection | None = None
        self._progress = _NO_PROGRESS
        """The run being replayed and how much of it waits, where the file does not say so yet."""

    def resume(self) -> None:
        """Take up what an earlier run left."""
        with self._guarded():
            if self.path.exists():
                self._open()
                self._tidy()

    def append(self, samples: Sequence[bytes]) -> None:
        """Store all the samples or none. A damaged file is replaced by a new one."""
        for _ in range(2):
            with self._guarded():
                self._append(samples)
                return
        raise DiskError(f"{self.path}: {self.loss}")

    def _append(self, samples: Sequence[bytes]) -> None:
        lines, dropped = list(samples), 0
        with self._transaction() as database:
            last = database.execute("SELECT * FROM runs ORDER BY id DESC LIMIT 1").fetchone()
            if last and last[1] < _RUN_SAMPLES and (before := _waiting_lines(*last[1:])):
                lines[:0] = before
                database.execute("DELETE FROM runs WHERE id = ?", last[:1])
            room_bytes, why = self._room()
            for start in range(0, len(lines), _RUN_SAMPLES):
                run = lines[start : start + _RUN_SAMPLES]
                row = len(run), zlib.compress(b"\n".join(run))
                database.execute("INSERT INTO runs (waiting, deflated) VALUES (?,?)", row)
                while self._used_bytes() > room_bytes and (oldest := self._first_run()):
                    database.execute("DELETE FROM runs WHERE id = ?", oldest[:1])
                    dropped += oldest[1]
        self.depth += len(samples) - dropped
        self.size_bytes = self._used_bytes()
        if dropped:
            self._lose(dropped, why)
        self._shorten_log()

    def _shorten_log(self) -> None:
        """SQLite would leave its log as long as the largest write, which may pass the limit."""
        with suppress(sqlite3.OperationalError, OSError):
            if Path(f"{self.path}-wal").stat().st_size > self._log_bytes:
                self._pragma("wal_checkpoint(TRUNCATE)")

    def _room(self) -> tuple[int, str]:
        # The write-ahead log counts towards the limit too.
        allowed = self._limit_bytes - 2 * self._log_bytes
        spare = shutil.disk_usage(self.path.parent).free - _SPARE_DISK_BYTES
        possible = max(self.size_bytes + max(spare, 0), _LEAST_BYTES)
        if possible < allowed:
            return possible, "the disk is nearly full"
        return allowed, f"the buffer is at its limit of {self._limit_bytes / 2**20:g} MiB"

    def oldest(self, count: int) -> list[bytes]:
        """Up to `count` of the oldest samples. They stay until `discard`."""
        with self._guarded():
            while self.depth and (run := self._first_run()):
                if lines := _waiting_lines(*run[1:]):
                    return lines[:count]
                self._discard(run[1])
                self._lose(run[1], "part of the buffer was damaged")
            self._remove()
        return []

    def discard(self, count: int) -> None:
        """Forget what `oldest` last gave."""
        with self._guarded():
            self._discard(count)
            self._tidy()

    def _discard(self, count: int) -> None:
        if run := self._first_run():
            self._progress = run[0], run[1] - count
            self.depth -= count
            # A full disk must not stop the replay, which is what will empty it.
            with suppress(sqlite3.OperationalError), self._transaction():
                pass

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """Begins by writing down how far the replay has come."""
        database, progress = self._open(), self._progress
        try:
            with database:
                database.execute("BEGIN IMMEDIATE")
                database.execute("UPDATE runs SET waiting = ?2 WHERE id = ?1", progress)
                database.execute("DELETE FROM runs WHERE id < ?1 + (?2 = 0)", progress)
                self._progress = _NO_PROGRESS
                yield database
        except BaseException:
            self._progress = progress
            raise

    def close(self) -> None:
        if self._database:
            with suppress(sqlite3.Error):
                self._database.close()
            self._database = None

    def _first_run(self) -> tuple[int, int, bytes] | None:
        query = (
            "SELECT id, iif(id = ?1, ?2, waiting), deflated FROM runs "
            "WHERE id >= ?1 + (?2 = 0) ORDER BY id LIMIT 1"
        )
        run: tuple[int, int, bytes] | None = self._open().execute(query, self._progress).fetchone()
        return run

    def _used_bytes(self) -> int:
        pages, free = self._pragma("page_count"), self._pragma("freelist_count")
        return (pages - free) * _PAGE_BYTES

    def _pragma(self, name: str) -> int:
        return int(self._open().execute(f"PRAGMA {name}").fetchone()[0])

    def _open(self) -> sqlite3.Connection:
        if self._database is None:
            self.path.parent.mkdir(exist_ok=True)
            database = sqlite3.connect(self.path, 0, isolation_level=None, check_same_thread=False)
            self._database = database
            try:
                self._prepare(database)
            except BaseException:
                self.close()
                raise
        return self._database

    def _prepare(self, database: sqlite3.Connection) -> None:
        # Then it needs no shared-memory file, and opens on a full disk.
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
        if not database.execute("SELECT 1 FROM sqlite_schema").fetchone():
            database.executescript(_TABLES)
        if (self._pragma("application_id"), self._pragma("user_version")) != _IDENTITY:
            raise _DamageError(f"it is not a buffer of version {VERSION}")
        database.executescript(
            "PRAGMA synchronous = NORMAL; PRAGMA cache_size = -128;"
            f"PRAGMA wal_autocheckpoint = {self._log_bytes // _PAGE_BYTES};"
            f"PRAGMA journal_size_limit = {self._log_bytes};"
        )
        self.depth = int(database.execute("SELECT total(waiting) FROM runs").fetchone()[0])

    def _tidy(self) -> None:
        if self.depth > 0:
            self.size_bytes = self._used_bytes()
        else:
            self._remove()

    def _remove(self) -> None:
        self.close()
        for ending in ("-wal", ""):
            Path(f"{self.path}{ending}").unlink(missing_ok=True)
        self.depth = self.size_bytes = 0
        self._progress = _NO_PROGRESS

    def _lose(self, samples: int, why: str) -> None:
        self.dropped += samples
        self.loss = why
        self.losses += 1

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Damage costs the file. Any other failure is a DiskError."""
        try:
            try:
                yield
            except (sqlite3.Error, _DamageError, TypeError, UnicodeError) as error:
                name = getattr(error, "sqlite_errorname", "SQLITE_CORRUPT")
                if not name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")):
                    raise
                held = self.depth
                self._remove()
                self._lose(held, f"the buffer was damaged and has been discarded ({error!s:.80})")
        except (sqlite3.Error, OSError) as error:
            raise DiskError(f"{self.path}: {getattr(error, 'strerror', error)}") from None


def _waiting_lines(waiting: int, deflated: bytes) -> list[bytes]:
    """A run's samples that are still to be sent, or none if it fails its checksum."""
    try:
        lines = zlib.decompress(deflated).split(b"\n")
    except zlib.error:
        return []
    return lines[-waiting:] if 0 < waiting <= len(lines) else []

"""The journal's tables, and opening a database that holds them."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from edge.inputs.errors import DamagedJournalError, InputError, StorageError

FILE_NAME = "journal.sqlite"
VERSION = 1
_APPLICATION_ID = int.from_bytes(b"LNGJ")

_TABLES = f"""
BEGIN;
CREATE TABLE records (
    sequence INTEGER PRIMARY KEY,
    time REAL NOT NULL,
    berth TEXT NOT NULL,
    transfer TEXT NOT NULL,
    kind TEXT NOT NULL,
    body TEXT NOT NULL,  -- the record; the columns above repeat it for searching
    hash TEXT NOT NULL   -- SHA-256 of body
) STRICT;
CREATE INDEX records_by_transfer ON records (transfer, kind);
CREATE INDEX records_by_kind ON records (kind, berth);
CREATE TABLE files (digest TEXT PRIMARY KEY, deflated BLOB NOT NULL) STRICT;
CREATE TABLE outbox (
    position INTEGER PRIMARY KEY AUTOINCREMENT,
    berth TEXT NOT NULL,
    topic TEXT NOT NULL,
    payload TEXT NOT NULL
) STRICT;
CREATE TABLE trend (
    time REAL NOT NULL,
    berth TEXT NOT NULL,
    transfer TEXT NOT NULL,
    phase TEXT NOT NULL,
    quality TEXT NOT NULL,
    on_board_m3 REAL,
    volume_m3 REAL,
    flow_m3_h REAL,
    net_mj INTEGER,
    net_energy REAL,
    unit TEXT
) STRICT;
CREATE INDEX trend_by_transfer ON trend (transfer);
CREATE TABLE memos (berth TEXT PRIMARY KEY, data TEXT NOT NULL) STRICT;
CREATE TRIGGER records_unchanged BEFORE UPDATE ON records
    BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END;
CREATE TRIGGER records_kept BEFORE DELETE ON records
    BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END;
CREATE TRIGGER files_unchanged BEFORE UPDATE ON files
    BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END;
CREATE TRIGGER files_kept BEFORE DELETE ON files
    BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {VERSION};
COMMIT;
"""


def connect(path: Path, *, writable: bool, frozen: bool = False) -> sqlite3.Connection:
    """A connection to a journal of this version. A writer lays out one that is new.

    A `frozen` one takes no lock and makes no file, and is right only while nothing writes.
    """
    if not writable and not path.is_file():
        raise InputError(f"{path}: there is no journal here")
    mode = "rwc" if writable else "ro&immutable=1" if frozen else "ro"
    address = f"{path.absolute().as_uri()}?mode={mode}"
    with explained(path):
        database = sqlite3.connect(address, uri=True, isolation_level=None, check_same_thread=False)
        try:
            _prepare(path, database, writable=writable)
        except BaseException:
            database.close()
            raise
    return database


def is_blank(path: Path) -> bool:
    """There is no journal, or a first start was killed before the tables were laid out."""
    if not path.exists() or not path.stat().st_size:
        return True
    address = f"{path.absolute().as_uri()}?mode=ro"
    with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
        return not database.execute("SELECT 1 FROM sqlite_schema").fetchone()
    return False


def _prepare(path: Path, database: sqlite3.Connection, *, writable: bool) -> None:
    database.execute("PRAGMA cache_size = -256")
    if writable and not database.execute("SELECT 1 FROM sqlite_schema").fetchone():
        database.execute("PRAGMA journal_mode = WAL")
        database.executescript(_TABLES)
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise InputError(f"{path}: is not an lng-edge journal")
    version = database.execute("PRAGMA user_version").fetchone()[0]
    if version != VERSION:
        raise InputError(
            f"{path}: is a journal of version {version}, and this release reads version {VERSION}"
        )
    if writable:
        # A restored backup arrives without it.
        database.execute("PRAGMA journal_mode = WAL")


def damaged(path: Path, what: object) -> DamagedJournalError:
    return DamagedJournalError(
        f"{path}: the journal is damaged: {what}. Nothing was changed. "
        "Keep a copy of the folder, then restore a backup"
    )


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """SQLite's failures as messages for a person."""
    try:
        yield
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        # Python itself raises the nameless ones, on text that is not UTF-8.
        if not name or name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")):
            raise damaged(path, f"{error!s:.120}") from None
        raise StorageError(f"{path}: {error}") from None

"""The one writer of a data folder. Every call blocks until the disk has answered."""

import fcntl
import json
import os
import sqlite3
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from edge.inputs.errors import DamagedJournalError, InputError, StorageError
from edge.journal.chain import Entry, link
from edge.journal.continuity import Heads
from edge.journal.head import HEAD_FILE, Head, HeadKeeper, write_head
from edge.journal.reader import JournalReader
from edge.journal.reserve import Reserve
from edge.journal.rows import TrendPoint
from edge.journal.schema import FILE_NAME, connect, explained, is_blank
from edge.transfer.report.announcements import announcement
from edge.transfer.state import kinds
from edge.transfer.state.records import Record

# They use up an id or a revision, so the head is synced too. Otherwise it may lag a little.
_KINDS_THAT_NAME = (kinds.OPENED, kinds.RESULT, kinds.RESTORED, kinds.KEY)
_TREND_ROW_BYTES = 160  # with its index entry, on the generous side


@dataclass
class Batch:
    """Holds what one transaction writes, and the outbox messages that it removes."""

    records: list[Record] = field(default_factory=list)
    trend: list[TrendPoint] = field(default_factory=list)
    memos: dict[str, Mapping[str, Any]] = field(default_factory=dict)
    acknowledged: list[int] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.records or self.trend or self.memos or self.acknowledged)


@contextmanager
def lock_folder(data_dir: Path, advice: str = "") -> Iterator[None]:
    descriptor = os.open(data_dir / "lock", os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o640)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            in_use = f"{data_dir}: another lng-edge is using this folder"
            raise InputError(f"{in_use}; {advice}" if advice else in_use) from None
        yield
    finally:
        os.close(descriptor)


class JournalWriter:
    """Holds the folder's lock, the connection, the journal's head and the reserve of space."""

    def __init__(
        self,
        data_dir: Path,
        site: str,
        berths: Sequence[str],
        *,
        simulated: bool,
        replayed: bool = False,
        trend_limit_mib: float = 256,
    ) -> None:
        self.data_dir = data_dir
        self.reserve = Reserve(data_dir)
        self.was_empty, self.outbox_depth = True, 0
        self.restored: kinds.RestoredData | None = None
        """What must be recorded first, if the folder is not as it was left."""
        self.cut_while_open = False
        self._path = data_dir / FILE_NAME
        self._site, self._berths, self._simulated = site, berths, simulated
        self._replayed = replayed
        self._trend_rows = int(trend_limit_mib * 2**20 / _TREND_ROW_BYTES)
        self._attempted: list[Entry] = []
        self._last, self._least_sequence = (0, ""), 1
        self._database: sqlite3.Connection | None = None
        data_dir.mkdir(parents=True, exist_ok=True)
        _refuse_other_owner(data_dir)
        with ExitStack() as stack:
            stack.enter_context(lock_folder(data_dir))
            stack.callback(self._disconnect)
            self._inspect()
            self._open_even_if_full()
            self._resources = stack.pop_all()

    def close(self) -> None:
        self._resources.close()

    def _disconnect(self) -> None:
        if self._database:
            self._database.close()

    @property
    def database(self) -> sqlite3.Connection:
        if self._database is None:
            self._database = connect(self._path, writable=True)
        return self._database

    @property
    def head(self) -> Head:
        return self._keeper.head

    def _inspect(self) -> None:
        """Looks before any write, so that a damaged journal stays exactly as it was found."""
        heads = Heads(self.data_dir)
        with nullcontext() if is_blank(self._path) else JournalReader(self.data_dir) as reader:
            last = reader.last() if reader else None
            self._refuse_foreign_folder(last)
            found = heads.compare(reader, simulated=self._simulated)
            if reader:
                ((self.outbox_depth,),) = reader.rows("SELECT count(*) FROM outbox")
                # A first start that failed has left no more than these.
                self.was_empty = not reader.last("WHERE kind NOT IN ('changed', 'clock')")
        head = heads.merged()
        if found:
            head.restores += not found.complete
            head.sequence = max(head.sequence, found.kept)
            self.restored, self._least_sequence = found.data(head), found.next_sequence(head)
            if found.cause == "backup" and heads.inside is None:
                # Opening it for writing takes away the one sign of what it is.
                write_head(self.data_dir / HEAD_FILE, Head(origin="backup"))
        if last:
            self._last = last.sequence, last.hash
        self._keeper = HeadKeeper(self.data_dir, head, beside_too=not self._replayed)
        self._heads_wait = found is not None

    def _refuse_foreign_folder(self, last: Entry | None) -> None:
        if last is None and any((self.data_dir / "transfers").glob("*")):
            raise InputError(
                f"{self._path}: is missing or empty, though the folder holds transfers. "
                "Restore a backup, or use a new data_dir"
            )
        if last and (last.simulated, last.replayed) != (self._simulated, self._replayed):
            held = "replayed" if last.replayed else "simulated" if last.simulated else "real"
            raise InputError(
                f"{self.data_dir}: holds {held} records, which are never mixed with others; "
                "use another folder"
            )

    def _open_even_if_full(self) -> None:
        """A full disk must not stop the measuring. Each write tries again to open the journal."""
        for last_try in (False, True):
            try:
                self._one("SELECT 1 FROM records LIMIT 1")
            except StorageError as error:
                if isinstance(error, DamagedJournalError) or (last_try and self.was_empty):
                    raise
                self.reserve.spend()
            else:
                self.reserve.keep()
                return

    def write(self, batch: Batch) -> list[Entry]:
        """All of a batch or none. Records and their messages are on the disk when it returns."""
        database = self.database
        with explained(self._path):
            # Losing the last of a trend or an acknowledgement costs nothing; syncing wears flash.
            database.execute(f"PRAGMA synchronous = {'FULL' if batch.records else 'NORMAL'}")
            try:
                database.execute("BEGIN IMMEDIATE")
                entries = self._append(batch.records)
                self._write_rest(batch)
                database.execute("COMMIT")
            finally:
                if database.in_transaction:
                    database.execute("ROLLBACK")
            self._attempted = []
            if batch.records or batch.acknowledged:
                self.outbox_depth = self._one("SELECT count(*) FROM outbox")[0]
        if entries:
            self._move_head(entries)
        return entries

    def _move_head(self, entries: Sequence[Entry]) -> None:
        self._last = entries[-1].sequence, entries[-1].hash
        written = {entry.record.kind for entry in entries}
        for entry in entries:
            self._keeper.head = self._keeper.head.after(entry)
        # Until a break is on record, the old heads are all that shows it.
        self._heads_wait &= kinds.RESTORED not in written
        if not self._heads_wait:
            self._keeper.store(synced=not written.isdisjoint(_KINDS_THAT_NAME))

    def _one(self, query: str, *values: object) -> Any:
        with explained(self._path):
            return self.database.execute(query, values).fetchone()

    def _append(self, records: Sequence[Record]) -> list[Entry]:
        if not records:
            return []
        newest = "SELECT sequence, hash FROM records {} ORDER BY sequence DESC LIMIT 1"
        head = self._one(newest.format("")) or (0, "")
        # A commit that reported failure may have reached the disk. It must not be doubled.
        landed = self._attempted and head[1] == self._attempted[-1].hash
        entries = list(self._attempted) if landed else []
        if head[0] < self._last[0]:
            # Going on from what is gone leaves the gap in the chain for every check to see.
            self.cut_while_open, head = True, self._last
        head = max(head[0], self._least_sequence - 1), head[1]
        for record in records[len(entries) :]:
            own = self._one(newest.format("WHERE transfer = ?"), record.transfer or None)
            entry = link(
                record,
                self._site,
                head,
                own[1] if own else "",
                simulated=self._simulated,
                replayed=self._replayed,
            )
            head = entry.sequence, entry.hash
            row = record.time, record.berth, record.transfer, record.kind, entry.body, entry.hash
            self.database.execute("INSERT INTO records VALUES (?,?,?,?,?,?,?)", (head[0], *row))
            self._store_files(record.files)
            self._queue(entry)
            entries.append(entry)
        self._attempted = entries
        return entries

    def _store_files(self, files: Mapping[str, bytes]) -> None:
        for digest, data in files.items():
            if not self._one("SELECT 1 FROM files WHERE digest = ?", digest):
                row = digest, zlib.compress(data)
                self.database.execute("INSERT INTO files VALUES (?,?)", row)

    def _queue(self, entry: Entry) -> None:
        if (message := announcement(entry.record)) is None:
            return
        topic, content = message
        for berth in [entry.record.berth] if entry.record.berth else self._berths:
            payload = {
                **content,
                "id": entry.hash[:32],
                "sequence": entry.sequence,
                "site": self._site,
                "berth": berth,
                **entry.marks,
            }
            text = json.dumps(payload, separators=(",", ":"), allow_nan=False)
            insert = "INSERT INTO outbox (berth, topic, payload) VALUES (?,?,?)"
            self.database.execute(insert, (berth, topic, text))

    def _write_rest(self, batch: Batch) -> None:
        database = self.database
        sent = [(position,) for position in batch.acknowledged]
        database.executemany("DELETE FROM outbox WHERE position = ?", sent)
        memos = [(berth, json.dumps(memo)) for berth, memo in batch.memos.items()]
        database.executemany("INSERT OR REPLACE INTO memos VALUES (?,?)", memos)
        if batch.trend:
            database.executemany("INSERT INTO trend VALUES (?,?,?,?,?,?,?,?,?,?,?)", batch.trend)
            oldest = "DELETE FROM trend WHERE rowid <= (SELECT max(rowid) FROM trend) - ?"
            database.execute(oldest, (self._trend_rows,))


def _refuse_other_owner(data_dir: Path) -> None:
    """What root leaves behind after copying a backup into place."""
    for path in (data_dir, data_dir / FILE_NAME, data_dir / "lock"):
        if path.exists() and path.stat().st_uid != os.geteuid() and not os.access(path, os.W_OK):
            raise InputError(
                f"{path}: belongs to another account, and this one may not write to it. Give the "
                "folder to the daemon's account with `chown -R`, as `journal restore` does"
            )

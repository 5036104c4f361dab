"""The one writer of a data folder. Every call blocks until the disk has answered."""

import fcntl
import json
import os
import sqlite3
import zlib
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from edge.inputs.errors import InputError
from edge.journal.chain import Entry, link
from edge.journal.reader import JournalReader
from edge.journal.rows import TrendPoint
from edge.journal.schema import FILE_NAME, connect, explained
from edge.transfer.report.announcements import announcement
from edge.transfer.state.records import Record

_RESERVE_BYTES = 8 * 2**20
_TREND_ROW_BYTES = 160  # with its index entry, on the generous side


@dataclass
class Batch:
    records: list[Record] = field(default_factory=list)
    trend: list[TrendPoint] = field(default_factory=list)
    memos: dict[str, Mapping[str, Any]] = field(default_factory=dict)
    acknowledged: list[int] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.records or self.trend or self.memos or self.acknowledged)


class JournalWriter:
    def __init__(
        self,
        data_dir: Path,
        site: str,
        berths: Sequence[str],
        *,
        simulated: bool,
        trend_limit_mib: float = 256,
    ) -> None:
        self.data_dir = data_dir
        self._path = data_dir / FILE_NAME
        self._site, self._berths, self._simulated = site, berths, simulated
        self._trend_rows = int(trend_limit_mib * 2**20 / _TREND_ROW_BYTES)
        self._attempted: list[Entry] = []
        data_dir.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            self._lock(stack)
            self._refuse_foreign_folder()
            self.database = connect(self._path, writable=True)
            stack.callback(self.database.close)
            self.outbox_depth: int = self._one("SELECT count(*) FROM outbox")[0]
            self.was_empty = not self._one("SELECT 1 FROM records LIMIT 1")
            self._resources = stack.pop_all()
        self._keep_reserve()

    def close(self) -> None:
        self._resources.close()

    def _lock(self, stack: ExitStack) -> None:
        descriptor = os.open(self.data_dir / "lock", os.O_RDWR | os.O_CREAT, 0o640)
        stack.callback(os.close, descriptor)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{self.data_dir}: another lng-edge is using this folder") from None

    def _refuse_foreign_folder(self) -> None:
        """Looks before any write, so that a damaged journal stays exactly as it was found."""
        last = None
        if self._path.exists() and self._path.stat().st_size and not self._is_blank():
            with JournalReader(self.data_dir) as reader:
                last = reader.last()
        if last is None and any((self.data_dir / "transfers").glob("*")):
            raise InputError(
                f"{self._path}: is missing or empty, though the folder holds transfers. "
                "Restore a backup, or use a new data_dir"
            )
        if last and last.simulated != self._simulated:
            held = "simulated" if last.simulated else "real"
            raise InputError(
                f"{self.data_dir}: holds {held} records, which are never mixed with others; "
                "use another folder"
            )

    def _is_blank(self) -> bool:
        """A first start was killed before the tables were laid out."""
        with explained(self._path), ExitStack() as stack:
            database = sqlite3.connect(f"{self._path.absolute().as_uri()}?mode=ro", uri=True)
            stack.callback(database.close)
            return not database.execute("SELECT 1 FROM sqlite_schema").fetchone()

    def _keep_reserve(self) -> None:
        with suppress(OSError), (self.data_dir / "reserve").open("ab") as reserve:
            os.posix_fallocate(reserve.fileno(), 0, _RESERVE_BYTES)

    def spend_reserve(self) -> None:
        """Give up the space that was set aside, so that a full disk can still close a cargo."""
        with suppress(OSError):
            (self.data_dir / "reserve").unlink()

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
        return entries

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
        for record in records[len(entries) :]:
            own = self._one(newest.format("WHERE transfer = ?"), record.transfer or None)
            entry = link(record, self._site, head, own[1] if own else "", simulated=self._simulated)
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
                "simulated": self._simulated,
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

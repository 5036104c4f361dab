"""Reading a journal, which is safe while the daemon writes it."""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Self

from edge.inputs.errors import InputError
from edge.journal.chain import Entry, linked_in_transfer, parse_entry
from edge.journal.read_access import ReadAccess
from edge.journal.rows import OutboxMessage, TrendPoint
from edge.journal.schema import FILE_NAME, damaged, explained
from edge.messages.payloads import timestamp
from edge.messages.views import TransferStatus, TransferSummary
from edge.transfer.setup.cargo_setup import CargoSetup, contract_tables, digest
from edge.transfer.state import kinds
from edge.transfer.state.records import D, Kind
from edge.transfer.state.transfer import Transfer, replay

_RECENT_CALIBRATIONS = 20


class JournalReader:
    """A context manager, for one thread at a time. Every record is checked against its hash."""

    def __init__(self, data_dir: Path) -> None:
        self.path = data_dir / FILE_NAME
        self.access = ReadAccess(self.path)
        self.database = self.access.database

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.access.close()

    def rows(self, query: str, *values: object) -> Iterator[Any]:
        with explained(self.path):
            cursor = self.database.execute(query, values)
            while row := cursor.fetchone():
                yield row

    def select(self, condition: str, *values: object) -> Iterator[Entry]:
        """The entries that an SQL condition on the table `records` picks."""
        query = f"SELECT sequence, time, berth, transfer, kind, hash, body FROM records {condition}"
        for *columns, body in self.rows(query, *values):
            try:
                entry = parse_entry(str(body))
            except InputError as error:
                raise damaged(self.path, f"number {columns[0]}: {error}") from None
            record = entry.record
            own = [entry.sequence, record.time, record.berth, record.transfer, record.kind]
            if columns != [*own, entry.hash]:
                raise damaged(self.path, f"record {columns[0]} does not match its hash")
            yield entry

    def last(self, condition: str = "", *values: object) -> Entry | None:
        found = list(self.select(f"{condition} ORDER BY sequence DESC LIMIT 1", *values))
        return found[0] if found else None

    def latest(self, kind: Kind[..., D]) -> D | None:
        """The data of the last record of a kind that concerns the whole gateway."""
        entry = self.last("WHERE kind = ? AND berth = ''", kind)
        return entry.record.read(kind) if entry else None

    def count(self, up_to: int) -> int:
        ((count,),) = self.rows("SELECT count(*) FROM records WHERE sequence <= ?", up_to)
        return int(count)

    def entries(self, transfer_id: str) -> list[Entry]:
        """All of one transfer, in order."""
        found = list(self.select("WHERE transfer = ? ORDER BY sequence", transfer_id or None))
        if not found:
            raise InputError(f"there is no transfer {transfer_id!r:.80}")
        try:
            return list(linked_in_transfer(found))
        except InputError as error:
            raise damaged(self.path, error) from None

    def transfer(self, transfer_id: str, known: Iterable[CargoSetup] = ()) -> Transfer:
        return replay((entry.record for entry in self.entries(transfer_id)), self.file, known)

    def file(self, wanted: str) -> bytes:
        """A contract, ship file or table by its SHA-256."""
        for (deflated,) in list(self.rows("SELECT deflated FROM files WHERE digest = ?", wanted)):
            try:
                data = zlib.decompress(deflated)
            except (zlib.error, TypeError):
                break
            if digest(data) == wanted:
                return data
        raise damaged(self.path, f"the file {wanted[:12]} is missing or changed")

    def to_resume(self, berth: str) -> list[Entry]:
        """What a berth must replay: few records, however many years the journal holds."""
        of_kind = "WHERE kind = ? AND berth = ?"
        opened, planned = (self.last(of_kind, kind, berth) for kind in ("opened", "planned"))
        newest = f"{of_kind} ORDER BY sequence DESC LIMIT {_RECENT_CALIBRATIONS}"
        entries = list(self.select(newest, "calibration", berth))
        if opened:
            entries += self.entries(opened.record.transfer)
        if planned and (opened is None or planned.sequence > opened.sequence):
            entries.append(planned)
        unique = {entry.sequence: entry for entry in entries}
        return [unique[sequence] for sequence in sorted(unique)]

    def memo(self, berth: str) -> dict[str, Any] | None:
        for (data,) in list(self.rows("SELECT data FROM memos WHERE berth = ?", berth)):
            try:
                return dict(json.loads(data))
            except (ValueError, TypeError):
                raise damaged(self.path, f"the memo of {berth} cannot be read") from None
        return None

    def transfers(
        self, berth: str | None = None, before: int | None = None, limit: int = 50
    ) -> list[TransferSummary]:
        """Summaries, newest first. For the next page, `before` is the last one's `sequence`."""
        condition = (
            "WHERE kind = 'opened' AND (?1 IS NULL OR berth = ?1) "
            "AND (?2 IS NULL OR sequence < ?2) ORDER BY sequence DESC LIMIT ?3"
        )
        return [self._summary(one) for one in list(self.select(condition, berth, before, limit))]

    def _summary(self, opened: Entry) -> TransferSummary:
        record = opened.record
        result, aborted, amended = (
            self.last("WHERE transfer = ? AND kind = ?", record.transfer, kind)
            for kind in ("result", "aborted", "amended")
        )
        setup = kinds.stored_setup((amended or opened).record)
        assert setup is not None
        last = result.record.read(kinds.RESULT) if result else None
        status: TransferStatus = "open"
        if last and last["status"] != "withdrawn":
            status = last["status"]
        else:
            last = None
        return {
            "id": record.transfer,
            "sequence": opened.sequence,
            "berth": record.berth,
            "opened": timestamp(record.time),
            **opened.marks,
            "ship": setup["ship_name"],
            "contract": setup["contract_name"],
            "operation": setup["plan"]["operation"],
            "reference": setup["plan"]["reference"],
            "status": "aborted" if aborted else status,
            "revision": last["revision"] if last else None,
            "quality": last["outcome"]["quality"] if last else None,
            "volume_m3": last["outcome"]["volume_m3"] if last else None,
            "net_energy": last["outcome"]["net_energy"] if last else None,
        }

    def trend(self, transfer_id: str) -> list[TrendPoint]:
        query = "SELECT * FROM trend WHERE transfer = ? ORDER BY rowid"
        return [TrendPoint(*row) for row in self.rows(query, transfer_id)]

    def trend_between(self, start: float, end: float) -> Iterator[TrendPoint]:
        query = "SELECT * FROM trend WHERE time >= ? AND time < ? ORDER BY rowid"
        return (TrendPoint(*row) for row in self.rows(query, start, end))

    def outbox(self, berth: str, after: int = 0, limit: int = 100) -> list[OutboxMessage]:
        query = "SELECT * FROM outbox WHERE berth = ? AND position > ? ORDER BY position LIMIT ?"
        return [OutboxMessage(*row) for row in self.rows(query, berth, after, limit)]

    def check(self) -> Entry | None:
        """Check every page, record, link and file. Returns the last entry."""
        for (verdict,) in list(self.rows("PRAGMA integrity_check(1)")):
            if verdict != "ok":
                raise damaged(self.path, " ".join(verdict.split()))
        last: Entry | None = None
        heads: dict[str, str] = {}
        files: set[str] = set()
        for entry in self.select("ORDER BY sequence"):
            transfer, setup = entry.record.transfer, kinds.stored_setup(entry.record)
            # Sequence numbers leap after a restore, so only the links can show a gap.
            if entry.previous != (last.hash if last else "") or (
                entry.previous_in_transfer != heads.get(transfer, "")
            ):
                what = f"a record before number {entry.sequence} was changed or removed"
                raise damaged(self.path, what)
            if transfer:
                heads[transfer] = entry.hash
            if setup:
                files |= {setup["contract_file"], *setup["ship_files"].values()}
                files |= set(contract_tables(setup).values())
            if changed := entry.record.read(kinds.CHANGED):
                files.add(changed["snapshot"])
            last = entry
        for wanted in files:
            self.file(wanted)
        return last

    def copy_to(self, path: Path) -> None:
        """One consistent moment of the journal, as a single file."""
        with explained(self.path):
            copy = sqlite3.connect(path)
            try:
                self.database.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
            finally:
                copy.close()

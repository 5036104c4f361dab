"""Whether a data folder goes on from where it was left, or was restored or cut short."""

import json
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from drivers.reasons import Reason
from edge.inputs.errors import DamagedJournalError
from edge.journal.chain import Entry
from edge.journal.head import Head, head_paths, identity, read_head
from edge.journal.reader import JournalReader
from edge.transfer.state.kinds import RestoreCause, RestoredData

# No gateway writes a record a millisecond, so none has reached the count of them since 2025.
_SEQUENCE_EPOCH_S = 1_735_689_600
_LEAST_SEQUENCE_GAP = 10**6
_REVISIONS_A_RESTORE = 100
_MARK_LETTERS = "abcdefghjkmnpqrstuvwxyz"


@dataclass(frozen=True)
class Break:
    """The folder is not as the daemon left it."""

    cause: RestoreCause
    by: str
    kept: int
    """The last sequence number that the journal holds."""
    reached: int | None
    """The last that it is known to have held, if that record is gone."""
    complete: bool
    """It is known that no record was lost."""

    @property
    def words(self) -> Reason:
        what = {
            "restore": Reason(
                "journal_restored_by", "the journal was restored from a backup by {by}", by=self.by
            ),
            "backup": Reason("journal_restored", "the journal was restored from a backup by hand"),
            "copy": Reason("journal_copied", "the journal was restored from a copy by hand"),
            "cut": Reason(
                "journal_cut", "the journal's tail was cut off, or an older copy was restored"
            ),
        }[self.cause]
        if self.complete:
            return Reason("nothing_lost", "{what}; no record was lost", what=what)
        if self.reached is None:
            return Reason(
                "perhaps_lost",
                "{what}; any records after number {kept} are missing",
                what=what,
                kept=self.kept,
            )
        return Reason(
            "records_lost",
            "{what}; it had reached record {reached}, and those after number {kept} are missing",
            what=what,
            kept=self.kept,
            reached=self.reached,
        )

    def next_sequence(self, head: Head) -> int:
        """Beyond any that the lost records, or another restore of this backup, can have had."""
        if self.complete:
            return self.kept + 1
        elapsed_ms = int(1000 * (time.time() - _SEQUENCE_EPOCH_S))
        return max(head.sequence + _LEAST_SEQUENCE_GAP, elapsed_ms)

    def data(self, head: Head) -> RestoredData:
        """With what keeps later ids and revisions apart from those of the lost records."""
        mark = "r" + "".join(secrets.choice(_MARK_LETTERS) for _ in range(4))
        return {
            "message": self.words,
            "cause": self.cause,
            "by": self.by,
            "mark": "" if self.complete else mark,
            "first_revision": 1 if self.complete else _REVISIONS_A_RESTORE * head.restores + 1,
            "numbers": head.numbers,
            "without_key": False,
        }


class Heads:
    """Holds a folder's two heads. Read them before the journal, which may be growing."""

    def __init__(self, data_dir: Path) -> None:
        inside, self._outside_path = head_paths(data_dir)
        self.inside, self.outside = read_head(inside), read_head(self._outside_path)

    def compare(self, reader: JournalReader | None, *, simulated: bool) -> Break | None:
        """`reader` is None where there is no journal."""
        last = reader.last() if reader else None
        # A trial's folder is often thrown away, so the head that it left beside it is ignored.
        if self.outside and (self.outside.simulated != simulated or (simulated and not last)):
            self.outside = None
        known = [head for head in (self.inside, self.outside) if head and head.sequence]
        gone = [head.sequence for head in known if not (reader and _holds(reader, head))]
        cause = self._put_back(reader) if reader and last else None
        if gone or (not self.inside and reader and _documents_are_ahead(reader)):
            cause = cause or "cut"
        if cause is None:
            return None
        return Break(
            cause,
            by=self.inside.restored_by if self.inside else "",
            kept=last.sequence if last else 0,
            reached=max(gone, default=None),
            complete=not gone and self._witnesses(last),
        )

    def _put_back(self, reader: JournalReader) -> RestoreCause | None:
        head = self.inside or self.outside
        if self.inside and self.inside.origin != "live":
            return self.inside.origin
        if reader.access.is_backup():
            return "backup"
        return "copy" if head and head.journal_identity != identity(reader.path) else None

    def _witnesses(self, last: Entry | None) -> bool:
        """The outer head names the last record, and was not copied back with it."""
        head = self.outside
        if head is None or last is None:
            return False
        return head.hash == last.hash and head.own_identity == identity(self._outside_path)

    def merged(self) -> Head:
        """The furthest that either has got in each count."""
        heads = [head for head in (self.inside, self.outside) if head] or [Head()]
        berths = {berth for head in heads for berth in head.numbers}
        return Head(
            sequence=max(head.sequence for head in heads),
            numbers={name: max(head.numbers.get(name, 0) for head in heads) for name in berths},
            restores=max(head.restores for head in heads),
            key=heads[-1].key or heads[0].key,
        )


def _holds(reader: JournalReader, head: Head) -> bool:
    query = "SELECT 1 FROM records WHERE sequence = ? AND hash = ?"
    return not head.sequence or bool(list(reader.rows(query, head.sequence, head.hash)))


def _documents_are_ahead(reader: JournalReader) -> bool:
    """In a folder with no head, each transfer's documents still name their last record."""
    query = "SELECT 1 FROM records WHERE transfer = ? AND hash = ?"
    for stamp in reader.path.parent.glob("transfers/*/.written.json"):
        with suppress(OSError, json.JSONDecodeError, UnicodeError, KeyError, TypeError):
            record_hash = str(json.loads(stamp.read_bytes())["record_hash"])
            if not list(reader.rows(query, stamp.parent.name, record_hash)):
                return True
    return False


def refuse_lost_tail(heads: Heads, reader: JournalReader) -> Break | None:
    """Raise if records are gone for no known cause. Any other break is returned."""
    last = reader.last()
    simulated = last.simulated if last else bool(heads.inside and heads.inside.simulated)
    found = heads.compare(reader, simulated=simulated)
    if found and (found.cause == "cut" or (heads.inside and not _holds(reader, heads.inside))):
        raise DamagedJournalError(
            f"{reader.path}: the journal is damaged: {replace(found, cause='cut').words}. "
            "Restore a later backup, or start the daemon, which records the loss"
        )
    return found

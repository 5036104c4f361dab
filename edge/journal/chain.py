"""Records as hash-linked lines of JSON.

Each names the record before it in the journal, and the one before it in its transfer. The second
link lets one transfer's evidence be checked without showing any other.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from edge.inputs.errors import InputError
from edge.messages.views import Marks
from edge.transfer.state.kinds import KINDS
from edge.transfer.state.records import Record

FORMAT = 2
"""The fields are those of format 1. It has kinds and keys that a reader of that would misread."""


@dataclass(frozen=True, slots=True)
class Entry:
    """A record in its place in the chain. `body` is the exact text that was hashed."""

    record: Record
    sequence: int
    site: str
    simulated: bool
    previous: str
    previous_in_transfer: str
    body: str
    hash: str
    replayed: bool = False
    """It was made from a historian's export. Such an entry is marked as simulated too."""

    @property
    def marks(self) -> Marks:
        """Whether it is of a real cargo, as documents and payloads say it."""
        return _marks(self.simulated, self.replayed)


def _marks(simulated: bool, replayed: bool) -> Marks:
    return Marks(simulated=simulated, replayed=True) if replayed else Marks(simulated=simulated)


def link(
    record: Record,
    site: str,
    head: tuple[int, str],
    previous_in_transfer: str,
    *,
    simulated: bool,
    replayed: bool = False,
) -> Entry:
    """The entry that follows `head`, the journal's last sequence number and hash."""
    sequence, previous = head[0] + 1, head[1]
    fields = {
        "format": FORMAT,
        "sequence": sequence,
        "previous": previous,
        "previous_in_transfer": previous_in_transfer,
        "site": site,
        **_marks(simulated, replayed),
        "time": record.time,
        "berth": record.berth,
        "transfer": record.transfer,
        "kind": record.kind,
        "data": record.data,
    }
    body = json.dumps(fields, separators=(",", ":"), allow_nan=False)
    return Entry(
        record,
        sequence,
        site,
        simulated,
        previous,
        previous_in_transfer,
        body,
        _hash(body),
        replayed,
    )


def parse_entry(body: str) -> Entry:
    try:
        fields = json.loads(body)
        if fields["format"] not in range(1, FORMAT + 1):
            found = f"{fields['format']!s:.20}"
            raise InputError(f"a record has format {found}, newer than this release")
        if fields["kind"] not in KINDS or not isinstance(fields["data"], dict):
            raise KeyError("kind")
        data: Any = fields["data"]
        record = Record(fields["time"], fields["berth"], fields["transfer"], fields["kind"], data)
        return Entry(
            record,
            fields["sequence"],
            fields["site"],
            fields["simulated"],
            fields["previous"],
            fields["previous_in_transfer"],
            body,
            _hash(body),
            fields.get("replayed") is True,
        )
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError("a record cannot be read") from None


def linked_in_transfer(entries: Iterable[Entry]) -> Iterator[Entry]:
    """One transfer's entries, refused at the first that does not follow the one before."""
    previous = ""
    for entry in entries:
        if entry.previous_in_transfer != previous:
            raise InputError(f"a record before number {entry.sequence} was changed or removed")
        previous = entry.hash
        yield entry


def _hash(body: str) -> str:
    return sha256(body.encode()).hexdigest()

"""A bundle's records, replayed with its own contract, tables and constants."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

from edge.evidence.bundle import RECORDS, Bundle
from edge.evidence.dossier import Dossier
from edge.evidence.verification.faults import blaming
from edge.inputs.errors import InputError
from edge.journal.chain import Entry, linked_in_transfer, parse_entry
from edge.transfer.setup.cargo_setup import digest
from edge.transfer.state import kinds

MAX_RECORDS = 100_000
MAX_RECORDS_BYTES = 64 * 2**20
MAX_AMENDMENTS = 200
# Exact arithmetic on a number of a million digits, or as many zeros, would not end.
_MAX_DIGITS = 1000
_ENDLESS_NUMBER = re.compile(rf"(?<!\d)\d{{{_MAX_DIGITS}}}")


def replayed(bundle: Bundle) -> Dossier:
    if RECORDS not in bundle.members:
        raise InputError("is missing")
    entries = list(linked_in_transfer(_entries(bundle.members[RECORDS])))
    _check_one_story(entries)
    by_digest = {digest(data): data for data in bundle.members.values()}

    def file(wanted: str) -> bytes:
        if wanted not in by_digest:
            raise InputError(f"the bundle lacks the contract or ship file {wanted!s:.16}")
        return by_digest[wanted]

    dossier = Dossier.of(entries, file)
    results = dossier.transfer.results
    if results and results[-1].data["revision"] != dossier.revision:
        raise InputError(f"the last result should be revision {dossier.revision}")
    if dossier.standing == "final" and dossier.last.record.kind != kinds.RESULT:
        raise InputError("records follow the final result")
    return dossier


def _entries(data: bytes) -> Iterator[Entry]:
    if len(data) > MAX_RECORDS_BYTES or data.count(b"\n") > MAX_RECORDS:
        raise InputError(f"is beyond {MAX_RECORDS} records or {MAX_RECORDS_BYTES // 2**20} MiB")
    for number, line in enumerate(data.removesuffix(b"\n").split(b"\n"), 1):
        with blaming(f"line {number}"):
            entry = parse_entry(line.decode())
            _refuse_endless_numbers(entry)
        yield entry


def _refuse_endless_numbers(entry: Entry) -> None:
    record = entry.record
    analysis = record.read(kinds.ANALYSIS)
    shares = analysis["mol_percent"].values() if analysis else ()
    # Searched once decoded, since JSON can spell a digit as an escape.
    if _ENDLESS_NUMBER.search(repr(record.data)) or any(
        abs(Decimal(share).adjusted()) > _MAX_DIGITS for share in shares
    ):
        raise InputError(f"holds a number of {_MAX_DIGITS} digits or more")


def _check_one_story(entries: Sequence[Entry]) -> None:
    first = entries[0]
    names = first.site, first.record.berth, first.record.transfer
    if not all(isinstance(name, str) for name in names) or not isinstance(first.simulated, bool):
        raise InputError("the first record does not name its site, berth and transfer")
    for before, entry in pairwise(entries):
        record = entry.record
        # A gateway may be renamed during a transfer, so the site alone may change.
        if (record.berth, record.transfer, entry.marks) != (*names[1:], first.marks):
            raise InputError(f"record {entry.sequence!s:.20} belongs to another transfer")
        adjoins = entry.sequence == before.sequence + 1
        if entry.sequence <= before.sequence or (adjoins and entry.previous != before.hash):
            raise InputError(f"record {entry.sequence!s:.20} does not follow the one before it")
    if sum(entry.record.kind == "amended" for entry in entries) > MAX_AMENDMENTS:
        raise InputError(f"holds more than {MAX_AMENDMENTS} amendments")

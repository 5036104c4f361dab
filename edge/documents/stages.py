"""The points in a transfer's records at which its documents are drawn up."""

from collections.abc import Sequence

from edge.journal.chain import Entry
from edge.transfer.state import kinds

DOCUMENTED_KINDS = ("survey", "survey_superseded", "amended", "action", "result", "aborted")
"""The records after which a document may read differently."""


def final_entries(entries: Sequence[Entry]) -> dict[int, Sequence[Entry]]:
    """For each final revision, the entries up to its result."""
    return {
        result["revision"]: entries[:count]
        for count, entry in enumerate(entries, 1)
        if (result := entry.record.read(kinds.RESULT)) and result["status"] == "final"
    }


def current_entries(entries: Sequence[Entry]) -> Sequence[Entry]:
    """Those that the latest documents speak of. A final result stands until another follows."""
    results = [entry for entry in entries if entry.record.kind == "result"]
    result = results[-1].record.read(kinds.RESULT) if results else None
    last = results[-1] if result and result["status"] == "final" else last_documented(entries)
    return [entry for entry in entries if entry.sequence <= last.sequence]


def last_documented(entries: Sequence[Entry]) -> Entry:
    return next((e for e in reversed(entries) if e.record.kind in DOCUMENTED_KINDS), entries[0])

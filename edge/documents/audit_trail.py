"""What people did to a gateway over a period, from its journal: one row for each event."""

from collections.abc import Collection, Iterable, Iterator
from datetime import UTC, tzinfo
from typing import Literal, NamedTuple, get_args

from edge.documents.times import Period, written_in
from edge.inputs.errors import InputError, suggestion
from edge.journal.chain import Entry
from edge.journal.reader import JournalReader
from edge.transfer.setup.changes import in_words
from edge.transfer.state import kinds

Category = Literal["change", "action", "login", "restore", "clock", "key", "service"]
CATEGORIES: tuple[Category, ...] = get_args(Category)

_CATEGORY_OF: dict[str, Category] = {
    kinds.CHANGED: "change",
    kinds.AMENDED: "change",
    kinds.ACTION: "action",
    kinds.PLANNED: "action",
    kinds.ACKNOWLEDGED: "action",
    kinds.LOGIN: "login",
    kinds.RESTORED: "restore",
    kinds.CLOCK: "clock",
    kinds.KEY: "key",
    kinds.STARTED: "service",
    kinds.RELOADED: "service",
    kinds.STOPPED: "service",
}


class Event(NamedTuple):
    """Its fields are the columns of the CSV file and the keys of the JSON."""

    time: str
    kind: Category
    berth: str
    transfer: str
    by: str
    message: str
    subject: str = ""
    key: str = ""
    old: str | None = None
    new: str | None = None
    sequence: int = 0
    record_hash: str = ""


def typed_categories(words: Iterable[str]) -> list[Category]:
    """All of them if none is named. A plural will do."""
    named = [word.strip().lower().removesuffix("s") for one in words for word in one.split(",")]
    for word in named:
        if word and word not in CATEGORIES:
            raise InputError(f"there is no kind {word!r:.40}; {suggestion(word, CATEGORIES)}")
    return [one for one in CATEGORIES if one in named or not any(named)]


def events(
    reader: JournalReader,
    period: Period,
    categories: Collection[Category] = CATEGORIES,
    zone: tzinfo = UTC,
    *,
    newest_first: bool = False,
) -> Iterator[Event]:
    """In the order of the journal, which a wrong clock cannot disturb."""
    wanted = [kind for kind, category in _CATEGORY_OF.items() if category in categories]
    condition = (
        f"WHERE kind IN ({', '.join('?' * len(wanted))}) "
        "AND (time >= ? AND time < ? OR kind = 'clock') "
        f"ORDER BY sequence {'DESC' if newest_first else ''}"
    )
    for entry in reader.select(condition, *wanted, *period):
        clock = entry.record.read(kinds.CLOCK)
        # A clock that went wrong is also listed under the last time that was right.
        times = (entry.record.time, clock["reference"] if clock else None)
        if any(time is not None and period.start <= time < period.end for time in times):
            yield from _events_of(entry, zone)


def _events_of(entry: Entry, zone: tzinfo) -> Iterator[Event]:
    record = entry.record
    event = Event(
        time=written_in(zone, record.time),
        kind=_CATEGORY_OF[record.kind],
        berth=record.berth,
        transfer=record.transfer,
        by=_who(entry),
        message=record.data["message"],
        sequence=entry.sequence,
        record_hash=entry.hash,
    )
    changed = record.read(kinds.CHANGED)
    if not (data := changed or record.read(kinds.AMENDED)):
        yield event
        return
    for change in data["changes"]:
        yield event._replace(
            message=f"{in_words(change)}, {changed['when'] if changed else 'by an amendment'}",
            subject=change["subject"],
            key=change["key"],
            old=change["old"],
            new=change["new"],
        )


def _who(entry: Entry) -> str:
    read = entry.record.read
    if action := read(kinds.ACTION):
        return action["action"]["by"]
    if login := read(kinds.LOGIN):
        return login["user"]
    signed = read(kinds.PLANNED) or read(kinds.RESTORED) or read(kinds.ACKNOWLEDGED)
    return signed["by"] if signed else ""

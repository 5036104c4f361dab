"""What decides a figure, as flat keys and values, and how two states of it differ."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from typing_extensions import TypedDict

from edge.inputs.documents import parse_document
from edge.inputs.errors import InputError
from edge.inputs.text import decode
from edge.transfer.setup.cargo_setup import CargoSetup, digest

Flat = dict[str, str]
"""Values as text, by keys such as `devices.ship.points.level.offset`."""

_MOST_LINES = 10
_NUMBER = re.compile(r"[+-]?\d{1,30}(\.\d{1,30})?")
# How a device is reached and how often is no part of what it says. Any other key counts.
_NO_FIGURE = re.compile(
    r"devices\.[^.]+\.(points\.[^.]+\.description|description|interval_s|timeout_s|subscribe"
    r"|max_registers|max_bits|max_gap|request_gap_s|baud|parity|stop_bits|security|policy|username"
    r"|\w*(certificates?|private_key|password)(\..*)?)"
)


class Change(TypedDict):
    subject: str
    """`site`, `ship NAME` or `contract NAME`."""
    key: str
    old: str | None
    new: str | None
    """None where the key is not set. A table's value is its SHA-256."""
    was_default: bool
    time: float


@dataclass(frozen=True)
class Snapshot:
    """Holds one subject's settings at one moment."""

    subject: str
    stated: Flat
    defaults: Flat = field(default_factory=dict)
    """Shown in a change, but never the cause of one, as a release may add to them."""
    tables: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each, by name."""


def flatten(value: Any, key: str = "") -> Flat:
    if isinstance(value, list | tuple) and any(isinstance(item, Mapping) for item in value):
        value = {
            item.get("name", number) if isinstance(item, Mapping) else number: item
            for number, item in enumerate(value, 1)
        }
    if not isinstance(value, Mapping):
        return {} if value is None or _NO_FIGURE.fullmatch(key) else {key: _text(value)}
    flat: Flat = {}
    for name, inner in value.items():
        flat |= flatten(inner, f"{key}.{name}" if key else str(name))
    return flat


def _text(value: Any) -> str:
    """The same for every way of writing a number."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text, value))}]"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if _NUMBER.fullmatch(text) and "." in text:
        return f"{Decimal(text.rstrip('0').removesuffix('.')):zf}"
    return text


def setup_snapshots(setup: CargoSetup, devices: Snapshot | None = None) -> list[Snapshot]:
    """Of its ship and its contract. `devices` are the ship's own, with templates filled in."""
    name, *tables = setup.ship.files
    ship = parse_document(setup.ship.files[name], name)
    if devices:
        ship = {key: value for key, value in ship.items() if key.lower() != "devices"}
    contract = parse_document(setup.contract_source, setup.plan.contract)
    return [
        Snapshot(
            f"ship {setup.ship.name}",
            flatten(ship) | (devices.stated if devices else {}),
            devices.defaults if devices else {},
            {table: setup.ship_digests[table] for table in tables},
        ),
        Snapshot(
            f"contract {setup.contract.name}",
            flatten(contract),
            tables={table: digest(data) for table, data in setup.contract.files.items()},
        ),
    ]


def amendment_changes(old: CargoSetup, new: CargoSetup, time: float) -> list[Change]:
    def snapshots(setup: CargoSetup) -> list[Snapshot]:
        plan = Snapshot("plan", flatten(setup.plan.model_dump(mode="json")))
        return [plan, *setup_snapshots(setup)]

    files = old.files() | new.files()
    return [
        change
        for before, after in zip(snapshots(old), snapshots(new), strict=True)
        # Another ship or contract altogether shows in the plan.
        if before.subject == after.subject
        for change in changes_between(before, after, time, files.__getitem__)
    ]


def changes_between(
    old: Snapshot, new: Snapshot, time: float, files: Callable[[str], bytes]
) -> list[Change]:
    def change(key: str, before: str | None, after: str | None) -> Change:
        was_default = before is not None and key in new.stated and key not in old.stated
        return Change(
            subject=new.subject, key=key, old=before, new=after, was_default=was_default, time=time
        )

    before, after = old.defaults | old.stated, new.defaults | new.stated
    found = [
        change(key, before.get(key), after.get(key))
        for key in old.stated | new.stated
        if before.get(key) != after.get(key)
    ]
    for name, at in new.tables.items():
        was = old.tables.get(name)
        if was and was != at:
            found.append(change(name, f"sha256:{was}", f"sha256:{at}"))
            with suppress(InputError):
                lines = list(_changed_lines(files(was), files(at)))
                found += [change(f"{name}, line {n}", *texts) for n, *texts in lines]
    return found


def _changed_lines(old: bytes, new: bytes) -> Iterator[tuple[int, str, str]]:
    """Where a table in text was corrected in a few places. Otherwise its digests must do."""
    if b"\0\0" in old or b"\0\0" in new:
        return
    before, after = decode(old).splitlines(), decode(new).splitlines()
    pairs = enumerate(zip(before, after, strict=False), 1)
    lines = [(number, one[:200], other[:200]) for number, (one, other) in pairs if one != other]
    if len(before) == len(after) and len(lines) <= _MOST_LINES:
        yield from lines


def made_at(time: float, changes: Iterable[Change]) -> list[Change]:
    return [{**change, "time": time} for change in changes]


def in_words(change: Change) -> str:
    old, new = (value or "not set" for value in (change["old"], change["new"]))
    return f"{change['subject']}: {change['key']} from {old} to {new}"

"""The rows of a register list, each with its cells by meaning and a name of its own."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, pairwise, zip_longest

from edge.inputs.errors import InputError
from edge.register_lists.cells import (
    Address,
    address_of,
    is_blank,
    point_name,
    table_in,
    type_of,
    words_of,
)
from edge.register_lists.columns import Role, columns_of, is_heading, is_hex
from edge.tables.sheets import Row, cell_at, open_sheet

MAX_ROWS = 20_000
_UNUSED = re.compile(r"(spare|reserved?|reserve|reservado|not used|unused|free|libre)( \d+)?")
_WRITE_ONLY = ("w", "wo", "write", "write only")


@dataclass(frozen=True)
class Entry:
    """One value of the list."""

    line: int
    name: str
    label: str
    """Everything that the list calls it."""
    group: str
    """Its tank, or the title that it stands under."""
    addresses: Mapping[str, Address]
    """By heading. A list often gives each number in two ways."""
    cells: Mapping[Role, tuple[str, ...]]
    headings: Mapping[Role, str]
    titled_function: int | None
    has_bit_16: bool = False
    """The bits of the whole list run from 1 to 16."""

    def cell(self, role: Role) -> str:
        return next(iter(self.cells.get(role, ())), "")


def read_entries(
    data: bytes, sheet: str | None = None, stated: Mapping[Role, str] = {}
) -> list[Entry]:
    """Titles, notes, spare and write-only registers are passed over."""
    heads = partial(is_heading, stated=stated)
    rows = list(islice(open_sheet(data, sheet, is_heading=heads).rows(), MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise InputError(f"has more than {MAX_ROWS} rows")
    starts = [at for at, (_, cells) in enumerate(rows) if heads(cells)]
    if not starts:
        raise InputError(
            "has no row of headings with an address and a name; if it calls them otherwise, "
            'say so with columns = { address = "…", name = "…" }'
        )
    entries: list[Entry] = []
    titles = _Titles()
    for _, cells in rows[: starts[0]]:
        titles.note(cells, is_group=False)
    for start, end in pairwise([*starts, len(rows)]):
        headings, body = _with_second_row(rows[start][1], rows[start + 1 : end])
        entries += _entries(headings, body, stated, titles)
    if not entries:
        raise InputError("has no row with a register's number")
    bits = {one.cell("bit") for one in entries}
    bits |= {str(address.bit) for one in entries for address in one.addresses.values()}
    if not any(address.bit for one in entries for address in one.addresses.values()):
        entries = list(map(_without_point_zero, entries))
    if "16" in bits and not bits & {"0", "00"}:
        entries = [replace(one, has_bit_16=True) for one in entries]
    return _named_apart(entries)


def _without_point_zero(entry: Entry) -> Entry:
    """Where no number has another bit, 40001.0 is how a program writes 40001."""
    addresses = {heading: one._replace(bit=None) for heading, one in entry.addresses.items()}
    is_bit = type_of(entry.cell("type")) in ("bool", None)
    return entry if is_bit else replace(entry, addresses=addresses)


class _Titles:
    """Holds what the last titles said of the rows below them."""

    def __init__(self) -> None:
        self.group = ""
        self.function: int | None = None

    def note(self, cells: Sequence[str], is_group: bool = True) -> None:
        text = " ".join(cell.strip() for cell in cells if cell.strip())
        if function := table_in(text):
            self.function = function
        elif is_group and not re.match(r"(page|note|remark)s?\b", words_of(text)):
            self.group = text


def _with_second_row(first: list[str], body: list[Row]) -> tuple[list[str], list[Row]]:
    """Such as "Address" above "Dec" and "Hex"."""
    second = body[0][1] if body else []
    if sum(map(bool, second)) < 2 or any(re.search(r"[0-9]", cell) for cell in second):
        return first, body
    headings, above = [], ""
    for upper, lower in zip_longest(first, second, fillvalue=""):
        above = upper or (above if lower else "")
        headings.append(f"{above} {lower}".strip())
    return headings, body[1:]


def _entries(
    headings: list[str], body: list[Row], stated: Mapping[Role, str], titles: _Titles
) -> Iterator[Entry]:
    columns = columns_of(headings, body, stated)
    in_hex = {
        at: is_hex(headings[at], [cell_at(cells, at) for _, cells in body if len(cells) > 1])
        for at in columns.get("address", ())
    }
    named = {role: headings[places[0]].strip() for role, places in columns.items()}
    group = unit_id = ""
    for line, row in body:
        cells = {
            role: tuple(cell.strip() for at in places if not is_blank(cell := cell_at(row, at)))
            for role, places in columns.items()
        }
        addresses = {
            headings[at].strip(): address
            for at, base in in_hex.items()
            if (address := address_of(cell_at(row, at), base))
        }
        if not addresses and sum(bool(cell.strip()) for cell in row) == 1:
            titles.note(row)
            continue
        if cells.get("group"):  # a merged cell has its text in the first row only
            group = cells["group"][0]
            group = f"{named['group']} {group}" if len(group) < 3 else group
        unit_id = next(iter(cells.get("unit_id", ())), unit_id)
        cells["unit_id"] = (unit_id,)
        labels = (*cells.get("name", ()), *cells.get("description", ()))
        is_unused = any(_UNUSED.fullmatch(words_of(label)) for label in labels)
        is_write_only = any(words_of(cell) in _WRITE_ONLY for cell in cells.get("access", ()))
        is_value = addresses or (cells.get("address") and cells.get("type"))
        if is_value and labels and not (is_unused or is_write_only):
            name, label = point_name(labels[0]), " ".join(" ".join(labels).split())
            function = titles.function or next(filter(None, map(table_in, addresses)), None)
            yield Entry(line, name, label, group or titles.group, addresses, cells, named, function)


def _named_apart(entries: list[Entry]) -> list[Entry]:
    """A name that several rows share takes their group in front, or else their number behind."""
    shared = Counter(entry.name for entry in entries)
    entries = [
        replace(one, name=point_name(f"{one.group} {one.name}")) if shared[one.name] > 1 else one
        for one in entries
    ]
    shared = Counter(entry.name for entry in entries)
    return [
        replace(one, name=point_name(f"{one.name[:50]} {one.cell('address')} {one.cell('bit')}"))
        if shared[one.name] > 1 or not one.name
        else one
        for one in entries
    ]

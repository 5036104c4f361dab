"""Which column of a register list is which."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal

from edge.inputs.errors import InputError, suggestion
from edge.register_lists.cells import address_of, table_in, type_of, words_of
from edge.tables.sheets import Row, cell_at

Role = Literal[
    "address", "name", "description", "group", "type", "function", "size", "bit", "order",
    "unit", "scale", "offset", "access", "raw_range", "unit_id",
]  # fmt: skip
Columns = dict[Role, list[int]]

# The first that fits a heading counts, so "register type" comes before "register".
_HEADINGS: tuple[tuple[Role, str], ...] = (
    ("order", r"order|endian|swap|\bordre\b|\borden\b"),
    ("function", r"\bfc\b|fun[ck]|fonction|^(table|area)$"),
    ("function", r"(register|reg|object|modbus) (type|table)"),
    ("type", r"\btype\b|datatype|\bformat|\btipo\b|encoding"),
    ("size", r"length|size|(no|nb|number) (of )?(reg|word)|^(words|count|qty|bytes|len)$|taille"),
    ("bit", r"^bit( no| number| position)?$"),
    ("raw_range", r"\braw\b|\bcounts\b"),
    ("access", r"access|^r w$|^rw$|read write|^acces"),
    ("group", r"^(tank|cuve|tanque|group|equipment)( no| number)?$"),
    ("scale", r"scal|factor|facteur|multipl|divis|resolu|\bgain\b|echelle|escala|^decimal(e?s| p)"),
    ("unit", r"^(eng\w* )?(unit|units|unite|unites|unidad|unidades|uom|eu)( of measure\w*)?$"),
    ("name", r"\btag|\bname\b|\bnom\b|nombre|symbol|mnemo|repere|etiqueta"),
    ("description", r"descri|designation|libelle"),
    ("offset", r"^offset$|^decalage$"),
    ("address", r"^(?!slave|device|ip |unit).*(addr|adr|direcci|\breg\b|regist|offset|\bref)"),
    ("unit_id", r"^(modbus )?((slave|unit|device) (id|addr\w*)|slave( no| number)?)$"),
    ("name", r"signal|parame|variable|^point$|^item$|^data$|^value$|measure|mesure|senal|^text$"),
)  # fmt: skip
_LONGEST_HEADING = 60


def _role(heading: str) -> Role | None:
    words = words_of(heading) if len(heading) <= _LONGEST_HEADING else ""
    return next((role for role, pattern in _HEADINGS if re.search(pattern, words)), None)


def is_heading(cells: Sequence[str], stated: Mapping[Role, str] = {}) -> bool:
    """Whether a row names an address, and a name or a description, in cells of their own."""
    if any(address_of(cell, is_hex=False) for cell in cells):
        return False
    given = {words_of(text): role for role, text in stated.items()}
    roles = {given.get(words_of(cell)) or _role(cell) for cell in cells}
    return bool(roles & {"address", "offset"} and roles & {"name", "description"})


def is_hex(heading: str, cells: Sequence[str]) -> bool:
    """Said by the heading, or shown by a number such as 00FA."""
    bare = (re.fullmatch(r"(?=.*[a-f])[0-9][0-9a-f]{1,3}", cell.strip().lower()) for cell in cells)
    return "hex" in words_of(heading) or any(bare)


def columns_of(headings: Sequence[str], body: Sequence[Row], stated: Mapping[Role, str]) -> Columns:
    """The headings propose, and the cells below them decide between look-alikes."""
    columns: Columns = {}
    places = {words_of(heading): at for at, heading in enumerate(headings)}
    for role, text in stated.items():
        if words_of(text) not in places:
            known = (heading for heading in map(str.strip, headings) if heading.isprintable())
            raise InputError(f"has no column {text!r}; {suggestion(text, known)}")
        columns[role] = [places[words_of(text)]]
    taken = {at for [at] in columns.values()}
    for at, heading in enumerate(headings):
        cells = [cell for _, row in body if len(row) > 1 and (cell := cell_at(row, at).strip())]
        found = _by_cells(_role(heading), heading, cells) if cells and at not in taken else None
        if found and found not in stated:
            columns.setdefault(found, []).append(at)
    if "address" not in columns and "offset" in columns:
        columns["address"] = columns.pop("offset")
    # A tag makes a better name than a signal's long title.
    columns.get("name", []).sort(key=lambda at: "tag" not in words_of(headings[at]))
    return columns


def _by_cells(role: Role | None, heading: str, cells: Sequence[str]) -> Role | None:
    half = len(cells) / 2
    if role in ("type", "function", "address") and sum(bool(table_in(c)) for c in cells) > half:
        return "function"
    if role == "function" and sum(type_of(cell) is not None for cell in cells) > half:
        return "type"
    if role == "name" and all(cell.isdigit() for cell in cells):
        return None  # the number of an item
    if role in ("address", "offset"):
        in_hex = is_hex(heading, cells)
        found = [address for cell in cells if (address := address_of(cell, in_hex))]
        # An offset that is added to values is much the same in every row.
        are_addresses = len(found if role == "address" else set(found)) > half
        are_addresses &= role == "address" or len(cells) > 1
        return "address" if are_addresses else "offset" if role == "offset" else None
    return role

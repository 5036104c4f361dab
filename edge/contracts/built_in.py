"""The contracts and tables that come with the program. Each table's first line names its source."""

import csv
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from functools import cache, lru_cache
from importlib.resources import files

from edge.inputs.errors import InputError
from edge.metrology.constants import Role, Table
from edge.metrology.methane_number import pki_methane_number

_METROLOGY = files("edge.metrology")


@cache
def _contract_files() -> dict[str, bytes]:
    entries = (_METROLOGY / "contracts").iterdir()
    return {each.name[:-5]: each.read_bytes() for each in entries if each.name.endswith(".toml")}


def built_in_names() -> list[str]:
    return sorted(_contract_files())


def built_in_name(spelling: str) -> str | None:
    name = spelling.strip().lower().replace("_", "-").replace(" ", "-")
    return name if name in _contract_files() else None


def built_in_source(name: str) -> bytes:
    return _contract_files()[name]


@cache
def table_file(name: str) -> bytes:
    return (_METROLOGY / "data" / f"{name}.csv").read_bytes()


@cache
def first_edition() -> dict[str, bytes]:
    """The first release's contracts and tables, by file name.

    Its transfers carry no tables, so this copy is never corrected: it keeps them as issued.
    """
    from zipfile import ZipFile

    with (files("edge.contracts") / "released/edition-1.zip").open("rb") as file:
        archive = ZipFile(file)
        return {name: archive.read(name) for name in archive.namelist()}


@lru_cache(maxsize=64)
def parse_table(name: str, data: bytes) -> Table:
    """A table in our own form. One of coefficients has several cells in each row's heading."""
    try:
        lines = (line for line in data.decode().splitlines() if not line.startswith("#"))
        header, *body = csv.reader(lines)
        first = len(header) - 1 if header[-1] == "coefficient" else 1
        rows = {
            ",".join(row[:first]): dict(zip(header[first:], map(_number, row[first:]), strict=True))
            for row in body
        }
    except (ValueError, IndexError, InvalidOperation, csv.Error):
        raise InputError(f"{name}: is not a table as lng-edge writes it") from None
    return Table(name, rows)


def _number(cell: str) -> Decimal:
    number = Decimal(cell)
    if not number.is_finite() or len(cell) > 40 or abs(number.adjusted()) > 40:
        raise ValueError(cell)
    return number


def table(name: str) -> Mapping[str, Mapping[str, Decimal]]:
    """A built-in table by row name, then by column name."""
    return parse_table(name, table_file(name)).rows


def methane_number(fractions: Mapping[str, Decimal]) -> Decimal:
    """With the built-in coefficients, for a gas that is under no contract."""
    roles: tuple[Role, ...] = ("pki_terms", "pki_polynomial")
    return pki_methane_number(fractions, {r: parse_table(r, table_file(r)) for r in roles})

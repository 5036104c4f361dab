"""A contract from its file, with every table that it calculates with."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any
from weakref import WeakValueDictionary

from edge.contracts import built_in
from edge.contracts.fit import check_fit
from edge.inputs.documents import parse_document
from edge.inputs.errors import InputError, located, suggestion
from edge.inputs.models import validate
from edge.inputs.text import read_bytes
from edge.metrology.constants import Role, Table
from edge.metrology.contract import EDITION, Contract, Origin
from edge.metrology.rules import OwnTable

MAX_CONTRACT_BYTES = 2**20
MAX_OWN_TABLE_BYTES = 2**20

# The same files give the same object, which the caches then recognise without comparing rules.
_in_use: WeakValueDictionary[tuple[object, ...], Contract] = WeakValueDictionary()


def contract_source(reference: str, folder: Path) -> bytes:
    """The file's bytes, for a built-in name or a path that starts from `folder`."""
    if name := built_in.built_in_name(reference):
        return built_in.built_in_source(name)
    path = Path(reference)
    if (not path.suffix and len(path.parts) <= 1) or not reference.isprintable():
        hint = suggestion(reference[:60], built_in.built_in_names())
        raise InputError(
            f"unknown contract {reference!r:.60}; {hint} "
            "(a contract of your own is the path of its .toml file)"
        )
    return read_bytes(folder / path, MAX_CONTRACT_BYTES)


def load_contract(reference: str, folder: Path = Path()) -> Contract:
    """A built-in contract, or a file with any tables of its own beside it."""
    path = folder / reference

    def read(role: Role, own: OwnTable) -> bytes:
        named, copy = path.parent / own.file, path.with_name(copy_name(path.stem, role, own))
        return read_bytes(
            copy if _exists(copy) and not _exists(named) else named, MAX_OWN_TABLE_BYTES
        )

    return parse_contract(contract_source(reference, folder), reference, read)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def copy_name(stem: str, role: Role, own: OwnTable) -> str:
    """What a table is called beside a copy of its contract, where there are no folders."""
    return f"{stem}.{role}.{'xlsx' if PurePosixPath(own.file).suffix.lower() == '.xlsx' else 'csv'}"


def file_key(table: str | OwnTable) -> str:
    """A table's name in `Contract.files`. An own file may be called as a built-in one is."""
    return table.file if isinstance(table, OwnTable) else f"lng-edge/{table}.csv"


def _not_at_hand(_: Role, own: OwnTable) -> bytes:
    raise InputError(f"{own.file}: is not at hand; give the path of the contract's file")


def parse_contract(
    source: bytes, name: str, read_own: Callable[[Role, OwnTable], bytes] = _not_at_hand
) -> Contract:
    """A contract from its file's bytes. `name` stands in front of any error."""
    written = written_rules(source, name)
    files = {}
    with located(name):
        for role, table in written.table_sources().items():
            if isinstance(table, OwnTable):
                with located(_KEYS[role]):
                    files[file_key(table)] = read_own(role, table)
            else:
                files[file_key(table)] = built_in.table_file(table)
        return assemble(written, source, files, EDITION, altered_keys(written), strictly=True)


@lru_cache(maxsize=16)
def written_rules(source: bytes, name: str) -> Contract:
    """The rules alone, without the tables."""
    return validate(Contract, parse_document(source, name), name)


_KEYS: Mapping[Role, str] = {
    "components": "calorific_value.components",
    "molar_volumes": "density.molar_volumes",
    "k1": "density.k1",
    "k2": "density.k2",
}


def assemble(
    written: Contract,
    source: bytes,
    files: Mapping[str, bytes],
    edition: int,
    altered: tuple[str, ...],
    *,
    strictly: bool,
) -> Contract:
    """`strictly` also looks for slips in its own tables, which a stored contract has passed."""
    key = source, tuple(sorted(files.items())), edition, altered, strictly
    if contract := _in_use.get(key):
        return contract
    tables: dict[Role, Table] = {}
    for role, table in written.table_sources().items():
        name = file_key(table)
        if name not in files:
            raise InputError(f"{name}: is missing from the contract's files")
        if isinstance(table, OwnTable):
            from edge.contracts.own_tables import read_own_table

            with located(_KEYS[role]), located(name):
                tables[role] = read_own_table(role, table, files[name], strictly=strictly)
        else:
            tables[role] = built_in.parse_table(table, files[name])
    contract = written.with_origin(Origin(source, files, edition, altered, tables))
    check_fit(contract)
    _in_use[key] = contract
    return contract


def altered_keys(written: Contract) -> tuple[str, ...]:
    """Where a contract differs from the built-in one whose name it takes, in any edition."""
    name = built_in.built_in_name(written.name)
    if name is None:
        return ()

    def against(source: bytes) -> tuple[str, ...]:
        own, theirs = (dict(_flat(each)) for each in (written, written_rules(source, name)))
        return tuple(
            key for key in own | theirs if key != "name" and own.get(key) != theirs.get(key)
        )

    keys = against(built_in.built_in_source(name))
    earlier = built_in.first_edition().get(f"{name}.toml") if keys else None
    return () if earlier and not against(earlier) else keys


def _flat(value: Any, key: str = "") -> Iterator[tuple[str, object]]:
    if isinstance(value, OwnTable) or not (isinstance(value, dict) or hasattr(value, "model_dump")):
        yield key, value
        return
    for name, inner in dict(value).items():
        yield from _flat(inner, f"{key}.{name}".lstrip("."))

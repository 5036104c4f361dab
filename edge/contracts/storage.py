"""How a contract travels with a transfer: its file, its tables and the edition of the rules."""

from collections.abc import Callable
from hashlib import sha256

from typing_extensions import TypedDict

from edge.contracts import built_in
from edge.contracts.loading import (
    altered_keys,
    assemble,
    copy_name,
    file_key,
    parse_contract,
    written_rules,
)
from edge.inputs.errors import InputError, located
from edge.metrology.contract import EDITION, Contract
from edge.metrology.rules import OwnTable

CONTRACT_FILE = "contract.toml"
"""What `cargo.json` calls a contract that is not built in. It must lie beside it."""


class StoredTerms(TypedDict):
    edition: int
    tables: dict[str, str]
    """The SHA-256 of each file of `Contract.files`."""
    altered: list[str]


def stored(contract: Contract) -> StoredTerms | None:
    """None for the first edition, which stored none of this."""
    if contract.edition == 1:
        return None
    tables = {name: sha256(data).hexdigest() for name, data in contract.files.items()}
    return {"edition": contract.edition, "tables": tables, "altered": list(contract.altered)}


def restore_contract(
    source: bytes, name: str, terms: StoredTerms | None, files: Callable[[str], bytes]
) -> Contract:
    """The contract as it was when stored. `files` gives a file's bytes by their SHA-256."""
    written = written_rules(source, name)
    with located(name):
        if terms is None:
            first = built_in.first_edition()
            tables = [t for t in written.table_sources().values() if f"{t}.csv" in first]
            held = {file_key(table): first[f"{table}.csv"] for table in tables}
            return assemble(written, source, held, 1, altered_keys(written), strictly=False)
        edition = terms["edition"]
        if edition not in range(2, EDITION + 1):
            raise InputError(f"needs edition {edition!s:.20} of the rules; this is {EDITION}")
        held = {key: files(digest) for key, digest in terms["tables"].items()}
        return assemble(written, source, held, edition, tuple(terms["altered"]), strictly=False)


def as_of_today(contract: Contract) -> Contract:
    """The same file and own tables, with this release's built-in tables and rules."""
    return parse_contract(contract.source, contract.name, lambda _, own: contract.files[own.file])


def files_beside(contract: Contract) -> tuple[str, dict[str, bytes]]:
    """What `cargo.json` calls the contract, and the files that must then lie beside it."""
    name = contract.name
    if name in built_in.built_in_names() and built_in.built_in_source(name) == contract.source:
        return name, {}
    files = {CONTRACT_FILE: contract.source}
    for role, table in contract.table_sources().items():
        if isinstance(table, OwnTable):
            files[copy_name("contract", role, table)] = contract.files[table.file]
    return CONTRACT_FILE, files

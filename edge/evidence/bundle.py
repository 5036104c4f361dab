"""The members of `evidence.zip`, and the signed manifest that vouches for them."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from edge import __version__
from edge.evidence.archive import pack, unpack
from edge.evidence.dossier import Dossier
from edge.evidence.keys import fingerprint_of, parse_public_key, pem_of
from edge.inputs.documents import MAX_DOCUMENT_BYTES, parse_document
from edge.inputs.errors import InputError, located
from edge.transfer.setup.cargo_setup import contract_tables, digest
from edge.transfer.state.kinds import stored_setup

FORMAT = 2
BUNDLE_FILE = "evidence.zip"
MANIFEST = "manifest.json"
SIGNATURE = "manifest.sig"
PUBLIC_KEY = "public-key.pem"
RECORDS = "records.jsonl"
CARGO = "cargo.json"
RESULT = "result.json"
CERTIFICATE = "certificate.json"
INPUTS = "inputs/"


@dataclass(frozen=True)
class Bundle:
    """One whose signature holds, and whose members are exactly those that were signed."""

    fingerprint: str
    manifest: Mapping[str, Any]
    members: Mapping[str, bytes]


def make_bundle(dossier: Dossier, documents: Mapping[str, bytes], key: Ed25519PrivateKey) -> bytes:
    records = "".join(f"{entry.body}\n" for entry in dossier.entries).encode()
    members = {**documents, RECORDS: records, **dict(_inputs(dossier))}
    claims = {
        "format": format_of(dossier),
        "edition": dossier.edition,
        "made_by": f"lng-edge {__version__}",
        "build": build_digest(),
        **dossier.subject,
    }
    return pack(sign(members, claims, key), dossier.last.record.time)


@cache
def build_digest() -> str:
    """Of this program's code and translations. The same build words every document the same."""
    package = Path(__file__).parents[1]
    files = sorted([*package.rglob("*.py"), *package.glob("documents/translations/*/*.toml")])
    return digest(b"".join(path.read_bytes() for path in files))[:16]


def format_of(dossier: Dossier) -> int:
    """Format 2 carries its constants. A transfer of the first edition has none to carry."""
    return 1 if dossier.edition == 1 else FORMAT


def sign(
    members: Mapping[str, bytes], claims: Mapping[str, Any], key: Ed25519PrivateKey
) -> dict[str, bytes]:
    """`members` with the key, the manifest and its signature."""
    signed = {**members, PUBLIC_KEY: pem_of(key.public_key())}
    digests = {name: digest(data) for name, data in signed.items()}
    manifest = json.dumps({"format": FORMAT, **claims, "sha256": digests}, indent=2).encode()
    return {MANIFEST: manifest, SIGNATURE: key.sign(manifest), **signed}


def _inputs(dossier: Dossier) -> Iterator[tuple[str, bytes]]:
    """Each contract and ship file that the records name. A replay finds them by their hash."""
    names: dict[str, str] = {}
    for entry in dossier.entries:
        if setup := stored_setup(entry.record):
            names[setup["contract_file"]] = "contract.toml"
            names |= {at: name for name, at in setup["ship_files"].items()}
            names |= {at: name for name, at in contract_tables(setup).items()}
    for at, name in names.items():
        plain = re.sub(r"[^\w.-]", "_", re.split(r"[/\\]", name)[-1], flags=re.ASCII)
        yield f"{INPUTS}{at[:16]}-{plain[-80:]}", dossier.files(at)


def open_bundle(data: bytes, pinned: str | None = None) -> Bundle:
    """Nothing in it is parsed before the signature has held and the key is the pinned one."""
    members = unpack(data)
    if absent := [name for name in (MANIFEST, SIGNATURE, PUBLIC_KEY) if name not in members]:
        raise InputError(*(f"{name}: is missing" for name in absent))
    with located(PUBLIC_KEY):
        key = parse_public_key(members[PUBLIC_KEY])
    signer = fingerprint_of(key)
    if pinned is not None and signer != pinned:
        raise InputError(f"{PUBLIC_KEY}: is the key {signer}, and not the expected {pinned}")
    try:
        key.verify(members.pop(SIGNATURE), members[MANIFEST])
    except InvalidSignature:
        raise InputError(
            f"the signature does not hold: {MANIFEST}, {SIGNATURE} or {PUBLIC_KEY} was changed"
        ) from None
    manifest = member_document(members, MANIFEST)
    del members[MANIFEST]
    if manifest.get("format") not in range(1, FORMAT + 1):
        found = f"{manifest.get('format')!s:.20}"
        raise InputError(
            f"{MANIFEST}: has format {found}, and this release reads format 1 to {FORMAT}"
        )
    if not isinstance(digests := manifest.get("sha256"), dict):
        raise InputError(f"{MANIFEST}: lists no files")
    # Some tools add the folder's own entry when they pack a bundle again.
    members = {name: held for name, held in members.items() if held or name != INPUTS}
    if problems := list(_member_problems(members, digests)):
        raise InputError(*problems)
    return Bundle(signer, manifest, members)


def member_document(members: Mapping[str, bytes], name: str) -> dict[str, Any]:
    if name not in members:
        raise InputError(f"{name}: is missing")
    if len(members[name]) > MAX_DOCUMENT_BYTES:
        raise InputError(f"{name}: is larger than {MAX_DOCUMENT_BYTES // 2**20} MiB")
    return parse_document(members[name], name)


def _member_problems(members: Mapping[str, bytes], digests: Mapping[str, Any]) -> Iterator[str]:
    for name, data in members.items():
        if name not in digests:
            yield f"{name}: was added after the bundle was signed"
        elif digest(data) != digests[name]:
            yield f"{name}: was changed after the bundle was signed"
    yield from (f"{name:.150}: is missing" for name in digests if name not in members)

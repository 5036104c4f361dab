"""The signing key's files. The daemon watches them without loading a library for cryptography."""

import re
from base64 import b64decode
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from drivers.errors import plain_words
from drivers.reasons import Reason
from edge.journal.head import known_key

KEY_FILE = "signing-key.pem"
PUBLIC_KEY_FILE = "signing-key.pub"
"""Remembers the key, so that its loss or exchange is noticed."""

_PEM = re.compile(rb"-----BEGIN (?:PUBLIC|PRIVATE) KEY-----([\w+/=\s]+)-----END")
_ED25519 = bytes.fromhex("06032b6570")  # its object identifier, in DER
_MOST_BYTES = 2**16


def has_had_key(data_dir: Path) -> bool:
    """If so, a missing key is never made anew."""
    return (
        any((data_dir / name).exists() for name in (PUBLIC_KEY_FILE, KEY_FILE))
        or bool(known_key(data_dir))
        or any(data_dir.glob("transfers/*/evidence.zip"))
    )


def missing_key(data_dir: Path) -> Reason:
    return Reason(
        "signing_key_missing",
        "{path}: is missing, though this gateway has had a key. Restore the signing key from a "
        "backup, or see 'A lost key' in docs/evidence.md",
        path=str(data_dir / KEY_FILE),
    )


def damaged_key(data_dir: Path) -> Reason:
    return Reason(
        "signing_key_damaged",
        "{path}: is not an Ed25519 private key. Restore it from a backup",
        path=str(data_dir / KEY_FILE),
    )


def key_problem(data_dir: Path) -> str:
    path = data_dir / KEY_FILE
    try:
        return "" if _der_in(path) else damaged_key(data_dir)
    except FileNotFoundError:
        return missing_key(data_dir)
    except OSError as error:
        return Reason(
            "signing_key_unreadable",
            "{path}: the signing key cannot be read: {why}",
            path=str(path),
            why=plain_words(error),
        )


def public_fingerprint(data_dir: Path) -> str:
    """Of the public key's file, or empty if it has none."""
    with suppress(OSError):
        if der := _der_in(data_dir / PUBLIC_KEY_FILE):
            return f"sha256:{sha256(der).hexdigest()}"
    return ""


def _der_in(path: Path) -> bytes:
    with path.open("rb") as file, suppress(ValueError):
        found = _PEM.search(file.read(_MOST_BYTES))
        if found and _ED25519 in (der := b64decode(found[1])):
            return der
    return b""

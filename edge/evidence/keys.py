"""The gateway's Ed25519 signing key, and the public keys that others pin."""

import os
import re
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from secrets import token_hex

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    PublicFormat,
    load_pem_private_key,
    load_pem_public_key,
)

from edge.evidence.durable import sync_folder, write_synced
from edge.evidence.key_files import KEY_FILE, PUBLIC_KEY_FILE, damaged_key, has_had_key, missing_key
from edge.inputs.errors import InputError, located
from edge.inputs.text import decode, read_bytes

__all__ = [
    "KEY_FILE",
    "PUBLIC_KEY_FILE",
    "fingerprint",
    "fingerprint_of",
    "parse_public_key",
    "pem_of",
    "pinned_fingerprint",
    "public_key_pem",
    "signing_key",
]

_MAX_KEY_BYTES = 2**20
_DIGITS = 64


def signing_key(data_dir: Path) -> Ed25519PrivateKey:
    """Made on first use. One that is lost, damaged or exchanged is an error, never made anew."""
    path, public_path = data_dir / KEY_FILE, data_dir / PUBLIC_KEY_FILE
    if not data_dir.is_dir():
        raise InputError(f"{data_dir}: there is no data folder here")
    # Asked first, as another process may be making the key right now.
    has_signed = has_had_key(data_dir)
    if not path.exists():
        if has_signed:
            raise InputError(missing_key(data_dir))
        new = Ed25519PrivateKey.generate()
        _create(path, new.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()), 0o600)
    key = _private_key(path)
    if path.stat().st_mode & 0o077:
        # A key that was restored from a backup often comes back readable by all.
        with suppress(OSError):
            path.chmod(0o600)
    if not public_path.exists():
        _create(public_path, pem_of(key.public_key()), 0o644)
    if _public_key_in(public_path) != key.public_key():
        raise InputError(
            f"{path}: is not the key of {PUBLIC_KEY_FILE}. Restore the right one, "
            f"or delete {PUBLIC_KEY_FILE} to sign with this one from now on"
        )
    return key


def public_key_pem(data_dir: Path) -> str:
    return pem_of(_own_public_key(data_dir)).decode()


def fingerprint(data_dir: Path) -> str:
    return fingerprint_of(_own_public_key(data_dir))


def _own_public_key(data_dir: Path) -> Ed25519PublicKey:
    """A member of the daemon's group may read the public half alone."""
    private, public = data_dir / KEY_FILE, data_dir / PUBLIC_KEY_FILE
    if private.exists() and public.exists() and not os.access(private, os.R_OK):
        return _public_key_in(public)
    return signing_key(data_dir).public_key()


def pem_of(key: Ed25519PublicKey) -> bytes:
    return key.public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)


def fingerprint_of(key: Ed25519PublicKey) -> str:
    """What `openssl pkey -pubin -outform DER | sha256sum` gives."""
    der = key.public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)
    return f"sha256:{sha256(der).hexdigest()}"


def parse_public_key(pem: bytes) -> Ed25519PublicKey:
    try:
        key = load_pem_public_key(pem)
    except (ValueError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PublicKey):
        raise InputError("is not an Ed25519 public key in PEM form")
    return key


def pinned_fingerprint(reference: str) -> str:
    """From a fingerprint as people copy it, or from a file with a public key or a fingerprint."""
    digits = _digits_of(reference)
    if digits is None or (len(digits) != _DIGITS and Path(reference[:255]).is_file()):
        path = Path(reference)
        digits = _digits_of(_text_in(path))
        if not digits:
            return fingerprint_of(_public_key_in(path))
    if len(digits) != _DIGITS:
        raise InputError(
            f"a fingerprint has {_DIGITS} hexadecimal digits, and this has {len(digits)}"
        )
    return f"sha256:{digits}"


def _digits_of(text: str) -> str | None:
    plain = re.sub(r"[\s:-]", "", text).lower().removeprefix("fingerprint").removeprefix("sha256")
    return plain if re.fullmatch("[0-9a-f]*", plain) else None


def _text_in(path: Path) -> str:
    """A key that came by e-mail may have been indented, or saved as UTF-16."""
    data = read_bytes(path, _MAX_KEY_BYTES)
    with located(path):
        return "\n".join(line.strip() for line in decode(data).splitlines() if line.strip())


def _public_key_in(path: Path) -> Ed25519PublicKey:
    text = _text_in(path)
    with located(path):
        return parse_public_key(text.encode())


def _private_key(path: Path) -> Ed25519PrivateKey:
    data = read_bytes(path, _MAX_KEY_BYTES)
    try:
        key = load_pem_private_key(data, password=None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise InputError(damaged_key(path.parent))
    return key


def _create(path: Path, data: bytes, mode: int) -> None:
    """Whole or not at all. Of two processes that try at once, the first wins."""
    draft = path.with_name(f".{path.name}.{token_hex(4)}.part")
    try:
        write_synced(draft, data, mode)
        if os.geteuid() == 0:
            # Made through sudo, it must still be the daemon's to read.
            owner = path.parent.stat()
            os.chown(draft, owner.st_uid, owner.st_gid)
        with suppress(FileExistsError):
            path.hardlink_to(draft)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)

"""The page's users and their password hashes, in the data folder."""

import fcntl
import hashlib
import hmac
import os
import secrets
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from edge.evidence.durable import sync_folder, write_synced
from edge.inputs.documents import read_document
from edge.inputs.errors import InputError, suggestion
from edge.inputs.models import Model, validate
from edge.web.roles import Role

FILE_NAME = "users.json"
MAX_NAME_LENGTH = 64
MIN_PASSWORD_LENGTH, MAX_PASSWORD_LENGTH = 8, 256

_Hex = Annotated[str, Field(pattern="^([0-9a-f]{2}){16,64}$")]


class PasswordHash(Model):
    """scrypt. The default costs take 16 MiB, which a small gateway can spare."""

    log2_n: Annotated[int, Field(ge=10, le=15)] = 14
    r: Annotated[int, Field(ge=1, le=16)] = 8
    p: Annotated[int, Field(ge=1, le=16)] = 5
    salt: _Hex
    hash: _Hex

    def derive(self, password: str) -> str:
        # Keyboards differ in how they compose an accented letter.
        typed = unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")
        salt = bytes.fromhex(self.salt)
        costs = {"n": 2**self.log2_n, "r": self.r, "p": self.p, "maxmem": 2**27, "dklen": 32}
        return hashlib.scrypt(typed, salt=salt, **costs).hex()

    def matches(self, password: str) -> bool:
        return hmac.compare_digest(self.derive(password), self.hash)


class User(PasswordHash):
    """Format 1 has no roles, and each of its users has every right."""

    role: Role = "approver"
    party: str = ""
    """The other party to the cargoes, if the user speaks for it and not for the site."""

    @property
    def standing(self) -> str:
        return f"{self.role} for {self.party}" if self.party else self.role


class _UsersFile(Model):
    version: Literal[1, 2]
    users: dict[str, User]


def unmatchable() -> PasswordHash:
    """Takes as long to check as a real one, and no password fits."""
    return PasswordHash(salt=secrets.token_hex(16), hash=secrets.token_hex(32))


def read_users(data_dir: Path) -> dict[str, User]:
    path = data_dir / FILE_NAME
    return dict(validate(_UsersFile, read_document(path), path).users) if path.exists() else {}


def folded(name: str) -> str:
    """A tablet's keyboard adds capitals and spaces, so neither tells two names apart."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def known_name(users: Mapping[str, User], typed: str) -> str | None:
    return next((name for name in users if folded(name) == folded(typed)), None)


def checked_name(name: str) -> str:
    name = " ".join(name.split())
    if not (0 < len(name) <= MAX_NAME_LENGTH and name.isprintable()):
        raise InputError(f"a name must have 1 to {MAX_NAME_LENGTH} printable characters")
    return name


def set_password(
    data_dir: Path, name: str, password: str, role: Role | None = None, party: str | None = None
) -> None:
    """Add a user, or give one a new password, which ends their sessions.

    A role or party that is not given stays as it was.
    """
    name = checked_name(name)
    if not MIN_PASSWORD_LENGTH <= len(password) <= MAX_PASSWORD_LENGTH:
        raise InputError(
            f"a password must have {MIN_PASSWORD_LENGTH} to {MAX_PASSWORD_LENGTH} characters"
        )
    if not password.isprintable():
        raise InputError("a password must be one line of characters that can be typed")
    blank = unmatchable()
    hashed = {**blank.model_dump(), "hash": blank.derive(password)}
    data_dir.mkdir(parents=True, exist_ok=True)
    with _editing(data_dir) as users:
        name = known_name(users, name) or name
        user = users[name].model_copy(update=hashed) if name in users else User(**hashed)
        users[name] = _with_rights(user, role, party)


def set_role(data_dir: Path, name: str, role: Role, party: str | None = None) -> None:
    with _editing(data_dir) as users:
        name = _existing(users, name)
        users[name] = _with_rights(users[name], role, party)


def _with_rights(user: User, role: Role | None, party: str | None) -> User:
    party = user.party if party is None else party and checked_name(party)
    if party and (role or user.role) == "operator":
        raise InputError("a login of the other party is a viewer or an approver, not an operator")
    return user.model_copy(update={"role": role or user.role, "party": party})


def remove_user(data_dir: Path, name: str) -> None:
    with _editing(data_dir) as users:
        del users[_existing(users, name)]


def _existing(users: Mapping[str, User], name: str) -> str:
    known = known_name(users, name)
    if known is None:
        raise InputError(f"there is no user {name!r:.80}; {suggestion(name, users)}")
    return known


def _file_text(users: dict[str, User]) -> str:
    """Format 1 while it can say everything, so that going back a release keeps the logins."""
    if any(user.standing != "approver" for user in users.values()):
        return _UsersFile(version=2, users=users).model_dump_json(indent=2)
    rights = {"users": {"__all__": {"role", "party"}}}
    return _UsersFile(version=1, users=users).model_dump_json(indent=2, exclude=rights)


@contextmanager
def _editing(data_dir: Path) -> Iterator[dict[str, User]]:
    """One editor at a time, and the file is replaced whole."""
    lock = os.open(data_dir / ".users.lock", os.O_RDONLY | os.O_CREAT | os.O_NOFOLLOW, 0o644)
    draft = data_dir / f".{FILE_NAME}.part"
    try:
        fcntl.flock(lock, fcntl.LOCK_EX)
        users = read_users(data_dir)
        yield users
        draft.unlink(missing_ok=True)
        write_synced(draft, f"{_file_text(users)}\n".encode(), 0o600)
        if os.geteuid() == 0:
            # After `sudo lng-edge users`, the daemon's own account must still be able to read it.
            owner = data_dir.stat()
            os.fchown(lock, owner.st_uid, owner.st_gid)
            os.chown(draft, owner.st_uid, owner.st_gid, follow_symlinks=False)
        draft.replace(data_dir / FILE_NAME)
        sync_folder(data_dir)
    finally:
        os.close(lock)

"""Who is logged in, and how often a password may be tried."""

import asyncio
import logging
import secrets
from collections.abc import Callable
from math import ceil
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from edge.inputs.errors import InputError
from edge.web.replies import RefusalError
from edge.web.users import FILE_NAME, PasswordHash, folded, known_name, read_users, unmatchable

log = logging.getLogger(__name__)

ATTEMPT_WINDOW_S = 300
# The tight limit is for one name from one address, so a stranger cannot easily lock a user out.
_ATTEMPTS_BY_BOTH, _ATTEMPTS_BY_ADDRESS, _ATTEMPTS_BY_NAME = 5, 20, 50
_MAX_CHECKS_WAITING = 10
_MAX_SESSIONS_OF_USER = 50


class _Attempt(NamedTuple):
    time: float
    address: str
    name: str


class _Session(NamedTuple):
    name: str
    password: PasswordHash
    ends: float


class Logins:
    """Sessions are in memory. One ends with its time, or when its user's password changes."""

    def __init__(
        self, data_dir: Path, session_s: float, now: Callable[[], float] = monotonic
    ) -> None:
        self._data_dir, self._session_s, self._now = data_dir, session_s, now
        self._sessions: dict[str, _Session] = {}
        self._attempts: list[_Attempt] = []
        self._one_hash_at_a_time = asyncio.Lock()
        self._checks_waiting = 0
        self._users: dict[str, PasswordHash] = {}
        self._read_version: object = None
        self._problem = ""
        self.failures = 0

    def users(self) -> dict[str, PasswordHash]:
        """As the file stands now, so that `lng-edge users` needs no restart."""
        try:
            status = (self._data_dir / FILE_NAME).stat()
        except OSError:
            self._problem = ""
            return {}
        version = status.st_ino, status.st_size, status.st_ctime_ns
        if version != self._read_version:
            self._read_version = version
            try:
                self._users, self._problem = read_users(self._data_dir), ""
            except InputError as error:
                self._users, self._problem = {}, f"nobody can log in: {error.problems[0]}"
        return self._users

    def problem(self) -> str | None:
        self.users()
        return self._problem or None

    async def log_in(self, typed_name: str, password: str, address: str) -> tuple[str, str]:
        """A session's token, and the user's name as it is stored."""
        if self.problem():
            raise RefusalError(503, f"nobody can log in, as the gateway's {FILE_NAME} is damaged")
        attempt = _Attempt(self._now(), address, folded(typed_name))
        self._admit(attempt)
        users = self.users()
        name = known_name(users, typed_name)
        stored = users[name] if name else unmatchable()
        if not await self._matches(stored, password) or name is None:
            self.failures += 1
            # An unknown name is often a password in the wrong field, so it is not logged.
            log.warning("a login as %s from %s failed", name or "an unknown user", address)
            raise RefusalError(401, "the name or the password is wrong")
        self._attempts = [old for old in self._attempts if old[1:] != attempt[1:]]
        log.info("%s logged in from %s", name, address)
        return self._open_session(name, stored), name

    def _admit(self, attempt: _Attempt) -> None:
        """Counted before the password is checked, so that parallel tries gain nothing."""
        recent = [old for old in self._attempts if attempt.time - old.time < ATTEMPT_WINDOW_S]
        by_address = [old for old in recent if old.address == attempt.address]
        counts = (
            ([old for old in by_address if old.name == attempt.name], _ATTEMPTS_BY_BOTH),
            (by_address, _ATTEMPTS_BY_ADDRESS),
            ([old for old in recent if old.name == attempt.name], _ATTEMPTS_BY_NAME),
        )
        if blocking := [made[-limit].time for made, limit in counts if len(made) >= limit]:
            wait_s = ceil(max(blocking) + ATTEMPT_WINDOW_S - attempt.time)
            problem = f"too many failed logins; try again in {ceil(wait_s / 60)} min"
            raise RefusalError(429, problem, headers={"Retry-After": str(wait_s)})
        if self._checks_waiting >= _MAX_CHECKS_WAITING:
            raise RefusalError(429, "too many logins at once", headers={"Retry-After": "2"})
        self._attempts = [*recent, attempt]

    async def _matches(self, stored: PasswordHash, password: str) -> bool:
        self._checks_waiting += 1
        try:
            async with self._one_hash_at_a_time:
                return await asyncio.to_thread(stored.matches, password)
        finally:
            self._checks_waiting -= 1

    def _open_session(self, name: str, password: PasswordHash) -> str:
        own = [token for token, session in self._sessions.items() if session.name == name]
        if len(own) >= _MAX_SESSIONS_OF_USER:
            self.log_out(own[0])
        token = secrets.token_urlsafe(32)
        self._sessions[token] = _Session(name, password, self._now() + self._session_s)
        return token

    def user(self, token: str) -> str | None:
        session = self._sessions.get(token)
        if session is None:
            return None
        if self._now() >= session.ends or self.users().get(session.name) != session.password:
            self.log_out(token)
            return None
        return session.name

    def log_out(self, token: str) -> None:
        self._sessions.pop(token, None)

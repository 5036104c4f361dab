"""Who is logged in, and what the journal and the alarms are told of it."""

import asyncio
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from drivers.reasons import Reason
from edge.inputs.errors import InputError
from edge.transfer.state.kinds import LoginData, LoginEvent
from edge.web.attempts import ATTEMPT_WINDOW_S, Attempt, Attempts, too_many
from edge.web.replies import RefusalError
from edge.web.users import FILE_NAME, User, folded, known_name, read_users, unmatchable

__all__ = ["ATTEMPT_WINDOW_S", "Logins"]

_MAX_SESSIONS_OF_USER = 50
# One or two are slips of the finger.
_FAILURES_FOR_ALARM = 3
# Beyond this many in the window, failures are only counted, so that they cannot fill the disk.
_MOST_FAILURES_RECORDED = 25


class _Session(NamedTuple):
    name: str
    password_hash: str
    ends: float


class Logins:
    """Holds the users as last read, their sessions, and the recent failures, all in memory.

    A session ends with its time, or when its user is removed or gets another password.
    """

    def __init__(
        self,
        data_dir: Path,
        session_s: float,
        now: Callable[[], float] = monotonic,
        record: Callable[[LoginData], None] = lambda login: None,
    ) -> None:
        self._data_dir, self._session_s, self._now, self._record = data_dir, session_s, now, record
        self._sessions: dict[str, _Session] = {}
        self._attempts = Attempts()
        self._failed: list[Attempt] = []
        self._users: dict[str, User] | None = None
        """As they last stood in a file that could be read."""
        self._read_version: tuple[int, ...] | None = None
        self._problem = ""
        self.failures = 0

    def users(self) -> dict[str, User]:
        """As the file stands now, so that `lng-edge users` needs no restart."""
        version: tuple[int, ...] = ()
        with suppress(OSError):
            status = (self._data_dir / FILE_NAME).stat()
            version = status.st_ino, status.st_size, status.st_ctime_ns
        if version != self._read_version:
            self._read_version = version
            try:
                users = read_users(self._data_dir) if version else {}
            except InputError as error:
                why = error.problems[0]
                self._problem = Reason("no_logins", "nobody can log in: {why}", why=why)
            else:
                self._record_changes(users if self._users is None else self._users, users)
                self._users, self._problem = users, ""
        return {} if self._problem or self._users is None else self._users

    def _record_changes(self, before: dict[str, User], after: dict[str, User]) -> None:
        for name in before | after:
            old, new = before.get(name), after.get(name)
            if new is None:
                self._tell("changed", name, f"the login {name} was removed")
            elif old is None:
                self._tell("changed", name, f"the login {name} was added as {new.standing}")
            if old and new and old.standing != new.standing:
                change = f"from {old.standing} to {new.standing}"
                self._tell("changed", name, f"the login {name} was changed {change}")
            if old and new and old.hash != new.hash:
                self._tell("changed", name, f"the password of {name} was changed")

    def _tell(self, event: LoginEvent, user: str, message: str, address: str = "") -> None:
        self._record(LoginData(message=message, event=event, user=user, address=address))

    def problem(self) -> str | None:
        self.users()
        return self._problem or None

    def alarm(self) -> str | None:
        """Stands while the window holds several failed logins."""
        self._failed = [one for one in self._failed if self._now() - one.time < ATTEMPT_WINDOW_S]
        if len(self._failed) < _FAILURES_FOR_ALARM:
            return None
        return Reason(
            "logins_failed",
            "{count} logins have failed in the last {minutes} min, the latest from {address}",
            count=len(self._failed),
            minutes=ATTEMPT_WINDOW_S // 60,
            address=self._failed[-1].address,
        )

    async def log_in(self, typed_name: str, password: str, address: str) -> tuple[str, str]:
        """A session's token, and the user's name as it is stored."""
        if self.problem():
            raise RefusalError(503, f"nobody can log in, as the gateway's {FILE_NAME} is damaged")
        attempt = Attempt(self._now(), address, folded(typed_name))
        self._attempts.admit(attempt)
        users = self.users()
        name = known_name(users, typed_name)
        stored = users[name] if name else unmatchable()
        async with self._attempts.turn(attempt):
            matches = await asyncio.to_thread(stored.matches, password)
        if not matches or name is None:
            self._note_failure(attempt, name)
            if self._attempts.is_hard_pressed(attempt):
                raise too_many(ATTEMPT_WINDOW_S)
            raise RefusalError(401, "the name or the password is wrong")
        self._attempts.succeeded(attempt)
        self._tell("logged_in", name, f"{name} logged in from {address}", address)
        return self._open_session(name, stored.hash), name

    def _note_failure(self, attempt: Attempt, name: str | None) -> None:
        self.failures += 1
        self._failed.append(attempt)
        self.alarm()
        if len(self._failed) <= _MOST_FAILURES_RECORDED:
            # An unknown name is often a password in the wrong field, so it is not recorded.
            message = f"a login as {name or 'an unknown user'} from {attempt.address} failed"
            self._tell("failed", name or "", message, attempt.address)

    def _open_session(self, name: str, password_hash: str) -> str:
        own = [token for token, session in self._sessions.items() if session.name == name]
        if len(own) >= _MAX_SESSIONS_OF_USER:
            del self._sessions[own[0]]
        token = secrets.token_urlsafe(32)
        self._sessions[token] = _Session(name, password_hash, self._now() + self._session_s)
        return token

    def user(self, token: str) -> str | None:
        session = self._sessions.get(token)
        if session is None:
            return None
        user = self.users().get(session.name)
        if self._now() >= session.ends or user is None or user.hash != session.password_hash:
            del self._sessions[token]
            return None
        return session.name

    def log_out(self, token: str) -> None:
        if session := self._sessions.pop(token, None):
            self._tell("logged_out", session.name, f"{session.name} logged out")

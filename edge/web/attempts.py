"""How often a password may be tried, without a stranger's tries keeping its owner out."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from math import ceil
from typing import NamedTuple

from edge.web.replies import RefusalError

ATTEMPT_WINDOW_S = 300
_MOST_BY_BOTH, _MOST_BY_ADDRESS = 5, 20
# A name that is tried from many addresses gets fewer tries from each, but always some.
_HARD_PRESSED, _MOST_WHEN_HARD_PRESSED = 50, 2


class Attempt(NamedTuple):
    time: float
    address: str
    name: str


class Attempts:
    """Holds the recent tries that have not succeeded, and the queue for checking a password."""

    def __init__(self) -> None:
        self._recent: list[Attempt] = []
        self._proven: set[tuple[str, str]] = set()
        self._waiting: list[tuple[tuple[bool, int], object]] = []
        self._turns = asyncio.Condition()
        self._checking = False

    def admit(self, attempt: Attempt) -> None:
        """Counted before the password is checked, so that parallel tries gain nothing."""
        self._recent = [old for old in self._recent if attempt.time - old.time < ATTEMPT_WINDOW_S]
        by_address = [old for old in self._recent if old.address == attempt.address]
        by_both = [old for old in by_address if old.name == attempt.name]
        pressed = self.is_hard_pressed(attempt) and attempt[1:] not in self._proven
        counts = (
            (by_both, _MOST_WHEN_HARD_PRESSED if pressed else _MOST_BY_BOTH),
            (by_address, _MOST_BY_ADDRESS),
        )
        if blocking := [made[-limit].time for made, limit in counts if len(made) >= limit]:
            raise too_many(max(blocking) + ATTEMPT_WINDOW_S - attempt.time)
        self._recent.append(attempt)

    def is_hard_pressed(self, attempt: Attempt) -> bool:
        return sum(old.name == attempt.name for old in self._recent) > _HARD_PRESSED

    def succeeded(self, attempt: Attempt) -> None:
        self._recent = [old for old in self._recent if old[1:] != attempt[1:]]
        self._proven.add(attempt[1:])

    @asynccontextmanager
    async def turn(self, attempt: Attempt) -> AsyncIterator[None]:
        """One check at a time, as each takes 16 MiB.

        An address from which the user has logged in before goes first, then the least insistent.
        """
        tries = sum(old.address == attempt.address for old in self._recent)
        place = (attempt[1:] not in self._proven, tries), object()
        self._waiting.append(place)
        try:
            async with self._turns:
                await self._turns.wait_for(lambda: not self._checking and self._next() is place)
                self._checking = True
            try:
                yield
            finally:
                self._checking = False
        finally:
            self._waiting.remove(place)
            async with self._turns:
                self._turns.notify_all()

    def _next(self) -> object:
        return min(self._waiting, key=lambda place: place[0])


def too_many(wait_s: float) -> RefusalError:
    problem = f"too many failed logins; try again in {ceil(wait_s / 60)} min"
    return RefusalError(429, problem, headers={"Retry-After": str(ceil(wait_s))})

"""Noticing that the cycles have stopped, so that no old value passes for a current one."""

import asyncio
from collections.abc import Callable
from math import inf
from time import monotonic

from edge.outputs.gateway import Gateway

_MISSED_CYCLES = 3
_LEAST_S = 2


class Staleness:
    """Holds the time of the last cycle, by the real clock even where the measurements' is not."""

    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._last = -inf
        self._cycling = asyncio.Event()

    def note_cycle(self) -> None:
        self._last = monotonic()
        self._cycling.set()

    @property
    def is_stale(self) -> bool:
        return self._left_s() <= 0

    def _left_s(self) -> float:
        return self._last + max(_MISSED_CYCLES * self._gateway.cycle_s, _LEAST_S) - monotonic()

    async def watch(self, on_stop: Callable[[], None]) -> None:
        """Call `on_stop` each time that the cycles stop."""
        while True:
            await self._cycling.wait()
            await asyncio.sleep(self._left_s())
            if self.is_stale:
                self._cycling.clear()
                on_stop()

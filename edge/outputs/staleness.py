"""Noticing that the cycles have stopped, so that no old value passes for a current one."""

import asyncio
from collections.abc import Callable
from math import inf
from time import monotonic

from edge.outputs.gateway import Gateway

_MISSED_CYCLES = 3
_LEAST_S = 2


class Staleness:
    """On real time, whatever the clock of the measurements."""

    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._last = -inf
        self._beating = asyncio.Event()

    def beat(self) -> None:
        self._last = monotonic()
        self._beating.set()

    @property
    def has_stopped(self) -> bool:
        return self._left_s() <= 0

    def _left_s(self) -> float:
        return self._last + max(_MISSED_CYCLES * self._gateway.cycle_s, _LEAST_S) - monotonic()

    async def watch(self, on_stop: Callable[[], None]) -> None:
        while True:
            await self._beating.wait()
            await asyncio.sleep(self._left_s())
            if self.has_stopped:
                self._beating.clear()
                on_stop()

"""Staying connected to one of a list of brokers."""

import asyncio
import logging
import random
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from time import monotonic
from typing import Any

from edge.outputs.addresses import Address
from edge.outputs.broker.connection import Connection, LinkError, RefusedError, Will
from edge.outputs.settings import MqttSettings
from edge.outputs.tasks import until_first_ends

log = logging.getLogger(__name__)

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 5
_SETTLED_S = 30
_FAREWELL_S = 1.0


class TryNextBrokerError(LinkError):
    """The connection was sound, but what it is for is not at this broker."""


class Link:
    """`report` is told why there is no connection, and None when there is one."""

    def __init__(
        self, settings: MqttSettings, client_id: str, report: Callable[[str | None], None]
    ) -> None:
        self.connections = 0
        self._settings, self._client_id, self._report = settings, client_id, report
        self._connection: Connection | None = None
        self._problems: dict[Address, str] = {}

    @property
    def is_up(self) -> bool:
        return bool(self._connection and self._connection.is_open)

    async def run(
        self, will: Callable[[], Will], session: Callable[[Connection], Coroutine[Any, Any, None]]
    ) -> None:
        """Run `session` on each connection. Cancelling leaves the last one open for `close`."""
        addresses = self._settings.addresses
        turn, pause_s = 0, _FIRST_PAUSE_S
        while True:
            connection = Connection(self._settings, addresses[turn], self._client_id)
            self._connection, opened = connection, None
            try:
                await connection.open(will)
                opened = monotonic()
                self._note_success(connection.address)
                await until_first_ends(session(connection), connection.watch())
            except TryNextBrokerError:
                opened = None
            except (LinkError, RefusedError) as error:
                self._note_failure(connection.address, error)
            await connection.release()
            # A broker that lets us in and drops us at once must not keep us from the others.
            if opened and monotonic() - opened >= _SETTLED_S:
                turn, pause_s = 0, _FIRST_PAUSE_S
            else:
                turn = (turn + 1) % len(addresses)
            if turn == 0:
                # At random, so that a fleet does not return to a restarted broker all at once.
                await asyncio.sleep(pause_s * random.uniform(0.5, 1))
                pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    def _note_success(self, address: Address) -> None:
        log.info("%s is connected to the broker at %s", self._client_id, address)
        self.connections += 1
        self._problems.clear()
        self._report(None)

    def _note_failure(self, address: Address, error: Exception) -> None:
        problem = f"{address}: {error}"
        if self._problems.get(address) != problem:
            log.warning("%s has no connection to the broker at %s", self._client_id, problem)
        self._problems[address] = problem
        self._report("no broker is connected: " + "; ".join(self._problems.values()))

    async def close(self, farewell: Callable[[Connection], Awaitable[None]]) -> None:
        """`farewell` ends by disconnecting. If it does not get through, the will speaks instead."""
        if connection := self._connection:
            with suppress(LinkError, RefusedError, TimeoutError):
                async with asyncio.timeout(_FAREWELL_S):
                    if connection.is_open:
                        await farewell(connection)
            await connection.release()
        self._report(None)

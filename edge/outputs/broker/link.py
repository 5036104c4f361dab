"""Staying connected to one of a list of brokers, on the best terms that it allows."""

import asyncio
import logging
import random
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from math import inf
from time import monotonic
from typing import Any

from drivers.reasons import Reason, joined
from edge.outputs.addresses import Address
from edge.outputs.broker.alarms import OutputAlarms
from edge.outputs.broker.connection import (
    Connection,
    HandshakeError,
    LinkError,
    MakeWill,
    RefusedError,
)
from edge.outputs.broker.profile import UNEXPLAINED, BrokerProfile
from edge.outputs.settings import MqttSettings
from edge.outputs.tasks import until_first_ends

log = logging.getLogger(__name__)

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 5
_SETTLED_S = 30
_FAREWELL_S = 1.0
# How long a broker that may not know MQTT 5 is given to answer it.
_PROTOCOL_PATIENCE_S = 2
# After this many brief connections in a row, the alarm stays until one has lasted.
_BRIEF_S, _BRIEF_IN_A_ROW = 10, 3

Farewell = Callable[[Connection], Awaitable[None]]
"""A connection's last messages, which end by disconnecting."""


class TryNextBrokerError(LinkError):
    """The connection was sound, but what it is for is not at this broker."""


class Link:
    """Holds the current connection, what is known of each broker, and why each last failed.

    It raises the alarms `broker` and `broker_features`. `retains` says that retain is wanted.
    """

    def __init__(
        self,
        settings: MqttSettings,
        client_id: str,
        alarms: OutputAlarms,
        berth: str = "",
        *,
        retains: bool = False,
    ) -> None:
        self.connections = 0
        self._settings, self._client_id = settings, client_id
        self._report = alarms.reporter("broker", berth)
        self._report_features = alarms.reporter("broker_features", berth)
        self._brokers = [
            BrokerProfile(address, settings.protocol, retains=retains)
            for address in settings.addresses
        ]
        self._connection: Connection | None = None
        self._problems: dict[Address, str] = {}
        self._brief_connections = 0

    @property
    def is_up(self) -> bool:
        return bool(self._connection and self._connection.is_open)

    async def run(
        self,
        will: MakeWill | None,
        session: Callable[[Connection], Coroutine[Any, Any, None]],
        farewell: Farewell = Connection.disconnect,
    ) -> None:
        """Run `session` on each connection, and `farewell` if it asks for the next broker.

        Cancelling leaves the last connection open for `close`.
        """
        turn, pause_s = 0, _FIRST_PAUSE_S
        while True:
            broker, opened, moves_on = self._brokers[turn], inf, False
            try:
                connection = await self._connect(broker, will)
                opened = monotonic()
                self._note_success(broker, connection)
                await until_first_ends(
                    session(connection), connection.watch(), self._clear_alarm_when_steady()
                )
            except TryNextBrokerError:
                await self._take_leave(farewell)
                moves_on, self._brief_connections = True, 0
            except (LinkError, RefusedError) as error:
                self._note_failure(broker.address, error)
            if self._connection:
                await self._connection.release()
            # A broker that lets us in and drops us at once must not keep us from the others.
            if has_lasted := monotonic() - opened >= _SETTLED_S:
                pause_s = _FIRST_PAUSE_S
                broker.forget_guesses()
            turn = 0 if has_lasted and not moves_on else (turn + 1) % len(self._brokers)
            if turn == 0:
                # At random, so that a fleet does not return to a restarted broker all at once.
                await asyncio.sleep(pause_s * random.uniform(0.5, 1))
                pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    async def _connect(self, broker: BrokerProfile, will: MakeWill | None) -> Connection:
        connection, guessed = await self._negotiate(broker, will, _PROTOCOL_PATIENCE_S)
        if guessed and connection.offer != broker.accepted:
            # A broker that was only starting up looks the same, so a guess must come out twice.
            await self._take_leave(Connection.disconnect)
            patience_s = max(_PROTOCOL_PATIENCE_S, 3 * connection.handshake_s)
            connection, _ = await self._negotiate(broker, will, patience_s)
        broker.accepted = connection.offer
        return connection

    async def _negotiate(
        self, broker: BrokerProfile, will: MakeWill | None, patience_s: float
    ) -> tuple[Connection, bool]:
        """Ask for less until the broker accepts. Also says whether any step was a guess."""
        offer, guessed = broker.wanted, False
        while True:
            connection = Connection(self._settings, broker, self._client_id, offer)
            self._connection = connection
            try:
                await connection.open(will, patience_s if broker.may_ignore(offer) else None)
            except HandshakeError as error:
                if (lesser := broker.lesser_offer(offer, error.objection)) is None:
                    raise
                await connection.release()
                offer, guessed = lesser, guessed or error.objection in UNEXPLAINED
            else:
                return connection, guessed

    def _note_success(self, broker: BrokerProfile, connection: Connection) -> None:
        has, address = connection.features, broker.address
        log.info(
            "%s is connected to the broker at %s by MQTT %s", self._client_id, address, has.protocol
        )
        self.connections += 1
        lacks = []
        if has.retain < broker.wanted.retain:
            lacks.append(
                Reason(
                    "broker_without_retain",
                    "the broker at {address} has no retain, so status is repeated instead",
                    address=str(address),
                )
            )
        if not has.qos:
            lacks.append(
                Reason(
                    "broker_without_qos",
                    "the broker at {address} has no QoS 1, so all goes at QoS 0 and is "
                    "confirmed by a ping",
                    address=str(address),
                )
            )
        self._report_features(joined(lacks))

    async def _clear_alarm_when_steady(self) -> None:
        self._brief_connections += 1
        if self._brief_connections <= _BRIEF_IN_A_ROW:
            self._clear_alarm()
        await asyncio.sleep(_BRIEF_S)
        self._brief_connections = 0
        self._clear_alarm()
        await asyncio.Event().wait()

    def _clear_alarm(self) -> None:
        self._problems.clear()
        self._report(None)

    def _note_failure(self, address: Address, error: Exception) -> None:
        problem = f"{address}: {error}"
        if self._problems.get(address) != problem:
            log.warning("%s has no connection to the broker at %s", self._client_id, problem)
        self._problems[address] = problem
        why = "; ".join(self._problems.values())
        if self._brief_connections > _BRIEF_IN_A_ROW:
            self._report(Reason("no_lasting_broker", "no broker stays connected: {why}", why=why))
        else:
            self._report(Reason("no_broker", "no broker is connected: {why}", why=why))

    async def close(self, farewell: Farewell) -> None:
        await self._take_leave(farewell)
        self._report(None)

    async def _take_leave(self, farewell: Farewell) -> None:
        """If the farewell does not get through, the broker publishes the will."""
        if connection := self._connection:
            with suppress(LinkError, RefusedError, TimeoutError):
                async with asyncio.timeout(_FAREWELL_S):
                    if connection.is_open:
                        await farewell(connection)
            await connection.release()

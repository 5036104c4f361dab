"""Delivering a berth's share of the journal's outbox, in order, at least once."""

import asyncio
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from drivers.reasons import Reason, joined, reason_of
from edge.inputs.errors import InputError
from edge.journal.chain import Entry
from edge.journal.recorder import Recorder
from edge.journal.rows import OutboxMessage
from edge.outputs.broker.alarms import Report, topic_refused
from edge.outputs.broker.connection import Connection, RefusedError
from edge.outputs.broker.profile import MessageRefusal

RETRY_S = 2
_RETRY_S_PER_HELD = 0.01
_PAGE = 100
_BURST = 4


def _records_waiting(why: str) -> Reason:
    return Reason("records_waiting", "records are waiting in the outbox: {why}", why=why)


class Outbox:
    """Holds how far delivery has come, and what the broker has refused on the way.

    A refused message waits, with the later ones of its topic if the topic is at fault.
    The other topics go on.
    """

    def __init__(self, journal: Recorder, berth: str, root: str, report: Report) -> None:
        self.delivered = 0
        self._journal, self._berth, self._root, self._report = journal, berth, root, report
        self._position = self._held = 0
        # The journal deletes a little later, so a second pass may still find these.
        self._recently_delivered: deque[int] = deque(maxlen=10 * _PAGE)
        self._refusals: dict[str, str] = {}
        self._burst = _BURST
        self._new_records = asyncio.Event()

    def notice(self, entries: Sequence[Entry]) -> None:
        """Hear from the journal that records were stored."""
        if any(entry.record.berth in ("", self._berth) for entry in entries):
            self._new_records.set()

    async def run(self, connection: Connection) -> None:
        while True:
            try:
                await self._pass_through(connection)
            except InputError as error:
                self._report(_records_waiting(reason_of(error)))
                await asyncio.sleep(RETRY_S)

    async def _pass_through(self, connection: Connection) -> None:
        """Deliver from the oldest on. It returns when it is time to try the held ones again."""
        # One at a time after a refusal, so that nothing overtakes the message that is stuck.
        self._burst = 1 if self._held else _BURST
        self._position, self._held, self._refusals = 0, 0, {}
        loop, retry_at = asyncio.get_running_loop(), None
        with suppress(TimeoutError):
            while True:
                self._new_records.clear()
                await self.drain(connection)
                refusals = [
                    topic_refused(self._root + topic, why) for topic, why in self._refusals.items()
                ]
                self._report(_records_waiting(joined(refusals)) if refusals else None)
                if self._held and retry_at is None:
                    retry_at = loop.time() + RETRY_S + self._held * _RETRY_S_PER_HELD
                elif not self._held:
                    self._burst = _BURST
                async with asyncio.timeout_at(retry_at):
                    await self._new_records.wait()

    async def drain(self, connection: Connection) -> None:
        while True:
            page = await self._journal.read(
                lambda reader: reader.outbox(self._berth, self._position, _PAGE)
            )
            for start in range(0, len(page), self._burst):
                burst = page[start : start + self._burst]
                await self._deliver(connection, burst)
                self._position = burst[-1].position
            if len(page) < _PAGE:
                return

    async def _deliver(self, connection: Connection, burst: list[OutboxMessage]) -> None:
        sent = []
        for message in burst:
            refusal = self._refusals.get(message.topic)
            if refusal and not isinstance(refusal, MessageRefusal):
                self._held += 1
            elif message.position not in self._recently_delivered:
                topic = self._root + message.topic
                sent.append((message, connection.deliver(topic, message.payload.encode())))
        for message, answer in sent:
            try:
                await connection.answer(answer)
            except RefusedError as error:
                self._refusals[message.topic] = error.args[0]
                self._held += 1
            else:
                self._journal.acknowledge([message.position])
                self._recently_delivered.append(message.position)
                self.delivered += 1

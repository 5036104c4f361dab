"""Delivering a berth's share of the journal's outbox, in order, at least once."""

import asyncio
from collections.abc import Sequence

from edge.inputs.errors import InputError
from edge.journal.chain import Entry
from edge.journal.recorder import Recorder
from edge.outputs.broker.alarms import Report
from edge.outputs.broker.connection import Connection, RefusedError

RETRY_S = 2
_PAGE = 100
_BURST = 4


class Outbox:
    def __init__(self, journal: Recorder, berth: str, root: str, report: Report) -> None:
        self.delivered = 0
        self._journal, self._berth, self._root, self._report = journal, berth, root, report
        # The journal deletes a little later, so it is this that says where to go on.
        self._position = 0
        self._burst = _BURST
        self._new_records = asyncio.Event()

    def notice(self, entries: Sequence[Entry]) -> None:
        """A listener of the journal."""
        if any(entry.record.berth in ("", self._berth) for entry in entries):
            self._new_records.set()

    async def run(self, connection: Connection) -> None:
        while True:
            self._new_records.clear()
            try:
                await self.drain(connection)
            except (RefusedError, InputError) as error:
                self._report(f"records are waiting in the outbox: {error}")
                # One at a time, so that nothing overtakes the message that is stuck.
                self._burst = 1
                await asyncio.sleep(RETRY_S)
            else:
                self._report(None)
                self._burst = _BURST
                await self._new_records.wait()

    async def drain(self, connection: Connection) -> None:
        while True:
            page = await self._journal.read(
                lambda reader: reader.outbox(self._berth, self._position, _PAGE)
            )
            for start in range(0, len(page), self._burst):
                burst = page[start : start + self._burst]
                answers = [connection.deliver(self._root + one.topic, one.payload) for one in burst]
                for message, answer in zip(burst, answers, strict=True):
                    try:
                        await connection.answer(answer)
                    except RefusedError as error:
                        topic = self._root + message.topic
                        raise RefusedError(f"the broker refuses {topic}: {error}") from None
                    self._journal.acknowledge([message.position])
                    self._position = message.position
                    self.delivered += 1
            if len(page) < _PAGE:
                return

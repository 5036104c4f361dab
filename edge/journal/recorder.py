"""The journal for the event loop: handing over never blocks, and a failed write is tried again."""

import asyncio
import json
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from drivers.reasons import Reason
from edge.inputs.errors import InputError, StorageError
from edge.journal.chain import Entry
from edge.journal.reader import JournalReader
from edge.journal.rows import TrendPoint
from edge.journal.writer import Batch, JournalWriter
from edge.transfer.state.records import Record

log = logging.getLogger(__name__)
T = TypeVar("T")

_TREND_BATCH_S = 300
_RETRY_S = 1


class Recorder:
    """Holds what is not yet on the disk.

    `run()` must be running. `close()` writes what is left and releases the folder.
    """

    def __init__(self, writer: JournalWriter) -> None:
        self.data_dir = writer.data_dir
        self.listeners: list[Callable[[Sequence[Entry]], None]] = []
        """Called on the event loop with each batch of records, once it is on the disk."""
        self.problem = ""
        """Why records are waiting in memory; empty while the disk takes them."""
        self.restored, self.head = writer.restored, writer.head
        """As the writer found the folder."""
        self._writer = writer
        self._thread = ThreadPoolExecutor(1, "journal")
        self._waiting = Batch()
        self._writing: tuple[Batch, asyncio.Future[list[Entry]]] | None = None
        self._trend: list[TrendPoint] = []
        self._wake = asyncio.Event()
        self._written = asyncio.Condition()
        self._submitted = self._stored = 0

    @property
    def outbox_depth(self) -> int:
        return self._writer.outbox_depth

    @property
    def idle(self) -> bool:
        """Every record that was submitted is on the disk."""
        return self._stored == self._submitted

    @property
    def cut(self) -> str:
        if not self._writer.cut_while_open:
            return ""
        return Reason("journal_cut_in_use", "the journal's tail was cut off while it was in use")

    def submit(self, records: Sequence[Record]) -> None:
        """Records of one call are stored together or not at all."""
        if records:
            self._waiting.records += records
            self._submitted += len(records)
            self._wake.set()

    def acknowledge(self, positions: Iterable[int]) -> None:
        """The broker has these outbox messages."""
        self._waiting.acknowledged += positions
        self._wake.set()

    def remember(self, berth: str, memo: Mapping[str, Any]) -> None:
        self._waiting.memos[berth] = memo
        self._wake.set()

    def add_trend(self, point: TrendPoint) -> None:
        self._trend.append(point)
        if abs(point.time - self._trend[0].time) >= _TREND_BATCH_S:
            self._flush_trend()

    def _flush_trend(self) -> None:
        self._waiting.trend += self._trend
        self._trend = []
        self._wake.set()

    async def synced(self) -> None:
        """Wait until every record submitted so far is on the disk, or say why it is not."""
        wanted = self._submitted
        async with self._written:
            await self._written.wait_for(lambda: self._stored >= wanted or self.problem)
        if self._stored < wanted:
            raise StorageError(self.problem)

    async def read(self, query: Callable[[JournalReader], T]) -> T:
        """Run a query on a connection and a thread of its own."""

        def run() -> T:
            with JournalReader(self.data_dir) as reader:
                return query(reader)

        return await asyncio.to_thread(run)

    async def trend(self, transfer_id: str) -> list[TrendPoint]:
        """With the points that are not on the disk yet."""
        writing = self._writing[0].trend if self._writing else []
        recent = [*writing, *self._waiting.trend, *self._trend]
        stored = await self.read(lambda reader: reader.trend(transfer_id))
        own = [point for point in recent if point.transfer == transfer_id]
        return list(dict.fromkeys([*stored, *own]))

    async def run(self) -> None:
        while True:
            await self._await_work()
            if not await self._write():
                await asyncio.sleep(_RETRY_S)
                self._wake.set()

    async def _await_work(self) -> None:
        """Meanwhile, a reserve that was spent is made again as soon as there is room."""
        loop, reserve = asyncio.get_running_loop(), self._writer.reserve
        while not (reserve.kept or self.problem):
            await loop.run_in_executor(self._thread, reserve.keep)
            with suppress(TimeoutError):
                async with asyncio.timeout(_RETRY_S):
                    await self._wake.wait()
                break
        await self._wake.wait()
        self._wake.clear()

    async def _write(self) -> bool:
        if self._writing is None:
            if not self._waiting:
                return True
            batch, self._waiting = self._waiting, Batch()
            loop = asyncio.get_running_loop()
            self._writing = batch, loop.run_in_executor(self._thread, self._writer.write, batch)
        batch, outcome = self._writing
        # Waited for, never cancelled: if `run` is stopped here, `close` picks the outcome up.
        await asyncio.wait([outcome])
        self._writing = None
        try:
            entries = outcome.result()
        except InputError as error:
            self.problem = Reason(
                "records_in_memory",
                "records cannot be stored, and are waiting in memory: {why}",
                why=str(error),
            )
            self._writer.reserve.spend()
            # The trend gives way, so that memory holds only what must not be lost.
            self._waiting.records[:0] = batch.records
            self._waiting.acknowledged += batch.acknowledged
            self._waiting.memos = batch.memos | self._waiting.memos
        else:
            self.problem = ""
            self._stored += len(entries)
            for listener in self.listeners if entries else ():
                listener(entries)
        async with self._written:
            self._written.notify_all()
        return not self.problem

    async def close(self) -> None:
        self._flush_trend()
        for _ in range(3):
            await self._write()
        for record in self._waiting.records:
            # The log is the last place left, and journald may be on another disk.
            log.critical(
                "not stored: %s %s %s", record.transfer, record.kind, json.dumps(record.data)
            )
        self._thread.shutdown()
        self._writer.close()

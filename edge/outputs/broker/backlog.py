"""The samples that a broker has missed: briefly in memory, then on disk, off the event loop."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from drivers.reasons import Reason
from edge.outputs.broker.alarms import Report
from edge.outputs.broker.store import DiskError, SampleStore

T = TypeVar("T")

# What a crash could take. Once an outage has grown long, the wear on the flash counts too.
_WRITE_AFTER_S, _LATER_WRITE_AFTER_S, _LONG_OUTAGE_SAMPLES = 1, 5, 600
_ONE_BURST_SAMPLES = 16
_WRITE_AT_SAMPLES = 200
_MOST_IN_MEMORY = 3000
_DISK_RETRY_S = 2
_ALARM_AFTER_LOSS_S = 60


class Backlog:
    """Holds the waiting samples, oldest first, and counts those lost. `run()` must be running."""

    def __init__(self, store: SampleStore, name: str, loss: Report, disk: Report) -> None:
        self.store = store
        self._name, self._report_loss, self._report_disk = name, loss, disk
        self._thread = ThreadPoolExecutor(1, "backfill")
        self._memory: deque[bytes] = deque()
        self._in_transit = self._overflowed = 0
        self._losses_reported = self._dropped_before = 0
        self._resumed = False
        self._all_clear: asyncio.TimerHandle | None = None
        self._turn = asyncio.Lock()
        self._unwritten, self._write_now = asyncio.Event(), asyncio.Event()
        self._filled = asyncio.Event()

    @property
    def depth(self) -> int:
        return self.store.depth + self._in_transit + len(self._memory)

    @property
    def dropped(self) -> int:
        return self.store.dropped + self._overflowed

    async def start(self) -> None:
        with suppress(DiskError):
            await self._on_disk(self.store.resume)
            self._resumed = True

    def add(self, samples: Iterable[bytes]) -> None:
        self._memory += samples
        while len(self._memory) > _MOST_IN_MEMORY:
            self._memory.popleft()
            self._overflowed += 1
        if self._memory:
            self._filled.set()
            self._unwritten.set()
        if len(self._memory) >= _WRITE_AT_SAMPLES:
            self._write_now.set()

    async def run(self) -> None:
        while True:
            if self._resumed:
                await self._unwritten.wait()
            lasting = self.store.depth > _LONG_OUTAGE_SAMPLES
            with suppress(TimeoutError):
                async with asyncio.timeout(_LATER_WRITE_AFTER_S if lasting else _WRITE_AFTER_S):
                    await self._write_now.wait()
            self._write_now.clear()
            if not self._resumed:
                await self.start()
                self._filled.set()
            try:
                await self._write()
            except DiskError:
                await asyncio.sleep(_DISK_RETRY_S)

    async def _write(self) -> None:
        async with self._turn:
            self._unwritten.clear()
            if samples := self._take(len(self._memory)):
                try:
                    await self._on_disk(self.store.append, samples)
                except DiskError:
                    self._put_back(samples)
                    raise
                finally:
                    self._in_transit = 0

    async def save_before_replay(self) -> None:
        """Write to the disk before a long replay, so that a crash during it loses nothing."""
        if self.store.depth or len(self._memory) > _ONE_BURST_SAMPLES:
            with suppress(DiskError):
                await self._write()

    async def wait_for_samples(self) -> None:
        while not self.depth:
            self._filled.clear()
            await self._filled.wait()

    async def replay(self, count: int, deliver: Callable[[list[bytes]], Awaitable[None]]) -> int:
        """Give up to `count` of the oldest to `deliver`. They are kept unless it returns."""
        try:
            async with self._turn:
                if not self.store.depth:
                    return await self._replay_memory(count, deliver)
                if samples := await self._on_disk(self.store.oldest, count):
                    await deliver(samples)
                    await self._on_disk(self.store.discard, len(samples))
                return len(samples)
        except DiskError:
            await asyncio.sleep(_DISK_RETRY_S)
            return 0

    async def _replay_memory(
        self, count: int, deliver: Callable[[list[bytes]], Awaitable[None]]
    ) -> int:
        samples = self._take(count)
        try:
            await deliver(samples)
        except BaseException:
            self._put_back(samples)
            raise
        finally:
            self._in_transit = 0
        if self._resumed and not self._memory:
            self._report_disk(None)
        self._report_losses()
        return len(samples)

    def _take(self, count: int) -> list[bytes]:
        self._in_transit = min(count, len(self._memory))
        return [self._memory.popleft() for _ in range(self._in_transit)]

    def _put_back(self, samples: list[bytes]) -> None:
        self._memory.extendleft(reversed(samples))
        self.add(())

    async def _on_disk(self, call: Callable[..., T], *arguments: Any) -> T:
        work = asyncio.get_running_loop().run_in_executor(self._thread, call, *arguments)
        work.add_done_callback(self._note_outcome)
        # Never cancelled: samples that have left the memory must reach the disk.
        await asyncio.wait([work])
        return work.result()

    def _note_outcome(self, work: asyncio.Future[Any]) -> None:
        error = work.exception()
        self._report_disk(
            None
            if error is None
            else Reason(
                "samples_not_on_disk",
                "missed samples cannot be kept on disk: {why}",
                why=str(error),
            )
        )
        self._report_losses()

    def _report_losses(self) -> None:
        if (losses := self.store.losses + self._overflowed) > self._losses_reported:
            self._losses_reported = losses
            count = self.dropped - self._dropped_before
            why = self.store.loss or "the disk did not take them"
            self._report_loss(
                Reason(
                    "oldest_samples_dropped",
                    "the oldest {count} samples of {berth} were dropped: {why}",
                    count=count,
                    berth=self._name,
                    why=why,
                )
                if count
                else Reason(
                    "samples_dropped",
                    "the buffered samples of {berth} were dropped: {why}",
                    berth=self._name,
                    why=why,
                )
            )
            self._cancel_all_clear()
        if self.dropped + self.store.losses and not self.depth and not self._all_clear:
            loop = asyncio.get_running_loop()
            self._all_clear = loop.call_later(_ALARM_AFTER_LOSS_S, self._clear_loss)

    def _clear_loss(self) -> None:
        self._dropped_before, self.store.loss = self.dropped, ""
        self._report_loss(None)

    def _cancel_all_clear(self) -> None:
        if self._all_clear:
            self._all_clear.cancel()
            self._all_clear = None

    async def close(self) -> None:
        """What is still in memory goes to the disk."""
        with suppress(DiskError):
            await self._write()
        await self._on_disk(self.store.close)
        self._cancel_all_clear()
        self._thread.shutdown()

"""Seeing to it that each of a berth's samples reaches the broker: when it is taken, or later."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from itertools import chain
from math import inf
from time import monotonic

from edge.outputs.broker.alarms import OutputAlarms
from edge.outputs.broker.backlog import Backlog
from edge.outputs.broker.connection import Answer, Connection
from edge.outputs.broker.store import SampleStore
from edge.outputs.gateway import Gateway
from edge.outputs.settings import BackfillSettings

FOLDER = "backfill"
_CONFIRM_EVERY = 100
_MOST_UNCONFIRMED = 1000
_LARGEST_BURST = 16
# A live sample waits behind a burst, so bursts shrink when they take this long to drain.
_QUEUEING_S = 0.05


class Backfill:
    """Holds the samples that were sent but are not yet confirmed, and the backlog of missed ones.

    The last `keep_confirmed` confirmed samples are held too, for `keep_recent`.
    """

    def __init__(
        self,
        gateway: Gateway,
        berth: str,
        settings: BackfillSettings,
        alarms: OutputAlarms,
        keep_confirmed: int = 0,
    ) -> None:
        path = gateway.journal.data_dir / FOLDER / f"{alarms.output}-{berth}.sqlite"
        self.backlog = Backlog(
            SampleStore(path, settings.backfill_limit_bytes(gateway.cycle_s)),
            berth,
            alarms.reporter("backfill_loss", berth),
            alarms.reporter("backfill_disk", berth),
        )
        self.replayed = 0
        self._per_s = settings.backfill_per_s
        self._connection: Connection | None = None
        self._unconfirmed: deque[tuple[int, bytes]] = deque()
        """Sent at QoS 0 since the last receipt, each with the number of pings before it."""
        self._awaiting: dict[Answer, list[bytes]] = {}
        """Each receipt that has yet to come, with the samples that it stands for."""
        self._awaited = 0
        self._pings_suffice = True
        self._confirmed: deque[bytes] = deque(maxlen=keep_confirmed)

    def sent(
        self,
        sample: bytes,
        connection: Connection,
        receipt: Answer | None = None,
        *,
        until_receipt: bool = False,
    ) -> None:
        """Hold a sample until the broker has confirmed it, since writing proves nothing.

        A `receipt` also stands for the samples before it. Without one, the answer to a later ping
        will do, unless the sample is to be held `until_receipt` of a later one.
        """
        if connection is not self._connection:
            self.keep_unconfirmed()
            self._connection, self._pings_suffice = connection, not until_receipt
        if not (until_receipt or (receipt and connection.can_refuse)):
            self._forget_pinged()
        self._unconfirmed.append((connection.pings, sample))
        if receipt:
            self._awaiting[receipt] = [sample for _, sample in self._unconfirmed]
            self._awaited += len(self._unconfirmed)
            self._unconfirmed.clear()
            receipt.add_done_callback(self._note_receipt)
        elif len(self._unconfirmed) % _CONFIRM_EVERY == 0:
            connection.confirm_soon()
        if len(self._unconfirmed) + self._awaited >= _MOST_UNCONFIRMED:
            connection.abort(f"it has not confirmed the last {_MOST_UNCONFIRMED} samples")

    def _note_receipt(self, receipt: Answer) -> None:
        if samples := self._awaiting.pop(receipt, None):
            self._awaited -= len(samples)
            refusal = receipt.result() if receipt.done() else None
            if refusal == "":
                self._pings_suffice = True
            else:
                self.backlog.add(samples)

    def missed(self, sample: bytes) -> None:
        if not (self._connection and self._connection.is_open):
            self.keep_unconfirmed()
        self.backlog.add([sample])

    def keep_unconfirmed(self) -> None:
        """The connection is over, so whatever it left in doubt is to be sent again."""
        for receipt in list(self._awaiting):
            self._note_receipt(receipt)
        if self._pings_suffice:
            self._forget_pinged()
        if self._unconfirmed:
            self._confirmed.clear()
            self.keep_recent()

    def keep_recent(self) -> None:
        """The broker had the last samples, but the one that they are meant for may not have."""
        self.backlog.add(chain(self._confirmed, (sample for _, sample in self._unconfirmed)))
        self._confirmed.clear()
        self._unconfirmed.clear()

    def _forget_pinged(self) -> None:
        pongs = self._connection.pongs if self._connection else 0
        while self._unconfirmed and self._unconfirmed[0][0] < pongs:
            self._confirmed.append(self._unconfirmed.popleft()[1])

    async def replay(self, deliver: Callable[[list[bytes]], Awaitable[None]]) -> None:
        """Replay the backlog until cancelled. `deliver` returns once the broker has the samples."""
        if not (self._connection and self._connection.is_open):
            self.keep_unconfirmed()
        await self.backlog.save_before_replay()
        burst, quickest_s = 1, inf

        async def deliver_timed(samples: list[bytes]) -> None:
            nonlocal burst, quickest_s
            sent = monotonic()
            await deliver(samples)
            took_s = monotonic() - sent
            quickest_s = min(quickest_s, took_s)
            burst = burst + 1 if took_s - quickest_s < _QUEUEING_S else burst // 2
            burst = max(1, min(burst, _LARGEST_BURST, self._per_s // 10))

        while True:
            await self.backlog.wait_for_samples()
            began = monotonic()
            count = await self.backlog.replay(burst, deliver_timed)
            self.replayed += count
            await asyncio.sleep(began + count / self._per_s - monotonic())

    async def close(self) -> None:
        self.keep_unconfirmed()
        await self.backlog.close()


def backfill_metrics(backfills: Iterable[Backfill], prefix: str = "") -> dict[str, float]:
    each = list(backfills)
    return {
        f"{prefix}backfill_depth": sum(one.backlog.depth for one in each),
        f"{prefix}backfill_bytes": sum(one.backlog.store.size_bytes for one in each),
        f"{prefix}backfill_sent_total": sum(one.replayed for one in each),
        f"{prefix}backfill_dropped_total": sum(one.backlog.dropped for one in each),
    }

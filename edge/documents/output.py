"""The daemon's side of the documents: it notes what is due, and another process does the work."""

import asyncio
import logging
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import inf
from time import monotonic
from typing import NamedTuple

from drivers.reasons import Reason
from edge.documents.backlog import overdue
from edge.documents.settings import DocumentSettings
from edge.documents.stages import DOCUMENTED_KINDS
from edge.journal.chain import Entry
from edge.messages.payloads import Live
from edge.outputs.gateway import Gateway

log = logging.getLogger(__name__)

ALARM = "documents"
FIRST_RETRY_S = 2.0
_LAST_RETRY_S = 300.0
_BURST_S = 0.2
_PATIENCE_S = 900


class _Failure(NamedTuple):
    reason: str
    wait_s: float
    retry_at: float


class DocumentOutput:
    """Holds the transfers whose documents are due, and when to retry those that failed."""

    def __init__(self, gateway: Gateway, settings: DocumentSettings) -> None:
        self._gateway = gateway
        self._languages = settings.languages
        self._due: list[str] = []
        """The last is served first, so that a ship at the berth never waits for old cargoes."""
        self._failed: dict[str, _Failure] = {}
        self._wake = asyncio.Event()
        self._idle = asyncio.Event()
        self._runs = self._failures = 0

    async def start(self) -> None:
        self._gateway.journal.listeners.append(self._stored)

    def publish(self, live: Live) -> None:
        """Documents follow the journal, not the live figure."""

    async def stop(self) -> None:
        with suppress(ValueError):
            self._gateway.journal.listeners.remove(self._stored)

    def metrics(self) -> Mapping[str, float]:
        return {
            "documents_due": len({*self._due, *self._failed}),
            "document_runs_total": self._runs,
            "document_failures_total": self._failures,
        }

    async def idle(self) -> None:
        """Return when every stored record has its documents. A failure keeps it waiting."""
        while not self._idle.is_set():
            await self._idle.wait()

    def _stored(self, entries: Sequence[Entry]) -> None:
        for record in (entry.record for entry in entries):
            if record.transfer and record.kind in DOCUMENTED_KINDS:
                self._due = [*(due for due in self._due if due != record.transfer), record.transfer]
                self._idle.clear()
                self._wake.set()

    async def run(self) -> None:
        behind = await self._gateway.journal.read(overdue)
        self._due[:0] = [transfer_id for transfer_id in behind if transfer_id not in self._due]
        while True:
            self._raise_alarm()
            await self._await_work()
            await asyncio.sleep(_BURST_S)
            transfer_id = self._due.pop()
            self._note(transfer_id, await self._write(transfer_id))

    async def _await_work(self) -> None:
        while not self._due:
            if not self._failed:
                self._idle.set()
            retries = ((failure.retry_at, name) for name, failure in self._failed.items())
            retry_at, transfer_id = min(retries, default=(inf, ""))
            self._wake.clear()
            try:
                async with asyncio.timeout(retry_at - monotonic() if transfer_id else None):
                    await self._wake.wait()
            except TimeoutError:
                self._due.insert(0, transfer_id)

    def _note(self, transfer_id: str, reason: str) -> None:
        self._runs += 1
        last = self._failed.pop(transfer_id, None)
        if reason:
            self._failures += 1
            wait_s = min(2 * last.wait_s, _LAST_RETRY_S) if last else FIRST_RETRY_S
            self._failed[transfer_id] = _Failure(reason, wait_s, monotonic() + wait_s)

    def _raise_alarm(self) -> None:
        message = None
        if self._failed:
            first, more = max(self._failed), len(self._failed) - 1
            others = Reason("and_more", "{first} and {count} more", first=first, count=more)
            message = Reason(
                "documents_not_written",
                "the documents of {transfers} cannot be written: {why}",
                transfers=others if more else first,
                why=self._failed[first].reason,
            )
        self._gateway.set_alarm(ALARM, message)

    async def _write(self, transfer_id: str) -> str:
        """Why it failed; empty if it did not."""
        arguments = str(self._gateway.journal.data_dir), transfer_id, *self._languages
        try:
            worker = await asyncio.create_subprocess_exec(
                # -P keeps the current folder, which may be anyone's, off the module path.
                *(sys.executable, "-P", "-m", "edge.documents.worker", *arguments),
                stdin=asyncio.subprocess.DEVNULL,
                stdout=asyncio.subprocess.DEVNULL,
                stderr=asyncio.subprocess.PIPE,
                start_new_session=True,
            )
        except OSError as error:
            return f"their process cannot start: {error.strerror}"
        try:
            async with asyncio.timeout(_PATIENCE_S):
                _, errors = await worker.communicate()
        except TimeoutError:
            return f"their process was still at work after {_PATIENCE_S} s"
        finally:
            if worker.returncode is None:
                with suppress(ProcessLookupError):
                    worker.kill()
                await worker.communicate()
        if not worker.returncode:
            return ""
        lines = errors.decode(errors="replace").splitlines()
        if len(lines) > 1:
            log.error("the documents of %s failed:\n%s", transfer_id, "\n".join(lines))
        return lines[-1] if lines else f"their process ended with status {worker.returncode}"

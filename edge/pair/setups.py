"""Offering a `setup` to the partner, and following the partner's."""

import asyncio
from collections.abc import Awaitable, Callable
from math import inf
from time import monotonic

from drivers.reasons import Reason, joined
from edge.inputs.errors import InputError
from edge.inputs.models import validate
from edge.journal.reader import JournalReader
from edge.pair.reports import PendingSetup, Report
from edge.transfer.berth_state import BerthState
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.partner_terms import differences, shared_terms
from edge.transfer.setup.plan import PlanChanges
from edge.transfer.state import kinds
from edge.transfer.state.records import Record

LoadSetup = Callable[[PlanChanges], Awaitable[CargoSetup]]
"""Reads the files that a plan names from this gateway's own folder."""

_RECENT_SETUPS = 50
_RETRY_S = 30
_LEAST_STEP_S = 0.001


class Setups:
    """Holds the time of a berth's newest `setup`, wherever it was entered, and our own last one.

    Both come from the journal's records, so a restart forgets neither.
    """

    def __init__(self, state: BerthState, partner: str) -> None:
        self._state, self._partner = state, partner
        self._newest = -inf
        self._last_noted: kinds.PlannedData | None = None
        self._own: PendingSetup | None = None
        self._wanted: PendingSetup | None = None
        self._wake = asyncio.Event()
        self._refused, self._retry_at, self._refusal = -inf, -inf, ""

    def resume(self, reader: JournalReader) -> None:
        recent = f"WHERE kind = ? AND berth = ? ORDER BY sequence DESC LIMIT {_RECENT_SETUPS}"
        for entry in reversed(list(reader.select(recent, kinds.PLANNED, self._state.berth))):
            self.note(entry.record)

    def note(self, record: Record) -> None:
        """Take in a stored record. Our own setup is newer than all before, whatever the clock."""
        if record.berth != self._state.berth or not (planned := record.read(kinds.PLANNED)):
            return
        if planned == self._last_noted:
            return  # the berth records a waiting setup again when another transfer opens
        entered, setup = planned["entered"] or record.time, self._state.planned
        self._own, self._last_noted = None, planned
        if planned["followed"]:
            self._newest = max(entered, self._newest)
            return
        self._newest = max(entered, self._newest + _LEAST_STEP_S)
        if setup:
            self._own = PendingSetup(
                entered=self._newest,
                by=planned["by"],
                reason=planned["reason"],
                plan=planned["terms"]["plan"],
                terms=shared_terms(setup),
            )

    def offer(self) -> PendingSetup | None:
        return self._own if self._state.planned else None

    def consider(self, report: Report | None) -> str:
        """Have the partner's setup followed if it is due. Returns why it cannot be, or ""."""
        self._wanted = offered = report.setup if report else None
        if not (report and offered) or offered.entered <= self._newest:
            self._wanted = None
            return ""
        own, theirs = self._state.transfer, report.transfer
        if own and own.status == "open" and not (theirs and theirs.is_open):
            # The partner may be about to use it for the cargo that is already open here.
            self._wanted = None
        elif offered.entered != self._refused or monotonic() >= self._retry_at:
            self._wake.set()
        return self._refusal if offered.entered == self._refused else ""

    async def follow(
        self, load: LoadSetup, now: Callable[[], float], store: Callable[[list[Record]], object]
    ) -> None:
        """Until cancelled. A plan is stored at once, as an operator's own is."""
        while await self._wake.wait():
            if offered := self._wanted:
                try:
                    setup = await self._with_same_files(offered, load)
                except InputError as error:
                    self._refuse(offered, error)
                else:
                    # An operator may have entered a newer one while the files were read.
                    if offered == self._wanted and offered.entered > self._newest:
                        by = f"{offered.by} at {self._partner}"
                        self._state.plan(now(), setup, by, offered.reason, offered.entered)
                        store(self._state.take_records())
                        self._newest = offered.entered
            self._wake.clear()

    async def _with_same_files(self, offered: PendingSetup, load: LoadSetup) -> CargoSetup:
        setup = await load(validate(PlanChanges, offered.plan, "plan"))
        if found := differences(shared_terms(setup), offered.terms, self._partner):
            raise InputError(*found)
        return setup

    def _refuse(self, offered: PendingSetup, error: InputError) -> None:
        self._refused, self._retry_at = offered.entered, monotonic() + _RETRY_S
        self._refusal = Reason(
            "setup_not_followed",
            "the setup that was entered at {partner} is not followed: {why}",
            partner=self._partner,
            why=joined(error.problems[:3]),
        )

"""Operators' requests. Files and past transfers are read off the event loop."""

import asyncio
from collections.abc import Callable, Mapping

from drivers.clock import Clock
from edge.config.loading import Site
from edge.config.planning import changed_setup, choices
from edge.inputs.errors import InputError, StorageError, suggestion
from edge.journal.recorder import Recorder
from edge.messages.views import SetupChoices, TransferView
from edge.transfer.berth import Berth
from edge.transfer.berth_state import BerthState
from edge.transfer.operator import act
from edge.transfer.report.views import transfer_view
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.changes import amendment_changes
from edge.transfer.state.actions import Action, Amend, SetUp, TransferAction
from edge.transfer.state.transfer import Transfer


class OperatorService:
    """Holds the berths and the journal, and a lock so that actions come one at a time."""

    def __init__(
        self,
        site: Callable[[], Site],
        berths: Mapping[str, Berth],
        journal: Recorder,
        clock: Clock,
        foresee_plan: Callable[[str, CargoSetup], None] = lambda *_: None,
    ) -> None:
        self._foresee_plan = foresee_plan
        self._site = site
        self._berths = berths
        self._journal = journal
        self._clock = clock
        self._one_at_a_time = asyncio.Lock()

    async def act(self, action: Action) -> str:
        async with self._one_at_a_time:
            if self._journal.problem:
                raise StorageError(self._journal.problem)
            if isinstance(action, SetUp):
                outcome = await self._set_up(action)
            else:
                outcome = await self._on_transfer(action)
            await self._journal.synced()
            return outcome

    async def _set_up(self, action: SetUp) -> str:
        state = self._berth(action.berth).state
        setup = await asyncio.to_thread(changed_setup, self._site(), state.default, action.cargo)
        await asyncio.to_thread(self._foresee_plan, state.berth, setup)
        state.plan(self._clock.now(), setup, action.by, action.reason)
        self._journal.submit(state.take_records())
        planned = f"{state.berth}: the next cargo is {setup.ship.name} under {setup.contract.name}"
        if (current := state.transfer) and current.status == "open":
            planned += f". {current.id} is open and keeps its terms; `amend` changes those"
        if state.awaits_its_name:
            planned += ". Nobody has named its ship, so the next one will need naming again too"
        return planned

    async def _on_transfer(self, action: TransferAction) -> str:
        transfer: Transfer | None
        if action.transfer:
            transfer = await self._find(action.transfer)
            if action.berth not in (None, transfer.berth):
                raise InputError(f"{transfer.id} is a transfer of {transfer.berth}")
            berth = self._berths.get(transfer.berth)
            # The transfers of a berth that the site no longer has can still be corrected.
            state = berth.state if berth else BerthState(transfer.berth, transfer.setup)
            if berth is None:
                state.gateway = next(iter(self._berths.values())).state.gateway
        else:
            berth = self._berth(action.berth)
            state, transfer = berth.state, berth.state.latest
        amended = changes = None
        if transfer and isinstance(action, Amend):
            base = transfer.setup
            amended = await asyncio.to_thread(changed_setup, self._site(), base, action.cargo)
            found = await asyncio.to_thread(amendment_changes, base, amended, 0)
            changes = found if transfer.setup is base else None
        flowing = berth is not None and berth.flowing
        outcome = act(
            state,
            transfer,
            action,
            self._clock.now(),
            flowing=flowing,
            amended=amended,
            changes=changes,
        )
        self._journal.submit(state.take_records())
        return outcome

    def _berth(self, name: str | None) -> Berth:
        if name is None and len(self._berths) == 1:
            return next(iter(self._berths.values()))
        if name is None:
            raise InputError("berth: name one of " + ", ".join(self._berths))
        if name not in self._berths:
            raise InputError(f"berth: there is no {name!r}; {suggestion(name, self._berths)}")
        return self._berths[name]

    async def _find(self, transfer_id: str) -> Transfer:
        known = []
        for berth in self._berths.values():
            latest = berth.state.latest
            if latest and latest.id == transfer_id:
                return latest
            known += [berth.state.default, *([latest.setup] if latest else [])]
        await self._journal.synced()
        return await self._journal.read(lambda reader: reader.transfer(transfer_id, known))

    async def transfer(self, transfer_id: str) -> TransferView:
        return transfer_view(await self._find(transfer_id), self._clock.now())

    async def setup_choices(self, berth: str) -> SetupChoices:
        state = self._berth(berth).state
        plan = (state.planned or state.default).plan.model_dump(mode="json")
        offered = await asyncio.to_thread(choices, self._site())
        return {**offered, "next": plan}

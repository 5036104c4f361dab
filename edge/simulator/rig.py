"""The simulator's servers and a real daemon, in lock-step simulated time."""

import asyncio
import socket
import time
from collections.abc import Callable, Iterable
from contextlib import AsyncExitStack
from dataclasses import replace
from math import ceil
from pathlib import Path
from typing import Self

from edge.config.loading import load_site
from edge.daemon.daemon import Daemon
from edge.journal.reader import JournalReader
from edge.journal.schema import FILE_NAME
from edge.messages.payloads import Live
from edge.outputs.addresses import parse_address
from edge.simulator.cargo import Cargo, Operation
from edge.simulator.faults import Fault
from edge.simulator.plant import LONGEST_STEP_S, SURVEY_STEP_S, Plant, Stage
from edge.simulator.ports import LOOPBACK, MQTT_PORT, Ports
from edge.simulator.relay import Relay
from edge.simulator.servers import Servers
from edge.simulator.site import BERTH, PATIENCE_S, Document, plan_of, write_site
from edge.transfer.state.actions import parse_action

_LONGEST_WAIT_S = 3 * 86400
_BETWEEN_RUNS_S = 3600
_SURVEYS_S = 2400


class Rig:
    """An async context manager. The site is written into `folder`, with its records in `data`.

    `edit` may change the site's document first; the page is off unless it adds `web`. With no
    `broker`, MQTT points at a closed port. `cargo` replaces the published one, and brings its own
    operation. With `relayed`, or the broker's outage among the faults, MQTT goes through a relay
    that is cut while that fault is on.
    """

    def __init__(
        self,
        folder: Path,
        *,
        broker: str | None = None,
        contract: str = "cfe",
        operation: Operation = "unload",
        faults: Iterable[str] = (),
        edit: Callable[[Document], object] = lambda site: None,
        cargo: Cargo | None = None,
        seed: int = 0,
        data_dir: Path | None = None,
        relayed: bool = False,
    ) -> None:
        cargo = cargo or Cargo(operation)
        cargo = replace(cargo, faults=(*cargo.faults, *map(Fault, faults)))
        self.data_dir = data_dir or folder / "data"
        self.plant = Plant(cargo, self._start_time(cargo), seed)
        self._folder, self._broker, self._contract, self._edit = folder, broker, contract, edit
        relayed = relayed or Fault.BROKER_OUTAGE in cargo.faults
        self._relay = Relay(parse_address(broker, MQTT_PORT)) if broker and relayed else None

    def _start_time(self, cargo: Cargo) -> float:
        """So that the cargo ends about now, unless the folder holds records that are later."""
        start = time.time() - cargo.pumping_s - _SURVEYS_S
        journal = self.data_dir / FILE_NAME
        if journal.is_file() and journal.stat().st_size:
            with JournalReader(self.data_dir) as reader:
                if last := reader.last():
                    start = max(start, last.record.time + _BETWEEN_RUNS_S)
        return start // 60 * 60

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            self._servers = await stack.enter_async_context(Servers(self.plant, Ports()))
            if self._relay:
                self._broker = (await stack.enter_async_context(self._relay)).address
            elif self._broker is None:
                closed = stack.enter_context(socket.socket())
                closed.bind((LOOPBACK, 0))
                self._broker = f"{LOOPBACK}:{closed.getsockname()[1]}"
            self.site_file = write_site(self._folder, self._servers.ports, self._adapt)
            self._running = await stack.enter_async_context(AsyncExitStack())
            await self._start_daemon()
            await self._clear_berth()
            await self.daemon.step()
            self._resources = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._resources.aclose()

    def _adapt(self, site: Document) -> None:
        del site["web"]
        site["data_dir"] = self.data_dir.absolute()
        site["mqtt"]["brokers"] = [self._broker]
        site["berths"][BERTH] |= {"contract": self._contract, **plan_of(self.plant.cargo)}
        for device in site["devices"].values():
            device["timeout_s"] = PATIENCE_S
        self._edit(site)

    async def _start_daemon(self) -> None:
        daemon = Daemon(load_site(self.site_file), self.plant)
        self.daemon = await self._running.enter_async_context(daemon)

    async def _clear_berth(self) -> None:
        """An earlier run on these records may have left a cargo open, or one set up."""
        journal = self.daemon.journal
        latest = await journal.read(lambda reader: reader.transfers(BERTH, limit=1))
        if latest and latest[0]["status"] == "open":
            await self.act("abort", reason="the simulation was interrupted")
        entries = await journal.read(lambda reader: reader.to_resume(BERTH))
        if any(entry.record.kind == "planned" for entry in entries):
            await self.act("setup", reason="a new simulation", cargo={})

    async def restart(self) -> None:
        """Stop the daemon and start a new one on the same records. The plant goes on."""
        await self._running.aclose()
        await self._start_daemon()
        await self.daemon.step()

    @property
    def live(self) -> Live:
        live = self.daemon.live(BERTH)
        assert live is not None
        return live

    def suitable_step_s(self, flowing_s: float = LONGEST_STEP_S) -> float:
        """The plant's, or less where the site's contract or flow window needs it."""
        setup = self.daemon.config.setups[BERTH]
        flowing_s = min(flowing_s, 0.8 * setup.rules.thresholds.flow_window_s)
        interval_s = float(setup.contract.survey.reading_interval_s)
        still_s = interval_s / ceil(interval_s / SURVEY_STEP_S) if interval_s else SURVEY_STEP_S
        return self.plant.suitable_step_s(flowing_s, still_s)

    async def step(self, seconds: float | None = None) -> Live:
        """Advance the simulated time, by default as far as is suitable, and cycle once."""
        if self.live["phase"] == "opening_survey":
            self.plant.postpone(2 * SURVEY_STEP_S)
        self.plant.advance(self.suitable_step_s() if seconds is None else seconds)
        if self._relay:
            await self._relay.set_cut(Fault.BROKER_OUTAGE in self.plant.faults)
        await self._servers.refresh()
        await self.daemon.step()
        await asyncio.sleep(0)
        return self.live

    async def until(self, condition: Callable[[Live], object]) -> Live:
        """Step until the live message meets a condition, for three simulated days at most."""
        deadline = self.plant.monotonic() + _LONGEST_WAIT_S
        while not condition(self.live):
            if self.plant.monotonic() > deadline:
                live = self.live
                raise TimeoutError(f"{live['phase']}: {live['reasons']} {live['waiting_for']}")
            await self.step()
        return self.live

    @property
    def played(self) -> bool:
        """The cargo is over, and the daemon has done all that it will about it."""
        closing = self.live["phase"] in ("transferring", "settling", "closing_survey")
        return self.plant.stage is Stage.FINISHED and not self.plant.waiting and not closing

    async def play(self) -> Live:
        """To the end of the cargo."""
        return await self.until(lambda _: self.played)

    async def next_cargo(self, cargo: Cargo, contract: str | None = None) -> None:
        """Set up another cargo, as an operator would. The ship sails, and returns for it."""
        plan = {**plan_of(cargo), "contract": contract or self._contract}
        await self.act("setup", reason="the next simulated cargo", cargo=plan)
        self.plant.waiting.append(cargo)

    async def act(self, action: str, **keys: object) -> str:
        """An operator's action at the berth."""
        asked = {"action": action, "by": "simulator", "reason": "simulation", "berth": BERTH}
        return await self.daemon.act(parse_action(asked | keys))

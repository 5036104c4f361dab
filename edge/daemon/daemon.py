"""The daemon: poll, calculate, publish and record, once a cycle."""

import asyncio
import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import AsyncExitStack
from dataclasses import replace
from importlib import import_module
from math import inf
from time import monotonic as real_time
from typing import TYPE_CHECKING, Any, Self

from drivers.clock import Clock, SystemClock
from drivers.readings import DeviceHealth
from drivers.reasons import Reason, code_of
from edge import __version__
from edge.config.loading import Site
from edge.config.planning import changed_setup
from edge.daemon.audit.trail import AuditTrail
from edge.daemon.control import serve_control
from edge.daemon.health import Health
from edge.daemon.instruments import Instruments
from edge.daemon.outputs import Outputs, wanted_outputs
from edge.daemon.reloading import Reloader
from edge.inputs.errors import InputError
from edge.journal.chain import Entry
from edge.journal.reader import JournalReader
from edge.journal.recorder import Recorder
from edge.journal.rows import TrendPoint
from edge.journal.writer import JournalWriter
from edge.messages.payloads import Live
from edge.messages.views import SetupChoices, TransferView
from edge.transfer.berth import Berth
from edge.transfer.berth_state import BerthState
from edge.transfer.monitor.shore import shore_state
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.plan import PlanChanges
from edge.transfer.state import kinds
from edge.transfer.state.records import D, Keys, Kind, Record

if TYPE_CHECKING:
    from edge.daemon.operator_service import OperatorService
    from edge.transfer.state.actions import Action

log = logging.getLogger(__name__)

# How long a cycle waits for a device that answered last time, as a share of the cycle.
_POLL_SHARE = 0.8
_MEMO_S = 60
# After a crash, an alarm must keep its start, and a jump must not be found a second time.
_CHANGE_THE_MEMO = kinds.ALARM, kinds.GAUGE_JUMPED
_GATEWAY = ""  # in place of a berth's name


class Daemon:
    """An async context manager. `run()` follows the real clock, and `step()` any other."""

    def __init__(self, config: Site, clock: Clock | None = None) -> None:
        self.config = config
        self.clock: Clock = clock or SystemClock()
        self.simulated = clock is not None or config.settings.trial
        self.site = config.settings.site
        self.berths = tuple(config.setups)
        self.outputs = Outputs(self)
        self.reload_file = Reloader(self, config.path, self.reload)
        self._berths = {
            name: Berth(name, setup, simulated=self.simulated)
            for name, setup in config.setups.items()
        }
        self._instruments = Instruments(self.clock)
        self._health = Health(config.settings.data_dir)
        self._service: OperatorService | None = None
        self._reloaded: Site | None = None
        self._wired: dict[str, CargoSetup] = {}
        self._live: dict[str, Live] = {}
        self._memos: dict[str, Mapping[str, Any]] = {}
        self._trended = self._remembered = -inf
        self._cycles = self._overruns = 0
        self._cycled = real_time()

    @property
    def cycle_s(self) -> float:
        return self.config.settings.cycle_s

    @property
    def time_zone(self) -> str:
        return self.config.settings.time_zone

    async def __aenter__(self) -> Self:
        settings = self.config.settings
        async with AsyncExitStack() as stack:
            writer = JournalWriter(
                settings.data_dir,
                self.site,
                self.berths,
                simulated=self.simulated,
                trend_limit_mib=settings.journal.trend_limit_mib,
            )
            self.journal = Recorder(writer)
            stack.push_async_callback(self.journal.close)
            self.journal.listeners.append(_log_entries)
            self._resume()
            self._recording = asyncio.create_task(self.journal.run(), name="journal")
            stack.callback(self._recording.cancel)
            stack.push_async_callback(self._disconnect)
            control = serve_control(self, self.reload_file, self._audit.acknowledge)
            await stack.enter_async_context(control)
            # Somebody watches a first start. Later, a busy port must not stop the measuring.
            watched = writer.was_empty or not isinstance(self.clock, SystemClock)
            await self.outputs.apply(wanted_outputs(settings), strict=watched)
            self._instruments.want(None, settings.devices, self.cycle_s)
            self._record_settings(kinds.STARTED, f"lng-edge {__version__} started", self.config)
            self._resources = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        for berth in self._berths.values():  # what a start noted waits for the first cycle
            self.journal.submit(berth.state.take_records())
        self._record(kinds.STOPPED, message="lng-edge stopped")
        self._remember()
        await self._resources.aclose()

    async def _disconnect(self) -> None:
        await asyncio.gather(self.outputs.close(), self._instruments.close())

    def _resume(self) -> None:
        with JournalReader(self.journal.data_dir) as reader:
            self._health.recall(reader.memo(_GATEWAY) or {})
            for name, berth in self._berths.items():
                state = berth.state
                state.resume([entry.record for entry in reader.to_resume(name)], reader.file)
                if memo := reader.memo(name):
                    berth.recall(memo)
                changed = Reason(
                    "device_settings_changed",
                    "the site's device settings were changed during the transfer",
                )
                transfer = state.transfer
                if (
                    transfer
                    and transfer.status == "open"
                    and transfer.setup.rules.devices != state.default.rules.devices
                    and changed.code not in map(code_of, transfer.notes)
                ):
                    state.note(self.clock.now(), kinds.NOTE, message=changed)
            states = {name: berth.state for name, berth in self._berths.items()}
            self._audit = AuditTrail(self.journal, reader, states, self._health, self.clock)
        self._audit.start(self.config)

    async def run(self, progress: Callable[[], None] = lambda: None) -> None:
        """Cycle for ever on a schedule that does not drift. `progress` is told of each cycle."""
        loop = asyncio.get_running_loop()
        due = loop.time()
        while True:
            self._prepare()
            await self._instruments.poll(self.cycle_s * _POLL_SHARE)
            self._cycle(hurried=True)
            progress()
            due += self.cycle_s
            if (late_s := loop.time() - due) > 0:
                missed = int(late_s / self.cycle_s) + 1
                self._overruns += missed
                due += missed * self.cycle_s
            await asyncio.sleep(due - loop.time())

    async def step(self) -> None:
        """One cycle on readings that are all of this moment."""
        self._prepare()
        await self._instruments.sync()
        self._cycle()

    def _prepare(self) -> None:
        if self._recording.done():
            self._recording.result()
        if self._reloaded and not self._open_transfers():
            self._adopt(self._reloaded)
        for name, berth in self._berths.items():
            setup = berth.state.setup
            if self._wired.get(name) is not setup:
                self._wired[name] = setup
                try:
                    devices, problem = self.config.ship_devices(setup), None
                except InputError as error:
                    devices, problem = {}, f"the ship's devices cannot be set up: {error}"
                self.set_alarm(f"ship.{name}", problem)
                self._instruments.want(name, devices, self.cycle_s)
                self._audit.wired(name, devices)

    def _cycle(self, *, hurried: bool = False) -> None:
        time, monotonic = self.clock.now(), self.clock.monotonic()
        instruments, config = self._instruments, self.config
        site_readings, analyses = instruments.readings(), instruments.take_analyses()
        step, alarms = self._health.clock_step(time, monotonic), self._health.active()
        self._audit.before_cycle(time, step)
        for name, berth in self._berths.items():
            state = berth.state
            if step and state.transfer and state.transfer.status == "open":
                during = Reason("during_transfer", "{event} during the transfer", event=step)
                state.note(time, kinds.NOTE, message=during)
            own = instruments.readings(name)
            readings = {**site_readings, **own} if own and site_readings else own or site_readings
            shore = [
                shore_state(config.shore_tanks[tank], site_readings, state.setup.contract)
                for tank in config.settings.berths[name].shore_tanks or config.shore_tanks
            ]
            live = self._live[name] = berth.observe(
                readings, time, monotonic, analyses, shore, alarms, hurried=hurried
            )
            self.outputs.publish(live)
        for berth in self._berths.values():
            berth.catch_up()
            self._submit(berth.state.take_records())
        self._cycles += 1
        self._cycled = real_time()
        self._keep_house(time, monotonic)

    def _submit(self, records: Sequence[Record]) -> None:
        self.journal.submit(records)
        if records and any(record.kind in _CHANGE_THE_MEMO for record in records):
            self._remembered = -inf

    def _keep_house(self, time: float, monotonic: float) -> None:
        settings = self.config.settings.journal
        self._audit.after_cycle(monotonic)
        self._health.check_disk(monotonic, settings.low_disk_mib)
        self._health.set("journal", self.journal.problem)
        self._submit(self._health.update(self._instruments.site_health(), time, monotonic))
        if monotonic - self._trended >= settings.trend_s:
            self._trended = monotonic
            for live in self._live.values():
                if live["phase"] != "idle":
                    self.journal.add_trend(TrendPoint.of(time, live))
        if monotonic - self._remembered >= _MEMO_S:
            self._remembered = monotonic
            self._remember()

    def _remember(self) -> None:
        memos = {name: self._berths[name].memo() for name in self._live}
        for name, memo in {**memos, _GATEWAY: self._health.memo()}.items():
            if memo != self._memos.get(name):
                self._memos[name] = memo
                self.journal.remember(name, memo)

    def _record(self, kind: Kind[Keys, D], /, *_: Keys.args, **data: Keys.kwargs) -> None:
        record = kind.record(self.clock.now(), "", "", kind.declared(*_, **data))
        self.journal.submit([record])

    def _record_settings(
        self, kind: Kind[..., kinds.SettingsData], message: str, config: Site
    ) -> None:
        settings = config.settings.model_dump(mode="json", exclude_defaults=True)
        self._record(kind, message=message, version=__version__, settings=settings)

    async def reload(self, config: Site) -> str:
        """Outputs change now. What affects the calculation waits until no transfer is open."""
        old, new = self.config.settings, config.settings
        fixed = [
            key for key in ("site", "data_dir", "trial") if getattr(old, key) != getattr(new, key)
        ]
        fixed += ["berths"] if old.berths.keys() != new.berths.keys() else []
        if fixed:
            raise InputError(f"{config.path}: a change of {' or '.join(fixed)} needs a restart")
        await asyncio.to_thread(self._audit.foresee, config)
        await self.outputs.apply(wanted_outputs(new), strict=False)
        self._reloaded = config
        if waiting := self._open_transfers():
            message = (
                f"reloaded; all but the outputs' settings wait for {', '.join(waiting)} to close"
            )
            self._record_settings(kinds.RELOADED, message, config)
            return message
        return "reloaded; the settings are in force from the next cycle"

    def _open_transfers(self) -> list[str]:
        transfers = [berth.state.transfer for berth in self._berths.values()]
        return [transfer.id for transfer in transfers if transfer and transfer.status == "open"]

    def _adopt(self, config: Site) -> None:
        self.config, self._reloaded, self._wired = config, None, {}
        self._instruments.want(None, config.settings.devices, self.cycle_s)
        for name, berth in self._berths.items():
            state = berth.state
            state.default = config.setups[name]
            if state.planned:
                state.planned = replace(state.planned, rules=state.default.rules)
        self._record_settings(kinds.RELOADED, "the reloaded settings are in force", config)
        self._audit.adopt(config)

    def live(self, berth: str) -> Live | None:
        return self._live.get(berth)

    def cycle_age_s(self) -> float:
        return real_time() - self._cycled

    def devices(self) -> list[DeviceHealth]:
        return self._instruments.health()

    def metrics(self) -> Mapping[str, float]:
        return {
            "cycles_total": self._cycles,
            "cycles_missed_total": self._overruns,
            "outbox_depth": self.journal.outbox_depth,
            "journal_writable": not self.journal.problem,
            "disk_free_bytes": self._health.disk_free_bytes,
            **self.outputs.metrics(),
        }

    def set_alarm(self, key: str, message: str | None) -> None:
        self._health.set(key, message)

    async def _operators(self) -> "OperatorService":
        """It is imported at the first request, and off the loop."""
        if self._service is None:
            module = await asyncio.to_thread(import_module, "edge.daemon.operator_service")
            self._service = self._service or module.OperatorService(
                lambda: self.config,
                self._berths,
                self.journal,
                self.clock,
                self._audit.foresee_plan,
            )
        return self._service

    async def act(self, action: "Action") -> str:
        return await (await self._operators()).act(action)

    async def transfer(self, transfer_id: str) -> TransferView:
        return await (await self._operators()).transfer(transfer_id)

    def berth_state(self, berth: str) -> BerthState:
        return self._berths[berth].state

    async def load_setup(self, berth: str, changes: PlanChanges) -> CargoSetup:
        default = self.berth_state(berth).default
        setup = await asyncio.to_thread(changed_setup, self.config, default, changes)
        await asyncio.to_thread(self._audit.foresee_plan, berth, setup)
        return setup

    async def setup_choices(self, berth: str) -> SetupChoices:
        return await (await self._operators()).setup_choices(berth)


def _log_entries(entries: Sequence[Entry]) -> None:
    for record in (entry.record for entry in entries):
        alarm = (data := record.read(kinds.ALARM)) and data["active"]
        routine = record.kind in ("flow", "analysis")
        level = logging.WARNING if alarm else logging.DEBUG if routine else logging.INFO
        log.log(level, f"{record.berth}: " * bool(record.berth) + "%s", record.data["message"])

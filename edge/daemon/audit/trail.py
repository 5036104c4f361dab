"""The daemon's one way in to the watches of this package."""

from collections.abc import Iterable, Mapping
from functools import partial
from math import inf

from drivers.clock import Clock
from drivers.config import DeviceConfig
from drivers.reasons import Reason, code_of
from edge.config.loading import Site
from edge.daemon.audit.clock import ClockWatch
from edge.daemon.audit.key import KeyWatch
from edge.daemon.audit.settings import SettingsWatch, changes_since, concerning, device_snapshot
from edge.daemon.health import Health
from edge.evidence.key_files import has_had_key
from edge.inputs.errors import InputError
from edge.journal.reader import JournalReader
from edge.journal.recorder import Recorder
from edge.transfer.berth_state import BerthState
from edge.transfer.result.checks.clock import wrong_during
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.state import kinds
from edge.transfer.state.provenance import UNCONFIRMED
from edge.transfer.state.records import D, Kind, Record

_KEY_CHECK_S = 10
_RESTORED, _NEW_KEY = "journal.restored", "signing_key"


class AuditTrail:
    """Holds the watches, the setups last compared, and the alarms that wait to be acknowledged."""

    def __init__(
        self,
        journal: Recorder,
        reader: JournalReader,
        states: Mapping[str, BerthState],
        health: Health,
        clock: Clock,
    ) -> None:
        self._journal, self._states, self._health, self._clock = journal, states, health, clock
        self._clock_watch = ClockWatch(reader)
        self._settings = SettingsWatch(reader)
        recorded = reader.latest(kinds.KEY)
        known = journal.head.key or (recorded["fingerprint"] if recorded else "")
        self._key = KeyWatch(journal.data_dir, known)
        self._key_checked = -inf
        self._compared: dict[str, CargoSetup] = {}
        self._standing: dict[str, str] = {}
        self._recall(reader)

    def _recall(self, reader: JournalReader) -> None:
        seen = reader.last("WHERE kind = ?", kinds.ACKNOWLEDGED)
        condition = "WHERE kind IN (?, ?) AND berth = '' ORDER BY sequence"
        for entry in reader.select(condition, kinds.RESTORED, kinds.KEY):
            self._learn(entry.record, acknowledged=bool(seen and seen.sequence > entry.sequence))
        for name, state in self._states.items():
            state.gateway.changes = changes_since(reader, name)

    def _learn(self, record: Record, *, acknowledged: bool = False) -> None:
        restored, key = record.read(kinds.RESTORED), record.read(kinds.KEY)
        for name, state in self._states.items():
            state.gateway.changes += concerning(record, name)
            if restored and restored["mark"]:
                state.gateway.restore = restored
        if acknowledged:
            return
        # Whoever ran `journal restore` knows of it.
        if restored and restored["cause"] != "restore":
            self._standing[_RESTORED] = restored["message"]
        if restored and restored["without_key"]:
            self._standing[_NEW_KEY] = Reason(
                "restored_without_key",
                "the restored folder had no signing key; tell everyone who pinned one",
            )
        if key and key["before"]:
            self._standing[_NEW_KEY] = key["message"]

    def start(self, config: Site) -> None:
        """Before any other record of this run."""
        if restored := self._journal.restored:
            restored["without_key"] = not has_had_key(self._journal.data_dir)
            self._record(kinds.RESTORED, restored)
            for state in self._states.values():
                transfer = state.latest  # even one that has left the berth may return to it
                doubted = ("open", "provisional") if restored["mark"] else ("open",)
                if transfer and transfer.status in doubted:
                    state.add_restore(self._clock.now(), transfer, restored)
                    self._journal.submit(state.take_records())
        for name, state in self._states.items():
            if state.latest:
                self._settings.recall(config, name, state.latest.setup)
            state.gateway.compare = partial(self._compare, name, "when the transfer opened")
        self._look_at_clock(self._clock.now(), "")
        self.adopt(config, "while the daemon was down")

    def foresee(self, config: Site) -> None:
        """Do the slow part of `adopt` beforehand, on any thread."""
        self._settings.foresee_site(config)
        for name, state in self._states.items():
            self._settings.foresee_setup(config, name, state.planned or config.setups[name])

    def foresee_plan(self, berth: str, setup: CargoSetup) -> None:
        """The same for a cargo that is about to be set up."""
        self._settings.foresee_setup(self._config, berth, setup)

    def adopt(self, config: Site, when: str = "at a reload") -> None:
        """These settings are in force from now on."""
        self._config = config
        self._submit(self._settings.of_site(config, self._clock.now(), when))
        for name in self._states:
            self._compare(name, when)

    def _compare(self, berth: str, when: str) -> None:
        """The ship and the contract that the berth's next transfer would open with."""
        setup = self._states[berth].planned or self._states[berth].default
        if self._compared.get(berth) is not setup:
            self._compared[berth], time = setup, self._clock.now()
            self._submit(self._settings.of_setup(self._config, berth, setup, time, when))

    def wired(self, berth: str, devices: Mapping[str, DeviceConfig]) -> None:
        self._states[berth].gateway.ship_devices = device_snapshot(devices).stated

    def before_cycle(self, time: float, step: str) -> None:
        """`step` is what the wall clock did since the last cycle, if it did not just run."""
        self._look_at_clock(time, step)
        for name, state in self._states.items():
            if state.planned:
                self._compare(name, "when a cargo was set up")

    def after_cycle(self, monotonic: float) -> None:
        """What no figure waits for."""
        if monotonic - self._key_checked >= _KEY_CHECK_S:
            self._key_checked = monotonic
            if new_key := self._key.look():
                self._record(kinds.KEY, new_key)
            if self._journal.idle:
                self._settings.forget_files()
        health = self._health
        health.set_unless_raised("documents", self._key.problem)
        health.set("clock.wrong", self._clock_watch.problem)
        health.set("journal.cut", self._journal.cut)
        for key in (_RESTORED, _NEW_KEY):
            health.set(key, self._standing.get(key))
        for name, state in self._states.items():
            latest = state.latest
            waits = latest and latest.provenance.unconfirmed and not latest.aborted
            health.set(f"confirm.{name}", UNCONFIRMED if waits else None)

    def _look_at_clock(self, time: float, step: str) -> None:
        for data in self._clock_watch.look(time, step):
            self._record(kinds.CLOCK, data)
        problem = self._clock_watch.problem
        for state in self._states.values():
            state.gateway.wrong_clock = problem
            transfer = state.transfer
            if problem and transfer and (transfer.status == "open" or transfer.requested):
                note = wrong_during(problem)
                if note.code not in map(code_of, transfer.notes):
                    state.note(time, kinds.NOTE, message=note)

    async def acknowledge(self, by: str, reason: str) -> str:
        """Clear the alarms that only a person can, and record who did."""
        if self._journal.problem:
            raise InputError(self._journal.problem)
        told, watch = list(self._standing.values()), self._clock_watch
        if problem := watch.problem:
            watch.believe()
            self._look_at_clock(self._clock.now(), "")
            told += [] if watch.problem else [problem]
        if not told:
            raise InputError(watch.problem or "there is no alarm to acknowledge")
        self._standing.clear()
        message = f"{by} acknowledged that {', and that '.join(told)}: {reason}"
        self._record(
            kinds.ACKNOWLEDGED, kinds.AcknowledgedData(message=message, by=by, reason=reason)
        )
        await self._journal.synced()
        return message

    def _record(self, kind: Kind[..., D], data: D) -> None:
        self._submit([kind.record(self._clock.now(), "", "", data)])

    def _submit(self, records: Iterable[Record]) -> None:
        for record in records:
            self._learn(record)
            self._journal.submit([record])

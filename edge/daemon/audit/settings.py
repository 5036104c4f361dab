"""Changes to what decides a figure, found by comparing with the last state on record."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from operator import is_
from pathlib import Path
from typing import Any, NamedTuple

from drivers.config import DeviceConfig
from edge import __version__
from edge.config.loading import Site
from edge.config.site import OUTPUTS
from edge.inputs.errors import InputError
from edge.journal.reader import JournalReader
from edge.transfer.setup.cargo_setup import CargoSetup, digest
from edge.transfer.setup.changes import (
    Change,
    Snapshot,
    changes_between,
    flatten,
    in_words,
    made_at,
    setup_snapshots,
)
from edge.transfer.state import kinds
from edge.transfer.state.records import Record

_DECIDE_NO_FIGURE = {*OUTPUTS, "version", "data_dir", "journal"}
_MOST_IN_WORDS = 5


class _Compared(NamedTuple):
    """A snapshot set against the last on record. `before` and `at` are the digests of the two."""

    key: tuple[str, str]
    before: str | None
    at: str
    files: dict[str, bytes]
    changes: list[Change]


class SettingsWatch:
    """Holds the digest of the last snapshot of the site, and of each berth's ships and contracts.

    The snapshots are files of the journal, and are read back only when one differs.
    """

    def __init__(self, reader: JournalReader) -> None:
        self._data_dir: Path = reader.path.parent
        self._digests: dict[tuple[str, str], str] = {}
        self._unrecorded: dict[tuple[str, str], Snapshot] = {}
        self._recent_files: dict[str, bytes] = {}
        self._foreseen: dict[str, tuple[tuple[object, ...], list[_Compared]]] = {}
        for entry in reader.select("WHERE kind = ? ORDER BY sequence", kinds.CHANGED):
            if data := entry.record.read(kinds.CHANGED):
                self._digests[entry.record.berth, data["subject"]] = data["snapshot"]
        if not self._digests and (last := reader.last("WHERE kind IN ('started', 'reloaded')")):
            # The first release kept no snapshots, but these hold its site file.
            started = last.record.read(kinds.STARTED) or last.record.read(kinds.RELOADED)
            assert started is not None
            stated = _site_keys(started["settings"]) | {"lng-edge": started["version"]}
            self._unrecorded["", "site"] = Snapshot("site", stated)

    def recall(self, config: Site, berth: str, setup: CargoSetup) -> None:
        """A past transfer's ship and contract stand in for snapshots that were never taken."""
        if ("", "site") in self._unrecorded:
            for snapshot in _of_setup(config, setup):
                self._unrecorded[berth, snapshot.subject] = snapshot

    def foresee_site(self, config: Site) -> None:
        """Compare ahead of `of_site`, on any thread, as that takes many cycles' time."""
        self._foreseen[""] = (config,), [self._compare_site(config)]

    def foresee_setup(self, config: Site, berth: str, setup: CargoSetup) -> None:
        """The same for `of_setup`."""
        compared = self._compare_setup(config, berth, setup)
        self._foreseen[berth] = (config, setup.ship, setup.contract), compared

    def of_site(self, config: Site, time: float, when: str) -> list[Record]:
        compared = self._as_foreseen("", config) or [self._compare_site(config)]
        return self._records(compared, time, when)

    def of_setup(
        self, config: Site, berth: str, setup: CargoSetup, time: float, when: str
    ) -> list[Record]:
        compared = self._as_foreseen(berth, config, setup.ship, setup.contract)
        return self._records(compared or self._compare_setup(config, berth, setup), time, when)

    def _as_foreseen(self, berth: str, *subjects: object) -> list[_Compared]:
        """Empty unless these very ones were compared, and with what is still the last on record."""
        foreseen, compared = self._foreseen.pop(berth, ((), []))
        holds = all(self._digests.get(one.key) == one.before for one in compared)
        return compared if holds and all(map(is_, foreseen, subjects)) else []

    def _compare_site(self, config: Site) -> _Compared:
        stated, full = (
            _site_keys(config.settings.model_dump(mode="json", exclude_defaults=bare))
            for bare in (True, False)
        )
        files = {
            f"shore_tanks.{tank.name}: {name}": data
            for tank in config.shore_tanks.values()
            for name, data in tank.files.items()
        }
        tables = {name: digest(data) for name, data in files.items()}
        snapshot = Snapshot("site", stated | {"lng-edge": __version__}, full, tables)
        return self._compare("", snapshot, {tables[name]: data for name, data in files.items()})

    def _compare_setup(self, config: Site, berth: str, setup: CargoSetup) -> list[_Compared]:
        return [self._compare(berth, one, setup.files()) for one in _of_setup(config, setup)]

    def _compare(self, berth: str, new: Snapshot, files: Mapping[str, bytes]) -> _Compared:
        key, stored = (berth, new.subject), json.dumps(asdict(new)).encode()
        before, at = self._digests.get(key), digest(stored)
        if before == at:
            return _Compared(key, before, at, {}, [])
        own = {at: stored} | {table: files[table] for table in new.tables.values()}

        def file(wanted: str) -> bytes:
            return own[wanted] if wanted in own else self._file(wanted)

        old = self._unrecorded.get(key)
        with suppress(InputError):
            old = Snapshot(**json.loads(file(before))) if before else old
        return _Compared(key, before, at, own, changes_between(old, new, 0, file) if old else [])

    def _records(self, compared: list[_Compared], time: float, when: str) -> list[Record]:
        records: list[Record] = []
        for key, before, at, files, found in compared:
            if before == at:
                continue
            self._recent_files |= files
            self._digests[key] = at
            self._unrecorded.pop(key, None)
            (berth, subject), changes = key, made_at(time, found)
            message = (
                _words(changes, when) if changes else f"the settings of {subject} are on record"
            )
            data = kinds.ChangedData(
                message=message, subject=subject, snapshot=at, when=when, changes=changes
            )
            records.append(kinds.CHANGED.record(time, berth, "", data, files))
        return records

    def forget_files(self) -> None:
        """Once they are in the journal."""
        self._recent_files.clear()

    def _file(self, wanted: str) -> bytes:
        if (recent := self._recent_files.get(wanted)) is not None:
            return recent
        with JournalReader(self._data_dir) as reader:
            return reader.file(wanted)


def device_snapshot(devices: Mapping[str, DeviceConfig]) -> Snapshot:
    def dumped(*, bare: bool) -> dict[str, str]:
        own = {n: one.model_dump(mode="json", exclude_defaults=bare) for n, one in devices.items()}
        return flatten(own, "devices")

    return Snapshot("devices", dumped(bare=True), dumped(bare=False))


def changes_since(reader: JournalReader, berth: str) -> list[Change]:
    """Those that concern a berth, since its latest transfer opened."""
    opened = reader.last("WHERE kind = ? AND berth = ?", kinds.OPENED, berth)
    condition = "WHERE kind = ? AND sequence > ? ORDER BY sequence"
    entries = reader.select(condition, kinds.CHANGED, opened.sequence if opened else 0)
    return [change for entry in entries for change in concerning(entry.record, berth)]


def concerning(record: Record, berth: str) -> list[Change]:
    data = record.read(kinds.CHANGED)
    return [
        change
        for change in (data["changes"] if data and record.berth in ("", berth) else [])
        if not change["key"].startswith("berths.") or change["key"].startswith(f"berths.{berth}.")
    ]


def _of_setup(config: Site, setup: CargoSetup) -> list[Snapshot]:
    try:
        return setup_snapshots(setup, device_snapshot(config.ship_devices(setup)))
    except InputError:
        return setup_snapshots(setup)  # an alarm tells of the ship's devices


def _site_keys(settings: Mapping[str, Any]) -> dict[str, str]:
    return flatten({key: value for key, value in settings.items() if key not in _DECIDE_NO_FIGURE})


def _words(changes: list[Change], when: str) -> str:
    told = "; ".join(map(in_words, changes[:_MOST_IN_WORDS]))
    more = len(changes) - _MOST_IN_WORDS
    return f"changed {when}: {told}" + (f"; and {more} more" if more > 0 else "")

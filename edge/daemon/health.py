"""Alarms of the gateway as a whole: devices, disk, journal, clock and outputs."""

import shutil
from collections.abc import Sequence
from math import inf
from pathlib import Path

from drivers.readings import DeviceHealth
from drivers.reasons import Reason
from edge.messages.payloads import Alarm
from edge.transfer.monitor.alarms import Alarms, SavedAlarms
from edge.transfer.state.records import Record

_CLOCK_STEP_S = 2
_CLOCK_ALARM_S = 600
_DISK_CHECK_S = 30
_DELAY_S = 2


class Health:
    """Holds the gateway's alarms, and what it last saw of the clock and the disk."""

    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._alarms = Alarms()
        self._conditions: dict[str, str] = {}
        self._fallbacks: dict[str, str] = {}
        self._offset_s: float | None = None
        self._stepped = self._disk_checked = -inf
        self.disk_free_bytes = 0

    def active(self) -> list[Alarm]:
        return self._alarms.active()

    def memo(self) -> SavedAlarms:
        """Devices' alarms outlast a restart. The others are of this process."""
        return {key: one for key, one in self._alarms.memo().items() if key.startswith("device.")}

    def recall(self, saved: SavedAlarms) -> None:
        self._alarms.recall(saved)

    def set(self, key: str, message: str | None) -> None:
        if message:
            self._conditions[key] = message
        else:
            self._conditions.pop(key, None)

    def set_unless_raised(self, key: str, message: str) -> None:
        """An alarm that shows while nothing else has raised the same one."""
        if message:
            self._fallbacks[key] = message
        else:
            self._fallbacks.pop(key, None)

    def clock_step(self, time: float, monotonic: float) -> str:
        """What the wall clock did since the last cycle, if it did not just run."""
        before, self._offset_s = self._offset_s, time - monotonic
        if before is None or abs(self._offset_s - before) < _CLOCK_STEP_S:
            if monotonic - self._stepped > _CLOCK_ALARM_S:
                self.set("clock", None)
            return ""
        step = Reason(
            "clock_stepped", "the gateway's clock stepped by {s:+.0f} s", s=self._offset_s - before
        )
        self._stepped = monotonic
        self.set("clock", step)
        return step

    def check_disk(self, monotonic: float, low_mib: float) -> None:
        if monotonic - self._disk_checked >= _DISK_CHECK_S:
            self._disk_checked = monotonic
            try:
                self.disk_free_bytes = shutil.disk_usage(self._data_dir).free
            except OSError as error:
                self.set(
                    "disk",
                    Reason(
                        "folder_unreachable",
                        "the data folder cannot be reached: {why}",
                        why=str(error.strerror),
                    ),
                )
                return
            free_mib = self.disk_free_bytes // 2**20
            low = Reason("disk_low", "only {mib} MiB of disk is free", mib=free_mib)
            self.set("disk", low if free_mib < low_mib else None)

    def update(
        self, devices: Sequence[DeviceHealth], time: float, monotonic: float
    ) -> list[Record]:
        # A device that has not been tried yet keeps the alarm that it had before a restart.
        standing = {alarm["key"]: alarm["message"] for alarm in self.active()}
        offline: dict[str, str] = {}
        for device in devices:
            key, name, why = f"device.{device.name}", device.name, device.problem
            if not device.online and why:
                offline[key] = Reason("offline", "{device} is offline: {why}", device=name, why=why)
            elif not device.online and key in standing:
                offline[key] = standing[key]
        return self._alarms.update(
            self._fallbacks | self._conditions | offline, "", time, monotonic, _DELAY_S
        )

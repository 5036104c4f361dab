"""Disk space that is set aside, so that a full disk can still close a cargo."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

RESERVE_BYTES = 8 * 2**20
_ROOM_BYTES = RESERVE_BYTES + 2**20


class Reserve:
    """Holds whether the space is set aside at present."""

    def __init__(self, data_dir: Path) -> None:
        self._path = data_dir / "reserve"
        self.kept = False

    def keep(self) -> None:
        """Only where some room stays free, or making it would fill the disk."""
        with suppress(OSError):
            self.kept = self._path.exists() and self._path.stat().st_size >= RESERVE_BYTES
            if not self.kept and shutil.disk_usage(self._path.parent).free >= _ROOM_BYTES:
                with self._path.open("ab") as reserve:
                    os.posix_fallocate(reserve.fileno(), 0, RESERVE_BYTES)
                self.kept = True

    def spend(self) -> None:
        self.kept = False
        with suppress(OSError):
            self._path.unlink()

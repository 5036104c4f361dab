"""The bdSeq number that pairs a death with its birth, kept across restarts."""

import json
import logging
from pathlib import Path

log = logging.getLogger(__name__)

_VERSION = 1


class BdSeqCounter:
    """If each run began at 0, a killed run's late will could bury the next one."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.bd_seq = -1

    def advance(self) -> None:
        self.bd_seq = (self.bd_seq + 1) % 256

    def load(self) -> None:
        try:
            kept = json.loads(self._path.read_bytes())
            self.bd_seq = int(kept["bd_seq"]) if kept["version"] == _VERSION else -1
        except (OSError, ValueError, LookupError, TypeError, OverflowError):
            self.bd_seq = -1

    def save(self) -> None:
        draft = self._path.with_suffix(".new")
        try:
            draft.write_text(json.dumps({"version": _VERSION, "bd_seq": self.bd_seq}))
            draft.replace(self._path)
        except OSError as error:
            log.warning("%s cannot be written: %s", self._path, error.strerror)

"""The bdSeq number that pairs a death with its birth, kept across restarts."""

import asyncio
import json
import logging
import os
from pathlib import Path

from drivers.errors import plain_words

log = logging.getLogger(__name__)

_VERSION = 1


class SessionCounter:
    """Holds the bdSeq of the last CONNECT packet.

    If a run repeated a number, the late will of the run before could mark this one as dead.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self.bd_seq = -1
        self._saving: asyncio.Future[None] | None = None

    async def advance(self) -> int:
        """The next number, which is on the disk before any broker can have seen it."""
        following = (self.bd_seq + 1) % 256
        self._saving = asyncio.ensure_future(asyncio.to_thread(self._save, following))
        await asyncio.shield(self._saving)
        self.bd_seq, self._saving = following, None
        return following

    async def close(self) -> None:
        """Take back a number that was stored just as the output stopped, and never sent."""
        if self._saving:
            await self._saving
            await asyncio.to_thread(self._save, self.bd_seq)

    def load(self) -> None:
        try:
            kept = json.loads(self._path.read_bytes())
            self.bd_seq = int(kept["bd_seq"]) if kept["version"] == _VERSION else -1
        except (OSError, ValueError, LookupError, TypeError, OverflowError):
            self.bd_seq = -1

    def _save(self, bd_seq: int) -> None:
        draft = self._path.with_suffix(".new")
        try:
            with draft.open("w") as file:
                json.dump({"version": _VERSION, "bd_seq": bd_seq}, file)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._path)
            folder = os.open(self._path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        except OSError as error:
            log.warning("%s cannot be written: %s", self._path, plain_words(error))

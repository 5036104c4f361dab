"""What the primary host says of itself on its STATE topic, during one connection."""

import asyncio
import json
import logging
from math import inf

log = logging.getLogger(__name__)

_LONGEST_STATE_BYTES = 1000


class PrimaryHost:
    def __init__(self) -> None:
        self.online = asyncio.Event()
        self.offline = asyncio.Event()
        self._time_ms = -inf

    def hear(self, payload: bytes) -> None:
        try:
            state = json.loads(payload[:_LONGEST_STATE_BYTES])
            online, time_ms = state["online"], state["timestamp"]
            if type(online) is not bool or type(time_ms) is not int:
                raise TypeError
        except (ValueError, LookupError, TypeError, RecursionError):
            log.warning("the primary host's STATE is not that of Sparkplug 3.0, and is ignored")
            return
        # An older one is the late will of a session that the host has since replaced.
        if time_ms >= self._time_ms:
            self._time_ms = time_ms
            if online:
                self.online.set()
            elif self.online.is_set():
                self.offline.set()

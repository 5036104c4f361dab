"""What the primary host says of itself on its STATE topic."""

import asyncio
import json
import logging
from collections.abc import Callable
from math import inf

from drivers.reasons import Reason
from edge.outputs.broker.alarms import Report

log = logging.getLogger(__name__)

_LONGEST_STATE_BYTES = 1000


class PrimaryHost:
    """Holds the host's state at one broker. Its last timestamp outlives our connections.

    A host stamps each of its own connections, so times from different brokers do not compare.
    """

    def __init__(self, name: str, report: Report, on_offline: Callable[[], None]) -> None:
        self.online, self.offline = asyncio.Event(), asyncio.Event()
        """`offline` is set only once the host has been online during this connection."""
        self._name, self._report, self._on_offline = name, report, on_offline
        self._time_ms = -inf

    def begin(self) -> None:
        """Start on a new connection, on which the host has yet to be heard."""
        self.online.clear()
        self.offline.clear()
        self._report(
            Reason("host_offline", "the primary host {host} is not online", host=self._name)
        )

    def hear(self, payload: bytes) -> None:
        try:
            state = json.loads(payload[:_LONGEST_STATE_BYTES])
            online, time_ms = state["online"], state["timestamp"]
            if type(online) is not bool or type(time_ms) is not int:
                raise TypeError
        except (ValueError, LookupError, TypeError, RecursionError):
            log.warning("the primary host's STATE is not that of Sparkplug 3.0, and is ignored")
            return
        # An older one is of a session that the host has since replaced.
        if time_ms < self._time_ms:
            if online and not self.online.is_set():
                self._report(
                    Reason(
                        "host_state_old",
                        "the STATE of the primary host {host} is older than the last, and "
                        "is ignored; if its clock was set back, restart the gateway",
                        host=self._name,
                    )
                )
            return
        self._time_ms = time_ms
        if online:
            self.online.set()
            self._report(None)
        elif self.online.is_set():
            self.offline.set()
            self._on_offline()

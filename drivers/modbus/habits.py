"""What a device does with its connections, learnt so that no request is lost to it."""

import asyncio
import time
from contextlib import suppress

from drivers.modbus.connection import Connection

_LONGEST_WAKING_S = 4.0
_SHORTEN_BY, _WAKING_MARGIN, _NO_WAIT_S = 0.7, 1.2, 0.02
_HANG_UP_MARGIN_S = 0.05


class Waking:
    """Some devices are deaf for a moment after each connection. This holds how long to wait."""

    def __init__(self) -> None:
        self.wait_s = 0.0
        self._too_short_s = 0.0
        self._ignored: tuple[Connection, int, float] | None = None

    def ignored(self, connection: Connection, unit_id: int, age_s: float) -> bool:
        """Note a request that met silence. True if the connection deserves another."""
        self._ignored = (connection, unit_id, age_s)
        waited_s = time.monotonic() - connection.opened_at
        return not connection.replies and waited_s < _LONGEST_WAKING_S

    def answered(self, connection: Connection, unit_id: int, age_s: float, most_s: float) -> None:
        """Note a connection's first reply. The wait is shortened until it proves too short."""
        if self._ignored and self._ignored[:2] == (connection, unit_id):
            self._too_short_s = self._ignored[2] if self._ignored[2] < most_s else 0.0
            self.wait_s = min(age_s, most_s)
        elif (shorter_s := self.wait_s * _SHORTEN_BY) > self._too_short_s * _WAKING_MARGIN:
            self.wait_s = shorter_s if shorter_s > _NO_WAIT_S else 0.0
        self._ignored = None


class HangingUp:
    """Some devices close a connection after so many replies. This holds how many, and how soon."""

    def __init__(self) -> None:
        self.after_replies: int | None = None
        self._delay_s = 0.0

    def crossed(self, connection: Connection, most_s: float) -> None:
        """Note a request that was lost to a hang-up."""
        self.after_replies = connection.replies
        self._delay_s = min(time.monotonic() - connection.heard_at, most_s)

    async def let_come(self, connection: Connection) -> None:
        due_at = connection.heard_at + 2 * self._delay_s + _HANG_UP_MARGIN_S
        with suppress(TimeoutError):
            await asyncio.wait_for(connection.closed.wait(), max(due_at - time.monotonic(), 0.001))
        if connection.open:
            self.after_replies = None

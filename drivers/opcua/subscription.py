"""What a subscription has told us, and whether that can be believed."""

import time
from collections.abc import Mapping

from asyncua import ua


class Subscription:
    """Holds only each node's newest value, so it cannot grow however long nobody looks.

    A node is known by its position in the list that was subscribed to.
    """

    def __init__(self) -> None:
        self.id = 0
        self.changes: dict[int, ua.DataValue] = {}
        self.refused: set[int] = set()
        """Nodes that the server will not watch, or not often enough."""
        self.patience_s = 0.0
        self.stalled = False
        """A Read has shown a change of which the subscription never told."""
        self._told: dict[int, ua.DataValue] = {}
        self._behind_since: dict[int, float] = {}
        self._heard_at = time.monotonic()
        self._sequence: int | None = None
        self._broken = False

    def notified(self, result: ua.PublishResult) -> None:
        self._heard_at = time.monotonic()
        message = result.NotificationMessage
        # A keep-alive bears the next message's number. A jump means that a change was lost.
        if self._sequence is not None and message.SequenceNumber > self._sequence + 1:
            self._broken = True
        for notification in message.NotificationData or ():
            self._sequence = message.SequenceNumber
            if isinstance(notification, ua.DataChangeNotification):
                for item in notification.MonitoredItems:
                    self.changes[item.ClientHandle - 1] = item.Value
            elif isinstance(notification, ua.StatusChangeNotification):
                self._broken = True

    def to_poll(self) -> list[int]:
        """The nodes that it cannot speak for just now."""
        return [*self.refused, *self._behind_since]

    def merged(self, read: Mapping[int, ua.DataValue]) -> dict[int, ua.DataValue]:
        """What has changed since the last call. What was just read is the newer.

        A node that reads otherwise than it was told is polled until the subscription catches up.
        """
        told, self.changes = self.changes, {}
        for position in self.refused:
            told.pop(position, None)
        self._told |= told
        now = time.monotonic()
        for position in read.keys() - self.refused:
            if position in self._told and _same(self._told[position], read[position]):
                self._behind_since.pop(position, None)
            elif position in told:
                self._behind_since[position] = now
            elif now - self._behind_since.setdefault(position, now) > self.patience_s:
                self.stalled = True
        return {**told, **read}

    @property
    def ever_delivered(self) -> bool:
        return self._sequence is not None

    @property
    def alive(self) -> bool:
        """Silence means no change only while the keep-alives come."""
        silent_s = time.monotonic() - self._heard_at
        return not (self._broken or self.stalled) and silent_s < self.patience_s


def _same(one: ua.DataValue, other: ua.DataValue) -> bool:
    # The codes' lower halves are about the delivery. As text, NaN equals itself.
    codes = {data.StatusCode.value >> 16 if data.StatusCode else 0 for data in (one, other)}
    first, second = (data.Value.Value if data.Value else None for data in (one, other))
    return len(codes) == 1 and (first == second or repr(first) == repr(second))

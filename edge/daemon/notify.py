"""systemd's notify protocol: readiness, and a watchdog fed only while cycles complete."""

import os
import socket
from contextlib import suppress
from math import inf
from time import monotonic


class Notifier:
    """Holds systemd's address, and the time at which its watchdog was last fed."""

    def __init__(self) -> None:
        # Taken out of the environment, so that no child process can feed the watchdog.
        address = os.environ.pop("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self._feed_s = int(os.environ.pop("WATCHDOG_USEC", 0)) / 4e6 or inf
        self._fed: float | None = None

    def send(self, message: str) -> None:
        if self._address:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link, suppress(OSError):
                link.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)

    def cycled(self) -> None:
        now = monotonic()
        if self._fed is None:
            self._fed = now
            self.send("READY=1")
        elif now - self._fed >= self._feed_s:
            self._fed = now
            self.send("WATCHDOG=1")

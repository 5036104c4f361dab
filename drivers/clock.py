"""Time as an argument, so that a simulated cargo can run faster than a real one."""

import time
from typing import Protocol


class Clock(Protocol):
    """The time of measurements. Socket timeouts and retries always run on real time."""

    def now(self) -> float:
        """Seconds since the Unix epoch. For stamping only: it can step."""

    def monotonic(self) -> float:
        """Seconds that never step. For ages and durations."""


class SystemClock:
    """The machine's own clocks."""

    def now(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        return time.monotonic()

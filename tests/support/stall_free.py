"""A monotonic clock for tests whose client and server share one event loop and short timeouts."""

import selectors
import time

import pytest

_LONGEST_TURN_S = 0.002


class StallFreeClock:
    """Runs as the real clock does, but leaves out the time for which the process stood still.

    A stall holds up the server as much as the client, and would otherwise pass for a late reply.
    """

    def __init__(self, real):
        self._real = real
        self._now = self._read_at = real()

    def __call__(self, most_s=_LONGEST_TURN_S):
        before, self._read_at = self._read_at, self._real()
        self._now += min(self._read_at - before, most_s)
        return self._now


@pytest.fixture
def stall_free_clock(monkeypatch):
    clock, select = StallFreeClock(time.monotonic), selectors.DefaultSelector.select

    def wait(selector, timeout=None):
        ready = select(selector, timeout)
        clock(_LONGEST_TURN_S + (timeout or 0))
        return ready

    monkeypatch.setattr(time, "monotonic", clock)
    monkeypatch.setattr(selectors.DefaultSelector, "select", wait)

"""What every kind of device shares: its health, its retries and the age of its readings."""

import asyncio
import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

from drivers.analyser import Analyser
from drivers.channel import BAD, DEGRADED, Channel, marked, with_status
from drivers.clock import Clock
from drivers.errors import plain_words as plain_words
from drivers.readings import NO_SUCH_POINT, NOT_READ_YET, DeviceHealth, Reading
from drivers.reasons import Reason, reason_of

if TYPE_CHECKING:
    from drivers.config import DeviceConfig

log = logging.getLogger(__name__)

_RETRY_S = 1.0
_STALE_AFTER_S, _STALE_AFTER_POLLS = 5.0, 3
_NOT_REFRESHED = Reason("not_refreshed", "not refreshed")


class DeviceError(Exception):
    """A poll failed. The text follows the device's name: "no reply within 1 s"."""


def no_reply(seconds: float) -> Reason:
    return Reason("no_reply", "no reply within {seconds:g} s", seconds=seconds)


def stale(age_s: float) -> Reason:
    return Reason("stale", "stale for {seconds} s", seconds=round(age_s))


def with_cause(state: Reason, cause: str) -> Reason:
    if not cause:
        return state
    return Reason("state_and_cause", "{state}: {cause}", state=state, cause=cause)


def quieten(library_logger: str) -> None:
    """Libraries log every failed attempt; we log the change of state. A level set by hand stays."""
    logger = logging.getLogger(library_logger)
    if logger.level == logging.NOTSET:
        logger.setLevel(logging.CRITICAL)


class Device(ABC):
    """One instrument. It holds the latest reading of each point, and how its polls have gone.

    A protocol supplies `_read`, which fills `_latest` or raises DeviceError.
    """

    def __init__(self, name: str, config: "DeviceConfig", clock: Clock, cycle_s: float) -> None:
        self.name = name
        self.interval_s = max(config.interval_s or 0, cycle_s)
        self.channels = [Channel(f"{name}.{key}", point) for key, point in config.points.items()]
        self.analyser: Analyser | None = None
        self.failure = ""
        """Why the last poll failed."""
        self._protocol = config.protocol
        self._clock = clock
        self._latest = {c.name: Reading(None, BAD, 0.0, c.reason) for c in self.channels}
        self._answered_at: float | None = None
        self._round_trip_s: float | None = None
        self._polls = self._errors = 0
        self._logged_problem = ""
        self._turn = asyncio.Lock()
        self._closed = False
        usual_s = config.stale_after_s or max(_STALE_AFTER_S, _STALE_AFTER_POLLS * self.interval_s)
        self._stale_after_s = {c.name: c.config.stale_after_s or usual_s for c in self.channels}
        self._all_fresh_s = min(self._stale_after_s.values(), default=usual_s)
        self._watched = [c for c in self.channels if c.config.status or c.config.frozen_after_s]
        # A status point is judged before the points that it qualifies.
        self._watched.sort(key=lambda channel: channel.config.status is not None)

    @abstractmethod
    async def _read(self, on_demand: bool) -> None:
        """Read every point, and call `_answered` when they are in. Then look at the analyser."""

    @abstractmethod
    async def close(self) -> None: ...

    def _retry_after_s(self) -> float:
        return min(_RETRY_S, self.interval_s)

    def _shortcoming(self) -> str:
        """What is wrong although the device answers."""
        return self.analyser.problem if self.analyser else ""

    def _answered(self, monotonic: float, round_trip_s: float) -> None:
        self._answered_at, self._round_trip_s = monotonic, round_trip_s

    async def refresh(self, on_demand: bool = False) -> None:
        """One poll. Its failure is recorded, not raised."""
        async with self._turn:
            self._polls += 1
            try:
                await self._read(on_demand)
            except DeviceError as error:
                self._errors += 1
                if not self.failure:
                    log.warning("%s: offline: %s", self.name, error)
                self.failure = reason_of(error)
                if self.analyser:
                    self.analyser.interrupt()
                return
            if self.failure:
                log.info("%s: answers again", self.name)
                self.failure = ""
            if (problem := self._shortcoming()) != self._logged_problem:
                level = logging.WARNING if problem else logging.INFO
                log.log(level, "%s: %s", self.name, problem or "reads in full again")
                self._logged_problem = problem

    async def serve(self, asked: asyncio.Event, done: Callable[[float], None]) -> None:
        """Poll when asked, and tell `done` how long it took.

        After a failure keep trying unasked, however long the cycle is.
        """
        while not self._closed:
            await asked.wait()
            started = time.monotonic()
            await self.refresh()
            done(time.monotonic() - started)
            if not self.failure:
                asked.clear()
            elif not self._closed:
                await asyncio.sleep(self._retry_after_s())

    def stop(self) -> None:
        """End `serve` even if a library swallows its cancellation."""
        self._closed = True

    def readings(self, monotonic: float) -> dict[str, Reading]:
        """Every point as it stands now. The caller must not change the result."""
        if self._answered_at is None:
            reason = with_cause(NOT_READ_YET, self.failure)
            return dict.fromkeys(self._latest, Reading(None, BAD, 0.0, reason))
        readings = self._latest
        age_s = monotonic - self._answered_at
        if self.failure or age_s > self._all_fresh_s:
            readings = {name: self._aged(name, age_s) for name in readings}
        elif self._watched:
            readings = dict(readings)
        for channel in self._watched:
            config, reading = channel.config, readings[channel.name]
            still_s = self._answered_at - channel.changed_at
            if config.frozen_after_s and still_s >= config.frozen_after_s:
                frozen = Reason(
                    "frozen", "frozen: unchanged for {seconds} s", seconds=round(still_s)
                )
                reading = marked(reading, BAD, frozen)
            if config.status:
                status = readings.get(f"{self.name}.{config.status.point}", NO_SUCH_POINT)
                reading = with_status(reading, config.status, status)
            readings[channel.name] = reading
        return readings

    def _aged(self, name: str, age_s: float) -> Reading:
        reading = self._latest[name]
        if age_s > self._stale_after_s[name]:
            return Reading(None, BAD, reading.time, with_cause(stale(age_s), self.failure))
        if self.failure:
            return marked(reading, DEGRADED, with_cause(_NOT_REFRESHED, self.failure))
        return reading

    def health(self) -> DeviceHealth:
        answered_at = self._answered_at
        return DeviceHealth(
            name=self.name,
            protocol=self._protocol,
            online=answered_at is not None and not self.failure,
            problem=self.failure or self._shortcoming(),
            age_s=None if answered_at is None else self._clock.monotonic() - answered_at,
            round_trip_s=self._round_trip_s,
            polls=self._polls,
            errors=self._errors,
        )

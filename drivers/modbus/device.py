"""One Modbus unit: its points and its analyser, read through a link that it may share."""

import time
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

from drivers.analyser import Analyser, Fetch, Record
from drivers.clock import Clock
from drivers.device import Device
from drivers.modbus.codec import to_decimal
from drivers.modbus.config import ModbusConfig, Register
from drivers.modbus.link import Link
from drivers.modbus.plan import Plan
from drivers.readings import Reading
from drivers.reasons import Reason

# Each try at a dead unit costs its neighbours a timeout.
_SHARED_RETRY_TIMEOUTS, _LONGEST_RETRY_S = 1.5, 2.0


class ModbusDevice(Device):
    """Holds the plan of requests for its points, and the numbers that they last gave."""

    def __init__(
        self, name: str, config: ModbusConfig, clock: Clock, cycle_s: float, link: Link
    ) -> None:
        super().__init__(name, config, clock, cycle_s)
        self.config = config
        self._link = link
        points = list(config.points.values())
        self.plan = Plan(points, config)
        link.join(config.unit_id, (block.request for block in self.plan.blocks))
        self._to_decimals = [to_decimal(point) for point in points]
        self._numbers: list[float | str] = [""] * len(points)
        if gc := config.chromatograph:
            fetch_mark = self._fetcher(gc.mark_places())
            fetch_result = self._fetcher(gc.result_places(config.wide))
            self.analyser = Analyser(name, gc, clock, fetch_mark, fetch_result)

    async def fetch(self, places: Mapping[str, Register]) -> Record:
        """Read any places once, apart from the polls."""
        async with self._link.turn:
            return await self._fetcher(places)()

    def _fetcher(self, places: Mapping[str, Register]) -> Fetch:
        plan = Plan(list(places.values()), self.config)
        to_decimals = {key: to_decimal(place) for key, place in places.items()}

        async def fetch() -> Record:
            numbers = zip(to_decimals.items(), await plan.read(self._link), strict=True)
            return {
                key: number if isinstance(number, str) else decimal(number)
                for (key, decimal), number in numbers
            }

        return fetch

    async def _read(self, on_demand: bool) -> None:
        if not self.failure:
            return await self._read_in_turn()
        async with self._link.retry_turn:
            return await self._read_in_turn()

    async def _read_in_turn(self) -> None:
        async with self._link.turn:
            started = time.monotonic()
            fresh: dict[str, Reading] = {}
            numbers = await self.plan.read(self._link, partial(self._judge, fresh))
            if numbers:
                # A poll counts only when whole, so a value and its status are of the same one.
                self._latest.update(fresh)
                self._answered(self._clock.monotonic(), time.monotonic() - started)
            if self.analyser:
                await self.analyser.look()
            if not numbers:
                self._answered(self._clock.monotonic(), time.monotonic() - started)

    def _judge(
        self, fresh: dict[str, Reading], positions: Iterable[int], numbers: Sequence[float | str]
    ) -> None:
        """Put one reply's numbers to their channels, and the readings that they give in `fresh`."""
        now, monotonic = self._clock.now(), self._clock.monotonic()
        channels, judged, to_decimals = self.channels, self._numbers, self._to_decimals
        new = tuple.__new__  # half the cost of Reading(...), for every point of every cycle
        for position in positions:
            number, channel = numbers[position], channels[position]
            if number != judged[position] or channel.reason:
                judged[position] = number
                if isinstance(number, str):
                    channel.refuse(number)
                else:
                    channel.accept(to_decimals[position](number), monotonic)
            fresh[channel.name] = new(
                Reading, (channel.value, channel.quality, now, channel.reason)
            )

    def _retry_after_s(self) -> float:
        alone_s = super()._retry_after_s()
        if self._link.units == 1 and self.config.protocol == "modbus-tcp":
            return alone_s
        return max(alone_s, min(_SHARED_RETRY_TIMEOUTS * self.config.timeout_s, _LONGEST_RETRY_S))

    def _shortcoming(self) -> str:
        if not (rejections := self.plan.rejections):
            return super()._shortcoming()
        first, *others = rejections
        if not others:
            return first
        return Reason(
            "and_more_rejected", "{first} (and {count} more)", first=first, count=len(others)
        )

    async def close(self) -> None:
        self._link.close()

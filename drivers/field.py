"""All the instruments of a berth, polled together."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial
from typing import Self

from drivers.channel import GOOD, with_barometer
from drivers.clock import Clock
from drivers.config import DeviceConfig
from drivers.device import Device
from drivers.modbus.device import ModbusDevice
from drivers.modbus.link import Link
from drivers.opcua.config import OpcUaConfig
from drivers.readings import NO_SUCH_POINT, Analysis, DeviceHealth, Reading


class _Poller:
    """Holds a device's place in the cycle: whether it is asked, when it is due, how slow it is."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.asked = asyncio.Event()
        self.due_at = float("-inf")
        self.took_s = 0.0


class Field:
    """Holds the devices and a polling task for each, for the span of an `async with`.

    Entering never waits for, or fails on, a dead device.
    """

    def __init__(
        self,
        devices: Mapping[str, DeviceConfig],
        clock: Clock,
        cycle_s: float,
        outside: Callable[[str], Reading] | None = None,
    ) -> None:
        """`outside` resolves a barometer that is not among these devices."""
        self._clock, self._cycle_s, self._outside = clock, cycle_s, outside
        self.devices: dict[str, Device] = {}
        links: dict[str, Link] = {}
        for name, config in devices.items():
            if isinstance(config, OpcUaConfig):
                from drivers.opcua.device import OpcUaDevice  # asyncua takes 30 MiB

                self.devices[name] = OpcUaDevice(name, config, clock, cycle_s)
            else:
                link = links.setdefault(config.line, Link(config))
                self.devices[name] = ModbusDevice(name, config, clock, cycle_s, link)
        self._gauge_pressures = [
            channel
            for device in self.devices.values()
            for channel in device.channels
            if channel.config.is_gauge
        ]
        self._pollers = [_Poller(device) for device in self.devices.values()]
        self._tasks: list[asyncio.Task[None]] = []
        self._awaited: set[_Poller] = set()
        self._all_in: asyncio.Future[None] | None = None
        self._crash: BaseException | None = None

    async def __aenter__(self) -> Self:
        for poller in self._pollers:
            serving = poller.device.serve(poller.asked, partial(self._polled, poller))
            task = asyncio.create_task(serving, name=f"device {poller.device.name}")
            task.add_done_callback(self._ended)
            self._tasks.append(task)
        return self

    async def __aexit__(self, *_: object) -> None:
        for device in self.devices.values():
            device.stop()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        await asyncio.gather(*(device.close() for device in self.devices.values()))
        await asyncio.sleep(0)  # transports close their sockets on the loop's next turn

    async def poll(self, within_s: float) -> None:
        """Poll every due device; return when the healthy ones have answered, or after `within_s`.

        A slow or dead device goes on in the background. Raises if a device's task has crashed.
        """
        now = self._clock.monotonic()
        for poller in self._pollers:
            if poller.asked.is_set() or now < poller.due_at:
                continue
            # Half a cycle early, so that a tick's jitter cannot cost a whole one.
            spare_s = poller.device.interval_s - self._cycle_s
            poller.due_at = now + spare_s + self._cycle_s / 2 if spare_s else now
            poller.asked.set()
            if poller.took_s <= within_s and not poller.device.failure:
                self._awaited.add(poller)
        if self._awaited and self._crash is None:
            loop = asyncio.get_running_loop()
            self._all_in = loop.create_future()
            deadline = loop.call_later(within_s, self._stop_waiting)
            try:
                await self._all_in
            finally:
                deadline.cancel()
                self._awaited.clear()
        self._raise_crash()

    async def sync(self) -> None:
        """Read everything now, due or not, and return when each device has answered or failed."""
        self._raise_crash()
        await asyncio.gather(*(device.refresh(on_demand=True) for device in self.devices.values()))

    def readings(self) -> Mapping[str, Reading]:
        """Every point by "device.point", with staleness judged now."""
        now = self._clock.monotonic()
        readings: dict[str, Reading] = {}
        for device in self.devices.values():
            readings.update(device.readings(now))
        for channel in self._gauge_pressures:
            point = channel.config.barometer
            if point is None:
                barometer = Reading(channel.config.barometer_mbar, GOOD, 0.0)
            elif point in readings:
                barometer = readings[point]
            else:
                barometer = self._outside(point) if self._outside else NO_SUCH_POINT
            readings[channel.name] = with_barometer(readings[channel.name], barometer)
        return readings

    def take_analyses(self) -> list[Analysis]:
        """The runs that are new since the last call: calibrations and faulty ones too, marked."""
        analyses: list[Analysis] = []
        for device in self.devices.values():
            if device.analyser and device.analyser.new:
                analyses += device.analyser.new
                device.analyser.new.clear()
        return analyses

    def health(self) -> list[DeviceHealth]:
        return [device.health() for device in self.devices.values()]

    def _polled(self, poller: _Poller, took_s: float) -> None:
        poller.took_s = took_s
        self._awaited.discard(poller)
        if not self._awaited:
            self._stop_waiting()

    def _stop_waiting(self) -> None:
        if self._all_in is not None and not self._all_in.done():
            self._all_in.set_result(None)

    def _ended(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (crash := task.exception()):
            crash.add_note(f"in the task of {task.get_name()}")
            self._crash = crash
            self._stop_waiting()

    def _raise_crash(self) -> None:
        if self._crash is not None:
            raise self._crash

"""The site's devices, and those of the ship at each berth, read as one."""

import asyncio
from collections.abc import Mapping
from dataclasses import replace

from drivers.clock import Clock
from drivers.config import DeviceConfig
from drivers.field import Field
from drivers.readings import Analysis, DeviceHealth, Quality, Reading

_SITE = ""


class Instruments:
    """Holds the connections to the site's devices, and to those of each berth's ship."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._fields: dict[str, Field] = {}
        self._wanted: dict[str, tuple[Mapping[str, DeviceConfig], float]] = {}
        self._connected: dict[str, tuple[Mapping[str, DeviceConfig], float]] = {}
        self._changed = False

    def want(self, berth: str | None, devices: Mapping[str, DeviceConfig], cycle_s: float) -> None:
        """A ship's devices or, with no berth, the site's. They are connected at the next poll."""
        self._wanted[berth or _SITE] = devices, cycle_s
        self._changed = True

    async def _reconnect(self) -> None:
        self._changed = False
        for owner, wanted in list(self._wanted.items()):
            if self._connected.get(owner) != wanted:
                await self._disconnect(owner)
                self._connected[owner] = devices, cycle_s = wanted
                if devices:
                    field = Field(devices, self._clock, cycle_s, outside=self._site_reading)
                    self._fields[owner] = await field.__aenter__()

    async def _disconnect(self, owner: str) -> None:
        if field := self._fields.pop(owner, None):
            await field.__aexit__(None, None, None)

    async def close(self) -> None:
        await asyncio.gather(*map(self._disconnect, list(self._fields)))

    async def poll(self, within_s: float) -> None:
        if self._changed:
            await self._reconnect()
        fields = list(self._fields.values())
        if len(fields) == 1:
            await fields[0].poll(within_s)
        else:
            await asyncio.gather(*[field.poll(within_s) for field in fields])

    async def sync(self) -> None:
        if self._changed:
            await self._reconnect()
        await asyncio.gather(*[field.sync() for field in self._fields.values()])

    def _site_reading(self, point: str) -> Reading:
        unknown = Reading(None, Quality.BAD, self._clock.now(), "is not configured")
        return self.readings().get(point, unknown)

    def readings(self, berth: str | None = None) -> Mapping[str, Reading]:
        """Those of a berth's ship or, with no berth, the site's."""
        field = self._fields.get(berth or _SITE)
        return field.readings() if field else {}

    def take_analyses(self) -> list[Analysis]:
        return [run for field in self._fields.values() for run in field.take_analyses()]

    def site_health(self) -> list[DeviceHealth]:
        return self._fields[_SITE].health() if _SITE in self._fields else []

    def health(self) -> list[DeviceHealth]:
        """With several berths, a ship's devices carry their berth's name."""
        several = len(self._wanted.keys() - {_SITE}) > 1
        return [
            replace(device, name=f"{owner}/{device.name}") if owner and several else device
            for owner, field in self._fields.items()
            for device in field.health()
        ]

"""Devices from TOML as an engineer writes it, a clock moved by hand, and a daemon's tick."""

import asyncio
import time
import tomllib
from contextlib import asynccontextmanager
from decimal import Decimal
from pathlib import Path

from drivers.clock import SystemClock
from drivers.config import DeviceConfig, expand_templates
from drivers.field import Field
from edge.inputs.models import Model, validate

CYCLE_S = 0.05


class Site(Model):
    devices: dict[str, DeviceConfig]


def devices(text, folder=Path()):
    raw = tomllib.loads(text, parse_float=Decimal)["devices"]
    return validate(Site, {"devices": expand_templates(raw, folder)}, folder=folder).devices


def modbus(port, points="", settings="", name="d", protocol="modbus-tcp"):
    """A device's TOML. `port` is a TCP port, or the path of a serial one."""
    where = f'host = "127.0.0.1"\nport = {port}'
    if isinstance(port, str):
        protocol, where = "modbus-rtu", f'serial_port = "{port}"\nbaud = 115200\nparity = "none"'
    return (
        f'[devices.{name}]\nprotocol = "{protocol}"\n{where}\n{settings}\n'
        f"[devices.{name}.points]\n{points}\n"
    )


def holding(name, address, type="uint16", more=""):
    more = f", {more}" if more else ""
    return f'{name} = {{ address = {address}, function = 3, type = "{type}"{more} }}\n'


class HandClock:
    def __init__(self):
        self.wall = 1_767_607_200.0  # 2026-01-05 10:00 UTC
        self.steady = 100.0

    def now(self):
        return self.wall

    def monotonic(self):
        return self.steady

    def advance(self, seconds):
        self.wall += seconds
        self.steady += seconds


def field_of(text, clock=None, folder=Path(), cycle_s=CYCLE_S, **options):
    return Field(devices(text, folder), clock or SystemClock(), cycle_s, **options)


def values(field):
    """Each point's value as text, or its reason if it is not good."""
    return {
        name.partition(".")[2] if len(field.devices) == 1 else name: (
            f"{reading.value:f}" if reading.quality == "good" else reading.reason
        )
        for name, reading in field.readings().items()
    }


@asynccontextmanager
async def ticking(field, each_cycle=lambda: None):
    """Poll in the background as the daemon does."""

    async def tick():
        while True:
            started = time.monotonic()
            await field.poll(0.8 * CYCLE_S)
            each_cycle()
            await asyncio.sleep(started + CYCLE_S - time.monotonic())

    async with field, asyncio.TaskGroup() as group:
        task = group.create_task(tick())
        yield field
        task.cancel()

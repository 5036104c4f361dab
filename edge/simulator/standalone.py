"""The instruments alone, on the example's ports and the real clock."""

import asyncio
import time
from math import inf

from edge.simulator.cargo import Cargo
from edge.simulator.commentary import Commentary
from edge.simulator.plant import Plant, Stage
from edge.simulator.ports import EXAMPLE_PORTS, LOOPBACK, Ports
from edge.simulator.servers import Servers

_REFRESH_S = 0.5
_POLLED_WITHIN_S = 10
_TOLD_EVERY_PERCENT = 5
# A gateway that has just started needs 200 s to see that there is no flow, and take the survey.
_HEAD_START_S = 270


async def simulate(cargo: Cargo, ports: Ports = EXAMPLE_PORTS) -> None:
    """Serve until cancelled. The cargo waits for a gateway, so that its survey is not missed."""
    plant, began = Plant(cargo, time.time(), stage=Stage.CONNECTED), time.monotonic()
    async with Servers(plant, ports) as servers:
        _introduce(cargo, servers.ports)
        commentary, gateway, told = Commentary(plant), _Gateway(servers, plant), 0
        while True:
            for line in commentary.news():
                _say(line)
            if (step := int(100 * plant.progress / _TOLD_EVERY_PERCENT)) > told:
                told = step
                _say(f"{100 * plant.progress:.0f} %: {plant.moved_m3:,.3f} m³ has truly moved")
            await asyncio.sleep(_REFRESH_S)
            gateway.wait_for()
            plant.advance(time.monotonic() - began - plant.monotonic())
            await servers.refresh()


class _Gateway:
    """Holds when the ship was last read, so that the cargo can wait until a gateway reads it."""

    def __init__(self, servers: Servers, plant: Plant) -> None:
        self._servers, self._plant = servers, plant
        self._reads, self._read_at = 0, -inf
        self._polling: bool | None = None
        plant.postpone(_HEAD_START_S)

    def wait_for(self) -> None:
        plant = self._plant
        if self._servers.ship_reads != self._reads:
            self._reads, self._read_at = self._servers.ship_reads, plant.monotonic()
        polling = plant.monotonic() - self._read_at < _POLLED_WITHIN_S
        if not polling:
            plant.postpone(_HEAD_START_S)
        if polling != self._polling and plant.stage is Stage.CONNECTED:
            started = f"the ship is being read; the valves open in {_HEAD_START_S / 60:g} min"
            _say(started if polling else "the cargo waits until a gateway reads the ship")
        self._polling = polling


def _introduce(cargo: Cargo, ports: Ports) -> None:
    hours = cargo.pumping_s / 3600
    lasts = f"{hours:.1f} h" if hours >= 2 else f"{60 * hours:.0f} min"
    print(
        f"Serving the example site's instruments. Ctrl-C stops.\n"
        f"  ship                    Modbus TCP  {LOOPBACK}:{ports.ctms}\n"
        f"  duty chromatograph      Modbus TCP  {LOOPBACK}:{ports.gc_duty}\n"
        f"  standby chromatograph   Modbus TCP  {LOOPBACK}:{ports.gc_standby}\n"
        f"  terminal                OPC UA      opc.tcp://{LOOPBACK}:{ports.terminal}\n"
        f"The ship will {cargo.operation} {cargo.volume_m3:,.3f} m³ in about {lasts}."
    )
    if cargo.operation == "load":
        print('The berth needs operation = "load" and a contract for it, such as elengy-2016.')
    if cargo.speed == 1:
        print("To wait less, try --speed 60.")
    elif hours < 3:
        print("That is short for a contract's window of analyses: cfe may ask for the laboratory.")
    print(flush=True)


def _say(line: str) -> None:
    print(f"{time.strftime('%H:%M:%S', time.gmtime())} UTC  {line}", flush=True)

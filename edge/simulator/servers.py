"""The plant's instruments on real sockets."""

from contextlib import AsyncExitStack
from typing import Self

from edge.simulator.chromatographs import DUTY, RETURN_GAS, STANDBY, Run
from edge.simulator.instruments import Instruments
from edge.simulator.modbus import HOLDING, INPUT, RegisterServer, daniel_registers, ship_registers
from edge.simulator.opcua import Nodes, TerminalServer, terminal_nodes
from edge.simulator.plant import Plant
from edge.simulator.ports import Ports


class Servers:
    """An async context manager. Once entered, `ports` holds those that were taken."""

    def __init__(self, plant: Plant, ports: Ports) -> None:
        self.ports = ports
        self._plant = plant
        self._instruments = Instruments(plant)
        self._ship = RegisterServer(INPUT)
        self._analysers = {name: RegisterServer(HOLDING) for name in (DUTY, STANDBY)}
        self._runs: dict[str, Run] = {}
        self._terminal = TerminalServer()

    async def __aenter__(self) -> Self:
        nodes, modbus = self._measure(), (self._ship, *self._analysers.values())
        async with AsyncExitStack() as stack:
            for server, port in zip(modbus, self.ports, strict=False):
                stack.push_async_callback(server.stop)
                await server.start(port)
            stack.push_async_callback(self._terminal.stop)
            await self._terminal.start(self.ports.terminal, nodes)
            await self._terminal.show(nodes, self._plant.now())
            self.ports = Ports._make([*(server.port for server in modbus), self._terminal.port])
            self._resources = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._resources.aclose()

    @property
    def ship_reads(self) -> int:
        """How many requests the ship's system has answered."""
        return self._ship.reads

    async def refresh(self) -> None:
        """Serve what the instruments read at the plant's present moment."""
        await self._terminal.show(self._measure(), self._plant.now())

    def _measure(self) -> Nodes:
        ship, terminal = self._instruments.read()
        self._ship.registers = None if ship is None else ship_registers(ship)
        chromatographs = self._plant.chromatographs
        for name, server in self._analysers.items():
            if (run := chromatographs[name].shown) is not self._runs.get(name):
                self._runs[name], server.registers = run, daniel_registers(run)
        return terminal_nodes(terminal, chromatographs[RETURN_GAS].shown)

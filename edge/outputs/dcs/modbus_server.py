"""A Modbus TCP server that can only be read. Each berth is a unit.

Two function codes are all that it needs, and each reply must come from one cycle and be judged
fresh as it is sent, so it answers from an image of its own rather than from a pymodbus datastore.
"""

import asyncio
import ipaddress
import logging
import struct
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from edge.messages.payloads import Live
from edge.outputs.dcs.listening import taking_port
from edge.outputs.dcs.registers import SIZE, image
from edge.outputs.gateway import Gateway
from edge.outputs.settings import ModbusServerSettings
from edge.outputs.staleness import Staleness

log = logging.getLogger(__name__)

_HEADER = struct.Struct(">HHHB")
_READS = (3, 4)
_MOST_REGISTERS, _LONGEST_FRAME = 125, 254
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS, _ILLEGAL_VALUE, _NO_SUCH_UNIT = 1, 2, 3, 10
_ANY_UNIT = (0, 255)
_MOST_CLIENTS = 32
_BETWEEN_REQUESTS_S = 0.002


@dataclass
class _Unit:
    """A berth's latest message, and the registers made from it."""

    berth: str
    live: Live | None = None
    heartbeat: int = 0
    registers: bytes = b""
    """Empty until a client asks, so a cycle that nobody reads costs nothing."""


class ModbusServerOutput:
    """Holds the listening socket, its clients, and each berth's unit."""

    def __init__(self, gateway: Gateway, settings: ModbusServerSettings) -> None:
        self._settings = settings
        self._staleness = Staleness(gateway)
        self._berths = {berth: _Unit(berth) for berth in gateway.berths}
        self._units: dict[int, _Unit] = {}
        self._server: asyncio.Server | None = None
        # In the order of their last request.
        self._clients: dict[asyncio.StreamWriter, asyncio.Task[None]] = {}
        self._requests = self._refusals = 0

    async def start(self) -> None:
        self._units = self._numbered_units()
        with taking_port("modbus_server.listen", self._settings.address):
            self._server = await asyncio.start_server(self._accept, *self._settings.address)

    def _numbered_units(self) -> dict[int, _Unit]:
        ids = self._settings.unit_ids or {name: n for n, name in enumerate(self._berths, 1)}
        units = {unit_id: self._berths[name] for name, unit_id in ids.items()}
        if len(self._berths) == 1:
            units |= dict.fromkeys(_ANY_UNIT, *self._berths.values())
        return units

    def publish(self, live: Live) -> None:
        self._staleness.note_cycle()
        unit = self._berths[live["berth"]]
        unit.live, unit.registers = live, b""
        unit.heartbeat += 1

    async def run(self) -> None:
        """The clients' own tasks do the work."""
        await asyncio.Event().wait()

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        peer = writer.get_extra_info("peername")
        allowed = self._settings.allowed_clients
        if not peer or (allowed and not any(ipaddress.ip_address(peer[0]) in n for n in allowed)):
            log.warning("modbus_server: %s is not among allowed_clients", peer and peer[0])
            self._refusals += 1
            writer.transport.abort()
            return
        if len(self._clients) >= _MOST_CLIENTS:
            # A DCS that reconnects without closing would otherwise lock itself out.
            quietest = next(iter(self._clients))
            self._clients.pop(quietest).cancel()
        task = self._clients[writer] = asyncio.create_task(self._serve(reader, writer))
        task.add_done_callback(lambda _: self._drop(writer))

    def _drop(self, writer: asyncio.StreamWriter) -> None:
        self._clients.pop(writer, None)
        writer.transport.abort()

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(asyncio.IncompleteReadError, OSError):
            while True:
                header = await reader.readexactly(_HEADER.size)
                transaction, protocol, length, unit_id = _HEADER.unpack(header)
                if protocol != 0 or not 2 <= length <= _LONGEST_FRAME:
                    return
                reply = self._answer(unit_id, await reader.readexactly(length - 1))
                writer.write(_HEADER.pack(transaction, 0, len(reply) + 1, unit_id) + reply)
                self._clients[writer] = self._clients.pop(writer)
                await writer.drain()
                # However fast a client asks, measuring comes first.
                await asyncio.sleep(_BETWEEN_REQUESTS_S)

    def _answer(self, unit_id: int, request: bytes) -> bytes:
        self._requests += 1
        function = request[0]
        first, count = struct.unpack(">HH", request[1:]) if len(request) == 5 else (0, 0)
        if unit_id not in self._units:
            refusal = _NO_SUCH_UNIT
        elif function not in _READS:
            refusal = _ILLEGAL_FUNCTION
        elif not 1 <= count <= _MOST_REGISTERS:
            refusal = _ILLEGAL_VALUE
        elif first + count > SIZE:
            refusal = _ILLEGAL_ADDRESS
        else:
            registers = self._registers(self._units[unit_id])
            return bytes([function, 2 * count]) + registers[2 * first : 2 * (first + count)]
        self._refusals += 1
        return bytes([function | 0x80, refusal])

    def _registers(self, unit: _Unit) -> bytes:
        if unit.live and self._staleness.is_stale:
            unit.live, unit.registers = None, b""
        if not unit.registers:
            swapped = self._settings.word_order == "low-first"
            unit.registers = image(unit.berth, unit.live, unit.heartbeat, low_word_first=swapped)
        return unit.registers

    async def stop(self) -> None:
        if self._server:
            self._server.close()
        for task in self._clients.values():
            task.cancel()
        await asyncio.gather(*self._clients.values(), return_exceptions=True)

    def metrics(self) -> Mapping[str, float]:
        return {
            "modbus_server_clients": len(self._clients),
            "modbus_server_requests_total": self._requests,
            "modbus_server_refusals_total": self._refusals,
        }

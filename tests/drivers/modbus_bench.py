"""A Modbus server that misbehaves on request, over TCP or a pseudo-terminal.

It shares no code with the driver or with pymodbus.
"""

import asyncio
import os
import struct
import tty
from contextlib import suppress

from tests.support import free_port


def crc(data):
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value.to_bytes(2, "little")


class Unit:
    """Holding registers by address. An unmapped one is an illegal address."""

    def __init__(self):
        self.registers = {}
        self.most = 125

    def put(self, address, code, *numbers, width=2):
        data = struct.pack(f">{len(numbers)}{code}", *numbers)
        for index in range(len(data) // width):
            self.registers[address + index] = data[index * width : (index + 1) * width]

    def answer(self, function, address, count):
        addresses = range(address, address + count)
        if count > self.most:
            return bytes((function | 0x80, 3))
        if not all(at in self.registers for at in addresses):
            return bytes((function | 0x80, 2))
        data = b"".join(self.registers[at] for at in addresses)
        return bytes((function, len(data))) + data


class Bench:
    """`tamper(request, frame)` may return other bytes, None for silence, or take its time.

    Like a real serial line or a gateway to one, it answers one request at a time, and an RTU
    reply goes to whoever is connected when it is ready.
    """

    def __init__(self, kind="tcp"):
        self.kind = kind
        self.protocol = "modbus-tcp" if kind == "tcp" else "modbus-rtu-over-tcp"
        self.unit = Unit()
        self.units = {1: self.unit}
        self.requests = []
        self.connections = 0
        self.tamper = None
        self.port = free_port()
        self._writers = []
        self._queue = asyncio.Queue()

    async def __aenter__(self):
        await self.start()
        return self

    async def __aexit__(self, *_):
        await self.stop()

    async def start(self):
        self._worker = asyncio.create_task(self._answer())
        if self.kind == "serial":
            self._master, self._slave = os.openpty()
            tty.setraw(self._slave)
            self.port = os.ttyname(self._slave)
            asyncio.get_running_loop().add_reader(self._master, self._read_terminal)
        else:
            self._server = await asyncio.start_server(self._serve, "127.0.0.1", self.port)

    async def stop(self):
        if self._worker.done():
            return
        self._worker.cancel()
        await asyncio.wait([self._worker])
        if self.kind == "serial":
            asyncio.get_running_loop().remove_reader(self._master)
            os.close(self._master)
            os.close(self._slave)
        else:
            self._server.close()
            self.hang_up()
            await asyncio.sleep(0.01)

    def hang_up(self):
        for writer in self._writers:
            writer.close()

    def _read_terminal(self):
        data = os.read(self._master, 800)
        for start in range(0, len(data), 8):
            self._queue.put_nowait((data[start : start + 8], None))

    async def _serve(self, reader, writer):
        self.connections += 1
        self._writers.append(writer)
        try:
            with suppress(asyncio.IncompleteReadError, ConnectionError):
                while True:
                    frame = await reader.readexactly(12 if self.kind == "tcp" else 8)
                    self._queue.put_nowait((frame, writer))
        finally:
            writer.close()

    async def _answer(self):
        while True:
            frame, writer = await self._queue.get()
            body = frame[6:] if self.kind == "tcp" else frame[:6]
            assert self.kind == "tcp" or frame[6:] == crc(body)
            request = struct.unpack(">BBHH", body)
            self.requests.append(request)
            if request[0] not in self.units:
                continue
            reply = body[:1] + self.units[request[0]].answer(*request[1:])
            if self.kind == "tcp":
                reply = frame[:4] + len(reply).to_bytes(2) + reply
            else:
                reply += crc(reply)
            if self.tamper:
                reply = await self.tamper(request, reply)
            if reply and self.kind == "serial":
                os.write(self._master, reply)
            elif reply:
                writer = writer if self.kind == "tcp" else self._writers[-1]
                if not writer.is_closing():
                    writer.write(reply)


GAS = {114: 0.5, 101: 6.4, 100: 92.0, 109: 0.1, 102: 1.0}


def show(unit, when=(1, 5, 26, 9, 56), gas=GAS, total=99.6, stream=1, run=1, alarms=(0, 0)):
    """A result in the Daniel map. `gas` is a table of codes, or pairs of code and value."""
    slots = [*(gas.items() if isinstance(gas, dict) else gas), *[(0, 0)] * 16][:16]
    unit.put(3001, "H", *[code for code, _ in slots], *[0] * 43)
    unit.put(7001, "f", *[value for _, value in slots], *[0] * 21, total, width=4)
    unit.put(3034, "H", stream)
    unit.put(3041, "H", *when, *alarms)
    unit.put(3059, "H", run)

"""A Modbus server in all five framings, whose every reply a test can reshape.

It shares no code with the driver or with pymodbus.
"""

import asyncio
import os
import struct
import tty
from contextlib import suppress
from typing import NamedTuple

from tests.drivers.modbus_bench import Unit, crc
from tests.drivers.rig import modbus

KINDS = ["tcp", "rtu", "rtu-over-tcp", "ascii", "ascii-over-tcp"]
SERIAL = ["rtu", "ascii"]
_REQUEST_BYTES = {"tcp": 12, "rtu": 8, "ascii": 17}


class Asked(NamedTuple):
    frame: bytes
    unit: int
    function: int
    address: int
    count: int


class OddServer:
    """`behave(asked, pdu)` gives what is sent: pieces of bytes, pauses in seconds, or "close"."""

    def __init__(self, kind):
        self.kind, self.framing = kind, kind.partition("-")[0]
        self.units = {1: Unit()}
        self.unit = self.units[1]
        self.requests = []
        self.deaf_s = 0
        self.behave = lambda asked, pdu: [self.framed(asked, pdu)]
        self._tasks = []

    def toml(self, points, settings="", name="d"):
        text = modbus(self.port, points, settings, name, f"modbus-{self.kind}")
        return text.replace('"modbus-rtu"', f'"modbus-{self.kind}"')

    def framed(self, asked, pdu):
        body = bytes([asked.unit]) + pdu
        if self.framing == "tcp":
            return asked.frame[:4] + len(body).to_bytes(2) + body
        if self.framing == "rtu":
            return body + crc(body)
        return b":%s%02X\r\n" % (body.hex().upper().encode(), -sum(body) % 256)

    async def __aenter__(self):
        if self.kind in SERIAL:
            self._ends = master, slave = os.openpty()
            tty.setraw(slave)
            self.port, reader = os.ttyname(slave), asyncio.StreamReader()
            loop = asyncio.get_running_loop()
            loop.add_reader(master, lambda: reader.feed_data(os.read(master, 999)))
            serving = self._serve(reader, lambda data: os.write(master, data))
            self._tasks.append(asyncio.create_task(serving))
        else:
            self._server = await asyncio.start_server(self._connected, "127.0.0.1", 0)
            self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *_):
        if self.kind in SERIAL:
            asyncio.get_running_loop().remove_reader(self._ends[0])
        else:
            self._server.close()
        await asyncio.sleep(0)
        for task in self._tasks:
            task.cancel()
        for outcome in await asyncio.gather(*self._tasks, return_exceptions=True):
            assert not isinstance(outcome, Exception), outcome
        for end in self._ends if self.kind in SERIAL else ():
            os.close(end)

    def _connected(self, reader, writer):
        task = asyncio.create_task(self._serve(reader, writer.write))
        task.add_done_callback(lambda _: writer.close())
        self._tasks.append(task)

    async def _serve(self, reader, write):
        loop = asyncio.get_running_loop()
        wakes_at = loop.time() + self.deaf_s
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                asked = self._parsed(await reader.readexactly(_REQUEST_BYTES[self.framing]))
                if loop.time() < wakes_at:
                    continue
                self.requests.append(asked)
                unit = self.units.get(asked.unit)
                for step in self.behave(asked, unit and unit.answer(*asked[2:])):
                    if isinstance(step, bytes):
                        write(step)
                    elif step == "close":
                        return
                    else:
                        await asyncio.sleep(step)

    def _parsed(self, frame):
        body = frame[6:] if self.framing == "tcp" else frame[:6]
        if self.framing == "ascii":
            body = bytes.fromhex(frame[1:13].decode())
        asked = Asked(frame, *struct.unpack(">BBHH", body))
        assert self.framed(asked, body[1:]) == frame
        return asked

"""A loopback relay to a broker, so that an outage can be played without touching the broker."""

import asyncio
import socket
from contextlib import suppress
from typing import Self

from edge.outputs.addresses import Address
from edge.simulator.ports import LOOPBACK


class Relay:
    """An async context manager. Once entered, `address` leads to the target while it is not cut."""

    def __init__(self, target: Address) -> None:
        self._target = target
        self._server: asyncio.Server | None = None
        self._links: set[asyncio.Task[None]] = set()

    async def __aenter__(self) -> Self:
        # Bound but not listening, it keeps the port while connections to it are refused.
        self._holder = socket.socket()
        self._holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
        self._holder.bind((LOOPBACK, 0))
        self._port = self._holder.getsockname()[1]
        self.address = f"{LOOPBACK}:{self._port}"
        await self.set_cut(False)
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.set_cut(True)
        self._holder.close()
        await asyncio.gather(*self._links, return_exceptions=True)

    async def set_cut(self, cut: bool) -> None:
        if cut and self._server:
            self._server.close()
            self._server = None
            for link in self._links:
                link.cancel()
        elif not cut and not self._server:
            self._server = await asyncio.start_server(
                self._accept, LOOPBACK, self._port, reuse_port=True
            )

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if self._server is None:
            writer.transport.abort()
            return
        link = asyncio.create_task(self._link(reader, writer))
        self._links.add(link)
        link.add_done_callback(self._links.discard)
        link.add_done_callback(lambda _: writer.transport.abort())

    async def _link(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            replies, onward = await asyncio.open_connection(*self._target)
            try:
                await asyncio.gather(_copy(reader, onward), _copy(replies, writer))
            finally:
                onward.transport.abort()


async def _copy(source: asyncio.StreamReader, sink: asyncio.StreamWriter) -> None:
    with suppress(OSError):
        while data := await source.read(2**16):
            sink.write(data)
            await sink.drain()
    sink.close()

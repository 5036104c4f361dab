"""A loopback link to a broker that can be cut without a word, as a dead router cuts it."""

import asyncio
from contextlib import suppress

from tests.support import free_port


class Wire:
    def __init__(self, broker, bytes_per_s=None):
        self._target, self._bytes_per_s = broker.port, bytes_per_s
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self._silent = False
        self._links, self._dead, self._writers = set(), set(), []

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._accept, "127.0.0.1", self.port)
        return self

    async def __aexit__(self, *_):
        self._server.close()
        for link in self._links:
            link.cancel()
        await asyncio.gather(*self._links, return_exceptions=True)
        for writer in self._writers:
            writer.transport.abort()
        await asyncio.sleep(0)

    def cut(self):
        """Neither end is told. What they send vanishes."""
        self._silent = True
        self._dead |= self._links

    def mend(self):
        """For new connections only."""
        self._silent = False

    def _accept(self, reader, writer):
        self._writers.append(writer)
        if not self._silent:
            self._links.add(asyncio.create_task(self._link(reader, writer)))

    async def _link(self, reader, writer):
        link = asyncio.current_task()
        replies, onward = await asyncio.open_connection("127.0.0.1", self._target)
        self._writers.append(onward)
        await asyncio.gather(self._copy(link, reader, onward), self._copy(link, replies, writer))

    async def _copy(self, link, source, sink):
        with suppress(OSError):
            while data := await source.read(4096):
                if self._bytes_per_s:
                    await asyncio.sleep(len(data) / self._bytes_per_s)
                if link not in self._dead:
                    sink.write(data)
        if link not in self._dead:
            sink.close()

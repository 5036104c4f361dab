"""Clients that connect to a test's own server and then say little or nothing."""

import asyncio
from contextlib import asynccontextmanager


@asynccontextmanager
async def idle_connections(port, count, said=b""):
    writers = []
    try:
        for _ in range(count):
            _, writer = await asyncio.open_connection("127.0.0.1", port)
            writer.write(said)
            writers.append(writer)
        yield
    finally:
        for writer in writers:
            writer.transport.abort()
        await asyncio.sleep(0)

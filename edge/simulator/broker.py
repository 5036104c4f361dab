"""The demo's own MQTT broker. It is for trying things only: see docs/simulator.md."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from amqtt.broker import Broker  # type: ignore[import-untyped]

from drivers.device import quieten
from edge.outputs.addresses import Address
from edge.simulator.ports import LOOPBACK, MQTT_PORT

_STOP_S = 2


@asynccontextmanager
async def embedded_broker() -> AsyncIterator[Address]:
    """On MQTT's own port if that is free, else on any."""
    quieten("amqtt")
    quieten("transitions")
    broker = Broker(
        {
            "listeners": {"default": {"type": "external"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    clients: set[asyncio.Task[None]] = set()

    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            with suppress(ConnectionError):
                await broker.stream_connected(reader, writer, "default")
        finally:
            writer.close()

    def accept(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        client = asyncio.create_task(serve(reader, writer))
        clients.add(client)
        client.add_done_callback(clients.discard)

    await broker.start()
    try:
        server = await asyncio.start_server(accept, LOOPBACK, MQTT_PORT)
    except OSError:
        server = await asyncio.start_server(accept, LOOPBACK, 0)
    try:
        yield Address(LOOPBACK, server.sockets[0].getsockname()[1])
    finally:
        server.close()
        with suppress(TimeoutError):
            await asyncio.wait_for(broker.shutdown(), _STOP_S)
        for client in clients:
            client.cancel()
        await asyncio.gather(*clients, return_exceptions=True)

"""The demo's own MQTT broker. It is for trying things only: see docs/simulator.md."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from amqtt.broker import Broker  # type: ignore[import-untyped]

from drivers.device import quieten
from edge.outputs.addresses import Address
from edge.outputs.tasks import until_first_ends
from edge.simulator.ports import LOOPBACK, MQTT_PORT

_STOP_S = 2
_CONNECT_START_BYTES = 12
_MQTT_5, _UNSUPPORTED_PROTOCOL = b"\x00\x04MQTT\x05", b"\x20\x02\x00\x01"


async def _pass_on(source: asyncio.StreamReader, sink: asyncio.StreamReader) -> None:
    with suppress(ConnectionError):
        while data := await source.read(2**16):
            sink.feed_data(data)
    sink.feed_eof()
    await asyncio.Event().wait()  # the broker has yet to read it, and to send the will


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
            with suppress(ConnectionError, asyncio.IncompleteReadError):
                start = await reader.readexactly(_CONNECT_START_BYTES)
                if _MQTT_5 in start:
                    # amqtt would misread the packet, and wait in silence for more of it.
                    writer.write(_UNSUPPORTED_PROTOCOL)
                    return
                whole = asyncio.StreamReader()
                whole.feed_data(start)
                await until_first_ends(
                    _pass_on(reader, whole), broker.stream_connected(whole, writer, "default")
                )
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

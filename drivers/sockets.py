"""Reaching a host by name, without a dead name server holding up anything else."""

import asyncio
import socket
import threading
from concurrent.futures import Future
from contextlib import suppress
from typing import Any


async def connect_socket(address: tuple[str, int]) -> socket.socket:
    """A connected socket that sends each write at once."""
    failure = OSError("the name has no address")
    for family, kind, protocol, _, place in await resolve(address):
        sock = None
        try:
            sock = socket.socket(family, kind, protocol)
            sock.setblocking(False)
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            await asyncio.get_running_loop().sock_connect(sock, place)
            return sock
        except BaseException as error:
            if sock:
                sock.close()
            if not isinstance(error, OSError):
                raise
            failure = error
    raise failure


async def resolve(address: tuple[str, int]) -> list[Any]:
    """What `socket.getaddrinfo` gives for a host and port."""
    with suppress(socket.gaierror):
        return socket.getaddrinfo(*address, type=socket.SOCK_STREAM, flags=socket.AI_NUMERICHOST)
    found: Future[list[Any]] = Future()

    def look_up() -> None:
        if found.set_running_or_notify_cancel():
            try:
                found.set_result(socket.getaddrinfo(*address, type=socket.SOCK_STREAM))
            except OSError as error:
                found.set_exception(error)

    # Not in the loop's pool, where a dead name server would hold up the journal, and the exit.
    threading.Thread(target=look_up, name="resolver", daemon=True).start()
    return await asyncio.wrap_future(found)

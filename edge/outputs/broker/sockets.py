"""Reaching a broker without blocking, and saying in plain words why that failed."""

import asyncio
import socket
import ssl
import threading
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from drivers.errors import plain_words
from edge.outputs.addresses import Address


async def connect_socket(address: Address) -> socket.socket:
    """A connected socket that sends each write at once."""
    failure = OSError("the name has no address")
    for family, kind, protocol, _, place in await _resolve(address):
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


async def _resolve(address: Address) -> list[Any]:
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


def failure_in_words(error: BaseException) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not accepted: {error.verify_message.rstrip('.')}"
    if isinstance(error, ssl.SSLError):
        reason = str(getattr(error, "reason", None) or error).replace("_", " ").lower()
        if "alert" in reason and ("certificate" in reason or "unknown ca" in reason):
            return f"it refused the gateway's certificate: {reason.partition('alert ')[2]}"
        return f"TLS failed: {reason}"
    if isinstance(error, socket.gaierror):
        return f"the name cannot be resolved: {error.strerror}"
    if isinstance(error, OSError) and error.errno:
        return plain_words(error)
    return str(error) or repr(error)

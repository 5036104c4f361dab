"""A limit on open connections under which idle ones cannot keep a new client out."""

import socket
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from edge.outputs.addresses import Address

_Peer = tuple[Any, ...]


class Connections:
    """Holds every accepted socket by its peer, the quietest first, and which are viewers'.

    It works on sockets, below TLS, so that a client that never finishes a handshake counts too.
    """

    def __init__(self, most: int) -> None:
        self._most = most
        self._sockets: dict[_Peer, socket.socket] = {}
        self._viewers: set[_Peer] = set()

    def listeners(self, address: Address) -> Iterator[socket.socket]:
        """A bound socket for each address of the host. What it accepts is admitted here."""
        admit = self._admit

        class Listener(socket.socket):
            def accept(self) -> tuple[socket.socket, Any]:
                accepted, peer = super().accept()
                admit(accepted, peer)
                return accepted, peer

        found = socket.getaddrinfo(*address, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
        for family, _, _, _, place in dict.fromkeys(found):
            if socket.has_ipv6 or family != socket.AF_INET6:
                yield Listener(fileno=socket.create_server(place, family=family).detach())

    def _admit(self, accepted: socket.socket, peer: _Peer) -> None:
        sockets = self._sockets
        if len(sockets) >= self._most:
            sockets = self._sockets = {at: one for at, one in sockets.items() if one.fileno() >= 0}
        if len(sockets) >= self._most:
            others = [at for at in sockets if at not in self._viewers]
            held = Counter(at[0] for at in others)
            # The address that holds the most gives up its quietest.
            with suppress(OSError):
                sockets.pop(max(others, key=lambda at: held[at[0]])).shutdown(socket.SHUT_RDWR)
        sockets.pop(peer, None)
        sockets[peer] = accepted

    @contextmanager
    def in_use(self, peer: _Peer, *, viewing: bool) -> Iterator[None]:
        """Around a request. A viewer's connection is never the one that gives way."""
        if peer in self._sockets:
            self._sockets[peer] = self._sockets.pop(peer)
        if viewing:
            self._viewers.add(peer)
        try:
            yield
        finally:
            self._viewers.discard(peer)

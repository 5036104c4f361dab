"""Loopback ports that belong to this process, whether or not anything listens on them."""

import atexit
import socket
from collections import deque

# Far more than one module of tests has in use at a time.
_MOST_HELD = 200
_held = deque()


def free_port():
    """A port that refuses connections until the test starts a server on it.

    It stays bound without listening, so the kernel gives it to nobody else, not even while that
    server is starting or is stopped. Servers can share it because they set SO_REUSEADDR too.
    """
    holder = socket.socket()
    holder.bind(("127.0.0.1", 0))
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    _held.append(holder)
    if len(_held) > _MOST_HELD:
        _held.popleft().close()
    return holder.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@atexit.register
def _let_go():
    while _held:
        _held.pop().close()

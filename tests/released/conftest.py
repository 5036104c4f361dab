import socket
from contextlib import ExitStack, suppress

import pytest

from edge.daemon.instruments import Instruments
from tests.support import free_port

STORED_PORTS = (44995, 41835)


@pytest.fixture
def stored_ship_has_sailed(monkeypatch):
    """A stored transfer names a port that anyone may hold today, so a closed one stands in."""
    want, closed = Instruments.want, {"port": free_port()}

    def redirected(instruments, berth, devices, cycle_s):
        moved = {
            name: device.model_copy(update=closed)
            for name, device in devices.items()
            if berth and device.port in STORED_PORTS
        }
        want(instruments, berth, {**devices, **moved}, cycle_s)

    monkeypatch.setattr(Instruments, "want", redirected)
    # Nor may the simulator's own ship be given such a port.
    with ExitStack() as holders:
        for port in STORED_PORTS:
            with suppress(OSError):
                holders.enter_context(socket.socket()).bind(("127.0.0.1", port))
        yield

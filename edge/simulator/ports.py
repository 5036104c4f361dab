"""The loopback ports on which the simulator and the demo listen."""

import socket
from typing import NamedTuple

from edge.inputs.errors import InputError

LOOPBACK = "127.0.0.1"
HTTP_PORT, MQTT_PORT = 8080, 1883


class Ports(NamedTuple):
    """Of the simulated devices. 0 stands for any free one."""

    ctms: int = 0
    gc_duty: int = 0
    gc_standby: int = 0
    terminal: int = 0


EXAMPLE_PORTS = Ports(ctms=15020, gc_duty=15021, gc_standby=15022, terminal=14840)


def busy(port: int, wanted_for: str) -> InputError:
    return InputError(f"{LOOPBACK}:{port} is in use or not allowed, and is needed for {wanted_for}")


def is_free(port: int) -> bool:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError:
        return False
    return True


def free_port(preferred: int = 0) -> int:
    with socket.create_server((LOOPBACK, preferred if is_free(preferred) else 0)) as listener:
        return int(listener.getsockname()[1])

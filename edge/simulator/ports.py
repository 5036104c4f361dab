"""The loopback ports on which the simulator and the demo listen."""

import socket

from edge.config.example import EXAMPLE_PORTS as EXAMPLE_PORTS
from edge.config.example import HTTP_PORT as HTTP_PORT
from edge.config.example import MQTT_PORT as MQTT_PORT
from edge.config.example import Ports as Ports
from edge.inputs.errors import InputError

LOOPBACK = "127.0.0.1"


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

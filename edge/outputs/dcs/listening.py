"""A port that cannot be taken, in plain words."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from edge.inputs.errors import InputError
from edge.outputs.addresses import Address


@contextmanager
def taking_port(key: str, address: Address) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        plain = error.errno and not isinstance(error, socket.gaierror)
        why = os.strerror(error.errno or 0) if plain else error.strerror or str(error)
        raise InputError(f"{key}: cannot listen on {address}: {why.lower()}") from None

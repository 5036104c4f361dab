"""A port that cannot be taken, in plain words."""

from collections.abc import Iterator
from contextlib import contextmanager

from drivers.errors import InputError, plain_words
from edge.outputs.addresses import Address


@contextmanager
def taking_port(key: str, address: Address) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{key}: cannot listen on {address}: {plain_words(error)}") from None

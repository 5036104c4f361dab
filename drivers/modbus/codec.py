"""Registers' bytes into numbers."""

import struct
from collections.abc import Callable, Sequence
from decimal import Decimal
from operator import itemgetter
from typing import Any

from drivers.floats import from_float32, from_float64
from drivers.modbus.config import Order, Register

ORDERS: dict[Order, str] = {
    "ABCD": "big-endian",
    "CDAB": "words swapped",
    "BADC": "bytes swapped",
    "DCBA": "little-endian",
}
_STRUCT_CODES = {
    None: "H",
    "bool": "H",
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float32": "f",
    "float64": "d",
    "bcd16": "H",
    "bcd32": "I",
    "bcd64": "Q",
}

Decoder = Callable[[bytes], Sequence[float]]


def _byte_positions(size: int, order: Order) -> list[int]:
    """Where each byte of a value stands on the wire, most significant first."""
    words = list(range(0, size, 2))
    if order in ("CDAB", "DCBA"):
        words.reverse()
    within = (1, 0) if order in ("BADC", "DCBA") else (0, 1)
    return [word + byte for word in words for byte in within]


def register_decoder(layout: Sequence[tuple[int, Register]]) -> Decoder:
    """Decodes values at the given byte offsets of a reply, all in one step. They may overlap."""
    positions = [
        offset + position
        for offset, place in layout
        for position in _byte_positions(place.size_bytes, place.order)
    ]
    numbers = struct.Struct(">" + "".join(_STRUCT_CODES[place.type] for _, place in layout))
    if positions == list(range(len(positions))):
        return numbers.unpack_from
    rearranged = itemgetter(*positions)
    return lambda data: numbers.unpack(bytes(rearranged(data)))


def bit_decoder(offsets: Sequence[int]) -> Decoder:
    """Decodes coils or discrete inputs, which come eight to a byte, lowest first."""
    return lambda data: [data[offset >> 3] >> (offset & 7) & 1 for offset in offsets]


def is_bcd(place: Register) -> bool:
    return str(place.type).startswith("bcd")


def _from_bcd(number: int) -> Decimal:
    digits = f"{number:x}"
    return Decimal(digits if digits.isdigit() else "NaN")


def to_decimal(place: Register) -> Callable[[Any], Decimal]:
    """How a number decoded from this place becomes its raw Decimal."""
    if (bit := place.bit) is not None:
        return lambda word: Decimal(word >> bit & 1)
    if is_bcd(place):
        return _from_bcd
    if place.type == "float32":
        return from_float32
    return from_float64 if place.type == "float64" else Decimal

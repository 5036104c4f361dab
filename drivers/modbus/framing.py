"""Which bytes are the reply to a request, and which are not.

pymodbus frames the requests. Its client is not used to match replies, because it takes one of any
length, and passes over a mismatched one without telling its caller.
"""

import re
import struct
from abc import ABC, abstractmethod
from typing import NamedTuple

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from drivers.device import DeviceError
from drivers.reasons import Reason

_READ = struct.Struct(">BHH")
_MBAP = struct.Struct(">HHHBBB")
"""The header, with the function and the byte count or exception code that follow it."""
_PDU_START, _LENGTH_END = 7, 6
_EXCEPTION_FLAG = 0x80
_SHORTEST_RTU_FRAME = 5
# Both are too few to be another reply. The first are within the stated length, the second beyond.
_MOST_PAD_BYTES, _MOST_STRAY_BYTES = 8, 4
_ASCII_FRAME = re.compile(rb":((?:[0-9A-Fa-f]{2}){4,})[\r\n]")
_TWO_REPLIES = Reason("more_than_one_reply", "more came than one reply")


class Request(NamedTuple):
    function: int
    address: int
    quantity: int
    reply_bytes: int

    @property
    def pdu(self) -> bytes:
        if not 1 <= self.function <= 4:
            raise ValueError(f"function {self.function} is not a read")
        return _READ.pack(self.function, self.address, self.quantity)


class Framing(ABC):
    """One connection's frames. It holds the last request as sent, to know an adapter's echo."""

    def __init__(self) -> None:
        self._sent = b""

    def frame(self, unit_id: int, request: Request) -> bytes:
        self._sent = self._encode(unit_id, request)
        return self._sent

    def reply(
        self, received: bytes, unit_id: int, request: Request, paused: bool = False
    ) -> bytes | None:
        """The reply's PDU, or None while there is none. `paused` says that the bytes have stopped.

        An echo goes first, because some requests are valid replies to themselves.
        """
        return self.find(self.without_echo(received, request), unit_id, request, paused)

    def without_echo(self, received: bytes, request: Request) -> bytes:
        return received.split(self._sent, 1)[-1] if self._sent else received

    @abstractmethod
    def _encode(self, unit_id: int, request: Request) -> bytes: ...

    @abstractmethod
    def find(self, received: bytes, unit_id: int, request: Request, paused: bool) -> bytes | None:
        """As `reply`, but blind to an echo."""


class TcpFraming(Framing):
    """A reply must have the request's transaction id, unit, function and byte count.

    Many devices get the header's length wrong, so that only says whether to wait for more.
    """

    def __init__(self) -> None:
        super().__init__()
        self._framer = FramerSocket(DecodePDU(False))
        self._transaction = self._swapped = 0
        self._echoes_ids = False

    def _encode(self, unit_id: int, request: Request) -> bytes:
        # Some devices swap an id's bytes. With the low byte the greater, that gives no other id.
        high, low = divmod(self._transaction, 256)
        high, low = (high, low + 1) if low < 255 else ((high + 1) % 255, (high + 1) % 255 + 1)
        self._transaction, self._swapped = high << 8 | low, low << 8 | high
        return self._framer.encode(request.pdu, unit_id, self._transaction)

    def without_echo(self, received: bytes, request: Request) -> bytes:
        return b"" if self._sent.startswith(received) else received.removeprefix(self._sent)

    def find(self, received: bytes, unit_id: int, request: Request, paused: bool) -> bytes | None:
        if len(received) < _MBAP.size:
            return None
        transaction, protocol, length, sender, function, count = _MBAP.unpack_from(received)
        if protocol or transaction != self._transaction:
            # The pad of the reply before may have come in a packet of its own.
            start = received.find(self._sent[:4], 1, _MOST_STRAY_BYTES + 4)
            if start > 0 and received[start + _LENGTH_END :][:1] in (b"", bytes([unit_id])):
                return self.find(received[start:], unit_id, request, paused)
            self._check_odd_header(transaction, protocol)
        self._echoes_ids = bool(transaction)
        is_exception = function == request.function | _EXCEPTION_FLAG
        is_answer = function == request.function and count == request.reply_bytes
        if sender != unit_id or not (is_answer or is_exception):
            raise DeviceError(_mismatch(sender, function, count, unit_id, request))
        end = _MBAP.size + (0 if is_exception else count)
        spare = len(received) - end
        as_stated = len(received) == _LENGTH_END + length
        if spare < 0 or not (as_stated or paused or spare > _MOST_PAD_BYTES):
            return None
        if spare > (_MOST_PAD_BYTES if as_stated else _MOST_STRAY_BYTES):
            raise DeviceError(_TWO_REPLIES)
        return received[_PDU_START:end]

    def _check_odd_header(self, transaction: int, protocol: int) -> None:
        if protocol:
            raise DeviceError(
                Reason(
                    "the_reply_is_not_modbus_tcp",
                    "the reply is not Modbus TCP; is it RTU over TCP, or another port?",
                )
            )
        # Some servers always answer with id 0. One that has echoed an id must go on doing so.
        if transaction != self._swapped and (transaction or self._echoes_ids):
            raise DeviceError(
                Reason("the_reply_is_to_another_request", "the reply belongs to another request")
            )


def _mismatch(sender: int, function: int, count: int, unit_id: int, request: Request) -> Reason:
    if sender != unit_id:
        return Reason(
            "the_reply_is_from_another_unit",
            "the reply is from unit {found}, not {asked}",
            found=sender,
            asked=unit_id,
        )
    if function != request.function:
        return Reason(
            "the_reply_is_to_another_function",
            "the reply is to function {found}, not {asked}",
            found=function,
            asked=request.function,
        )
    return Reason(
        "the_reply_has_another_length",
        "the reply for address {address} has {found} bytes, not {asked}; "
        "check max_registers and enron",
        address=request.address,
        found=count,
        asked=request.reply_bytes,
    )


def _heads(unit_id: int, request: Request) -> tuple[tuple[bytes, int], ...]:
    """How an answer and an exception begin on a serial line, and their sizes before the check."""
    return (
        (bytes((unit_id, request.function, request.reply_bytes)), request.reply_bytes + 3),
        (bytes((unit_id, request.function | _EXCEPTION_FLAG)), 3),
    )


class RtuFraming(Framing):
    """A reply has the request's unit, function and length, and a true CRC. All else is noise."""

    def __init__(self) -> None:
        super().__init__()
        self._framer = FramerRTU(DecodePDU(False))

    def _encode(self, unit_id: int, request: Request) -> bytes:
        return self._framer.encode(request.pdu, unit_id, 0)

    def reply(
        self, received: bytes, unit_id: int, request: Request, paused: bool = False
    ) -> bytes | None:
        self._sent = self._sent or self._encode(unit_id, request)
        return super().reply(received, unit_id, request, paused)

    def without_echo(self, received: bytes, request: Request) -> bytes:
        # The echo's first bytes can pass for a short reply before its last have come.
        size = request.reply_bytes + _SHORTEST_RTU_FRAME
        _, echo, rest = received.partition(self._sent[:size])
        return rest.removeprefix(self._sent[size:]) if echo else received

    def find(self, received: bytes, unit_id: int, request: Request, paused: bool) -> bytes | None:
        for head, size in _heads(unit_id, request):
            start = received.find(head)
            while 0 <= start <= len(received) - size - 2:
                frame = received[start : start + size + 2]
                if FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:])):
                    if len(received) - start - len(frame) >= _SHORTEST_RTU_FRAME:
                        raise DeviceError(_TWO_REPLIES)
                    return frame[1:-2]
                start = received.find(head, start + 1)
        return None


class AsciiFraming(Framing):
    """As RTU, but each frame is a line of hexadecimal digits that ends in an LRC."""

    def __init__(self) -> None:
        super().__init__()
        self._framer = FramerAscii(DecodePDU(False))

    def _encode(self, unit_id: int, request: Request) -> bytes:
        return self._framer.encode(request.pdu, unit_id, 0)

    def without_echo(self, received: bytes, request: Request) -> bytes:
        _, echo, rest = received.partition(self._sent.removesuffix(b"\n"))
        return rest.lstrip(b"\n") if echo else received

    def find(self, received: bytes, unit_id: int, request: Request, paused: bool) -> bytes | None:
        for line in _ASCII_FRAME.finditer(received):
            frame = bytes.fromhex(line[1].decode())
            if sum(frame) % 256 == 0 and any(
                frame.startswith(head) and len(frame) == size + 1
                for head, size in _heads(unit_id, request)
            ):
                if b":" in received[line.end() :]:
                    raise DeviceError(_TWO_REPLIES)
                return frame[1:-1]
        return None

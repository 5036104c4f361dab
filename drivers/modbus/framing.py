"""Which bytes are the reply to a request, and which are not.

pymodbus frames the requests. Its client is not used to match replies, because it takes one of any
length, and passes over a mismatched one without telling its caller.
"""

import struct
from typing import NamedTuple

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from drivers.device import DeviceError

_READ = struct.Struct(">BHH")
_MBAP = struct.Struct(">HHHB")
_EXCEPTION_FLAG = 0x80
_LONGEST_MBAP_LENGTH = 254
_SHORTEST_RTU_FRAME = 5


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


class TcpFraming:
    """One connection's transactions. A reply must echo the request's id, unit and function."""

    def __init__(self) -> None:
        self._framer = FramerSocket(DecodePDU(False))
        self._transaction = 0
        self._echoes_ids = False

    def frame(self, unit_id: int, request: Request) -> bytes:
        self._transaction = self._framer.next_transaction_id(self._transaction)
        return self._framer.encode(request.pdu, unit_id, self._transaction)

    def reply(self, received: bytes, unit_id: int, request: Request) -> bytes | None:
        """The reply's PDU, or None while it is incomplete."""
        if len(received) < _MBAP.size:
            return None
        transaction, protocol, length, sender = _MBAP.unpack_from(received)
        if protocol or not 3 <= length <= _LONGEST_MBAP_LENGTH:
            raise DeviceError("the reply is not Modbus TCP; is it RTU over TCP, or another port?")
        # Some servers always answer with id 0. One that has echoed an id must go on doing so.
        if transaction != self._transaction and (transaction or self._echoes_ids):
            raise DeviceError("the reply belongs to another request")
        self._echoes_ids = bool(transaction)
        pdu = received[_MBAP.size :]
        if len(pdu) < length - 1:
            return None
        if len(pdu) >= length:
            raise DeviceError("more came than one reply")
        if sender != unit_id:
            raise DeviceError(f"the reply is from unit {sender}, not {unit_id}")
        if pdu[0] == request.function | _EXCEPTION_FLAG and len(pdu) == 2:
            return pdu
        if pdu[0] != request.function:
            raise DeviceError(f"the reply is to function {pdu[0]}, not {request.function}")
        if not pdu[1] == len(pdu) - 2 == request.reply_bytes:
            raise DeviceError(
                f"the reply for address {request.address} has {len(pdu) - 2} bytes, not "
                f"{request.reply_bytes}; check max_registers and enron"
            )
        return pdu


class RtuFraming:
    """A reply has the request's unit, function and length, and a true CRC. All else is noise."""

    def __init__(self) -> None:
        self._framer = FramerRTU(DecodePDU(False))

    def frame(self, unit_id: int, request: Request) -> bytes:
        return self._framer.encode(request.pdu, unit_id, 0)

    def reply(self, received: bytes, unit_id: int, request: Request) -> bytes | None:
        """The reply's PDU, or None while there is none. An adapter's echo is passed over."""
        for head, size in (
            (bytes((unit_id, request.function, request.reply_bytes)), request.reply_bytes + 5),
            (bytes((unit_id, request.function | _EXCEPTION_FLAG)), _SHORTEST_RTU_FRAME),
        ):
            start = received.find(head)
            while 0 <= start <= len(received) - size:
                frame = received[start : start + size]
                if FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:])):
                    if len(received) - start - size >= _SHORTEST_RTU_FRAME:
                        raise DeviceError("more came than one reply")
                    return frame[1:-2]
                start = received.find(head, start + 1)
        return None

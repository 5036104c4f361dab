"""One connection or serial line, shared in turn by the units on it.

No framing says which addresses a reply is for, and a gateway can put an old reply under a new
transaction id. What does tell two replies apart is their length. So after any failure, a reply is
believed only if no reply of its length can still be on its way. A line whose replies all have one
length can also fall behind with no failure, so it is proved now and then.
"""

import asyncio
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from drivers.device import DeviceError
from drivers.modbus.config import LAST_ADDRESS, ModbusConfig, SerialLine
from drivers.modbus.connection import (
    ClosedError,
    Connection,
    SilenceError,
    UnconnectedError,
    connect,
)
from drivers.modbus.exceptions import REJECTIONS, RejectedError, failure
from drivers.modbus.framing import Request
from drivers.modbus.habits import HangingUp, Waking
from drivers.reasons import Reason

_BITS_PER_CHARACTER = 11
_SILENCE_TIMEOUTS = 1.25
_MOST_DRAINS = 4
_MOST_HELD_REPLIES = 8
# A device that serves no read of another length may cost a timeout at each try.
_PROVE_EVERY_S, _PROVE_IN_VAIN_EVERY_S = 5.0, 3600.0


@dataclass
class _Doubt:
    """The replies that may still come: their lengths in bytes, and how many there can be."""

    lengths: set[int] = field(default_factory=set)
    count: int = 0


class Link:
    """Holds the connection, made on demand, and what is in doubt on it. Hold `turn` to read."""

    def __init__(self, config: ModbusConfig) -> None:
        self._config = config
        self._has_ids = config.framing == "tcp"
        self._serial = isinstance(config, SerialLine)
        character_s = _BITS_PER_CHARACTER / getattr(config, "baud", float("inf"))
        self._byte_s = character_s * (2 if config.framing == "ascii" else 1)
        # Modbus over serial line, 2.5.1.1: frames stand 3.5 characters apart, and 1.75 ms at least.
        self._frame_gap_s = max(3.5 * character_s, 0.00175) if self._serial else 0.0
        self._connection: Connection | None = None
        self._polled: set[tuple[int, Request]] = set()
        self._unit_ids: set[int] = set()
        self._doubts: dict[int, _Doubt] = {}
        self._owing: set[int] = set()
        """Units without transaction ids that may yet send the reply to an abandoned request."""
        self._unproven: dict[int, int] = {}
        """Units that served no other length, with how many replies behind they might yet be."""
        self._last: tuple[int, Request, bytes] | None = None
        self._last_length = 0
        self._prove_at = 0.0
        self._distinct: set[tuple[int, Request]] = set()
        """Requests whose last reply differed from that of the same length just before it."""
        self._untried = True
        self._waking, self._hanging_up = Waking(), HangingUp()
        self.units = 0
        self.turn = asyncio.Lock()
        self.retry_turn = asyncio.Lock()
        """Dead units queue here first, so that a live one never waits behind more than one."""

    def join(self, unit_id: int, polled: Iterable[Request]) -> None:
        """Add a device, with the requests that it will make on every poll."""
        self.units += 1
        self._unit_ids.add(unit_id)
        self._polled.update((unit_id, request) for request in polled)
        # A gateway may be out of step from before we started. That hides where replies look alike.
        lengths = Counter(request.reply_bytes for _, request in self._polled)
        if alike := {length for length, count in lengths.items() if count > 1}:
            self._doubts = {unit: _Doubt(set(alike), 1) for unit in self._unit_ids}

    async def read(self, device: ModbusConfig, request: Request) -> bytes:
        """The data bytes of the reply to exactly this request."""
        untried, self._untried = self._untried, False
        try:
            pdu = await self._read_in_step(device, request)
        except (ClosedError, SilenceError) as error:
            # It is no failure yet if a server drops a used connection, or was deaf at first.
            may_be_deaf = not error.after_use and (untried or self._waking.wait_s)
            if not (error.after_use if isinstance(error, ClosedError) else may_be_deaf):
                raise
            pdu = await self._read_in_step(device, request)
        if pdu[0] != request.function:
            raise RejectedError(REJECTIONS[pdu[1]])
        if self._last is None or len(self._last[2]) != len(pdu):
            self._prove_at = max(self._prove_at, time.monotonic() + _PROVE_EVERY_S)
        self._last = (device.unit_id, request, pdu)
        return pdu[2:]

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    async def _read_in_step(self, device: ModbusConfig, request: Request) -> bytes:
        unit = device.unit_id
        doubt = self._doubts.get(unit)
        if doubt is None and unit in self._unproven:
            return await self._read_repeatedly(device, request)
        if doubt is None:
            last = self._last
            if last and last[1].reply_bytes == request.reply_bytes and last[:2] != (unit, request):
                return await self._read_lookalike(device, request, last[2])
            return await self._ask(device, request)
        if unit in self._owing or request.reply_bytes in doubt.lengths:
            await self._see_alive(device, request, doubt)
        if request.reply_bytes in doubt.lengths:
            pdu = await self._read_with_proof(device, request, doubt)
        else:
            pdu = await self._ask(device, request)
        if pdu[0] == request.function:
            del self._doubts[unit]
        else:
            # The rejection may have been another request's, and this one's reply be on its way.
            for standing in self._doubts.values():
                standing.lengths |= {request.reply_bytes, *doubt.lengths}
        return pdu

    async def _read_lookalike(self, device: ModbusConfig, request: Request, before: bytes) -> bytes:
        """The reply `before` could pass for this one: prove the line if due, or if it repeats."""
        asked = (device.unit_id, request)
        if time.monotonic() < self._prove_at:
            pdu = await self._ask(device, request)
            if pdu != before:
                self._distinct.add(asked)
                return pdu
            if asked not in self._distinct:
                return pdu
            self._distinct.remove(asked)
        return await self._read_with_proof(device, request, _Doubt({request.reply_bytes}, 1))

    async def _see_alive(self, device: ModbusConfig, request: Request, doubt: _Doubt) -> None:
        """Spend one request on seeing the unit answer, and let it finish whatever it owes."""
        if (await self._ask(device, request))[0] != request.function:
            doubt.lengths.add(request.reply_bytes)
        if device.unit_id in self._owing and self._connection:
            quiet_s = max(self._timeout_s(device, request) * _SILENCE_TIMEOUTS, self._gap_s(device))
            await _silence(self._connection, quiet_s)
            self._owing.discard(device.unit_id)

    async def _read_with_proof(
        self, device: ModbusConfig, request: Request, doubt: _Doubt
    ) -> bytes:
        """Read another length first, until no reply of the request's length can be left.

        A line that is behind answers one of the two with the other's length, and so fails.
        """
        other = _of_another_length(request)
        is_fresh = other.reply_bytes not in doubt.lengths
        doubt.lengths.add(other.reply_bytes)
        for _ in range(doubt.count):
            pdu = await self._ask_aside(device, other)
            if pdu is None:
                # Some devices ignore what they lack. If the reply is only late, it surfaces below.
                doubt.count = min(doubt.count + 1, _MOST_HELD_REPLIES)
                break
            if is_fresh and pdu[0] == other.function:
                self._unproven.pop(device.unit_id, None)
                self._prove_at = time.monotonic() + _PROVE_EVERY_S
                return await self._ask(device, request)
        # That proved nothing: a gateway may reject a read by itself, and keep what it holds.
        self._prove_at = time.monotonic() + _PROVE_IN_VAIN_EVERY_S
        for unit in self._sharing(device):
            self._unproven[unit] = max(doubt.count, self._unproven.get(unit, 0))
        for _ in range(self._unproven[device.unit_id]):
            if (pdu := await self._ask(device, request))[0] != request.function:
                self._note_failure(device, request, abandoned=False)
                return pdu
        return await self._ask(device, request)

    async def _read_repeatedly(self, device: ModbusConfig, request: Request) -> bytes:
        """The last reply to a repeated request is its own, even on a line that is behind.

        The line is in step if the first is the same, and unlike that to the request before.
        """
        unit, last = device.unit_id, self._last
        first = pdu = await self._ask(device, request)
        if last and last[:2] != (unit, request):
            for _ in range(self._unproven[unit]):
                pdu = await self._ask(device, request)
            if pdu[0] == request.function and first == pdu != last[2]:
                del self._unproven[unit]
        return pdu

    async def _ask_aside(self, device: ModbusConfig, request: Request) -> bytes | None:
        """For a request that the device need not serve. None if it neither does nor rejects it."""
        try:
            pdu = await self._exchange(device, request)
        except (SilenceError, ClosedError):
            return None
        except BaseException as error:
            self._note_failure(device, request, abandoned=True)
            if not isinstance(error, DeviceError) or isinstance(error, UnconnectedError):
                raise
            raise DeviceError(
                Reason(
                    "the_replies_are_out_of_step",
                    "the replies are out of step with the requests; "
                    "if this lasts, restart the device or its gateway",
                )
            ) from None
        return pdu if pdu[0] == request.function or pdu[1] in REJECTIONS else None

    async def _ask(self, device: ModbusConfig, request: Request) -> bytes:
        """The PDU of an answer or a rejection. Anything else is a failure, and leaves a doubt."""
        try:
            try:
                pdu = await self._exchange(device, request)
            except SilenceError as silence:
                if silence.lookalike is None or not await self._has_no_echo(device, request):
                    raise
                pdu = silence.lookalike
        except UnconnectedError:
            raise
        except BaseException:
            self._note_failure(device, request, abandoned=True)
            raise
        if pdu[0] != request.function and pdu[1] not in REJECTIONS:
            self._note_failure(device, request, abandoned=False)
            raise failure(pdu[1])
        self._last_length = request.reply_bytes
        return pdu

    async def _has_no_echo(self, device: ModbusConfig, request: Request) -> bool:
        """A true reply can have the very bytes of its request. Another request tells which."""
        other = _of_another_length(request)
        try:
            await self._exchange(device, other)
        except DeviceError:
            self._note_failure(device, other, abandoned=True)
            return False
        return self._connection is not None and not self._connection.echoed(other)

    def _note_failure(self, device: ModbusConfig, request: Request, abandoned: bool) -> None:
        own = self._doubts.setdefault(device.unit_id, _Doubt())
        lengths, count = own.lengths | {request.reply_bytes, self._last_length}, own.count
        for unit in self._sharing(device):
            doubt = self._doubts.setdefault(unit, _Doubt())
            doubt.lengths |= lengths
            doubt.count = min(max(doubt.count, count) + 1, _MOST_HELD_REPLIES)
        if abandoned and not self._has_ids:
            self._owing.add(device.unit_id)

    def _sharing(self, device: ModbusConfig) -> set[int]:
        """The units whose replies can pass for each other. Only a checksum vouches for a unit."""
        return {device.unit_id, *(self._unit_ids if self._has_ids else ())}

    def _timeout_s(self, device: ModbusConfig, request: Request) -> float:
        return device.timeout_s + (request.reply_bytes + 13) * self._byte_s

    def _gap_s(self, device: ModbusConfig) -> float:
        return max(device.request_gap_s, self._frame_gap_s)

    async def _exchange(self, device: ModbusConfig, request: Request) -> bytes:
        connection = self._connection
        if connection and connection.replies == self._hanging_up.after_replies:
            await self._hanging_up.let_come(connection)
        if connection is None or not connection.open:
            connection = self._connection = await connect(self._config, device.timeout_s)
        unit, age_s = device.unit_id, 0.0
        try:
            if wait_s := max(self._gap_s(device), 0 if connection.replies else self._waking.wait_s):
                await asyncio.sleep(connection.heard_at + wait_s - time.monotonic())
            age_s = time.monotonic() - connection.opened_at
            pdu = await connection.exchange(unit, request, self._timeout_s(device, request))
        except BaseException as error:
            if isinstance(error, ClosedError) and error.after_use:
                self._hanging_up.crossed(connection, device.timeout_s)
            kept = isinstance(error, SilenceError) and self._waking.ignored(connection, unit, age_s)
            if not (self._serial or kept):
                self.close()  # a late reply dies with its connection
            raise
        if connection.replies == 1:
            self._waking.answered(connection, unit, age_s, device.timeout_s)
        return pdu


def _of_another_length(request: Request) -> Request:
    """A short read at the same address, inside the request where that has room."""
    function, address, quantity, size = request
    if function <= 2:
        other, other_size = (1, 1) if size > 1 else (9, 2)
    else:
        other = 1 if quantity == 2 else 2
        other_size = other * size // quantity
    return Request(function, min(address, LAST_ADDRESS + 1 - other), other, other_size)


async def _silence(connection: Connection, quiet_s: float) -> None:
    for _ in range(_MOST_DRAINS):
        heard_at = connection.heard_at
        await asyncio.sleep(heard_at + quiet_s - time.monotonic())
        if connection.heard_at == heard_at:
            return
    raise DeviceError(
        Reason(
            "the_line_is_never_silent", "the line does not fall silent; is another master on it?"
        )
    )

"""An open socket or serial port, on which one request at a time waits for its reply."""

import asyncio
import errno
import termios
import time
from collections.abc import Callable
from contextlib import suppress

from drivers.device import DeviceError, no_reply
from drivers.errors import os_reason
from drivers.modbus.config import ModbusConfig, SerialLine
from drivers.modbus.framing import AsciiFraming, Framing, Request, RtuFraming, TcpFraming
from drivers.reasons import Reason
from drivers.sockets import connect_socket

_FRAMINGS: dict[str, Callable[[], Framing]] = {
    "tcp": TcpFraming,
    "rtu": RtuFraming,
    "ascii": AsciiFraming,
}
_MAX_NOISE_BYTES = 4096
_FEWEST_FRAME_BYTES = 5
# How long to wait for the rest of a TCP reply that is whole by its byte count but not its header.
_PAUSE_S = 0.02
_CLOSED = Reason("the_connection_was_closed", "the connection was closed")


class _LostRequestError(DeviceError):
    def __init__(self, reason: Reason, after_use: bool) -> None:
        super().__init__(reason)
        self.after_use = after_use
        """The connection had brought replies before."""


class ClosedError(_LostRequestError):
    """The other end hung up."""


class UnconnectedError(DeviceError):
    """No connection could be made, so nothing was sent."""


class SilenceError(_LostRequestError):
    """Nothing came in time that could be a reply to anything."""

    lookalike: bytes | None = None
    """The PDU, if what was taken for an echo would also pass for the reply."""


class Connection(asyncio.Protocol):
    """Holds the request that is outstanding. Bytes that come at any other time are never used."""

    def __init__(self, framing: Framing) -> None:
        self.framing = framing
        self.transport: asyncio.Transport
        self.closed = asyncio.Event()
        self.opened_at = self.heard_at = time.monotonic()
        self.replies = 0
        self._received = b""
        self._asked: tuple[int, Request, asyncio.Future[bytes]] | None = None
        self._pause: asyncio.TimerHandle | None = None

    @property
    def open(self) -> bool:
        return not self.closed.is_set()

    async def exchange(self, unit_id: int, request: Request, timeout_s: float) -> bytes:
        if not self.open:
            raise ClosedError(_CLOSED, self.replies > 0)
        loop = asyncio.get_running_loop()
        reply: asyncio.Future[bytes] = loop.create_future()
        self._received, self._asked = b"", (unit_id, request, reply)
        self.transport.write(self.framing.frame(unit_id, request))
        timer = loop.call_later(timeout_s, self._time_out, timeout_s)
        try:
            return await reply
        finally:
            timer.cancel()
            self._cancel_pause()
            self._asked = None

    def echoed(self, request: Request) -> bool:
        """Whether the request that was sent last came back."""
        return self.framing.without_echo(self._received, request) != self._received

    def data_received(self, data: bytes) -> None:
        self.heard_at = time.monotonic()
        is_tcp = isinstance(self.framing, TcpFraming)
        if self._asked is None or self._asked[2].done():
            if is_tcp and len(data) >= _FEWEST_FRAME_BYTES:
                self.close()  # the stream is out of step
            return
        self._received = self._received[-_MAX_NOISE_BYTES:] + data
        self._look(paused=False)
        if is_tcp and not self._asked[2].done():
            self._cancel_pause()
            self._pause = asyncio.get_running_loop().call_later(_PAUSE_S, self._look, True)

    def connection_lost(self, exc: Exception | None) -> None:
        self.closed.set()
        self._look(paused=True)
        if self._asked is not None and not self._asked[2].done():
            self._asked[2].set_exception(ClosedError(_CLOSED, self.replies > 0))

    def close(self) -> None:
        if self.open:
            self.closed.set()
            self.transport.abort()

    def _cancel_pause(self) -> None:
        if self._pause is not None:
            self._pause.cancel()
            self._pause = None

    def _look(self, paused: bool) -> None:
        if self._asked is None or self._asked[2].done():
            return
        unit_id, request, reply = self._asked
        try:
            if (pdu := self.framing.reply(self._received, unit_id, request, paused)) is not None:
                self.replies += 1
                reply.set_result(pdu)
        except DeviceError as error:
            reply.set_exception(error)

    def _time_out(self, timeout_s: float) -> None:
        if self._asked is None or self._asked[2].done():
            return
        unit_id, request, reply = self._asked
        rest = self.framing.without_echo(self._received, request)
        reason = no_reply(float(f"{timeout_s:.2g}"))
        if rest:
            reason = Reason(
                "only_noise",
                "{no_reply}, only {count} bytes that are not one",
                no_reply=reason,
                count=len(rest),
            )
        elif self._received:
            reason = Reason("only_echo", "{no_reply}, only the request's echo", no_reply=reason)
        if len(rest) >= _FEWEST_FRAME_BYTES:
            reply.set_exception(DeviceError(reason))
            return
        silence = SilenceError(reason, self.replies > 0)
        with suppress(DeviceError):
            silence.lookalike = self.framing.find(self._received, unit_id, request, paused=True)
        reply.set_exception(silence)


async def connect(config: ModbusConfig, timeout_s: float) -> Connection:
    connection = Connection(_FRAMINGS[config.framing]())
    line = config.line
    try:
        if isinstance(config, SerialLine):
            connection.transport = await _open_serial(config, connection)
        else:
            async with asyncio.timeout(timeout_s):
                sock = await connect_socket((config.host, config.port))
            loop = asyncio.get_running_loop()
            connection.transport, _ = await loop.create_connection(lambda: connection, sock=sock)
    except TimeoutError:
        reason = Reason(
            "no_connection_in_time",
            "no connection to {line} within {seconds:g} s",
            line=line,
            seconds=timeout_s,
        )
    except OSError as error:
        cause = os_reason(error)
        if error.errno == errno.EAGAIN:
            cause = Reason("port_in_use", "in use by another program")
        if isinstance(config, SerialLine):
            reason = Reason("cannot_open", "cannot open {line}: {cause}", line=line, cause=cause)
        else:
            reason = Reason(
                "cannot_connect", "cannot connect to {line}: {cause}", line=line, cause=cause
            )
    except (termios.error, ValueError):
        reason = Reason(
            "line_settings_refused", "{line} does not accept these line settings", line=line
        )
    else:
        connection.opened_at = connection.heard_at = time.monotonic()
        return connection
    raise UnconnectedError(reason)


async def _open_serial(config: SerialLine, connection: Connection) -> asyncio.Transport:
    from pymodbus.transport.serialtransport import create_serial_connection

    transport, _ = await create_serial_connection(
        asyncio.get_running_loop(),
        lambda: connection,
        config.serial_port,
        baudrate=config.baud,
        bytesize=config.character_bits,
        parity=config.parity[0].upper(),
        stopbits=config.stop_bits,
        timeout=0,
    )
    try:
        await asyncio.sleep(0)  # the transport starts listening on the loop's next turn
    except asyncio.CancelledError:
        transport.abort()
        raise
    return transport

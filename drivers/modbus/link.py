"""One connection or serial line, shared in turn by the units on it."""

import asyncio
import errno
import termios
import time

from drivers.device import DeviceError
from drivers.errors import plain_words
from drivers.modbus.config import ModbusConfig, ModbusRtuConfig
from drivers.modbus.framing import Request, RtuFraming, TcpFraming

_REJECTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure",
}
_FAILURES = {
    5: "the device is still working on an earlier request",
    6: "the device is busy",
    10: "the gateway has no path to the unit",
    11: "the unit does not answer its gateway",
}
_BITS_PER_CHARACTER = 11
_MAX_NOISE_BYTES = 4096
_SILENCE_TIMEOUTS = 1.25
_MOST_DRAINS = 4


class RejectedError(Exception):
    """The device answered, but will not serve these addresses."""


class _ClosedError(DeviceError):
    """The other end hung up."""


class _Connection(asyncio.Protocol):
    """At most one request is outstanding. Bytes that come at any other time are never used."""

    def __init__(self, framing: TcpFraming | RtuFraming) -> None:
        self.framing = framing
        self.transport: asyncio.Transport
        self.open = True
        self.heard_at = 0.0
        self._received = b""
        self._asked: tuple[int, Request, asyncio.Future[bytes]] | None = None

    async def exchange(self, unit_id: int, request: Request, timeout_s: float) -> bytes:
        if not self.open:
            raise _ClosedError("the connection was closed")
        loop = asyncio.get_running_loop()
        reply: asyncio.Future[bytes] = loop.create_future()
        self._received, self._asked = b"", (unit_id, request, reply)
        self.transport.write(self.framing.frame(unit_id, request))
        timer = loop.call_later(timeout_s, self._time_out, timeout_s)
        try:
            return await reply
        finally:
            timer.cancel()
            self._asked = None

    def data_received(self, data: bytes) -> None:
        self.heard_at = time.monotonic()
        if self._asked is None or self._asked[2].done():
            if isinstance(self.framing, TcpFraming):
                self.close()  # the stream is out of step
            return
        unit_id, request, reply = self._asked
        self._received = self._received[-_MAX_NOISE_BYTES:] + data
        try:
            if (pdu := self.framing.reply(self._received, unit_id, request)) is not None:
                reply.set_result(pdu)
        except DeviceError as error:
            reply.set_exception(error)

    def connection_lost(self, exc: Exception | None) -> None:
        self.open = False
        self._fail(_ClosedError("the connection was closed"))

    def close(self) -> None:
        if self.open:
            self.open = False
            self.transport.abort()

    def _time_out(self, timeout_s: float) -> None:
        heard = f", only {len(self._received)} bytes that are not one" if self._received else ""
        self._fail(DeviceError(f"no reply within {timeout_s:.2g} s{heard}"))

    def _fail(self, error: DeviceError) -> None:
        if self._asked is not None and not self._asked[2].done():
            self._asked[2].set_exception(error)


class Link:
    """Connects on demand. Hold `turn` while reading."""

    def __init__(self, config: ModbusConfig) -> None:
        self._config = config
        self._rtu = config.protocol != "modbus-tcp"
        self._serial = isinstance(config, ModbusRtuConfig)
        self._character_s = _BITS_PER_CHARACTER / getattr(config, "baud", float("inf"))
        # Modbus over serial line, 2.5.1.1: frames stand 3.5 characters apart, and 1.75 ms at least.
        self._frame_gap_s = max(3.5 * self._character_s, 0.00175) if self._serial else 0.0
        self._connection: _Connection | None = None
        self._owing: set[int] = set()
        """RTU units that may yet send the reply to an abandoned request."""
        self.units = 0
        self.turn = asyncio.Lock()
        self.retry_turn = asyncio.Lock()
        """Dead units queue here first, so that a live one never waits behind more than one."""

    async def read(self, device: ModbusConfig, request: Request) -> bytes:
        """The data bytes of the reply to exactly this request."""
        reused = self._connection is not None and self._connection.open
        try:
            pdu = await self._transact(device, request)
        except _ClosedError:
            if not reused:
                raise
            # Servers drop idle connections; that is no failure until a new one fails too.
            pdu = await self._transact(device, request)
        if pdu[0] == request.function:
            return pdu[2:]
        if pdu[1] in _FAILURES:
            raise DeviceError(_FAILURES[pdu[1]])
        raise RejectedError(_REJECTIONS.get(pdu[1], f"exception {pdu[1]}"))

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    async def _transact(self, device: ModbusConfig, request: Request) -> bytes:
        connection = self._connection
        if connection is None or not connection.open:
            connection = self._connection = await self._connect(device.timeout_s)
        timeout_s = device.timeout_s + (request.reply_bytes + 13) * self._character_s
        gap_s = max(device.request_gap_s, self._frame_gap_s)
        try:
            if gap_s:
                await asyncio.sleep(connection.heard_at + gap_s - time.monotonic())
            if device.unit_id in self._owing:
                # An RTU reply does not say what it answers. So spend one request on seeing the
                # unit alive, and let it finish whatever it owes before believing it.
                await connection.exchange(device.unit_id, request, timeout_s)
                await _silence(connection, max(timeout_s * _SILENCE_TIMEOUTS, gap_s))
                self._owing.discard(device.unit_id)
            return await connection.exchange(device.unit_id, request, timeout_s)
        except BaseException:
            if self._rtu:
                self._owing.add(device.unit_id)
            if not self._serial:
                self.close()  # a late reply dies with its connection
            raise

    async def _connect(self, timeout_s: float) -> _Connection:
        config = self._config
        connection = _Connection(RtuFraming() if self._rtu else TcpFraming())
        try:
            if isinstance(config, ModbusRtuConfig):
                connection.transport = await _open_serial(config, connection)
            else:
                async with asyncio.timeout(timeout_s):  # asyncio sets TCP_NODELAY itself
                    connection.transport, _ = await asyncio.get_running_loop().create_connection(
                        lambda: connection, config.host, config.port
                    )
        except TimeoutError:
            raise DeviceError(f"no connection to {config.line} within {timeout_s:g} s") from None
        except OSError as error:
            cause = "in use by another program" if error.errno == errno.EAGAIN else None
            verb = "open" if self._serial else "connect to"
            raise DeviceError(
                f"cannot {verb} {config.line}: {cause or plain_words(error)}"
            ) from None
        except (termios.error, ValueError):
            raise DeviceError(f"{config.line} does not accept these line settings") from None
        return connection


async def _open_serial(config: ModbusRtuConfig, connection: _Connection) -> asyncio.Transport:
    from pymodbus.transport.serialtransport import create_serial_connection

    transport, _ = await create_serial_connection(
        asyncio.get_running_loop(),
        lambda: connection,
        config.serial_port,
        baudrate=config.baud,
        bytesize=8,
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


async def _silence(connection: _Connection, quiet_s: float) -> None:
    for _ in range(_MOST_DRAINS):
        heard_at = connection.heard_at
        await asyncio.sleep(heard_at + quiet_s - time.monotonic())
        if connection.heard_at == heard_at:
            return
    raise DeviceError("the line does not fall silent; is another master on it?")

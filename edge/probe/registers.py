"""Two registers of a device that has no configuration yet, decoded every way."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

from rich.console import Group, RenderableType

from drivers.config import DeviceConfig
from drivers.field import Field
from drivers.modbus.codec import ORDERS, register_decoder, to_decimal
from drivers.modbus.config import (
    LAST_ADDRESS,
    TABLES,
    ModbusAsciiConfig,
    ModbusAsciiOverTcpConfig,
    ModbusRtuConfig,
    ModbusRtuOverTcpConfig,
    ModbusTcpConfig,
    Order,
    Register,
    SerialLine,
    Type,
    looks_like_reference,
    reference_of,
    register_bytes,
)
from drivers.modbus.device import ModbusDevice
from edge.inputs.errors import InputError
from edge.inputs.models import validate
from edge.probe.text import number, plain, table

NAME = "device"
_SCHEMES: dict[str, tuple[str, type[DeviceConfig]]] = {
    "tcp": ("modbus-tcp", ModbusTcpConfig),
    "rtu+tcp": ("modbus-rtu-over-tcp", ModbusRtuOverTcpConfig),
    "rtu": ("modbus-rtu", ModbusRtuConfig),
    "ascii+tcp": ("modbus-ascii-over-tcp", ModbusAsciiOverTcpConfig),
    "ascii": ("modbus-ascii", ModbusAsciiConfig),
}
FORMS = "tcp://HOST:PORT, rtu+tcp://HOST:PORT or rtu:///dev/ttyUSB0, with ascii for rtu if need be"


def device_at(url: str, options: dict[str, Any]) -> DeviceConfig:
    """The device that a URL names. `options` are keys of its configuration."""
    try:
        parts = urlsplit(url)
        protocol, model = _SCHEMES[parts.scheme]
        where: dict[str, Any] = {"serial_port": parts.netloc + parts.path}
        if not issubclass(model, SerialLine):
            if not parts.hostname or parts.path.strip("/") or parts.username:
                raise ValueError
            where = {"host": parts.hostname} | ({} if parts.port is None else {"port": parts.port})
        if parts.query or parts.fragment:
            raise ValueError
    except (KeyError, ValueError):
        raise InputError(f"{url!r:.80} is not a Modbus address; write {FORMS}") from None
    if "host" in where and options.keys() & {"baud", "parity", "stop_bits"}:
        raise InputError("--baud, --parity and --stop-bits are for rtu:// alone, or ascii://")
    if "data_bits" in options and parts.scheme != "ascii":
        raise InputError("--data-bits is for ascii:// alone")
    return validate(model, {"protocol": protocol, **where, **options}, url)


class RegisterReport:
    """Holds the last look at two registers. Call `read`, then look at `page` and `sound`."""

    def __init__(self, field: Field, function: int, address: int) -> None:
        device = field.devices[NAME]
        assert isinstance(device, ModbusDevice)
        self._device, self._function, self._address = device, function, address
        self.page: RenderableType = ""
        self.sound = False

    async def read(self) -> None:
        """Raises DeviceError if the device does not answer."""
        config, function, address = self._device.config, self._function, self._address
        first = Register(reference=reference_of(function, address), type="uint16").moved(0)
        if register_bytes(function, address, config.wide) == 4:
            places = {"both": first.model_copy(update={"type": "uint32"})}
        else:
            places = {"first": first} | ({"next": first.moved(1)} if address < LAST_ADDRESS else {})
        data, refusal = b"", ""
        for key, raw in (await self._device.fetch(places)).items():
            if isinstance(raw, str):
                refusal = raw
                break
            data += int(raw).to_bytes(places[key].size_bytes)
        self.sound = bool(data)
        self.page = Group(*self._lines(data, refusal))

    def _lines(self, data: bytes, refusal: str) -> Iterator[RenderableType]:
        function, address = self._function, self._address
        yield plain(
            f"{TABLES[function]} at wire address {address} "
            f"(function {function}, reference {reference_of(function, address)})",
            "bold",
        )
        if looks_like_reference(function, address) and address % 10_000:
            yield plain(
                f"hint: if {address} is the reference in a register list, "
                f"use --{'holding' if address > 40_000 else 'input'} {address % 10_000 - 1}",
                "cyan",
            )
        if refusal:
            yield plain(refusal, "bold red")
        if not data:
            return
        words = [data[start : start + 2] for start in range(0, len(data), 2)]
        yield f"raw     {data.hex(' ', 2).upper()}"
        for kind in ("uint16", "int16"):
            yield f"{kind:8}{' '.join(_decoded(word, kind, 'ABCD') for word in words)}"
        if data.hex().isdigit():
            yield f"bcd16   {' '.join(_decoded(word, 'bcd16', 'ABCD') for word in words)}"
        yield f"bits    {' '.join(f'{int.from_bytes(word):016b}' for word in words)}"
        if len(words) == 2:
            kinds: tuple[Type, ...] = ("float32", "uint32", "int32")
            grid = table("order", "", *kinds, right=kinds)
            for order, meaning in ORDERS.items():
                grid.add_row(order, meaning, *(_decoded(data, kind, order) for kind in kinds))
            yield from ("", grid)


def _decoded(data: bytes, kind: Type, order: Order) -> str:
    place = Register(address=0, function=3, type=kind, order=order)
    return number(to_decimal(place)(register_decoder([(0, place)])(data)[0]))

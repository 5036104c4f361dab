"""Modbus devices and registers as an engineer writes them."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from drivers.chromatograph import Alarm, ChromatographConfig, Place, Wide
from drivers.points import MAX_POINTS, DeviceSettings, Name, PointConfig
from drivers.when_used import WhenUsed

Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]
Type = Literal[
    "bool",
    "int16",
    "uint16",
    "int32",
    "uint32",
    "int64",
    "uint64",
    "float32",
    "float64",
    "bcd16",
    "bcd32",
    "bcd64",
]
T = TypeVar("T")

TABLES = {1: "coil", 2: "discrete input", 3: "holding register", 4: "input register"}
LAST_ADDRESS = 65_535
_ENRON_RANGES = ((5001, 5999), (7001, 7999))
FUNCTION_BY_PREFIX = {"0": 1, "1": 2, "3": 4, "4": 3}
_LOOK_LIKE_REFERENCES = {
    1: range(0),
    2: range(10_001, 20_000),
    3: range(30_001, 50_000),
    4: range(30_001, 50_000),
}


def parse_reference(reference: str) -> tuple[int, int]:
    """The function and wire address of a reference such as "40001" or "300001"."""
    if re.fullmatch(r"[0134][0-9]{4,5}", reference) and 1 <= int(reference[1:]) <= LAST_ADDRESS + 1:
        return FUNCTION_BY_PREFIX[reference[0]], int(reference[1:]) - 1
    raise ValueError(
        f"{reference!r:.20} is not a reference: those have five or six digits and count from "
        '"00001", "10001", "30001" or "40001". For a wire address, use address and function'
    )


def reference_of(function: int, address: int) -> str:
    prefix = next(digit for digit, known in FUNCTION_BY_PREFIX.items() if known == function)
    return f"{prefix}{address + 1:0{4 if address < 9999 else 5}}"


def looks_like_reference(function: int, address: int) -> bool:
    return address in _LOOK_LIKE_REFERENCES[function] or address > LAST_ADDRESS


def _ranges(wide: Wide) -> Sequence[tuple[int, int]]:
    return (_ENRON_RANGES if wide else ()) if isinstance(wide, bool) else wide


def register_bytes(function: int, address: int, enron: Wide) -> int:
    """Enron Modbus keeps 32 bits in each register of two ranges; other devices have their own."""
    is_wide = function > 2 and any(first <= address <= last for first, last in _ranges(enron))
    return 4 if is_wide else 2


def crosses_edge(function: int, start: int, end: int, wide: Wide) -> bool:
    """Whether the addresses from `start` to `end` run into or out of a 32-bit range."""
    return function > 2 and any(
        start < first <= end or start <= last < end for first, last in _ranges(wide)
    )


def _as_text(reference: object) -> object:
    return str(reference).strip() if isinstance(reference, int | str) else reference


def _checked_reference(reference: str) -> str:
    parse_reference(reference)
    return reference


def _not_a_switch(value: T) -> T:
    if isinstance(value, bool):
        raise ValueError("should be a whole number, not true or false")
    return value


Whole = Annotated[int, BeforeValidator(_not_a_switch)]


class Register(Place):
    """One value in a device's tables."""

    address: Annotated[Whole, Field(ge=0)] | None = None
    """As sent on the wire, counted from 0."""
    function: Annotated[Whole, Field(ge=1, le=4)] | None = None
    reference: (
        Annotated[str, BeforeValidator(_as_text), AfterValidator(_checked_reference)] | None
    ) = None
    type: Type | None = None
    order: Order = "ABCD"
    bit: Annotated[Whole, Field(ge=0)] | None = None

    @property
    def wire(self) -> tuple[int, int]:
        """Function and address, however they were written."""
        if self.reference is not None:
            return parse_reference(self.reference)
        return self.function or 0, self.address or 0

    @property
    def size_bytes(self) -> int:
        return 2 if self.type in (None, "bool") else int(str(self.type)[-2:]) // 8

    @property
    def is_state(self) -> bool:
        return self.type in (None, "bool") or self.bit is not None

    def span(self, enron: Wide) -> int:
        """How many addresses the value takes."""
        return max(1, self.size_bytes // register_bytes(*self.wire, enron))

    def moved(self, addresses: int) -> Self:
        function, address = self.wire
        there = {"reference": None, "function": function, "address": address + addresses}
        return self.model_copy(update=there)

    def nth(self, index: int, wide: Wide) -> Self:
        return self.moved(index * self.span(wide))

    @model_validator(mode="after")
    def _names_one_place(self) -> Self:
        if (self.address is None) == (self.reference is None):
            raise ValueError('give either address (on the wire, from 0) or reference ("40001")')
        function, address = self.wire
        if self.reference is not None and self.function not in (None, function):
            raise ValueError(
                f"reference {self.reference} is read by function {function}, not {self.function}"
            )
        if self.reference is None and looks_like_reference(function or 3, address):
            raise ValueError(_confusion(function or 3, address))
        if not function:
            raise ValueError(
                "an address needs its function: 1 coil, 2 discrete input, "
                "3 holding register or 4 input register"
            )
        if function <= 2 and (self.type not in (None, "bool") or self.bit is not None):
            raise ValueError(f"a {TABLES[function]} is one bit: it takes no other type, and no bit")
        if function > 2 and self.type is None and self.bit is None:
            raise ValueError('a register needs its type, such as "uint16" or "float32"')
        has_bits = not str(self.type).startswith(("float", "bcd"))
        if self.bit is not None and (self.bit >= 8 * self.size_bytes or not has_bits):
            raise ValueError(f"a {self.type or 'uint16'} has no bit {self.bit}; bits count from 0")
        return self


def _confusion(function: int, address: int) -> str:
    advice = (
        f'address {address} looks like a reference; if it is one, write reference = "{address}"'
    )
    if address > LAST_ADDRESS:
        return f"{advice}. Wire addresses end at {LAST_ADDRESS}"
    return (
        f"{advice}. If it really is the wire address, "
        f'write reference = "{reference_of(function, address)}"'
    )


class ModbusPoint(Register, PointConfig):
    """A register that is a point."""


class AlarmRegister(Register, Alarm):
    """A register that holds a chromatograph's alarms."""


def _in_order(pair: tuple[int, int]) -> tuple[int, int]:
    if not 0 <= pair[0] <= pair[1] <= LAST_ADDRESS:
        raise ValueError(f"should be a first and a last wire address, from 0 to {LAST_ADDRESS}")
    return pair


def _pairs(ranges: object) -> object:
    if not isinstance(ranges, list | tuple) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in ranges
    ):
        raise ValueError("should be pairs of a first and a last address, such as [[1001, 1999]]")
    return ranges


class _ModbusDevice(DeviceSettings):
    framing: ClassVar[Literal["tcp", "rtu", "ascii"]]
    unit_id: Annotated[Whole, Field(ge=0, le=255)] = 1
    enron: bool = False
    wide_registers: Annotated[
        tuple[Annotated[tuple[Whole, Whole], AfterValidator(_in_order)], ...],
        BeforeValidator(_pairs),
        Field(max_length=100),
    ] = ()
    """Ranges of wire addresses at which each register holds 32 bits."""
    max_registers: Annotated[Whole, Field(ge=1, le=125)] = 125
    max_bits: Annotated[Whole, Field(ge=1, le=2000)] = 2000
    max_gap: Annotated[Whole, Field(ge=0, le=2000)] = 10
    """How many unused addresses a merged read may span."""
    request_gap_s: Annotated[float, Field(ge=0, le=10)] = 0
    points: dict[Name, ModbusPoint] = Field({}, max_length=MAX_POINTS)
    chromatograph: Annotated[ChromatographConfig[Register, AlarmRegister] | None, WhenUsed()] = None

    @property
    def wide(self) -> Wide:
        """Every range of 32-bit registers."""
        return (*_ranges(self.enron), *self.wide_registers)

    @model_validator(mode="after")
    def _registers_fit(self) -> Self:
        places: dict[str, Register] = {f"points.{n}": point for n, point in self.points.items()}
        if gc := self.chromatograph:
            for key, place in (gc.mark_places() | gc.result_places(self.wide)).items():
                places[f"chromatograph.{key}"] = place
        problems = [f"{key}: {why}" for key, place in places.items() if (why := self.misfit(place))]
        if problems:
            raise ValueError("\n".join(problems))
        return self

    def misfit(self, place: Register) -> str:
        """Why this device cannot hold such a value; empty if it can."""
        function, address = place.wire
        last = address + place.span(self.wide) - 1
        width = register_bytes(function, address, self.wide)
        kind = "Enron " if self.enron else ""
        if self.enron and place.reference is not None:
            return "Enron register numbers are wire addresses: use address and function"
        if address < 0 or last > LAST_ADDRESS:
            return f"it runs past the last address, {LAST_ADDRESS}"
        if place.size_bytes < width:
            return f"{kind}register {address} holds 32 bits: use int32, uint32 or float32"
        if crosses_edge(function, address, last, self.wide):
            return f"it straddles the edge of the {kind}32-bit registers"
        if place.span(self.wide) > self.max_registers:
            return f"a {place.type} does not fit in max_registers = {self.max_registers}"
        return ""


def _checked_host(host: str) -> str:
    name, ipv6 = r"[\w-]{1,63}(\.[\w-]{1,63})*\.?", r"[0-9a-fA-F]*:[0-9a-fA-F]*:[\w:.%]*"
    if len(host) > 253 or not re.fullmatch(f"{name}|{ipv6}", host, re.ASCII):
        raise ValueError(f"{host!r:.70} is not a host name or IP address; the port has its own key")
    return host


class _OverNetwork(_ModbusDevice):
    host: Annotated[str, AfterValidator(_checked_host)]
    port: Annotated[Whole, Field(ge=1, le=65_535)] = 502

    @property
    def line(self) -> str:
        """Devices with the same line share one connection."""
        return f"{self.host.lower()}:{self.port}"


class ModbusTcpConfig(_OverNetwork):
    framing = "tcp"
    protocol: Literal["modbus-tcp"]


SerialUnit = Annotated[Whole, Field(ge=1, le=247)]


class ModbusRtuOverTcpConfig(_OverNetwork):
    framing = "rtu"
    protocol: Literal["modbus-rtu-over-tcp"]
    unit_id: SerialUnit = 1


class ModbusAsciiOverTcpConfig(_OverNetwork):
    framing = "ascii"
    protocol: Literal["modbus-ascii-over-tcp"]
    unit_id: SerialUnit = 1


def _parity_word(parity: Any) -> Any:
    return {"N": "none", "E": "even", "O": "odd"}.get(str(parity).upper(), parity)


class SerialLine(_ModbusDevice):
    unit_id: SerialUnit = 1
    serial_port: Annotated[str, Field(pattern=r"^/[^\x00]+$")]
    baud: Annotated[Whole, Field(ge=300, le=4_000_000)] = 19_200
    parity: Annotated[Literal["none", "even", "odd"], BeforeValidator(_parity_word)] = "even"
    stop_bits: Annotated[Whole, Field(ge=1, le=2)] = 1

    @property
    def line(self) -> str:
        return self.serial_port

    @property
    def character_bits(self) -> int:
        return 8


class ModbusRtuConfig(SerialLine):
    framing = "rtu"
    protocol: Literal["modbus-rtu"]


class ModbusAsciiConfig(SerialLine):
    framing = "ascii"
    protocol: Literal["modbus-ascii"]
    data_bits: Annotated[Whole, Field(ge=7, le=8)] | None = None

    @property
    def character_bits(self) -> int:
        """By default 7E1 or 7O1, as the standard has it, and 8N1 without parity."""
        return self.data_bits or (8 if self.parity == "none" else 7)


ModbusConfig = (
    ModbusTcpConfig
    | ModbusRtuConfig
    | ModbusRtuOverTcpConfig
    | ModbusAsciiConfig
    | ModbusAsciiOverTcpConfig
)

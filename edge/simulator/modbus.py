"""The ship's measurement system and the two LNG chromatographs, as Modbus TCP servers."""

import struct
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any, cast

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import SimData, SimDevice

from drivers.device import quieten
from edge.simulator.chromatographs import Run
from edge.simulator.geometry import SHIP_PROBE_HEIGHTS_M, SHIP_TANKS
from edge.simulator.instruments import Values
from edge.simulator.ports import LOOPBACK, busy

Registers = dict[int, Sequence[int]]
"""The 16-bit words at each wire address: one, or two in an Enron 32-bit register."""

HOLDING, INPUT = 3, 4
_UNIT_ID = 1
_REGISTERS_A_TANK = 20
_INVALID_LEVEL, _SHORTED_RTD_C, _FAILED_COUNTER = 1 << 2, -200, 2**32 - 1
# In the order of the analyser's slots, which is not that of the codes.
_COMPONENT_CODES = {
    "propane": 102,
    "isobutane": 103,
    "n_butane": 104,
    "nitrogen": 114,
    "methane": 100,
    "ethane": 101,
}
_SLOTS, _UNUSED_SLOT = 16, 255


def _words(code: str, *numbers: float) -> tuple[int, ...]:
    data = struct.pack(f">{code}", *numbers)
    return struct.unpack(f">{len(data) // 2}H", data)


def _from(address: int, words: Iterable[int]) -> Registers:
    return {at: (word,) for at, word in enumerate(words, address)}


def ship_registers(values: Values) -> Registers:
    """The map that docs/simulator.md describes."""
    words: list[int] = []
    for number in range(1, len(SHIP_TANKS) + 1):
        own = {key.removeprefix(f"tank{number}_"): value for key, value in values.items()}
        words += _words("f", own["primary"] or 0)
        words += reversed(_words("f", (own["secondary"] or 0) / 1000))
        words.append(_INVALID_LEVEL if own["primary"] is None else 0)
        words.append(round(4000 + 16_000 * ((own["pressure"] or 0) - 800) / 600))  # µA
        for probe in range(1, len(SHIP_PROBE_HEIGHTS_M) + 1):
            probe_c = own[f"probe{probe}"]
            words += _words("h", round(10 * (_SHORTED_RTD_C if probe_c is None else probe_c)))
        words += [0] * (-len(words) % _REGISTERS_A_TANK)
    burnt_kg = _FAILED_COUNTER if values["engine_gas"] is None else int(values["engine_gas"])
    # This ship counts trim as positive by the bow.
    words += _words("ffI", -(values["trim"] or 0) / 1000, values["list"] or 0, burnt_kg)
    return _from(0, words)


def daniel_registers(run: Run) -> Registers:
    """The Daniel 2251 map, as far as the `daniel-2251` template reads it."""
    start = datetime.fromtimestamp(run.started, UTC)
    shares = [run.mol_percent[name] for name in _COMPONENT_CODES]
    floats = dict.fromkeys(range(7001, 7039), 0.0) | dict(enumerate(shares, 7001))
    floats[7038] = run.unnormalised_percent
    return {
        **_from(3001, [0] * 59),
        **_from(3001, [_UNUSED_SLOT] * _SLOTS),
        **_from(3001, _COMPONENT_CODES.values()),
        3034: (2 if run.calibration else 1,),
        **_from(3041, (start.month, start.day, start.year % 100, start.hour, start.minute)),
        3046: (int(run.alarm),),
        3059: (int(not run.calibration),),
        **{address: _words("f", value) for address, value in floats.items()},
    }


class RegisterServer:
    """One read-only unit. It is pymodbus's datastore too, as `SimDevice` has no Enron registers."""

    def __init__(self, function: int) -> None:
        self.registers: Registers | None = None
        """With None the link is down, and whoever asks is hung up on."""
        self.reads = 0
        self.port = 0
        self._function = function
        self._server: ModbusTcpServer | None = None

    async def start(self, port: int) -> None:
        """Port 0 takes a free one."""
        quieten("pymodbus")
        server = ModbusTcpServer(SimDevice(_UNIT_ID, SimData(0)), address=(LOOPBACK, port))
        server.context = cast(Any, self)
        if not await server.listen():
            raise busy(port, "a simulated Modbus device")
        self._server = server
        self.port = cast(Any, server.transport).sockets[0].getsockname()[1]

    async def stop(self) -> None:
        if self._server:
            await self._server.shutdown()  # type: ignore[no-untyped-call]

    def device_ids(self) -> list[int]:
        return [_UNIT_ID]

    async def async_getValues(
        self, device_id: int, function: int, address: int, count: int = 1
    ) -> list[int] | ExcCodes:
        registers, addresses = self.registers, range(address, address + count)
        if registers is None and self._server:
            for connection in list(self._server.active_connections.values()):
                connection.close()
        if registers is None or device_id != _UNIT_ID:
            return ExcCodes.GATEWAY_NO_RESPONSE
        if function != self._function or not all(at in registers for at in addresses):
            return ExcCodes.ILLEGAL_ADDRESS
        self.reads += 1
        return [word for at in addresses for word in registers[at]]

    async def async_setValues(self, *_: object) -> ExcCodes:
        return ExcCodes.ILLEGAL_FUNCTION

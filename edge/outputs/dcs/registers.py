"""The Modbus register map of one berth. docs/dcs.md lists it, and a test keeps the two alike."""

import struct
from collections.abc import Iterator, Mapping
from math import nan
from typing import Any, Literal, NamedTuple

from edge.messages.payloads import Live, Phase
from edge.metrology.contract import Operation
from edge.outputs.tags import ABSENT, Reading, epoch_ms, readings, shore_folder

MAP_VERSION = 1
SIZE = 1000
MOST_TANKS = 8
SHIP_TANKS_AT, SHORE_TANKS_AT, TANK_SIZE = 200, 600, 50

STALE, GOOD, DEGRADED, WITHHELD, NOTHING = range(5)
_QUALITY_WORDS = {"good": GOOD, "degraded": DEGRADED, "bad": WITHHELD, "absent": NOTHING}
# Spelt out, since a DCS is programmed with these numbers: add only at the end.
PHASES: tuple[Phase, ...] = (
    "idle",
    "ready",
    "opening_survey",
    "transferring",
    "settling",
    "closing_survey",
    "provisional",
    "final",
)
OPERATIONS: tuple[Operation, ...] = ("unload", "load", "cool_down", "gassing_up")
_COMPONENTS = (
    "Methane",
    "Ethane",
    "Propane",
    "Isobutane",
    "NButane",
    "Isopentane",
    "NPentane",
    "Nitrogen",
    "CarbonDioxide",
    "Oxygen",
    "Neopentane",
    "NHexane",
    "Methylpentane2",
    "Methylpentane3",
    "Dimethylbutane22",
    "Dimethylbutane23",
    "NHeptane",
    "NOctane",
    "NNonane",
)

Type = Literal["uint16", "int32", "uint32", "int64", "float32", "float64", "text"]
_TEXT_BYTES = 20
# The struct code, and what stands for "no value". It is never a plausible number.
_TYPES: dict[Type, tuple[str, float]] = {
    "uint16": (">H", 0),
    "int32": (">i", -(2**31)),
    "uint32": (">I", 0),
    "int64": (">q", -(2**63)),
    "float32": (">f", nan),
    "float64": (">d", nan),
}


class Register(NamedTuple):
    address: int
    type: Type
    name: str
    """A tag, or a value that only this map has."""


BERTH = (
    Register(0, "uint16", "MapVersion"),
    Register(1, "uint16", "Heartbeat"),
    Register(2, "uint16", "QualityWord"),
    Register(3, "uint16", "PhaseCode"),
    Register(4, "uint16", "OperationCode"),
    Register(5, "uint16", "Flags"),
    Register(6, "uint16", "Alarms/Count"),
    Register(7, "uint16", "AboardQualityWord"),
    Register(8, "uint32", "Time"),
    Register(10, "int32", "NetMillions"),
    Register(12, "int32", "NetRemainder"),
    Register(14, "int32", "VolumeLitres"),
    Register(16, "int64", "Energy/Net"),
    Register(20, "int64", "Energy/Gross"),
    Register(24, "int64", "Energy/ReturnGas"),
    Register(28, "int64", "Energy/Engine"),
    Register(32, "int64", "Energy/Lines"),
    Register(36, "int64", "Energy/VapourPhase"),
    Register(40, "float64", "Energy/Net"),
    Register(44, "float64", "Energy/Invoiced"),
    Register(48, "float64", "Volume"),
    Register(52, "float64", "Mass"),
    Register(56, "float64", "OnBoard"),
    Register(60, "float32", "Flow"),
    Register(62, "float32", "Trim"),
    Register(64, "float32", "List"),
    Register(66, "float32", "Density"),
    Register(68, "float32", "GcvByMass"),
    Register(70, "float32", "GcvByVolume"),
    Register(72, "float32", "Wobbe"),
    Register(74, "float32", "LiquidTemperature"),
    Register(76, "float32", "VapourTemperature"),
    Register(78, "float32", "Pressure"),
    Register(80, "float32", "Progress"),
    Register(82, "float32", "Energy/UncertaintyPercent"),
    Register(84, "float32", "TestPattern"),
    Register(100, "text", "Energy/InvoicedUnit"),
    Register(110, "text", "Berth"),
    Register(120, "text", "Ship"),
    *(
        Register(140 + 2 * place, "float32", f"Composition/{name}")
        for place, name in enumerate(_COMPONENTS)
    ),
)
_EITHER_TANK = (
    Register(0, "uint16", "QualityWord"),
    Register(2, "float32", "Level"),
    Register(4, "float64", "Volume"),
    Register(8, "float32", "LiquidTemperature"),
    Register(30, "text", "Name"),
)
SHIP_TANK = (
    *_EITHER_TANK,
    Register(10, "float32", "VapourTemperature"),
    Register(12, "float32", "Pressure"),
    Register(14, "float32", "CorrectedLevel"),
)
SHORE_TANK = (
    *_EITHER_TANK,
    Register(10, "float32", "Density"),
    Register(12, "float64", "Mass"),
    Register(16, "float64", "Energy"),
)


def image(berth: str, live: Live | None, heartbeat: int, *, low_word_first: bool) -> bytes:
    """All the registers. With no current `live`, every quality is stale and every value void."""
    found = readings(live) if live else {}
    values = {path: value for path, (value, _) in found.items()}
    values |= {"MapVersion": MAP_VERSION, "Heartbeat": heartbeat % 2**16, "Berth": berth}
    values["TestPattern"] = 1234.5678
    if live:
        values |= _derived(live, found)
    data = bytearray(2 * SIZE)
    for at, folder, registers in _blocks(live):
        if live and folder:
            quality = found.get(folder + "Quality", ABSENT)[0] or "absent"
            values[folder + "QualityWord"] = _QUALITY_WORDS[quality]
        for address, form, name in registers:
            words = _packed(form, values.get(folder + name), low_word_first)
            data[2 * (at + address) : 2 * (at + address) + len(words)] = words
    return bytes(data)


def _blocks(live: Live | None) -> Iterator[tuple[int, str, tuple[Register, ...]]]:
    yield 0, "", BERTH
    shore = [shore_folder(tank["name"]) for tank in live["shore_tanks"]] if live else []
    for place in range(MOST_TANKS):
        yield SHIP_TANKS_AT + place * TANK_SIZE, f"Tanks/{place + 1}/", SHIP_TANK
        folder = shore[place] if place < len(shore) else "unused/"
        yield SHORE_TANKS_AT + place * TANK_SIZE, folder, SHORE_TANK


def _derived(live: Live, found: Mapping[str, Reading]) -> dict[str, Any]:
    (net_mj, quality), volume_m3 = found["Energy/Net"], found["Volume"][0]
    of_pair = (found.get(f"Pair/{name}", ABSENT)[0] for name in ("Followed", "PartnerHeard"))
    flags = live["transfer_id"], live["provisional"], live["simulated"], live["alarms"], *of_pair
    derived = {
        "QualityWord": _QUALITY_WORDS[quality],
        "AboardQualityWord": _QUALITY_WORDS[found["OnBoard"][1]],
        "PhaseCode": PHASES.index(live["phase"]) + 1,
        "OperationCode": OPERATIONS.index(live["operation"]) + 1,
        "Flags": sum(bool(flag) << bit for bit, flag in enumerate(flags)),
        "Time": epoch_ms(live["timestamp"]) // 1000,
        "VolumeLitres": None if volume_m3 is None else round(volume_m3 * 1000),
    }
    if net_mj is not None:
        derived["NetMillions"], derived["NetRemainder"] = divmod(net_mj, 10**6)
    return derived


def _packed(form: Type, value: Any, low_word_first: bool) -> bytes:
    if form == "text":
        return str(value or "").encode("ascii", "replace")[:_TEXT_BYTES]
    code, void = _TYPES[form]
    try:
        data = struct.pack(code, void if value is None else value)
    except (struct.error, OverflowError):
        data = struct.pack(code, void)
    words = [data[at : at + 2] for at in range(0, len(data), 2)]
    return b"".join(reversed(words) if low_word_first else words)

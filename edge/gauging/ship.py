"""A ship: its file and its tables, loaded and checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from edge.gauging.ship_file import EngineMeter, Gauge, Probe, ShipFile
from edge.gauging.tank import GaugeSetup, Tank, TankLoader
from edge.inputs.documents import MAX_DOCUMENT_BYTES, parse_document
from edge.inputs.errors import InputError, located
from edge.inputs.models import validate
from edge.inputs.text import read_bytes
from edge.metrology.rounding import ZERO, exact
from edge.tables.sheets import MAX_TABLE_BYTES

__all__ = [
    "SHIP_FILE",
    "EngineMeter",
    "Gauge",
    "GaugeSetup",
    "Probe",
    "Ship",
    "Tank",
    "load_ship",
    "read_table_file",
    "ship_from_files",
]

SHIP_FILE = "ship.toml"
MAX_SHIP_BYTES = 128 * 2**20
_OPPOSITE_TO_OURS = ("by_bow", "to_port")


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Ship:
    name: str
    imo: str
    capacity_m3: Decimal
    lines_volume_m3: Decimal | None
    dual_fuel: bool
    tanks: tuple[Tank, ...]
    devices: Mapping[str, Any]
    trim_point: str | None
    list_point: str | None
    trim_instrument_sign: int
    list_instrument_sign: int
    needs_trim: bool
    needs_list: bool
    engine_meter: EngineMeter | None
    files: Mapping[str, bytes]
    """The ship file and each table, exactly as read."""

    def trim_m(self, instrument_mm: Decimal) -> Decimal:
        """Positive by the stern."""
        return instrument_mm.scaleb(-3) * self.trim_instrument_sign + ZERO  # never -0

    def list_deg(self, instrument_deg: Decimal) -> Decimal:
        """Positive to starboard."""
        return instrument_deg * self.list_instrument_sign + ZERO


def load_ship(path: Path) -> Ship:
    """Tables are found from the ship file's folder. A defective one is refused."""
    source = read_bytes(path, MAX_DOCUMENT_BYTES)
    return _ship(source, str(path), lambda name: read_table_file(path.parent, name))


def ship_from_files(files: Mapping[str, bytes]) -> Ship:
    """The ship again from `Ship.files`. It never touches the disk, whatever the names say."""

    def read(name: str) -> bytes:
        if name not in files:
            raise InputError(f"{name}: is missing from the ship's files")
        return files[name]

    if len(source := read(SHIP_FILE)) > MAX_DOCUMENT_BYTES:
        raise InputError(f"{SHIP_FILE}: is larger than {MAX_DOCUMENT_BYTES // 2**20} MiB")
    return _ship(source, SHIP_FILE, read)


def read_table_file(folder: Path, name: str) -> bytes:
    # A ship's file is often written on Windows.
    return read_bytes(folder / name.replace("\\", "/"), MAX_TABLE_BYTES)


@exact
def _ship(source: bytes, name: str, read: Callable[[str], bytes]) -> Ship:
    written = validate(ShipFile, parse_document(source, name), name)
    files = {SHIP_FILE: source}

    def read_once(table: str) -> bytes:
        if table == SHIP_FILE:
            raise InputError(f"a table cannot be named {SHIP_FILE}")
        if table not in files:
            if sum(map(len, files.values())) > MAX_SHIP_BYTES:
                raise InputError(f"{table}: the tables exceed {MAX_SHIP_BYTES // 2**20} MiB in all")
            files[table] = read(table)
        return files[table]

    trim, heel = written.trim, written.list
    loader = TankLoader(read_once, _sign(trim.tables_positive), _sign(heel.tables_positive))
    with located(name):
        tanks = loader.tanks({tank.name: tank for tank in written.tanks})
    return Ship(
        name=written.name,
        imo=written.imo,
        capacity_m3=written.capacity_m3 or sum((tank.capacity_m3 for tank in tanks), ZERO),
        lines_volume_m3=written.lines_volume_m3,
        dual_fuel=written.dual_fuel,
        tanks=tanks,
        devices=written.devices,
        trim_point=trim.point,
        list_point=heel.point,
        trim_instrument_sign=_sign(trim.instrument_positive),
        list_instrument_sign=_sign(heel.instrument_positive),
        needs_trim=written.needs_trim,
        needs_list=written.needs_list,
        engine_meter=written.engine_meter,
        files=files,
    )


def _sign(positive: str | None) -> int:
    return -1 if positive in _OPPOSITE_TO_OURS else 1

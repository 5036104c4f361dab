"""A ship: its file and its tables, loaded and checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from hashlib import sha256
from typing import Any

from edge.gauging.patterns import read_ship_file
from edge.gauging.ship_file import EngineMeter, Gauge, Probe
from edge.gauging.tank import GaugeSetup, Tank, TankLoader
from edge.inputs.documents import MAX_DOCUMENT_BYTES, parse_document
from edge.inputs.errors import InputError, located
from edge.metrology.rounding import ZERO, exact
from edge.register_lists import with_any_lists
from edge.tables.table import EDITION

__all__ = [
    "SHIP_FILE",
    "EngineMeter",
    "Gauge",
    "GaugeSetup",
    "Probe",
    "Ship",
    "Tank",
    "build_ship",
    "ship_from_files",
]

SHIP_FILE = "ship.toml"
MAX_SHIP_BYTES = 128 * 2**20
_OPPOSITE_TO_OURS = ("by_bow", "to_port")


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Ship:
    """A ship's particulars, its tanks with their tables, and the points of its instruments."""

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
    """The ship file, each table and each register list, exactly as read."""
    table_edition: int = EDITION
    """The rules by which the tables were read. A stored ship is read again by the same."""
    imo_point: str | None = None
    """Where the ship at the berth tells its own IMO number."""
    remarks: tuple[str, ...] = ()
    """Each defect that the ship loads with, and the levels at which it gives no figure."""
    points: tuple[str, ...] = ()
    """Every point that the ship file names."""
    digests: dict[str, str] = field(init=False)
    """The SHA-256 of each file, worked out by whichever thread reads the ship."""

    def __post_init__(self) -> None:
        digests = {name: sha256(data).hexdigest() for name, data in self.files.items()}
        object.__setattr__(self, "digests", digests)

    def trim_m(self, instrument_mm: Decimal) -> Decimal:
        """Positive by the stern."""
        return instrument_mm.scaleb(-3) * self.trim_instrument_sign + ZERO  # never -0

    def list_deg(self, instrument_deg: Decimal) -> Decimal:
        """Positive to starboard."""
        return instrument_deg * self.list_instrument_sign + ZERO


def ship_from_files(files: Mapping[str, bytes], table_edition: int = EDITION) -> Ship:
    """The ship again from `Ship.files`. It never touches the disk, whatever the names say."""

    def read(name: str) -> bytes:
        if name not in files:
            raise InputError(f"{name}: is missing from the ship's files")
        return files[name]

    if len(source := read(SHIP_FILE)) > MAX_DOCUMENT_BYTES:
        raise InputError(f"{SHIP_FILE}: is larger than {MAX_DOCUMENT_BYTES // 2**20} MiB")
    return build_ship(source, SHIP_FILE, read, table_edition, stored=True)


@exact
def build_ship(
    source: bytes,
    name: str,
    read: Callable[[str], bytes],
    table_edition: int = EDITION,
    *,
    stored: bool = False,
) -> Ship:
    """The ship of the ship file `source`. `read` gives the bytes of each file that it names."""
    written = read_ship_file(parse_document(source, name), name)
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
    loader = TankLoader(
        read_once,
        _sign(trim.tables_positive),
        _sign(heel.tables_positive),
        edition=table_edition,
        tolerant=True,
    )
    with located(name):
        tanks = loader.tanks({tank.name: tank for tank in written.tanks})
        devices = with_any_lists(written.devices, read_once, written.points, stored=stored)
    return Ship(
        name=written.name,
        imo=written.imo,
        imo_point=written.imo_point,
        capacity_m3=written.capacity_m3 or sum((tank.capacity_m3 for tank in tanks), ZERO),
        lines_volume_m3=written.lines_volume_m3,
        dual_fuel=written.dual_fuel,
        tanks=tanks,
        devices=devices,
        trim_point=trim.point,
        list_point=heel.point,
        trim_instrument_sign=_sign(trim.instrument_positive),
        list_instrument_sign=_sign(heel.instrument_positive),
        needs_trim=written.needs_trim,
        needs_list=written.needs_list,
        engine_meter=written.engine_meter,
        files=files,
        table_edition=table_edition,
        points=written.points,
        remarks=tuple(loader.remarks),
    )


def _sign(positive: str | None) -> int:
    return -1 if positive in _OPPOSITE_TO_OURS else 1

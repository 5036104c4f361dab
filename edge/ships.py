"""Ships and shore tanks from their files on disk. `edge.gauging` itself opens no file."""

from functools import partial
from pathlib import Path

from edge.gauging.ship import Ship, build_ship
from edge.gauging.shore import ShoreTank, ShoreTankSettings, build_shore_tank
from edge.inputs.documents import MAX_DOCUMENT_BYTES
from edge.inputs.text import read_bytes
from edge.tables.sheets import MAX_TABLE_BYTES


def load_ship(path: Path | str) -> Ship:
    """The ship of a ship file, whose tables are found from that file's folder."""
    path = Path(path)
    source = read_bytes(path, MAX_DOCUMENT_BYTES)
    return build_ship(source, str(path), partial(read_table_file, path.parent))


def load_shore_tank(name: str, settings: ShoreTankSettings, folder: Path) -> ShoreTank:
    return build_shore_tank(name, settings, partial(read_table_file, folder))


def read_table_file(folder: Path, name: str) -> bytes:
    # A ship's file is often written on Windows.
    return read_bytes(folder / name.replace("\\", "/"), MAX_TABLE_BYTES)

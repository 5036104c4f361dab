"""A copy of the example site, wired to a simulator on other ports."""

import json
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from edge.config.example import copy_example, move_ports
from edge.simulator.cargo import Cargo
from edge.simulator.ports import EXAMPLE_PORTS, Ports

BERTH = "berth-1"
Document = dict[str, Any]
# A busy machine is no fault of a simulated device, so the daemon is told to wait for it.
PATIENCE_S = 20


def write_site(folder: Path, ports: Ports, edit: Callable[[Document], object]) -> Path:
    """Returns the site file, whose document `edit` may change before it is written."""
    copy_example(folder)
    move_ports(folder, dict(zip(EXAMPLE_PORTS, ports, strict=True)))
    for ship in folder.glob("ships/*/ship.toml"):
        text = ship.read_text("utf-8")
        if "\ntimeout_s =" not in text:
            patient = text.replace("\nprotocol =", f"\ntimeout_s = {PATIENCE_S}\nprotocol =")
            ship.write_text(patient, "utf-8")
    path = folder / "site.toml"
    site = tomllib.loads(path.read_text("utf-8"))
    edit(site)
    path.write_text("\n".join(_table(site, ())) + "\n", "utf-8")
    return path


def plan_of(cargo: Cargo) -> Document:
    """What a terminal is told of a cargo beforehand, as the keys of a berth."""
    return {
        "operation": cargo.operation,
        "nominated_m3": int(round(cargo.volume_m3, -2)),
        "load_port_composition": cargo.load_port_mol_percent,
    }


def _table(table: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    sections = {key: own for key, own in table.items() if isinstance(own, dict) and len(path) < 3}
    if path:
        yield f"\n[{'.'.join(map(_key, path))}]"
    yield from (_pair(key, value) for key, value in table.items() if key not in sections)
    for key, section in sections.items():
        yield from _table(section, (*path, key))


def _key(key: object) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else _value(str(key))


def _pair(key: object, value: object) -> str:
    return f"{_key(key)} = {_value(value)}"


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pair(*item) for item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, str | Path):
        return json.dumps(str(value), ensure_ascii=False)
    return str(value).lower()

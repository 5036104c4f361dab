"""A copy of the example site, wired to a simulator on other ports."""

import tomllib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from edge.config.example import copy_example, move_ports
from edge.inputs.toml_text import toml_key, toml_pair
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
        yield f"\n[{'.'.join(map(toml_key, path))}]"
    yield from (toml_pair(key, value) for key, value in table.items() if key not in sections)
    for key, section in sections.items():
        yield from _table(section, (*path, key))

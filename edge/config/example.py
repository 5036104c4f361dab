"""The example site, from which `init`, `demo` and `simulate` start."""

import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).parents[1]


class Ports(NamedTuple):
    """Of the example's devices. To the simulator, 0 stands for any free one."""

    ctms: int = 0
    gc_duty: int = 0
    gc_standby: int = 0
    terminal: int = 0


EXAMPLE_PORTS = Ports(ctms=15020, gc_duty=15021, gc_standby=15022, terminal=14840)
HTTP_PORT, MQTT_PORT = 8080, 1883


def example_folder() -> Path:
    """Inside the package once installed; `config/` in a checkout."""
    installed = _PACKAGE / "example"
    return installed if installed.is_dir() else _PACKAGE.parent / "config"


def copy_example(destination: Path) -> None:
    """Writable copies of its files, without the records of a daemon that ran on it."""
    source = example_folder()
    for file in sorted(source.rglob("*")):
        name = file.relative_to(source)
        if file.suffix in (".toml", ".csv") and name.parts[0] != "data":
            (destination / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, destination / name)


def move_ports(folder: Path, moved: Mapping[int, int]) -> None:
    """In a copy of the example, put other ports in place of its own."""
    port = re.compile(r"(\bport = |127\.0\.0\.1:)(\d+)")
    for file in folder.rglob("*.toml"):
        text = file.read_text("utf-8")
        text = port.sub(lambda at: f"{at[1]}{moved.get(int(at[2]), at[2])}", text)
        file.write_text(text, "utf-8")

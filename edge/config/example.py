"""The example site, from which `init`, `demo` and `simulate` start."""

import shutil
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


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

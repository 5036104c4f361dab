"""`lng-edge init`: an example site to start from."""

import argparse
import shlex
from pathlib import Path

from edge.config.example import copy_example
from edge.inputs.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")


def main(args: argparse.Namespace) -> int:
    folder: Path = args.folder
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: is not an empty folder, and nothing is ever overwritten")
    copy_example(folder)
    site = shlex.quote(str(folder / "site.toml"))
    print(f"Wrote an example site into {folder}. To try it:\n")
    print(f"  lng-edge check {site}")
    print("  lng-edge simulate    # in another terminal: the instruments")
    print(f"  lng-edge probe {site}")
    print(f"  lng-edge run {site}")
    return 0

"""`lng-edge init`: an example site to start from."""

import argparse
import shlex
from pathlib import Path

from edge.cli.port_flags import add_port_flags, as_flags, checked_port, chosen_ports
from edge.config.example import EXAMPLE_PORTS, HTTP_PORT, MQTT_PORT, copy_example, move_ports
from edge.inputs.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
    for flag, port, words in (
        ("--http-port", HTTP_PORT, "the page"),
        ("--mqtt-port", MQTT_PORT, "the broker"),
    ):
        parser.add_argument(
            flag, type=int, default=port, metavar="N", help=f"of {words} (default: {port})"
        )
    add_port_flags(parser)


def main(args: argparse.Namespace) -> int:
    folder: Path = args.folder
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: is not an empty folder, and nothing is ever overwritten")
    ports = chosen_ports(args)
    moved = dict(zip(EXAMPLE_PORTS, ports, strict=True))
    for flag, usual, port in (
        ("--http-port", HTTP_PORT, args.http_port),
        ("--mqtt-port", MQTT_PORT, args.mqtt_port),
    ):
        if port in moved.values():
            raise InputError(f"{flag}: {port} is taken by another part of the site")
        moved[usual] = checked_port(flag, port)
    copy_example(folder)
    move_ports(folder, moved)
    site = shlex.quote(str(folder / "site.toml"))
    print(f"Wrote an example site into {folder}. To try it:\n")
    print(f"  lng-edge check {site}")
    print(f"  lng-edge simulate{as_flags(ports)}    # in another terminal: the instruments")
    print(f"  lng-edge probe {site}")
    print(f"  lng-edge run {site}")
    return 0

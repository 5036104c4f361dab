"""`lng-edge ship`: draft a ship file from its folder, or show how a ship was understood."""

import argparse
import shlex
import sys
from contextlib import suppress
from pathlib import Path

from drivers.units import UNITS
from edge.config.wiring import Wiring, read_devices
from edge.drafting.blanks import Keys, ask_for, blank, blanks_in
from edge.drafting.draft import draft_ship
from edge.drafting.folder import look_through
from edge.drafting.summary import describe_ship
from edge.drafting.writing import ship_text
from edge.gauging.ship import SHIP_FILE
from edge.inputs.errors import InputError, located
from edge.inputs.text import printable
from edge.ships import load_ship


def configure(parser: argparse.ArgumentParser) -> None:
    jobs = parser.add_subparsers(dest="job", required=True, metavar="new|show")
    summary = f"draft FOLDER/{SHIP_FILE} from the tables and the register list in FOLDER"
    new = jobs.add_parser("new", help=summary, description=summary)
    new.add_argument("folder", type=Path, metavar="FOLDER")
    new.add_argument("--name", help="the ship's name")
    new.add_argument(
        "--ask",
        action=argparse.BooleanOptionalAction,
        help="ask for what the files do not state, or only mark it (default: ask at a terminal)",
    )
    summary = "print each tank's capacity, ranges, points and digests, to hold against the book"
    show = jobs.add_parser("show", help=summary, description=summary)
    show.add_argument("ship", type=Path, metavar="SHIP", help="a ship file, or its folder")


def main(args: argparse.Namespace) -> int:
    if args.job == "show":
        return _show(args.ship / SHIP_FILE if args.ship.is_dir() else args.ship)
    return _new(args.folder, args.name, sys.stdin.isatty() if args.ask is None else args.ask)


def _say(line: str) -> None:
    print(printable(line))


def _show(path: Path) -> int:
    ship = load_ship(path)
    devices = read_devices(ship.devices, path)
    for line in describe_ship(ship, devices):
        _say(line)
    # Points on a site's devices are for `check`, and a ship without devices may serve `calc` alone.
    elsewhere = {point.partition(".")[0] for point in ship.points} - devices.keys()
    if devices and (problems := list(Wiring(devices, elsewhere).ship_problems(ship))):
        raise InputError(*(f"{path}: {problem}" for problem in problems))
    return 0


def _new(folder: Path, name: str | None, may_ask: bool) -> int:
    path = folder / SHIP_FILE
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder; put the ship's tables and list into one")
    if path.exists():
        raise InputError(f"{path}: is there already, and nothing is ever overwritten")
    found = look_through(folder)
    with located(folder):
        ship = draft_ship(found, name)
    tanks = ", ".join(tank["name"] for tank in ship["tanks"])
    _say(f"Tanks: {tanks}. Tables: {len(found.tables)}. Register lists: {len(found.lists)}.")
    for note in found.notes:
        _say(f"Note: {note}")
    if may_ask:
        print("The files do not state the following. An empty answer leaves one for later.")
        with suppress(EOFError):
            _ask(ship)
    with path.open("x", encoding="utf-8") as file:
        file.write(ship_text(ship, found.notes))
    if left := [key for key, _, _ in blanks_in(ship)]:
        _say(f"Wrote {path}. These {len(left)} are marked FILL IN, and it is refused until then:")
        for key in left:
            _say(f"  {key}")
    else:
        _say(f"Wrote {path}.")
    _say(f"Next: lng-edge ship show {shlex.quote(str(folder))}")
    return 0


def _ask(ship: Keys) -> None:
    for path, holder, key in blanks_in(ship):
        ask_for(path, holder, key, input)
    for name, device in ship["devices"].items():
        listed = device["register_list"]
        units = [*listed.get("units", {}).values()]
        units += [keys.get("unit", "") for keys in device["points"].values()]
        if "barometer_mbar" not in listed and any(map(_is_gauge, units)):
            listed["barometer_mbar"] = blank("the air pressure to add to gauge pressures")
            ask_for(f"devices.{name}.register_list.barometer_mbar", listed, "barometer_mbar", input)


def _is_gauge(unit: str) -> bool:
    return unit in UNITS and UNITS[unit].gauge

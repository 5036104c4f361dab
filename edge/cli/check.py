"""`lng-edge check`: validate a site without connecting."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from drivers.settings import Secret
from edge.config.loading import load_site


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG", help="the site file")


def main(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    devices = site.all_devices()
    points = sum(len(device.points) for device in devices.values())
    print(f"{args.config} is valid: {len(devices)} devices, {points} points")
    for berth, setup in site.setups.items():
        ship, operation = setup.ship, setup.plan.operation.replace("_", "-")
        print(
            f"  {site.settings.site}/{berth}: {operation} of {ship.name} ({len(ship.tanks)} tanks, "
            f"{ship.capacity_m3:,.0f} m³) under {setup.contract.name}"
        )
        for remark in ship.remarks:
            print(f"    note: {remark}")
        signals = setup.rules.signals.points()
        if not {"arms_connected", "vent_valves_closed"} <= signals.keys():
            print("    note: without arm and vent signals, the opening is the last steady window")
        if not setup.rules.lng_analysers:
            print("    note: with no LNG analyser, every cargo needs a laboratory result")
        if setup.plan.load_port_composition is None:
            print("    note: with no load-port composition, no figure comes before an analysis")
    for secret in dict.fromkeys(_secrets([site.settings, *devices.values()])):
        if secret.credential:
            print(f"  note: {_credential_note(secret)}")
    if pair := site.settings.pair:
        print(f"  the {pair.role} gateway of a pair with {pair.partner}")
        if not pair.partner_key:
            print("    note: without partner_key, whoever may write to its topic can speak for it")
    if site.settings.trial:
        print("  note: trial = true, so every record is marked as simulated")
    return 0


def _secrets(value: object) -> Iterator[Secret]:
    if isinstance(value, Secret):
        yield value
    elif isinstance(value, BaseModel | list):
        for member in dict(value).values() if isinstance(value, BaseModel) else value:
            yield from _secrets(member)


def _credential_note(secret: Secret) -> str:
    try:
        secret.reveal()
    except ValueError as error:
        return f"{error}, so what needs it was not checked"
    return f"the service takes the credential {secret.credential} at its start, not at a reload"

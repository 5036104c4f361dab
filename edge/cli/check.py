"""`lng-edge check`: validate a site without connecting."""

import argparse
from pathlib import Path

from edge.config.loading import load_site


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG", help="the site file")


def main(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    devices = site.all_devices()
    points = sum(len(device.points) for device in devices.values())
    print(f"{args.config} is valid: {len(devices)} devices, {points} points")
    for berth, terms in site.setups.items():
        ship, operation = terms.ship, terms.plan.operation.replace("_", "-")
        print(
            f"  {site.settings.site}/{berth}: {operation} of {ship.name} ({len(ship.tanks)} tanks, "
            f"{ship.capacity_m3:,.0f} m³) under {terms.contract.name}"
        )
        signals = terms.rules.signals.points()
        if not {"arms_connected", "vent_valves_closed"} <= signals.keys():
            print("    note: without arm and vent signals, the opening is the last steady window")
        if not terms.rules.lng_analysers:
            print("    note: with no LNG analyser, every cargo needs a laboratory result")
        if terms.plan.load_port_composition is None:
            print("    note: with no load-port composition, no figure comes before an analysis")
    if site.settings.trial:
        print("  note: trial = true, so every record is marked as simulated")
    return 0

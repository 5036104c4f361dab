"""`lng-edge schemas`: write the JSON Schemas of the MQTT payloads."""

import argparse
from pathlib import Path

from edge.inputs.errors import InputError
from edge.outputs.mqtt.schemas import PAYLOADS, schema_text


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        type=Path,
        metavar="DIR",
        help="gets NAME.schema.json for each of " + ", ".join(PAYLOADS),
    )


def main(args: argparse.Namespace) -> int:
    if args.folder.exists() and not args.folder.is_dir():
        raise InputError(f"{args.folder}: is a file, not a folder")
    args.folder.mkdir(parents=True, exist_ok=True)
    for name in PAYLOADS:
        path = args.folder / f"{name}.schema.json"
        path.write_text(schema_text(name), encoding="utf-8")
        print(path)
    return 0

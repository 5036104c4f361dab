"""`lng-edge demo`: simulator, broker and daemon together, through one cargo."""

import argparse
import asyncio
import logging
import sys
from pathlib import Path

from edge.cli.cargo_flags import add_course_flags
from edge.contracts import built_in_names, load_contract
from edge.daemon.logs import start_logging
from edge.inputs.errors import InputError, located
from edge.outputs.addresses import parse_address
from edge.simulator.cargo import Cargo, Operation
from edge.simulator.faults import Fault
from edge.simulator.ports import HTTP_PORT, MQTT_PORT
from edge.simulator.stopping import until_stopped

_USUAL_CONTRACTS = {"unload": "cfe", "load": "elengy-2016"}
_INTERRUPTED = 130


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--contract",
        metavar="NAME",
        help=f"{', '.join(built_in_names())} or a file (default: cfe; elengy-2016 to load)",
    )
    parser.add_argument("--operation", type=str.lower, choices=_USUAL_CONTRACTS, default="unload")
    parser.add_argument(
        "--broker", metavar="HOST:PORT", help="an MQTT broker to publish to (default: embedded)"
    )
    parser.add_argument(
        "--data-dir", type=Path, metavar="DIR", help="for the records (default: a new folder)"
    )
    parser.add_argument(
        "--http-port",
        type=int,
        metavar="N",
        help=f"of the page (default: {HTTP_PORT} if it is free; 0 for any free one)",
    )
    parser.add_argument(
        "--fault",
        type=str.lower,
        choices=[fault.value for fault in Fault],
        action="append",
        default=[],
        metavar="NAME",
        help=f"{', '.join(Fault)}; may be given more than once",
    )
    add_course_flags(parser)
    parser.add_argument(
        "--pair", action="store_true", help="a pay and a check gateway; the first dies in mid-cargo"
    )
    parser.add_argument("--fast", action="store_true", help="play the cargo at once, then exit")


def main(args: argparse.Namespace) -> int:
    contract = _contract(args.contract or _USUAL_CONTRACTS[args.operation], args.operation)
    if not 0 <= (args.http_port or 0) <= 65535:
        raise InputError(f"--http-port: {args.http_port} is not between 0 and 65535")
    if args.data_dir and args.data_dir.exists() and not args.data_dir.is_dir():
        raise InputError(f"--data-dir: {args.data_dir} is not a folder")
    try:
        broker = None if args.broker is None else parse_address(args.broker, MQTT_PORT)
    except ValueError as error:
        raise InputError(f"--broker: {error}") from None
    print("Starting a simulated ship and terminal, and the daemon.", flush=True)

    # These take seconds to import, which help and a refusal should not wait for.
    from rich.console import Console

    from edge.simulator.demo import Demo, Options

    # The view tells what the daemon would log, but for its errors.
    start_logging(verbose=False).setLevel(logging.ERROR)
    cargo = Cargo(
        args.operation,
        faults=tuple(map(Fault, dict.fromkeys(args.fault))),
        cool_down=args.cool_down,
        stripping=args.stripping,
    )
    options = Options(cargo, contract, broker, args.data_dir, args.http_port, args.fast, args.pair)
    demo = Demo(options, Console(highlight=False, markup=False, emoji=False))
    asyncio.run(until_stopped(demo.run()))
    if demo.finished:
        return 0
    recorded = demo.data_dir and demo.data_dir.is_dir()
    kept = f"; its records are in {demo.data_dir}" if recorded else ""
    print(f"lng-edge: the demo was stopped before the cargo ended{kept}", file=sys.stderr)
    return _INTERRUPTED


def _contract(reference: str, operation: Operation) -> str:
    """As the demo's site file must name it, from another folder."""
    with located("--contract"):
        contract = load_contract(reference)
    contract.require(operation)
    path = Path(reference)
    return str(path.absolute()) if path.suffix or len(path.parts) > 1 else reference

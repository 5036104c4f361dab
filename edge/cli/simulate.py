"""`lng-edge simulate`: the example site's instruments alone, for trying `run`."""

import argparse
import asyncio

from edge.cli.cargo_flags import add_course_flags
from edge.cli.port_flags import add_port_flags, chosen_ports
from edge.inputs.errors import InputError
from edge.simulator.cargo import Cargo
from edge.simulator.faults import Fault
from edge.simulator.stopping import until_stopped

# Any faster, and the flow is over before the daemon has confirmed it.
_FASTEST = 100


def configure(parser: argparse.ArgumentParser) -> None:
    faults = [fault.value for fault in Fault if fault is not Fault.BROKER_OUTAGE]
    parser.add_argument(
        "--speed",
        type=float,
        default=1,
        metavar="N",
        help=f"pump N times as fast, up to {_FASTEST}; surveys and analyses keep their real time",
    )
    parser.add_argument("--operation", type=str.lower, choices=("unload", "load"), default="unload")
    parser.add_argument(
        "--fault",
        type=str.lower,
        choices=faults,
        action="append",
        default=[],
        metavar="NAME",
        help=f"{', '.join(faults)}; may be given more than once",
    )
    add_course_flags(parser)
    add_port_flags(parser)


def main(args: argparse.Namespace) -> int:
    if not 1 <= args.speed <= _FASTEST:
        raise InputError(f"--speed: {args.speed:g} is not between 1 and {_FASTEST}")
    ports = chosen_ports(args)
    from edge.simulator.standalone import simulate  # slow to import, so not for help

    cargo = Cargo(
        args.operation,
        speed=args.speed,
        faults=tuple(map(Fault, args.fault)),
        cool_down=args.cool_down,
        stripping=args.stripping,
    )
    asyncio.run(until_stopped(simulate(cargo, ports)))
    print("Stopped.")
    return 0

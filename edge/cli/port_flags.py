"""The flags by which `simulate` and `init` agree on the ports of the example's devices."""

import argparse

from edge.config.example import EXAMPLE_PORTS, Ports
from edge.inputs.errors import InputError

_DEVICES = {
    "ctms": "the ship's system",
    "gc_duty": "the duty chromatograph",
    "gc_standby": "the standby chromatograph",
    "terminal": "the terminal's OPC UA server",
}
_HIGHEST_PORT = 65535


def _flag(device: str) -> str:
    return f"--{device.replace('_', '-')}-port"


def add_port_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("ports on 127.0.0.1, the same for `simulate` and `init`")
    group.add_argument(
        "--base-port", type=int, metavar="N", help="N to N + 3, for the four below in their order"
    )
    for (device, words), port in zip(_DEVICES.items(), EXAMPLE_PORTS, strict=True):
        group.add_argument(_flag(device), type=int, metavar="N", help=f"{words} (default: {port})")


def checked_port(flag: str, port: int, highest: int = _HIGHEST_PORT) -> int:
    if not 1 <= port <= highest:
        raise InputError(f"{flag}: {port} is not between 1 and {highest}")
    return port


def chosen_ports(args: argparse.Namespace) -> Ports:
    ports = EXAMPLE_PORTS._asdict()
    if args.base_port is not None:
        base = checked_port("--base-port", args.base_port, _HIGHEST_PORT - len(ports) + 1)
        ports = {device: base + number for number, device in enumerate(ports)}
    for device in ports:
        if (port := getattr(args, f"{device}_port")) is not None:
            ports[device] = checked_port(_flag(device), port)
    for device, port in ports.items():
        first = next(other for other in ports if ports[other] == port)
        if first != device:
            raise InputError(f"{_DEVICES[first]} and {_DEVICES[device]} cannot share port {port}")
    return Ports(**ports)


def as_flags(ports: Ports) -> str:
    """What chooses these ports, with a space in front; nothing for the example's own."""
    if ports == tuple(range(ports.ctms, ports.ctms + len(ports))):
        return f" --base-port {ports.ctms}"
    chosen = zip(_DEVICES, ports, EXAMPLE_PORTS, strict=True)
    return "".join(f" {_flag(device)} {port}" for device, port, usual in chosen if port != usual)

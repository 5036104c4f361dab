"""`lng-edge probe`: read instruments once and show what they say."""

import argparse
import asyncio
import logging
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from rich.console import Console, Group, RenderableType
from rich.live import Live

from drivers.clock import SystemClock
from drivers.config import DeviceConfig
from drivers.device import DeviceError
from drivers.field import Field
from drivers.modbus.config import LAST_ADDRESS
from edge.inputs.errors import InputError, suggestion
from edge.probe.registers import FORMS, NAME, RegisterReport, device_at
from edge.probe.report import Report
from edge.probe.text import plain

_DEVICE_KEYS = (
    "unit_id",
    "timeout_s",
    "enron",
    "baud",
    "parity",
    "stop_bits",
    "data_bits",
    "request_gap_s",
)
_PIPE_WIDTH = 200


def _wire_address(text: str) -> int:
    try:
        address = int(text, 16 if text.lower().startswith("0x") else 10)
    except ValueError:
        address = -1
    if not 0 <= address <= LAST_ADDRESS:
        raise argparse.ArgumentTypeError(f"a wire address is 0 to {LAST_ADDRESS}, not {text!r:.20}")
    return address


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exits with 1 if a device does not answer or a point is bad. Never writes."
    parser.add_argument(
        "target",
        metavar="CONFIG|URL",
        help=f"a site file, or {FORMS}",
    )
    parser.add_argument("--watch", action="store_true", help="read again each cycle until Ctrl-C")
    parser.add_argument_group("with a site file").add_argument(
        "--device", action="append", metavar="NAME", help="only this device; may be repeated"
    )
    bare = parser.add_argument_group("with a URL")
    tables = bare.add_mutually_exclusive_group()
    for flag in ("holding", "input"):
        tables.add_argument(
            f"--{flag}",
            type=_wire_address,
            metavar="N",
            help=f"two {flag} registers from wire address N (counted from 0)",
        )
    bare.add_argument("--unit-id", type=int, metavar="N", help="default 1")
    bare.add_argument("--timeout", dest="timeout_s", type=float, metavar="S", help="default 1")
    bare.add_argument(
        "--enron", action="store_const", const=True, help="5001-5999 and 7001-7999 hold 32 bits"
    )
    bare.add_argument(
        "--request-gap", dest="request_gap_s", type=float, metavar="S", help="before each request"
    )
    bare.add_argument("--baud", type=int, metavar="N", help="default 19200")
    bare.add_argument("--parity", metavar="none|even|odd", help="default even")
    bare.add_argument("--stop-bits", type=int, metavar="N", help="default 1")
    bare.add_argument("--data-bits", type=int, metavar="N", help="ASCII: 7, or 8 with no parity")


def main(args: argparse.Namespace) -> int:
    log = logging.getLogger("drivers")
    level = log.level
    log.setLevel(logging.CRITICAL)  # the page says it all
    try:
        return _probe(args)
    finally:
        log.setLevel(level)


def _probe(args: argparse.Namespace) -> int:
    options = {key: value for key in _DEVICE_KEYS if (value := getattr(args, key)) is not None}
    function, address = (3, args.holding) if args.input is None else (4, args.input)
    if "://" not in args.target:
        if options or address is not None:
            raise InputError("a site file says what to read; those options are for a URL")
        return asyncio.run(_probe_site(Path(args.target), args.device, args.watch))
    device = device_at(args.target, options)
    if address is None or args.device:
        raise InputError("with a URL, say what to read by --holding N or --input N, not --device")
    field = Field({NAME: device}, SystemClock(), 1.0)
    try:
        return asyncio.run(_show(field, RegisterReport(field, function, address), 1.0, args.watch))
    except DeviceError as error:
        raise InputError(f"{args.target}: {error}") from None


async def _probe_site(path: Path, names: list[str] | None, watch: bool) -> int:
    from edge.config.loading import load_site  # a URL needs no ships and no contracts

    site = load_site(path)
    devices = site.all_devices()
    shown = list(dict.fromkeys(names or devices))
    for name in shown:
        if name not in devices:
            raise InputError(f"{path}: has no device {name!r:.60}; {suggestion(name, devices)}")
    cycle_s = float(site.settings.cycle_s)
    read = _with_barometers(devices, shown)
    field = Field(read, SystemClock(), cycle_s)
    settle_s = max((d.chromatograph.settle_s for d in read.values() if d.chromatograph), default=0)
    return await _show(field, Report(field, read, shown), cycle_s, watch, settle_s)


def _with_barometers(
    devices: Mapping[str, DeviceConfig], names: list[str]
) -> dict[str, DeviceConfig]:
    holders = {
        point.barometer.partition(".")[0]
        for name in names
        for point in devices[name].points.values()
        if point.barometer
    }
    return {name: device for name, device in devices.items() if name in holders.union(names)}


async def _show(
    field: Field, report: Report | RegisterReport, cycle_s: float, watch: bool, settle_s: float = 0
) -> int:
    console = Console(highlight=False, markup=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
    async with field:
        if watch and console.is_terminal:
            with Live(console=console, auto_refresh=False) as live:
                await _watch(report, cycle_s, partial(_redraw, live))
        elif watch:
            await _watch(report, cycle_s, lambda page: console.print(page, ""))
        await report.read()
        if settle_s:
            await asyncio.sleep(settle_s)
            await report.read()
    console.print(report.page)
    return 0 if report.sound else 1


def _redraw(live: Live, page: RenderableType) -> None:
    hidden = len(live.console.render_lines(page)) - live.console.height
    if hidden > 0:
        page = Group(plain("The window is too short for all of it: use --device.", "yellow"), page)
    live.update(page, refresh=True)


async def _watch(
    report: Report | RegisterReport, cycle_s: float, show: Callable[[RenderableType], None]
) -> None:
    while True:
        try:
            await report.read()
            show(report.page)
        except DeviceError as error:
            show(plain(f"offline: {error}", "bold red"))
        await asyncio.sleep(cycle_s)

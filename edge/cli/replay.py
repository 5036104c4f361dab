"""`lng-edge replay`: a historian's export through the whole life cycle."""

import argparse
import json
import sys
import time
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from edge.cli.transfer_report import net_as_certified, plain
from edge.config.loading import load_site
from edge.documents.times import zone_named
from edge.inputs.errors import located
from edge.replay.recording import Sources
from edge.replay.run import Replay, ReplayedTransfer, replay
from edge.replay.timed_sheet import Notation

_BAR_WIDTH = 30


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", type=Path, metavar="CONFIG", help="the site file")
    add("readings", type=Path, metavar="READINGS", help="a CSV file, wide or long")
    add("--data-dir", type=Path, metavar="DIR", required=True, help="a new or empty folder")
    add("--json", action="store_true", help="print each transfer's last result, one a line")
    add("--map", type=Path, metavar="FILE", help="the point that each tag stands for")
    add("--analyses", type=Path, metavar="FILE", help="the chromatographs' runs")
    add("--plans", type=Path, metavar="FILE", help="each cargo's ship, contract and so on")
    add("--time-zone", metavar="ZONE", help="of times with no offset (default: the site's)")
    add("--berth", metavar="NAME", help="only this berth")
    unsure = parser.add_argument_group("where a file does not show it")
    unsure.add_argument("--date-order", type=str.lower, choices=("dmy", "mdy", "ymd"))
    unsure.add_argument("--decimal-mark", type=str.lower, choices=("point", "comma"))
    unsure.add_argument("--recorded", type=str.lower, choices=("sampled", "on-change"))


def main(args: argparse.Namespace) -> int:
    site = load_site(args.config, whatever_the_date=True)
    with located("--time-zone"):
        zone = zone_named(site.settings.time_zone if args.time_zone is None else args.time_zone)
    notation = Notation(str(zone), args.date_order, args.decimal_mark, args.recorded)
    sources = Sources(args.readings, args.map, args.analyses, args.plans, args.berth)
    progress = _ProgressLine()
    try:
        done = replay(site, sources, notation, args.data_dir, progress.show)
    finally:
        progress.clear()
    for line in _summary(done, ZoneInfo(site.settings.time_zone)):
        print(plain(line), file=sys.stderr if args.json else sys.stdout)
    for transfer in done.transfers if args.json else ():
        if transfer.result:
            print(json.dumps(transfer.result, separators=(",", ":")))
    return 0


class _ProgressLine:
    """A bar on a terminal, and a line for each tenth in a log. It holds what it last showed."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._shown: tuple[str, int] | None = None
        self._started = time.monotonic()

    def show(self, doing: str, share: float) -> None:
        percent = int(100 * share) if self._terminal else int(10 * share) * 10
        if (doing, percent) == self._shown:
            return
        if self._shown is None or doing != self._shown[0]:
            self._started = time.monotonic()
        self._shown = doing, percent
        spent_s = time.monotonic() - self._started
        left = (
            f", about {spent_s * (1 - share) / share:.0f} s left" if spent_s > 2 and share else ""
        )
        if self._terminal:
            bar = ("#" * int(_BAR_WIDTH * share)).ljust(_BAR_WIDTH, ".")
            print(f"\r\x1b[K{doing} [{bar}] {percent} %{left}", end="", file=sys.stderr, flush=True)
        elif percent:
            print(f"{doing}: {percent} %{left}", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._terminal and self._shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _summary(done: Replay, zone: ZoneInfo) -> Iterator[str]:
    def when(epoch_s: float) -> str:
        return f"{datetime.fromtimestamp(epoch_s, zone):%Y-%m-%d %H:%M:%S %Z}"

    recording = done.recording
    first, last = when(recording.spool.first), when(recording.spool.last)
    yield f"REPLAYED {recording.sources.readings}, from {first} to {last}"
    yield from (f"  {remark}" for remark in recording.remarks)
    for transfer in done.transfers:
        yield ""
        yield f"{transfer.id}: {transfer.title}, opened {when(transfer.opened)}"
        yield from (f"  {line}" for line in _about(transfer))
    yield ""
    if not done.transfers:
        yield "No transfer was found."
        for berth, conditions in done.waiting_for.items():
            yield from (f"  {berth} was still waiting until {one}" for one in conditions)
        return
    endings = Counter(map(_ending, done.transfers))
    counts = ", ".join(f"{count} {ending}" for ending, count in endings.items())
    yield f"{len(done.transfers)} transfer{'s' * (len(done.transfers) > 1)} replayed: {counts}."


def _ending(transfer: ReplayedTransfer) -> str:
    if transfer.aborted:
        return "aborted"
    if transfer.result is None or transfer.result["status"] == "withdrawn":
        return "left open"
    return transfer.result["quality"]


def _about(transfer: ReplayedTransfer) -> Iterator[str]:
    result, ending = transfer.result, _ending(transfer)
    if transfer.aborted:
        yield f"aborted: {transfer.aborted}"
    elif result is None or ending == "left open":
        yield "left open, with no result: the readings hold no closing survey for it"
        yield from (f"it was still waiting until {condition}" for condition in transfer.waiting_for)
    else:
        figure = (
            result["net_energy"] and f"{result['volume_m3']:,.3f} m³, {net_as_certified(result)}"
        )
        yield f"{ending}: {figure or 'no figure'}"
        yield from (f"warning: {warning}" for warning in result["warnings"])
        yield from (f"needs {need}" for need in result["needs"])
    if transfer.folder.is_dir():
        yield f"documents and evidence: {transfer.folder}"

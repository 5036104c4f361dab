"""`lng-edge transfer`: operators' actions on the running daemon, and past transfers."""

import argparse
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from edge.calc.analysis_sheet import read_results
from edge.calc.cargo_file import dump_json
from edge.cli import transfer_report
from edge.cli.signing import confirm_result
from edge.config.loading import data_dir_of
from edge.daemon.control import ask_daemon
from edge.inputs.documents import read_document
from edge.inputs.errors import InputError
from edge.journal.reader import JournalReader
from edge.transfer.report.views import transfer_view
from edge.transfer.setup.plan import PlanChanges

_QUERIES = {
    "status": "what each berth is doing now",
    "list": "past transfers, newest first",
    "show": "one transfer: surveys, analyses, actions, checks and result",
}
_ACTIONS = {
    "setup": "plan the next cargo",
    "amend": "correct the plan of a transfer that has opened",
    "survey": "take or retake a survey now",
    "manual": "enter readings by hand",
    "exclude": "leave an analysis out",
    "restore": "count an analysis that was left out",
    "lab": "enter laboratory results, or an agreed composition",
    "finalise": "make the result final",
    "abort": "give a transfer up; its records stay",
}
_REVIEWS = {
    "accept": "let a result become final though a check has failed",
    "confirm": "after a restore, confirm that an open transfer is still the same cargo",
    "ship-figures": "enter the ship's own figures, to be compared with ours",
    "countersign": "agree to the result on behalf of the other party",
}
_REPORTS: dict[str, Callable[[Any], None]] = {
    "status": transfer_report.print_status,
    "list": transfer_report.print_list,
    "show": transfer_report.print_transfer,
}
_SIGNING = ("countersign", "finalise")
_PAIRS = "NAME=VALUE"


def configure(parser: argparse.ArgumentParser) -> None:
    jobs = parser.add_subparsers(dest="job", required=True, metavar="JOB")
    made = {}
    for name, summary in (_QUERIES | _ACTIONS | _REVIEWS).items():
        made[name] = job = jobs.add_parser(name, help=summary, description=summary)
        job.add_argument("site", type=Path, metavar="SITE", help="the site file or its data folder")
        job.add_argument("--berth", help="needed only where there are several")
        if name in _QUERIES:
            job.add_argument("--json", action="store_true", help="print JSON")
            continue
        job.add_argument("--reason", required=True, help="why; it is recorded")
        job.add_argument("--by", help="who; by default the account that runs this")
        if name != "setup":
            job.add_argument("--transfer", metavar="ID", help="by default the berth's latest")
    made["list"].add_argument("--limit", type=int, default=50, metavar="N")
    made["show"].add_argument("id", nargs="?", metavar="ID", help="by default the latest")
    for name in ("setup", "amend"):
        _add_plan_options(made[name])
    for name in ("survey", "manual"):
        made[name].add_argument("survey", choices=("opening", "closing"))
    made["manual"].add_argument(
        "values", nargs="+", metavar=_PAIRS, help="such as 2.primary_mm=25310 or 1.probe3_c=none"
    )
    for name in ("exclude", "restore"):
        made[name].add_argument("analysis", type=int, metavar="N", help="its number in `show`")
    made["accept"].add_argument("check", metavar="CHECK", help="its name in `show`")
    made["accept"].add_argument(
        "--failure", metavar="ID", help="from `show`; refused if it has changed since"
    )
    made["ship-figures"].add_argument(
        "file", type=Path, metavar="FILE", help="a cargo file, in which any key may be left out"
    )
    for name in _SIGNING:
        seen = "the one that you saw, such as 1.2; at a terminal it is otherwise shown first"
        made[name].add_argument("--revision", metavar="R", help=seen)
    made["countersign"].add_argument("--party", required=True, help="whom you sign for")
    lab = made["lab"]
    sources = ("cylinder_1", "cylinder_2", "cylinder_3", "agreed")
    lab.add_argument("--source", choices=sources, default=sources[0])
    _add_table_option(lab, "--lng", "mol %%")
    _add_table_option(lab, "--return-gas", "mol %%")
    _add_table_option(lab, "--sulphur-mg-m3", "sulphur by compound")


def _add_plan_options(job: argparse.ArgumentParser) -> None:
    job.add_argument("--ship", metavar="FILE", help="from the site file's folder")
    job.add_argument("--contract", metavar="NAME", help="built in, or a file in that folder")
    job.add_argument("--operation", choices=("unload", "load", "cool_down"))
    job.add_argument("--reference", metavar="TEXT", help="the parties' name for the cargo")
    _add_table_option(job, "--load-port-composition", "mol %%")
    job.add_argument("--nominated-m3", metavar="M3")
    job.add_argument("--lines-full", choices=("never", "opening", "closing", "both"))
    job.add_argument("--lines-volume-m3", metavar="M3")
    job.add_argument("--engine-gas", choices=("meter", "flat", "none"))
    job.add_argument("--engine-gas-permission", metavar="TEXT", help="the buyer's reference")
    job.add_argument(
        "--shore-isolated",
        action=argparse.BooleanOptionalAction,
        help="the shore tanks take or give nothing but this cargo, so they can check it",
    )


def _add_table_option(job: argparse.ArgumentParser, flag: str, what: str) -> None:
    job.add_argument(
        flag, nargs="+", metavar=_PAIRS, help=f"{what}; or one CSV, XLSX, TOML or JSON file"
    )


def main(args: argparse.Namespace) -> int:
    data_dir = data_dir_of(args.site)
    if args.job not in _QUERIES:
        action = _action(args)
        if (
            args.job in _SIGNING
            and not args.revision
            and sys.stdin.isatty()
            and sys.stdout.isatty()
        ):
            action |= confirm_result(data_dir, args.job, args.transfer, args.berth)
        print(transfer_report.plain(ask_daemon(data_dir, dump_json({"act": action}))))
        return 0
    found = _query(args, data_dir)
    if args.json:
        print(json.dumps(found))
    else:
        _REPORTS[args.job](found)
    return 0


def _query(args: argparse.Namespace, data_dir: Path) -> Any:
    if args.job == "status":
        lives = ask_daemon(data_dir, '{"status": true}')
        return [live for live in lives if args.berth in (None, live["berth"])]
    with JournalReader(data_dir) as reader:
        if args.job == "list":
            return reader.transfers(args.berth, limit=min(args.limit, 10**9))
        latest = (
            [args.id] if args.id else [one["id"] for one in reader.transfers(args.berth, limit=1)]
        )
        if not latest:
            raise InputError("there has been no transfer yet")
        transfer = reader.transfer(latest[0])
        last = reader.last()
        marks = {"replayed": True} if last and last.replayed else {}
        ended = transfer.released or marks
        return transfer_view(transfer, transfer.changed if ended else time.time()) | marks


def _action(args: argparse.Namespace) -> dict[str, Any]:
    given = {
        key: _table(value, key) if isinstance(value, list) else value
        for key, value in vars(args).items()
        if value is not None and key not in ("command", "job", "site", "file")
    }
    if args.job == "ship-figures":
        given["figures"] = read_document(args.file)
    if args.job in ("setup", "amend"):
        given["cargo"] = {key: given.pop(key) for key in PlanChanges.model_fields if key in given}
    return {"action": args.job.replace("-", "_"), **given}


def _table(words: list[str], key: str) -> dict[str, Any]:
    if len(words) == 1 and "=" not in words[0]:
        if key == "values":
            return read_document(Path(words[0]))
        return read_results(Path(words[0]), of_components=key != "sulphur_mg_m3")
    table: dict[str, Any] = {}
    for word in words:
        name, equals, value = (part.strip() for part in word.rpartition("="))
        if not equals or not name:
            raise InputError(f"{word!r} must be written {_PAIRS}")
        if name in table:
            raise InputError(f"{name!r} is given twice")
        table[name] = None if value.lower() == "none" else value
    return table

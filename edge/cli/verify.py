"""`lng-edge verify`: check and recalculate an evidence bundle."""

import argparse
import io
import json
import signal
import sys
from _thread import interrupt_main
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Timer
from time import monotonic
from typing import Any

from edge.evidence.archive import MAX_ARCHIVE_BYTES
from edge.evidence.bundle import BUNDLE_FILE
from edge.evidence.keys import pinned_fingerprint
from edge.evidence.verification import Verified, verify
from edge.inputs.errors import InputError, located
from edge.inputs.text import printable, read_bytes
from edge.messages.figures import certified_net

TIME_LIMIT_S = 120.0
_MAX_PROBLEMS = 30


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bundle", type=Path, metavar="BUNDLE", help=f"an {BUNDLE_FILE}")
    add(
        "--key",
        metavar="FINGERPRINT|FILE",
        help="fail unless this key signed it; `lng-edge journal key` shows it on the gateway",
    )
    add("--json", action="store_true", help="print one line of JSON, with the certificate")


def main(args: argparse.Namespace) -> int:
    try:
        with located("--key"):
            pinned = None if args.key is None else pinned_fingerprint(args.key)
        if args.bundle.is_dir():
            raise InputError(f"{args.bundle}: is a folder; give the file {BUNDLE_FILE} itself")
        data = read_bytes(args.bundle, MAX_ARCHIVE_BYTES)
        with located(args.bundle), time_limit():
            verified = verify(data, pinned)
    except InputError as error:
        shown, more = error.problems[:_MAX_PROBLEMS], len(error.problems) - _MAX_PROBLEMS
        rest = [f"and {more} more problems"] if more > 0 else []
        raise InputError(*(printable(f"{line:.1000}") for line in shown), *rest) from None
    if args.json:
        print(json.dumps(_as_json(verified)))
        return 0
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    print("\n".join(map(printable, _as_text(verified, args.bundle))))
    return 0


@contextmanager
def time_limit() -> Iterator[None]:
    """Records can be contrived to take days within every limit of size."""
    deadline = monotonic() + TIME_LIMIT_S
    timer = Timer(TIME_LIMIT_S, interrupt_main)
    # A job in the background starts with this signal ignored, and the timer would do nothing.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        timer.start()
        yield
    except KeyboardInterrupt:
        if monotonic() < deadline:
            raise
        raise InputError(f"was still not recalculated after {TIME_LIMIT_S:g} s") from None
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)


def _as_json(verified: Verified) -> dict[str, Any]:
    keys = ("ship", "contract", "operation", "reference", "net_energy", "certificate", "warnings")
    return {
        "verified": True,
        "fingerprint": verified.fingerprint,
        "pinned": verified.pinned,
        **verified.subject,
        "issued": verified.issued,
        "edition": verified.edition,
        **{key: verified.outcome.get(key) for key in keys},
        "remarks": verified.remarks,
    }


def _as_text(verified: Verified, path: Path) -> list[str]:
    about, outcome = verified.subject, verified.outcome
    assert outcome["certificate"]
    status = "final" if about["status"] == "final" else "PROVISIONAL"
    mark = ", SIMULATED: not a real cargo" if about["simulated"] else ""
    mark = ", REPLAYED: made from recorded readings" if about.get("replayed") else mark
    unpinned = "NOT PINNED: anyone can sign. Compare it with the terminal's, or give --key"
    rows = [
        ("Transfer", f"{about['transfer']} at {about['site']}"),
        ("Cargo", f"{outcome['ship']}, {outcome['operation']} under {outcome['contract']}"),
        ("Result", f"revision {about['revision']}, {status}{mark}"),
        ("Issued", verified.issued),
        ("Volume", f"{outcome['certificate'].get('volume_m3', outcome['volume_m3'])} m³"),
        ("Net energy", " ".join(certified_net(outcome))),
        ("Rules", f"edition {verified.edition}, with the constants that it was issued with"),
        ("Record", about["record_hash"]),
        ("Key", verified.fingerprint),
        ("", "the one that was pinned" if verified.pinned else unpinned),
        *(("Warning", warning) for warning in outcome["warnings"]),
        *(("Remark", remark) for remark in verified.remarks),
    ]
    return [
        f"{path}: verified" + ("" if verified.pinned else ", but the signer was NOT PINNED"),
        f"The signature holds for {verified.files} files, {verified.records} records are chained, "
        "and the raw readings give the figures of its JSON, CSV and PDF documents.",
        "",
        *(f"{label:<12}{value}" for label, value in rows),
    ]

"""`lng-edge reload`: have the running daemon read its site again, and say what came of it."""

import argparse
import json
import os
import signal
from contextlib import suppress
from pathlib import Path

from edge.config.loading import data_dir_of
from edge.daemon.control import NoDaemonError, ask_daemon
from edge.inputs.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG", help="the site file")


def main(args: argparse.Namespace) -> int:
    try:
        data_dir = data_dir_of(args.config)
    except InputError:
        _signal_service()
        raise
    request = {"reload": None if args.config.is_dir() else str(args.config.resolve())}
    try:
        print(ask_daemon(data_dir, json.dumps(request)))
    except NoDaemonError as error:
        _signal_service()
        raise InputError(f"{error}. A change of data_dir needs a restart") from None
    return 0


def _signal_service() -> None:
    """Where the file does not lead to the daemon, it must still refuse it and raise its alarm."""
    pid = os.environ.get("MAINPID", "")
    if pid.isdecimal() and int(pid) > 1:
        with suppress(OSError):
            os.kill(int(pid), signal.SIGHUP)

"""`lng-edge run`: the daemon, on the real clock only."""

import argparse
import asyncio
from pathlib import Path

from edge.daemon import interpreter
from edge.daemon.logs import start_logging


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", type=Path, metavar="CONFIG", help="the site file")
    parser.add_argument("--verbose", action="store_true", help="log analyses and flow steps too")


def main(args: argparse.Namespace) -> int:
    interpreter.before_imports()
    from edge.config.loading import load_site
    from edge.daemon.service import serve

    handler = start_logging(verbose=args.verbose)
    try:
        asyncio.run(serve(load_site(args.config, whatever_the_date=True), handler.tell_counts))
    finally:
        handler.tell_counts(after_s=0)
    return 0

"""The `lng-edge` command. Each subcommand is a module with `configure(parser)` and `main(args)`."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module

from edge import __version__
from edge.inputs.errors import InputError
from edge.startup import importing

COMMANDS = {
    "demo": "play a whole cargo: simulator, broker and daemon together",
    "run": "run the daemon on a site",
    "simulate": "serve the simulated instruments alone, for trying `run`",
    "replay": "play a historian's export through the whole life cycle",
    "init": "write an example site into a folder",
    "check": "validate a site without connecting",
    "reload": "have the running daemon read its site again",
    "probe": "read instruments once and show what they say",
    "calc": "calculate cargo files",
    "compare": "explain the difference between two results",
    "contracts": "list the built-in contracts, or show one",
    "ship": "draft a ship file from its tables and register list, or show a ship",
    "tables": "check a ship table, or look up a volume",
    "transfer": "act on the running daemon: cargoes, surveys, analyses, finalising",
    "verify": "check and recalculate an evidence bundle",
    "journal": "check, back up or restore the journal, or show the signing key",
    "audit": "list changes, actions, logins, restores and clock events",
    "export": "write trends or analyses as CSV",
    "users": "manage the logins of the control-room page",
    "schemas": "write the JSON Schemas of the MQTT payloads",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console without m³ must not end a command
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="lng-edge", description="LNG custody transfer.")
    parser.add_argument("--version", action="version", version=f"lng-edge {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=summary)
        # Only the chosen command is imported, so the daemon carries no other's libraries.
        if words[:1] == [name]:
            # The daemon runs for years, and a caller's process is not ours to tune.
            with importing() if argv is None and name != "run" else nullcontext():
                import_module(f"edge.cli.{name}").configure(subparser)
    args = parser.parse_args(words)
    if args.command is None:
        parser.print_help(sys.stderr)
        return 2
    try:
        status: int = import_module(f"edge.cli.{args.command}").main(args)
        sys.stdout.flush()
    except InputError as error:
        for problem in error.problems:
            print(f"lng-edge: {problem}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        # The reader left, as `head` does; keep Python from complaining at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"lng-edge: {place}{error.strerror or error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return status

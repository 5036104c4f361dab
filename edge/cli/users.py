"""`lng-edge users`: who may log in to the control-room page."""

import argparse
import sys
from getpass import getpass
from pathlib import Path
from typing import get_args

from edge.config.loading import data_dir_of
from edge.inputs.errors import InputError, located
from edge.inputs.text import decode
from edge.web.roles import Role
from edge.web.users import checked_name, known_name, read_users, remove_user, set_password, set_role

_JOBS = {
    "add": "add a user, or set a new password; it is asked for, or read from standard input",
    "role": "change a user's role",
    "remove": "remove a user, and end their sessions",
    "list": "print the users' names",
}
_MAX_INPUT_BYTES = 4096


def configure(parser: argparse.ArgumentParser) -> None:
    jobs = parser.add_subparsers(dest="job", required=True, metavar="JOB")
    for name, summary in _JOBS.items():
        job = jobs.add_parser(name, help=summary, description=summary)
        job.add_argument("site", type=Path, metavar="SITE", help="the site file or its data folder")
        if name != "list":
            job.add_argument("name", metavar="NAME", help="as it will stand in the records")
        if name == "list":
            job.add_argument("--roles", action="store_true", help="with each one's role")
        if name == "role":
            job.add_argument("role", choices=get_args(Role), type=str.lower)
        if name == "add":
            told = "by default approver for a new user"
            job.add_argument("--role", choices=get_args(Role), type=str.lower, help=told)
        if name in ("add", "role"):
            told = "the other party, if the user countersigns for it; empty for the site's own"
            job.add_argument("--party", metavar="NAME", help=told)


def main(args: argparse.Namespace) -> int:
    data_dir = data_dir_of(args.site)
    users = read_users(data_dir)
    if args.job == "list":
        for name in sorted(users, key=str.casefold):
            print(f"{name}\t{users[name].standing}" if args.roles else name)
        if not users:
            print(f"{data_dir} has no users yet", file=sys.stderr)
    elif args.job == "remove":
        remove_user(data_dir, args.name)
        print(f"removed {known_name(users, args.name)}")
    elif args.job == "role":
        set_role(data_dir, args.name, args.role, args.party)
        name = known_name(users, args.name) or args.name
        print(f"{name} is {read_users(data_dir)[name].standing}")
    else:
        name = checked_name(args.name)
        set_password(data_dir, name, _password(name), args.role, args.party)
        if known := known_name(users, name):
            print(f"changed the password of {known}")
        else:
            print(f"added {name} in {data_dir}, as {read_users(data_dir)[name].standing}")
    return 0


def _password(name: str) -> str:
    """Never an argument, which other accounts and the shell's history would see."""
    if not sys.stdin.isatty():
        with located("standard input"):
            return decode(sys.stdin.buffer.read(_MAX_INPUT_BYTES)).strip("\n")
    try:
        password = getpass(f"Password for {name}: ")
        if getpass("Again: ") != password:
            raise InputError("the two passwords differ")
    except EOFError:
        raise InputError("no password was given") from None
    return password

"""`lng-edge journal`: check it, back it up, or show the key that signs its evidence."""

import argparse
import os
from pathlib import Path

from edge.config.loading import data_dir_of
from edge.evidence.keys import KEY_FILE, fingerprint, public_key_pem
from edge.journal.backup import back_up
from edge.journal.chain import Entry
from edge.journal.reader import JournalReader
from edge.web.users import FILE_NAME as USERS_FILE


def configure(parser: argparse.ArgumentParser) -> None:
    jobs = parser.add_subparsers(dest="job", required=True, metavar="JOB")
    for name, summary in {
        "check": "check every record, link and stored file",
        "backup": "copy journal, documents, key and logins; safe while the daemon runs",
        "key": "print the public key that signs evidence, and its fingerprint",
    }.items():
        job = jobs.add_parser(name, help=summary, description=summary)
        job.add_argument("site", type=Path, metavar="SITE", help="the site file or its data folder")
        if name == "backup":
            job.add_argument("destination", type=Path, metavar="DIR", help="a new folder")


def main(args: argparse.Namespace) -> int:
    data_dir = data_dir_of(args.site)
    if args.job == "key":
        print(f"fingerprint: {fingerprint(data_dir)}\n{public_key_pem(data_dir).strip()}")
        return 0
    os.nice(10)  # a running daemon comes first
    if args.job == "backup":
        last = back_up(data_dir, args.destination, ("transfers", KEY_FILE, USERS_FILE))
        print(f"{args.destination}: backed up and checked, {_extent(last)}")
    else:
        with JournalReader(data_dir) as reader:
            print(f"{reader.path}: intact, {_extent(reader.check())}")
    return 0


def _extent(last: Entry | None) -> str:
    return f"{last.sequence} records, the last with hash {last.hash}" if last else "no records"

"""`lng-edge journal`: check, back up or restore it, or show the key that signs its evidence."""

import argparse
import json
import os
import pwd
import sys
from contextlib import suppress
from pathlib import Path

from edge.config.loading import data_dir_of
from edge.daemon.control import ask_daemon
from edge.evidence.key_files import KEY_FILE, PUBLIC_KEY_FILE, has_had_key, public_fingerprint
from edge.evidence.keys import fingerprint, public_key_pem, signing_key
from edge.inputs.errors import InputError, located
from edge.inputs.text import printable
from edge.journal.backup import back_up
from edge.journal.chain import Entry
from edge.journal.continuity import Heads, refuse_lost_tail
from edge.journal.reader import JournalReader
from edge.journal.restore import likely_owner, named_owner, restore
from edge.journal.schema import FILE_NAME
from edge.messages.payloads import timestamp
from edge.transfer.state import kinds
from edge.web.users import FILE_NAME as USERS_FILE

_JOBS = {
    "check": "check every record, link and stored file, and that none is missing from the end",
    "backup": "copy journal, documents, key and logins; safe while the daemon runs",
    "restore": "put a backup in place, for the daemon's account; stop the daemon first",
    "acknowledge": "clear the alarm of a restore, of another key, or of a clock that is right",
    "key": "print the public key that signs evidence, and its fingerprint",
}
_PRIVATE = {KEY_FILE: "the signing key", USERS_FILE: "the page's logins"}


def configure(parser: argparse.ArgumentParser) -> None:
    jobs = parser.add_subparsers(dest="job", required=True, metavar="JOB")
    add = {}
    for name, summary in _JOBS.items():
        add[name] = jobs.add_parser(name, help=summary, description=summary).add_argument
        add[name]("site", type=Path, metavar="SITE", help="the site file or its data folder")
    add["backup"]("destination", type=Path, metavar="DIR", help="a new folder")
    add["restore"]("backup", type=Path, metavar="DIR", help="the folder that `backup` made")
    add["restore"]("--owner", metavar="USER[:GROUP]", help="by default the data folder's")
    add["acknowledge"]("--reason", required=True, help="why; it is recorded")
    add["acknowledge"]("--by", help="who; by default the account that runs this")


def main(args: argparse.Namespace) -> int:
    # The folder that a restore is meant for may be the very thing that was lost.
    lost = args.job == "restore" and not args.site.suffix and not args.site.exists()
    data_dir = args.site if lost else data_dir_of(args.site)
    if args.job == "key":
        print(f"fingerprint: {fingerprint(data_dir)}\n{public_key_pem(data_dir).strip()}")
    elif args.job == "acknowledge":
        request = {"acknowledge": {"by": args.by, "reason": args.reason}}
        print(printable(ask_daemon(data_dir, json.dumps(request))))
    elif args.job == "restore":
        _restore(data_dir, args.backup, args.owner)
    else:
        os.nice(10)  # a running daemon comes first
        if args.job == "backup":
            _back_up(data_dir, args.destination)
        else:
            _check(data_dir)
    return 0


def _check(data_dir: Path) -> None:
    heads = Heads(data_dir)
    with JournalReader(data_dir) as reader:
        last = reader.check()
        unrecorded = refuse_lost_tail(heads, reader)
        restores = list(reader.select("WHERE kind = ? AND berth = ''", kinds.RESTORED))
        print(f"{reader.path}: intact, {_extent(reader, last)}")
    for record in (entry.record for entry in restores):
        print(printable(f"On {timestamp(record.time)}, {record.data['message']}."))
    if unrecorded:
        known = f", which had reached record {unrecorded.reached}" if unrecorded.reached else ""
        print(f"It is a copy of a journal{known}. A daemon that starts on it records a restore.")


def _back_up(data_dir: Path, destination: Path) -> None:
    if (data_dir / FILE_NAME).exists() and not (data_dir / PUBLIC_KEY_FILE).exists():
        _make_key_early(data_dir)
    secret = [name for name in _PRIVATE if _is_unreadable(data_dir / name)]
    names = [name for name in ("transfers", PUBLIC_KEY_FILE, *_PRIVATE) if name not in secret]
    last = back_up(data_dir, destination, names)
    with JournalReader(destination) as copy:
        print(f"{destination}: backed up and checked, {_extent(copy, last)}")
    for name in secret:
        _warn(f"the backup lacks {_PRIVATE[name]}, as this account may not read {name}")
    if KEY_FILE not in secret and not (destination / KEY_FILE).exists():
        _warn(f"the backup lacks the signing key, as {data_dir} has no {KEY_FILE}")


def _make_key_early(data_dir: Path) -> None:
    """A backup from before the first cargo must hold the key, or it would restore to another."""
    if os.geteuid() in (0, data_dir.stat().st_uid):
        with suppress(InputError, OSError):
            signing_key(data_dir)


def _restore(data_dir: Path, backup: Path, owner_name: str | None) -> None:
    with located("--owner"):
        owner = named_owner(owner_name) if owner_name else likely_owner(data_dir, backup)
    key_before = public_fingerprint(data_dir)
    # What the backup lacks stays as the gateway has it.
    names = ["transfers", *(name for name in _PRIVATE if (backup / name).exists())]
    keyless = not (data_dir / KEY_FILE).exists()
    if KEY_FILE in names or (keyless and (backup / PUBLIC_KEY_FILE).exists()):
        names.append(PUBLIC_KEY_FILE)
    account = os.environ.get("SUDO_USER") or _account(os.geteuid())
    last, set_aside = restore(backup, data_dir, names, _PRIVATE, owner, account)
    with JournalReader(data_dir) as reader:
        print(f"{data_dir}: restored and checked, {_extent(reader, last)}")
        waiting = [one["id"] for one in reader.transfers() if one["status"] == "open"]
    print(f"It belongs to {_account(data_dir.stat().st_uid)}.")
    if set_aside:
        print(f"What it held before is in {set_aside}.")
    for transfer in waiting:
        print(f"{transfer} was open. Start the daemon, then `transfer confirm` or `abort` it.")
    _tell_of_key(data_dir, key_before)


def _tell_of_key(data_dir: Path, before: str) -> None:
    if not has_had_key(data_dir):
        _warn("the backup holds no signing key, so a new one will be made. Nobody has pinned it")
        return
    try:
        restored = fingerprint(data_dir)
    except InputError as error:
        _warn(f"no evidence can be signed: {error}")
        return
    print(f"The signing key is {restored}.")
    if before not in ("", restored):
        _warn(f"that is another signing key than the folder had, which was {before}")


def _is_unreadable(path: Path) -> bool:
    return path.exists() and not os.access(path, os.R_OK)


def _account(uid: int) -> str:
    with suppress(KeyError):
        return pwd.getpwuid(uid).pw_name
    return f"uid {uid}"


def _warn(words: str) -> None:
    print(f"lng-edge: warning: {words}", file=sys.stderr)


def _extent(reader: JournalReader, last: Entry | None) -> str:
    if last is None:
        return "no records"
    return f"{reader.count(last.sequence)} records, the last with hash {last.hash}"

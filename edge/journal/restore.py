"""Putting a backup in the place of a data folder's records, for the daemon's account to use."""

import grp
import os
import pwd
import shutil
from collections.abc import Collection, Iterator
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import NamedTuple

from edge.inputs.errors import InputError
from edge.journal.backup import copy_tree, sync_path, sync_tree
from edge.journal.chain import Entry
from edge.journal.continuity import Heads, refuse_lost_tail
from edge.journal.head import HEAD_FILE, head_paths, write_head
from edge.journal.reader import JournalReader
from edge.journal.schema import FILE_NAME
from edge.journal.writer import lock_folder

SERVICE_ACCOUNT = "lng-edge"
_JOURNAL_FILES = (FILE_NAME, f"{FILE_NAME}-wal", f"{FILE_NAME}-shm", f"{FILE_NAME}-journal")


class Owner(NamedTuple):
    uid: int
    gid: int


class Restored(NamedTuple):
    last: Entry | None
    set_aside: Path | None
    """Where the records that were replaced are kept."""


def restore(
    backup: Path,
    data_dir: Path,
    names: Collection[str],
    private: Collection[str],
    owner: Owner | None,
    by: str,
) -> Restored:
    """Replace the journal and `names` with the backup's. The `private` are for the owner alone.

    It all happens inside the data folder, which may be a mount point, and nothing is deleted.
    """
    if data_dir.resolve() == backup.resolve():
        raise InputError(f"{backup}: is the data folder itself, and not a backup of it")
    heads = Heads(backup)
    with ExitStack() as stack:
        reader = stack.enter_context(JournalReader(backup))
        refuse_lost_tail(heads, reader)
        data_dir.mkdir(mode=0o750, parents=True, exist_ok=True)
        stack.enter_context(lock_folder(data_dir, "stop the daemon first"))
        staged = data_dir / ".restoring"
        shutil.rmtree(staged, ignore_errors=True)
        stack.callback(shutil.rmtree, staged, ignore_errors=True)
        staged.mkdir(mode=0o700)
        last = reader.check()
        for name in names:
            copy_tree(backup / name, staged / name)
        reader.copy_to(staged / FILE_NAME)
        head = heads.merged().model_copy(update={"origin": "restore", "restored_by": by})
        write_head(staged / HEAD_FILE, head.after(last) if last else head)
        _set_modes(staged, private)
        if owner:
            _hand_over(data_dir, owner)
        sync_tree(staged)
        # The journal leaves first and arrives last, so a daemon never starts on half of each.
        set_aside = _set_aside(data_dir, [*_JOURNAL_FILES, HEAD_FILE, *names])
        for path in sorted(staged.iterdir(), key=lambda path: path.name == FILE_NAME):
            path.rename(data_dir / path.name)
        for folder in (data_dir, data_dir.absolute().parent):
            sync_path(folder)
    return Restored(last, set_aside)


def _set_aside(data_dir: Path, names: Collection[str]) -> Path | None:
    present = [name for name in names if os.path.lexists(data_dir / name)]
    if not present:
        return None
    places = (data_dir / f"replaced-{datetime.now(UTC):%Y%m%d}-{n}" for n in count(1))
    place = next(place for place in places if not place.exists())
    place.mkdir(mode=0o750)
    for name in present:
        (data_dir / name).rename(place / name)
    sync_path(place)
    return place


def _set_modes(folder: Path, private: Collection[str]) -> None:
    """A backup that was kept on a memory stick has lost its own."""
    for path in folder.rglob("*"):
        final = "revisions" in path.relative_to(folder).parts
        file_mode = 0o600 if path.name in private else 0o440 if final else 0o640
        path.chmod(0o750 if path.is_dir() else file_mode)


def _hand_over(data_dir: Path, owner: Owner) -> None:
    outer = head_paths(data_dir)[1].parent
    with suppress(OSError):
        outer.mkdir(mode=0o750)  # the daemon may have no right to make it
    for folder in (data_dir, outer):
        if folder.is_dir():
            os.chown(folder, *owner)
            for _, folders, files, descriptor in os.fwalk(folder.resolve()):
                for name in (*folders, *files):
                    os.chown(name, *owner, dir_fd=descriptor, follow_symlinks=False)


def named_owner(text: str) -> Owner:
    """From USER or USER:GROUP, each a name or a number."""
    user, _, group = text.partition(":")
    try:
        if user.isdecimal() and group.isdecimal():
            return Owner(int(user), int(group))
        account = pwd.getpwuid(int(user)) if user.isdecimal() else pwd.getpwnam(user)
        if not group:
            return Owner(account.pw_uid, account.pw_gid)
        return Owner(
            account.pw_uid, int(group) if group.isdecimal() else grp.getgrnam(group).gr_gid
        )
    except (KeyError, OverflowError):
        raise InputError(f"there is no such account or group: {text!r:.60}") from None


def likely_owner(data_dir: Path, backup: Path) -> Owner | None:
    """The daemon's account, as far as root can tell it. Anybody else keeps what they write."""
    if os.geteuid() != 0:
        return None
    return next((owner for owner in _owners(data_dir, backup) if owner.uid != 0), None)


def _owners(data_dir: Path, backup: Path) -> Iterator[Owner]:
    def of(*paths: Path) -> Iterator[Owner]:
        for status in (path.stat() for path in paths if path.exists()):
            yield Owner(status.st_uid, status.st_gid)

    yield from of(data_dir, head_paths(data_dir)[1].parent, data_dir.absolute().parent)
    with suppress(InputError):
        yield named_owner(SERVICE_ACCOUNT)
    yield from of(backup / FILE_NAME)

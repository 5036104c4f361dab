"""Which transfers' folders are behind the journal. Light enough for the daemon to import."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from edge.documents.stages import DOCUMENTED_KINDS
from edge.journal.reader import JournalReader

STAMP_FILE = ".written.json"
_STAMP_VERSION = 1


class Stamp(NamedTuple):
    """Written last, so a folder that has one is complete up to that record."""

    record_hash: str
    files: tuple[str, ...]


def transfer_folder(data_dir: Path, transfer_id: str) -> Path:
    return data_dir / "transfers" / transfer_id


def stamp_bytes(record_hash: str, files: Iterable[str]) -> bytes:
    stamp = {"version": _STAMP_VERSION, "record_hash": record_hash, "files": sorted(files)}
    return json.dumps(stamp).encode()


def read_stamp(folder: Path) -> Stamp | None:
    try:
        stamp = json.loads((folder / STAMP_FILE).read_bytes())
        return Stamp(str(stamp["record_hash"]), tuple(map(str, stamp["files"])))
    except (OSError, ValueError, KeyError, TypeError):
        return None


def is_current(folder: Path, record_hash: str) -> bool:
    stamp = read_stamp(folder)
    if stamp is None or stamp.record_hash != record_hash:
        return False
    return all(os.access(f"{folder}/{name}", os.F_OK) for name in stamp.files)


def overdue(reader: JournalReader) -> list[str]:
    """Oldest first. No record is parsed and no transfer replayed."""
    kinds = ", ".join("?" * len(DOCUMENTED_KINDS))
    query = (
        "SELECT transfer, hash FROM records WHERE sequence IN (SELECT max(sequence) FROM records "
        f"WHERE kind IN ({kinds}) AND transfer != '' GROUP BY transfer) ORDER BY sequence"
    )
    return [
        transfer_id
        for transfer_id, record_hash in list(reader.rows(query, *DOCUMENTED_KINDS))
        if not is_current(transfer_folder(reader.path.parent, transfer_id), record_hash)
    ]

"""One replay from end to end, in a data folder of its own."""

import json
import os
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

from edge.config.loading import Site
from edge.documents.backlog import overdue, transfer_folder
from edge.documents.folder import update_folder
from edge.inputs.errors import InputError
from edge.journal.head import head_paths, read_head
from edge.journal.reader import JournalReader
from edge.journal.schema import FILE_NAME
from edge.journal.writer import JournalWriter
from edge.messages.payloads import ResultMessage
from edge.replay.player import Player
from edge.replay.recording import Progress, Recording, Sources, read_recording
from edge.replay.timed_sheet import Notation
from edge.transfer.state import kinds
from edge.transfer.state.records import Record


@dataclass(frozen=True)
class ReplayedTransfer:
    id: str
    title: str
    opened: float
    folder: Path
    result: ResultMessage | None
    """Its last `result` payload."""
    aborted: str
    waiting_for: list[str]
    """What it lacked when the readings ended, if it held its berth then."""


@dataclass(frozen=True)
class Replay:
    recording: Recording
    transfers: list[ReplayedTransfer]
    waiting_for: dict[str, list[str]]
    """By berth: what the next survey lacked when the readings ended."""


def replay(
    site: Site, sources: Sources, notation: Notation, data_dir: Path, progress: Progress
) -> Replay:
    _check_folder(site, data_dir)
    # Beside the records, since a gateway's temporary folder is often in its memory.
    beside = next(folder for folder in (data_dir, *data_dir.absolute().parents) if folder.exists())
    if not (beside.is_dir() and os.access(beside, os.W_OK)):
        raise InputError(f"--data-dir: {beside} is not a folder that can be written to")
    with TemporaryFile(dir=beside) as scratch:
        recording = read_recording(site, sources, notation, scratch, progress)
        settings = site.settings
        writer = JournalWriter(
            data_dir,
            settings.site,
            recording.berths,
            simulated=True,
            replayed=True,
            trend_limit_mib=settings.journal.trend_limit_mib,
        )
        with closing(writer):
            player = Player(site, recording, writer)
            player.play(progress)
            writer.reserve.spend()
    waiting_for = {
        name: [item["condition"] for item in live["waiting_for"] if not item["met"]]
        for name, live in player.lives.items()
    }
    holding = {live["transfer_id"]: waiting_for[name] for name, live in player.lives.items()}
    with JournalReader(data_dir) as reader:
        due, transfers = overdue(reader), _transfers(reader, data_dir, holding)
    for count, transfer_id in enumerate(due):
        progress("Writing documents", count / len(due))
        update_folder(data_dir, transfer_id, settings.documents.languages)
    return Replay(recording, transfers, waiting_for)


def _check_folder(site: Site, data_dir: Path) -> None:
    if data_dir.resolve().is_relative_to(site.settings.data_dir.resolve()):
        raise InputError(
            f"--data-dir: {data_dir} is, or is inside, the data folder of {site.path}; "
            "a replay is never mixed with real records"
        )
    for folder in data_dir.resolve().parents:
        if (folder / FILE_NAME).exists():
            raise InputError(
                f"--data-dir: {data_dir} is inside the data folder {folder}; a replay is never "
                "mixed with other records"
            )
    if data_dir.exists() and (not data_dir.is_dir() or any(data_dir.iterdir())):
        raise InputError(
            f"--data-dir: {data_dir} is not an empty folder; a replay is never mixed with other "
            "records, and nothing is overwritten"
        )
    if (head := read_head(head_paths(data_dir)[1])) and not head.simulated:
        raise InputError(f"--data-dir: {data_dir} has held real records; use another folder")


def _title(opened: Record) -> str:
    setup = kinds.stored_setup(opened)
    assert setup is not None
    return f"{setup['plan']['operation']} of {setup['ship_name']} under {setup['contract_name']}"


def _transfers(
    reader: JournalReader, data_dir: Path, holding: dict[str | None, list[str]]
) -> list[ReplayedTransfer]:
    announced = reader.rows("SELECT payload FROM outbox WHERE topic = 'result' ORDER BY position")
    payloads = (json.loads(payload) for (payload,) in announced)
    results = {payload["transfer_id"]: payload for payload in payloads}

    def of_kind(kind: str) -> list[Record]:
        return [entry.record for entry in reader.select("WHERE kind = ? ORDER BY sequence", kind)]

    aborted = {record.transfer: record.data["message"] for record in of_kind(kinds.ABORTED)}
    return [
        ReplayedTransfer(
            id=opened.transfer,
            title=_title(opened),
            opened=opened.time,
            folder=transfer_folder(data_dir, opened.transfer),
            result=results.get(opened.transfer),
            aborted=aborted.get(opened.transfer, ""),
            waiting_for=holding.get(opened.transfer, []),
        )
        for opened in of_kind(kinds.OPENED)
    ]

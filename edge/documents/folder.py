"""A transfer's folder, brought up to date with the journal."""

import fcntl
import os
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from edge.documents.backlog import (
    STAMP_FILE,
    is_current,
    read_stamp,
    stamp_bytes,
    transfer_folder,
)
from edge.documents.papers import is_own_paper, papers
from edge.documents.stages import current_entries, final_entries, last_documented
from edge.evidence.bundle import BUNDLE_FILE, make_bundle
from edge.evidence.dossier import Dossier
from edge.evidence.durable import make_folder, replace_files, sync_folder, write_synced
from edge.evidence.keys import fingerprint_of, signing_key
from edge.inputs.errors import InputError
from edge.journal.chain import Entry
from edge.journal.reader import JournalReader

_REVISIONS = "revisions"


def update_folder(data_dir: Path, transfer_id: str, languages: Sequence[str]) -> None:
    """Safe to repeat, and to kill at any moment."""
    folder = transfer_folder(data_dir, transfer_id)
    with JournalReader(data_dir) as reader:
        reader.entries(transfer_id)  # no folder is made for a transfer that does not exist
        make_folder(folder)
        with _locked(folder):
            entries = reader.entries(transfer_id)
            if not is_current(folder, last_documented(entries).hash):
                _Update(reader, folder, languages).run(entries)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The worker of a daemon that was killed may still be at work."""
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


class _Update:
    """Holds the dossiers already replayed while one transfer's folder is brought up to date."""

    def __init__(self, reader: JournalReader, folder: Path, languages: Sequence[str]) -> None:
        self._reader = reader
        self._folder = folder
        self._languages = languages
        self._dossiers: list[Dossier] = []

    def run(self, entries: Sequence[Entry]) -> None:
        folder, finals = self._folder, final_entries(entries)
        current = current_entries(entries)
        for draft in folder.glob(".*.part"):
            draft.unlink()
        stamp = read_stamp(folder)
        try:
            # First, since from here on the last final result may be only in `revisions`.
            for number, own in finals.items():
                self._keep_revision(number, own)
            files = self._current_files(current, finals)
            self._remove_papers(keep=files)
            replace_files(folder, files)
        except Exception:
            if stamp is None or stamp.record_hash != last_documented(entries).hash:
                self._fall_back(current)
            raise
        kept = [*files, *(f"{_REVISIONS}/{number}" for number in finals)]
        replace_files(folder, {STAMP_FILE: stamp_bytes(last_documented(entries).hash, kept)})

    def _dossier(self, entries: Sequence[Entry]) -> Dossier:
        known = [dossier.transfer.setup for dossier in self._dossiers]
        self._dossiers.append(Dossier.of(entries, self._reader.file, known))
        return self._dossiers[-1]

    def _signed_papers(self, dossier: Dossier) -> dict[str, bytes]:
        if dossier.recorded is None:
            return papers(dossier, self._languages)
        key = signing_key(self._reader.path.parent)
        files = papers(dossier, self._languages, fingerprint_of(key.public_key()))
        return {**files, BUNDLE_FILE: make_bundle(dossier, files, key)}

    def _keep_revision(self, number: int, entries: Sequence[Entry]) -> None:
        """It appears whole, by one rename, and is never written again."""
        place = self._folder / _REVISIONS / str(number)
        if place.exists():
            stamp = read_stamp(place)
            if stamp and stamp.record_hash != entries[-1].hash:
                raise InputError(
                    f"{place}: holds a final result that this journal does not have. "
                    "Move that folder to a safe place"
                )
            return
        files = self._signed_papers(self._dossier(entries))
        draft = place.with_name(f".{number}.part")
        shutil.rmtree(draft, ignore_errors=True)
        make_folder(draft)
        for name, data in {**files, STAMP_FILE: stamp_bytes(entries[-1].hash, files)}.items():
            write_synced(draft / name, data, 0o444)
        sync_folder(draft)
        draft.rename(place)
        sync_folder(place.parent)

    def _current_files(
        self, entries: Sequence[Entry], finals: Mapping[int, Sequence[Entry]]
    ) -> dict[str, bytes]:
        for number, own in finals.items():
            place = self._folder / _REVISIONS / str(number)
            if own[-1] is entries[-1] and is_current(place, own[-1].hash):
                stamp = read_stamp(place)
                assert stamp is not None
                return {name: (place / name).read_bytes() for name in stamp.files}
        dossier = self._dossier(entries)
        if dossier.recorded is None:
            # A withdrawn certificate goes at once, not only when the rest has been drawn up.
            self._withdraw()
        return self._signed_papers(dossier)

    def _remove_papers(self, keep: Collection[str]) -> None:
        for path in self._folder.iterdir():
            if is_own_paper(path.name) and path.name not in keep:
                path.unlink()
        sync_folder(self._folder)

    def _withdraw(self) -> None:
        self._remove_papers(keep=[path.name for path in self._folder.glob("opening-survey.*")])

    def _fall_back(self, entries: Sequence[Entry]) -> None:
        """What is out of date must go. A waiting ship still gets whatever needs no key."""
        (self._folder / STAMP_FILE).unlink(missing_ok=True)
        self._withdraw()
        replace_files(self._folder, papers(self._dossier(entries), self._languages))

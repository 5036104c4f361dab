"""The certificate's account of what it was calculated with, and of what had been changed."""

from edge.documents.content_types import InputFile, ListedChange
from edge.evidence.dossier import Dossier
from edge.messages.payloads import timestamp
from edge.transfer.setup.cargo_setup import digest


def input_files(dossier: Dossier) -> list[InputFile]:
    setup = dossier.transfer.setup
    contract, tables = setup.contract, setup.ship.files
    return [
        InputFile(role="contract", name=contract.name, sha256=digest(setup.contract_source)),
        *(InputFile(role="constants", name=n, sha256=digest(d)) for n, d in contract.files.items()),
        *(InputFile(role="ship", name=name, sha256=digest(data)) for name, data in tables.items()),
    ]


def listed_changes(dossier: Dossier) -> list[ListedChange] | None:
    changes = dossier.transfer.provenance.changes
    if not (changes or dossier.transfer.checked):
        return None
    return [
        ListedChange(
            time=timestamp(one["time"]),
            subject=one["subject"],
            key=one["key"],
            old=one["old"],
            new=one["new"],
        )
        for one in changes
    ]

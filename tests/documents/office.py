"""A quay whose records go into a real journal, and the documents that come of them."""

import io
import json
from contextlib import closing
from dataclasses import replace

from pypdf import PdfReader

from edge.documents.backlog import transfer_folder
from edge.documents.folder import update_folder
from edge.documents.papers import papers
from edge.documents.stages import current_entries
from edge.evidence.dossier import Dossier
from edge.journal.reader import JournalReader
from edge.journal.writer import Batch, JournalWriter
from tests.transfer.quay import Quay
from tests.transfer.shared_start import played_once


class Office(Quay):
    def __init__(self, data_dir, simulated=True, time_zone="UTC", **terms):
        super().__init__(**terms)
        self.data_dir, self.simulated, self.taken = data_dir, simulated, 0
        rules = self.setup.rules.model_copy(update={"time_zone": time_zone})
        self.setup = self.berth.state.default = replace(self.setup, rules=rules)

    @property
    def folder(self):
        return transfer_folder(self.data_dir, self.transfer.id)

    def writer(self):
        return JournalWriter(self.data_dir, "port", ["jetty"], simulated=self.simulated)

    def take(self):
        new, self.taken = self.records[self.taken :], len(self.records)
        return new

    def commit(self, trend=()):
        with closing(self.writer()) as writer:
            writer.write(Batch(self.take(), list(trend)))

    def file_away(self, *languages):
        """Do what the worker does, and return the names in the transfer's folder."""
        self.commit()
        update_folder(self.data_dir, self.transfer.id, languages or ["en"])
        return {path.name for path in self.folder.iterdir() if not path.name.startswith(".")}

    def papers(self, *languages):
        self.commit()
        with JournalReader(self.data_dir) as reader:
            dossier = Dossier.of(current_entries(reader.entries(self.transfer.id)), reader.file)
            return papers(dossier, languages or ["en"])

    def json(self, name):
        return json.loads((self.folder / name).read_bytes())


@played_once
def _unfiled_cargo(hours, *, return_gas, **terms):
    office = Office(None, **terms)
    if not return_gas:
        del office.analysers["vapour"]
    office.whole_cargo(hours)
    return office


def closed_cargo(data_dir, hours=3, **terms):
    """Its return gas is not analysed, which the default contract does not ask for."""
    office = _unfiled_cargo(hours, return_gas=False, **terms)
    office.data_dir = data_dir
    return office


def short_cargo(data_dir, **terms):
    """Half an hour's pumping, under a contract that accepts so few analyses."""
    office = _unfiled_cargo(0.5, return_gas=True, contract="elengy-2016", **terms)
    office.data_dir = data_dir
    return office


def pages_of(pdf):
    """Each page's text, with any run of spaces and line ends as one space."""
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def text_of(pdf):
    return " ".join(pages_of(pdf))

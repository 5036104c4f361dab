"""What a release stored opens, whole, in every later one."""

import lzma
from contextlib import closing
from pathlib import Path

import pytest

from edge.journal.chain import FORMAT
from edge.journal.reader import JournalReader
from edge.journal.schema import FILE_NAME, VERSION
from edge.journal.writer import Batch, JournalWriter
from edge.transfer.result.outcome import outcome
from tests.transfer.quay import Quay

JOURNALS = sorted(Path(__file__).with_name("released").glob("journal-*.sqlite.xz"))


def test_this_release_has_left_a_journal():
    assert f"journal-{VERSION}-records-{FORMAT}.sqlite.xz" in [path.name for path in JOURNALS]


@pytest.mark.parametrize("kept", JOURNALS, ids=lambda path: path.name)
def test_a_released_journal_gives_its_results_and_goes_on(tmp_path, kept):
    (tmp_path / FILE_NAME).write_bytes(lzma.decompress(kept.read_bytes()))
    quay = Quay(level_mm=17000)
    with closing(JournalWriter(tmp_path, "port", ["jetty"], simulated=True)) as writer:
        with JournalReader(tmp_path) as reader:
            flowing, final = reader.transfers()
            assert (final["status"], final["revision"], flowing["status"]) == ("final", 2, "open")
            past = reader.transfer(final["id"])
            assert outcome(past)["certificate"] == past.results[-1].data["outcome"]["certificate"]
            (point,) = reader.trend(flowing["id"])
            assert reader.outbox("jetty")
            quay.berth.state.resume([one.record for one in reader.to_resume("jetty")], reader.file)
            quay.berth.recall(reader.memo("jetty"))
        quay.time, quay.signals["arms_connected"] = int(point.time), True
        quay.pump(0.5)
        live = quay.settle()
        writer.write(Batch(quay.records))
    assert (live["transfer_id"], live["phase"]) == (flowing["id"], "provisional")
    assert (live["volume_m3"], live["contract"]) == (18000, "elengy-2016")
    with JournalReader(tmp_path) as reader:
        assert reader.check().record.transfer == flowing["id"]

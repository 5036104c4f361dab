import asyncio
import json
import sqlite3
from contextlib import closing

import pytest

from edge.inputs.errors import InputError
from edge.journal.backup import back_up
from edge.journal.reader import JournalReader
from edge.journal.recorder import Recorder
from edge.journal.rows import TrendPoint
from edge.journal.writer import Batch, JournalWriter
from edge.transfer.result.outcome import outcome
from edge.transfer.state.records import Record
from tests.support import lng_edge, until
from tests.transfer.quay import Quay


@pytest.fixture(scope="module")
def quay():
    quay = Quay()
    quay.whole_cargo(hours=3)
    quay.act("finalise")
    return quay


def writer_in(folder, simulated=True, **options):
    return closing(JournalWriter(folder, "port", ["jetty"], simulated=simulated, **options))


@pytest.fixture
def folder(tmp_path, quay):
    with writer_in(tmp_path / "data") as writer:
        writer.write(Batch(records=quay.records))
    return tmp_path / "data"


def note(message="something", size=0):
    return Record(1.0, "jetty", "", "note", {"message": message, "filler": "x" * size})


def tamper(folder, *statements):
    with closing(sqlite3.connect(folder / "journal.sqlite", isolation_level=None)) as database:
        for trigger in ("records_unchanged", "records_kept", "files_unchanged"):
            database.execute(f"DROP TRIGGER {trigger}")
        for statement in statements:
            database.execute(statement)


def test_a_transfer_is_rebuilt_from_the_journal_alone(folder, quay):
    with JournalReader(folder) as reader:
        assert reader.check().sequence == len(quay.records)
        [summary] = reader.transfers()
        assert (summary["status"], summary["volume_m3"]) == ("final", 36000)
        assert outcome(reader.transfer(summary["id"])) == outcome(quay.transfer)


def test_every_announcement_is_queued_with_its_record(folder, quay):
    with JournalReader(folder) as reader:
        messages = reader.outbox("jetty", limit=1000)
    assert len(messages) == len(quay.records) - len(quay.of_kind("flow"))
    assert len({json.loads(message.payload)["id"] for message in messages}) == len(messages)
    topics = {"event", "snapshot/opening", "snapshot/closing", "result"}
    assert {message.topic for message in messages} == topics


@pytest.mark.parametrize(
    "statement", ["UPDATE records SET kind = 'note'", "DELETE FROM records", "DELETE FROM files"]
)
def test_the_journal_is_append_only(folder, statement):
    with writer_in(folder) as writer, pytest.raises(sqlite3.Error, match="append-only"):
        writer.database.execute(statement)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE records SET body = replace(body, '25000', '25001') WHERE kind = 'survey'",
        "UPDATE records SET transfer = 'other' WHERE kind = 'survey'",
        "UPDATE records SET body = '[' WHERE sequence = 9",
        "DELETE FROM records WHERE sequence = 9",
        "UPDATE files SET deflated = x'00'",
    ],
)
def test_any_change_is_found(folder, statement):
    tamper(folder, statement)
    checked = lng_edge("journal", "check", folder)
    assert checked.returncode == 1
    assert "journal.sqlite: the journal is damaged" in checked.stderr


@pytest.mark.parametrize(
    ("damage", "refusal"),
    [
        (lambda data: b"not a database" * 400, "damaged"),
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: data[:4096] + b"\xff" * (len(data) - 4096), "damaged"),
        (lambda data: data[:63] + b"\x09" + data[64:], "version 9"),
        (lambda data: b"", "missing or empty"),
    ],
)
def test_a_damaged_journal_is_refused_and_left_as_found(folder, damage, refusal):
    (folder / "transfers" / "earlier").mkdir(parents=True)
    path = folder / "journal.sqlite"
    path.write_bytes(found := damage(path.read_bytes()))
    with pytest.raises(InputError, match=refusal):
        writer_in(folder)
    assert path.read_bytes() == found


def test_a_folder_has_one_writer(folder):
    with writer_in(folder), pytest.raises(InputError, match="another lng-edge"):
        writer_in(folder)


def test_simulated_and_real_records_never_mix(folder):
    with pytest.raises(InputError, match="holds simulated records"):
        writer_in(folder, simulated=False)


def test_a_commit_that_landed_but_reported_failure_is_not_doubled(folder):
    with writer_in(folder) as writer:
        landed = writer.write(Batch(records=[note("first")]))
        writer._attempted = landed
        entries = writer.write(Batch(records=[note("first"), note("second")]))
    with JournalReader(folder) as reader:
        assert list(reader.select("WHERE kind = 'note'")) == entries
    assert len(entries) == 2


def test_the_trend_keeps_its_size_limit_and_records_stay(folder, quay):
    points = [TrendPoint.of(float(second), quay.live) for second in range(30000)]
    before = (folder / "journal.sqlite").stat().st_size
    with writer_in(folder, trend_limit_mib=1) as writer:
        for start in range(0, len(points), 500):
            writer.write(Batch(trend=points[start : start + 500]))
    assert (folder / "journal.sqlite").stat().st_size - before <= 2**20
    with JournalReader(folder) as reader:
        assert reader.trend(quay.transfer.id)[-1] == points[-1]
        assert reader.check().sequence == len(quay.records)


async def test_a_full_disk_is_told_and_loses_nothing(folder):
    writer = JournalWriter(folder, "port", ["jetty"], simulated=True)
    recorder, heard = Recorder(writer), []
    recorder.listeners.append(heard.extend)
    running = asyncio.create_task(recorder.run())
    writer.database.execute("PRAGMA max_page_count = 1")
    recorder.submit([note("first", size=100000)])
    with pytest.raises(InputError, match=r"waiting in memory.*disk is full"):
        await recorder.synced()
    recorder.submit([note("second")])
    assert not heard
    assert not (folder / "reserve").exists()
    writer.database.execute("PRAGMA max_page_count = 1000000")
    await until(lambda: len(heard) == 2)
    assert ([entry.record.data["message"] for entry in heard], recorder.problem) == (
        ["first", "second"],
        "",
    )
    running.cancel()
    await recorder.close()


async def test_closing_stores_what_was_still_waiting(folder, quay):
    recorder = Recorder(JournalWriter(folder, "port", ["jetty"], simulated=True))
    running = asyncio.create_task(recorder.run())
    recorder.submit([note("under way")])
    await asyncio.sleep(0)
    recorder.submit([note("waiting")])
    recorder.add_trend(point := TrendPoint.of(1.0, quay.live))
    assert await recorder.trend(quay.transfer.id) == [point]
    running.cancel()
    await recorder.close()
    with JournalReader(folder) as reader:
        assert len(list(reader.select("WHERE kind = 'note'"))) == 2
        assert reader.trend(quay.transfer.id) == [point]


async def test_a_backup_taken_while_writing_is_a_whole_data_folder(folder, tmp_path, quay):
    (folder / "key").write_text("secret")
    with writer_in(folder) as writer:
        backup = asyncio.create_task(
            asyncio.to_thread(back_up, folder, tmp_path / "copy", ["key", "absent"])
        )
        while not backup.done():
            writer.write(Batch(records=[note()]))
            await asyncio.sleep(0)
    assert backup.result().sequence >= len(quay.records)
    assert (tmp_path / "copy" / "key").read_text() == "secret"
    with writer_in(tmp_path / "copy") as restored:
        assert restored.write(Batch(records=[note()]))[0].previous == backup.result().hash
    with pytest.raises(InputError, match="exists already"):
        back_up(folder, tmp_path / "copy", [])

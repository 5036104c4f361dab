"""The buffer's file."""

import random
import resource
import shutil
import sqlite3
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.outputs.broker.store import DiskError, SampleStore


def lines(start, end, size=0):
    return [b"%d " % n + random.Random(n).randbytes(size).hex().encode() for n in range(start, end)]


def drain(store):
    found = []
    while some := store.oldest(16):
        found += some
        store.discard(len(some))
    return found


@pytest.fixture
def store(tmp_path):
    with closing(SampleStore(tmp_path / "backfill" / "b.sqlite", 2**26)) as opened:
        yield opened


def reopened(store):
    store.close()
    new = SampleStore(store.path, 2**26)
    new.resume()
    return new


@contextmanager
def no_writes():
    """The kernel refuses every write to a file, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.sampled_from(["add", "take", "restart"]), st.integers(1, 130))))
def test_it_is_a_queue(steps):
    with tempfile.TemporaryDirectory() as folder:
        store, waiting, made = SampleStore(Path(folder, "b.sqlite"), 2**26), [], 0
        for step, count in steps:
            if step == "add":
                store.append(new := lines(made, made + count))
                waiting, made = waiting + new, made + count
            elif step == "take" and waiting:
                some = store.oldest(count)
                assert some
                assert some == waiting[: len(some)]
                store.discard(len(some))
                waiting = waiting[len(some) :]
            elif step == "restart":
                store = reopened(store)
            assert (store.depth, store.path.exists()) == (len(waiting), bool(waiting))
        assert drain(store) == waiting
        assert not list(Path(folder).iterdir())


def test_a_full_disk_loses_nothing_and_does_not_stop_the_replay(store):
    store.append(lines(0, 200))
    with no_writes():
        with pytest.raises(DiskError):
            store.append(lines(200, 210))
        for _ in range(5):
            store.discard(len(store.oldest(16)))
    store.append(lines(200, 210))
    with closing(reopened(store)) as again:
        again.close()
        with no_writes():
            found = drain(again)
    assert found == lines(76, 210)
    assert not store.path.exists()


def test_reading_an_empty_buffer_makes_no_file(store):
    assert store.oldest(1) == []
    assert not store.path.parent.exists()


def test_it_leaves_the_last_of_the_disk_to_the_journal(store, monkeypatch):
    usage = shutil.disk_usage("/")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=100 * 2**20))
    for start in range(0, 1200, 100):
        store.append(lines(start, start + 100, 1000))
    assert store.size_bytes <= 2**20
    assert store.loss == "the disk is nearly full"
    assert drain(store) == lines(store.dropped, 1200, 1000)


def test_a_damaged_run_costs_only_itself(store):
    store.append(lines(0, 180))
    store.close()
    with closing(sqlite3.connect(store.path)) as database, database:
        database.execute("UPDATE runs SET deflated = substr(deflated, 1, 50) WHERE id = 2")
    store = reopened(store)
    assert drain(store) == lines(0, 60) + lines(120, 180)
    assert (store.dropped, store.loss) == (60, "part of the buffer was damaged")


@pytest.mark.parametrize("seed", range(25))
def test_random_damage_never_gives_a_false_sample(store, seed):
    kept = lines(0, 300, 20)
    store.append(kept)
    store.close()
    chance, data = random.Random(seed), bytearray(store.path.read_bytes())
    at = chance.randrange(len(data))
    data[at : at + 40] = chance.randbytes(40)
    store.path.write_bytes(data if seed % 5 else data[:at])
    store = reopened(store)
    found = drain(store)
    assert found == [line for line in kept if line in found]
    assert found == kept or store.losses
    store.append([b"new"])
    assert drain(store) == [b"new"]


def test_another_version_is_not_misread(store):
    store.append(lines(0, 5))
    store.close()
    with closing(sqlite3.connect(store.path)) as database:
        database.execute("PRAGMA user_version = 2")
    store = reopened(store)
    assert (store.depth, store.losses) == (0, 1)
    assert "not a buffer of version 1" in store.loss

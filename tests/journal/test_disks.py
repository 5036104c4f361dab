"""A journal on a disk that is really full or read-only, and read by another account."""

import asyncio
import os
import shutil
import subprocess
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from edge.cli import main
from edge.evidence.keys import KEY_FILE, fingerprint
from edge.inputs.errors import InputError
from edge.journal.recorder import Recorder
from edge.journal.writer import Batch, JournalWriter
from edge.transfer.state.records import Record
from tests.support import until
from tests.transfer.quay import Quay

pytestmark = pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to mount and to be another")
DAEMON, MEMBER, GROUP = 61001, 61002, 61000
NOTE = Record(1.0, "jetty", "", "note", {"message": "something"})


@pytest.fixture(scope="module")
def records():
    quay = Quay()
    quay.connect()
    return quay.records


@pytest.fixture
def disk():
    with TemporaryDirectory() as folder:
        if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=24m", "none", folder]).returncode:
            pytest.skip("this machine lets nobody mount a tmpfs")
        try:
            yield Path(folder)
        finally:
            subprocess.run(["umount", "--lazy", folder], check=True)


def writer_on(disk):
    return JournalWriter(disk / "data", "port", ["jetty"], simulated=True)


def fill(disk):
    with suppress(OSError), (disk / "filler").open("ab", buffering=0) as filler:
        while filler.write(bytes(2**16)):
            pass


def read_only_jobs(folder, copy):
    jobs = [["transfer", "list"], ["journal", "check"], ["audit"], ["journal", "key"]]
    statuses = [main([*job, str(folder)]) for job in jobs]
    return [*statuses, main(["journal", "backup", str(folder), str(copy)])]


@pytest.mark.parametrize("has_reserve", [True, False])
async def test_the_daemon_starts_on_a_full_disk_and_makes_its_reserve_again(
    disk, records, has_reserve
):
    with closing(writer_on(disk)) as writer:
        writer.write(Batch(records))
    reserve = disk / "data" / "reserve"
    if not has_reserve:
        reserve.unlink()
    fill(disk)
    assert main(["journal", "check", str(disk / "data")]) == 0
    recorder = Recorder(writer_on(disk))
    running = asyncio.create_task(recorder.run())
    recorder.submit([NOTE])
    await until(lambda: recorder.idle or recorder.problem)
    assert (recorder.idle, reserve.exists()) == (has_reserve, False)
    assert len(await recorder.read(lambda reader: reader.transfers())) == 1
    (disk / "filler").unlink()
    await until(lambda: recorder.idle and reserve.exists())
    running.cancel()
    await recorder.close()


@pytest.mark.parametrize("crashed", [False, True])
def test_a_read_only_disk_can_be_listed_checked_and_backed_up(
    disk, records, tmp_path, capsys, crashed
):
    with closing(writer_on(tmp_path if crashed else disk)) as writer:
        fingerprint(writer.data_dir)
        writer.write(Batch(records))
        if crashed:  # the records are still in the write-ahead log
            leave = shutil.ignore_patterns("*-shm", "reserve")
            shutil.copytree(writer.data_dir, disk / "data", ignore=leave)
    subprocess.run(["mount", "-o", "remount,ro", disk], check=True)
    assert read_only_jobs(disk / "data", tmp_path / "copy") == [0] * 5
    assert f"backed up and checked, {len(records)} records" in capsys.readouterr().out


@contextmanager
def account(uid):
    os.setresgid(GROUP, GROUP, 0)
    os.setresuid(uid, uid, 0)
    mask = os.umask(0o007)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)
        os.setresgid(0, 0, 0)
        os.umask(mask)


@pytest.mark.parametrize("mode", [0o750, 0o770])
def test_a_member_of_the_group_reads_while_the_daemon_is_stopped(disk, records, capsys, mode):
    # As root first, which also imports all that the other accounts may not be able to read.
    with closing(writer_on(disk / "rehearsal")) as writer:
        writer.write(Batch(records))
    read_only_jobs(writer.data_dir, disk / "rehearsed")
    shutil.rmtree(disk / "rehearsal")
    with account(DAEMON), closing(writer_on(disk)) as writer:
        fingerprint(writer.data_dir)
        writer.write(Batch(records))
    writer.data_dir.chmod(mode)
    before = set(writer.data_dir.iterdir())
    with account(MEMBER):
        assert read_only_jobs(writer.data_dir, disk / "copy") == [0] * 5
    assert (
        f"lacks the signing key, as this account may not read {KEY_FILE}" in capsys.readouterr().err
    )
    assert set(writer.data_dir.iterdir()) == before
    with pytest.raises(InputError, match="is missing"):
        fingerprint(disk / "copy")


def test_a_folder_that_root_copied_in_is_refused_with_the_remedy(disk, records):
    writer_on(disk).close()
    with account(DAEMON), pytest.raises(InputError, match=r"belongs to another account.*chown"):
        writer_on(disk)

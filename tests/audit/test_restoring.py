"""Backups put back, by the command and by hand, and journals that were cut short."""

import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from edge.cli import main
from edge.evidence.keys import KEY_FILE, PUBLIC_KEY_FILE, fingerprint
from edge.evidence.verification import verify
from edge.inputs.errors import InputError


def journal(job, gateway, *words):
    return main(["journal", job, str(gateway.config), *map(str, words)])


def take_backup(gateway, copy):
    assert journal("backup", gateway, copy) == 0


def take_released_backup(gateway, copy):
    take_backup(gateway, copy)
    for name in ("head.json", PUBLIC_KEY_FILE):
        (copy / name).unlink()


def take_plain_copy(gateway, copy):
    shutil.copytree(gateway.data_dir, copy)


def by_command(gateway, copy):
    assert journal("restore", gateway, copy) == 0


def by_hand(gateway, copy):
    shutil.rmtree(gateway.data_dir)
    shutil.copytree(copy, gateway.data_dir)


def on_another_gateway(gateway, copy):
    shutil.rmtree(gateway.folder / "data-head")
    by_hand(gateway, copy)


def over_the_folder(gateway, copy):
    for log in gateway.data_dir.glob("journal.sqlite-*"):
        log.unlink()
    shutil.copytree(copy, gateway.data_dir, dirs_exist_ok=True)


def cut_tail(gateway, records=3):
    with closing(sqlite3.connect(gateway.data_dir / "journal.sqlite")) as database:
        database.executescript(
            "DROP TRIGGER records_kept; DELETE FROM records "
            f"WHERE sequence > (SELECT max(sequence) FROM records) - {records}"
        )


@pytest.mark.parametrize(
    ("take", "put_back", "cause"),
    [
        (take_backup, by_command, "restore"),
        (take_backup, by_hand, "backup"),
        (take_released_backup, on_another_gateway, "backup"),
        (take_plain_copy, on_another_gateway, "copy"),
        (take_plain_copy, over_the_folder, "cut"),
    ],
)
async def test_a_restore_is_recorded_and_reuses_no_identity(
    gateway, tmp_path, take, put_back, cause
):
    await gateway.start()
    first = await gateway.open_cargo()
    await gateway.stop()
    take(gateway, tmp_path / "copy")
    kept = gateway.entries()[-1].sequence
    await gateway.start()
    await gateway.close_cargo()
    assert (await gateway.finalise())["revision"] == 1
    await gateway.sail()
    second = await gateway.open_cargo()
    await gateway.stop()
    reached = gateway.entries()[-1].sequence

    put_back(gateway, tmp_path / "copy")
    await gateway.start()
    restored = next(entry for entry in gateway.entries() if entry.sequence > kept)
    assert (restored.record.kind, restored.record.data["cause"]) == ("restored", cause)
    assert restored.sequence > reached
    assert ("journal.restored" in gateway.alarms) == (cause != "restore")
    # The second cargo is flowing, and the journal knows only the first one's opening survey.
    assert (gateway.live["transfer_id"], gateway.live["energy_mj"]) == (first, None)
    assert "must confirm" in gateway.alarms["confirm.jetty"]
    assert (await gateway.close_cargo())["certificate"] is None
    with pytest.raises(InputError, match="must confirm"):
        await gateway.act("finalise")
    await gateway.act("abort")
    await gateway.sail()
    gateway.elapsed_s -= 86000  # on the second cargo's day
    assert await gateway.open_cargo() not in (first, second)
    assert journal("check", gateway) == 0


async def test_each_restore_of_one_backup_gives_other_revisions(gateway, tmp_path):
    await gateway.start()
    past = (await gateway.cargo())["id"]
    await gateway.finalise()
    await gateway.sail()
    current = await gateway.open_cargo()
    take_backup(gateway, tmp_path / "copy")
    revisions, sequences = [], []
    for run in range(3):
        if run:
            await gateway.stop()
            by_hand(gateway, tmp_path / "copy")
            await gateway.start()
            await gateway.restart()
            await gateway.act("confirm", by="Ana")
        await gateway.close_cargo()
        if run == 1:
            assert gateway.certificate(current)["revision"] == 101
        await gateway.act("manual", transfer=past, survey="closing", values={"1.primary_mm": 24001})
        finals = [await gateway.finalise(one) for one in (past, current)]
        revisions.append([final["revision"] for final in finals])
        sequences += [entry.sequence for entry in gateway.entries("result")[-2:]]
    assert revisions == [[2, 1], [101, 101], [201, 201]]
    assert sequences == sorted(set(sequences))
    verified = verify((gateway.documents(current) / "evidence.zip").read_bytes())
    assert verified.subject["revision"] == 201
    assert "after the restore, Ana confirmed" in " ".join(verified.outcome["warnings"])
    with pytest.raises(InputError, match="not waiting to be confirmed"):
        await gateway.act("confirm")


async def test_a_restore_that_loses_nothing_skips_nothing(gateway, tmp_path):
    await gateway.start()
    await gateway.open_cargo()
    await gateway.stop()
    take_backup(gateway, tmp_path / "copy")
    by_command(gateway, tmp_path / "copy")
    await gateway.start()
    assert "no record was lost" in gateway.entries("restored")[0].record.data["message"]
    await gateway.act("confirm")
    assert (await gateway.close_cargo())["revision"] == 1
    assert gateway.entries()[-1].sequence == len(gateway.entries())


async def test_a_folder_that_was_moved_or_given_away_is_no_restore(gateway):
    await gateway.start()
    await gateway.open_cargo()
    await gateway.stop()
    gateway.data_dir = gateway.data_dir.rename(gateway.folder / "moved")
    gateway.edit("site.toml", "trial = true", 'trial = true\ndata_dir = "moved"')
    for path in gateway.data_dir.iterdir():
        path.chmod(0o660)
    await gateway.start()
    assert (gateway.entries("restored"), gateway.alarms) == ([], {})


@pytest.mark.parametrize("removed", [(), ("data/head.json",), ("data-head/head.json",)])
async def test_a_tail_that_was_cut_off_is_an_alarm_until_acknowledged(gateway, capsys, removed):
    await gateway.start()
    await gateway.stop()
    cut_tail(gateway, 1)
    for name in removed:
        (gateway.folder / name).unlink()
    assert journal("check", gateway) == 1
    assert "the journal's tail was cut off" in capsys.readouterr().err
    await gateway.start()
    await gateway.restart()
    assert "tail was cut off" in gateway.alarms["journal.restored"]
    assert journal("check", gateway) == 0
    assert "are missing" in capsys.readouterr().out
    assert "Ana acknowledged" in await gateway.daemon._audit.acknowledge("Ana", "it was a test")
    await gateway.restart()
    assert gateway.alarms == {}


async def test_documents_show_a_cut_in_a_folder_that_has_no_head(gateway):
    await gateway.start()
    gateway.documents((await gateway.cargo())["id"])
    await gateway.stop()
    cut_tail(gateway)
    for name in ("data/head.json", "data-head/head.json"):
        (gateway.folder / name).unlink()
    assert journal("check", gateway) == 1


async def test_a_cut_under_the_running_daemon_is_not_papered_over(gateway):
    await gateway.start()
    cut_tail(gateway)
    await gateway.open_cargo()
    assert "cut off while it was in use" in gateway.alarms["journal.cut"]
    assert journal("check", gateway) == 1


async def test_restore_refuses_a_running_daemon_and_a_damaged_backup(gateway, tmp_path, capsys):
    await gateway.start()
    take_backup(gateway, copy := tmp_path / "copy")
    assert journal("restore", gateway, copy) == 1
    assert "stop the daemon first" in capsys.readouterr().err
    await gateway.stop()
    before = gateway.entries()
    gateway.data_dir, own = copy, gateway.data_dir
    cut_tail(gateway, 1)
    gateway.data_dir = own
    for words, refusal in (
        ([copy], "tail was cut off"),
        ([tmp_path / "absent"], "there is no journal here"),
        ([own], "is the data folder itself"),
        ([copy, "--owner", "no-such-account"], "--owner: there is no such account"),
    ):
        assert journal("restore", gateway, *words) == 1
        assert refusal in capsys.readouterr().err
    assert gateway.entries() == before


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")
async def test_root_restores_for_the_daemons_account(gateway, tmp_path):
    await gateway.start()
    await gateway.stop()
    take_backup(gateway, copy := tmp_path / "copy")
    for path in copy.iterdir():
        path.chmod(0o777)  # as on a memory stick
    shutil.rmtree(gateway.data_dir)
    os.chown(gateway.folder, 1234, 1235)
    by_command(gateway, copy)
    paths = [gateway.data_dir, *gateway.data_dir.rglob("*"), gateway.folder / "data-head"]
    assert {(path.stat().st_uid, path.stat().st_gid) for path in paths} == {(1234, 1235)}
    modes = {path.name: path.stat().st_mode & 0o777 for path in paths}
    assert (modes[KEY_FILE], modes["journal.sqlite"]) == (0o600, 0o640)


async def test_a_backups_rename_is_synced(gateway, tmp_path, monkeypatch):
    await gateway.start()
    copy, synced = tmp_path / "new" / "copy", []

    def fsync(descriptor):
        synced.append((os.readlink(f"/proc/self/fd/{descriptor}"), copy.exists()))  # noqa: PTH115

    monkeypatch.setattr(os, "fsync", fsync)
    take_backup(gateway, copy)
    assert synced[-2:] == [(str(copy.parent), True), (str(tmp_path), True)]


async def test_a_missing_key_is_an_alarm_at_start_and_a_new_one_is_told(gateway):
    await gateway.start()
    first = fingerprint(gateway.data_dir)
    await gateway.restart()
    for name in (KEY_FILE, PUBLIC_KEY_FILE):
        (gateway.data_dir / name).unlink()
    await gateway.restart()
    assert "signing-key.pem: is missing" in gateway.alarms["documents"]
    with pytest.raises(InputError, match="is missing"):
        fingerprint(gateway.data_dir)
    (other := gateway.folder / "other").mkdir()
    second = fingerprint(other)
    shutil.copy(other / KEY_FILE, gateway.data_dir)
    assert journal("key", gateway) == 0
    await gateway.wait(45)
    assert gateway.alarms.keys() == {"signing_key"}
    assert f"was {first}, and is now {second}" in gateway.alarms["signing_key"]


async def test_a_backup_never_restores_to_a_new_key_in_silence(gateway, tmp_path, capsys):
    await gateway.start()
    await gateway.stop()
    take_backup(gateway, copy := tmp_path / "copy")
    pinned = fingerprint(gateway.data_dir)
    assert fingerprint(copy) == pinned  # though no cargo had needed one yet
    for name in (KEY_FILE, PUBLIC_KEY_FILE):
        (copy / name).unlink()
    by_command(gateway, copy)
    assert fingerprint(gateway.data_dir) == pinned
    shutil.rmtree(gateway.data_dir)
    by_command(gateway, copy)
    assert "holds no signing key" in capsys.readouterr().err
    await gateway.start()
    assert "had no signing key" in gateway.alarms["signing_key"]

import asyncio
import logging
import sqlite3
from contextlib import closing

import pytest

from edge.config.loading import load_site
from edge.daemon import outputs
from edge.daemon.daemon import Daemon
from edge.daemon.logs import CountingHandler
from edge.daemon.service import journal_problem
from edge.inputs.errors import InputError
from edge.simulator.cargo import Cargo
from edge.simulator.rig import Rig
from tests.support import until
from tests.support.boxsite import BoxSite

SMALL = Cargo(laden_m3=30000)


def alarms(live):
    return " | ".join(alarm["message"] for alarm in live["alarms"])


async def test_a_clock_step_is_an_alarm_and_a_doubt_and_disturbs_no_survey(tmp_path):
    async with Rig(tmp_path, cargo=SMALL) as rig:
        await rig.until(lambda live: (live["volume_m3"] or 0) > 5000)
        rig.plant._start -= 3600
        await rig.until(lambda live: "clock stepped by -3600 s" in alarms(live))
        live = await rig.play()
    assert live["volume_m3"] == pytest.approx(SMALL.volume_m3, abs=10)
    assert "the gateway's clock stepped by -3600 s during the transfer" in live["reasons"]


async def test_a_full_disk_stops_no_measuring_and_refuses_actions(tmp_path):
    async with Rig(tmp_path, cargo=SMALL) as rig:
        journal = rig.daemon.journal
        await journal.synced()
        journal._writer.database.execute("PRAGMA max_page_count = 1")
        await rig.until(lambda live: "disk is full" in alarms(live))
        with pytest.raises(InputError, match="disk is full"):
            await rig.act("abort")
        assert (await rig.play())["phase"] == "provisional"
        journal._writer.database.execute("PRAGMA max_page_count = 1000000")
        await until(lambda: not journal.problem)
        await journal.synced()
        [stored] = await journal.read(lambda reader: reader.transfers())
        assert stored["volume_m3"] == rig.live["volume_m3"]


async def test_damage_to_old_records_is_found_in_the_background(tmp_path):
    async with Rig(tmp_path) as rig:
        await rig.daemon.journal.synced()
        assert await journal_problem(rig.daemon) is None
        with closing(sqlite3.connect(rig.data_dir / "journal.sqlite")) as database:
            database.executescript("DROP TRIGGER records_unchanged; UPDATE records SET time = 0")
        assert "record 1 does not match its hash" in await journal_problem(rig.daemon)


async def test_a_restart_on_other_device_settings_is_a_doubt(tmp_path):
    async with Rig(tmp_path) as rig:
        await rig.until(lambda live: live["phase"] == "transferring")
        rig.site_file.write_text(rig.site_file.read_text().replace("max = 36000", "max = 37000"))
        await rig.restart()
        assert "the site's device settings were changed during the transfer" in rig.live["reasons"]


class Fragile:
    made = 0

    def __init__(self, _gateway, _settings):
        Fragile.made += 1
        self.heard = 0

    async def start(self): ...

    async def stop(self): ...

    def publish(self, _live):
        self.heard += 1

    async def run(self):
        if Fragile.made == 1:
            raise ZeroDivisionError
        await asyncio.Event().wait()


async def test_a_crashed_output_is_logged_and_restarted(tmp_path, monkeypatch, caplog):
    monkeypatch.setitem(outputs._CLASSES, "documents", f"{__name__}:Fragile")
    monkeypatch.setattr(outputs, "_RESTART_S", 0.01)
    async with Rig(tmp_path) as rig:
        await until(lambda: Fragile.made == 2 and rig.daemon.outputs["documents"])
        await rig.step()
        assert rig.daemon.outputs["documents"].heard
    assert "the documents output crashed" in caplog.text


async def test_a_crashed_journal_ends_the_daemon(tmp_path):
    with BoxSite(tmp_path) as site:
        site.write()
        async with Daemon(load_site(site.config)) as daemon:
            daemon.journal.listeners.append(lambda _: 1 / 0)
            with pytest.raises(ZeroDivisionError):
                await daemon.run()
            daemon.journal.listeners.pop()


async def test_two_berths_keep_their_own_transfers(tmp_path):
    def second_berth(site):
        site["berths"]["berth-2"] = {**site["berths"]["berth-1"], "contract": "elengy-2016"}

    async with Rig(tmp_path, edit=second_berth) as rig:
        await rig.until(lambda live: live["phase"] == "transferring")
        await rig.act("abort")
        await rig.step()
        other = rig.daemon.live("berth-2")
        assert (rig.live["transfer_id"], other["net_energy"]["unit"]) == (None, "kWh")
        with pytest.raises(InputError, match="name one of berth-1, berth-2"):
            await rig.act("abort", berth=None)


@pytest.mark.parametrize("ship", ["../ship.toml", "ships/../../ship.toml"])
async def test_an_operator_names_only_files_of_the_sites_folder(tmp_path, ship):
    async with Rig(tmp_path / "site") as rig:
        with pytest.raises(InputError, match="outside the site file's folder"):
            await rig.act("setup", cargo={"ship": ship})


def test_a_repeated_fault_is_logged_once_and_then_counted(capsys):
    handler = CountingHandler(journald=True)
    for _ in range(50):
        handler.handle(
            logging.LogRecord("edge", logging.WARNING, "", 0, "%s is down", ("gc",), None)
        )
    handler.tell_counts(after_s=0)
    first, second = capsys.readouterr().err.splitlines()
    assert first == "<4>gc is down"
    assert second.startswith("<4>gc is down (repeated 49 times")

"""Changes to what decides a figure: in the journal, in a check and on the next certificate."""

import threading

import pytest

from edge.transfer.setup.changes import changes_between
from tests.audit.gateway import failed_checks

LEVELS = 'unit = "mm"', 'unit = "mm", offset = -200'


def changes(gateway):
    return {
        (change["subject"], change["key"]): (change["old"], change["new"])
        for entry in gateway.entries()
        for change in entry.record.data.get("changes", ())
        if entry.record.kind != "opened"
    }


async def retake_closing(gateway):
    await gateway.act("survey", survey="closing")
    await gateway.wait(150)
    return await gateway.result()


async def test_a_reload_is_compared_with_the_record_off_the_loop(gateway, monkeypatch):
    def watched(*arguments):
        threads.append(threading.current_thread())
        return changes_between(*arguments)

    threads = []
    await gateway.start()
    monkeypatch.setattr("edge.daemon.audit.settings.changes_between", watched)
    gateway.edit("site.toml", *LEVELS)
    await gateway.reload()
    await gateway.wait(30)
    assert changes(gateway)["site", "devices.ship.points.t1_primary.offset"] == ("0", "-200")
    assert threads
    assert threading.current_thread() not in threads


async def test_a_closing_survey_that_is_retaken_with_other_settings_fails_a_check(gateway):
    await gateway.start()
    await gateway.open_cargo()
    gateway.edit("site.toml", *LEVELS)
    await gateway.reload()
    result = await gateway.close_cargo()
    assert (result["volume_m3"], "settings_unchanged" in failed_checks(result)) == (3000, False)
    await gateway.wait(600)
    await gateway.restart()
    await gateway.wait(600)
    assert await gateway.result() == result  # the step in the levels is no flow
    result = await retake_closing(gateway)
    assert result["volume_m3"] == 3600
    assert (
        "devices.ship.points.t1_primary.offset was not set at the opening and -200 at the closing"
    ) in failed_checks(result)["settings_unchanged"]
    gateway.edit("site.toml", *reversed(LEVELS))
    await gateway.reload()
    await gateway.wait(150)
    assert "settings_unchanged" not in failed_checks(await retake_closing(gateway))


async def test_a_change_in_the_middle_of_a_survey_is_seen(gateway):
    await gateway.start()
    await gateway.cargo()
    await gateway.act("survey", survey="closing")
    await gateway.wait(30)
    gateway.edit("site.toml", 'unit = "mm"', 'unit = "mm", offset = -5')
    await gateway.reload()
    await gateway.wait(150)
    assert "settings_unchanged" in failed_checks(await gateway.result())


@pytest.mark.parametrize(
    ("old", "new", "fails"),
    [
        ("timeout_s = 5", "timeout_s = 5\nunit_id = 2", True),
        ("timeout_s = 5", 'timeout_s = 6\ndescription = "the ship"', False),
        ('unit = "mm"', 'unit = "mm", scale = 1.00', False),
    ],
)
async def test_a_restart_in_mid_cargo_on_other_settings(gateway, old, new, fails):
    await gateway.start()
    await gateway.open_cargo()
    gateway.edit("site.toml", old, new)
    await gateway.restart()
    assert ("settings_unchanged" in failed_checks(await gateway.close_cargo())) == fails
    assert bool(changes(gateway)) == fails


async def test_every_kind_of_change_is_journalled_and_on_the_next_certificate(gateway):
    await gateway.start()
    first = (await gateway.cargo())["id"]
    await gateway.sail()
    await gateway.stop()
    gateway.edit("site.toml", "t1_primary = { address", "t1_primary = { scale = 1.0001, address")
    gateway.edit("volume.csv", "\n2000,3000.0\n", "\n2000,3000.5\n")
    gateway.edit("quick.toml", "gcv_mj_m3 = 37.706", "gcv_mj_m3 = 37.7")
    await gateway.start()
    gateway.edit("site.toml", "settling_s = 60", "settling_s = 75")
    await gateway.reload()
    gateway.edit("ship.toml", '"ship.t2_primary"', '"ship.t2_primary", offset_mm = 3')
    await gateway.act("setup", cargo={"ship": "ship.toml"})
    await gateway.wait(15)
    found = changes(gateway)
    old_table, new_table = found.pop(("ship Box", "volume.csv"))
    assert found == {
        ("site", "devices.ship.points.t1_primary.scale"): ("1", "1.0001"),
        ("ship Box", "volume.csv, line 4"): ("2000,3000.0", "2000,3000.5"),
        ("contract quick", "return_gas.gcv_mj_m3"): ("37.706", "37.7"),
        ("contract quick", "engine_gas.gcv_mj_m3"): ("37.706", "37.7"),
        ("site", "berths.jetty.thresholds.settling_s"): ("60", "75"),
        ("ship Box", "tanks.2.primary.offset_mm"): (None, "3"),
    }
    await gateway.restart()
    second = (await gateway.cargo())["id"]
    certificate = gateway.certificate(second)
    assert {(one["subject"], one["key"]) for one in certificate["changes"]} == changes(
        gateway
    ).keys()
    for transfer, table in ((gateway.certificate(first), old_table), (certificate, new_table)):
        assert table.removeprefix("sha256:") in [one["sha256"] for one in transfer["inputs"]]
    await gateway.sail()
    assert gateway.certificate((await gateway.cargo())["id"])["changes"] == []


async def test_an_amendment_records_what_it_changed(gateway):
    await gateway.start()
    await gateway.cargo()
    gateway.edit("volume.csv", "24000,36000.0", "24000,36001.0")
    await gateway.act("amend", cargo={"ship": "ship.toml", "lines_volume_m3": 70})
    found = changes(gateway)
    assert found["ship Box", "volume.csv, line 26"] == ("24000,36000.0", "24000,36001.0")
    assert found["plan", "lines_volume_m3"] == (None, "70")


async def test_going_back_to_the_tables_that_the_site_loaded_is_a_change_too(gateway):
    gateway.signals["arms_connected"] = False
    await gateway.start()
    gateway.edit("volume.csv", "\n2000,3000.0\n", "\n2000,3000.5\n")
    await gateway.act("setup", cargo={"ship": "ship.toml"})
    await gateway.cargo()
    await gateway.sail()
    await gateway.open_cargo()
    listed = [entry.record.data["changes"][-1]["new"] for entry in gateway.entries("opened")]
    assert listed == ["2000,3000.5", "2000,3000.0"]

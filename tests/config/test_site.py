import os
import re

import pytest

from edge.config.example import copy_example
from edge.config.loading import load_site
from edge.config.site import BerthSettings, JournalSettings, SiteSettings
from edge.inputs.errors import InputError
from edge.transfer.setup.thresholds import Signals, Thresholds
from tests.support import ROOT, lng_edge

SHIP = "ships/boreal-tern/ship.toml"


@pytest.fixture
def site(tmp_path):
    copy_example(tmp_path)
    return tmp_path / "site.toml"


def change(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def test_init_writes_a_site_that_checks_and_never_overwrites(tmp_path):
    assert lng_edge("init", "my site", cwd=tmp_path).returncode == 0
    checked = lng_edge("check", "my site/site.toml", cwd=tmp_path)
    assert (checked.returncode, "is valid" in checked.stdout) == (0, True)
    again = lng_edge("init", "my site", cwd=tmp_path)
    assert (again.returncode, "not an empty folder" in again.stderr) == (1, True)


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("cycle_s", "cycle", "site.toml: cycle: unknown key; did you mean 'cycle_s'?"),
        ("settling_s", "setling_s", "thresholds.setling_s: unknown key; did you mean 'settling_s'"),
        ("port = 15021", "prot = 15021", "devices.gc_duty.prot: unknown key; did you mean 'port'?"),
        ('site = "example"', 'site = "a/#"', "site: 'a/#' must be up to 40 letters"),
        ('"UTC"', '"Paris"', "time_zone: 'Paris' is not a time zone"),
        ('contract = "cfe"', 'contract = "cef"', "berths.berth-1.contract: "),
        ('operation = "unload"', 'operation = "load"', "berths.berth-1: "),
        ("methane = 98.01", "methane = 89.01", "load_port_composition: "),
        ('"terminal.arms_connected"', '"terminal.arms"', "did you mean 'arms_connected'?"),
        ('"terminal.arms_connected"', '"terminal.t101_level"', "is a length, and a state is"),
        ('"gc_standby"]', '"terminal"]', "there is no chromatograph 'terminal'"),
        ('"terminal.t101_level"', '"terminal.t101_probe1"', "shore_tanks.T-101."),
        ("cycle_s = 1", "cycle_s = 10", "need a cycle_s of a third of that"),
        ("[mqtt]", '[mqtt]\nusername = "u"\npassword = "p"', "a secret is not written here"),
        ("[mqtt]", '[mqtt]\nusername = "u"\npassword = { env = "NO_SUCH" }', "NO_SUCH is not set"),
        ('"mbar" }', '"mbarg", barometer = "termnal.air" }', "no device 'termnal'; did you mean"),
        ("[mqtt]", "[modbus_server]\nunit_ids.berth1 = 2\n[mqtt]", "did you mean 'berth-1'?"),
        ("version = 1", "version = 2", "version: should be 1"),
    ],
)
def test_a_slip_is_named_with_its_file_and_key(site, old, new, problem):
    change(site, old, new)
    with pytest.raises(InputError) as refusal:
        load_site(site)
    assert problem in str(refusal.value)
    assert all(line.startswith(str(site)) for line in refusal.value.problems)


def test_check_tells_every_problem_at_once(site):
    change(site, "cycle_s", "cycle")
    change(site, "port = 15021", "prot = 15021")
    change(site, '"terminal.arms_connected"', '"terminal.arms"')
    change(site, 'contract = "cfe"', 'contract = "cef"')
    change(site.parent / SHIP, 'point = "ctms.', 'point = "ctsm.')
    checked = lng_edge("check", site)
    assert checked.returncode == 1
    assert len(checked.stderr.splitlines()) == 5
    assert re.search(r"ship\.toml: .*no device 'ctsm'; did you mean 'ctms'", checked.stderr)


def test_the_daemon_refuses_a_defective_table(site):
    table = site.parent / "shore" / "t101-volume.csv"
    lines = table.read_text().splitlines()
    level, volume = lines[20].split(",")[:2]
    lines[20] = lines[20].replace(f"{level},{volume}", f"{level},9{volume}")
    table.write_text("\n".join(lines))
    ran = lng_edge("run", site)
    assert (ran.returncode, "line 21" in ran.stderr) == (1, True)
    assert not (site.parent / "data").exists()


def test_a_console_without_unicode_ends_no_command(site):
    checked = lng_edge("check", site, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert (checked.returncode, "158,400 m?" in checked.stdout) == (0, True)


def test_a_site_file_saved_by_windows_means_the_same(site):
    expected = load_site(site).settings
    text = site.read_text().replace("cycle_s", "Cycle_S").replace('"unload"', '"Unload"')
    site.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert load_site(site).settings == expected


def test_every_key_is_in_the_manual():
    manual = "".join(
        (ROOT / "docs" / page).read_text() for page in ("configuration.md", "custody.md")
    )
    models = (SiteSettings, BerthSettings, JournalSettings, Signals, Thresholds)
    keys = {key for model in models for key in model.model_fields}
    assert not {key for key in keys if not re.search(rf"`[\w.\[]*\b{key}\b", manual)}

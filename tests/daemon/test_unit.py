"""What the systemd unit runs and relies on, as far as it can be tried without booting it."""

import os
import shlex

import pytest

from edge.cli import main
from edge.config.loading import load_site
from edge.inputs.errors import InputError
from tests.support import ROOT, free_port, lng_edge, wait_until
from tests.support.boxsite import BoxSite

UNIT = (ROOT / "systemd" / "lng-edge.service").read_text().splitlines()


def setting(key):
    return [
        word
        for line in UNIT
        if line.startswith(f"{key}=")
        for word in shlex.split(line.partition("=")[2])
    ]


def test_the_usb_serial_drivers_are_loaded_first():
    for key in ("Wants", "After"):
        assert {"modprobe@usbserial.service", "modprobe@cdc_acm.service"} <= set(setting(key))


def test_the_units_reload_fails_whenever_the_daemon_refuses(tmp_path, capsys, monkeypatch):
    with BoxSite(tmp_path) as site:
        site.write(f"127.0.0.1:{free_port()}", cycle_s=0.3, interval_s=1, thresholds="")
        good = site.config.read_text()
        _, job, config = setting("ExecReload")
        assert config == setting("ExecStart")[-1]

        def reload(text):
            site.config.write_text(text)
            return main([job, str(site.config)]), "".join(capsys.readouterr())

        with site.run() as daemon:
            wait_until(lambda: "lng-edge" in site.log and "started" in site.log, 60)
            monkeypatch.setenv("MAINPID", str(daemon.pid))
            for refusals, (old, new, words) in enumerate(
                [
                    ("cycle_s", "cycel_s", "did you mean 'cycle_s'"),
                    ('"port"', '"other"', "a change of site needs a restart"),
                    ("[mqtt]", "[mqtt", "line 5"),
                    ("trial", 'data_dir = "elsewhere"\ntrial', "data_dir needs a restart"),
                ],
                1,
            ):
                status, said = reload(good.replace(old, new))
                assert (status, words in said) == (1, True), said
                wait_until(lambda n=refusals: site.log.count("old settings stay:\n") == n)
            status, said = reload(good)
            assert (status, said.startswith("reloaded")) == (0, True)
            (other := tmp_path / "copy.toml").write_text(good)
            assert "runs " in lng_edge("reload", other).stderr
    assert "Traceback" not in site.log


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.delenv("CREDENTIALS_DIRECTORY", raising=False)
    site = BoxSite(tmp_path)
    site.write()
    login = '[mqtt]\nusername = "lng"\npassword = { credential = "lng-edge_broker" }'
    site.config.write_text(site.config.read_text().replace("[mqtt]", login))
    return site.config


def test_check_reads_a_credential_where_the_unit_would(config, capsys):
    (folder := config.parent / "credentials").mkdir(0o700)
    assert main(["check", str(config)]) == 1
    assert f"{folder}/broker cannot be read" in capsys.readouterr().err
    (folder / "broker").write_text("s3cret\n")
    assert main(["check", str(config)]) == 0
    said = capsys.readouterr().out
    assert ("at its start, not at a reload" in said, "s3cret" in said) == (True, False)
    assert load_site(config).settings.mqtt.password.reveal() == "s3cret"


def test_a_credential_that_is_out_of_reach_stops_the_daemon_and_not_check(config, capsys):
    assert main(["check", str(config)]) == 0
    assert "only under systemd, so what needs it was not checked" in capsys.readouterr().out
    with pytest.raises(InputError, match="exists only under systemd"):
        load_site(config, whatever_the_date=True)


def test_a_credential_added_since_the_start_is_said_to_need_one(config, tmp_path, monkeypatch):
    monkeypatch.setitem(os.environ, "CREDENTIALS_DIRECTORY", str(tmp_path))
    with pytest.raises(InputError, match="only when the service starts"):
        load_site(config)
    (tmp_path / "lng-edge_broker").write_text("s3cret")
    assert load_site(config).settings.mqtt.password.reveal() == "s3cret"

"""The real `lng-edge run` process, on the real clock, with pymodbus and mosquitto."""

import json
import os
import signal
import socket
import subprocess

import pytest

from tests.support import ROOT, called, free_port, lng_edge, program, wait_until
from tests.support.boxsite import BoxSite
from tests.support.broker import Mosquitto, Subscriber
from tests.support.identities import create_identity

FULL_RATE_M3_H = 72000 * 3600 / 4  # the whole cargo in four seconds


@pytest.fixture
def site(tmp_path):
    with Mosquitto() as broker, Subscriber(broker) as heard, BoxSite(tmp_path) as site:
        site.write(broker.address)
        site.heard, site.broker = heard, broker
        yield site


def reach(site, phase):
    def there():
        payloads = (
            json.loads(p) for topic, p in site.heard.messages[::-1] if topic.endswith("/live")
        )
        live = next(payloads, None)
        return live if live and live["phase"] == phase else None

    return wait_until(there, within=60)


def events(site, kind):
    return [event for event in site.heard.json("event") if event["kind"] == kind]


def unload(site):
    reach(site, "transferring")
    site.pump(FULL_RATE_M3_H)
    return reach(site, "provisional")


def operate(site, job, *words):
    done = called("transfer", job, site.config, *words)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_cargo_is_measured_corrected_and_finalised_from_the_command_line(site):
    with site.run() as daemon:
        assert unload(site)["volume_m3"] == 72000
        assert "provisional" in operate(site, "status")
        refused = lng_edge("transfer", "finalise", site.config, "--reason", "agreed")
        assert (refused.returncode, "laboratory" in refused.stderr) == (1, True)
        lab = ("--lng", "CH4=93,5", "C2=6.5", "--sulphur-mg-m3", "H2S=0.1")
        operate(site, "lab", *lab, "--by", "chemist", "--reason", "cylinder 1")
        assert "final result, revision 1" in operate(site, "finalise", "--reason", "agreed")
        site.signals["arms_connected"] = False
        reach(site, "idle")
        operate(site, "setup", "--contract", "elengy-2016", "--reason", "next ship")
        operate(site, "manual", "closing", "1.primary_mm=1010", "--reason", "gauge offset")
        [listed] = json.loads(operate(site, "list", "--json"))
        assert (listed["status"], listed["revision"], listed["volume_m3"]) == (
            "provisional",
            2,
            71985,
        )
        shown = operate(site, "show")
        assert "chemist (account " in shown
        assert "71,985.000" in shown
        folder = site.data_dir / "transfers" / listed["id"]
        wait_until((folder / "revisions" / "1" / "evidence.zip").exists, within=60)
        assert (
            "backed up" in lng_edge("journal", "backup", site.config, site.folder / "copy").stdout
        )
        daemon.terminate()
        assert daemon.wait(5) == 0
    assert site.heard.json("result")[-1]["revision"] == 2
    assert "Traceback" not in site.log
    assert "no daemon is running" in called("transfer", "status", site.config).stderr


def test_a_second_daemon_on_the_folder_is_refused_and_harms_nothing(site):
    with site.run():
        reach(site, "transferring")
        second = lng_edge("run", site.config)
        assert (second.returncode, "another lng-edge" in second.stderr) == (1, True)
        assert "transferring" in operate(site, "status")


def test_a_reload_refuses_a_bad_file_and_holds_a_good_one_until_the_transfer_closes(site):
    with site.run() as daemon:
        reach(site, "transferring")
        good = site.config.read_text()
        site.config.write_text(good.replace("cycle_s", "cycel_s"))
        daemon.send_signal(signal.SIGHUP)
        [alarm] = wait_until(
            lambda: [e for e in events(site, "alarm") if e["details"]["key"] == "reload"]
        )
        assert "did you mean 'cycle_s'" in alarm["message"]
        site.config.write_text(good.replace('unit = "mm"', 'unit = "mm", scale = 0.5'))
        daemon.send_signal(signal.SIGHUP)
        assert "wait for jetty-" in wait_until(lambda: events(site, "reloaded"))[0]["message"]
        assert unload(site)["volume_m3"] == 72000
        wait_until(lambda: len(events(site, "reloaded")) == 2)
        wait_until(lambda: site.heard.json("live")[-1]["on_board_m3"] == 1500)
        assert site.heard.json("result")[-1]["volume_m3"] == 72000


def test_systemd_hears_ready_then_the_watchdog_then_stopping(site):
    address = f"lng-edge-test-{os.getpid()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{address}")
        systemd.settimeout(60)
        environment = {
            "NOTIFY_SOCKET": f"@{address}",
            "WATCHDOG_USEC": "400000",
            "JOURNAL_STREAM": "1:1",
        }
        with site.run(env=os.environ | environment) as daemon:
            assert [systemd.recv(99) for _ in range(3)] == [
                b"READY=1",
                b"WATCHDOG=1",
                b"WATCHDOG=1",
            ]
            daemon.terminate()
            while (said := systemd.recv(99)) == b"WATCHDOG=1":
                pass
            assert (said, daemon.wait(5)) == (b"STOPPING=1", 0)
    assert "<6>lng-edge stopped" in site.log.splitlines()


def test_the_unit_is_valid_and_confined(tmp_path):
    analyze = program("systemd-analyze", "systemd")
    unit = (ROOT / "systemd" / "lng-edge.service").read_text()
    # `verify` wants the command to exist, and here it is not installed under /opt.
    path = tmp_path / "lng-edge.service"
    path.write_text(unit.replace("/opt/lng-edge/current/bin/lng-edge", program("true")))
    verified = subprocess.run([analyze, "verify", path], capture_output=True, text=True)
    assert (verified.returncode, "lng-edge" in verified.stderr) == (0, False), verified.stderr
    scored = subprocess.run(
        [analyze, "security", "--offline=true", "--threshold=20", path], capture_output=True
    )
    assert scored.returncode == 0


def test_a_busy_port_or_an_expired_certificate_stops_no_later_start(site):
    busy = socket.create_server(("127.0.0.1", 0))
    modbus = f'[modbus_server]\nlisten = "127.0.0.1:{busy.getsockname()[1]}"\n'
    create_identity(site.folder / "own.pem", site.folder / "own.key", "urn:own", [], days=0)
    opcua = f"""[devices.dcs]
protocol = "opcua"
endpoint = "opc.tcp://127.0.0.1:{free_port()}"
certificate = "own.pem"
private_key = "own.key"
server_certificate = "own.pem"
points.air = {{ node = "ns=2;s=Air", unit = "mbar" }}
"""
    with busy:
        site.write(site.broker.address, extra=modbus)
        first = lng_edge("run", site.config)
        assert (first.returncode, "modbus_server.listen" in first.stderr) == (1, True)
        site.write(site.broker.address)
        with site.run():
            reach(site, "transferring")
        site.write(site.broker.address, extra=modbus + opcua)
        assert "expired" in called("check", site.config).stderr
        with site.run():
            wait_until(lambda: "output is down" in site.log and "dcs is offline" in site.log)
            site.pump(FULL_RATE_M3_H)
            assert reach(site, "provisional")["volume_m3"] == 72000

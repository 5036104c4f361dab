"""`simulate` on other ports, and the site that `init` writes to match."""

import asyncio
import shlex

import pytest

from edge.cli import main
from edge.config.example import Ports
from edge.config.loading import load_site
from tests.support import free_port


def ports_of(site_file):
    devices = load_site(site_file).all_devices()
    assert devices["gc_return"].endpoint == devices["terminal"].endpoint
    modbus = (devices[name].port for name in ("ctms", "gc_duty", "gc_standby"))
    return Ports(*modbus, int(devices["terminal"].endpoint.rpartition(":")[2]))


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--base-port 21000", (21000, 21001, 21002, 21003)),
        ("--base-port 21000 --terminal-port 4840", (21000, 21001, 21002, 4840)),
        ("--ctms-port 15021 --gc-duty-port 15020", (15021, 15020, 15022, 14840)),
        ("", (15020, 15021, 15022, 14840)),
    ],
)
def test_init_prints_the_simulate_command_that_matches_its_site(
    flags, expected, tmp_path, capsys, monkeypatch
):
    served = []
    monkeypatch.setattr(
        "edge.simulator.standalone.simulate",
        lambda _, ports: asyncio.sleep(0, served.append(ports)),
    )
    assert main(["init", str(tmp_path), *flags.split()]) == 0
    printed = next(line for line in capsys.readouterr().out.splitlines() if "edge simulate" in line)
    assert main(shlex.split(printed, comments=True)[1:]) == 0
    assert [ports_of(tmp_path / "site.toml")] == served == [expected]


def test_init_moves_the_page_and_the_broker_and_keeps_the_comments(tmp_path):
    page, broker = free_port(), free_port()
    assert main(["init", str(tmp_path), f"--http-port={page}", f"--mqtt-port={broker}"]) == 0
    text = (tmp_path / "site.toml").read_text()
    assert f'listen = "127.0.0.1:{page}"' in text and f'["127.0.0.1:{broker}"]' in text
    assert text.startswith("# An example site")


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--base-port 65533", "--base-port: 65533 is not between 1 and 65532"),
        ("--ctms-port 0", "--ctms-port: 0 is not between"),
        ("--terminal-port 15020", "cannot share port 15020"),
        ("--http-port 14840", "--http-port: 14840 is taken"),
    ],
)
def test_ports_that_cannot_work_are_refused_and_nothing_is_written(flags, said, tmp_path, capsys):
    assert main(["init", str(tmp_path), *flags.split()]) == 1
    assert said in capsys.readouterr().err and not list(tmp_path.iterdir())

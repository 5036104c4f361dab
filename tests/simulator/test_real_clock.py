"""`simulate` with `run` and `probe`. Only here does the daemon live on OPC UA subscriptions."""

import asyncio
import socket
import time
from contextlib import suppress

import pytest

from edge.cli import main
from edge.inputs.errors import InputError
from edge.messages.payloads import epoch_s
from edge.simulator.cargo import Cargo
from edge.simulator.ports import Ports
from edge.simulator.site import write_site
from edge.simulator.standalone import simulate
from tests.support import LNG_EDGE, free_port, listening, lng_edge, until
from tests.support.broker import Mosquitto, Subscriber


@pytest.fixture
async def ports():
    ports = Ports(*(free_port() for _ in Ports._fields))
    serving = asyncio.create_task(simulate(Cargo(), ports))
    await until(lambda: listening(ports.terminal))
    yield ports
    serving.cancel()
    with suppress(asyncio.CancelledError):
        await serving


async def test_the_example_site_reads_the_simulator(tmp_path, ports, capsys):
    def adapt(site):
        del site["web"]
        site["mqtt"]["brokers"] = [broker.address]
        site["cycle_s"] = 0.5
        for device in site["devices"].values():
            device["timeout_s"] = 20

    def shore_readings():
        tanks = (live["shore_tanks"][0] for live in heard.json("live"))
        return {tank["mass_kg"] for tank in tanks if tank["quality"] == "good"}

    with Mosquitto() as broker, Subscriber(broker) as heard:
        site = write_site(tmp_path, ports, adapt)
        probed = await asyncio.to_thread(lng_edge, "probe", site)
        assert (probed.returncode, probed.stderr) == (0, ""), probed.stdout
        assert "tank4_probe6" in probed.stdout and "t101_level" in probed.stdout
        daemon = await asyncio.create_subprocess_exec(*LNG_EDGE, "run", site)
        try:
            # The noise of the shore tank's instruments arrives only as data changes.
            await until(lambda: len(shore_readings()) >= 3, within=90)
            live = await until(lambda: [one for one in heard.json("live") if one["on_board_m3"]])
        finally:
            daemon.terminate()
            assert await daemon.wait() == 0
    assert live[-1]["on_board_m3"] == pytest.approx(155_928, abs=40)
    assert live[-1]["simulated"] and epoch_s(live[-1]["timestamp"]) == pytest.approx(
        time.time(), abs=120
    )
    assert "the ship is being read" in capsys.readouterr().out


@pytest.mark.parametrize("device", ["gc_standby", "terminal"])
async def test_a_busy_port_is_named_and_the_others_are_let_go(device):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        ports = Ports(ctms=free_port(), **{device: port})
        with pytest.raises(InputError, match=f"127.0.0.1:{port} is in use"):
            await simulate(Cargo(), ports)
    assert not listening(ports.ctms)


@pytest.mark.parametrize("speed", ["0", "101", "nan"])
def test_a_speed_out_of_range_is_refused(speed, capsys):
    assert main(["simulate", "--speed", speed]) == 1
    assert "--speed" in capsys.readouterr().err


@pytest.mark.parametrize("flag", ["--fast", "--speed=60", "--simulated", "--clock=simulated"])
def test_run_has_no_flag_for_simulated_time(flag, capsys):
    with pytest.raises(SystemExit):
        main(["run", "site.toml", flag])
    assert "unrecognized arguments" in capsys.readouterr().err


@pytest.mark.parametrize("key", ["speed", "simulated", "clock"])
def test_a_site_has_no_key_for_simulated_time(key, tmp_path, capsys):
    site = write_site(tmp_path, Ports(1, 2, 3, 4), lambda site: site.update({key: 60}))
    assert main(["check", str(site)]) == 1
    assert f"site.toml: {key}: " in capsys.readouterr().err

"""How long the cycle stands still while the daemon reloads, or reads a ship for an operator."""

import json
import shutil
import signal
import time
from itertools import pairwise

from edge.daemon.control import ask_daemon
from edge.messages.payloads import epoch_s
from tests.bench.meters import stand
from tests.bench.ship import add_corrections
from tests.support import free_port, listening, wait_until
from tests.transfer.quay import ship_text

CYCLE_S = 0.02


def write_ship(site, folder, step_mm):
    """Five tanks and twenty correction tables. It is one ship, whatever the step."""
    own = site.folder / folder
    own.mkdir()
    shutil.copy(site.folder / "volume.csv", own)
    (own / "ship.toml").write_text(ship_text(5, site.heights_mm))
    add_corrections(own / "ship.toml", step_mm)


def longest_stalls_ms():
    """The longest time between two cycles, less one cycle, while each job is done."""
    with stand(cycle_s=CYCLE_S) as bench:
        site = bench.site
        write_ship(site, "fine", step_mm=1)
        write_ship(site, "other", step_mm=2)
        # The same book with one figure corrected in each table, so that every line is compared.
        for table in shutil.copytree(site.folder / "fine", site.folder / "mended").glob("t*.csv"):
            table.write_text(table.read_text().replace("\n27000,", "\n27000.0,"))
        site.signals["arms_connected"] = False

        def act(action, ship=None):
            asked = {"action": action, "reason": "bench"}
            asked |= {"cargo": {"ship": f"{ship}/ship.toml"}} if ship else {}
            ask_daemon(site.data_dir, json.dumps({"act": asked}))

        def reload(text, is_done):
            site.config.write_text(text)
            daemon.send_signal(signal.SIGHUP)
            wait_until(is_done, within=60)

        def reload_with_ship():
            text = site.config.read_text().replace('"ship.toml"', '"other/ship.toml"')
            reload(text, lambda: "the reloaded settings are in force" in site.log)

        def reload_with_servers():
            opcua, page = free_port(), free_port()
            text = site.config.read_text()
            text += f'[opcua_server]\nendpoint = "opc.tcp://127.0.0.1:{opcua}"\n'
            text += f'[web]\nlisten = "127.0.0.1:{page}"\n[sparkplug]\n'
            reload(text, lambda: listening(opcua) and listening(page))

        def open_transfer():
            site.signals["arms_connected"] = True
            bench.start_cargo()

        jobs = {
            "nothing": lambda: time.sleep(3),
            "reload_ship": reload_with_ship,
            "setup": lambda: act("setup", "fine"),
            "opening": open_transfer,
            "amend": lambda: act("amend", "mended"),
            "reload_servers": reload_with_servers,
        }
        stalls_ms = {}
        with site.run() as daemon:
            wait_until(lambda: bench.live, within=60)
            for name, job in jobs.items():
                bench.timestamps.clear()
                time.sleep(0.2)
                job()
                time.sleep(1)
                times = list(map(epoch_s, bench.timestamps))
                stalls_ms[name] = round(1000 * (max(b - a for a, b in pairwise(times)) - CYCLE_S))
        return stalls_ms

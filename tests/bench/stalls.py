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


def longest_stalls_ms():
    """The longest time between two cycles, less one cycle, while each job is done."""
    with stand(cycle_s=CYCLE_S) as bench, bench.site.run() as daemon:
        site = bench.site
        for name in ("second", "third"):
            (site.folder / name).mkdir()
            shutil.copy(site.folder / "volume.csv", site.folder / name)
            (site.folder / name / "ship.toml").write_text(ship_text(5, site.heights_mm, name=name))
            add_corrections(site.folder / name / "ship.toml", step_mm=1 if name == "second" else 2)

        def act(action, ship):
            asked = {"action": action, "cargo": {"ship": f"{ship}/ship.toml"}, "reason": "bench"}
            ask_daemon(site.data_dir, json.dumps({"act": asked}))

        def reload_with_every_server():
            opcua, page = free_port(), free_port()
            with site.config.open("a") as config:
                config.write(f'[opcua_server]\nendpoint = "opc.tcp://127.0.0.1:{opcua}"\n')
                config.write(f'[web]\nlisten = "127.0.0.1:{page}"\n[sparkplug]\n')
            daemon.send_signal(signal.SIGHUP)
            wait_until(lambda: listening(opcua) and listening(page), within=60)

        jobs = {
            "nothing": lambda: time.sleep(3),
            "setup": lambda: act("setup", "second"),
            "amend": lambda: act("amend", "third"),
            "reload": reload_with_every_server,
        }
        bench.start_cargo()
        time.sleep(5)
        stalls_ms = {}
        for name, job in jobs.items():
            bench.timestamps.clear()
            time.sleep(0.2)
            job()
            time.sleep(1)
            times = list(map(epoch_s, bench.timestamps))
            stalls_ms[name] = round(1000 * (max(b - a for a, b in pairwise(times)) - CYCLE_S))
        return stalls_ms

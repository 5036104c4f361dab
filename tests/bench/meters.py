"""A daemon in mid-cargo, and what it costs: latency, processor time, memory and disk."""

import gc
import json
import os
import statistics
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import psutil

from tests.bench import floor
from tests.bench.ship import add_corrections
from tests.support import wait_until
from tests.support.boxsite import BoxSite
from tests.support.broker import Mosquitto, Subscriber

# Shortened so that the opening survey is over in 25 s. Each cycle then does more work, not less.
INTERVAL_S = 3
THRESHOLDS = "steady_s = 3\nflow_window_s = 30\nsettling_s = 1"
SPAN_S = 4 * INTERVAL_S


class Delay(NamedTuple):
    ms: float
    hindrances: dict[str, float]
    """What the machine did to the processes on its way, since the message before."""


class Stand:
    """The Modbus server, the broker, and a subscriber that times a message from its last reply."""

    def __init__(self, site, broker):
        self.site, self.broker = site, broker
        self.delays = {"daemon": [], "floor": []}
        self._watched, self._hindrances = {}, {}
        self.live, self.live_at = {}, 0
        self.timestamps = []

    def hear(self, _client, _userdata, packet):
        now = time.monotonic()
        if packet.topic == floor.TOPIC:
            self._note("floor", now - self.site.replied[floor.UNIT])
        elif packet.topic.endswith("/live"):
            self.live, self.live_at = json.loads(packet.payload), now
            self.timestamps.append(self.live["timestamp"])
            if self.live["energy_mj"]:
                self._note("daemon", now - self.site.replied[1])

    def _note(self, name, latency_s):
        if name in self._watched:
            now = hindrances(self._watched[name].pid, self.broker.process.pid, "self")
            before, self._hindrances[name] = self._hindrances.get(name), now
            since = {key: round(now[key] - before[key], 1) for key in before or ()}
            self.delays[name].append(Delay(1000 * latency_s, since))

    def start_cargo(self):
        wait_until(lambda: self.live.get("phase") == "transferring", within=180)
        self.site.signals["liquid_valves_closed"] = False
        self.site.pump(11000)

    def measure(self, seconds, during=time.sleep, **processes):
        """Each process's figures over the coming `seconds`."""
        gc.collect()
        gc.disable()  # a collection in this process would count as latency
        self.delays, self._watched = {name: [] for name in self.delays}, processes
        began, before = time.monotonic(), {name: cpu_s(one.pid) for name, one in processes.items()}
        during(seconds)
        elapsed_s = time.monotonic() - began
        self._watched, self._hindrances, figures = {}, {}, {}
        gc.enable()
        for name, process in processes.items():
            delays = sorted(self.delays[name], key=lambda one: one.ms)
            latencies, used_s = [one.ms for one in delays], cpu_s(process.pid) - before[name]
            figures[name] = {
                "latency_ms": round(statistics.median(latencies), 3),
                "p99_ms": round(latencies[int(0.99 * len(latencies))], 3),
                "slowest_ms": round(latencies[-1], 3),
                "at_the_slowest": delays[-1].hindrances,
                "cpu_percent": round(100 * used_s / elapsed_s, 4),
                "cpu_ms_a_cycle": round(1000 * used_s / len(delays), 2),
                "memory_mib": round(psutil.Process(process.pid).memory_info().rss / 2**20, 1),
                "messages": len(latencies),
            }
        return figures


def hindrances(*pids):
    """Totals of waits for a core, of pages read back from disk, and of time that the host took."""

    def field(path, index):
        return int(Path("/proc", path).read_text().rpartition(")")[2].split()[index])

    threads = (*(pid for pid in pids if pid != "self"), "thread-self")
    return {
        "no_core_ms": sum(field(f"{thread}/schedstat", 1) for thread in threads) / 1e6,
        "pages_from_disk": sum(field(f"{pid}/stat", 9) for pid in pids),
        "stolen_ms": 1000 * field("stat", 8) / os.sysconf("SC_CLK_TCK"),
    }


def cpu_s(pid):
    """Of all its threads, from the scheduler's nanoseconds: ticks of 10 ms are too coarse."""
    return (
        sum(
            int(path.read_text().split()[0])
            for path in Path(f"/proc/{pid}/task").glob("*/schedstat")
        )
        / 1e9
    )


@contextmanager
def stand(tanks=5, probes=16, cycle_s=1, usual=False):
    """By default 101 points, of which every analogue one but the engine meter changes each poll.

    With `usual`, the thresholds and the survey's reading interval are those that a site has.
    """
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="lng-edge-bench-")))
        broker = stack.enter_context(Mosquitto())
        site = stack.enter_context(BoxSite(folder, tanks, probes, noise=1))
        timing = (15, "") if usual else (INTERVAL_S, THRESHOLDS)
        site.write(broker.address, cycle_s, *timing)
        add_corrections(folder / "ship.toml")
        made = Stand(site, broker)
        stack.enter_context(
            Subscriber(broker, prepare=lambda client: setattr(client, "on_message", made.hear))
        )
        yield made


def print_figures(figures):
    print(f"{'':34}{'median ms':>10}{'p99 ms':>9}{'CPU %':>8}{'MiB':>7}{'messages':>10}")
    for name, own in figures.items():
        print(
            f"{name:34}{own['latency_ms']:10.2f}{own['p99_ms']:9.2f}{own['cpu_percent']:8.3f}"
            f"{own['memory_mib']:7.1f}{own['messages']:10}",
            flush=True,
        )

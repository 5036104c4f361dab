"""A daemon in mid-cargo, and what it costs: latency, processor time, memory and disk."""

import json
import statistics
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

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


class Stand:
    """The Modbus server, the broker, and a subscriber that times a message from its last reply."""

    def __init__(self, site, broker):
        self.site, self.broker = site, broker
        self.latencies_ms = {"daemon": [], "floor": []}
        self.live, self.live_at = {}, 0
        self.timestamps = []

    def hear(self, _client, _userdata, packet):
        now = time.monotonic()
        if packet.topic == floor.TOPIC:
            self.latencies_ms["floor"].append(1000 * (now - self.site.replied[floor.UNIT]))
        elif packet.topic.endswith("/live"):
            self.live, self.live_at = json.loads(packet.payload), now
            self.timestamps.append(self.live["timestamp"])
            if self.live["energy_mj"]:
                self.latencies_ms["daemon"].append(1000 * (now - self.site.replied[1]))

    def start_cargo(self):
        wait_until(lambda: self.live.get("phase") == "transferring", within=90)
        self.site.pump(11000)

    def measure(self, seconds, during=time.sleep, **processes):
        """Each process's figures over the coming `seconds`."""
        self.latencies_ms = {name: [] for name in self.latencies_ms}
        began, before = time.monotonic(), {name: cpu_s(one.pid) for name, one in processes.items()}
        during(seconds)
        elapsed_s = time.monotonic() - began
        figures = {}
        for name, process in processes.items():
            latencies = sorted(self.latencies_ms[name])
            figures[name] = {
                "latency_ms": round(statistics.median(latencies), 3),
                "p99_ms": round(latencies[int(0.99 * len(latencies))], 3),
                "slowest_ms": round(latencies[-1], 3),
                "cpu_percent": round(100 * (cpu_s(process.pid) - before[name]) / elapsed_s, 4),
                "memory_mib": round(psutil.Process(process.pid).memory_info().rss / 2**20, 1),
                "messages": len(latencies),
            }
        return figures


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
def stand(tanks=5, probes=16, cycle_s=1, extra=""):
    """By default 101 points, of which every analogue one but the engine meter changes each poll."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="lng-edge-bench-")))
        broker = stack.enter_context(Mosquitto())
        site = stack.enter_context(BoxSite(folder, tanks, probes, noise=1))
        site.write(broker.address, cycle_s, INTERVAL_S, THRESHOLDS, extra)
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

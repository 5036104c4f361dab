"""`make bench-limits`: the daemon under more load, with everything on, and after five years."""

import argparse
import asyncio
import json
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from subprocess import DEVNULL

import aiohttp
import psutil

from edge.contracts import contract_source
from edge.daemon.control import ask_daemon
from edge.simulator.cargo import Cargo
from edge.simulator.ports import Ports
from edge.simulator.rig import Rig
from edge.simulator.site import BERTH, write_site
from edge.simulator.standalone import simulate
from tests.bench.meters import INTERVAL_S, SPAN_S, cpu_s, stand
from tests.bench.soak import everything_on
from tests.bench.stalls import longest_stalls_ms
from tests.bench.years import store_years
from tests.support import LNG_EDGE, free_port, until, wait_until
from tests.support.boxsite import Process
from tests.support.broker import Mosquitto, Subscriber

RESTARTS = 5


def in_mid_cargo(messages, cycle_s, meanwhile=lambda *_: time.sleep(1), **options):
    with stand(cycle_s=cycle_s, **options) as bench, bench.site.run() as daemon:
        bench.start_cargo()
        time.sleep(SPAN_S)

        def wait(seconds):
            deadline = time.monotonic() + seconds
            while len(bench.delays["daemon"]) < messages:
                assert time.monotonic() < deadline, "the figures have stopped"
                meanwhile(bench, daemon)

        figures = bench.measure(3 * messages * cycle_s + 60, wait, daemon=daemon)["daemon"]
        return {"points": bench.site.point_count, **figures}


def make_documents(bench, daemon):
    """An action has the survey report drawn up again."""
    action = {"action": "manual", "survey": "opening", "values": {"trim_m": 0}, "reason": "bench"}
    ask_daemon(bench.site.data_dir, json.dumps({"act": action}))
    # psutil's search for children is slow enough to delay the subscriber in this process.
    children = Path(f"/proc/{daemon.pid}/task/{daemon.pid}/children")
    wait_until(children.read_text)
    wait_until(lambda: not children.read_text())


def restarts_after_five_years():
    with stand() as bench:
        cargoes, records = store_years(bench.site.data_dir, 5)
        with bench.site.run():
            bench.start_cargo()
            time.sleep(SPAN_S)
        took_s = []
        for _ in range(RESTARTS):
            bench.live, began = {}, time.monotonic()
            with bench.site.run() as daemon:
                wait_until(lambda: bench.live.get("energy_mj"))
                took_s.append(bench.live_at - began)
                time.sleep(1)
                daemon.kill()
        return {
            "cargoes": cargoes,
            "records": records,
            "journal_mib": (bench.site.data_dir / "journal.sqlite").stat().st_size // 2**20,
            "first_figure_s": round(statistics.median(took_s), 2),
            "slowest_s": round(max(took_s), 2),
        }


async def with_everything_on(folder, seconds):
    """The example site on the real clock, with every output, and a viewer of the page."""
    ports, page = Ports(*(free_port() for _ in Ports._fields)), f"127.0.0.1:{free_port()}"
    contract = contract_source("cfe", folder).decode().replace('"cfe"', '"quick"', 1)

    def edit(site):
        everything_on(site)
        site["web"]["listen"], site["mqtt"]["brokers"] = page, [broker.address]
        thresholds = {"steady_s": 3, "flow_window_s": 30}
        site["berths"][BERTH] |= {"contract": "quick.toml", "thresholds": thresholds}
        quick = contract.replace("reading_interval_s = 15", f"reading_interval_s = {INTERVAL_S}")
        (folder / "quick.toml").write_text(quick)

    async def view():
        async with (
            aiohttp.ClientSession() as web,
            web.ws_connect(f"http://{page}/api/live") as feed,
        ):
            async for _ in feed:
                await feed.send_str("next")

    simulator = asyncio.create_task(simulate(Cargo(), ports))
    with (
        Mosquitto() as broker,
        Subscriber(broker, "lng/+/+/snapshot/opening") as heard,
        Process([*LNG_EDGE, "run", write_site(folder, ports, edit)], stderr=DEVNULL) as daemon,
        redirect_stdout(None),
    ):
        await until(lambda: heard.messages, within=120)
        viewer, process, worker_mib = asyncio.create_task(view()), psutil.Process(daemon.pid), 0
        for worker in await until(process.children):
            while worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE:
                worker_mib = max(worker_mib, worker.memory_info().rss / 2**20)
                await asyncio.sleep(0.05)
        before_s = cpu_s(daemon.pid)
        done, _ = await asyncio.wait([simulator, viewer], timeout=seconds)
        assert not done, [task.result() for task in done]
        figures = {
            "cpu_percent": round(100 * (cpu_s(daemon.pid) - before_s) / seconds, 2),
            "memory_mib": round(process.memory_info().rss / 2**20, 1),
            "document_process_mib": round(worker_mib, 1),
        }
        figures["together_mib"] = round(figures["memory_mib"] + worker_mib, 1)
        viewer.cancel()
        simulator.cancel()
        await asyncio.wait([viewer, simulator])
    return figures


async def written_in_a_day(folder):
    """A whole cargo, with the ship then alongside for the rest of the day.

    The steps are as short as the trend's. It counts what is handed to files, by the document
    process too; sockets do not count.
    """

    def written():
        return psutil.Process().io_counters().write_chars

    with Mosquitto() as broker:
        async with Rig(folder, broker=broker.address) as rig:
            before = written()
            while rig.plant.monotonic() < 86400:
                await rig.step(30 if rig.played else min(30, rig.suitable_step_s()))
                await rig.daemon.journal.synced()
            await rig.daemon.outputs["documents"].idle()
            total = written() - before
    kept = sum(path.stat().st_size for path in rig.data_dir.rglob("*") if path.name != "reserve")
    return {"written_mib": round(total / 2**20, 1), "kept_mib": round(kept / 2**20, 1)}


def in_folder(job, *arguments):
    with tempfile.TemporaryDirectory(prefix="lng-edge-bench-") as folder:
        return asyncio.run(job(Path(folder), *arguments))


CASES = {
    "plain": lambda args: in_mid_cargo(args.messages, args.cycle_s),
    "points": lambda args: in_mid_cargo(args.messages, args.cycle_s, tanks=16, probes=60),
    "rate": lambda args: in_mid_cargo(args.messages, 0.1),
    "documents": lambda args: in_mid_cargo(args.messages, 0.1, make_documents),
    "stalls": lambda _: longest_stalls_ms(),
    "restart": lambda _: restarts_after_five_years(),
    "everything": lambda _: in_folder(with_everything_on, 60),
    "disk": lambda _: in_folder(written_in_a_day),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--messages", type=int, default=1000, help="to time in each case")
    parser.add_argument("--cycle-s", type=float, default=1, help="for plain and points")
    parser.add_argument("--together", action="store_true", help="run the cases side by side")
    args = parser.parse_args()
    if unknown := set(args.cases) - CASES.keys():
        parser.error(f"there is no case {', '.join(sorted(unknown))}")
    names = args.cases or list(CASES)
    if not args.together:
        for name in names:
            print(f"{name:11}", json.dumps(CASES[name](args)), flush=True)
        return 0
    options = "--messages", str(args.messages), "--cycle-s", str(args.cycle_s)
    with ExitStack() as stack:
        command = [sys.executable, "-m", __spec__.name, *options]
        runs = [stack.enter_context(Process([*command, name])) for name in names]
        return max(abs(run.wait()) for run in runs)


if __name__ == "__main__":
    sys.exit(main())

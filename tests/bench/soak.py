"""`make soak`: cargoes back to back through one daemon, with seeded faults and every output on."""

import argparse
import asyncio
import gc
import json
import logging
import random
import sys
import tempfile
import time
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

import psutil

from edge.contracts import load_contract
from edge.simulator.cargo import Cargo
from edge.simulator.faults import Fault
from edge.simulator.geometry import SHIP_TANKS
from edge.simulator.rig import Rig
from edge.simulator.site import BERTH
from tests.support import LNG_EDGE, free_port, until
from tests.support.broker import Mosquitto, Subscriber

TERMS = [
    ("cfe", "unload"),
    ("cheniere", "load"),
    ("elengy-1995", "unload"),
    ("elengy-1995", "load"),
    ("elengy-2016", "unload"),
    ("elengy-2016", "load"),
    ("elengy-rev3", "unload"),
]
MAY_FAIL = {Fault.BOTH_CHROMATOGRAPHS: ("analyses_cover",)}
LEAVE_A_DOUBT = {Fault.PRIMARY_GAUGE, Fault.RTD_SHORT, Fault.BOTH_CHROMATOGRAPHS}
GAUGE_ACCURACY_MM = 7.5
WARM_UP_CARGOES, SAMPLES = 7, 3
MOST_GROWTH = {"memory_mib": 5, "descriptors": 2, "tasks": 2}


def tolerance_m3():
    """Every gauge off by its accuracy at one survey; the mean area understates even that."""
    return sum(GAUGE_ACCURACY_MM / 1000 * tank.capacity_m3 / tank.height_m for tank in SHIP_TANKS)


def cargoes(count, seed):
    chance = random.Random(seed)
    for contract, operation in islice(cycle(TERMS), count):
        # With a dead engine meter and no flat rate, a contract rightly gives no figure.
        has_flat_rate = load_contract(contract, Path()).engine_gas.has_flat_rate
        possible = [one for one in Fault if has_flat_rate or one != Fault.ENGINE_METER]
        faults = tuple(chance.sample(possible, chance.choice((0, 1, 2, 2, 3))))
        yield contract, replace(Cargo(operation).varied(chance.getrandbits(32)), faults=faults)


def everything_on(site):
    site["sparkplug"] = {}
    site["web"] = {"listen": f"127.0.0.1:{free_port()}"}
    site["modbus_server"] = {"listen": f"127.0.0.1:{free_port()}"}
    site["opcua_server"] = {"endpoint": f"opc.tcp://127.0.0.1:{free_port()}"}


def usage():
    gc.collect()
    process = psutil.Process()
    return {
        "memory_mib": round(process.memory_info().rss / 2**20, 1),
        "descriptors": process.num_fds(),
        "tasks": len(asyncio.all_tasks()),
    }


async def verifies(bundle):
    command = await asyncio.create_subprocess_exec(
        *LNG_EDGE, "verify", bundle, stdout=asyncio.subprocess.DEVNULL
    )
    return await command.wait() == 0


async def settle(rig):
    """Until the broker and the documents have caught up, so that each cargo ends in one state."""
    await rig.daemon.journal.synced()
    await asyncio.wait_for(rig.daemon.outputs["documents"].idle(), 120)

    def delivered():
        metrics = rig.daemon.metrics()
        waiting = sum(value for name, value in metrics.items() if name.endswith("_depth"))
        return metrics["mqtt_connected"] and metrics["sparkplug_connected"] and not waiting

    await until(delivered, within=120)


def misjudged(result, faults):
    """A doubt about a sound cargo, a failed check that no fault explains, or a fault unsaid."""
    excused = {check for fault in faults for check in MAY_FAIL.get(fault, ())}
    for check in result["checks"]:
        if check["status"] == "failed" and check["name"] not in excused:
            yield f"the check {check['name']} failed: {check['reasons']}"
    if not faults and (result["quality"] != "good" or result["needs"]):
        yield f"a sound cargo is doubted: {result['warnings'] + result['needs']}"
    if result["quality"] == "good" and (unsaid := LEAVE_A_DOUBT.intersection(faults)):
        yield f"the result is good in spite of {', '.join(sorted(unsaid))}"


async def judge(rig, heard, faults):
    """The finished cargo's error in m³, and all that is wrong with it."""
    transfer_id = rig.live["transfer_id"]
    transfer = await rig.daemon.transfer(transfer_id)
    result, problems = transfer["result"], []
    if not result or result["volume_m3"] is None:
        return float("nan"), [f"no figure: {rig.live['reasons']}"]
    error_m3 = result["volume_m3"] - rig.plant.moved_m3
    if abs(error_m3) > tolerance_m3():
        problems.append("the volume is beyond the gauges' accuracy")
    problems += misjudged(result, faults)
    for name in ("opening", "closing"):
        await until(lambda name=name: heard.json(f"snapshot/{name}"))
        last = heard.json(f"snapshot/{name}")[-1]
        if (last["transfer_id"], last["method"]) != (transfer_id, "automatic"):
            problems.append(f"no automatic {name} survey reached the broker")
    if not await verifies(rig.data_dir / "transfers" / transfer_id / "evidence.zip"):
        problems.append("the bundle does not verify")
    heard.messages.clear()
    heard.packets.clear()
    return error_m3, problems


async def soak(folder, count, seed):
    plans = list(cargoes(count, seed))
    errors_m3, usages, failures = [], [], []
    (contract, cargo), began = plans[0], time.monotonic()
    with Mosquitto() as broker, Subscriber(broker, f"lng/+/{BERTH}/snapshot/+") as heard:
        options = {"broker": broker.address, "edit": everything_on, "relayed": True, "seed": seed}
        async with Rig(folder, contract=contract, cargo=cargo, **options) as rig:
            print(f"{'':25}{'error m³':>9}{'MiB':>7}{'files':>6}{'tasks':>6}  faults")
            for number, (contract, cargo) in enumerate(plans, 1):
                if number > 1:
                    await rig.next_cargo(cargo, contract)
                await rig.play()
                await settle(rig)
                error_m3, problems = await judge(rig, heard, cargo.faults)
                errors_m3.append(error_m3)
                usages.append(used := usage())
                failures += [f"cargo {number}: {problem}" for problem in problems]
                print(
                    f"{number:3} {contract:12} {cargo.operation:8}{error_m3:+9.1f}"
                    f"{used['memory_mib']:7.1f}{used['descriptors']:6}{used['tasks']:6}  "
                    + " ".join(cargo.faults)
                    + "".join(f"\n    {problem}" for problem in problems),
                    flush=True,
                )
            days = rig.plant.monotonic() / 86400
            opened = await rig.daemon.journal.read(lambda reader: reader.transfers(limit=10**6))
            await rig.daemon.journal.read(lambda reader: reader.check())
    if len(opened) != count:
        failures.append(f"{len(opened)} transfers were opened for {count} cargoes")
    # The least of a few, as a cargo can end while the servers have requests in hand.
    warm, last = usages[:WARM_UP_CARGOES][-SAMPLES:], usages[-SAMPLES:]
    growth = {
        key: round(min(one[key] for one in last) - min(one[key] for one in warm), 1)
        for key in MOST_GROWTH
    }
    failures += [f"{key} grew by {by}" for key, by in growth.items() if by > MOST_GROWTH[key]]
    return {
        "cargoes": count,
        "faults": sum(len(cargo.faults) for _, cargo in plans),
        "simulated_days": round(days, 1),
        "seconds": round(time.monotonic() - began),
        "worst_error_m3": round(max(map(abs, errors_m3)), 1),
        "tolerance_m3": round(tolerance_m3(), 1),
        "growth": growth,
        "failures": failures,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cargoes", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    logging.basicConfig(level=logging.ERROR)
    with tempfile.TemporaryDirectory(prefix="lng-edge-soak-") as folder:
        summary = asyncio.run(soak(Path(folder), args.cargoes, args.seed))
    print(json.dumps(summary))
    return 1 if summary["failures"] else 0


if __name__ == "__main__":
    sys.exit(main())

"""The figures of docs/mqtt.md: `python -m tests.outputs.rates`. Takes about two minutes."""

import asyncio
import logging
import tempfile
from collections import defaultdict
from pathlib import Path

import psutil

from edge.simulator.rig import Rig
from tests.outputs.bench import FakeGateway, mqtt
from tests.support import until
from tests.support.broker import Mosquitto, Subscriber

SECONDS, OUTAGE_H = 600, 72


async def at_full_rate(folder, broker):
    """Prints what one berth sends, and returns its samples."""
    with Subscriber(broker) as heard:
        async with Rig(folder, broker=broker.address, edit=lambda s: s.update(sparkplug={})) as rig:
            await rig.until(lambda live: (live["progress_percent"] or 0) > 10)
            await until(lambda: rig.live in heard.json("live")[-1:])
            await asyncio.sleep(1)
            first = len(heard.messages)
            samples = [await rig.step(1) for _ in range(SECONDS)]
            await asyncio.sleep(1)
            sizes = defaultdict(list)
            for topic, payload in heard.messages[first:]:
                sizes[topic].append(len(payload))
    for topic, each in sizes.items():
        print(
            f"{topic}: {len(each) / SECONDS:.3f} messages/s, {sum(each) / len(each):.0f} bytes "
            f"each, {sum(each) / SECONDS * 86400 / 1e6:.1f} MB a day"
        )
    return samples


async def long_outage(folder, broker, samples):
    async with FakeGateway(folder, ("berth-1",)) as gateway:
        gateway.cycle_s = 1
        async with mqtt(gateway, broker) as output:
            backlog = output._berths["berth-1"].backfill.backlog
            for done in range(SECONDS, OUTAGE_H * 3600 + 1, SECONDS):
                for live in samples:
                    output.publish(live)
                await until(lambda: backlog.depth == backlog.store.depth)
                if done in (3600, OUTAGE_H * 3600):
                    disk = sum(path.stat().st_size for path in (folder / "backfill").iterdir())
                    print(
                        f"{done // 3600} h without a broker: {backlog.depth} samples, "
                        f"{backlog.dropped} dropped, {disk / 2**20:.1f} MiB of disk, "
                        f"{psutil.Process().memory_info().rss / 2**20:.1f} MiB of memory"
                    )


async def main():
    with tempfile.TemporaryDirectory() as folder, Mosquitto() as broker:
        samples = await at_full_rate(Path(folder, "site"), broker)
        broker.stop()
        await long_outage(Path(folder, "outage"), broker, samples)


if __name__ == "__main__":
    logging.disable()
    asyncio.run(main())

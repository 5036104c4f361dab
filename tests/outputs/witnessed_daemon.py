"""A process to be killed: FOLDER BROKER LOG CYCLES PER_S. With no cycles, it delivers and ends."""

import asyncio
import json
import sys
from pathlib import Path

from edge.simulator.rig import Rig
from tests.support import until


async def main(folder, broker, log, cycles, per_s):
    def edit(site):
        site["mqtt"]["backfill_per_s"] = int(per_s)

    async with Rig(Path(folder), broker=broker, edit=edit) as rig:
        print(json.dumps(rig.live), file=log)
        for _ in range(int(cycles)):
            print(json.dumps(await rig.step(20)), file=log)
        print("measured", flush=True)
        if int(cycles):
            await asyncio.Event().wait()
        await until(lambda: not rig.daemon.metrics()["backfill_depth"])
        await until(lambda: not rig.daemon.journal.outbox_depth)


if __name__ == "__main__":
    with Path(sys.argv[3]).open("a", buffering=1) as file:
        asyncio.run(main(*sys.argv[1:3], file, *sys.argv[4:]))

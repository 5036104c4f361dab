"""A process to be killed: FOLDER BROKER LOG `measure`. With `deliver`, it does that and ends."""

import asyncio
import json
import sys
from pathlib import Path

from edge.outputs.broker import link
from edge.simulator.cargo import Cargo
from edge.simulator.rig import Rig
from tests.support import until
from tests.support.late_documents import make_documents_late


async def main(folder, broker, log, measuring):
    def edit(site):
        site["mqtt"]["backfill_per_s"] = 40 if measuring else 10_000

    cargo = Cargo(laden_m3=9000, ramp_s=600)
    async with Rig(Path(folder), broker=broker, edit=edit, cargo=cargo) as rig:
        print(json.dumps(rig.live), file=log)
        if measuring:
            while not rig.played:
                print(json.dumps(await rig.step()), file=log)
            await rig.daemon.journal.synced()
            print("measured", flush=True)
            await asyncio.Event().wait()
        await until(lambda: not rig.daemon.metrics()["backfill_depth"])
        await until(lambda: not rig.daemon.journal.outbox_depth)


if __name__ == "__main__":
    make_documents_late()
    link._LONGEST_PAUSE_S = 0.2
    with Path(sys.argv[3]).open("a", buffering=1) as file:
        asyncio.run(main(*sys.argv[1:3], file, sys.argv[4] == "measure"))

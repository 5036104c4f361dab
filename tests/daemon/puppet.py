"""A daemon in a process of its own, whose clock and actions come from standard input."""

import asyncio
import json
import sys
from pathlib import Path

from edge.config.loading import load_site
from edge.daemon.daemon import Daemon
from edge.transfer.state.actions import parse_action
from tests.support.late_documents import make_documents_late


class ToldClock:
    def __init__(self, time):
        self.time = time

    def now(self):
        return self.time

    def monotonic(self):
        return self.time


async def obey(site_file, time):
    clock = ToldClock(time)
    async with Daemon(load_site(site_file), clock) as daemon:
        while line := await asyncio.to_thread(sys.stdin.readline):
            order = json.loads(line)
            if isinstance(order, dict):
                await daemon.act(parse_action(order))
            else:
                clock.time = order
            await daemon.step()
            # Or a kill that is meant for after a survey could come before it is on the disk.
            await daemon.journal.synced()
            live = daemon.live(daemon.berths[0])
            print(json.dumps([live["phase"], daemon.journal.outbox_depth]), flush=True)


if __name__ == "__main__":
    make_documents_late()
    asyncio.run(obey(Path(sys.argv[1]), float(sys.argv[2])))

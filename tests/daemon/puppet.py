"""A daemon in a process of its own, whose clock and actions come through a pipe."""

import asyncio
from multiprocessing import get_context

from edge.config.loading import load_site
from edge.daemon.daemon import Daemon
from edge.transfer.state.actions import parse_action
from tests.support.late_documents import make_documents_late

# Importing would be most of each life, so all are forked from a process that has done just that.
_PROCESSES = get_context("forkserver")
_LATE_IMPORTS = "drivers.opcua.device", "edge.outputs.mqtt.output", "edge.daemon.operator_service"
_PROCESSES.set_forkserver_preload([__name__, "tests.daemon.warm_start", *_LATE_IMPORTS])


class ToldClock:
    def __init__(self, time):
        self.time = time

    def now(self):
        return self.time

    def monotonic(self):
        return self.time


class Puppet:
    """Holds the process. An order is a time or an action, and a cycle follows either."""

    def __init__(self, site_file, time):
        self._pipe, its_end = _PROCESSES.Pipe()
        self._process = _PROCESSES.Process(target=_live, args=(site_file, time, its_end))
        with its_end:
            self._process.start()

    def order(self, order):
        self._pipe.send(order)

    async def answer(self):
        """The phase, and how many records the broker has yet to get."""
        return await asyncio.to_thread(self._pipe.recv)

    async def end(self, *, kill):
        """Its exit status."""
        with self._pipe:
            if kill:
                self._process.kill()
            else:
                self.order(None)
            await asyncio.to_thread(self._process.join)
        return self._process.exitcode


def _live(site_file, time, pipe):
    make_documents_late()
    asyncio.run(_obey(site_file, ToldClock(time), pipe))


async def _obey(site_file, clock, pipe):
    async with Daemon(load_site(site_file), clock) as daemon:
        while order := await asyncio.to_thread(pipe.recv):
            if isinstance(order, dict):
                await daemon.act(parse_action(order))
            else:
                clock.time = order
            await daemon.step()
            # Or a kill that is meant for after a survey could come before it is on the disk.
            await daemon.journal.synced()
            pipe.send((daemon.live(daemon.berths[0])["phase"], daemon.journal.outbox_depth))

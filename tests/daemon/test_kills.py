"""`kill -9` at seeded moments, with the simulator's servers and mosquitto outliving the daemon."""

import asyncio
import random
import sys
from collections import Counter
from signal import SIGKILL

import pytest

from edge.journal.reader import JournalReader
from edge.simulator.cargo import Cargo
from edge.simulator.plant import Plant, Stage
from edge.simulator.ports import Ports
from edge.simulator.servers import Servers
from edge.simulator.site import BERTH, plan_of, write_site
from tests.daemon.puppet import Puppet
from tests.support import until
from tests.support.broker import Mosquitto, Subscriber

CARGO = Cargo(laden_m3=42000)
FINALISE = {"action": "finalise", "by": "operator", "reason": "agreed"}


class Ordeal:
    """`kills` maps a stage to the counts of its cycles in which the daemon is killed."""

    def __init__(self, folder, broker, kills, seed=0):
        self.folder, self.broker, self.kills = folder, broker, kills
        self.plant, self.random = Plant(CARGO, 1_800_000_000), random.Random(seed)
        self.cycles, self.killed_in = Counter(), []

    def _edit(self, site):
        del site["web"]
        site["mqtt"]["brokers"] = [self.broker.address]
        site["berths"][BERTH] |= plan_of(CARGO)
        for device in site["devices"].values():
            device["timeout_s"] = 20

    async def _start(self):
        self.daemon = Puppet(self.site_file, self.plant.now())
        await self._order(self.plant.now())

    async def _order(self, order, kill=False):
        self.daemon.order(order)
        if kill:
            # Somewhere between the poll, the sync and the broker's acknowledgement.
            await asyncio.sleep(self.random.uniform(0, 0.03))
            assert await self.daemon.end(kill=True) == -SIGKILL
            self.killed_in.append(self.stage)
            await self._start()
        else:
            self.phase, self.outbox_depth = await self.daemon.answer()

    async def _step(self, servers):
        if self.phase in ("ready", "opening_survey"):
            self.plant.postpone(30)
        self.plant.advance(self.plant.suitable_step_s())
        await servers.refresh()
        stage = self.stage
        self.cycles[stage] += 1
        await self._order(self.plant.now(), self.cycles[stage] in self.kills.get(stage, ()))

    @property
    def stage(self):
        """The phase, or "stopping" from the end of the flow until the daemon has seen it."""
        stopped = self.plant.moved_m3 > CARGO.volume_m3 / 2 and not self.plant.rate_m3_h
        return "stopping" if stopped and self.phase == "transferring" else self.phase

    async def play(self):
        async with Servers(self.plant, Ports()) as servers:
            self.site_file = write_site(self.folder, servers.ports, self._edit)
            await self._start()
            try:
                while self.plant.stage is not Stage.FINISHED or self.phase != "provisional":
                    await self._step(servers)
                await self._order(FINALISE, kill="final" in self.kills)
                if self.phase != "final":
                    await self._order(FINALISE)
                await self._step(servers)
                while self.outbox_depth:
                    await self._order(self.plant.now())
            finally:
                status = await self.daemon.end(kill=sys.exc_info()[0] is not None)
        assert status == 0
        with JournalReader(self.folder / "data") as reader:
            reader.check()
            self.entries = list(reader.select("ORDER BY sequence"))
        return self.of_kind("result")[-1].data["outcome"]

    def of_kind(self, kind):
        return [entry.record for entry in self.entries if entry.record.kind == kind]


async def survive(folder, kills, seed=0):
    with Mosquitto() as broker, Subscriber(broker) as heard:
        ordeal = Ordeal(folder, broker, kills, seed)
        outcome = await ordeal.play()
        stored = {
            e.hash[:32]: e.sequence
            for e in ordeal.entries
            if e.record.kind not in ("flow", "stopped")
        }

        def announced():
            topics = ("event", "snapshot/opening", "snapshot/closing", "result")
            messages = (message for topic in topics for message in heard.json(topic))
            return {m["id"]: m["sequence"] for m in messages if m.get("kind") != "stopped"}

        await until(lambda: len(announced()) >= len(stored))
        assert announced() == stored
    assert set(ordeal.killed_in) >= kills.keys()
    assert len(ordeal.of_kind("opened")) == 1
    assert [record.data["survey"] for record in ordeal.of_kind("survey")] == ["opening", "closing"]
    assert [record.data["status"] for record in ordeal.of_kind("result")].count("final") == 1
    runs = [(r.data["analyser"], r.data["analyser_time"]) for r in ordeal.of_kind("analysis")]
    assert len(set(runs)) == len(runs)
    return outcome


async def test_kills_outside_the_surveys_leave_the_result_the_same(tmp_path):
    undisturbed = await survive(tmp_path / "a", {})
    kills = {"transferring": (1, 40, 80), "settling": (20,), "provisional": (1,), "final": (1,)}
    assert (await survive(tmp_path / "b", kills))["certificate"] == undisturbed["certificate"]


async def test_kills_in_every_survey_lose_and_double_nothing(tmp_path):
    # A survey's fourth cycle completes it.
    kills = {"idle": (3,), "ready": (2,), "opening_survey": (1, 5), "stopping": (3,)}
    kills["closing_survey"] = 2, 6
    outcome = await survive(tmp_path, kills, seed=1)
    assert outcome["volume_m3"] == pytest.approx(CARGO.volume_m3, abs=10)

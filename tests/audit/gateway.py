"""A daemon on the box-shaped ship's Modbus server, in made-up time, for people to meddle with."""

import json
from contextlib import AsyncExitStack, suppress

from edge.config.loading import load_site
from edge.daemon.daemon import Daemon
from edge.documents.folder import update_folder
from edge.inputs.errors import StorageError
from edge.journal.reader import JournalReader
from edge.transfer.state.actions import parse_action
from tests.support.boxsite import BoxSite
from tests.transfer.quay import LNG, START

THRESHOLDS = "steady_s = 45\nflow_window_s = 90\nsettling_s = 60\nrelease_s = 30\n"


class Gateway(BoxSite):
    """It is its own clock. `clock_error_s` puts the wall clock wrong."""

    level_mm = 25000.0

    def __init__(self, folder):
        super().__init__(folder)
        self.elapsed_s = self.clock_error_s = 0
        self._running = AsyncExitStack()
        self.write(cycle_s=1, interval_s=15, thresholds=THRESHOLDS)

    def now(self):
        return START + self.elapsed_s + self.clock_error_s

    def monotonic(self):
        return self.elapsed_s

    async def start(self):
        self.daemon = await self._running.enter_async_context(Daemon(load_site(self.config), self))
        await self.wait(45)

    async def stop(self):
        await self._running.aclose()

    async def restart(self):
        await self.stop()
        await self.start()

    async def reload(self):
        await self.daemon.reload(load_site(self.config))
        await self.wait(15)

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text
        (self.folder / name).write_text(text.replace(old, new))

    @property
    def live(self):
        return self.daemon.live("jetty")

    @property
    def alarms(self):
        return {alarm["key"]: alarm["message"] for alarm in self.live["alarms"]}

    async def wait(self, seconds, fall_mm=0):
        for _ in range(seconds // 15):
            self.elapsed_s += 15
            self.level_mm -= fall_mm / (seconds // 15)
            await self.daemon.step()
        with suppress(StorageError):
            await self.daemon.journal.synced()

    async def reach(self, phase):
        for _ in range(400):
            if self.live["phase"] == phase:
                return self.live
            await self.wait(15)
        raise AssertionError(f"{self.live['phase']}: {self.live['waiting_for']}")

    async def open_cargo(self):
        self.level_mm, self.signals["arms_connected"] = 25000.0, True
        await self.reach("transferring")
        await self.wait(300, fall_mm=500)
        return self.live["transfer_id"]

    async def close_cargo(self):
        await self.wait(300, fall_mm=500)
        await self.reach("provisional")
        await self.act("lab", lng=LNG, source="agreed")
        return await self.result()

    async def cargo(self):
        await self.open_cargo()
        return await self.close_cargo()

    async def sail(self):
        self.signals["arms_connected"] = False
        await self.reach("idle")
        self.elapsed_s += 86400

    async def act(self, action, **keys):
        asked = {"action": action, "by": "operator", "reason": "test", **keys}
        return await self.daemon.act(parse_action(asked))

    async def result(self, transfer_id=None):
        view = await self.daemon.transfer(transfer_id or self.live["transfer_id"])
        return {"id": view["id"], **view["result"]}

    async def finalise(self, transfer_id=None):
        """Whatever its checks say."""
        result = await self.result(transfer_id)
        for name in failed_checks(result):
            await self.act("accept", check=name, transfer=result["id"])
        await self.act("finalise", transfer=result["id"])
        return await self.result(result["id"])

    def entries(self, kind=None):
        with JournalReader(self.data_dir) as reader:
            found = list(reader.select("ORDER BY sequence"))
        return [entry for entry in found if kind in (None, entry.record.kind)]

    def documents(self, transfer_id, *languages):
        update_folder(self.data_dir, transfer_id, languages or ["en"])
        return self.data_dir / "transfers" / transfer_id

    def certificate(self, transfer_id):
        return json.loads((self.documents(transfer_id) / "certificate.json").read_bytes())


def failed_checks(result):
    return {
        check["name"]: " | ".join(check["reasons"])
        for check in result["checks"]
        if check["status"] == "failed" and not check["accepted"]
    }

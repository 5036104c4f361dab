"""Two `lng-edge run` processes and mosquitto. `make test-pair` runs every case."""

import asyncio
import json
import os
import shutil
from contextlib import ExitStack
from itertools import pairwise
from time import monotonic

import pytest

from edge.cli import main
from edge.evidence.keys import fingerprint
from tests.support import LNG_EDGE, lng_edge, until
from tests.support.boxsite import BoxSite, Process
from tests.support.broker import Mosquitto, Subscriber
from tests.support.wire import Wire

SITES = {"pay": "port", "check": "port-check"}
OTHER = {"pay": "check", "check": "pay"}
PHASES = [
    "idle",
    "ready",
    "opening_survey",
    "transferring",
    "settling",
    "closing_survey",
    "provisional",
]
FULL_RATE_M3_H = 72000 * 3600 / 4  # the whole cargo in four seconds
QUICK = [("kill", "pay", "transferring")]
EVERY = [(harm, role, phase) for harm in ("kill", "cut") for role in SITES for phase in PHASES]
in_full = os.environ.get("PAIR") == "all"


class Pair:
    """Each gateway reaches the broker through a wire of its own."""

    def __init__(self, site, wires, heard, **timing):
        self.site, self.wires, self.heard = site, wires, heard
        self.folders = {role: site.folder.parent / role for role in SITES}
        self.phases, self.figures, self.processes = {}, [], {}
        heard.client.message_callback_add("lng/+/jetty/live", self._note_phase)
        heard.client.message_callback_add("lng/+/jetty/figure/port", self._note_figure)
        for folder in self.folders.values():
            (folder / "data").mkdir(parents=True)
        for role, folder in self.folders.items():
            key = fingerprint(self.folders[OTHER[role]] / "data")
            table = (
                f'[pair]\nrole = "{role}"\npartner = "{SITES[OTHER[role]]}"\npartner_key = "{key}"'
            )
            site.write(wires[role].address, extra=table, **timing)
            site.config.write_text(
                site.config.read_text().replace('site = "port"', f'site = "{SITES[role]}"')
            )
            shutil.copytree(site.folder, folder, dirs_exist_ok=True)

    def _note_phase(self, _client, _data, packet):
        live = json.loads(packet.payload)
        self.phases.setdefault(live["site"], set()).add(live["phase"])

    def _note_figure(self, _client, _data, packet):
        live = json.loads(packet.payload)
        self.figures.append((monotonic(), live))

    async def start(self, stack):
        for role, folder in self.folders.items():
            log = stack.enter_context((folder / "log").open("wb"))
            command = [*LNG_EDGE, "run", folder / "site.toml"]
            self.processes[role] = stack.enter_context(Process(command, stderr=log))
        await until(lambda: self.figures and self.figures[-1][1]["pair"]["partner"], 60)

    async def reach(self, role, phase):
        await until(lambda: phase in self.phases.get(SITES[role], ()), 60)

    async def harm(self, harm, role, phase):
        await self.reach(role, phase)
        (self.processes[role].kill if harm == "kill" else self.wires[role].cut)()
        return monotonic()

    async def unload(self, role):
        """As a crew would, going by the gateway that is left."""
        signals = self.site.signals
        signals["arms_connected"] = True
        await self.reach(role, "ready")
        signals["vent_valves_closed"] = True
        await self.reach(role, "transferring")
        self.site.pump(FULL_RATE_M3_H)
        await self.reach(role, "provisional")

    async def assert_complete(self, role):
        folder = self.folders[role] / "data" / "transfers"
        (bundle,) = await until(lambda: list(folder.glob("*/evidence.zip")), 90)
        cargo = json.loads((bundle.parent / "cargo.json").read_text())
        assert cargo["opening"] and cargo["closing"]
        result = json.loads((bundle.parent / "result.json").read_text())
        assert float(result["certificate"]["volume_m3"]) == 72000
        assert main(["verify", str(bundle)]) == 0
        assert "Traceback" not in (self.folders[role] / "log").read_text()

    def longest_gap_s(self, since, *, with_energy):
        """The longest that the one subscription went without a message, from `since` on."""
        times = [at for at, live in self.figures if live["energy_mj"] or not with_energy]
        before = [at for at in times if at <= since][-1:]
        return max(b - a for a, b in pairwise([*before, *(at for at in times if at > since)]))


@pytest.fixture
async def make_pair(tmp_path):
    with Mosquitto() as broker, Subscriber(broker) as heard, BoxSite(tmp_path / "site") as site:
        async with Wire(broker) as pay, Wire(broker) as check:
            site.signals |= {"arms_connected": False, "vent_valves_closed": False}
            with ExitStack() as stack:

                async def make(**timing):
                    pair = Pair(site, {"pay": pay, "check": check}, heard, **timing)
                    await pair.start(stack)
                    return pair

                yield make
                await asyncio.to_thread(stack.close)


@pytest.mark.parametrize(("harm", "lost", "phase"), EVERY if in_full else QUICK)
async def test_the_survivor_completes_the_cargo(make_pair, harm, lost, phase):
    pair, survivor = await make_pair(), OTHER[lost]
    harming = asyncio.create_task(pair.harm(harm, lost, phase))
    if phase == "idle":
        await harming
    await pair.unload(survivor)
    harmed_at = await harming
    await until(
        lambda: (
            (live := pair.figures[-1][1])["site"] == SITES[survivor] and not live["pair"]["partner"]
        )
    )
    assert pair.figures[-1][1]["pair"]["follow"] == survivor
    has_figure = PHASES.index(phase) >= PHASES.index("transferring")
    gap_s = pair.longest_gap_s(harmed_at, with_energy=has_figure)
    print(f"gap after a {harm} of {lost} in {phase}: {gap_s:.2f} s")
    assert gap_s <= 5
    await pair.assert_complete(survivor)
    if harm == "cut":
        await pair.assert_complete(lost)
    statuses = lambda role: pair.heard.json(f"{SITES[role]}/jetty/status")  # noqa: E731
    assert statuses(survivor)[-1]["pair"]["follow"] == survivor
    if harm == "kill":
        assert statuses(lost)[-1]["pair"]["follow_site"] == SITES[survivor]
    await until(lambda: "is not heard" in str(pair.figures[-1][1]["alarms"]))


if in_full:

    async def test_unharmed_the_two_agree(make_pair):
        pair = await make_pair()
        await pair.unload("pay")
        for role, site in SITES.items():

            def agreed(site=site):
                checks = [
                    c for one in pair.heard.json(f"{site}/jetty/result") for c in one["checks"]
                ]
                return ("partner_agrees", "passed") in [(c["name"], c["status"]) for c in checks]

            await until(agreed)
            await pair.assert_complete(role)
        assert {live["site"] for _, live in pair.figures if live["phase"] == "provisional"} == {
            "port"
        }
        assert "pair." not in str([live["alarms"] for _, live in pair.figures[-1:]])

    @pytest.mark.parametrize("harm", ["kill", "cut"])
    async def test_the_gap_at_the_default_cycle(make_pair, harm):
        pair = await make_pair(
            cycle_s=1, interval_s=3, thresholds="steady_s = 3\nflow_window_s = 9"
        )
        pair.site.signals |= {"arms_connected": True, "vent_valves_closed": True}
        await pair.reach("check", "transferring")
        await until(lambda: pair.figures[-1][1]["energy_mj"])
        harmed_at = await pair.harm(harm, "pay", "transferring")
        await until(lambda: pair.figures[-1][1]["site"] == "port-check")
        gap_s = pair.longest_gap_s(harmed_at, with_energy=True)
        print(f"gap after a {harm} of pay at a cycle of 1 s: {gap_s:.2f} s")
        assert gap_s <= 5

    def test_the_demo(tmp_path):
        with Mosquitto() as broker, Subscriber(broker, "lng/+/berth-1/figure/example") as heard:
            done = lng_edge(
                *("demo", "--pair", "--fast", "--broker", broker.address),
                *("--data-dir", tmp_path / "data", "--http-port", 0),
            )
            assert (done.returncode, done.stderr) == (0, "")
            figures = [live for live in heard.json("example") if live["energy_mj"]]
        for site, least, most in (("example", 5, 45), ("example-check", 55, 200)):
            assert {one["site"] for one in figures if least < one["progress_percent"] < most} == {
                site
            }
        assert "the pay gateway example dies" in done.stdout
        assert "Warnings    none" in done.stdout
        (bundle,) = tmp_path.glob("data/transfers/*/evidence.zip")
        assert main(["verify", str(bundle)]) == 0

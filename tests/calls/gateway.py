"""lng-edge at a story's site: its site file, a berth, the journal and the operators' service."""

import asyncio
import json
from functools import cached_property

from edge.config.loading import load_site
from edge.daemon.operator_service import OperatorService
from edge.journal.reader import JournalReader
from edge.journal.writer import Batch, JournalWriter
from edge.transfer.berth import Berth
from edge.transfer.monitor.shore import shore_state
from edge.transfer.state.actions import parse_action
from tests.calls.fleet import device_text
from tests.calls.world import SHORE_HEIGHT_MM, SIGNALS, START

BERTH = "jetty"


def write_site(story, folder):
    """A site with no threshold set. Its devices are described, and never connected to."""
    for ship in story.ships:
        home = (folder / ship.file).parent
        home.mkdir(parents=True)
        for name, text in ship.files(story.identity_point).items():
            (home / name).write_text(text)
    signals = ", ".join(f'{name} = "shore.{name}"' for name in story.signals)
    text = f"""version = 1
site = "port"
[berths.{BERTH}]
ship = "{story.ships[0].file}"
contract = "{story.contract}"
operation = "{story.operation}"
engine_gas_permission = "letter"
lng_analysers = ["gc"]
return_gas_analysers = ["gc_gas"]
load_port_composition = {{ methane = 93, ethane = 4.5, propane = 2, nitrogen = 0.5 }}
signals = {{ {signals} }}
"""
    points = dict.fromkeys(SIGNALS)
    if story.shore_m3:
        points |= {"level": "mm", "probe": "degC", "pressure": "mbar"}
        rows = (f"{SHORE_HEIGHT_MM * n // 10},{story.shore_m3 * n / 10}\n" for n in range(11))
        (folder / "shore.csv").write_text("level,volume\n" + "".join(rows))
        text += """shore_isolated = true
[shore_tanks.T1]
volume = { file = "shore.csv", level_unit = "mm", cells = "volume_m3" }
primary = { point = "shore.level" }
pressure_point = "shore.pressure"
probes = [{ height_mm = 100, point = "shore.probe" }]
composition = { methane = 93, ethane = 4.5, propane = 2, nitrogen = 0.5 }
"""
    text += device_text("shore", 2, points)
    for port, name in enumerate(("gc", "gc_gas"), 3):
        text += device_text(name, port, {}) + 'template = "daniel-2251"\n'
    (folder / "site.toml").write_text(text)
    return folder / "site.toml"


class Gateway:
    """Stands in for the daemon, as its clock and its recorder too.

    It holds every record made so far. They reach the disk only when something must read them.
    """

    problem = ""

    def __init__(self, story, folder):
        self.site = load_site(write_site(story, folder))
        self.time = self._booted = START
        self.records = []
        self._stored = 0
        self._berths = {BERTH: Berth(BERTH, self.site.setups[BERTH], simulated=True)}
        self._memo = None

    def observe(self, time, readings, analyses):
        self.time, berth = time, self._berths[BERTH]
        contract = berth.state.setup.contract
        shore = [shore_state(tank, readings, contract) for tank in self.site.shore_tanks.values()]
        live = berth.observe(readings, time, time - self._booted, analyses, shore)
        self.submit(berth.state.take_records())
        return live

    def act(self, action, **details):
        asked = parse_action({"action": action, "by": "operator", "reason": "test", **details})
        service = OperatorService(lambda: self.site, self._berths, self, self)
        return asyncio.run(service.act(asked))

    def remember(self):
        self._memo = json.loads(json.dumps(self._berths[BERTH].memo()))

    def restart(self, time):
        self.time, self._booted = time, time - 30
        berth = self._berths[BERTH] = Berth(BERTH, self.site.setups[BERTH], simulated=True)
        with self._reader() as reader:
            berth.state.resume([entry.record for entry in reader.to_resume(BERTH)], reader.file)
        if self._memo:
            berth.recall(self._memo)

    def close(self):
        if "_writer" in vars(self):
            self._writer.close()

    def now(self):
        return self.time

    def submit(self, records):
        self.records += records

    async def synced(self):
        pass

    async def read(self, query):
        with self._reader() as reader:
            return query(reader)

    @cached_property
    def _writer(self):
        return JournalWriter(self.site.settings.data_dir, "port", [BERTH], simulated=True)

    def _reader(self):
        self._writer.write(Batch(self.records[self._stored :]))
        self._stored = len(self.records)
        return JournalReader(self.site.settings.data_dir)

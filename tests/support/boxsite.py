"""A box-shaped ship on a pymodbus server, and the real `lng-edge run` reading it in real time."""

import asyncio
import random
import struct
import subprocess
import threading
import time

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from drivers.device import quieten
from edge.contracts import contract_source
from tests.support import LNG_EDGE, free_port
from tests.transfer.quay import M3_PER_MM, SIGNALS, VOLUME_TABLE, ship_text

# It dumps its last frames whenever a client leaves in mid-request, as a stopped daemon does.
quieten("pymodbus")

QUICK_THRESHOLDS = """steady_s = 0.3
flow_window_s = 0.9
settling_s = 0.5
release_s = 0.3
alarm_delay_s = 0.1
"""


class BoxSite:
    """A context manager. Change `signals` and call `pump`. Units 1 and 2 serve the same ship."""

    def __init__(self, folder, tanks=2, probes=5, noise=0.0):
        self.folder, self.port = folder, free_port()
        self.config, self.data_dir = folder / "site.toml", folder / "data"
        self.signals = dict.fromkeys(SIGNALS, True)
        self.replied = {}
        """By unit, when its latest reply was handed to the socket."""
        self._tanks, self._noise = tanks, noise
        self.heights_mm = [100 + 26400 * n // (probes - 1) for n in range(probes)]
        self._motion = time.monotonic(), 25000.0, 0.0
        self._random = random.Random(1)
        self.float_count = len(self._floats())
        self.point_count = self.float_count + len(SIGNALS)
        self.register_count = 2 * self.float_count + len(SIGNALS)

    @property
    def level_mm(self):
        since, level_mm, mm_s = self._motion
        return max(1000.0, level_mm - mm_s * (time.monotonic() - since))

    def pump(self, m3_h):
        """The pumps stop by themselves at 1000 mm."""
        self._motion = time.monotonic(), self.level_mm, m3_h / 3600 / M3_PER_MM / self._tanks

    def _floats(self):
        def noisy(value, spread):
            return value + self._noise * self._random.uniform(-spread, spread)

        level_mm = self.level_mm
        points = {
            "trim": ("m", noisy(0, 0.01)),
            "list": ("deg", noisy(0, 0.02)),
            "engine": ("kg", 5000),
        }
        for tank in range(1, self._tanks + 1):
            points[f"t{tank}_primary"] = "mm", noisy(level_mm, 2)
            points[f"t{tank}_secondary"] = "mm", noisy(level_mm, 2)
            points[f"t{tank}_pressure"] = "mbar", noisy(1130, 0.4)
            for number, height in enumerate(self.heights_mm, 1):
                points[f"t{tank}_probe{number}"] = (
                    "degC",
                    noisy(-160 if height < level_mm else -120, 0.05),
                )
        return points

    def write(
        self,
        broker=None,
        cycle_s=0.05,
        interval_s=0.2,
        thresholds=QUICK_THRESHOLDS,
        extra="",
    ):
        """The site's files. The contract is `cfe` with its readings `interval_s` apart."""
        broker = broker or f"127.0.0.1:{free_port()}"
        points = "".join(
            f'{name} = {{ address = {2 * at}, function = 3, type = "float32", unit = "{unit}" }}\n'
            for at, (name, (unit, _)) in enumerate(self._floats().items())
        )
        points += "".join(
            f'{name} = {{ address = {2 * self.float_count + at}, function = 3, type = "bool" }}\n'
            for at, name in enumerate(SIGNALS)
        )
        signals = "".join(f'{name} = "ship.{name}"\n' for name in SIGNALS)
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / "ship.toml").write_text(ship_text(self._tanks, self.heights_mm))
        (self.folder / "volume.csv").write_text(VOLUME_TABLE)
        contract = contract_source("cfe", self.folder).decode().replace('"cfe"', '"quick"', 1)
        contract = contract.replace("reading_interval_s = 15", f"reading_interval_s = {interval_s}")
        (self.folder / "quick.toml").write_text(contract)
        self.config.write_text(f"""version = 1
site = "port"
trial = true
cycle_s = {cycle_s}
[mqtt]
brokers = ["{broker}"]
[devices.ship]
protocol = "modbus-tcp"
host = "127.0.0.1"
port = {self.port}
timeout_s = 5
[devices.ship.points]
{points}
[berths.jetty]
ship = "ship.toml"
contract = "quick.toml"
load_port_composition = {{ methane = 92, ethane = 5, propane = 1.5, n_butane = 0.5, nitrogen = 1 }}
[berths.jetty.signals]
{signals}
[berths.jetty.thresholds]
{thresholds}
{extra}
""")

    def run(self, **options):
        with (self.folder / "log").open("ab") as log:
            return Process([*LNG_EDGE, "run", self.config], stderr=log, **options)

    @property
    def log(self):
        return (self.folder / "log").read_text()

    async def _refresh(self, _function, _start, address, _count, registers, _written):
        if address == 0:
            packed = b"".join(struct.pack(">f", value) for _, value in self._floats().values())
            words = struct.unpack(f">{len(packed) // 2}H", packed)
            registers[: self.register_count] = [*words, *map(int, self.signals.values())]

    def _trace(self, sending, packet):
        if sending:
            self.replied[packet[6]] = time.monotonic()
        return packet

    async def _serve(self, ready):
        block = SimData(0, count=self.register_count, values=0, datatype=DataType.REGISTERS)
        units = [SimDevice(unit, [block], action=self._refresh) for unit in (1, 2)]
        server = ModbusTcpServer(units, address=("127.0.0.1", self.port), trace_packet=self._trace)
        await server.serve_forever(background=True)
        self._loop, self._stop = asyncio.get_running_loop(), asyncio.Event()
        ready.set()
        await self._stop.wait()
        await server.shutdown()

    def __enter__(self):
        ready = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(ready)))
        self._thread.start()
        assert ready.wait(20)
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()


class Process(subprocess.Popen):
    """Does not outlive its `with`."""

    def __exit__(self, *failure):
        self.terminate()
        try:
            self.wait(10)
        except subprocess.TimeoutExpired:
            self.kill()
        super().__exit__(*failure)

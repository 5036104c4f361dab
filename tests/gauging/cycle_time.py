"""How long one cycle takes to gauge five tanks, each with trim and list tables.

python -m tests.gauging.cycle_time
"""

import tempfile
import time
from decimal import Decimal
from pathlib import Path
from timeit import repeat

from edge.contracts import load_contract
from edge.gauging.volumes import SurveyReadings, choose_gauges, gauge_ship
from edge.ships import load_ship
from tests.gauging.load_time import write_ship
from tests.gauging.tanks import readings

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        ship = load_ship(write_ship(Path(folder), 100))
    tanks = {
        tank.name: readings("12345.678", probes=(-160,) * 3 + (-120,) * 3) for tank in ship.tanks
    }
    survey, contract = (
        SurveyReadings(tanks, Decimal("0.437"), Decimal("-0.12")),
        load_contract("cfe"),
    )

    def cycle():
        gauge_ship(ship, survey, choose_gauges(ship, [survey]), contract)

    seconds = min(repeat(cycle, number=200, repeat=25, timer=time.process_time)) / 200
    print(f"{seconds * 1e6:.0f} µs a cycle")

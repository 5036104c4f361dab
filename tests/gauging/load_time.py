"""How long a ship of five tanks with tables by the millimetre takes to load.

python -m tests.gauging.load_time
"""

import tempfile
import time
from pathlib import Path
from statistics import median

from edge.ships import load_ship
from tests.gauging.tanks import HEAD, as_csv, membrane
from tests.tables.books import as_workbook

TANK = """
[[tanks]]
name = "{0}"
volume = {{ file = "volume{0}.csv", level_unit = "mm", cells = "volume_m3" }}
probes = [{1}]
[tanks.primary]
trim = {{ file = "trim{0}.csv", level_unit = "mm", trim_unit = "m", cells = "mm_to_add" }}
list = {{ file = "list{0}.csv", level_unit = "mm", cells = "mm_to_add" }}
"""
PROBES = ", ".join(f"{{ height_mm = {mm} }}" for mm in range(100, 27000, 5000))


def write_ship(folder, correction_step_mm):
    """No two tanks share a table, so each is read and checked."""
    for tank in range(5):
        rows = [(str(mm), f"{membrane(mm / 1000) * (1 - tank / 50):.3f}") for mm in range(27001)]
        (folder / f"volume{tank}.csv").write_bytes(as_csv(rows))
        for kind in ("trim", "list"):
            rows = [
                (str(mm), *(str(round(at * (20 + tank + mm / 900))) for at in range(-4, 5)))
                for mm in range(0, 27001, correction_step_mm)
            ]
            header = ",".join(["level", *(f"{kind}_{at}" for at in range(-4, 5))])
            (folder / f"{kind}{tank}.csv").write_bytes(as_csv(rows, header))
    (folder / "ship.toml").write_text(HEAD + "".join(TANK.format(n, PROBES) for n in range(5)))
    return folder / "ship.toml"


def save_as_workbooks(path):
    for table in path.parent.glob("*.csv"):
        table.with_suffix(".xlsx").write_bytes(as_workbook(table.read_text()))
    path.write_text(path.read_text().replace(".csv", ".xlsx"))


def load_s(path):
    began = time.process_time()
    load_ship(path)
    return time.process_time() - began


if __name__ == "__main__":
    for step_mm in (100, 10, 1):
        with tempfile.TemporaryDirectory() as folder:
            path = write_ship(Path(folder), step_mm)
            csv_s = median(load_s(path) for _ in range(5))
            save_as_workbooks(path)
            xlsx_s = median(load_s(path) for _ in range(5))
        print(f"trim and list every {step_mm:3} mm: CSV {csv_s:.2f} s, XLSX {xlsx_s:.2f} s")

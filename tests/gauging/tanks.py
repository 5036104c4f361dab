"""Look-alike tables and ships, worked out from geometry."""

from decimal import Decimal
from functools import cache
from math import acos, pi, sqrt

from edge.gauging.ship import ship_from_files
from edge.gauging.volumes import TankReadings
from edge.tables.checks.defects import apparent_content, find_defects
from edge.tables.reading.reader import read_table


def membrane(h):
    """27 m high and 40 m long, with chamfers of 4 m below and 8 m above."""
    low, high = min(h, 4), max(h - 19, 0)
    return 40 * (30 * low + low**2 + 38 * (h - low) - high**2)


def sphere(h):
    return pi * h * h * (3 * 20 - h) / 3


def cylinder(h):
    """Lying down, 10 m across and 30 m long."""
    return 30 * (25 * acos(1 - h / 5) - (5 - h) * sqrt(max(10 * h - h * h, 0)))


SHAPES = {"membrane": (membrane, 27000), "sphere": (sphere, 40000), "cylinder": (cylinder, 10000)}


@cache
def volume_rows(shape="membrane", step_mm=100, decimals=3):
    volume, height_mm = SHAPES[shape]
    levels = range(0, height_mm + 1, step_mm)
    return tuple((str(mm), f"{volume(mm / 1000):.{decimals}f}") for mm in levels)


def as_csv(rows, header="level,volume", separator=","):
    return "\n".join([header, *map(separator.join, rows), ""]).encode()


def defects_in(data):
    table = read_table(data)
    return find_defects(table, apparent_content(table))


TABLES = {
    "volume.csv": as_csv(volume_rows()),
    "trim.csv": b"level,trim_-2,trim_0,trim_2\n0,60,0,-40\n10000,80,0,-70\n27000,90,0,-80\n",
    "list.csv": b"level,list_-2,list_0,list_2\n0,-10,0,30\n27000,-10,0,30\n",
    "tape.csv": b"level,temp_-170,temp_30\n0,54,0\n27000,0,0\n",
    "float.csv": b"density,correction\n400,8\n500,-2\n",
    "press.csv": b"level,press_0,press_1\n0,0,10\n27000,0,10\n",
    "shell.csv": b"Temp,tcorr\n-170,0.99\n30,1.0\n",
    "swell.csv": b"Press,pcorr\n-0.5,0.9995\n1,1.001\n",
}
HEAD = """
version = 1
name = "Test carrier"
[trim]
tables_positive = "by_stern"
[list]
tables_positive = "to_starboard"
"""
PLAIN_TANK = """
[[tanks]]
name = "1"
probes = [{height_mm = 100}, {height_mm = 9000}, {height_mm = 18000}, {height_mm = 26500}]
volume = { file = "volume.csv", level_unit = "mm", cells = "volume_m3" }
"""
FULL_TANK = (
    PLAIN_TANK
    + """
shell_temperature = { file = "shell.csv", temperature_unit = "degC", temperature_of = "liquid" }
shell_pressure = { file = "swell.csv", pressure_unit = "barg" }
[tanks.primary]
trim = { file = "trim.csv", level_unit = "mm", trim_unit = "m", cells = "mm_to_add" }
list = { file = "list.csv", level_unit = "mm", cells = "mm_to_add" }
density = { file = "float.csv", density_unit = "kg/m3", cells = "mm_to_add" }
pressure = { file = "press.csv", level_unit = "mm", pressure_unit = "barg", cells = "mm_to_add" }
[tanks.primary.temperature]
file = "tape.csv"
level_unit = "mm"
temperature_unit = "degC"
temperature_of = "vapour"
cells = "mm_to_add"
[tanks.secondary]
offset_mm = 12
trim = { file = "trim.csv", level_unit = "mm", trim_unit = "m", cells = "mm_to_subtract" }
"""
)


def ship_of(text, **tables):
    files = TABLES | {f"{name}.csv": data for name, data in tables.items()}
    return ship_from_files({"ship.toml": text.encode(), **files})


def number(value):
    return None if value is None else Decimal(str(value))


def readings(*levels, probes=(-160, -160, -130, -110), pressure=1113, gauge="primary"):
    return TankReadings(
        {gauge: tuple(map(number, levels))}, tuple(map(number, probes)), number(pressure)
    )

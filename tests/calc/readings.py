"""A cargo of raw readings. Each tank holds 1 m³ a mm, and a metre of trim adds 10 mm."""

from tests.calc.cargoes import case

TANK = """
[[tanks]]
name = "{}"
volume = {{ file = "volume.csv", level_unit = "mm", cells = "volume_m3" }}
probes = [{{ height_mm = 100 }}, {{ height_mm = 10000 }}, {{ height_mm = 19900 }}]
primary.trim = {{ file = "trim.csv", level_unit = "mm", trim_unit = "m", cells = "mm_to_add" }}
secondary.offset_mm = 5
"""
SHIP = """
version = 1
name = "Example"
dual_fuel = true
lines_volume_m3 = 60
trim.tables_positive = "by_stern"
"""


def tank(name, level, probes):
    levels = [level - 1, level, level, level + 1, level + 3]
    return {
        "name": name,
        "levels_mm": levels,
        "secondary_levels_mm": [level] * 5,
        "probes_c": probes,
        "pressure_mbar": 1100,
    }


def readings_cargo(folder):
    """Writes its ship into the folder."""
    levels = range(0, 20001, 1000)
    files = {
        "ship.toml": SHIP + TANK.format(1) + TANK.format(2),
        "volume.csv": "level,volume\n" + "".join(f"{mm},{mm}\n" for mm in levels),
        "trim.csv": "level,-1,0,1\n" + "".join(f"{mm},-10,0,10\n" for mm in levels),
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    return {
        "contract": "cfe",
        "operation": "unload",
        "ship": "ship.toml",
        "lng": case("cfe-unload-1")["lng"],
        "opening": {"trim_m": 0.5, "tanks": [tank(n, 19000, [-160, -161, -140]) for n in (1, 2)]},
        "closing": {"trim_m": 0, "tanks": [tank(n, 500, [-159, -130, -110]) for n in (2, 1)]},
    }

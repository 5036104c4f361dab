"""Made-up ships, from a barge to the largest carrier, and the files that describe them."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cache, cached_property
from math import exp

GAUGES = ("primary", "secondary")
PROBE_SHARES = (0.01, 0.25, 0.5, 0.75, 0.995)
TRIM_TABLE_M = (-3, -2, -1, 0, 1, 2, 3)
LIST_TABLE_DEG = (-3, -2, -1, 0, 1, 2, 3)

# Capacity in m³, tanks, their height in mm, and the full rate in m³/h.
CLASSES = (
    (1000, 1, 5000, 250),
    (1000, 2, 4000, 150),
    (7500, 2, 12000, 1200),
    (20000, 3, 16000, 3000),
    (75000, 4, 22000, 8000),
    (155000, 4, 27000, 12000),
    (174000, 4, 27000, 13000),
    (266000, 5, 28000, 17000),
)
# Sisters have the same instruments and other tables, so nothing but a name tells them apart.
SISTERS = {"Auk": 1.0, "Brant": 0.92, "Crake": 0.85}


@dataclass(frozen=True)
class Ship:
    size: int
    name: str
    imo: int
    capacity_m3: float
    tanks: int
    height_mm: int
    full_rate_m3_h: float

    @property
    def file(self):
        return f"ships/{self.name.lower().replace(' ', '-')}/ship.toml"

    @property
    def probe_heights_mm(self):
        return [round(share * self.height_mm) for share in PROBE_SHARES]

    @cached_property
    def table(self):
        """Levels and volumes of each tank, which narrows towards its bottom."""
        levels = [self.height_mm * row // 50 for row in range(51)]
        knuckle = self.height_mm / 8
        shape = [mm - 0.4 * knuckle * (1 - exp(-mm / knuckle)) for mm in levels]
        return levels, [round(self.capacity_m3 / self.tanks * v / shape[-1], 3) for v in shape]

    @property
    def m3_per_mm(self):
        """Of all the tanks together, where they are widest."""
        levels, volumes = self.table
        return self.tanks * (volumes[-1] - volumes[-2]) / (levels[-1] - levels[-2])

    def level_mm(self, volume_m3):
        return _interpolate(volume_m3, *reversed(self.table))

    def volume_m3(self, level_mm):
        return _interpolate(level_mm, *self.table)

    def tilt_mm(self, gauge, trim_m, list_deg):
        """What a gauge reads too much because it does not stand in the middle of its tank."""
        reach = self.height_mm // 1000
        return reach * (2 * trim_m + list_deg if gauge == "primary" else trim_m - list_deg)

    def points(self):
        """Each point of the ship's system, with its unit."""
        units = {"trim": "m", "list": "deg", "engine": "kg", "imo": ""}
        for tank in range(1, self.tanks + 1):
            units |= {f"t{tank}_{gauge}": "mm" for gauge in GAUGES}
            units |= {f"t{tank}_probe{n}": "degC" for n in range(1, len(PROBE_SHARES) + 1)}
            units[f"t{tank}_pressure"] = "mbar"
        return units

    def files(self, identity_point=False):
        rows = "".join(f"{mm},{m3:.3f}\n" for mm, m3 in zip(*self.table, strict=True))
        files = {"ship.toml": self._text(identity_point), "volume.csv": "level,volume\n" + rows}
        for gauge in GAUGES:
            by_trim = [self.tilt_mm(gauge, trim_m, 0) for trim_m in TRIM_TABLE_M]
            by_list = [self.tilt_mm(gauge, 0, list_deg) for list_deg in LIST_TABLE_DEG]
            files[f"{gauge}-trim.csv"] = self._corrections(TRIM_TABLE_M, by_trim)
            files[f"{gauge}-list.csv"] = self._corrections(LIST_TABLE_DEG, by_list)
        return files

    def _corrections(self, headings, excess_mm):
        rows = [["level", *headings]]
        rows += [[self.height_mm * n // 4, *(-mm for mm in excess_mm)] for n in range(5)]
        return "".join(",".join(map(str, row)) + "\n" for row in rows)

    def _text(self, identity_point):
        identity = 'imo_point = "ctms.imo"' if identity_point else ""
        text = f"""version = 1
name = "{self.name}"
imo = "{self.imo}"
{identity}
trim = {{ point = "ctms.trim", instrument_positive = "by_stern", tables_positive = "by_stern" }}
list = {{ point = "ctms.list", instrument_positive = "to_port", tables_positive = "to_port" }}
engine_meter = {{ point = "ctms.engine", kind = "mass", rollover = 1000000 }}
"""
        for tank in range(1, self.tanks + 1):
            probes = ", ".join(
                f'{{ height_mm = {mm}, point = "ctms.t{tank}_probe{number}" }}'
                for number, mm in enumerate(self.probe_heights_mm, 1)
            )
            text += f"""[[tanks]]
name = "{tank}"
volume = {{ file = "volume.csv", level_unit = "mm", cells = "volume_m3" }}
pressure_point = "ctms.t{tank}_pressure"
probes = [{probes}]
"""
            for gauge in GAUGES:
                cells = 'level_unit = "mm", cells = "mm_to_add"'
                text += f"""[tanks.{gauge}]
point = "ctms.t{tank}_{gauge}"
trim = {{ file = "{gauge}-trim.csv", trim_unit = "m", {cells} }}
list = {{ file = "{gauge}-list.csv", {cells} }}
"""
        return text + device_text("ctms", 1, self.points())


def device_text(name, port, units):
    """A Modbus device that is never connected to. A point whose unit is None is a contact."""
    text = f'[devices.{name}]\nprotocol = "modbus-tcp"\nhost = "127.0.0.1"\nport = {port}\n'
    for number, (point, unit) in enumerate(units.items()):
        kind = "function = 2" if unit is None else 'function = 4, type = "float32"'
        kind += f', unit = "{unit}"' if unit else ""
        text += f"points.{point} = {{ address = {2 * number}, {kind} }}\n"
    return text


@cache
def ship(size, sister):
    """`size` counts in CLASSES, and `sister` in SISTERS."""
    capacity_m3, tanks, height_mm, rate_m3_h = CLASSES[size]
    name, scale = list(SISTERS.items())[sister]
    digits = f"90{size}0{sister}1"
    check = sum(int(digit) * (7 - at) for at, digit in enumerate(digits)) % 10
    imo = int(f"{digits}{check}")
    return Ship(
        size, f"{name} {size + 1}", imo, capacity_m3 * scale, tanks, height_mm, rate_m3_h * scale
    )


def _interpolate(x, xs, ys):
    at = min(max(bisect_right(xs, x), 1), len(xs) - 1)
    return ys[at - 1] + (x - xs[at - 1]) * (ys[at] - ys[at - 1]) / (xs[at] - xs[at - 1])

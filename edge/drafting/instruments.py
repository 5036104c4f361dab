"""Which rows of the register lists are which instruments, as far as their names say so."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from drivers.units import UNITS, unit_name
from edge.drafting.blanks import Keys, blank
from edge.drafting.folder import TOPICS, FoundList, gauge_in, spaced, tank_in
from edge.register_lists.cells import point_name, unit_of
from edge.register_lists.entries import Entry
from edge.register_lists.point import ListedPoint
from edge.register_lists.settings import RegisterList

_KINDS = {
    "level": (r"\b(level|lvl|niveau|nivel|sounding|innage)\b", "length"),
    "temperature": (r"\b(temp\w*|probe|rtd|sonde|sonda)\b", "temperature"),
    "pressure": (r"\bpres", "pressure"),
    "trim": (TOPICS["trim"], "length"),
    "list": (TOPICS["list"], "angle"),
}
# These are derived from an instrument or are about it. A corrected level would be corrected twice.
_NO_INSTRUMENT = re.compile(
    r"\b(status|state|etat|estado|alarm\w*|fault|fail\w*|valid|quality|limit|set ?point|rate|"
    r"av(era)?ge?|mean|moyenne|media|corr\w*|corregido|ullage|percent|offset|hull|barrier|"
    r"insulation)\b"
)
_MOST_CHOICES = 8


class _Instrument(NamedTuple):
    device: str
    entry: Entry
    kind: str
    words: str

    @property
    def point(self) -> str:
        return f"{self.device}.{self.entry.name}"


class Instruments:
    """Holds the rows that look like instruments, and those of them that the draft has used."""

    def __init__(self, lists: Sequence[FoundList]) -> None:
        self._lists = {
            point_name(f"{one.file.rpartition('.')[0]} {one.sheet or ''}")
            if lists[1:]
            else "ctms": one
            for one in lists
        }
        self._all = [
            _Instrument(device, entry, kind, words)
            for device, found in self._lists.items()
            for entry in found.entries
            if (kind := _kind(entry, words := spaced(f"{entry.label} {entry.group}")))
        ]
        self._used: list[_Instrument] = []

    def tanks(self) -> list[str]:
        levels = (one for one in self._all if one.kind == "level")
        return list(dict.fromkeys(filter(None, (tank_in(one.words) for one in levels))))

    def of_ship(self, kind: str) -> str:
        return self._point(f"the {kind}'s point", [one for one in self._all if one.kind == kind])

    def of_tank(self, name: str, is_only_tank: bool) -> Keys:
        own = [
            one
            for one in self._all
            if (tank := tank_in(one.words)) == name
            or (not tank and (is_only_tank or f" {name} " in f" {one.words} "))
        ]
        levels, probes, pressures = (
            [one for one in own if one.kind == kind]
            for kind in ("level", "temperature", "pressure")
        )
        spare = [one for one in levels if gauge_in(one.words) == "secondary"]
        main = [one for one in levels if one not in spare]
        main = [one for one in main if gauge_in(one.words)] or main
        spare = spare or [one for one in levels if one not in main or len(main) > 1]
        pressures = [one for one in pressures if not re.search("baro|atmos", one.words)]
        keys: Keys = {
            "pressure_point": self._point("the point of the vapour's pressure", pressures),
            "probes": self._probes(probes),
            "primary": {"point": self._point("the point of the level as read", main)},
        }
        if spare:
            keys["secondary"] = {"point": self._point("the second gauge's point", spare)}
        return keys

    def _point(self, question: str, candidates: Sequence[_Instrument]) -> str:
        self._used += candidates
        if len(candidates) == 1:
            return candidates[0].point
        return blank(question, [one.point for one in candidates[:_MOST_CHOICES]])

    def _probes(self, probes: Sequence[_Instrument]) -> Keys:
        self._used += probes
        found = [re.findall(r"(?<![\d.,])(\d{1,5}) ?mm\b", one.entry.label) for one in probes]
        heights: Any = [int(height[0]) for height in found if len(height) == 1]
        if len(heights) < len(probes) or not probes:
            heights = blank(
                f"the heights of the {len(probes) or 'temperature'} probes, as [100, 2750]"
            )
        if not probes:
            return {"heights_mm": heights, "point": blank("their points, with {probe} for 1, 2, 3")}
        points = [one.point for one in probes]
        for at in re.finditer("1", points[0]):
            form = points[0][: at.start()] + "{probe}" + points[0][at.end() :]
            if points == [form.replace("{probe}", str(n + 1)) for n in range(len(points))]:
                return {"heights_mm": heights, "point": form}
        return {"heights_mm": heights, "points": points}

    def devices(self) -> Keys:
        """Call it last: it asks only about the rows that were used."""
        return {
            device: self._device(device, found)
            for device, found in self._lists.items()
            if len(self._lists) == 1 or any(one.device == device for one in self._used)
        }

    def _device(self, device: str, found: FoundList) -> Keys:
        listed: Keys = {"file": found.file} | ({"sheet": found.sheet} if found.sheet else {})
        stated = RegisterList(**listed)
        points: dict[str, Keys] = {}
        used = [one for one in self._used if one.device == device]
        for one in used:
            point = ListedPoint(one.entry, stated)
            for (*tables, key), question, choices in point.gaps:
                holder = (
                    listed.setdefault(tables[0], {}) if tables not in ([], ["point"]) else listed
                )
                holder = points.setdefault(one.entry.name, {}) if tables == ["point"] else holder
                holder[key] = blank(question, choices)
            if "unit" not in point.keys:
                fitting = (n for n, unit in UNITS.items() if unit.dimension == _KINDS[one.kind][1])
                written = one.entry.cell("unit")
                question = f"the unit of the {one.kind}"
                if written:
                    question += f" (the list says {written!r:.30})"
                    scale = blank("what to multiply the register by, unless you give a loop")
                    points.setdefault(one.entry.name, {})["scale"] = scale
                points.setdefault(one.entry.name, {})["unit"] = blank(question, fitting)
        listed.setdefault("counts_from", blank("what the list calls wire address 0", (40001, 0, 1)))
        return {
            "protocol": "modbus-tcp",
            "host": blank("the device's IP address or name"),
            "port": 502,
            "unit_id": 1,
            "register_list": listed,
            "points": _with_stars(points, [entry.name for entry in found.entries]),
        }


def _kind(entry: Entry, words: str) -> str | None:
    unit = unit_of(entry.cell("unit"))[0]
    if _NO_INSTRUMENT.search(spaced(entry.label)) or entry.cell("bit") or entry.cell("unit") == "%":
        return None
    for kind, (pattern, dimension) in _KINDS.items():
        if re.search(pattern, words) and (
            not unit or UNITS[unit_name(unit)].dimension == dimension
        ):
            return kind
    return None


def _with_stars(points: dict[str, Keys], names: Sequence[str]) -> dict[str, Keys]:
    """Points that differ only in their numbers, and lack the same, are asked about once."""
    short = {}
    for name, keys in points.items():
        pattern = re.sub("[0-9]+", "*", name)
        fitting = [other for other in names if fnmatchcase(other, pattern)]
        is_alike = pattern.count("*") <= 3 and all(points.get(one) == keys for one in fitting)
        short[pattern if is_alike and fitting[1:] else name] = keys
    return short

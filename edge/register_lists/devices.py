"""Devices as written, with the points of each `register_list` filled in."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Any

from drivers.text import line_of_other_alphabet
from edge.inputs.errors import InputError, located, suggestion
from edge.inputs.models import folded_key, validate
from edge.register_lists.cells import point_name, type_of
from edge.register_lists.entries import Entry, read_entries
from edge.register_lists.point import Gap, ListedPoint
from edge.register_lists.settings import RegisterList

log = logging.getLogger(__name__)

_MOST_PROBLEMS = 30
_MOST_STARS = 3


def with_listed_points(
    devices: Mapping[str, Any],
    read: Callable[[str], bytes],
    used: Collection[str] = (),
    *,
    stored: bool = False,
) -> dict[str, Any]:
    """If any of a device's points is `used`, as "device.point", only those are taken.

    A list that was `stored` with a transfer has been accepted once, and is not judged again.
    """
    filled = dict(devices)
    problems: list[str] = []
    for name, device in devices.items():
        keys = {folded_key(key): key for key in device} if isinstance(device, Mapping) else {}
        if "register_list" not in keys:
            continue
        own, place = dict(device), f"devices.{name}"
        written, points = own.pop(keys["register_list"]), own.pop(keys.get("points"), {})
        wanted = [point.partition(".")[2] for point in used if point.partition(".")[0] == name]
        try:
            if not str(own.get(keys.get("protocol"))).strip().lower().startswith("modbus"):
                raise InputError(f"{place}.register_list: is for a device whose protocol is Modbus")
            if not isinstance(points, Mapping):
                raise InputError(f"{place}.points: should be a table of keys and values")
            written = {"file": written} if isinstance(written, str) else written
            stated = validate(RegisterList, written, f"{place}.register_list")
            with located(f"{place}.register_list"):
                data = read(stated.file)
                if not stored and (line := line_of_other_alphabet(data)):
                    _warn_of_garbling(stated.file, line)
                with located(stated.file):
                    entries = read_entries(data, stated.sheet, stated.columns)
            is_wide = any(own.get(keys.get(key)) for key in ("enron", "wide_registers"))
            listed = _Listed(place, entries, stated, points)
            taken, doubts = listed.points(wanted, is_wide)
            filled[name] = own | {"points": taken}
            problems += [] if stored else doubts[:_MOST_PROBLEMS]
        except InputError as error:
            problems += error.problems[:_MOST_PROBLEMS]
    if problems:
        raise InputError(*problems)
    return filled


@lru_cache(100)  # once, though loading a site reads a list several times
def _warn_of_garbling(file: str, line: int) -> None:
    log.warning(
        "%s: line %d: its encoding cannot be told, so its names and units may be garbled; "
        "save it as UTF-8 or XLSX",
        file,
        line,
    )


def _stars(pattern: str, name: str) -> tuple[str, ...] | None:
    """What each `*` stands for, if the name fits."""
    if pattern.count("*") > _MOST_STARS:
        raise InputError(f"{pattern!r:.70}: a name has at most {_MOST_STARS} stars")
    parts = (re.escape(point_name(f"x{part}x")[1:-1]) for part in pattern.split("*"))
    found = re.fullmatch("(.*)".join(parts), name)
    return found.groups() if found else None


class _Listed:
    """Holds a list's rows by name, and what the engineer wrote beside them under `points`."""

    def __init__(
        self, place: str, entries: list[Entry], stated: RegisterList, written: Mapping[str, Any]
    ) -> None:
        self._place, self._stated, self._entries = place, stated, entries
        numbers = Counter(entry.cell("address") for entry in entries)
        self._by_name = {
            point_name(entry.cell("address")): entry
            for entry in entries
            if numbers[entry.cell("address")] == 1
        } | {entry.name: entry for entry in entries}
        tables = {
            name: {folded_key(key): value for key, value in keys.items()}
            for name, keys in written.items()
            if isinstance(keys, Mapping)
        }
        self._additions = {
            name: keys
            for name, keys in tables.items()
            if not keys.keys() & {"address", "reference"}
        }
        self._own = {name: keys for name, keys in written.items() if name not in self._additions}

    def points(self, wanted: Collection[str], is_wide: bool) -> tuple[dict[str, Any], list[str]]:
        """The device's points, and what stands against them."""
        problems = list(self._idle_patterns())
        points, waiting = dict(self._own), self._chosen(wanted)
        gaps: dict[tuple[str, ...], tuple[Gap, int]] = {}
        taken: list[Entry] = []
        for keys in self._own.values():
            waiting += self._helpers(keys)
        for name in waiting:  # which grows by each status point and barometer
            if name in points:
                continue
            if (entry := self._by_name.get(point_name(name))) is None:
                fix = suggestion(point_name(name), (one.name for one in self._entries))
                problems.append(f"{self._place}: {self._stated.file} has no {name!r:.70}; {fix}")
                continue
            given = self._given(entry, name)
            point = ListedPoint(entry, self._stated, given)
            points[name] = point.keys | given
            waiting += self._helpers(points[name])
            taken.append(entry)
            for gap in point.gaps:
                table = ("points", name) if gap.key[0] == "point" else ("register_list", gap.key[0])
                gaps.setdefault((*table, *gap.key[1:]), (gap, entry.line))
        for key, (gap, line) in gaps.items():
            path = ".".join(part if part.isprintable() else repr(part) for part in key)
            choices = f"; one of {', '.join(map(str, gap.choices))}" if gap.choices else ""
            problems.append(
                f"{self._place}.{path}: must be stated: {gap.question} "
                f"({self._stated.file}, line {line}){choices}"
            )
        problems += self._of_several_units(taken)
        if not (problems or is_wide):
            problems += self._overlaps({entry.line for entry in taken})
        return points, problems

    def _chosen(self, wanted: Collection[str]) -> list[str]:
        only = self._stated.only
        chosen = [
            entry.name
            for entry in self._entries
            if any(_stars(pattern, entry.name) is not None for pattern in only)
            or not (only or wanted or (entry.cell("type") and type_of(entry.cell("type")) == ""))
        ]
        return [*wanted, *chosen]

    def _idle_patterns(self) -> Iterator[str]:
        for key, patterns in (
            ("points", self._additions),
            ("register_list.only", self._stated.only),
        ):
            for pattern in patterns:
                if all(_stars(pattern, name) is None for name in self._by_name):
                    fix = suggestion(point_name(pattern), (one.name for one in self._entries))
                    file = self._stated.file
                    yield f"{self._place}.{key}: {pattern!r:.70} is not in {file}; {fix}"

    def _given(self, entry: Entry, name: str) -> dict[str, Any]:
        """The keys of every pattern that fits, and last those under the point's own name."""
        given: dict[str, Any] = {}
        for pattern in sorted(self._additions, key=lambda pattern: "*" not in pattern):
            stars = _stars(pattern, entry.name)
            if stars is None and point_name(pattern) != point_name(name):
                continue
            given |= self._additions[pattern]
            status = given.get("status")
            if isinstance(status, Mapping) and isinstance(point := status.get("point"), str):
                for text in stars or ():
                    point = point.replace("*", text, 1)
                given["status"] = {**status, "point": point}
        return given

    def _helpers(self, keys: Any) -> list[str]:
        """The points of this device that another one needs."""
        if not isinstance(keys, Mapping):
            return []
        status, barometer = keys.get("status"), str(keys.get("barometer"))
        names = [status.get("point")] if isinstance(status, Mapping) else []
        device, _, point = barometer.partition(".")
        names += [point] if f"devices.{device}" == self._place else []
        return [name for name in names if isinstance(name, str)]

    def _of_several_units(self, taken: list[Entry]) -> Iterator[str]:
        """Where units use the same numbers, one tank would be read in place of another."""
        places = {(entry.cell("address"), entry.cell("unit_id")) for entry in self._entries}
        lines = {entry.cell("unit_id"): entry.line for entry in taken if entry.cell("unit_id")}
        if len(lines) > 1 and len(places) > len({address for address, _ in places}):
            first, second, *_ = sorted(lines.values())
            yield (
                f"{self._place}.register_list: {self._stated.file}: lines {first} and {second} are "
                "of different units; give each unit_id a device of its own, and pick its rows "
                "with only"
            )

    def _overlaps(self, lines: Collection[int]) -> Iterator[str]:
        """Values that run into each other show a wrong type, or registers of 32 bits."""
        points = [
            (ListedPoint(one, self._stated, self._given(one, one.name)), one)
            for one in self._entries
        ]
        placed = sorted(
            (p.wire, p.registers, one.line) for p, one in points if p.wire and "type" in p.keys
        )
        for (wire, registers, line), (following, _, next_line) in pairwise(placed):
            overlap = wire[0] == following[0] and wire[1] < following[1] < wire[1] + registers
            if overlap and (line in lines or next_line in lines):
                yield (
                    f"{self._place}.register_list: {self._stated.file}: the value on line {line} "
                    f"takes {registers} registers, and runs into that on line {next_line}; if each "
                    "register holds 32 bits, say so with wide_registers"
                )
                return

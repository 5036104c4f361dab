"""A ship file's shorthand: tanks that are described once, and blanks that a draft has left."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from edge.gauging.ship_file import MAX_PROBES, MAX_TANKS, ShipFile
from edge.inputs.errors import InputError, located, suggestion
from edge.inputs.models import folded_key, validate

BLANK = "FILL IN"
"""How a value begins that is still to be given."""
_WORD = re.compile(r"\{(\w+)\}")
_LONGEST_TEXT = 255


def read_ship_file(document: Mapping[str, Any], name: str) -> ShipFile:
    """The ship with each tank written out. A problem is told once, at the key that was written."""
    with located(name):
        if blanks := [
            f"{key}: is still to be filled in: {what}" for key, what in _blanks(document)
        ]:
            raise InputError(*blanks)
        own, written = dict(document), _table(document)
        pattern = written.get("every_tank", {})
        if not isinstance(pattern, Mapping):
            raise InputError("every_tank: should be a table of keys and values")
        tanks = list(_tanks(written.get("tanks"), _table(pattern)))
        if tanks:
            own = {k: v for k, v in own.items() if folded_key(k) not in ("tanks", "every_tank")}
            own["tanks"] = [tank for _, tank in tanks]
        try:
            return validate(ShipFile, own)
        except InputError as error:
            origins = [(number, written["tanks"][number - 1]) for number, _ in tanks]
            problems = (_as_written(problem, origins, pattern) for problem in error.problems)
            raise InputError(*dict.fromkeys(problems)) from None


def _blanks(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, str) and value.startswith(BLANK):
        what = value.removeprefix(BLANK).lstrip(": ")
        yield (key, what[:300]) if (key + what).isprintable() else (repr(key), repr(what))
    elif isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _blanks(inner, f"{key}.{name}".removeprefix("."))
    elif isinstance(value, list):
        for number, inner in enumerate(value, 1):
            yield from _blanks(inner, f"{key}[{number}]")


def _table(value: Any) -> dict[str, Any]:
    return {folded_key(k): v for k, v in value.items()} if isinstance(value, Mapping) else {}


def _tanks(entries: Any, pattern: Mapping[str, Any]) -> Iterator[tuple[int, Any]]:
    """Each tank, with the number of the entry that it comes from."""
    for number, entry in enumerate(entries if isinstance(entries, list) else (), 1):
        own = _table(entry)
        is_short = (
            pattern or own.keys() & {"names", "fill"} or isinstance(own.get("probes"), Mapping)
        )
        if not (is_short and isinstance(entry, Mapping)) or number > MAX_TANKS:
            yield number, entry
            continue
        with located(f"tanks[{number}]"):
            keys = _merged(pattern, own)
            if "names" in keys and "name" in keys:
                raise InputError("give either name or names")
            names, fill = keys.pop("names", [keys.get("name")]), _table(keys.pop("fill", {}))
            if not isinstance(names, list) or not 0 < len(names) <= MAX_TANKS:
                raise InputError(f'names: should be 1 to {MAX_TANKS} names, such as ["1", "2"]')
            if isinstance(keys.get("probes"), Mapping):
                keys["probes"] = _probes(_table(keys["probes"]))
            for name in names:
                named = {} if name is None else {"name": name}
                yield number, _filled(keys, {"tank": name, **fill}) | named


def _merged(pattern: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """The tank's own keys win. One that is `false` takes the pattern's away."""
    merged = dict(pattern)
    for key, value in own.items():
        if value is False and key in merged:
            del merged[key]
        elif isinstance(value, Mapping) and isinstance(merged.get(key), Mapping):
            merged[key] = _merged(_table(merged[key]), _table(value))
        else:
            merged[key] = value
    return merged


def _probes(short: Mapping[str, Any]) -> list[dict[str, Any]]:
    known = ("heights_mm", "point", "points")
    for key in short.keys() - set(known):
        raise InputError(f"probes: {key!r:.60} is an unknown key; {suggestion(key, known)}")
    heights, point = short.get("heights_mm"), short.get("point")
    if not isinstance(heights, list) or len(heights) > MAX_PROBES:
        raise InputError(f"probes.heights_mm: should be up to {MAX_PROBES} heights, in [ ]")
    points = short.get("points")
    if points is None:
        if point is not None and len(heights) > 1 and "{probe}" not in str(point):
            raise InputError("probes.point: needs {probe}, which counts the heights from 1")
        points = [point and str(point).replace("{probe}", str(n + 1)) for n in range(len(heights))]
    if not isinstance(points, list) or len(points) != len(heights):
        raise InputError(f"probes.points: should be {len(heights)} points, one for each height")
    return [{"height_mm": mm, "point": name} for mm, name in zip(heights, points, strict=True)]


def _filled(value: Any, words: Mapping[str, Any]) -> Any:
    def word(found: re.Match[str]) -> str:
        if found[1].lower() not in words:
            raise InputError(f"nothing fills {found[0]:.60}; give it under fill, or write {{tank}}")
        return str(words[found[1].lower()])[:_LONGEST_TEXT]

    if isinstance(value, Mapping):
        return {key: _filled(inner, words) for key, inner in value.items()}
    if isinstance(value, list):
        return [_filled(inner, words) for inner in value]
    is_text = isinstance(value, str) and len(value) <= _LONGEST_TEXT
    return _WORD.sub(word, value) if is_text else value


def _as_written(problem: str, origins: list[tuple[int, Any]], pattern: Any) -> str:
    found = re.match(r"tanks\[([0-9]+)\]([^:]*)", problem)
    if not found or int(found[1]) > len(origins):
        return problem
    number, own = origins[int(found[1]) - 1]
    steps = re.findall(r"\.(\w+)", found[2])
    place = "every_tank" if _depth(pattern, steps) > _depth(own, steps) else f"tanks[{number}]"
    return place + problem[found.start(2) :]


def _depth(table: Any, steps: list[str]) -> int:
    """How far a path of keys leads into a table."""
    inner = _table(table)
    return 1 + _depth(inner[steps[0]], steps[1:]) if steps and steps[0] in inner else 0

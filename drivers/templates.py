"""Templates: data files that fill in a device or a point, under what the engineer writes."""

import tomllib
from collections.abc import Mapping
from copy import deepcopy
from decimal import Decimal
from functools import cache, partial
from pathlib import Path
from typing import Any

from drivers.text import decode, read_bytes

BUILT_IN = Path(__file__).with_name("device_templates")
MAX_TEMPLATE_BYTES = 2**20
_VERSION = 1
_KEYS = {"version", "title", "rests_on", "tried_on_hardware", "device", "point"}
# Writing one of these replaces the template's other way of saying the same thing.
_DISPLACES = {
    "reference": ("address", "function"),
    "address": ("reference",),
    "time": ("time_parts", "time_zone", "counter", "flag", "flag_value", "run_s"),
    "time_parts": ("time", "counter", "flag", "flag_value", "run_s"),
    "counter": ("time", "time_parts", "time_zone", "flag", "flag_value"),
    "flag": ("time", "time_parts", "time_zone", "counter"),
    "components": ("slots", "codes", "unconfirmed_codes"),
}


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.toml"))


def expand_templates(devices: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Raw `[devices]` with every `template` key filled in. Each line of an error is one problem."""
    load = cache(partial(_load, folder))
    problems: list[str] = []

    def expand(table: Any, kind: str, place: str) -> Any:
        if not isinstance(table, Mapping):
            return table
        own = dict(table)
        key = _key_like("template", own)
        if key is None:
            return own
        try:
            name = own.pop(key)
            if not isinstance(name, str):
                raise ValueError("should be a template's name or the path of a .toml file")
            template = load(name)
            if kind not in template:
                raise ValueError(f"{name!r} is not a template for a {kind}")
        except ValueError as error:
            problems.append(f"{place}.template: {error}")
            return own
        return _merged(template[kind], own)

    expanded = {}
    for name, written in devices.items():
        device = expanded[name] = expand(written, "device", f"devices.{name}")
        key = _key_like("points", device) if isinstance(device, dict) else None
        if key and isinstance(device[key], Mapping):
            device[key] = {
                point: expand(table, "point", f"devices.{name}.points.{point}")
                for point, table in device[key].items()
            }
    if problems:
        raise ValueError("\n".join(problems))
    return expanded


def _fold(key: object) -> str:
    return str(key).strip().lower().replace("-", "_").replace(" ", "_")


def _key_like(wanted: str, table: Mapping[str, Any]) -> str | None:
    return next((key for key in table if _fold(key) == _fold(wanted)), None)


def _merged(template: Mapping[str, Any], own: Mapping[str, Any], deep: bool = True) -> Any:
    merged = deepcopy(dict(template))
    for key, value in own.items():
        for displaced in _DISPLACES.get(_fold(key), ()):
            if _key_like(displaced, own) is None:
                merged.pop(displaced, None)
        known = _key_like(key, template) or key
        if deep and isinstance(value, Mapping) and isinstance(merged.get(known), dict):
            # A component code's meaning is replaced whole: merged shares would not add up.
            value = _merged(merged[known], value, deep=_fold(key) != "codes")
        merged[known] = value
        if known == "codes" and isinstance(own[key], Mapping) and "unconfirmed_codes" in template:
            # To state a code's meaning is to confirm it.
            unsure = merged["unconfirmed_codes"]
            if isinstance(unsure, list):
                merged["unconfirmed_codes"] = [code for code in unsure if str(code) not in own[key]]
    return merged


def _load(folder: Path, name: str) -> dict[str, Any]:
    if name.lower().endswith(".toml"):
        path = folder / name
    elif name.strip().lower() in built_in_names():
        path = BUILT_IN / f"{name.strip().lower()}.toml"
    else:
        raise ValueError(
            f"there is no template {name!r:.60}; use one of {', '.join(built_in_names())}, "
            "or the path of a .toml file"
        )
    data = read_bytes(path, MAX_TEMPLATE_BYTES)
    try:
        document = tomllib.loads(decode(data), parse_float=Decimal)
        template = {_fold(key): value for key, value in document.items()}
        _check(template)
    except (RecursionError, ArithmeticError):
        raise ValueError(f"{path}: is nested too deep, or holds too large a number") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return template


def _check(template: Mapping[str, Any]) -> None:
    if unknown := sorted(set(template) - _KEYS):
        raise ValueError(f"unknown key {unknown[0]!r}; expected {', '.join(sorted(_KEYS))}")
    if template.get("version") != _VERSION:
        raise ValueError(f"needs version = {_VERSION}")
    tables = [template[kind] for kind in ("device", "point") if kind in template]
    if len(tables) != 1 or not isinstance(tables[0], dict):
        raise ValueError("needs either a [device] or a [point] table")

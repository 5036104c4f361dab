"""Templates: data files that fill in a device or a point, under what the engineer writes."""

import codecs
import tomllib
from collections.abc import Mapping
from copy import deepcopy
from decimal import Decimal
from functools import cache, partial
from pathlib import Path
from typing import Any

BUILT_IN = Path(__file__).with_name("device_templates")
MAX_TEMPLATE_BYTES = 2**20
_VERSION = 1
_KEYS = {"version", "title", "rests_on", "tried_on_hardware", "device", "point"}
# Writing one of these replaces the template's other way of saying the same thing.
_DISPLACES = {
    "reference": ("address", "function"),
    "address": ("reference",),
    "time": ("time_parts",),
    "time_parts": ("time",),
    "components": ("slots", "codes"),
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
    try:
        with path.open("rb") as file:
            data = file.read(MAX_TEMPLATE_BYTES + 1)
        if len(data) > MAX_TEMPLATE_BYTES:
            raise ValueError("is larger than 1 MiB")
        document = tomllib.loads(_text(data), parse_float=Decimal)
        template = {_fold(key): value for key, value in document.items()}
        _check(template)
    except OSError as error:
        raise ValueError(f"{path}: cannot be read: {error.strerror}") from None
    except (RecursionError, ArithmeticError):
        raise ValueError(f"{path}: is nested too deep, or holds too large a number") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return template


def _text(data: bytes) -> str:
    """As Windows editors save it, too."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError("is not a text file; save it as UTF-8")
    return "\n".join(text.rstrip("\x1a").splitlines()) + "\n"


def _check(template: Mapping[str, Any]) -> None:
    if unknown := sorted(set(template) - _KEYS):
        raise ValueError(f"unknown key {unknown[0]!r}; expected {', '.join(sorted(_KEYS))}")
    if template.get("version") != _VERSION:
        raise ValueError(f"needs version = {_VERSION}")
    tables = [template[kind] for kind in ("device", "point") if kind in template]
    if len(tables) != 1 or not isinstance(tables[0], dict):
        raise ValueError("needs either a [device] or a [point] table")

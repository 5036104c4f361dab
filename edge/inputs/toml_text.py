"""Plain data as the keys and values of a TOML file."""

import json
import re
from collections.abc import Mapping
from pathlib import Path


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def toml_pair(key: str, value: object) -> str:
    """On one line, with any table in braces."""
    return f"{toml_key(key)} = {_value(value)}"


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(toml_pair(str(key), own) for key, own in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, str | Path):
        # JSON's escapes are TOML's, but for these, which no TOML file can hold as they are.
        return re.sub("[\x7f\ud800-\udfff]", "", json.dumps(str(value), ensure_ascii=False))
    return str(value).lower()

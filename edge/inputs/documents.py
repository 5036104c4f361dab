"""TOML and JSON files into plain data, with every fraction an exact Decimal."""

import json
import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from edge.inputs.errors import InputError, located
from edge.inputs.text import decode, read_bytes

MAX_DOCUMENT_BYTES = 8 * 2**20
MAX_NESTING = 32
MAX_TOML_ITEMS = 200_000
"""Of lines, commas, points and brackets together, each of which takes the parser time."""

_TOO_LARGE = "holds a number that is too large"
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
# The time to parse a dotted key goes with the square of its length.
_DEEP_KEY = re.compile(
    rf"(?:^|[\[{{,])[ \t]*+(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{{MAX_NESTING + 1}}}", re.MULTILINE
)
_LONG_NUMBER = re.compile(r"[=\[,][ \t\n]*+0[xob][0-9a-fA-F_]{100}")
# What each of the parsers' complaints means, by how it starts.
_CAUSES = {
    "Expecting property name": "a key in double quotes is missing, or a comma is left over",
    "Illegal trailing comma": "a comma is left over",
    "Expecting value": "a value is missing, or text lacks its double quotes",
    "Expecting ','": "a comma or a closing bracket is missing",
    "Expecting ':'": "a colon is missing after the key",
    "Extra data": "there is more after the closing brace",
    "Unterminated|(Illegal|Found invalid) character '.n'|Invalid control|Expected \"'": (
        "a quotation mark is never closed, or the text holds a tab or a line break"
    ),
    r"Invalid \\|Unescaped|Invalid hex|Escaped": "a backslash must be doubled; in a path, write /",
    "Invalid value": "a value is missing, or text lacks its straight quotation marks",
    "Expected newline": (
        "there is more after the value: a number takes a decimal point and no unit, "
        "and text takes quotation marks"
    ),
    "Expected '='": "a key must be followed by =, and has no spaces",
    r"Expected '\]": "a table's name lacks its closing bracket",
    "Cannot|Duplicate": "this key or table is given twice",
    "Unclosed array": "a list lacks a comma or its closing ]",
    "Unclosed inline": "a { table } lacks a comma or its closing brace, and must be on one line",
    "Invalid initial": "a key is missing; a { table } must be on one line, with no last comma",
    "Invalid date": "there is no such date",
    "Invalid statement": "the line is neither key = value, a [table] nor a # comment",
}


def read_document(path: Path) -> dict[str, Any]:
    """The table at the top of a TOML or JSON file."""
    return parse_document(read_bytes(path, MAX_DOCUMENT_BYTES), str(path))


def parse_document(data: bytes, name: str) -> dict[str, Any]:
    """The same from bytes. JSON is told from TOML by its opening brace, whatever the name."""
    with located(name):
        # Text copied from a page or a word processor brings spaces that TOML and JSON refuse.
        text = decode(data, names_matter=True).replace("\u00a0", " ")
        if not text.strip():
            raise InputError("is empty")
        is_json = text.lstrip().startswith("{") or name.lower().endswith(".json")
        try:
            document = _json(text) if is_json else _toml(text)
        except InputError:
            raise
        except RecursionError:
            raise InputError(f"is nested more than {MAX_NESTING} deep") from None
        except (ArithmeticError, ValueError):
            raise InputError(_TOO_LARGE) from None
        if not isinstance(document, dict):
            raise InputError("must hold one object, with keys and values")
        _check_nesting(document, MAX_NESTING)
        return document


def _json(text: str) -> Any:
    try:
        return json.loads(
            text, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        raise _invalid("JSON", error.msg, error.lineno, error.colno) from None


def _toml(text: str) -> Any:
    """What would take the parser long is refused first."""
    deep = f"a key is nested more than {MAX_NESTING} deep"
    for pattern, problem in ((_DEEP_KEY, deep), (_LONG_NUMBER, _TOO_LARGE)):
        if found := pattern.search(text):
            line = text.count("\n", 0, found.end()) + 1
            raise InputError(f"line {line}: {problem}")
    if sum(map(text.count, "\n,.[\\")) > MAX_TOML_ITEMS:
        raise InputError(f"has more than {MAX_TOML_ITEMS} lines and values; JSON may have more")
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line ([0-9]+), column ([0-9]+)\)$", str(error))
        lines = text.rstrip().split("\n")
        line, column = map(int, place.groups()) if place else (len(lines), len(lines[-1]) + 1)
        raise _invalid("TOML", str(error), line, column) from None


def _invalid(language: str, complaint: str, line: int, column: int) -> InputError:
    causes = (cause for start, cause in _CAUSES.items() if re.match(start, complaint))
    cause = next(causes, "this character cannot stand here")
    return InputError(f"line {line}, column {column}: not valid {language}: {cause}")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {key!r} is given twice")
        found[key] = value
    return found


def _check_nesting(value: object, room: int) -> None:
    if isinstance(value, dict | list):
        if room == 0:
            raise InputError(f"is nested more than {MAX_NESTING} deep")
        for item in value.values() if isinstance(value, dict) else value:
            _check_nesting(item, room - 1)

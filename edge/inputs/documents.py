"""TOML and JSON files into plain data, with every fraction an exact Decimal."""

import json
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from edge.inputs.errors import InputError, located
from edge.inputs.text import decode, read_bytes

MAX_DOCUMENT_BYTES = 8 * 2**20
MAX_NESTING = 32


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
            document = _json(text) if is_json else tomllib.loads(text, parse_float=Decimal)
        except InputError:
            raise
        except json.JSONDecodeError as error:
            raise InputError(
                f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
            ) from None
        except RecursionError:
            raise InputError(f"is nested more than {MAX_NESTING} deep") from None
        except ArithmeticError:
            raise InputError("holds a number that is too large") from None
        except ValueError as error:
            raise InputError(f"not valid {'JSON' if is_json else 'TOML'}: {error}") from None
        if not isinstance(document, dict):
            raise InputError("must hold one object, with keys and values")
        _check_nesting(document, MAX_NESTING)
        return document


def _json(text: str) -> Any:
    return json.loads(text, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_object)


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

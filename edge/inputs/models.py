"""Plain data into pydantic models, with errors that name the key and the likely fix."""

import re
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from drivers.settings import Settings as Model
from edge.inputs.errors import InputError, suggestion
from edge.inputs.numbers import as_typed

__all__ = ["Model", "folded_key", "validate"]

MAX_PROBLEMS = 100
_PLAIN_WORDS = {
    "too_long": "should have at most {max_length} entries",
    "too_short": "should have at least {min_length} entries",
    "string_too_long": "should have at most {max_length} characters",
    "string_too_short": "is too short",
    "string_pattern_mismatch": "is too long or short, or has a character that is not allowed here",
    "multiple_of": "should be a multiple of {multiple_of}",
    "finite_number": "should be a finite number",
    "timezone_aware": "should have a time zone, as in 2026-01-05T10:15:00Z",
    "enum": "should be {expected}",
}
# By the first word of the kind of error.
_EXPECTED = {
    "int": "a whole number",
    "float": "a number",
    "decimal": "a number",
    "bool": "true or false",
    "string": "text in quotation marks",
    "path": "a file's name in quotation marks",
    "list": "a list in [brackets]",
    "tuple": "a list in [brackets]",
    "set": "a list in [brackets]",
    "frozen": "a list in [brackets]",
    "mapping": "a table of keys and values",
    "datetime": "a date and time, such as 2026-01-05T10:15:00Z",
    "date": "a date, such as 2026-01-05",
    "time": "a time, such as 10:15:00",
}
M = TypeVar("M", bound=BaseModel)
_Place = Sequence[str | int]


def validate(model: type[M], data: object, source: object = "", folder: Path | None = None) -> M:
    """`data` as a model, or an InputError with every problem.

    Keys and fixed words are accepted in any letter case. Relative paths start from `folder`.
    """
    while True:
        try:
            return model.model_validate(data, context={"folder": folder})
        except ValidationError as failure:
            errors = failure.errors(include_url=False)
        data = deepcopy(data)
        # Those that would be shown are tried first, so that a hopeless file is refused quickly.
        if not sum(_mend_case(model, data, error) for error in errors[:MAX_PROBLEMS]):
            break
        for error in errors[MAX_PROBLEMS:]:
            _mend_case(model, data, error)
    prefix = f"{source}: " if source else ""
    problems = [prefix + line for line in _problems(model, data, errors[:MAX_PROBLEMS])]
    raise InputError(*dict.fromkeys(problems))


def _problems(model: type[BaseModel], data: object, errors: list[ErrorDetails]) -> Iterator[str]:
    hints = {
        error["loc"]: suggestion(str(error["loc"][-1]), _keys_at(model, error["loc"][:-1]))
        for error in errors
        if error["type"] == "extra_forbidden"
    }
    for error in errors:
        place, kind = error["loc"], error["type"]
        if kind == "extra_forbidden":
            message = f"unknown key; {hints[place]}"
        elif kind == "missing":
            fix = f"did you mean {place[-1]!r}?"
            if any(hint == fix and at[:-1] == place[:-1] for at, hint in hints.items()):
                continue
            message = "is required"
        elif kind in ("value_error", "assertion_error"):
            message = str(error["ctx"]["error"])
        elif kind == "union_tag_not_found":
            message = f"{error['ctx']['discriminator']} is required"
        elif kind == "union_tag_invalid":
            context = error["ctx"]
            tag, known = context["discriminator"].strip("'"), context["expected_tags"]
            message = f"{tag} should be one of {known} (found {as_typed(context['tag'])})"
        elif kind in ("model_type", "dict_type", "model_attributes_type"):
            message = f"should be a table of keys and values, not {as_typed(error['input'])}"
        else:
            message = _in_plain_words(error)
        key = _key_path(data, place, ends_missing=kind == "missing")
        yield from (f"{key}: {line}" if key else line for line in message.splitlines())


def _in_plain_words(error: ErrorDetails) -> str:
    kind, context, found = error["type"], error.get("ctx", {}), error["input"]
    if kind in _PLAIN_WORDS:
        message = _PLAIN_WORDS[kind].format_map(context)
    elif kind == "literal_error" or kind.startswith(("greater_than", "less_than")):
        message = re.sub(r"Decimal\('(.*?)'\)", r"\1", error["msg"].removeprefix("Input "))
    else:
        message = f"should be {_EXPECTED.get(kind.partition('_')[0], 'something else')}"
    return message if kind in ("too_long", "too_short") else f"{message} (found {as_typed(found)})"


def _key_path(data: Any, place: _Place, *, ends_missing: bool) -> str:
    """The path as the user wrote it: without union tags, and with lists counted from 1."""
    path = ""
    for index, step in enumerate(place):
        if _holds(data, step):
            data = data[step]
        elif not (ends_missing and index == len(place) - 1):
            continue
        shown = step if isinstance(step, int) or step.isprintable() else repr(step)
        path += f"[{shown + 1}]" if isinstance(shown, int) else f".{shown:.80}"
    return path.removeprefix(".")


def _holds(data: object, step: str | int) -> bool:
    if isinstance(data, list | tuple):
        return isinstance(step, int) and step < len(data)
    return isinstance(data, Mapping) and step in data


def folded_key(word: str) -> str:
    return word.strip().lower().replace("-", "_").replace(" ", "_")


def _mend_case(model: type[BaseModel], data: Any, error: ErrorDetails) -> bool:
    """Respell a key or word that differs from a known one only in case, spaces or hyphens."""
    place, kind = list(error["loc"]), error["type"]
    if kind.startswith("union_tag"):
        place.append(error["ctx"]["discriminator"].strip("'"))
    elif kind not in ("extra_forbidden", "literal_error"):
        return False
    for step in place[:-1]:
        data = data[step] if _holds(data, step) else data
    key = place[-1] if place else ""
    if kind == "union_tag_not_found" and isinstance(data, dict):
        key = next((found for found in data if folded_key(str(found)) == key), key)
    if not isinstance(data, dict | list) or not _holds(data, key):
        return False
    holder: Any = data
    if kind in ("extra_forbidden", "union_tag_not_found"):
        known = {folded_key(name): name for name in _keys_at(model, place[:-1])}.get(
            folded_key(str(key))
        )
        if known is None or known in holder:
            return False
        holder[known] = holder.pop(key)
        return True
    words = [
        word
        for annotation in _types_at(model, place)
        if get_origin(annotation) is Literal
        for word in get_args(annotation)
        if isinstance(word, str) and folded_key(word) == folded_key(str(holder[key]))
    ]
    if len(set(words)) != 1 or words[0] == holder[key]:
        return False
    holder[key] = words[0]
    return True


def _keys_at(model: type[BaseModel], place: _Place) -> list[str]:
    return [
        field.alias or name
        for annotation in _types_at(model, place)
        if isinstance(annotation, type) and issubclass(annotation, BaseModel)
        for name, field in annotation.model_fields.items()
    ]


def _types_at(annotation: Any, place: _Place) -> Iterator[Any]:
    """Every type that the value at `place` may have."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        yield from _types_at(arguments[0], place)
    elif origin in (list, tuple, dict, Mapping, Sequence) and place:
        item = arguments[1] if origin in (dict, Mapping) else arguments[0]
        yield from _types_at(item, place[1:])
    elif arguments and origin is not Literal:
        for member in arguments:
            yield from _types_at(member, place)
    elif not place:
        yield annotation
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {field.alias or name: field for name, field in annotation.model_fields.items()}
        if place[0] in fields:
            yield from _types_at(fields[str(place[0])].annotation, place[1:])
        elif any(place[0] in get_args(field.annotation) for field in fields.values()):
            yield from _types_at(annotation, place[1:])  # the tag of a discriminated union

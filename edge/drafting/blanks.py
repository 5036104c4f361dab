"""What a draft leaves open: written as text for the file, or put as a question."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from edge.gauging.patterns import BLANK
from edge.inputs.errors import InputError
from edge.inputs.numbers import to_decimal

Keys = dict[str, Any]
Ask = Callable[[str], str]

_CHOICES, _OR = "; one of ", " | "
_NUMBERS = ("counts_from", "function", "barometer_mbar", "reference_height_mm", "scale", "offset")
# The choices for these are only suggestions.
_FREE = ("file", "point", "pressure_point", "unit")


def blank(question: str, choices: Iterable[object] = ()) -> str:
    listed = _OR.join(map(str, choices))
    return f"{BLANK}: {question}{_CHOICES + listed if listed else ''}"


def blanks_in(keys: Keys, path: str = "") -> Iterator[tuple[str, Keys, str]]:
    """Each blank's full key, the table that holds it, and its key there."""
    for key, value in list(keys.items()):
        if isinstance(value, str) and value.startswith(BLANK):
            yield path + key, keys, key
        elif isinstance(value, dict):
            yield from blanks_in(value, f"{path}{key}.")
        elif key == "tanks":
            for tank in value:
                yield from blanks_in(tank, f"tank {tank['name']}: ")


def ask_for(path: str, holder: Keys, key: str, ask: Ask) -> None:
    """Until the answer fits. An empty one leaves the blank."""
    question, _, listed = holder[key].removeprefix(f"{BLANK}: ").partition(_CHOICES)
    choices = {choice.casefold(): choice for choice in listed.split(_OR) if choice}
    prompt = f"{path}: {question}{f' [{listed}]' if listed else ''}? "
    objection = ""
    while answer := ask(objection + prompt).strip():
        try:
            if choices and key not in _FREE and answer.casefold() not in choices:
                raise InputError("that is not one of the choices")
            holder[key] = _typed(key, choices.get(answer.casefold(), answer))
            return
        except InputError as error:
            objection = f"  {error}\n"


def _typed(key: str, answer: str) -> Any:
    if key == "heights_mm":
        return [to_decimal(one) for one in re.split(r"[\s,;]+", answer.strip("[] ,"))]
    return to_decimal(answer) if key in _NUMBERS or key in ("bit", "address") else answer

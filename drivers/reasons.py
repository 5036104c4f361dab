"""A reason or warning: a code with parameters, of which the English sentence is one rendering."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, Self

from typing_extensions import TypedDict

Parameter = str | int | float | Decimal
"""A name, a number, or another Reason."""

PLAIN_TEXT = "text"
"""The code of words that have none: a library's, or those that an older release stored."""


class Coded(TypedDict):
    """A reason in JSON. A parameter is text, a number, or a reason in this same form."""

    code: str
    parameters: dict[str, Any]
    text: str


class Reason(str):
    """It is its English sentence wherever text is wanted. Logic looks only at `code`."""

    code: str
    parameters: Mapping[str, Parameter]

    def __new__(cls, code: str, sentence: str, /, **parameters: Parameter) -> Self:
        return cls._worded(sentence.format(**parameters), code, parameters)

    @classmethod
    def _worded(cls, text: str, code: str, parameters: Mapping[str, Parameter]) -> Self:
        reason = super().__new__(cls, text)
        reason.code, reason.parameters = code, parameters
        return reason

    @classmethod
    def restore(cls, stored: Coded) -> Self:
        parameters = {
            name: cls.restore(value) if isinstance(value, dict) else value  # type: ignore[arg-type]
            for name, value in stored["parameters"].items()
        }
        return cls._worded(stored["text"], stored["code"], parameters)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._worded, (str(self), self.code, self.parameters)


def code_of(reason: str) -> str:
    return reason.code if isinstance(reason, Reason) else PLAIN_TEXT


def has_code(reason: object, *codes: str) -> bool:
    """Whether the reason, or any reason inside it, has one of these codes."""
    return isinstance(reason, Reason) and (
        reason.code in codes or any(has_code(part, *codes) for part in reason.parameters.values())
    )


def reason_of(error: Exception) -> str:
    """An exception's text, which keeps its code if it was raised with a Reason."""
    return error.args[0] if len(error.args) == 1 and isinstance(error.args[0], str) else str(error)


def joined(reasons: Sequence[str]) -> str:
    """Several reasons as one, parted by semicolons. None gives empty text."""
    if len(reasons) < 2:
        return reasons[0] if reasons else ""
    half = len(reasons) // 2
    first, rest = joined(reasons[:half]), joined(reasons[half:])
    return Reason("joined", "{first}; {rest}", first=first, rest=rest)


def coded(reason: str) -> Coded:
    parameters = reason.parameters if isinstance(reason, Reason) else {}
    return {
        "code": code_of(reason),
        "parameters": {name: _stored(value) for name, value in parameters.items()},
        "text": str(reason),
    }


def _stored(value: Parameter) -> Coded | str | float:
    if isinstance(value, Reason):
        return coded(value)
    if isinstance(value, Decimal):
        return int(value) if value.as_tuple().exponent == 0 else float(value)
    return value

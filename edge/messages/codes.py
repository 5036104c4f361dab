"""The codes that a payload carries beside its sentences, for programs to act on."""

from collections.abc import Iterable
from typing import TypeVar

from drivers.reasons import Coded, coded
from edge.messages.payloads import CodeKeys, Reasoned

_Reasoned = TypeVar("_Reasoned", bound=Reasoned)


def codes(reasons: Iterable[str]) -> list[Coded]:
    return list(map(coded, reasons))


def with_reason_codes(content: _Reasoned) -> _Reasoned:
    copy = content.copy()
    copy["reason_codes"] = codes(content["reasons"])
    return copy


def code_keys(reason: str) -> CodeKeys:
    own = coded(reason)
    return {"code": own["code"], "parameters": own["parameters"]}

"""What happened, as facts for the journal. A transfer is rebuilt by replaying them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from types import NoneType
from typing import Any, Generic, NotRequired, ParamSpec, Self, get_args, get_origin

from typing_extensions import TypedDict, TypeVar, get_type_hints, is_typeddict

from drivers.reasons import Coded, Reason, coded


class Data(TypedDict):
    """What every record holds. It is JSON, with measured Decimals as text."""

    message: str
    """The record in words."""
    codes: NotRequired[list[Coded]]
    """The code of each Reason anywhere in the record, so that it is read back as a Reason."""


_Data_co = TypeVar("_Data_co", bound=Data, default=Data, covariant=True)
D = TypeVar("D", bound=Data)
Keys = ParamSpec("Keys")


@dataclass(frozen=True, slots=True)
class Record(Generic[_Data_co]):
    """One fact. `Kind.record` makes it, and `read` gives its data under the type of its kind."""

    time: float
    berth: str
    transfer: str
    """Empty outside a transfer, as `berth` is for what concerns the whole gateway."""
    kind: str
    data: _Data_co
    files: Mapping[str, bytes] = field(default_factory=dict)
    """Contract and ship files that `data` names by their SHA-256."""

    def read(self, kind: "Kind[..., D]") -> D | None:
        """None for a record of another kind. Keys that an older release lacked come out empty."""
        if self.kind != kind:
            return None
        data: D = _restored(self.data, kind.declared, _coded_in(self.data))
        return data

    @property
    def message(self) -> str:
        """The record in words, as a Reason if it was written as one."""
        return _coded_in(self.data).get(self.data["message"], self.data["message"])

    def holding(self, data: D) -> "Record[D]":
        return Record(self.time, self.berth, self.transfer, self.kind, data, self.files)


class Kind(str, Generic[Keys, D]):
    """The name that a record is stored under, with the declared type of its data."""

    declared: Callable[Keys, D]

    def __new__(cls, name: str, declared: Callable[Keys, D]) -> Self:
        kind = super().__new__(cls, name)
        kind.declared = declared
        return kind

    def record(
        self, time: float, berth: str, transfer: str, data: D, files: Mapping[str, bytes] = {}
    ) -> Record[D]:
        record = Record(time, berth, transfer, str(self), data, files)
        if reasons := dict.fromkeys(_reasons_in(data)):
            record = replace(record, data=data.copy())
            record.data["codes"] = list(map(coded, reasons))
        return record


def _coded_in(data: Data) -> dict[str, Reason]:
    return {one["text"]: Reason.restore(one) for one in data.get("codes", [])}


def _reasons_in(value: object) -> Iterator[Reason]:
    if isinstance(value, Reason):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _reasons_in(item)


def _restored(value: Any, declared: Any, reasons: Mapping[str, Reason]) -> Any:
    """A stored value with its Reasons, and with every key that its type declares today."""
    if isinstance(value, str):
        return reasons.get(value, value)
    inner = next((one for one in (declared, *get_args(declared)) if is_typeddict(one)), None)
    if isinstance(value, list):
        return [_restored(item, inner, reasons) for item in value]
    if not isinstance(value, dict):
        return value
    if inner is None or get_origin(declared) is dict:
        return {key: _restored(item, inner, reasons) for key, item in value.items()}
    types, empties = _keys(inner)
    found = {key: _restored(item, types.get(key), reasons) for key, item in value.items()}
    return found | {key: empty() for key, empty in empties.items() if key not in found}


@cache
def _keys(declared: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The type of each key, and the maker of an empty value for those that can have one."""
    types = get_type_hints(declared)
    empties = {
        key: NoneType if NoneType in get_args(hint) else get_origin(hint) or hint
        for key, hint in types.items()
        if key in declared.__required_keys__
    }
    return types, {k: e for k, e in empties.items() if e in (NoneType, list, dict, str, bool)}

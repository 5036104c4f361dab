"""OPC UA data values into raw numbers, keeping what their status says."""

from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from asyncua import ua
from asyncua.ua.status_codes import StatusCodes

from drivers.channel import status_is
from drivers.floats import from_float32, from_float64
from drivers.opcua.config import parse_field
from drivers.opcua.structures import Structures
from drivers.reasons import Reason, joined, reason_of

_SEVERITY_SHIFT, _UNCERTAIN = 30, 1
_SUBCODE_MASK, _LIMIT_MASK = 0xFFFF_0000, 0x300
_STRUCTURE_CHANGED, _SEMANTICS_CHANGED = 0x8000, 0x4000
# Every other code says something against the value, even where its name begins with Good.
_PLAINLY_GOOD = {
    StatusCodes.Good,
    StatusCodes.GoodSubscriptionTransferred,
    StatusCodes.GoodCascade,
    StatusCodes.GoodCascadeInitializationAcknowledged,
    StatusCodes.GoodCascadeInitializationRequest,
    StatusCodes.GoodCascadeNotInvited,
    StatusCodes.GoodCascadeNotSelected,
}
_HELD = {
    StatusCodes.UncertainLastUsableValue,
    StatusCodes.UncertainNoCommunicationLastUsableValue,
    StatusCodes.UncertainInitialValue,
}
_AT_LIMIT = {
    0x100: Reason("at_low_limit", "at its low limit"),
    0x200: Reason("at_high_limit", "at its high limit"),
    0x300: Reason("held_constant", "is held constant, and cannot move"),
}
_NEW_MEANING = Reason(
    "its_meaning_changed", "its unit or range has changed on the server (SemanticsChanged)"
)
_NEW_STRUCTURE = Reason(
    "its_structure_changed", "its structure has changed on the server (StructureChanged)"
)
_NO_VALUE = Reason("node_without_value", "has no value")
_NOT_AN_ARRAY = Reason("not_an_array", "is not an array")
_NOT_A_STRUCTURE = Reason("not_a_structure", "is not a structure")
_A_STRUCTURE = Reason("a_structure", "is a structure; choose a part of it with field")
_UNDEFINED_STRUCTURE = Reason(
    "structure_undefined",
    "is a structure that the server's DataTypeDefinition does not describe; "
    "use the field's own node",
)


def unix_time(moment: datetime | None) -> float | None:
    """None also for OPC UA's own "no time", which is the year 1601."""
    if moment is None or not 1970 < moment.year < 9999:
        return None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _code(data: ua.DataValue) -> int:
    return data.StatusCode.value if data.StatusCode else 0


def _named(code: int) -> Reason:
    subcode = code & _SUBCODE_MASK
    name = ua.StatusCode(ua.UInt32(subcode)).name
    return status_is(name if getattr(StatusCodes, name, None) == subcode else f"0x{subcode:08X}")


def doubt(data: ua.DataValue) -> str:
    """Why a value is not simply good: uncertain, forced by hand, held at a limit, and the like."""
    if not (code := _code(data)):
        return ""
    reasons = (
        code & _SUBCODE_MASK not in _PLAINLY_GOOD and _named(code),
        _AT_LIMIT.get(code & _LIMIT_MASK),
        code & _SEMANTICS_CHANGED and _NEW_MEANING,
        code & _STRUCTURE_CHANGED and _NEW_STRUCTURE,
    )
    return joined([reason for reason in reasons if isinstance(reason, Reason)])


def is_held(data: ua.DataValue) -> bool:
    """Whether the server has lost the instrument, and repeats a value that it once had."""
    return _code(data) & _SUBCODE_MASK in _HELD


def has_new_meaning(data: ua.DataValue) -> bool:
    return bool(_code(data) & _SEMANTICS_CHANGED)


class _NoNumberError(Exception):
    """The value does not have the shape that the point expects."""


def raw_number(
    data: ua.DataValue,
    index: int | None,
    measured: bool,
    field: str | None = None,
    structures: Structures | None = None,
) -> Decimal | str:
    """The value, or why there is none. Unless it is `measured`, a Boolean or a time will do."""
    if (code := _code(data)) >> _SEVERITY_SHIFT > _UNCERTAIN:
        return _named(code)
    if data.Value is None:
        return _NO_VALUE
    kind: ua.VariantType | None
    value, kind = data.Value.Value, data.Value.VariantType
    if field or index is not None or not isinstance(value, float | int):
        try:
            value, kind = _picked(data.Value, index, field, structures or Structures())
        except _NoNumberError as error:
            return reason_of(error)
    if isinstance(value, float):
        return from_float32(value) if kind == ua.VariantType.Float else from_float64(value)
    if isinstance(value, int) and not (measured and isinstance(value, bool)):
        return Decimal(value)
    if isinstance(value, datetime) and not measured:
        return from_float64(unix_time(value) or 0.0)
    if isinstance(value, dict) or kind == ua.VariantType.ExtensionObject:
        return _A_STRUCTURE
    name = (kind or ua.Variant(value).VariantType).name
    return Reason("not_a_number", "is a {type}, not a number", type=name)


def _picked(
    variant: ua.Variant, index: int | None, field: str | None, structures: Structures
) -> tuple[Any, ua.VariantType | None]:
    """The single value at the end of the field's path, with its type where that is known."""
    steps = parse_field(field) if field else []
    value: Any = variant
    kind = None
    while True:
        while isinstance(value, ua.Variant):
            value, kind = value.Value, value.VariantType
        if value is None:
            raise _NoNumberError(_NO_VALUE)
        if steps and isinstance(position := steps[0], int):
            value, steps = _element(value, position), steps[1:]
        elif isinstance(value, list) or (index is not None and not steps):
            value, index = _element(value, index), None
        elif steps:
            value, kind = _field(value, str(steps.pop(0)), structures), None
        else:
            return value, kind


def _element(array: Any, index: int | None) -> Any:
    if not isinstance(array, list | bytes):
        raise _NoNumberError(_NOT_AN_ARRAY)
    array = list(array)
    while array and isinstance(array[0], list):  # a matrix
        array = [element for row in array for element in row]
    if index is None:
        raise _NoNumberError(
            Reason(
                "an_array", "is an array of {size}; choose an element with index", size=len(array)
            )
        )
    if index >= len(array) or array[index] == []:
        raise _NoNumberError(Reason("array_short", "is an array of only {size}", size=len(array)))
    return array[index]


def _field(value: Any, name: str, structures: Structures) -> Any:
    fields = structures.fields_of(value)
    if fields is None:
        is_structure = isinstance(value, ua.ExtensionObject)
        raise _NoNumberError(_UNDEFINED_STRUCTURE if is_structure else _NOT_A_STRUCTURE)
    alike = [known for known in fields if known.casefold() == name.casefold()]
    if name not in fields and len(alike) != 1:
        raise _NoNumberError(
            Reason(
                "no_such_field",
                "has no field {name}, only {fields}",
                name=name,
                fields=f"{', '.join(fields):.200}",
            )
        )
    return fields[name if name in fields else alike[0]]

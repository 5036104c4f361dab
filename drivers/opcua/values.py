"""OPC UA data values into raw numbers, keeping what their status says."""

from datetime import UTC, datetime
from decimal import Decimal

from asyncua import ua
from asyncua.ua.status_codes import StatusCodes

from drivers.floats import from_float32, from_float64

_SEVERITY_SHIFT, _UNCERTAIN = 30, 1
_SUBCODE_MASK = 0xFFFF_0000
_AT_LIMIT = {0x500: "at its low limit", 0x600: "at its high limit"}
_LIMIT_MASK = 0xF00


def unix_time(moment: datetime | None) -> float | None:
    """None also for OPC UA's own "no time", which is the year 1601."""
    if moment is None or not 1970 < moment.year < 9999:
        return None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _status(data: ua.DataValue) -> tuple[int, str]:
    code = data.StatusCode.value if data.StatusCode else 0
    return (
        code,
        f"its status is {ua.StatusCode(ua.UInt32(code & _SUBCODE_MASK)).name}" if code else "",
    )


def doubt(data: ua.DataValue) -> str:
    """Why a usable value is not simply good: uncertain, forced by hand, or held at a limit."""
    code, words = _status(data)
    forced = code & _SUBCODE_MASK == StatusCodes.GoodLocalOverride
    if code >> _SEVERITY_SHIFT == _UNCERTAIN or forced:
        return words
    return _AT_LIMIT.get(code & _LIMIT_MASK, "")


def raw_number(data: ua.DataValue, index: int | None, measured: bool) -> Decimal | str:
    """The value, or why there is none. Unless it is `measured`, a Boolean or a time will do."""
    code, words = _status(data)
    if code >> _SEVERITY_SHIFT > _UNCERTAIN:
        return words
    if data.Value is None or (value := data.Value.Value) is None:
        return "has no value"
    if isinstance(value, list):
        if index is None:
            return f"is an array of {len(value)}; choose an element with index"
        if index >= len(value):
            return f"is an array of only {len(value)}"
        value = value[index]
    elif index is not None:
        return "is not an array"
    kind = data.Value.VariantType
    if isinstance(value, float):
        return from_float32(value) if kind == ua.VariantType.Float else from_float64(value)
    if isinstance(value, int) and not (measured and isinstance(value, bool)):
        return Decimal(value)
    if isinstance(value, datetime) and not measured:
        return from_float64(unix_time(value) or 0.0)
    return f"is a {kind.name}, not a number"

"""What a device's exception codes mean for us."""

from drivers.device import DeviceError
from drivers.reasons import Reason

REJECTIONS = {
    1: Reason("illegal_function", "illegal function"),
    2: Reason("illegal_address", "illegal data address"),
    3: Reason("illegal_value", "illegal data value"),
}
"""The codes that are about the request. Every other is about the device."""
_FAILURES = {
    4: Reason("the_device_has_failed", "the device reports a device failure (exception 4)"),
    5: Reason("the_device_is_still_working", "the device is still working on an earlier request"),
    6: Reason("the_device_is_busy", "the device is busy"),
    10: Reason("the_gateway_has_no_path", "the gateway has no path to the unit"),
    11: Reason("the_unit_does_not_answer", "the unit does not answer its gateway"),
}


class RejectedError(Exception):
    """The device answered, but will not serve these addresses."""


def failure(code: int) -> DeviceError:
    other = Reason("the_device_sends_exception", "the device answers exception {code}", code=code)
    return DeviceError(_FAILURES.get(code, other))

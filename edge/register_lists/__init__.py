"""A vendor's Modbus register list, as CSV or XLSX, into a device's points."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from edge.inputs.models import folded_key


def with_any_lists(
    devices: Mapping[str, Any],
    read: Callable[[str], bytes],
    used: Collection[str] = (),
    *,
    stored: bool = False,
) -> dict[str, Any]:
    """As `with_listed_points`, whose code is imported only if a device has a list."""
    tables = (device for device in devices.values() if isinstance(device, Mapping))
    if not any(folded_key(key) == "register_list" for table in tables for key in table):
        return dict(devices)
    from edge.register_lists.devices import with_listed_points

    return with_listed_points(devices, read, used, stored=stored)

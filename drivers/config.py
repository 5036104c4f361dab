"""The `[devices]` tables of a site or a ship, and the checks that span them."""

from collections.abc import Iterator, Mapping
from typing import Annotated

from drivers.credentials import Credentials
from drivers.errors import within
from drivers.modbus.config import ModbusConfig
from drivers.opcua.config import OpcUaConfig
from drivers.points import PointConfig, checked_name
from drivers.templates import expand_templates
from drivers.when_used import WhenUsed

__all__ = ["DeviceConfig", "PointConfig", "device_problems", "expand_templates"]

DeviceConfig = Annotated[ModbusConfig | OpcUaConfig, WhenUsed("protocol")]


def device_problems(devices: Mapping[str, DeviceConfig]) -> list[str]:
    """Everything that is wrong across devices, or with their secrets, without connecting.

    A barometer on a device that is not among these is left to the caller.
    """
    problems: list[str] = []
    first_on_line: dict[str, tuple[str, ModbusConfig]] = {}
    for name, device in devices.items():
        try:
            checked_name(name)
        except ValueError as error:
            problems.append(f"devices: {error}")
            continue
        if not device.points and device.chromatograph is None:
            problems.append(f"devices.{name}: has neither points nor a chromatograph")
        found = list(_point_problems(device, devices))
        if isinstance(device, OpcUaConfig):
            found += _credential_problems(device)
        else:
            found += _line_problems(device, *first_on_line.setdefault(device.line, (name, device)))
        problems += [within(f"devices.{name}.", problem) for problem in found]
    return problems


def _point_problems(device: DeviceConfig, devices: Mapping[str, DeviceConfig]) -> Iterator[str]:
    for name, point in device.points.items():
        stale_after_s = point.stale_after_s or device.stale_after_s
        if stale_after_s and device.interval_s and stale_after_s <= device.interval_s:
            yield f"points.{name}: stale_after_s must be longer than the device's interval_s"
        if point.status:
            status = device.points.get(point.status.point)
            if status is None:
                yield f"points.{name}.status: this device has no point {point.status.point!r}"
            elif status.unit or status.status:
                yield f"points.{name}.status: a status point has no unit and no status of its own"
        if point.barometer is not None:
            holder, dot, point_name = point.barometer.partition(".")
            if not dot:
                yield f'points.{name}.barometer: write it as "device.point"'
            elif holder in devices:
                barometer = devices[holder].points.get(point_name)
                if barometer is None:
                    yield f"points.{name}.barometer: there is no point {point.barometer!r}"
                elif barometer.dimension != "pressure" or barometer.is_gauge:
                    yield f"points.{name}.barometer: {point.barometer} is no absolute pressure"


def _line_problems(device: ModbusConfig, first_name: str, first: ModbusConfig) -> Iterator[str]:
    keys = ("protocol", "baud", "parity", "stop_bits")
    differing = [key for key in keys if getattr(device, key, None) != getattr(first, key, None)]
    if getattr(device, "character_bits", None) != getattr(first, "character_bits", None):
        differing = differing or ["data_bits"]
    for key in differing:
        yield f"{key}: differs from that of {first_name}, which shares {device.line}"


def _credential_problems(device: OpcUaConfig) -> list[str]:
    if device.security == "none" and not (device.username or device.user_certificate):
        return []
    return Credentials(device, "opcua").problems

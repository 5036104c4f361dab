"""Whether the points that a site or ship names exist, and measure what they are used for."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from drivers.config import DeviceConfig, expand_templates
from edge.config.site import BerthSettings, Devices
from edge.gauging.ship import Ship
from edge.inputs.errors import InputError, located, suggestion
from edge.inputs.models import validate
from edge.metrology.composition import component_name
from edge.register_lists import with_any_lists
from edge.ships import read_table_file
from edge.transfer.setup.channels import Channels

_EXAMPLE_UNITS = {
    "length": 'unit = "mm"',
    "temperature": 'unit = "degC"',
    "pressure": 'unit = "mbar"',
    "angle": 'unit = "deg"',
    "mass": 'unit = "kg"',
    "volume": 'unit = "m3"',
    "density": 'unit = "kg/m3"',
    "number": 'type = "uint32" and no unit',
    "state": 'type = "bool"',
}


def expanded(devices: Any, file: Path) -> Any:
    """Raw device tables with their register lists and templates filled in."""
    if not isinstance(devices, Mapping):
        return devices
    with located(file):
        devices = with_any_lists(devices, partial(read_table_file, file.parent))
    try:
        return expand_templates(devices, file.parent)
    except ValueError as error:
        raise InputError(*(f"{file}: {line}" for line in str(error).splitlines())) from None


def read_devices(devices: Any, file: Path) -> dict[str, DeviceConfig]:
    return validate(Devices, {"devices": expanded(devices, file)}, file, file.parent).devices


class Wiring:
    """`unchecked` are devices that failed validation, of whose points nothing can be said."""

    def __init__(
        self, devices: Mapping[str, DeviceConfig], unchecked: Collection[str] = ()
    ) -> None:
        self._devices = devices
        self._unchecked = unchecked

    def point_problems(self, uses: Iterable[tuple[str, str, str]]) -> Iterator[str]:
        """Each use is its key, the point, and the dimension that it needs."""
        for key, point, dimension in uses:
            if problem := self._point_problem(point, dimension):
                yield f"{key}: {problem}"

    def _point_problem(self, point: str, dimension: str) -> str:
        device, dot, name = point.partition(".")
        if not dot:
            return f'{point!r} must be written "device.point"'
        if device in self._unchecked:
            return ""
        if device not in self._devices:
            return f"there is no device {device!r}; {suggestion(device, self._devices)}"
        points = self._devices[device].points
        if name not in points:
            return f"{device} has no point {name!r}; {suggestion(name, points)}"
        found = points[name].dimension
        if (found or "number") != dimension:
            what = f"is a {found}" if found else "has no unit"
            return (
                f"{point} {what}, and a {dimension} is needed, such as {_EXAMPLE_UNITS[dimension]}"
            )
        return ""

    def ship_problems(self, ship: Ship) -> Iterator[str]:
        channels = Channels(ship).all.values()
        yield from self.point_problems(
            (one.label, one.point, one.dimension) for one in channels if one.point
        )
        users: dict[str, str] = {}
        for channel in channels:
            if channel.point is None:
                yield f"{channel.label}: has no point, which the daemon needs"
            elif channel.dimension == "length" and channel.point in users:
                yield f"{channel.label}: {channel.point} is already {users[channel.point]}"
            else:
                users[channel.point] = channel.label

    def berth_problems(self, berth: BerthSettings, shore_tanks: Collection[str]) -> Iterator[str]:
        yield from self.point_problems(
            (f"signals.{signal}", point, "state")
            for signal, points in berth.signals.points().items()
            for point in points
        )
        analysers = [name for name, device in self._devices.items() if device.chromatograph]
        for key in ("lng_analysers", "return_gas_analysers"):
            for name in getattr(berth, key):
                if name not in analysers and name not in self._unchecked:
                    fix = suggestion(name, analysers)
                    yield f"{key}: there is no chromatograph {name!r}; {fix}"
        named = [*berth.lng_analysers, *berth.return_gas_analysers]
        for name in {name for name in named if named.count(name) > 1}:
            yield f"{name} is named as an analyser twice"
        for name in berth.shore_tanks:
            if name not in shore_tanks:
                yield f"shore_tanks: there is no tank {name!r}; {suggestion(name, shore_tanks)}"

    def barometer_problems(self, names: Iterable[str]) -> Iterator[str]:
        """Barometers of the named devices that are on no known one. Drivers check the rest."""
        for name in names:
            for key, point in self._devices[name].points.items():
                holder, dot, _ = (point.barometer or "").partition(".")
                if dot and holder not in (*self._devices, *self._unchecked):
                    problem = self._point_problem(f"{holder}.", "pressure")
                    yield f"devices.{name}.points.{key}.barometer: {problem}"

    def component_problems(self) -> Iterator[str]:
        for name, device in self._devices.items():
            analyser = device.chromatograph
            for component in sorted(analyser.component_names()) if analyser else ():
                try:
                    component_name(component)
                except InputError as error:
                    yield f"devices.{name}.chromatograph: {error}"

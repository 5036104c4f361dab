"""For an implausible Modbus value: the small changes of setting that would make it plausible."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from drivers.channel import Channel
from drivers.device import DeviceError
from drivers.modbus.codec import ORDERS
from drivers.modbus.config import ModbusPoint, Order, reference_of
from drivers.modbus.device import ModbusDevice
from drivers.readings import Quality
from drivers.units import STANDARD_ATMOSPHERE_MBAR
from edge.probe.text import quantity

_MOST_HINTS = 3


class _Change(NamedTuple):
    order: Order | None = None
    shift: int = 0
    function: int | None = None

    @property
    def size(self) -> int:
        return sum(map(bool, self))

    def applied(self, point: ModbusPoint) -> ModbusPoint:
        settings = {"order": self.order, "function": self.function}
        return point.moved(self.shift).model_copy(update={k: v for k, v in settings.items() if v})

    def words(self, point: ModbusPoint) -> str:
        function, address = self.applied(point).wire
        settings = [f'order = "{self.order}"'] if self.order else []
        if point.reference and (self.shift or self.function):
            settings.append(f'reference = "{reference_of(function, address)}"')
        elif self.shift or self.function:
            settings.append(f"address = {address}" if self.shift else f"function = {function}")
        return " and ".join(settings) + (" (off by one)" if self.shift else "")


def _changes(point: ModbusPoint) -> Iterator[_Change]:
    others = [order for order in ORDERS if order != point.order]
    if point.size_bytes == 2:
        others = ["ABCD" if point.order in ("BADC", "DCBA") else "BADC"]
    for order in (None, *others):
        for shift in (0, -1, 1):
            if order or shift:
                yield _Change(order, shift)
    yield _Change(function=4 if point.wire[0] == 3 else 3)


def _plausible(point: ModbusPoint, raw: Decimal | str) -> Decimal | None:
    """Zero is plausible in every order and at every unused address, so it proves nothing."""
    if isinstance(raw, str) or not raw:
        return None
    channel = Channel("", point)
    channel.accept(raw, 0.0)
    return channel.value if channel.quality is Quality.GOOD else None


def _gauge_hint(point: ModbusPoint, channel: Channel) -> list[str]:
    if point.dimension != "pressure" or point.is_gauge or channel.raw is None:
        return []
    value = _plausible(point.model_copy(update={"unit": f"{point.unit}g"}), channel.raw)
    if value is None or not 1 < value < STANDARD_ATMOSPHERE_MBAR:
        return []
    return [f'if it is a gauge pressure, write unit = "{point.unit}g" and name a barometer']


async def hints(device: ModbusDevice) -> dict[str, list[str]]:
    """By "device.point". First comes what agrees with the good points, then what mends most."""
    points = list(zip(device.channels, device.config.points.values(), strict=True))
    suspects = {
        channel.name: (point, channel)
        for channel, point in points
        if channel.quality is Quality.BAD and not (channel.signalled or point.is_state)
    }
    trials: dict[_Change, dict[str, ModbusPoint]] = {}
    for name, (point, _) in suspects.items():
        for change in _changes(point):
            if not device.config.misfit(changed := change.applied(point)):
                trials.setdefault(change, {})[name] = changed
    found: dict[str, dict[_Change, Decimal]] = {name: {} for name in suspects}
    # Some devices fall silent at an address that they lack. Then the guessing stops.
    with suppress(DeviceError):
        for change in sorted(trials, key=lambda change: (change.size, not change.order)):
            for name, raw in (await device.fetch(trials[change])).items():
                if (value := _plausible(trials[change][name], raw)) is not None:
                    found[name][change] = value
    mends = Counter(change for changes in found.values() for change in changes)
    proven_orders = {
        point.order
        for channel, point in points
        if channel.value and point.size_bytes > 2 and not point.is_state
    }

    def lines(point: ModbusPoint, values: dict[_Change, Decimal]) -> list[str]:
        fewest = min((change.size for change in values), default=0)
        ranked = sorted(
            (change for change in values if change.size == fewest),
            key=lambda change: (
                (change.order or point.order) not in proven_orders,
                -mends[change],
                # A true value tends to have fewer digits than the halves of two put together.
                len(values[change].normalize().as_tuple().digits),
            ),
        )
        return [
            f"{change.words(point)} gives {quantity(values[change], point.dimension)}"
            for change in ranked[:_MOST_HINTS]
        ]

    return {
        name: _gauge_hint(point, channel) + lines(point, found[name])
        for name, (point, channel) in suspects.items()
    }

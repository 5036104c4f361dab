"""A ship as it was understood, to hold against its calibration book and its register list."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from hashlib import sha256

from drivers.config import DeviceConfig
from drivers.modbus.config import ModbusPoint, reference_of
from edge.gauging.ship import Ship, Tank
from edge.tables.grid import Axis, Grid


def describe_ship(ship: Ship, devices: Mapping[str, DeviceConfig]) -> Iterator[str]:
    imo = f", IMO {ship.imo}" if ship.imo else ""
    count = f"{len(ship.tanks)} tank{'s' * (len(ship.tanks) > 1)}"
    yield f"{ship.name}{imo}: {count}, {ship.capacity_m3:,.3f} m³"
    for name, point, sign, sides in (
        ("trim", ship.trim_point, ship.trim_instrument_sign, ("by the stern", "by the bow")),
        ("list", ship.list_point, ship.list_instrument_sign, ("to starboard", "to port")),
    ):
        if point:
            yield f"  {name}: {_point(point, devices)}; positive is {sides[sign < 0]}"
    if ship.engine_meter:
        yield f"  engine gas: {_point(ship.engine_meter.point, devices)}"
    grids: dict[int, Grid] = {}
    for tank in ship.tanks:
        yield from ("", *_tank(tank, devices, grids))
    yield from ("", "How each table was read")
    for grid in grids.values():
        yield from (f"  {grid.name}", *(f"    {line}" for line in grid.account))
    if ship.remarks:
        yield from ("", "Defects", *(f"  {remark}" for remark in ship.remarks))
    yield from ("", "SHA-256")
    yield from (f"  {sha256(data).hexdigest()}  {name}" for name, data in ship.files.items())


def _tank(tank: Tank, devices: Mapping[str, DeviceConfig], grids: dict[int, Grid]) -> Iterator[str]:
    def table(name: str, grid: Grid) -> str:
        grids[id(grid)] = grid
        return (
            f"{name}: {grid.name}, {', '.join(map(_span, filter(None, (grid.rows, grid.columns))))}"
        )

    yield f"Tank {tank.name}: {tank.capacity_m3:,.3f} m³ at {_plain(tank.height_mm)} mm"
    for name, gauge in tank.gauges.items():
        offset = f"; offset {gauge.offset_mm:+f} mm" if gauge.offset_mm else ""
        yield f"  {name} gauge: {_point(gauge.point, devices)}{offset}"
        yield f"    {table('volume', gauge.volume)}"
        yield from (f"    {table(one.name, one.grid)}" for one in gauge.corrections)
    yield from (f"  {table(one.name, one.grid)}" for one in tank.shell_factors)
    for probe in tank.probes:
        yield f"  probe at {_plain(probe.height_mm)} mm: {_point(probe.point, devices)}"
    if tank.pressure_point:
        yield f"  pressure: {_point(tank.pressure_point, devices)}"


def _plain(number: Decimal) -> str:
    return f"{round(number, 3).normalize() + 0:f}"


def _span(axis: Axis) -> str:
    low, high = axis.ends
    return f"{axis.name} {_plain(low)} to {_plain(high)} {axis.unit}"


def _point(name: str | None, devices: Mapping[str, DeviceConfig]) -> str:
    device, _, key = (name or "").partition(".")
    point = devices[device].points.get(key) if device in devices else None
    if not isinstance(point, ModbusPoint):
        return name or "no point"
    parts = [reference_of(*point.wire), point.type, point.order if point.size_bytes > 2 else None]
    parts += [f"× {point.scale:f}" if point.scale != 1 else None, "mA to" if point.loop else None]
    return f"{name} ({' '.join(filter(None, (*parts, point.unit)))})"

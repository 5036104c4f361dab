"""What every configured point and chromatograph says now."""

import asyncio
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime

from rich.console import Group, RenderableType

from drivers.analyser import Analyser
from drivers.config import DeviceConfig
from drivers.device import Device
from drivers.field import Field
from drivers.modbus.config import ModbusPoint, reference_of
from drivers.modbus.device import ModbusDevice
from drivers.opcua.config import OpcUaConfig, OpcUaPoint, parse_node
from drivers.readings import Analysis, Quality, Reading
from edge.probe.hints import hints
from edge.probe.text import number, plain, quantity, table

_COLOURS = {Quality.GOOD: "green", Quality.DEGRADED: "yellow", Quality.BAD: "bold red"}


class Report:
    """Holds each analyser's last run. Call `read`, then look at `page` and `sound`."""

    def __init__(self, field: Field, configs: Mapping[str, DeviceConfig], shown: list[str]) -> None:
        self._field, self._configs, self._shown = field, configs, shown
        self._runs: dict[str, Analysis] = {}
        self.page: RenderableType = ""
        self.sound = False
        """Every device answered, no point is bad, and no run is faulty."""

    async def read(self) -> None:
        await self._field.sync()
        readings = self._field.readings()
        self._runs |= {run.analyser: run for run in self._field.take_analyses()}
        devices = [self._field.devices[name] for name in self._shown]
        for device in devices:
            if device.analyser and device.analyser.undated:
                self._runs.setdefault(device.name, device.analyser.undated)
        advice = await asyncio.gather(*map(_advice, devices))
        parts: list[RenderableType] = []
        for device, device_advice in zip(devices, advice, strict=True):
            parts += [*self._device(device, readings, device_advice), ""]
        counts = Counter(readings[c.name].quality for d in devices for c in d.channels)
        online = sum(not device.failure for device in devices)
        self.sound = not (
            counts[Quality.BAD]
            or any(device.health().problem for device in devices)
            or any(run.fault for name, run in self._runs.items() if name in self._shown)
        )
        summary = (
            f"{datetime.now(UTC):%H:%M:%S} UTC: {online} of {len(devices)} devices answer; "
            f"points: {', '.join(f'{counts[quality]} {quality}' for quality in Quality)}"
        )
        self.page = Group(*parts, plain(summary, "bold"))

    def _device(
        self, device: Device, readings: Mapping[str, Reading], advice: Mapping[str, list[str]]
    ) -> Iterator[RenderableType]:
        config = self._configs[device.name]
        if isinstance(config, OpcUaConfig):
            where = f"{config.endpoint}, security {config.security}"
        else:
            where = f"{config.protocol} {config.line}, unit {config.unit_id}"
        about = f" ({config.description})" if config.description else ""
        yield plain(f"{device.name}{about}: {where}", "bold")
        if device.failure:
            yield plain(f"  offline: {device.failure}", _COLOURS[Quality.BAD])
        if config.points:
            yield _points(device, config, readings)
        for channel in () if device.failure else device.channels:
            if (reading := readings[channel.name]).reason:
                yield plain(f"  {channel.name}: {reading.reason}", _COLOURS[reading.quality])
            for line in advice.get(channel.name, ()):
                yield plain(f"    hint: {line}", "cyan")
        if device.analyser and not device.failure:
            yield from _run(device.analyser, self._runs.get(device.name))


async def _advice(device: Device) -> Mapping[str, list[str]]:
    return await hints(device) if isinstance(device, ModbusDevice) and not device.failure else {}


def _points(
    device: Device, config: DeviceConfig, readings: Mapping[str, Reading]
) -> RenderableType:
    if isinstance(device, ModbusDevice):
        place, raws = "address (ref.)", device.plan.words()
    else:
        place = "node"
        raws = ["" if channel.raw is None else number(channel.raw) for channel in device.channels]
    round_trip_s = device.health().round_trip_s
    round_trip = "" if device.failure or round_trip_s is None else f"{1000 * round_trip_s:.1f} ms"
    grid = table(
        "point", place, "raw", "value", "quality", "round trip", right=("value", "round trip")
    )
    points: Mapping[str, ModbusPoint | OpcUaPoint] = config.points
    for (name, point), raw in zip(points.items(), raws, strict=True):
        reading = readings[f"{device.name}.{name}"]
        grid.add_row(
            plain(name),
            plain(_place(point)),
            "" if device.failure else raw,
            "" if reading.value is None else quantity(reading.value, point.dimension),
            plain(reading.quality, _COLOURS[reading.quality]),
            round_trip,
        )
    return grid


def _place(point: ModbusPoint | OpcUaPoint) -> str:
    if isinstance(point, OpcUaPoint):
        element = "" if point.index is None else f"[{point.index}]"
        field = f" {point.field}" if point.field else ""
        return f"{parse_node(point.node).identifier!s}{field}{element}"
    bit = "" if point.bit is None else f" bit {point.bit}"
    return f"{point.wire[1]} ({reference_of(*point.wire)}){bit}"


def _run(analyser: Analyser, run: Analysis | None) -> Iterator[RenderableType]:
    if analyser.problem:
        yield plain(f"  {analyser.problem}", _COLOURS[Quality.BAD])
    elif analyser.remark:
        yield plain(f"  chromatograph: {analyser.remark}", _COLOURS[Quality.DEGRADED])
    if run is None:
        return
    if run is not analyser.undated:
        started = datetime.fromtimestamp(run.time, UTC)
        minutes = (run.received - run.time) / 60
        when = f"{minutes:.0f} min before it was read"
        if minutes < -1:
            when = f"{-minutes:.0f} min in the future: check the analyser's clock and time_zone"
        yield plain(f"  {run.kind} started {started:%Y-%m-%d %H:%M:%S} UTC, {when}")
    if codes := ", ".join(map(str, analyser.unconfirmed_codes)):
        yield plain(
            f"  unconfirmed component codes: {codes}; compare with the analyser's own report, "
            "then state them under chromatograph.codes",
            _COLOURS[Quality.DEGRADED],
        )
    if run.fault:
        yield plain(f"  not usable: {run.fault}", _COLOURS[Quality.BAD])
    grid = table("component", "mol %", right=("mol %",))
    for name, value in run.mol_percent.items():
        grid.add_row(plain(name), f"{value:.5f}")
    yield grid

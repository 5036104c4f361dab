"""A berth's folder in the OPC UA address space."""

import asyncio
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.common.node import Node
from asyncua.server.server import Server
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes

from edge.messages.payloads import Live
from edge.outputs.tags import (
    ABSENT,
    BERTH_TAGS,
    TANK_TAGS,
    Kind,
    Reading,
    Tag,
    epoch_ms,
    readings,
    tag_at,
)

# There from the start, so that a client can subscribe before the largest ship has called.
_STANDING_TANKS = 6
_TIMESTAMP = Tag("Timestamp", "timestamp", "time")
_TYPES: dict[Kind, ua.VariantType] = {
    "real": ua.VariantType.Double,
    "integer": ua.VariantType.Int64,
    "flag": ua.VariantType.Boolean,
    "text": ua.VariantType.String,
    "time": ua.VariantType.DateTime,
}
_STATUS = {
    "good": StatusCodes.Good,
    "degraded": StatusCodes.UncertainSubNormal,
    "bad": StatusCodes.BadSensorFailure,
    "absent": StatusCodes.BadNoData,
    "stale": StatusCodes.BadNoCommunication,
    "waiting": StatusCodes.BadWaitingForInitialData,
}
_UNITS_URI = "http://www.opcfoundation.org/UA/units/un/cefact"
# The common codes of UN/ECE Recommendation 20.
_UNITS = {
    "MJ": ("3B", "megajoule"),
    "MJ/kg": ("JK", "megajoule per kilogram"),
    "MJ/m³": ("JM", "megajoule per cubic metre"),
    "m³": ("MTQ", "cubic metre"),
    "m³/h": ("MQH", "cubic metre per hour"),
    "kg": ("KGM", "kilogram"),
    "kg/m³": ("KMQ", "kilogram per cubic metre"),
    "°C": ("CEL", "degree Celsius"),
    "mbar": ("MBR", "millibar"),
    "mm": ("MMT", "millimetre"),
    "m": ("MTR", "metre"),
    "°": ("DD", "degree"),
    "%": ("P1", "percent"),
    "mol %": ("P1", "percent"),
}


class BerthNodes:
    """Holds a berth's nodes and what each shows. An id is a path, as in `berth-1/Energy/Net`."""

    def __init__(self, server: Server, parent: Node, berth: str) -> None:
        self._server, self._parent, self._berth = server, parent, berth
        self._namespace = parent.nodeid.NamespaceIndex
        self._folders: dict[str, Node] = {}
        self._variables: dict[str, tuple[ua.NodeId, Kind]] = {}
        self._shown: dict[str, tuple[Any, str]] = {}

    async def create(self) -> None:
        tanks = [f"Tanks/{n}/{name}" for n in range(1, _STANDING_TANKS + 1) for name in TANK_TAGS]
        for path in (_TIMESTAMP.name, *BERTH_TAGS, *tanks):
            await self._add(path)

    async def show(self, live: Live) -> None:
        time_ms = epoch_ms(live["timestamp"])
        found: dict[str, Reading] = {**readings(live), _TIMESTAMP.name: (time_ms, "good")}
        for path in found:
            if path not in self._variables:
                await self._add(path)
        await self._write({path: found.get(path, ABSENT) for path in self._variables}, time_ms)

    async def show_stale(self, time_ms: int) -> None:
        await self._write(dict.fromkeys(self._variables, (None, "stale")), time_ms)

    async def _write(self, wanted: Mapping[str, tuple[Any, str]], time_ms: int) -> None:
        source, now = _datetime(time_ms), datetime.now(UTC)
        for path, reading in wanted.items():
            if self._shown.get(path) != reading:
                self._shown[path] = reading
                node_id, kind = self._variables[path]
                value = _data_value(kind, *reading, SourceTimestamp=source, ServerTimestamp=now)
                await self._server.write_attribute_value(node_id, value)

    async def _add(self, path: str) -> None:
        tag = _TIMESTAMP if path == _TIMESTAMP.name else tag_at(path)
        full_path = f"{self._berth}/{path}"
        folder = await self._folder(full_path.rpartition("/")[0])
        variant_type = _TYPES[tag.kind]
        node_id, name = self._names(full_path)
        item = ua.AddNodesItem(
            ParentNodeId=folder.nodeid,
            ReferenceTypeId=ua.NodeId(ua.Int32(ObjectIds.Organizes)),
            RequestedNewNodeId=node_id,
            BrowseName=name,
            NodeClass=ua.NodeClass.Variable,
            NodeAttributes=ua.VariableAttributes(
                DisplayName=ua.LocalizedText(name.Name),
                DataType=ua.NodeId(ua.Int32(variant_type.value)),
                ValueRank=ua.ValueRank.Scalar,
                AccessLevel=ua.AccessLevel.CurrentRead.mask,
                UserAccessLevel=ua.AccessLevel.CurrentRead.mask,
            ),
            TypeDefinition=ua.NodeId(
                ua.Int32(ObjectIds.AnalogUnitType if tag.unit else ObjectIds.DataItemType)
            ),
        )
        (await folder.session.add_nodes([item]))[0].StatusCode.check()
        await self._server.write_attribute_value(node_id, _data_value(tag.kind, None, "waiting"))
        if tag.unit:
            await self._server.get_node(node_id).add_property(
                self._names(f"{full_path}/EngineeringUnits")[0],
                ua.QualifiedName("EngineeringUnits"),
                _engineering_units(tag.unit),
            )
        self._variables[path] = node_id, tag.kind
        await asyncio.sleep(0)  # asyncua never yields, and a berth has hundreds of nodes

    async def _folder(self, path: str) -> Node:
        if path and path not in self._folders:
            parent = await self._folder(path.rpartition("/")[0])
            self._folders[path] = await parent.add_folder(*self._names(path))
        return self._folders.get(path, self._parent)

    def _names(self, path: str) -> tuple[ua.NodeId, ua.QualifiedName]:
        name = ua.QualifiedName(path.rpartition("/")[2], self._namespace)
        return ua.NodeId(ua.String(path), self._namespace), name


def _datetime(time_ms: int) -> datetime:
    return datetime.fromtimestamp(time_ms / 1000, UTC)


def _data_value(kind: Kind, value: Any, quality: str, **times: Any) -> ua.DataValue:
    variant = ua.Variant()
    if value is not None:
        variant = ua.Variant(_datetime(value) if kind == "time" else value, _TYPES[kind])
    return ua.DataValue(variant, ua.StatusCode(ua.UInt32(_STATUS[quality])), **times)


def _engineering_units(unit: str) -> ua.EUInformation:
    code, name = _UNITS[unit]
    return ua.EUInformation(
        NamespaceUri=_UNITS_URI,
        UnitId=int.from_bytes(code.encode()),
        DisplayName=ua.LocalizedText(unit),
        Description=ua.LocalizedText(name),
    )

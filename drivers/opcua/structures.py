"""A server's own structures, decoded by the definitions that it publishes.

asyncua would register them for the whole process, where two servers' type ids can collide.
"""

import struct
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from math import prod
from typing import TYPE_CHECKING, Any, NamedTuple

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.uaerrors import UaError

from drivers.opcua.internals import BinaryReader

if TYPE_CHECKING:
    from drivers.opcua.session import Session

_STRUCTURE_CHANGED = 0x8000
_DEEPEST = 16
_MOST_ELEMENTS = 100_000
_LAST_BUILT_IN = 25
_ABSTRACT = {
    ObjectIds.Number: ua.VariantType.Variant,
    ObjectIds.Integer: ua.VariantType.Variant,
    ObjectIds.UInteger: ua.VariantType.Variant,
    ObjectIds.Enumeration: ua.VariantType.Int32,
}


class _Field(NamedTuple):
    name: str
    kind: "ua.VariantType | _Layout"
    rank: int
    is_optional: bool


class _Layout(NamedTuple):
    form: ua.StructureType
    fields: list[_Field]


class Structures:
    """Holds the layouts of one session, by encoding id. None is one that is not published."""

    def __init__(self) -> None:
        self._layouts: dict[ua.NodeId, _Layout | None] = {}

    async def learn(
        self, session: "Session", values: Iterable[tuple[ua.NodeId, ua.DataValue]]
    ) -> None:
        """Ask for the layout of any structure among these nodes' values that is new or changed."""
        for node, data in values:
            value = data.Value.Value if data.Value else None
            while isinstance(value, list) and value:
                value = value[0]
            if not isinstance(value, ua.ExtensionObject) or value.Body is None:
                continue
            is_changed = data.StatusCode and data.StatusCode.value & _STRUCTURE_CHANGED
            if is_changed or value.TypeId not in self._layouts:
                data_type = await session.above(value.TypeId, ObjectIds.HasEncoding)
                data_type = data_type or await _attribute(session, node, AttributeIds.DataType)
                kind = await _kind(session, data_type, _DEEPEST, {})
                self._layouts[value.TypeId] = kind if isinstance(kind, _Layout) else None

    def fields_of(self, value: object) -> dict[str, Any] | None:
        """Each field as a Variant, a list or a table of fields. None if it cannot be decoded."""
        if isinstance(value, dict):
            return value
        if not isinstance(value, ua.ExtensionObject):
            return _standard_fields(value)
        if (layout := self._layouts.get(value.TypeId)) is None:
            return None
        reader = BinaryReader(value.Body or b"")
        try:
            decoded = _decoded(layout, reader)
        except (UaError, ValueError, TypeError, IndexError, struct.error):
            return None
        # Bytes left over show that the layout is not this value's.
        return None if reader.left else decoded


def _standard_fields(value: Any) -> dict[str, Any] | None:
    """asyncua decodes the structures of the standard itself."""
    if not is_dataclass(value):
        return None
    return {
        one.name: ua.Variant(getattr(value, one.name), ua.VariantType.Float)
        if "Float" in str(one.type) and getattr(value, one.name) is not None
        else getattr(value, one.name)
        for one in fields(value)
    }


async def _attribute(session: "Session", node: ua.NodeId, attribute: AttributeIds) -> Any:
    [data] = await session.read([node], attribute)
    return data.Value.Value if data.Value else None


async def _kind(
    session: "Session", data_type: Any, depth: int, known: dict[ua.NodeId, Any]
) -> "ua.VariantType | _Layout | None":
    """How a data type is encoded: as a built-in type, or by a layout of its own."""
    if not (depth and isinstance(data_type, ua.NodeId)):
        return None
    if data_type.NamespaceIndex == 0 and isinstance(number := data_type.Identifier, int):
        if number in _ABSTRACT:
            return _ABSTRACT[number]
        if 0 < number <= _LAST_BUILT_IN:
            return ua.VariantType(number)
    if data_type not in known:
        known[data_type] = None  # a type that holds itself is not followed
        definition = await _attribute(session, data_type, AttributeIds.DataTypeDefinition)
        if isinstance(definition, ua.StructureDefinition):
            known[data_type] = await _layout(session, definition, depth, known)
        else:
            parent = await session.above(data_type, ObjectIds.HasSubtype)
            kind = await _kind(session, parent, depth - 1, known)
            # A structure has fields of its own, which its parent cannot tell.
            is_structure = isinstance(kind, _Layout) or kind == ua.VariantType.ExtensionObject
            known[data_type] = None if is_structure else kind
    return known[data_type]  # type: ignore[no-any-return]


async def _layout(
    session: "Session", definition: ua.StructureDefinition, depth: int, known: dict[ua.NodeId, Any]
) -> _Layout | None:
    if definition.StructureType > ua.StructureType.Union:
        return None  # fields that may hold subtypes
    layout = _Layout(definition.StructureType, [])
    for one in definition.Fields or ():
        if (kind := await _kind(session, one.DataType, depth - 1, known)) is None:
            return None
        layout.fields.append(_Field(str(one.Name), kind, one.ValueRank, one.IsOptional))
    return layout


def _decoded(layout: _Layout, reader: BinaryReader) -> dict[str, Any]:
    present = layout.fields
    if layout.form == ua.StructureType.Union:
        chosen = reader.read(ua.VariantType.UInt32)
        present = [present[chosen - 1]] if chosen else []
    elif layout.form == ua.StructureType.StructureWithOptionalFields:
        mask = reader.read(ua.VariantType.UInt32)
        optional = [one for one in present if one.is_optional]
        present = [one for one in present if one not in optional or mask >> optional.index(one) & 1]
    values = dict.fromkeys(one.name for one in layout.fields)
    for one in present:
        if one.rank < 1:
            values[one.name] = _element(one, reader)
            continue
        count = reader.read(ua.VariantType.Int32)
        if one.rank > 1 and 0 < count <= _DEEPEST:
            count = prod(reader.read(ua.VariantType.Int32) for _ in range(count))
        if count > _MOST_ELEMENTS:
            raise ValueError("the array is too long")
        values[one.name] = [_element(one, reader) for _ in range(count)]
    return values


def _element(field: _Field, reader: BinaryReader) -> Any:
    if isinstance(field.kind, _Layout):
        return _decoded(field.kind, reader)
    value = reader.read(field.kind)
    return ua.Variant(value, field.kind) if field.kind == ua.VariantType.Float else value

"""Sparkplug B's payload: the fields that we use, under the specification's field numbers."""

from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from edge.outputs.tags import Kind

REBIRTH = "Node Control/Rebirth"
GOOD, BAD, STALE = 192, 0, 500

# A type that begins with a capital is one of these messages, and a star repeats it.
_MESSAGES = {
    "PropertyValue": {"type": (1, "uint32"), "int": (3, "uint32"), "string": (8, "string")},
    "PropertySet": {"keys": (1, "*string"), "values": (2, "*PropertyValue")},
    "Metric": {
        "name": (1, "string"),
        "alias": (2, "uint64"),
        "timestamp": (3, "uint64"),
        "datatype": (4, "uint32"),
        "is_historical": (5, "bool"),
        "is_null": (7, "bool"),
        "properties": (9, "PropertySet"),
        "long": (11, "uint64"),
        "double": (13, "double"),
        "boolean": (14, "bool"),
        "string": (15, "string"),
    },
    "Payload": {"timestamp": (1, "uint64"), "metrics": (2, "*Metric"), "seq": (3, "uint64")},
}
_INT32, _INT64, _DOUBLE, _BOOLEAN, _STRING, _DATE_TIME = 3, 4, 10, 11, 12, 13
_FORMS: dict[Kind, tuple[int, str]] = {
    "real": (_DOUBLE, "double"),
    "integer": (_INT64, "long"),
    "flag": (_BOOLEAN, "boolean"),
    "text": (_STRING, "string"),
    "time": (_DATE_TIME, "long"),
}


def _payload_class() -> Any:
    field = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug", package="b", syntax="proto2")
    for message, fields in _MESSAGES.items():
        described = file.message_type.add(name=message)
        for name, (number, form) in fields.items():
            label = field.LABEL_REPEATED if form.startswith("*") else field.LABEL_OPTIONAL
            added = described.field.add(name=name, number=number, label=label)
            if (kind := form.lstrip("*")) in _MESSAGES:
                added.type, added.type_name = field.TYPE_MESSAGE, f".b.{kind}"
            else:
                added.type = field.Type.Value(f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("b.Payload"))


Payload = _payload_class()


def add_metric(payload: Any, kind: Kind, value: Any, time_ms: int, **naming: Any) -> Any:
    """`naming` is `name`, `alias` or both."""
    datatype, field = _FORMS[kind]
    # Data messages need not repeat the type, but decoders that keep no births depend on it.
    metric = payload.metrics.add(timestamp=time_ms, datatype=datatype, **naming)
    if value is None:
        metric.is_null = True
    else:
        setattr(metric, field, value % 2**64 if field == "long" else value)
    return metric


def add_quality(metric: Any, quality: int) -> None:
    metric.properties.keys.append("Quality")
    metric.properties.values.add(type=_INT32, int=quality)


def add_unit(metric: Any, unit: str) -> None:
    metric.properties.keys.append("engUnit")
    metric.properties.values.add(type=_STRING, string=unit)


def asks_rebirth(command: bytes) -> bool:
    try:
        metrics = Payload.FromString(command).metrics
    except DecodeError:
        return False
    return any(metric.name == REBIRTH and metric.boolean for metric in metrics)

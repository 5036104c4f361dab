"""JSON Schemas of the MQTT payloads, generated from the types that the code is checked against."""

import json
from types import GenericAlias
from typing import Any

from pydantic import ConfigDict, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from edge.messages.payloads import SCHEMA, Event, Live, ResultMessage, Snapshot
from edge.outputs.mqtt.payloads import Status

PAYLOADS: dict[str, type] = {
    "status": Status,
    "live": Live,
    "snapshot": Snapshot,
    "result": ResultMessage,
    "event": Event,
}
_TIMES = ("timestamp", "since", "started", "ended", "expected_finish")


class _Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def schema_text(name: str) -> str:
    """Keys that it does not list are allowed, since later releases may add some."""
    # As the member of a list, a TypedDict takes its configuration from outside.
    config = ConfigDict(use_attribute_docstrings=True)
    listed: Any = GenericAlias(list, PAYLOADS[name])
    parts = TypeAdapter(listed, config=config).json_schema(schema_generator=_Untitled)["$defs"]
    for part in parts.values():
        for key in part["properties"].keys() & _TIMES:
            part["properties"][key]["format"] = "date-time"
    schema = {
        "$schema": _Untitled.schema_dialect,
        "$id": f"urn:lng-edge:{name}:{SCHEMA}",
        **parts.pop(PAYLOADS[name].__name__),
        **({"$defs": parts} if parts else {}),
    }
    return json.dumps(schema, indent=2, ensure_ascii=False) + "\n"

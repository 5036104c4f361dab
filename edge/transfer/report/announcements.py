"""The MQTT message that announces a journal record."""

from typing import Any

from edge.messages.payloads import SCHEMA, timestamp
from edge.transfer.state.records import Record

# Bulky, and of use only to a replay.
_UNANNOUNCED_DETAILS = frozenset({"message", "settings", "terms"})


def announcement(record: Record) -> tuple[str, dict[str, Any]] | None:
    """The topic under the berth's, and the payload without site, berth, id and sequence."""
    data = record.data
    head = {
        "schema": SCHEMA,
        "timestamp": timestamp(record.time),
        "transfer_id": record.transfer or None,
    }
    if record.kind == "flow":
        return None
    if record.kind == "survey":
        return f"snapshot/{data['survey']}", {
            **head,
            "survey": data["survey"],
            "method": data["method"],
            "started": timestamp(data["times"][0]),
            "ended": timestamp(data["times"][-1]),
            **data["figures"],
            "readings": {key: list(map(float, read)) for key, read in data["values"].items()},
        }
    if record.kind == "result":
        return "result", {
            **head,
            "status": data["status"],
            "provisional": data["status"] != "final",
            "revision": data["revision"],
            **data["outcome"],
        }
    details = {key: value for key, value in data.items() if key not in _UNANNOUNCED_DETAILS}
    if "terms" in data:
        details["plan"] = data["terms"]["plan"]
    return "event", {**head, "kind": record.kind, "message": data["message"], "details": details}

"""The MQTT message that announces a journal record."""

from typing import Any

from edge.messages.payloads import SCHEMA, timestamp
from edge.transfer.state import kinds
from edge.transfer.state.records import Record

# Bulky, and of use only to a replay.
_UNANNOUNCED_DETAILS = frozenset({"message", "codes", "settings", "terms"})


def announcement(record: Record) -> tuple[str, dict[str, Any]] | None:
    """The topic under the berth's, and the payload without site, berth, id and sequence."""
    head = {
        "schema": SCHEMA,
        "timestamp": timestamp(record.time),
        "transfer_id": record.transfer or None,
    }
    if record.kind in (kinds.FLOW, kinds.LOGIN):
        return None
    if (changed := record.read(kinds.CHANGED)) and not changed["changes"]:
        return None
    if data := record.read(kinds.SURVEY):
        return f"snapshot/{data['survey']}", {
            **head,
            "survey": data["survey"],
            "method": data["method"],
            "started": timestamp(data["times"][0]),
            "ended": timestamp(data["times"][-1]),
            **data["figures"],
            "readings": {key: list(map(float, read)) for key, read in data["values"].items()},
        }
    if result := record.read(kinds.RESULT):
        return "result", {
            **head,
            "status": result["status"],
            "provisional": result["status"] != "final",
            "revision": result["revision"],
            **result["outcome"],
        }
    details = {key: value for key, value in record.data.items() if key not in _UNANNOUNCED_DETAILS}
    if setup := kinds.stored_setup(record):
        details["plan"] = setup["plan"]
    message = record.data["message"]
    return "event", {**head, "kind": record.kind, "message": message, "details": details}

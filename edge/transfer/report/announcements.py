"""The MQTT message that announces a journal record."""

from collections.abc import Mapping

from edge.messages.codes import code_keys, codes, with_reason_codes
from edge.messages.payloads import (
    SCHEMA,
    EventContent,
    ResultContent,
    SnapshotContent,
    SurveyAsRead,
    timestamp,
)
from edge.transfer.state import kinds
from edge.transfer.state.records import Record

# Bulky, and of use only to a replay.
_UNANNOUNCED_DETAILS = frozenset({"message", "codes", "settings", "terms"})


def announcement(record: Record) -> tuple[str, dict[str, object]] | None:
    """The topic under the berth's, and the payload without site, berth, id and sequence."""
    if record.kind in (kinds.FLOW, kinds.LOGIN):
        return None
    content: Mapping[str, object]
    if survey := record.read(kinds.SURVEY):
        topic, content = f"snapshot/{survey['survey']}", _snapshot(survey)
    elif result := record.read(kinds.RESULT):
        topic, content = "result", result_content(result)
    else:
        topic, content = "event", _event(record)
    time, transfer_id = timestamp(record.time), record.transfer or None
    return topic, {"schema": SCHEMA, "timestamp": time, "transfer_id": transfer_id, **content}


def as_read(survey: kinds.StoredSurvey) -> SurveyAsRead:
    return {
        "method": survey["method"],
        "started": timestamp(survey["times"][0]),
        "ended": timestamp(survey["times"][-1]),
        "readings": {key: list(map(float, read)) for key, read in survey["values"].items()},
    }


def _snapshot(survey: kinds.SurveyData) -> SnapshotContent:
    return {**with_reason_codes(survey["figures"]), "survey": survey["survey"], **as_read(survey)}


def result_content(result: kinds.ResultData) -> ResultContent:
    outcome = result["outcome"]
    return {
        "status": result["status"],
        "provisional": result["status"] != "final",
        "revision": result["revision"],
        **outcome,
        "checks": list(map(with_reason_codes, outcome["checks"])),
        "warning_codes": codes(outcome["warnings"]),
        "need_codes": codes(outcome["needs"]),
    }


def _event(record: Record) -> EventContent:
    details = {key: value for key, value in record.data.items() if key not in _UNANNOUNCED_DETAILS}
    if setup := kinds.stored_setup(record):
        details["plan"] = setup["plan"]
    message = record.message
    return {**code_keys(message), "kind": record.kind, "message": message, "details": details}

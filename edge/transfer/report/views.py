"""A whole transfer as JSON, for the page, the command line and the documents."""

from typing import Any

from edge.messages.figures import number
from edge.messages.payloads import SurveyName, timestamp
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.result.composition import choose_compositions
from edge.transfer.result.outcome import survey_figures
from edge.transfer.state.approval import approval
from edge.transfer.state.transfer import Transfer

_UNGIVEN_LABORATORY_KEYS: dict[str, Any] = {
    **dict.fromkeys(("berth", "transfer", "lng", "return_gas")),
    "source": "cylinder_1",
    "sulphur_mg_m3": {},
}


def transfer_view(transfer: Transfer, now: float) -> dict[str, Any]:
    """Described key by key in docs/http-api.md."""
    setup, compositions = transfer.setup, choose_compositions(transfer, now)
    selection, window = compositions.selection, compositions.selection.window
    last = transfer.results[-1].data if transfer.results else None
    return {
        "id": transfer.id,
        "site": setup.rules.site,
        "berth": transfer.berth,
        "time_zone": setup.rules.time_zone,
        "status": transfer.status,
        "unconfirmed": transfer.provenance.unconfirmed,
        "opened": timestamp(transfer.opened),
        "ship": setup.ship.name,
        "imo": setup.ship.imo,
        "contract": setup.contract.name,
        "operation": setup.plan.operation,
        "plan": setup.plan.model_dump(mode="json"),
        "reading_keys": {key: channel.label for key, channel in setup.channels.all.items()},
        "approval": approval(transfer),
        "opening": _survey(transfer, "opening"),
        "closing": _survey(transfer, "closing"),
        "superseded": [
            {"survey": old.name, "reason": old.reason, **_readings(old.survey)}
            for old in transfer.superseded
        ],
        "composition_source": compositions.source,
        "window": window
        and {
            "start": timestamp(window.start),
            "end": timestamp(window.end),
            "full_rate_m3_h": window.full_rate_m3_h,
        },
        "analyses": [
            {
                "number": run.number,
                "stream": run.stream,
                "analyser": run.analyser,
                "time": timestamp(run.time),
                "mol_percent": {name: float(value) for name, value in run.mol_percent.items()},
                "counted": counted,
                "discarded": discarded,
                "restorable": not run.fault,
                "reason": reason,
            }
            for run, counted, reason, discarded in selection.verdicts
        ],
        "gaps": selection.gap_notes(),
        "calibrations": [
            {"analyser": name, "time": timestamp(time)} for name, time in transfer.calibrations
        ],
        "laboratory": [
            {**_UNGIVEN_LABORATORY_KEYS, **record.data["action"]}
            for record in transfer.actions
            if record.data["action"]["action"] == "lab"
        ],
        "actions": [
            {
                "time": timestamp(record.time),
                "message": record.data["message"],
                **record.data["action"],
            }
            for record in transfer.actions
        ],
        "revisions": [
            {
                "time": timestamp(record.time),
                "revision": record.data["revision"],
                "status": record.data["status"],
                "net_energy": record.data["outcome"]["net_energy"],
            }
            for record in transfer.results
        ],
        "result": last
        and {"status": last["status"], "revision": last["revision"], **last["outcome"]},
    }


def _survey(transfer: Transfer, name: SurveyName) -> dict[str, Any] | None:
    survey = transfer.survey(name)
    if survey is None:
        return None
    manual = {
        key: {
            "value": number(entry.value),
            "by": entry.by,
            "reason": entry.reason,
            "time": timestamp(entry.time),
        }
        for key, entry in transfer.manual[name].items()
    }
    return {**_readings(survey), **survey_figures(transfer, name), "manual": manual}


def _readings(survey: RecordedSurvey) -> dict[str, Any]:
    return {
        "method": survey.method,
        "started": timestamp(survey.times[0]),
        "ended": timestamp(survey.times[-1]),
        "readings": {key: list(map(float, read)) for key, read in survey.values.items()},
    }

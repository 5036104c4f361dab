"""A whole transfer as JSON, for the page, the command line and the documents."""

from typing import Any

from edge.transfer.basis import basis_of
from edge.transfer.figures import number
from edge.transfer.payloads import SurveyName, timestamp
from edge.transfer.results import survey_figures
from edge.transfer.surveys import TakenSurvey
from edge.transfer.transfer import Transfer


def transfer_view(transfer: Transfer, now: float) -> dict[str, Any]:
    """Described key by key in docs/http-api.md."""
    terms, basis = transfer.terms, basis_of(transfer, now)
    selection, window = basis.selection, basis.selection.window
    last = transfer.results[-1].data if transfer.results else None
    return {
        "id": transfer.id,
        "site": terms.rules.site,
        "berth": transfer.berth,
        "time_zone": terms.rules.time_zone,
        "status": transfer.status,
        "opened": timestamp(transfer.opened),
        "ship": terms.ship.name,
        "imo": terms.ship.imo,
        "contract": terms.contract.name,
        "operation": terms.plan.operation,
        "plan": terms.plan.model_dump(mode="json"),
        "reading_keys": {key: channel.label for key, channel in terms.channels.all.items()},
        "opening": _survey(transfer, "opening"),
        "closing": _survey(transfer, "closing"),
        "superseded": [
            {"survey": old.name, "reason": old.reason, **_readings(old.survey)}
            for old in transfer.superseded
        ],
        "composition_source": basis.source,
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
        "laboratory": [entry.model_dump(mode="json") for entry in transfer.laboratory],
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


def _readings(survey: TakenSurvey) -> dict[str, Any]:
    return {
        "method": survey.method,
        "started": timestamp(survey.times[0]),
        "ended": timestamp(survey.times[-1]),
        "readings": {key: list(map(float, read)) for key, read in survey.values.items()},
    }

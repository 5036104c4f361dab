"""A whole transfer as JSON, for the page, the command line and the documents."""

from edge.messages.codes import with_reason_codes
from edge.messages.figures import number
from edge.messages.payloads import SurveyName, timestamp
from edge.messages.views import ManualValueView, SurveyView, TransferView
from edge.transfer.report.announcements import as_read, result_content
from edge.transfer.result.composition import choose_compositions
from edge.transfer.result.outcome import survey_figures
from edge.transfer.result.ship_figures import ship_figures
from edge.transfer.state.approval import approval
from edge.transfer.state.transfer import Transfer

_UNGIVEN_LABORATORY_KEYS: dict[str, object] = {
    **dict.fromkeys(("berth", "transfer", "lng", "return_gas")),
    "source": "cylinder_1",
    "sulphur_mg_m3": {},
}


def transfer_view(transfer: Transfer, now: float) -> TransferView:
    setup, compositions = transfer.setup, choose_compositions(transfer, now)
    selection, window = compositions.selection, compositions.selection.window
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
            {"survey": old.name, "reason": old.reason, **as_read(old.survey.data())}
            for old in transfer.superseded
        ],
        "composition_source": compositions.source,
        "window": None
        if window is None
        else {
            "start": timestamp(window.start),
            "end": timestamp(window.end),
            "full_rate_m3_h": window.full_rate_m3_h,
        },
        "analyses": [
            {
                "number": one.run.number,
                "stream": one.run.stream,
                "analyser": one.run.analyser,
                "time": timestamp(one.run.time),
                "mol_percent": {name: float(share) for name, share in one.run.mol_percent.items()},
                "counted": one.counted,
                "discarded": one.discarded,
                "restorable": one.restorable,
                "reason": one.reason,
            }
            for one in selection.verdicts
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
        "ship_figures": ship_figures(transfer),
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
        "result": result_content(transfer.results[-1].data) if transfer.results else None,
    }


def _survey(transfer: Transfer, name: SurveyName) -> SurveyView | None:
    survey = transfer.survey(name)
    if survey is None:
        return None
    manual: dict[str, ManualValueView] = {
        key: {
            "value": number(entry.value),
            "by": entry.by,
            "reason": entry.reason,
            "time": timestamp(entry.time),
        }
        for key, entry in transfer.manual[name].items()
    }
    figures = with_reason_codes(survey_figures(transfer, name))
    return {**figures, **as_read(survey.data()), "manual": manual}

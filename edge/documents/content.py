"""The content of each document, from a dossier."""

from collections.abc import Sequence
from decimal import Decimal

from edge.documents import content_types as types
from edge.documents.provenance import input_files, listed_changes
from edge.evidence.dossier import Dossier
from edge.gauging.volumes import GaugedTank
from edge.inputs.errors import InputError
from edge.messages.codes import codes, with_reason_codes
from edge.messages.figures import certified_net
from edge.messages.payloads import SurveyName, timestamp
from edge.metrology.certificate import Line, gross_working
from edge.metrology.contract import Contract
from edge.metrology.conversion import temperature_name
from edge.metrology.rounding import mean
from edge.metrology.survey import conditions, liquid_survey, vapour_survey
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.result.analyses import Verdict
from edge.transfer.result.figure import FigureCalculator
from edge.transfer.result.outcome import survey_figures
from edge.transfer.result.ship_figures import ship_figures
from edge.transfer.setup.channels import LIST, TRIM, TankKeys, Values, single
from edge.transfer.state.approval import approval
from edge.transfer.state.kinds import ResultData
from edge.transfer.state.records import Record
from edge.transfer.state.transfer import Transfer

VERSION = 1


def survey_content(dossier: Dossier, name: SurveyName) -> types.SurveyContent:
    transfer, setup = dossier.transfer, dossier.transfer.setup
    survey = transfer.survey(name)
    assert survey is not None
    gauged: Sequence[GaugedTank | None]
    try:
        gauged_survey = FigureCalculator(transfer, transfer.changed).gauge_recorded(name)
        gauged, measured = gauged_survey.tanks, conditions(gauged_survey.survey(), setup.contract)
    except InputError:
        # The readings are still worth a report, and its warnings give the cause.
        gauged, measured = [None] * len(setup.channels.tanks), None
    values = survey.values
    return {
        **_document(dossier, f"{name}_survey", [name], survey_figures(transfer, name)["reasons"]),
        "survey": name,
        **_taken(survey),
        "volume_m3": _text(measured.volume_m3) if measured else None,
        "liquid_temperature_c": _text(measured.liquid_temperature_c) if measured else None,
        "vapour_temperature_c": _text(measured.vapour_temperature_c) if measured else None,
        "pressure_mbar": _text(measured.pressure_mbar) if measured else None,
        "trim_m": _text(mean(values[TRIM])) if TRIM in values else None,
        "list_deg": _text(mean(values[LIST])) if LIST in values else None,
        "lines_full": setup.plan.lines_full in (name, "both"),
        "engine_meter_kind": setup.ship.engine_meter.kind if setup.ship.engine_meter else None,
        "tanks": [
            _tank(keys, values, tank, setup.contract)
            for keys, tank in zip(setup.channels.tanks, gauged, strict=True)
        ],
        "settings": transfer.provenance.read_with.get(name) if name in transfer.surveys else None,
        "readings": {key: [f"{one:f}" for one in read] for key, read in values.items()},
    }


def certificate_content(dossier: Dossier, fingerprint: str) -> types.CertificateContent:
    transfer, outcome, figure = dossier.transfer, dossier.issued, dossier.figure
    contract, operation = transfer.setup.contract, transfer.setup.plan.operation
    compositions, rules = figure.compositions, contract.calorific_value
    window, engine = compositions.selection.window, figure.cargo.engine_gas
    names: tuple[SurveyName, ...] = ("opening", "closing")
    assert outcome["certificate"] and outcome["uncertainty"]
    return {
        **_document(dossier, "certificate", names, outcome["warnings"]),
        "key_fingerprint": fingerprint or None,
        "surveys": {name: _taken(survey) for name in names if (survey := transfer.survey(name))},
        "reference_conditions": {
            "combustion": temperature_name(rules.combustion_c),
            "metering": temperature_name(rules.metering_c),
        },
        "measured_at": {
            "liquid_temperature_c": liquid_survey(contract, operation),
            "vapour_temperature_c": vapour_survey(contract, operation),
            "pressure_mbar": vapour_survey(contract, operation),
        },
        "certificate": outcome["certificate"],
        "lines": [_line(line) for line in dossier.lines if line.key in outcome["certificate"]],
        "gross_working": [
            {"sign": sign, **_line(line)} for sign, line in gross_working(figure.result)
        ],
        "mj_per_invoice_unit": f"{contract.invoice.mj_per(contract.invoice.unit):f}",
        "ship_figures": ship_figures(transfer),
        "invoice_unit": figure.result.invoice_unit,
        "engine_gas": {"method": engine.method, "permission": engine.permission},
        "uncertainty": outcome["uncertainty"],
        "needs": outcome["needs"],
        "need_codes": codes(outcome["needs"]),
        "checks": list(map(with_reason_codes, outcome["checks"])),
        "approval": approval(transfer),
        "composition_source": compositions.source,
        "analyses_averaged": compositions.analyses,
        "window": {"start": timestamp(window.start), "end": timestamp(window.end)}
        if window
        else None,
        "calibrations": [
            {"analyser": name, "time": timestamp(time)} for name, time in transfer.calibrations
        ],
        "analyses": list(map(analysis_content, compositions.selection.verdicts)),
        "actions": [
            {
                "time": timestamp(record.time),
                "action": record.data["action"]["action"],
                "by": record.data["action"]["by"],
                "reason": record.data["action"]["reason"],
                "message": record.data["message"],
            }
            for record in transfer.actions
        ],
        "edition": dossier.edition,
        "inputs": input_files(dossier),
        "changes": listed_changes(dossier),
        "final_revisions": [
            _final_revision(result)
            for result in transfer.results
            if result.data["status"] == "final"
        ],
    }


def _line(line: Line) -> types.LineContent:
    return {
        "key": line.key,
        "label": line.label,
        "value": line.value,
        "unit": line.unit,
        "part": line.part,
    }


def analysis_content(verdict: Verdict) -> types.AnalysisContent:
    run, counted, discarded = verdict.run, verdict.counted, verdict.discarded
    return {
        "number": run.number,
        "time": timestamp(run.time),
        "analyser": run.analyser,
        "stream": run.stream,
        "verdict": "counted" if counted else "discarded" if discarded else "not_counted",
        "reason": verdict.reason,
        "mol_percent": {name: f"{share:f}" for name, share in run.mol_percent.items()},
    }


def _final_revision(result: Record[ResultData]) -> types.FinalRevision:
    net, unit = certified_net(result.data["outcome"])
    return {
        "revision": result.data["revision"],
        "time": timestamp(result.time),
        "net_energy": net,
        "unit": unit,
    }


def _document(
    dossier: Dossier, document: str, surveys: Sequence[SurveyName], warnings: list[str]
) -> types.Document:
    transfer, setup = dossier.transfer, dossier.transfer.setup
    return {
        "version": VERSION,
        "document": document,
        **dossier.subject,
        "issued": timestamp(dossier.last.record.time),
        "time_zone": setup.rules.time_zone,
        "ship": setup.ship.name,
        "imo": setup.ship.imo,
        "contract": setup.contract.name,
        "contract_title": setup.contract.title,
        "operation": setup.plan.operation,
        "reference": setup.plan.reference,
        "manual_values": [value for name in surveys for value in _manual_values(transfer, name)],
        "superseded": [old for name in surveys for old in _superseded(transfer, name)],
        "warnings": warnings,
        "warning_codes": codes(warnings),
    }


def _text(value: Decimal | None) -> str | None:
    return None if value is None else f"{value:f}"


def _taken(survey: RecordedSurvey) -> types.Taken:
    started, ended = timestamp(survey.times[0]), timestamp(survey.times[-1])
    return {"method": survey.method, "started": started, "ended": ended}


def _tank(
    keys: TankKeys, values: Values, tank: GaugedTank | None, contract: Contract
) -> types.TankContent:
    def mean_c(probes: Sequence[Decimal]) -> str | None:
        decimals = contract.survey.temperature_decimals
        return _text(contract.round(mean(probes), decimals)) if probes else None

    mbar = single(values, keys.pressure)
    if mbar is not None:
        mbar = contract.round(mbar, contract.survey.pressure_decimals)
    wet = tank.wet if tank else [None] * len(keys.probes)
    return {
        "name": keys.tank.name,
        "gauge": tank.gauge if tank else None,
        "levels_mm": {
            gauge: [f"{mm:f}" for mm in values.get(key, ())] for gauge, key in keys.levels.items()
        },
        "level_mm": _text(tank.level_mm) if tank else None,
        "corrections_mm": {k: _text(mm) for k, mm in tank.corrections_mm.items()} if tank else {},
        "corrected_level_mm": _text(tank.corrected_level_mm) if tank else None,
        "shell_factor": _text(tank.working.shell_factor) if tank else None,
        "volume_m3": _text(tank.volume_m3) if tank else None,
        "probes": [
            {
                "height_mm": _text(probe.height_mm),
                "temperature_c": _text(single(values, key)),
                "wet": immersed,
            }
            for key, probe, immersed in zip(keys.probes, keys.tank.probes, wet, strict=True)
        ],
        "liquid_temperature_c": mean_c(tank.figures.liquid_probes_c) if tank else None,
        "vapour_temperature_c": mean_c(tank.figures.vapour_probes_c) if tank else None,
        "pressure_mbar": _text(mbar),
    }


def _manual_values(transfer: Transfer, name: SurveyName) -> list[types.ManualEntry]:
    read = transfer.surveys[name].values if name in transfer.surveys else {}
    return [
        {
            "survey": name,
            "key": key,
            "value": _text(entry.value),
            "as_read": _text(mean(read[key])) if key in read else None,
            "by": entry.by,
            "reason": entry.reason,
            "time": timestamp(entry.time),
        }
        for key, entry in transfer.manual[name].items()
    ]


def _superseded(transfer: Transfer, name: SurveyName) -> list[types.SupersededSurvey]:
    return [
        {"survey": name, **_taken(old.survey), "reason": old.reason}
        for old in transfer.superseded
        if old.name == name
    ]

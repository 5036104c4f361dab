"""What each document says, in no language. Its JSON is this, and its PDF and CSV are made from it.

Every measured or certified number is text, so that it keeps its decimals.
"""

from collections.abc import Sequence
from dataclasses import asdict
from decimal import Decimal
from typing import Any

from edge.evidence.dossier import Dossier
from edge.gauging.volumes import GaugedTank
from edge.inputs.errors import InputError
from edge.messages.payloads import SurveyName, timestamp
from edge.metrology.certificate import certificate_lines, gross_working
from edge.metrology.contract import Contract
from edge.metrology.conversion import temperature_name
from edge.metrology.rounding import mean
from edge.metrology.survey import conditions, liquid_survey, vapour_survey
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.result.analyses import Verdict
from edge.transfer.result.figure import FigureCalculator
from edge.transfer.result.outcome import survey_figures
from edge.transfer.setup.channels import LIST, TRIM, TankKeys, Values, single
from edge.transfer.state.approval import approval
from edge.transfer.state.kinds import ResultData
from edge.transfer.state.records import Record
from edge.transfer.state.transfer import Transfer

VERSION = 1
Content = dict[str, Any]

SHIP_WIDE = ("volume_m3", "liquid_temperature_c", "vapour_temperature_c", "pressure_mbar")


def survey_content(dossier: Dossier, name: SurveyName) -> Content:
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
        **_heading(dossier, f"{name}_survey"),
        "survey": name,
        **_taken(survey),
        **{key: _text(getattr(measured, key) if measured else None) for key in SHIP_WIDE},
        **{key: _text(mean(values[key]) if key in values else None) for key in (TRIM, LIST)},
        "lines_full": setup.plan.lines_full in (name, "both"),
        "engine_meter_kind": setup.ship.engine_meter and setup.ship.engine_meter.kind,
        "tanks": [
            _tank(keys, values, tank, setup.contract)
            for keys, tank in zip(setup.channels.tanks, gauged, strict=True)
        ],
        "readings": {key: list(map(_text, read)) for key, read in values.items()},
        "manual_values": _manual_values(transfer, name),
        "superseded": _superseded(transfer, name),
        "warnings": survey_figures(transfer, name)["reasons"],
    }


def certificate_content(dossier: Dossier, fingerprint: str) -> Content:
    transfer, outcome, figure = dossier.transfer, dossier.recalculated, dossier.figure
    contract, operation = transfer.setup.contract, transfer.setup.plan.operation
    compositions, rules = figure.compositions, contract.calorific_value
    window, engine = compositions.selection.window, figure.cargo.engine_gas
    names: tuple[SurveyName, ...] = ("opening", "closing")
    return {
        **_heading(dossier, "certificate"),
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
        "lines": [asdict(line) for line in certificate_lines(figure.result)],
        "gross_working": [
            {"sign": sign, **asdict(line)} for sign, line in gross_working(figure.result)
        ],
        "mj_per_invoice_unit": _text(contract.invoice.mj_per(contract.invoice.unit)),
        "invoice_unit": figure.result.invoice_unit,
        "engine_gas": {"method": engine.method, "permission": engine.permission},
        "uncertainty": outcome["uncertainty"],
        "warnings": outcome["warnings"],
        "needs": outcome["needs"],
        "approval": approval(transfer),
        "manual_values": [value for name in names for value in _manual_values(transfer, name)],
        "superseded": [old for name in names for old in _superseded(transfer, name)],
        "composition_source": compositions.source,
        "analyses_averaged": compositions.analyses,
        "window": window and {"start": timestamp(window.start), "end": timestamp(window.end)},
        "calibrations": [
            {"analyser": name, "time": timestamp(time)} for name, time in transfer.calibrations
        ],
        "analyses": list(map(analysis_content, compositions.selection.verdicts)),
        "actions": [
            {
                "time": timestamp(record.time),
                **{key: record.data["action"][key] for key in ("action", "by", "reason")},
                "message": record.data["message"],
            }
            for record in transfer.actions
        ],
        "final_revisions": [
            _final_revision(result)
            for result in transfer.results
            if result.data["status"] == "final"
        ],
    }


def analysis_content(verdict: Verdict) -> Content:
    run = verdict.run
    word = "counted" if verdict.counted else "discarded" if verdict.discarded else "not_counted"
    return {
        "number": run.number,
        "time": timestamp(run.time),
        "analyser": run.analyser,
        "stream": run.stream,
        "verdict": word,
        "reason": verdict.reason,
        "mol_percent": {name: _text(share) for name, share in run.mol_percent.items()},
    }


def net_key(unit: str) -> str:
    return f"net_{unit.lower()}"


def _final_revision(result: Record[ResultData]) -> Content:
    outcome = result.data["outcome"]
    assert outcome["net_energy"] and outcome["certificate"]
    unit = outcome["net_energy"]["unit"]
    return {
        "revision": result.data["revision"],
        "time": timestamp(result.time),
        "net_energy": outcome["certificate"][net_key(unit)],
        "unit": unit,
    }


def _heading(dossier: Dossier, document: str) -> Content:
    setup = dossier.transfer.setup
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
    }


def _text(value: Decimal | None) -> str | None:
    return None if value is None else f"{value:f}"


def _taken(survey: RecordedSurvey) -> Content:
    started, ended = timestamp(survey.times[0]), timestamp(survey.times[-1])
    return {"method": survey.method, "started": started, "ended": ended}


def _tank(keys: TankKeys, values: Values, tank: GaugedTank | None, contract: Contract) -> Content:
    def mean_c(probes: Sequence[Decimal]) -> str | None:
        decimals = contract.survey.temperature_decimals
        return _text(contract.round(mean(probes), decimals)) if probes else None

    mbar = single(values, keys.pressure)
    if mbar is not None:
        mbar = contract.round(mbar, contract.survey.pressure_decimals)
    wet = tank.wet if tank else [None] * len(keys.probes)
    return {
        "name": keys.tank.name,
        "gauge": tank and tank.gauge,
        "levels_mm": {
            gauge: list(map(_text, values.get(key, ()))) for gauge, key in keys.levels.items()
        },
        "level_mm": tank and _text(tank.level_mm),
        "corrections_mm": {k: _text(mm) for k, mm in tank.corrections_mm.items()} if tank else {},
        "corrected_level_mm": tank and _text(tank.corrected_level_mm),
        "shell_factor": tank and _text(tank.working.shell_factor),
        "volume_m3": tank and _text(tank.volume_m3),
        "probes": [
            {
                "height_mm": _text(probe.height_mm),
                "temperature_c": _text(single(values, key)),
                "wet": immersed,
            }
            for key, probe, immersed in zip(keys.probes, keys.tank.probes, wet, strict=True)
        ],
        "liquid_temperature_c": tank and mean_c(tank.figures.liquid_probes_c),
        "vapour_temperature_c": tank and mean_c(tank.figures.vapour_probes_c),
        "pressure_mbar": _text(mbar),
    }


def _manual_values(transfer: Transfer, name: SurveyName) -> list[Content]:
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


def _superseded(transfer: Transfer, name: SurveyName) -> list[Content]:
    return [
        {"survey": name, **_taken(old.survey), "reason": old.reason}
        for old in transfer.superseded
        if old.name == name
    ]

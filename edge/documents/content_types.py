"""What each document says, in no language. Its JSON is this, and its PDF and CSV are made from it.

Every measured or certified number is text, so that it keeps its decimals.
"""

from typing import Literal

from typing_extensions import TypedDict

from drivers.reasons import Coded
from edge.messages.payloads import (
    Approval,
    CheckState,
    CompositionSource,
    SurveyMethod,
    SurveyName,
    UncertaintyBudget,
)
from edge.messages.views import CalibrationView, ShipFigures, Stream, Subject

Number = str | None


class Taken(TypedDict):
    method: SurveyMethod
    started: str
    ended: str


class SupersededSurvey(Taken):
    survey: SurveyName
    reason: str


class ManualEntry(TypedDict):
    survey: SurveyName
    key: str
    value: Number
    as_read: Number
    by: str
    reason: str
    time: str


class Document(Subject):
    """The part that every document has."""

    version: int
    document: str
    issued: str
    time_zone: str
    ship: str
    imo: str
    contract: str
    contract_title: str
    operation: str
    reference: str
    manual_values: list[ManualEntry]
    superseded: list[SupersededSurvey]
    warnings: list[str]
    warning_codes: list[Coded]


class Contents(TypedDict):
    """Of one tank or of the whole ship."""

    volume_m3: Number
    liquid_temperature_c: Number
    vapour_temperature_c: Number
    pressure_mbar: Number


class ProbeContent(TypedDict):
    height_mm: Number
    temperature_c: Number
    wet: bool | None


class TankContent(Contents):
    name: str
    gauge: str | None
    levels_mm: dict[str, list[str]]
    level_mm: Number
    corrections_mm: dict[str, Number]
    corrected_level_mm: Number
    shell_factor: Number
    probes: list[ProbeContent]


class SurveyContent(Document, Taken, Contents):
    survey: SurveyName
    trim_m: Number
    list_deg: Number
    lines_full: bool
    engine_meter_kind: str | None
    tanks: list[TankContent]
    readings: dict[str, list[str]]
    settings: dict[str, str] | None
    """Those of the points that were read, where they are on record."""


class LineContent(TypedDict):
    key: str
    label: str
    value: str
    unit: str
    part: str


class WorkingLine(LineContent):
    sign: str


class ReferenceConditions(TypedDict):
    combustion: str
    metering: str


class EngineGasContent(TypedDict):
    method: str
    permission: str


class WindowContent(TypedDict):
    start: str
    end: str


class AnalysisContent(TypedDict):
    number: int
    time: str
    analyser: str
    stream: Stream
    verdict: Literal["counted", "discarded", "not_counted"]
    reason: str
    mol_percent: dict[str, str]


class ActionContent(TypedDict):
    time: str
    action: str
    by: str
    reason: str
    message: str


class FinalRevision(TypedDict):
    revision: int
    time: str
    net_energy: str
    unit: str


class InputFile(TypedDict):
    role: Literal["contract", "constants", "ship"]
    name: str
    sha256: str


class ListedChange(TypedDict):
    time: str
    subject: str
    key: str
    old: str | None
    new: str | None


class CertificateContent(Document):
    key_fingerprint: str | None
    surveys: dict[SurveyName, Taken]
    reference_conditions: ReferenceConditions
    measured_at: dict[str, str]
    """The survey that gave each temperature and the pressure."""
    certificate: dict[str, str]
    lines: list[LineContent]
    gross_working: list[WorkingLine]
    mj_per_invoice_unit: str
    ship_figures: ShipFigures | None
    invoice_unit: str
    engine_gas: EngineGasContent
    uncertainty: UncertaintyBudget
    needs: list[str]
    need_codes: list[Coded]
    checks: list[CheckState]
    approval: Approval
    composition_source: CompositionSource
    analyses_averaged: int
    window: WindowContent | None
    calibrations: list[CalibrationView]
    analyses: list[AnalysisContent]
    actions: list[ActionContent]
    final_revisions: list[FinalRevision]
    edition: int
    inputs: list[InputFile]
    changes: list[ListedChange] | None
    """Since the cargo before. None if the transfer was opened by a release that kept no list."""

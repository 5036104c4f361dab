"""Whole transfers as the page and the command line get them. docs/http-api.md describes each."""

from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict

from edge.messages.comparisons import ComparisonJson
from edge.messages.payloads import (
    Approval,
    CompositionSource,
    InvoicedEnergy,
    QualityName,
    ResultContent,
    ResultStatus,
    SurveyAsRead,
    SurveyFigures,
    SurveyName,
)

TransferStatus = Literal["open", "provisional", "final", "aborted"]
Stream = Literal["lng", "return_gas"]


class Marks(TypedDict):
    """Whether it is of a real cargo."""

    simulated: bool
    replayed: NotRequired[bool]


class Subject(Marks):
    """What a set of documents, and the manifest of its evidence, is about."""

    site: str
    berth: str
    transfer: str
    status: str
    revision: int
    record_hash: str


class TransferHeading(TypedDict):
    id: str
    berth: str
    opened: str
    status: TransferStatus
    ship: str
    contract: str
    operation: str


class TransferSummary(TransferHeading, Marks):
    """A line in the list of transfers."""

    sequence: int
    reference: str
    revision: int | None
    quality: QualityName | None
    volume_m3: float | None
    net_energy: InvoicedEnergy | None


class Choice(TypedDict):
    reference: str
    name: str


class Choices(TypedDict):
    """What an operator can set up."""

    ships: list[Choice]
    contracts: list[Choice]


class SetupChoices(Choices):
    next: dict[str, Any]
    """The next cargo's `Plan` as JSON."""


class ManualValueView(TypedDict):
    value: float | None
    by: str
    reason: str
    time: str


class SurveyView(SurveyAsRead, SurveyFigures):
    manual: dict[str, ManualValueView]


class SupersededView(SurveyAsRead):
    survey: SurveyName
    reason: str


class WindowView(TypedDict):
    start: str
    end: str
    full_rate_m3_h: float


class AnalysisView(TypedDict):
    number: int
    stream: Stream
    analyser: str
    time: str
    mol_percent: dict[str, float]
    counted: bool
    discarded: bool
    restorable: bool
    reason: str


class CalibrationView(TypedDict):
    analyser: str
    time: str


class RevisionView(TypedDict):
    time: str
    revision: int
    status: ResultStatus
    net_energy: InvoicedEnergy | None


class ShipFigures(TypedDict):
    """The latest entry, compared with our result as it stands."""

    by: str
    reason: str
    time: str
    figures: dict[str, object]
    comparison: ComparisonJson | None
    problems: list[str]
    """Why there is no comparison, as when our result has since been withdrawn."""


class TransferView(TransferHeading):
    site: str
    time_zone: str
    imo: str
    plan: dict[str, Any]
    """A `Plan` as JSON."""
    reading_keys: dict[str, str]
    approval: Approval
    unconfirmed: bool
    opening: SurveyView | None
    closing: SurveyView | None
    superseded: list[SupersededView]
    composition_source: CompositionSource
    window: WindowView | None
    analyses: list[AnalysisView]
    gaps: list[str]
    calibrations: list[CalibrationView]
    laboratory: list[dict[str, object]]
    """Each `lab` action as JSON."""
    ship_figures: ShipFigures | None
    actions: list[dict[str, object]]
    """Each action as JSON, with its `time` and `message`."""
    revisions: list[RevisionView]
    result: ResultContent | None

"""Each kind of record, and the type of its data.

A key that is added to a type reads as empty (None, [], {}, "" or False) in older records. So give
a number that is added the type `float | None`.
"""

from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict

from edge.messages.payloads import (
    Outcome,
    Phase,
    ResultStatus,
    SurveyFigures,
    SurveyMethod,
    SurveyMotion,
    SurveyName,
)
from edge.messages.views import Stream
from edge.transfer.setup.cargo_setup import StoredSetup
from edge.transfer.setup.changes import Change
from edge.transfer.setup.partner_terms import SharedTerms
from edge.transfer.state.records import Data, Kind, Record

Cause = Literal["moved", "valve_opened", "unwatched"]
RestoreCause = Literal["restore", "backup", "copy", "cut"]
LoginEvent = Literal["logged_in", "logged_out", "failed", "changed"]


class SettingsData(Data):
    version: str
    settings: dict[str, Any]


class AlarmData(Data):
    key: str
    active: bool


class LoginData(Data):
    event: LoginEvent
    user: str
    """Empty where the name that was tried is nobody's."""
    address: str


class ChangedData(Data):
    subject: str
    snapshot: str
    """The SHA-256 of the file that holds all of the subject's settings."""
    when: str
    changes: list[Change]


class RestoredData(Data):
    cause: RestoreCause
    by: str
    mark: str
    """It ends the id of every later transfer. Empty where no record was lost."""
    first_revision: int
    """The next revision of every earlier transfer."""
    numbers: dict[str, int]
    """The highest transfer number that each berth is known to have had."""
    without_key: bool


class ClockData(Data):
    wrong: bool
    reference: float | None
    """The journal's last time from before the clock went wrong."""


class KeyData(Data):
    fingerprint: str
    before: str


class AcknowledgedData(Data):
    by: str
    reason: str


class PhaseData(Data):
    phase: Phase


class SetupData(Data):
    terms: StoredSetup


class AmendedData(SetupData):
    changes: list[Change]


class PlannedData(SetupData):
    by: str
    reason: str
    entered: float | None
    """By the clock of the gateway where it was entered. A repeat of the record keeps it."""
    followed: bool
    """It was entered at the partner."""


class OpenedData(SetupData):
    number: int
    calibrations: dict[str, float]
    """When each analyser was last calibrated."""
    changes: list[Change]
    """To the settings, since the berth's transfer before."""
    earlier_m3: float | None
    """What the same ship moved in the transfers that it had before this one, in this call."""
    checked: bool
    """False if the release that opened it did not record what the checks need."""


class ShoreTotals(TypedDict):
    tanks: list[str]
    good: bool
    volume_m3: float
    energy_mj: float | None


class Trend(TypedDict):
    """The slope of the volume at rest, whether or not it stands out from the noise."""

    m3_h: float
    error_m3_h: float


class SurveyConditions(TypedDict):
    """What the instruments showed while a survey's readings were taken."""

    signals: dict[str, bool | None]
    """Whether each was true throughout; None if it could not be read."""
    steady: bool
    gauged: bool
    """The tables could be read at the ship's trim and list."""
    on_board_m3: float | None
    drift_m3_h: float
    """0 unless the volume was moving by more than noise and boil-off."""
    trend: Trend | None
    moved_before_m3: float
    """What had moved with the valves open, and was in no transfer."""
    open_unseen_s: float
    """For how long the valves had been open before the levels were first read."""
    frozen: list[str]
    stopped_dead: str
    """Why the readings are doubted, if they are."""


class StoredSurvey(TypedDict):
    method: SurveyMethod
    times: list[float]
    values: dict[str, list[str]]
    notes: list[str]
    problems: dict[str, str]
    shore: ShoreTotals | None
    conditions: SurveyConditions | None
    motion: SurveyMotion | None


class SurveyData(Data, StoredSurvey):
    survey: SurveyName
    figures: SurveyFigures
    settings: dict[str, str] | None
    """Those of the points that were read."""


class SurveySupersededData(Data):
    survey: SurveyName
    reason: str


class SurveyRestartedData(SurveySupersededData):
    given_up: NotRequired[bool]
    """An operator had asked for it, and it will not be tried again."""


class FlowData(Data):
    rate_m3_h: float
    since: float
    on_board_m3: float | None
    trend_before: Trend | None
    """In a transfer's first: that of the last steady window before it."""


class GaugeFailedData(Data):
    tank: str


class GaugeStuckData(Data):
    key: str
    level_mm: float


class GaugeJumpedData(Data):
    key: str
    by_mm: float


class FindingData(Data):
    cause: Cause
    survey: SurveyName | None
    """The one that it lies outside of; None if it is between them."""
    m3: float | None


class ReleasedData(Data):
    call_goes_on: bool
    """The ship may still be there. If not, no `call_ended` record follows."""


class CalibrationData(Data):
    analyser: str
    analyser_time: float
    time: float
    """By the analyser's clock if that can be believed, and otherwise by the gateway's."""


class AnalysisData(CalibrationData):
    stream: Stream
    mol_percent: dict[str, str]
    fault: str


class StoredAction(TypedDict):
    """The keys that the operator gave, of those that `edge.transfer.state.actions` declares."""

    action: str
    by: str
    reason: str
    account: NotRequired[str | None]
    party: NotRequired[str]
    revision: NotRequired[str | None]
    survey: NotRequired[SurveyName]
    values: NotRequired[dict[str, str | None]]
    analysis: NotRequired[int]
    source: NotRequired[str]
    lng: NotRequired[dict[str, str] | None]
    return_gas: NotRequired[dict[str, str] | None]
    sulphur_mg_m3: NotRequired[dict[str, str]]
    figures: NotRequired[dict[str, Any]]
    check: NotRequired[str]
    failure: NotRequired[str]


class ActionData(Data):
    action: StoredAction


class PartnerResultData(Data):
    partner: str
    partner_transfer: str
    public_key: str
    """That which signed the partner's report, in Base64."""
    net_mj: int | None
    """None once the partner has withdrawn its result."""
    shared_terms: SharedTerms
    tolerance_percent: str


class ResultData(Data):
    outcome: Outcome
    status: ResultStatus
    revision: int
    closing_volume_m3: float | None


# Of the gateway or a berth.
STARTED = Kind("started", SettingsData)
STOPPED = Kind("stopped", Data)
RELOADED = Kind("reloaded", SettingsData)
ALARM = Kind("alarm", AlarmData)
LOGIN = Kind("login", LoginData)  # on the page
CHANGED = Kind("changed", ChangedData)  # the settings, a ship or a contract
RESTORED = Kind("restored", RestoredData)  # also of each transfer that goes on afterwards
CLOCK = Kind("clock", ClockData)
KEY = Kind("key", KeyData)
ACKNOWLEDGED = Kind("acknowledged", AcknowledgedData)
PHASE = Kind("phase", PhaseData)
PLANNED = Kind("planned", PlannedData)  # the setup of the next cargo
CALIBRATION = Kind("calibration", CalibrationData)

# Of a transfer.
OPENED = Kind("opened", OpenedData)
AMENDED = Kind("amended", AmendedData)
SURVEY = Kind("survey", SurveyData)
SURVEY_RESTARTED = Kind("survey_restarted", SurveyRestartedData)
SURVEY_SUPERSEDED = Kind("survey_superseded", SurveySupersededData)
FLOW = Kind("flow", FlowData)
GAUGE_FAILED = Kind("gauge_failed", GaugeFailedData)
GAUGE_STUCK = Kind("gauge_stuck", GaugeStuckData)
GAUGE_JUMPED = Kind("gauge_jumped", GaugeJumpedData)
FINDING = Kind("finding", FindingData)  # for a check; of the berth if no transfer is left
ANALYSIS = Kind("analysis", AnalysisData)
NOTE = Kind("note", Data)  # a doubt that the certificate must show
ACTION = Kind("action", ActionData)
PARTNER_RESULT = Kind("partner_result", PartnerResultData)
RESULT = Kind("result", ResultData)
ABORTED = Kind("aborted", Data)
RELEASED = Kind("released", ReleasedData)  # the berth is free for the next ship
RETURNED = Kind("returned", Data)  # the same ship holds the berth again
CALL_ENDED = Kind("call_ended", Data)  # the ship has gone, and its plan with it

KINDS: dict[str, Kind[..., Any]] = {one: one for one in globals().values() if isinstance(one, Kind)}


def stored_setup(record: Record) -> StoredSetup | None:
    """The setup in a record of any kind that holds one."""
    data = record.read(OPENED) or record.read(AMENDED) or record.read(PLANNED)
    return data["terms"] if data else None

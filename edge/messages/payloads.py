"""The messages that leave the gateway. They are plain dicts, since `live` is built every cycle."""

from datetime import UTC, datetime
from typing import Any, Final, Literal, NotRequired

from typing_extensions import TypedDict

from drivers.reasons import Coded

SCHEMA: Final = 1

Phase = Literal[
    "idle",
    "ready",
    "opening_survey",
    "transferring",
    "settling",
    "closing_survey",
    "provisional",
    "final",
]
QualityName = Literal["good", "degraded", "bad"]
CompositionSource = Literal["load_port", "chromatograph", "laboratory", "agreed"]
SurveyName = Literal["opening", "closing"]
SurveyMethod = Literal["automatic", "operator", "steady_window", "manual"]
CheckStatus = Literal["passed", "failed", "not_applicable"]
PairRole = Literal["pay", "check"]
ResultStatus = Literal["provisional", "final", "withdrawn"]


def timestamp(time: float) -> str:
    """Seconds since the Unix epoch as `2026-01-05T10:15:00.000Z`."""
    return datetime.fromtimestamp(time, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"


def epoch_s(stamp: str) -> float:
    return datetime.fromisoformat(stamp).timestamp()


class Reasoned(TypedDict):
    reasons: list[str]
    reason_codes: NotRequired[list[Coded]]
    """One for each of `reasons`, in the same order."""


class CodeKeys(TypedDict):
    """The code of the sentence beside it, and the names and numbers in that sentence."""

    code: NotRequired[str]
    parameters: NotRequired[dict[str, Any]]


def other_role(role: PairRole) -> PairRole:
    return "check" if role == "pay" else "pay"


class Envelope(TypedDict):
    schema: Literal[1]
    timestamp: str
    site: str
    berth: str
    simulated: bool


class EnergyTerms(TypedDict):
    """Whole MJ, each rounded by itself. `lines` is signed; `vapour_phase` is a cool-down's."""

    gross: int
    return_gas: int
    engine: int
    lines: int
    vapour_phase: int
    net: int


class InvoicedEnergy(TypedDict):
    """Net energy in the contract's unit, rounded as the contract says."""

    value: float
    unit: str


class UncertaintyBudget(TypedDict):
    coverage_factor: float
    expanded_mj: float
    percent: float | None
    budget_mj: dict[str, float]
    left_out: list[str]
    assumed: NotRequired[list[str]]


class CompositionInUse(TypedDict):
    source: CompositionSource
    analyses: int
    mol_percent: dict[str, float]


class ProbeState(TypedDict):
    height_mm: float
    temperature_c: float | None
    wet: bool | None


class TankState(TypedDict):
    name: str
    quality: QualityName
    gauge: Literal["primary", "secondary"] | None
    height_mm: float
    level_mm: float | None
    corrected_level_mm: float | None
    volume_m3: float | None
    liquid_temperature_c: float | None
    vapour_temperature_c: float | None
    pressure_mbar: float | None
    probes: list[ProbeState]


class ShoreTankState(Reasoned):
    name: str
    quality: QualityName
    height_mm: float | None
    level_mm: float | None
    volume_m3: float | None
    liquid_temperature_c: float | None
    density_kg_m3: float | None
    mass_kg: float | None
    mass_in_air_kg: float | None
    energy_mj: float | None


class ShipToShore(TypedDict):
    """The ship's figure minus the shore tanks' since the opening survey. Send-out is ignored."""

    quality: QualityName
    shore_volume_m3: float
    shore_energy_mj: float | None
    difference_m3: float
    difference_mj: float | None
    difference_percent: float | None


class Condition(CodeKeys):
    condition: str
    met: bool


class Alarm(CodeKeys):
    key: str
    message: str
    since: str


class Figures(TypedDict):
    """What the certificate would say now. All null when it is withheld or no transfer is open."""

    volume_m3: float | None
    mass_kg: float | None
    energy_mj: EnergyTerms | None
    net_energy: InvoicedEnergy | None
    uncertainty: UncertaintyBudget | None
    density_kg_m3: float | None
    gcv_mj_kg: float | None
    gcv_mj_m3: float | None
    wobbe_mj_m3: float | None
    liquid_temperature_c: float | None
    vapour_temperature_c: float | None
    pressure_mbar: float | None
    composition: CompositionInUse | None


class PairChoice(TypedDict):
    """A gateway's place in a pair, and which of the two a dashboard should follow."""

    role: PairRole
    partner_site: str
    follow: PairRole
    follow_site: str


class PartnerState(TypedDict):
    """The other gateway of a pair, as last heard."""

    phase: str
    quality: QualityName
    alarms: int
    transfer_id: str | None
    volume_m3: float | None
    net_mj: int | None
    net_energy: InvoicedEnergy | None
    difference_mj: int | None
    """How far its figure lies outside the range of ours over the last few seconds."""
    limit_mj: int | None


class PairState(PairChoice):
    partner: PartnerState | None
    """Null while it is not heard."""


class Live(Envelope, Figures, Reasoned):
    """Topic `live`: one message a cycle."""

    phase: Phase
    provisional: bool
    quality: QualityName
    transfer_id: str | None
    ship: str
    contract: str
    operation: str
    on_board_m3: float | None
    flow_m3_h: float | None
    """Positive in the direction of the operation."""
    nominated_m3: float | None
    progress_percent: float | None
    expected_finish: str | None
    trim_m: float | None
    """Positive by the stern."""
    list_deg: float | None
    """Positive to starboard."""
    tanks: list[TankState]
    shore_tanks: list[ShoreTankState]
    ship_to_shore: ShipToShore | None
    waiting_for: list[Condition]
    """What the next survey needs."""
    alarms: list[Alarm]
    historical: bool
    """True only for a sample that is sent late, after an outage."""
    pair: NotRequired[PairState | None]
    """Null at a gateway that has no partner."""


class Signature(TypedDict):
    by: str
    party: str | None
    time: str


class Approval(TypedDict):
    """What the site asks for before a result is final, and who has signed this one."""

    draft: str | None
    """The revision and, after the point, which of its provisional results this is."""
    needs_second_person: bool
    needs_countersignature: bool
    countersigned: list[Signature]
    finalised: Signature | None


class Announcement(Envelope):
    """A journal record, delivered at least once. A repeat has the same `id`."""

    id: str
    sequence: int
    transfer_id: str | None
    replayed: NotRequired[bool]
    """Present, and true, only in what `lng-edge replay` makes."""


class SurveyMotion(TypedDict):
    """How far the ship swung either way in a swell, and what that leaves in the survey."""

    level_mm: float
    trim_m: float
    list_deg: float
    period_s: float | None
    """Null where the readings came too slowly to show it."""
    mean_over_s: float | None
    """Each reading is a mean over this time. Null if the contract forbids that."""
    uncertainty_mm: dict[str, float]
    """The standard uncertainty that the motion leaves in each tank's level."""


class SurveyFigures(Reasoned):
    quality: QualityName
    volume_m3: float | None
    liquid_temperature_c: float | None
    vapour_temperature_c: float | None
    pressure_mbar: float | None
    trim_m: float | None
    list_deg: float | None
    tanks: list[TankState]
    motion: SurveyMotion | None
    """Null if the ship lay calm."""


class SurveyAsRead(TypedDict):
    method: SurveyMethod
    started: str
    ended: str
    readings: dict[str, list[float]]
    """As read, both gauges included, by the keys that manual values use."""


class SnapshotContent(SurveyAsRead, SurveyFigures):
    survey: SurveyName


class Snapshot(Announcement, SnapshotContent):
    """Topics `snapshot/opening` and `snapshot/closing`."""


class Acceptance(TypedDict):
    by: str
    reason: str
    time: str


class CheckState(Reasoned):
    """One of the checks that a result must pass to be good."""

    name: str
    title: str
    status: CheckStatus
    figures: dict[str, float | None]
    failure: str | None
    """Tells this failure from any other of the same check. An acceptance covers only this one."""
    accepted: Acceptance | None


class Outcome(Figures):
    """All that a result says of a closed transfer."""

    quality: QualityName
    ship: str
    contract: str
    operation: str
    reference: str
    certificate: dict[str, str] | None
    unrounded: dict[str, float] | None
    warnings: list[str]
    needs: list[str]
    """What must happen before it can be finalised."""
    checks: list[CheckState]


class ResultContent(Outcome):
    status: ResultStatus
    provisional: bool
    revision: int
    warning_codes: NotRequired[list[Coded]]
    need_codes: NotRequired[list[Coded]]


class ResultMessage(Announcement, ResultContent):
    """Topic `result`. The one with the highest `sequence` replaces a transfer's earlier ones."""


class EventContent(CodeKeys):
    kind: str
    message: str
    details: dict[str, Any]


class Event(Announcement, EventContent):
    """Topic `event`: phases, alarms, analyses, operator actions and the like."""

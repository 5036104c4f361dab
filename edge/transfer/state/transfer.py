"""One transfer as the sum of its records. Nothing but `apply` changes it."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from drivers.reasons import Reason
from edge.inputs.errors import InputError
from edge.inputs.numbers import to_decimal
from edge.messages.payloads import Acceptance, SurveyName, timestamp
from edge.messages.views import TransferStatus
from edge.moved import renamed
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.result.analyses import Run
from edge.transfer.setup.cargo_setup import CargoSetup, FileStore, restore_setup
from edge.transfer.state import kinds
from edge.transfer.state.kinds import (
    ActionData,
    AnalysisData,
    OpenedData,
    ResultData,
    StoredAction,
)
from edge.transfer.state.provenance import Provenance
from edge.transfer.state.records import D, Keys, Kind, Record

# These tell the story, and change no figure.
_NARRATIVE = frozenset({"alarm", "phase", "survey_restarted", "released"})


class ManualValue(NamedTuple):
    value: Decimal | None
    by: str
    reason: str
    time: float


class Superseded(NamedTuple):
    name: SurveyName
    survey: RecordedSurvey
    reason: str


class LaboratoryEntry(NamedTuple):
    source: str
    by: str
    reason: str
    lng: dict[str, Decimal] | None
    return_gas: dict[str, Decimal] | None
    sulphur_mg_m3: dict[str, Decimal]


class Transfer:
    """Holds what a transfer's records have said so far: surveys, flow, analyses and results."""

    terms = renamed("setup")

    def __init__(self, opened: Record[OpenedData], setup: CargoSetup) -> None:
        self.id = opened.transfer
        self.berth = opened.berth
        self.number = opened.data["number"]
        self.checked = opened.data["checked"]
        self.provenance = Provenance(opened.data)
        self.opened = opened.time
        self.setup = setup
        self.surveys: dict[SurveyName, RecordedSurvey] = {}
        """As read. `survey()` adds the manual values."""
        self.superseded: list[Superseded] = []
        self.manual: dict[SurveyName, dict[str, ManualValue]] = {"opening": {}, "closing": {}}
        self.requested: SurveyName | None = None
        self.flow: list[tuple[float, float]] = []
        self.stopped: tuple[float, float] | None = None
        """When the flow was seen to have stopped, and the volume on board then."""
        self.failed_primaries: dict[str, str] = {}
        self.runs: list[Run] = []
        self.seen_runs: set[tuple[str, float]] = set()
        self.calibrations: list[tuple[str, float]] = list(opened.data["calibrations"].items())
        self.overrides: dict[int, tuple[bool, str]] = {}
        self.laboratory: list[LaboratoryEntry] = []
        self.accepted: dict[tuple[str, str | None], Acceptance] = {}
        """By check and failure."""
        self.notes: list[str] = []
        self.actions: list[Record[ActionData]] = []
        self.results: list[Record[ResultData]] = []
        self.partner_results: list[kinds.PartnerResultData] = []
        self.aborted = ""
        self.released = False
        self.changed = opened.time
        """The time of the last record that can change a figure."""
        self.version = 0
        """Rises with each such record, so that what is derived from them can be kept till then."""

    @property
    def status(self) -> TransferStatus:
        if self.aborted:
            return "aborted"
        if self.results and self.results[-1].data["status"] == "final":
            return "final"
        return "provisional" if self.closed else "open"

    @property
    def flowed(self) -> bool:
        return bool(self.flow)

    @property
    def closing_volume_m3(self) -> float | None:
        """What was on board at the closing survey."""
        return self.results[-1].data["closing_volume_m3"] if self.results else None

    @property
    def closed(self) -> bool:
        return "closing" in self.surveys or bool(self.manual["closing"])

    @property
    def next_revision(self) -> int:
        """A final result is never rewritten: what follows it is the next revision."""
        return self.provenance.next_revision

    def survey(self, name: SurveyName) -> RecordedSurvey | None:
        manual, taken = self.manual[name], self.surveys.get(name)
        if not manual:
            return taken
        taken = taken or RecordedSurvey(
            "manual", (min(entry.time for entry in manual.values()),), {}
        )
        return taken.with_manual({key: entry.value for key, entry in manual.items()})

    def apply(self, record: Record, files: FileStore) -> None:
        if record.kind not in _NARRATIVE:
            self.provenance.apply(record, closed=self.closed)
        if amended := record.read(kinds.AMENDED):
            self.setup = restore_setup(amended["terms"], files, [self.setup])
        elif survey := record.read(kinds.SURVEY):
            self._supersede(survey["survey"], Reason("survey_taken_again", "it was taken again"))
            self.surveys[survey["survey"]] = RecordedSurvey.restore(survey)
            self.requested = None
        elif superseded := record.read(kinds.SURVEY_SUPERSEDED):
            self._supersede(superseded["survey"], superseded["reason"])
        elif flow := record.read(kinds.FLOW):
            self._add_flow(record.time, flow)
        elif (restarted := record.read(kinds.SURVEY_RESTARTED)) and restarted.get("given_up"):
            self.requested = None
        elif failure := record.read(kinds.GAUGE_FAILED):
            self.failed_primaries[failure["tank"]] = failure["message"]
        elif analysis := record.read(kinds.ANALYSIS):
            self._add_run(record.time, analysis)
        elif calibration := record.read(kinds.CALIBRATION):
            self.seen_runs.add((calibration["analyser"], calibration["analyser_time"]))
            self.calibrations.append((calibration["analyser"], calibration["time"]))
        elif note := record.read(kinds.NOTE):
            self.notes.append(note["message"])
        elif action := record.read(kinds.ACTION):
            self.actions.append(record.holding(action))
            self._act(record.time, action["action"])
        elif result := record.read(kinds.RESULT):
            self.results.append(record.holding(result))
        elif partner_result := record.read(kinds.PARTNER_RESULT):
            self.partner_results.append(partner_result)
        elif aborted := record.read(kinds.ABORTED):
            self.aborted = aborted["message"]
        elif record.kind == kinds.RELEASED:
            self.released = True
        if record.kind not in _NARRATIVE:
            self.version += 1
            self.changed = record.time

    def _supersede(self, name: SurveyName, reason: str) -> None:
        if old := self.survey(name):
            self.superseded.append(Superseded(name, old, reason))
        self.surveys.pop(name, None)
        # Manual values and acceptances were about the old readings, and say nothing of new ones.
        self.manual[name] = {}
        self.accepted = {}

    def _add_flow(self, time: float, data: kinds.FlowData) -> None:
        # A clock that stepped back must not unsort the profile.
        since = max(data["since"], self.flow[-1][0]) if self.flow else data["since"]
        rate_m3_h, on_board_m3 = data["rate_m3_h"], data["on_board_m3"]
        self.flow.append((since, rate_m3_h))
        self.stopped = None if rate_m3_h or on_board_m3 is None else (time, on_board_m3)
        if self.requested == "opening":
            self.requested = None

    def _add_run(self, time: float, data: AnalysisData) -> None:
        self.seen_runs.add((data["analyser"], data["analyser_time"]))
        mol_percent = {name: Decimal(value) for name, value in data["mol_percent"].items()}
        run = Run(
            number=len(self.runs) + 1,
            stream=data["stream"],
            analyser=data["analyser"],
            time=data["time"],
            mol_percent=mol_percent,
            fault=data["fault"],
            received=time,
        )
        self.runs.append(run)

    def _act(self, time: float, action: StoredAction) -> None:
        """An action was validated when it was given, by the rules of its day, and is not again."""
        who = {"by": action["by"], "reason": action["reason"]}
        match action["action"]:
            case "survey":
                self.requested = action["survey"]
            case "manual":
                for key, text in action["values"].items():
                    value = None if text is None else to_decimal(text)
                    self.manual[action["survey"]][key] = ManualValue(value, time=time, **who)
            case "restore":
                why = Reason("analysis_restored", "restored by {by}: {reason}", **who)
                self.overrides[action["analysis"]] = (True, why)
            case "exclude":
                why = Reason("analysis_excluded", "excluded by {by}: {reason}", **who)
                self.overrides[action["analysis"]] = (False, why)
            case "accept":
                acceptance = Acceptance(by=who["by"], reason=who["reason"], time=timestamp(time))
                self.accepted[action["check"], action["failure"]] = acceptance
            case "lab":
                entry = LaboratoryEntry(
                    source=action.get("source", "cylinder_1"),
                    lng=_decimals(action.get("lng")) or None,
                    return_gas=_decimals(action.get("return_gas")) or None,
                    sulphur_mg_m3=_decimals(action.get("sulphur_mg_m3")),
                    **who,
                )
                self.laboratory.append(entry)

    def record(
        self, time: float, kind: Kind[Keys, D], /, *_: Keys.args, **data: Keys.kwargs
    ) -> Record[D]:
        """A new record of this transfer, not yet applied."""
        return kind.record(time, self.berth, self.id, kind.declared(*_, **data))


def _decimals(stored: Mapping[str, str] | None) -> dict[str, Decimal]:
    return {name: to_decimal(text) for name, text in (stored or {}).items()}


def replay(
    records: Iterable[Record], files: FileStore, known: Iterable[CargoSetup] = ()
) -> Transfer:
    """The transfer that `records` tell of. They start with its `opened` record."""
    rest = iter(records)
    opened = next(rest, None)
    if opened is None or not (data := opened.read(kinds.OPENED)):
        raise InputError("the records do not start with the opening of a transfer")
    transfer = Transfer(opened.holding(data), restore_setup(data["terms"], files, known))
    for record in rest:
        transfer.apply(record, files)
    return transfer

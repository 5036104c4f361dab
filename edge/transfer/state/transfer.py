"""One transfer as the sum of its records. Nothing but `apply` changes it."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from drivers.reasons import Reason
from edge.inputs.errors import InputError
from edge.inputs.numbers import to_decimal
from edge.messages.payloads import Acceptance, SurveyName, timestamp
from edge.messages.views import Stream, TransferStatus
from edge.moved import renamed
from edge.transfer.monitor.gauge_health import STUCK_WITHIN_MM, Stuck
from edge.transfer.monitor.surveys import RecordedSurvey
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
_NARRATIVE = frozenset({"alarm", "phase", "survey_restarted", "released", "returned", "call_ended"})


class ManualValue(NamedTuple):
    value: Decimal | None
    by: str
    reason: str
    time: float


class Superseded(NamedTuple):
    name: SurveyName
    survey: RecordedSurvey
    reason: str


class Run(NamedTuple):
    """One analysis by a chromatograph."""

    number: int
    stream: Stream
    analyser: str
    time: float
    mol_percent: dict[str, Decimal]
    fault: str
    received: float
    """About one cycle of the analyser after `time`, when the sample was drawn."""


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
        self.corrected_since_request = False
        """The survey that was asked for again has been corrected while the new one was awaited."""
        self.flow: list[tuple[float, float]] = []
        self.flow_recorded = opened.time
        """When the last step of the flow was."""
        self.trend_before: kinds.Trend | None = None
        self.earlier_m3 = opened.data["earlier_m3"] or 0
        self.findings: list[Record[kinds.FindingData]] = []
        self.failed_primaries: dict[str, str] = {}
        self.stuck: list[Stuck] = []
        self.jumped_mm: dict[str, float] = {}
        """By gauge, between the surveys."""
        self._jumped_since_opening_mm: dict[str, float] = {}
        """By gauge: all its jumps since the opening survey together."""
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
        self.released = self.call_ended = self._closed_by_hand = False
        self.released_at = opened.time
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
        return "closing" in self.surveys or self._closed_by_hand

    @property
    def interrupted(self) -> bool:
        """It has no closing survey of its own, so its ship may not have finished."""
        taken = self.surveys.get("closing")
        stand_in = taken is not None and taken.method == "steady_window"
        return not self.was_final and (stand_in or not self.closed)

    @property
    def was_final(self) -> bool:
        return any(result.data["status"] == "final" for result in self.results)

    @property
    def awaited(self) -> SurveyName | None:
        """The survey that only values entered by hand can give it."""
        if self.aborted or not self.flowed:
            return None
        if not self.has_levels("opening"):
            return "opening"
        return "closing" if self.released and not self.closed else None

    def has_levels(self, name: SurveyName) -> bool:
        return name in self.surveys or self.levels_entered(name) is not None

    def levels_entered(self, name: SurveyName) -> float | None:
        """The time since which every tank has had a level by hand."""
        entered = {key: one.time for key, one in self.manual[name].items() if one.value is not None}
        if not entered:
            return None
        tanks = [entered.keys() & keys.levels.values() for keys in self.setup.channels.tanks]
        return min(max(map(entered.__getitem__, keys)) for keys in tanks) if all(tanks) else None

    def corrections_kept(self, name: SurveyName, new: RecordedSurvey) -> dict[str, ManualValue]:
        """Those that hold for a new survey too. An instrument that was struck out stays out."""
        manual = self.manual[name]
        if new.conditions is None or (self.has_levels(name) and new.method == "operator"):
            return {}
        return _struck_out(manual) if self.has_levels(name) else manual

    def found(self, cause: kinds.Cause, survey: SurveyName | None) -> bool:
        return any(
            (one.data["cause"], one.data["survey"]) == (cause, survey) for one in self.findings
        )

    def knows_stuck(self, key: str, level_mm: float) -> bool:
        return any(key == at and abs(level_mm - mm) <= STUCK_WITHIN_MM for at, mm in self.stuck)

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

    def apply(self, record: Record, files: FileStore, known: Iterable[CargoSetup] = ()) -> None:
        """An amendment shares the tables that one of `known` has loaded."""
        if record.kind not in _NARRATIVE:
            self.provenance.apply(record, closed=self.closed)
        if amended := record.read(kinds.AMENDED):
            self.setup = restore_setup(amended["terms"], files, [self.setup, *known])
        elif survey := record.read(kinds.SURVEY):
            self._add_survey(survey["survey"], RecordedSurvey.restore(survey))
        elif superseded := record.read(kinds.SURVEY_SUPERSEDED):
            self._supersede(superseded["survey"], superseded["reason"])
        elif finding := record.read(kinds.FINDING):
            self.findings.append(record.holding(finding))
        elif stuck := record.read(kinds.GAUGE_STUCK):
            self.stuck.append(Stuck(stuck["key"], stuck["level_mm"]))
        elif jump := record.read(kinds.GAUGE_JUMPED):
            in_all = self._jumped_since_opening_mm
            in_all[jump["key"]] = in_all.get(jump["key"], 0) + jump["by_mm"]
            if not self.closed:
                self.jumped_mm = dict(in_all)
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
            # In the first release, any value that was entered for the closing survey closed it.
            self._closed_by_hand |= result["status"] != "withdrawn" and not self.closed
        elif partner_result := record.read(kinds.PARTNER_RESULT):
            self.partner_results.append(partner_result)
        elif aborted := record.read(kinds.ABORTED):
            self.aborted = aborted["message"]
        else:
            self._follow_call(record)
        if record.kind not in _NARRATIVE:
            self.version += 1
            self.changed = record.time

    def _follow_call(self, record: Record) -> None:
        if released := record.read(kinds.RELEASED):
            self.released, self.released_at = True, record.time
            self.call_ended = not released["call_goes_on"]
        elif record.kind == kinds.RETURNED:
            self.released = False
        elif record.kind == kinds.CALL_ENDED:
            self.call_ended = True

    def _add_survey(self, name: SurveyName, survey: RecordedSurvey) -> None:
        kept = self.corrections_kept(name, survey)
        if self.has_levels(name) or not kept:
            self._supersede(name, Reason("survey_taken_again", "it was taken again"))
        self.surveys[name], self.manual[name], self.requested = survey, kept, None
        if name == "opening":
            self._jumped_since_opening_mm = {}
        self.jumped_mm = dict(self._jumped_since_opening_mm)

    def _supersede(self, name: SurveyName, reason: str) -> None:
        if old := self.survey(name):
            self.superseded.append(Superseded(name, old, reason))
        self.surveys.pop(name, None)
        # Manual values and acceptances were about the old readings, and say nothing of new ones.
        self.manual[name] = _struck_out(self.manual[name]) if self.checked else {}
        self.accepted = {}
        if name == "closing":
            self._closed_by_hand = False
            self.findings = [one for one in self.findings if one.data["survey"] != name]

    def _add_flow(self, time: float, data: kinds.FlowData) -> None:
        # A clock that stepped back must not unsort the profile.
        since = max(data["since"], self.flow[-1][0]) if self.flow else data["since"]
        self.flow.append((since, data["rate_m3_h"]))
        self.flow_recorded, self.trend_before = time, self.trend_before or data["trend_before"]
        if self.requested == "opening":
            self.requested = None
        early = self.manual["closing"]
        if data["rate_m3_h"] and not self.closed and early != _struck_out(early):
            self._supersede("closing", Reason("flow_resumed", "the flow resumed"))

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
                self.requested, self.corrected_since_request = action["survey"], False
            case "manual":
                if self.requested == action["survey"] and self.has_levels(action["survey"]):
                    self.corrected_since_request = True
                for key, text in action["values"].items():
                    value = None if text is None else to_decimal(text)
                    self.manual[action["survey"]][key] = ManualValue(value, time=time, **who)
                self._closed_by_hand |= self.levels_entered("closing") is not None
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


def _struck_out(manual: Mapping[str, ManualValue]) -> dict[str, ManualValue]:
    return {key: entry for key, entry in manual.items() if entry.value is None}


def _decimals(stored: Mapping[str, str] | None) -> dict[str, Decimal]:
    return {name: to_decimal(text) for name, text in (stored or {}).items()}


def replay(
    records: Iterable[Record], files: FileStore, known: Iterable[CargoSetup] = ()
) -> Transfer:
    """The transfer that `records` tell of. They start with its `opened` record."""
    rest, known = iter(records), list(known)
    opened = next(rest, None)
    if opened is None or not (data := opened.read(kinds.OPENED)):
        raise InputError("the records do not start with the opening of a transfer")
    transfer = Transfer(opened.holding(data), restore_setup(data["terms"], files, known))
    for record in rest:
        transfer.apply(record, files, known)
    return transfer

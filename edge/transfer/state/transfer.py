"""One transfer as the sum of its records. Nothing but `apply` changes it."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from edge.inputs.errors import InputError
from edge.messages.payloads import SurveyName
from edge.moved import renamed
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.result.analyses import Run
from edge.transfer.setup.cargo_setup import CargoSetup, FileStore, restore_setup
from edge.transfer.state.actions import (
    EnterLaboratory,
    EnterValues,
    JudgeAnalysis,
    TakeSurvey,
    parse_action,
)
from edge.transfer.state.records import Kind, Record

Status = Literal["open", "provisional", "final", "aborted"]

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


class Transfer:
    terms = renamed("setup")

    def __init__(self, opened: Record, setup: CargoSetup) -> None:
        self.id = opened.transfer
        self.berth = opened.berth
        self.number: int = opened.data["number"]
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
        self.laboratory: list[EnterLaboratory] = []
        self.notes: list[str] = []
        self.actions: list[Record] = []
        self.results: list[Record] = []
        self.aborted = ""
        self.released = False
        self.changed = opened.time
        """The time of the last record that can change a figure."""
        self.version = 0
        """Rises with each such record, so that what is derived from them can be kept till then."""

    @property
    def status(self) -> Status:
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
        return 1 + sum(result.data["status"] == "final" for result in self.results)

    def survey(self, name: SurveyName) -> RecordedSurvey | None:
        manual, taken = self.manual[name], self.surveys.get(name)
        if not manual:
            return taken
        taken = taken or RecordedSurvey(
            "manual", (min(entry.time for entry in manual.values()),), {}
        )
        return taken.with_manual({key: entry.value for key, entry in manual.items()})

    def apply(self, record: Record, files: FileStore) -> None:
        data = record.data
        match record.kind:
            case "amended":
                self.setup = restore_setup(data["terms"], files, [self.setup])
            case "survey":
                self._supersede(data["survey"], "it was taken again")
                self.surveys[data["survey"]] = RecordedSurvey.restore(data)
                self.requested = None
            case "survey_superseded":
                self._supersede(data["survey"], data["reason"])
            case "flow":
                # A clock that stepped back must not unsort the profile.
                since = max(data["since"], self.flow[-1][0]) if self.flow else data["since"]
                self.flow.append((since, data["rate_m3_h"]))
                at_rest = not data["rate_m3_h"] and data["on_board_m3"] is not None
                self.stopped = (record.time, data["on_board_m3"]) if at_rest else None
                if self.requested == "opening":
                    self.requested = None
            case "survey_restarted" if data.get("given_up"):
                self.requested = None
            case "gauge_failed":
                self.failed_primaries[data["tank"]] = data["message"]
            case "analysis" | "calibration":
                self._add_run(record)
            case "note":
                self.notes.append(data["message"])
            case "action":
                self._act(record)
            case "result":
                self.results.append(record)
            case "aborted":
                self.aborted = data["message"]
            case "released":
                self.released = True
        if record.kind not in _NARRATIVE:
            self.version += 1
            self.changed = record.time

    def _supersede(self, name: SurveyName, reason: str) -> None:
        if old := self.survey(name):
            self.superseded.append(Superseded(name, old, reason))
        self.surveys.pop(name, None)
        # Manual values mended the old readings, and say nothing of the new ones.
        self.manual[name] = {}

    def _add_run(self, record: Record) -> None:
        data = record.data
        self.seen_runs.add((data["analyser"], data["analyser_time"]))
        if record.kind == "calibration":
            self.calibrations.append((data["analyser"], data["time"]))
            return
        mol_percent = {name: Decimal(value) for name, value in data["mol_percent"].items()}
        run = Run(
            number=len(self.runs) + 1,
            stream=data["stream"],
            analyser=data["analyser"],
            time=data["time"],
            mol_percent=mol_percent,
            fault=data["fault"],
            received=record.time,
        )
        self.runs.append(run)

    def _act(self, record: Record) -> None:
        self.actions.append(record)
        match action := parse_action(record.data["action"]):
            case TakeSurvey():
                self.requested = action.survey
            case EnterValues():
                for key, value in action.values.items():
                    entry = ManualValue(value, action.by, action.reason, record.time)
                    self.manual[action.survey][key] = entry
            case JudgeAnalysis():
                counts = action.action == "restore"
                verb = "restored" if counts else "excluded"
                reason = f"{verb} by {action.by}: {action.reason}"
                self.overrides[action.analysis] = (counts, reason)
            case EnterLaboratory():
                self.laboratory.append(action)

    def record(self, time: float, kind: Kind, message: str, /, **data: Any) -> Record:
        """A new record of this transfer, not yet applied."""
        return Record(time, self.berth, self.id, kind, {"message": message, **data})


def replay(
    records: Iterable[Record], files: FileStore, known: Iterable[CargoSetup] = ()
) -> Transfer:
    """The transfer that `records` tell of. They start with its `opened` record."""
    rest = iter(records)
    opened = next(rest, None)
    if opened is None or opened.kind != "opened":
        raise InputError("the records do not start with the opening of a transfer")
    setup: Mapping[str, Any] = opened.data["terms"]
    transfer = Transfer(opened, restore_setup(setup, files, known))
    for record in rest:
        transfer.apply(record, files)
    return transfer

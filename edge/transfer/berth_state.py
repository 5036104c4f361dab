"""A berth's recorded state: its current transfer, the next cargo's setup, and new records."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from decimal import Decimal

from drivers.readings import Analysis
from drivers.reasons import Reason, joined
from edge.contracts.storage import as_of_today
from edge.gauging.ship import ship_from_files
from edge.inputs.errors import InputError
from edge.messages.payloads import SurveyName, timestamp
from edge.messages.views import Stream
from edge.metrology.composition import component_name
from edge.moved import renamed
from edge.tables.table import EDITION as TABLE_EDITION
from edge.transfer.monitor.observation import Observation
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.result.checks import unaccepted
from edge.transfer.result.checks.settings import setting_differences
from edge.transfer.result.figure import SURVEYS
from edge.transfer.result.outcome import survey_figures, updated_result
from edge.transfer.setup.cargo_setup import CargoSetup, FileStore, restore_setup
from edge.transfer.state import kinds
from edge.transfer.state.provenance import GatewayFacts
from edge.transfer.state.records import D, Keys, Kind, Record
from edge.transfer.state.steps import Entry, NewSurvey, NewTransfer, call_ended
from edge.transfer.state.transfer import Transfer, replay
from edge.transfer.state.unused_plan import Visit, visit_after


class BerthState:
    """Holds a berth's latest transfer, its next plan, its calibrations and unstored records."""

    terms = renamed("setup")

    def __init__(self, berth: str, default: CargoSetup) -> None:
        self.berth = berth
        self.default = default
        self.planned: CargoSetup | None = None
        self.latest: Transfer | None = None
        self.gateway = GatewayFacts()
        self.awaiting: dict[str, SurveyName] = {}
        """Earlier transfers that lack a survey, and which."""
        self.unaccepted: dict[str, list[str]] = {}
        """Earlier transfers whose results wait for failed checks, and which."""
        self.kept_in_sight = False
        """The levels have been read without a break since the latest transfer held the berth."""
        self.visit: Visit = "awaited"
        self._plan_record: Record | None = None
        self._call: tuple[CargoSetup, CargoSetup, CargoSetup] | None = None
        self._calibrated: dict[str, float] = {}
        self._calibration_runs: dict[str, float] = {}
        self._new: list[Record] = []

    @property
    def transfer(self) -> Transfer | None:
        """The one that holds the berth."""
        return self.latest if self.latest and not self.latest.released else None

    @property
    def setup(self) -> CargoSetup:
        """A plan holds until its ship has left, though the berth was freed before that."""
        latest, default = self.latest, self.default
        if latest is None or latest.call_ended:
            return self.planned or default
        own = latest.setup
        if not latest.released:
            return own
        if own.plan == default.plan and not own.ship_confirmed:
            return default
        if self._call is None or self._call[:2] != (own, default):
            self._call = own, default, replace(own, rules=default.rules)
        return self._call[2]

    @property
    def awaits_its_name(self) -> bool:
        """A `setup` that comes now may be meant for this ship, so it cannot vouch for the next."""
        transfer = self.transfer
        if transfer is None or transfer.status != "open" or transfer.flowed:
            return False
        return transfer.setup.rules.known_ships > 1 and not transfer.setup.ship_confirmed

    @property
    def _may_be_the_next_ship(self) -> bool:
        """A ship left before any flow while the next was set up, and like levels have come back."""
        left, planned = self.latest, self.planned
        if not (left and planned) or left.flowed or left.call_ended or self.kept_in_sight:
            return False
        return planned.ship_digests != left.setup.ship_digests

    @property
    def plan_entered(self) -> float | None:
        return self._plan_record.time if self._plan_record else None

    def follow_visit(self, seen: Observation) -> None:
        if self.planned and self.setup is self.planned:
            self.visit = visit_after(self.visit, seen, self.planned.rules.thresholds)

    def resume(self, records: Iterable[Record], files: FileStore) -> None:
        """Replay the latest transfer, the calibrations and the plan that the journal holds."""
        own: list[Record] = []
        for record in records:
            if plan := record.read(kinds.PLANNED):
                planned = restore_setup(plan["terms"], files, [self.default])
                self.planned = replace(_by_todays_rules(planned), rules=self.default.rules)
                self._plan_record = record
            elif calibration := record.read(kinds.CALIBRATION):
                self._remember_calibration(calibration)
            if record.kind == kinds.OPENED or (own and record.transfer == own[0].transfer):
                own.append(record)
        if own:
            self.latest = replay(own, files, [self.default])

    def take_records(self) -> list[Record]:
        """What is new since the last call. It must be stored as one transaction."""
        records, self._new = self._new, []
        return records

    def add(
        self, record: Record, transfer: Transfer | None = None, known: Iterable[CargoSetup] = ()
    ) -> None:
        """Apply a record to its transfer, which by default is the latest, and queue it."""
        transfer = transfer or self.latest
        if transfer and record.transfer == transfer.id:
            transfer.apply(record, record.files.__getitem__, known)
            if self.latest and transfer.id != self.latest.id:
                self._note_unfinished(transfer)
        self._new.append(record)

    def enter(self, time: float, entry: Entry) -> None:
        """Add what the life cycle has returned."""
        if isinstance(entry, NewTransfer):
            self.open(time)
        elif isinstance(entry, NewSurvey):
            self.add_survey(time, *entry)
        else:
            self.add(entry)
            if (
                self.latest
                and entry.transfer
                and entry.kind in (kinds.FINDING, kinds.SURVEY_SUPERSEDED)
            ):
                self.update_result(time, self.latest)

    def _note_unfinished(self, earlier: Transfer) -> None:
        self.awaiting.pop(earlier.id, None)
        self.unaccepted.pop(earlier.id, None)
        if survey := earlier.awaited:
            self.awaiting[earlier.id] = survey
        checks = earlier.results[-1].data["outcome"]["checks"] if earlier.results else ()
        if failed := unaccepted(checks):
            self.unaccepted[earlier.id] = [check["name"] for check in failed]

    def note(self, time: float, kind: Kind[Keys, D], /, *_: Keys.args, **data: Keys.kwargs) -> None:
        """Record something of the berth, and of its transfer if it has one."""
        transfer = self.transfer.id if self.transfer else ""
        self.add(kind.record(time, self.berth, transfer, kind.declared(*_, **data)))

    def plan(
        self,
        time: float,
        setup: CargoSetup,
        by: str,
        reason: str,
        partner_entered: float | None = None,
    ) -> None:
        self.planned = setup = replace(setup, ship_confirmed=not self.awaits_its_name)
        self.visit = "awaited"
        message = Reason(
            "planned",
            "{by} set up the next cargo, {cargo}: {reason}",
            by=by,
            cargo=_title(setup),
            reason=reason,
        )
        data = kinds.PlannedData(
            message=message,
            terms=setup.data(),
            by=by,
            reason=reason,
            entered=time if partner_entered is None else partner_entered,
            followed=partner_entered is not None,
        )
        self._plan_record = kinds.PLANNED.record(time, self.berth, "", data, setup.files())
        if (latest := self.latest) and latest.released and not latest.call_ended:
            # Whether a ship that left in mid-cargo is gone for good, only the life cycle can tell.
            another = setup.ship_digests != latest.setup.ship_digests
            if not (another and latest.flowed and latest.interrupted):
                self.add(call_ended(latest, time))
        self.add(self._plan_record)

    def open(self, time: float) -> Transfer:
        setup, before, earlier_m3 = self.setup, self.latest, 0.0
        uses_plan = setup is self.planned
        if self._may_be_the_next_ship or (uses_plan and self.visit == "over"):
            setup = replace(setup, ship_confirmed=False)
        if before:
            self._note_unfinished(before)
            if before.results and not before.call_ended:
                moved_m3 = before.results[-1].data["outcome"]["volume_m3"]
                earlier_m3 = before.earlier_m3 + (moved_m3 or 0)
        number, name = self.gateway.identity(
            self.berth, self.latest.number if self.latest else 0, time
        )
        oldest = time - setup.rules.thresholds.calibration_age_s
        data: kinds.OpenedData = {
            "message": Reason("opened", "opened {id}, {cargo}", id=name, cargo=_title(setup)),
            "number": number,
            "earlier_m3": earlier_m3,
            "checked": True,
            "changes": self.gateway.take_changes(),
            "terms": setup.data(),
            "calibrations": {gc: at for gc, at in self._calibrated.items() if at >= oldest},
        }
        opened = kinds.OPENED.record(time, self.berth, name, data, setup.files())
        self._new.append(opened)
        self.latest = Transfer(opened, setup)
        if uses_plan:
            self.planned = None
        elif self.planned and self._plan_record:
            # A restart reads back only a plan that is later than the last transfer's opening.
            self._plan_record = replace(self._plan_record, time=time)
            self._new.append(self._plan_record)
        return self.latest

    def add_survey(self, time: float, name: SurveyName, survey: RecordedSurvey) -> None:
        transfer = self.transfer or self.open(time)
        # The record holds the survey's figures, which need the transfer as it will then stand.
        surveyed = copy(transfer)
        surveyed.surveys = {**transfer.surveys, name: survey}
        surveyed.manual = {**transfer.manual, name: transfer.corrections_kept(name, survey)}
        figures = survey_figures(surveyed, name)
        message = Reason("survey_taken", "{survey} taken", survey=SURVEYS[name])
        used = self.gateway.read_with(
            self.default.rules.devices, transfer.setup, survey.times, time
        )
        self.note(
            time,
            kinds.SURVEY,
            message=message,
            survey=name,
            **survey.data(),
            figures=figures,
            settings=used,
        )
        # A transfer from before there were checks still gets the warning.
        for doubt in [] if transfer.checked else setting_differences(transfer):
            self.note(time, kinds.NOTE, message=doubt)
        self.update_result(time, transfer)

    def add_restore(self, time: float, transfer: Transfer, restore: kinds.RestoredData) -> None:
        self.add(kinds.RESTORED.record(time, self.berth, transfer.id, restore), transfer)
        self.update_result(time, transfer)

    def update_result(self, time: float, transfer: Transfer) -> None:
        if record := updated_result(transfer, time):
            self.add(record, transfer)

    def add_analysis(self, time: float, analysis: Analysis) -> None:
        rules = self.setup.rules
        if analysis.analyser not in (*rules.lng_analysers, *rules.return_gas_analysers):
            return
        # The analyser's own time is when the sample was drawn, if its clock can be believed.
        believable = -60 <= analysis.received - analysis.time <= rules.thresholds.analysis_age_s
        data: kinds.CalibrationData = {
            "message": "",
            "analyser": analysis.analyser,
            "analyser_time": analysis.time,
            "time": analysis.time if believable or analysis.found_at_start else analysis.received,
        }
        if analysis.kind == "calibration":
            if not analysis.fault:
                self._add_calibration(time, data)
            return
        transfer = self.transfer
        if not transfer or transfer.status != "open":
            return
        if (analysis.analyser, analysis.time) in transfer.seen_runs:
            return
        fault = analysis.fault
        if analysis.found_at_start and not believable:
            fault = fault or Reason(
                "analysis_undated", "it was found on connecting, and its age is not known"
            )
        try:
            mol_percent = _named(analysis.mol_percent)
        except InputError as error:
            mol_percent, fault = {}, fault or joined(error.problems)
        stream: Stream = "lng" if analysis.analyser in rules.lng_analysers else "return_gas"
        number, name = len(transfer.runs) + 1, analysis.analyser
        message = Reason("analysis", "analysis {n} from {analyser}", n=number, analyser=name)
        if fault:
            message = Reason("unusable", "{what} cannot be used: {why}", what=message, why=fault)
        run: kinds.AnalysisData = {
            **data,
            "message": message,
            "stream": stream,
            "mol_percent": mol_percent,
            "fault": fault,
        }
        self.note(time, kinds.ANALYSIS, **run)

    def _add_calibration(self, time: float, data: kinds.CalibrationData) -> None:
        if self._calibration_runs.get(data["analyser"]) == data["analyser_time"]:
            return
        self._remember_calibration(data)
        # The calibration after a cargo often comes when the ship has left.
        transfer = self.latest
        if transfer and (
            transfer.status in ("final", "aborted")
            or time - transfer.changed > transfer.setup.rules.thresholds.calibration_age_s
        ):
            transfer = None
        message = Reason(
            "calibrated",
            "{analyser} was calibrated at {time}",
            analyser=data["analyser"],
            time=timestamp(data["time"]),
        )
        owner = transfer.id if transfer else ""
        self.add(kinds.CALIBRATION.record(time, self.berth, owner, {**data, "message": message}))
        if transfer:
            self.update_result(time, transfer)

    def _remember_calibration(self, data: kinds.CalibrationData) -> None:
        self._calibrated[data["analyser"]] = data["time"]
        self._calibration_runs[data["analyser"]] = data["analyser_time"]


def _by_todays_rules(planned: CargoSetup) -> CargoSetup:
    """Nothing was measured under a plan yet, so this release reads its files anew.

    What this release would refuse stays as it was stored, since the daemon must start.
    """
    with suppress(InputError):
        planned = replace(planned, contract=as_of_today(planned.contract))
    if planned.ship.table_edition != TABLE_EDITION:
        with suppress(InputError):
            planned = replace(planned, ship=ship_from_files(planned.ship.files))
    return planned


def _named(mol_percent: Mapping[str, Decimal]) -> dict[str, str]:
    """By canonical names. Two codes may share one, as C6+ and n-hexane do."""
    summed: dict[str, Decimal] = {}
    for spelling, value in mol_percent.items():
        name = component_name(spelling)
        summed[name] = summed.get(name, 0) + value
    return {name: str(value) for name, value in summed.items()}


def _title(setup: CargoSetup) -> str:
    operation = setup.plan.operation.replace("_", "-")
    return Reason(
        "cargo_title",
        "{operation} of {ship} under {contract}",
        operation=operation,
        ship=setup.ship.name,
        contract=setup.contract.name,
    )

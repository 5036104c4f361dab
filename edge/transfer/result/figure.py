"""A transfer's figure. Live values and the closing survey go through the same steps."""

from collections.abc import Mapping
from dataclasses import dataclass

from drivers.reasons import Reason
from edge.gauging.ship import Gauge
from edge.gauging.uncertainty import Uncertainty, uncertainty
from edge.gauging.volumes import SurveyReadings, choose_gauges
from edge.inputs.errors import MeasurementError, at, located
from edge.messages.payloads import SurveyName
from edge.metrology.cargo import Cargo, Survey
from edge.metrology.composition import Composition
from edge.metrology.energy import Result, calculate
from edge.transfer.monitor.gauged_survey import GaugedSurvey, cross_check, gauge_survey
from edge.transfer.monitor.samples import describe_problems, said_of
from edge.transfer.result.composition import Compositions, choose_compositions
from edge.transfer.result.engine_gas import engine_gas
from edge.transfer.setup.channels import Channels
from edge.transfer.state.provenance import UNCONFIRMED
from edge.transfer.state.transfer import ManualValue, Transfer

SURVEYS: dict[SurveyName, Reason] = {
    "opening": Reason("opening_survey", "opening survey"),
    "closing": Reason("closing_survey", "closing survey"),
}


def at_survey(name: SurveyName, doubt: str) -> Reason:
    return at(SURVEYS[name], doubt)


def _no_survey(name: SurveyName) -> MeasurementError:
    return MeasurementError(Reason("no_survey", "there is no {survey}", survey=SURVEYS[name]))


@dataclass(slots=True)
class Figure:
    compositions: Compositions
    cargo: Cargo
    result: Result
    opening: GaugedSurvey
    closing: GaugedSurvey
    notes: tuple[str, ...]
    """Doubts that the calculation itself cannot see. Its own are `result.warnings`."""

    @property
    def surveys(self) -> dict[SurveyName, GaugedSurvey]:
        return {"opening": self.opening, "closing": self.closing}


class FigureCalculator:
    """Holds what follows from one version of a transfer: its compositions and opening survey."""

    def __init__(self, transfer: Transfer, now: float) -> None:
        self.transfer = transfer
        self.version, self.time = transfer.version, now
        self.setup = transfer.setup
        self.compositions = choose_compositions(transfer, now)
        self._opening = transfer.survey("opening")
        self._opening_readings = (
            self.setup.channels.survey_readings(self._opening.values) if self._opening else None
        )
        self._gauged_opening: tuple[GaugedSurvey, Survey, tuple[str, ...]] | None = None

    def gauges(self, closing: SurveyReadings) -> dict[str, Gauge]:
        surveys = [self._opening_readings, closing] if self._opening_readings else [closing]
        return choose_gauges(self.setup.ship, surveys, self.transfer.failed_primaries)

    def calculate(self, closing: GaugedSurvey, time: float, *, in_progress: bool) -> Figure:
        """`closing` must have been gauged on `gauges()`."""
        setup, compositions, plan = self.setup, self.compositions, self.setup.plan
        if self.transfer.provenance.unconfirmed:
            raise MeasurementError(UNCONFIRMED)
        if self._opening is None or self._opening_readings is None:
            raise _no_survey("opening")
        if compositions.lng is None:
            raise MeasurementError(
                Reason(
                    "no_composition",
                    "no analysis has been accepted, and no load-port composition is given",
                )
            )
        if self._gauged_opening is None or self._gauged_opening[0].gauges != closing.gauges:
            with located(SURVEYS["opening"]):
                values = self._opening.values
                opening = gauge_survey(
                    setup, values, self._opening_readings, closing.gauges, compositions.lng
                )
            doubts = survey_notes(self.transfer, "opening", opening, compositions.lng)
            self._gauged_opening = (
                opening,
                opening.survey(lines_full=plan.lines_full in ("opening", "both")),
                tuple(at_survey("opening", doubt) for doubt in doubts),
            )
        opening, opening_figures, opening_notes = self._gauged_opening
        elapsed_s = time - self._opening.times[-1]
        engine, engine_notes = engine_gas(setup, opening.values, closing.values, elapsed_s)
        cargo = Cargo(
            operation=plan.operation,
            lng=compositions.lng,
            opening=opening_figures,
            closing=closing.survey(lines_full=plan.lines_full in ("closing", "both")),
            return_gas=compositions.return_gas,
            engine_gas=engine,
            lines_volume_m3=plan.lines_volume_m3 or setup.ship.lines_volume_m3,
            ship_capacity_m3=setup.ship.capacity_m3 if plan.operation == "cool_down" else None,
            sulphur_mg_m3=compositions.sulphur_mg_m3,
        )
        result = calculate(cargo, setup.contract, in_progress=in_progress)
        notes = (*opening_notes, *engine_notes, *compositions.notes, *self.transfer.notes)
        notes += tuple(self.transfer.provenance.notes)
        return Figure(compositions, cargo, result, opening, closing, notes)

    def gauge_recorded(self, name: SurveyName) -> GaugedSurvey:
        """A recorded survey, on the gauges that the surveys so far allow."""
        survey, other = self.transfer.survey(name), self.transfer.survey("closing")
        if survey is None:
            raise _no_survey(name)
        channels = self.setup.channels
        with located(SURVEYS[name]):
            gauges = self.gauges(channels.survey_readings((other or survey).values))
            readings = channels.survey_readings(survey.values)
            return gauge_survey(self.setup, survey.values, readings, gauges, self.compositions.lng)

    def conclude(self) -> Figure:
        """The figure of a closed transfer."""
        closing = self.gauge_recorded("closing")
        survey = self.transfer.survey("closing")
        assert survey is not None
        closed = self.calculate(closing, survey.times[-1], in_progress=False)
        doubts = survey_notes(self.transfer, "closing", closing, self.compositions.lng)
        notes = (
            *gauge_notes(self.setup.channels, self.transfer, closing.gauges, {}),
            *closed.notes,
            *(at_survey("closing", doubt) for doubt in doubts),
        )
        return Figure(
            closed.compositions, closed.cargo, closed.result, closed.opening, closing, notes
        )

    def uncertainty(self, of: Figure) -> Uncertainty:
        settings = self.setup.rules.uncertainty
        tanks = of.opening.tanks, of.closing.tanks
        motions = {name: survey.motion for name, survey in self.transfer.surveys.items()}
        left_mm = {name: motion["uncertainty_mm"] for name, motion in motions.items() if motion}
        contract = self.setup.contract
        return uncertainty(of.cargo, contract, of.result, *tanks, settings, motion_mm=left_mm)


def gauge_notes(
    channels: Channels,
    transfer: Transfer | None,
    gauges: Mapping[str, Gauge],
    problems: Mapping[str, str],
) -> list[str]:
    """Why each tank that is on its secondary gauge is. `problems` are the current ones."""
    notes: list[str] = []
    for tank, gauge in gauges.items():
        if gauge == "secondary":
            why = problems.get(key := f"{tank}.primary_mm")
            if why is None and transfer and tank in transfer.failed_primaries:
                why = Reason("failed_in_transfer", "failed during the transfer")
            why = why or Reason("not_good_at_survey", "was not good at a survey")
            failure = said_of(channels.all[key].label, why)
            notes.append(Reason("using_secondary", "{failure}, using secondary", failure=failure))
    return notes


def _manual_note(label: str, entry: ManualValue) -> Reason:
    who = {"reading": label, "by": entry.by, "reason": entry.reason}
    if entry.value is None:
        return Reason("struck_out", "{reading} struck out by {by}: {reason}", **who)
    return Reason(
        "entered", "{reading} entered as {value} by {by}: {reason}", value=entry.value, **who
    )


def survey_notes(
    transfer: Transfer, name: SurveyName, gauged: GaugedSurvey, lng: Composition | None
) -> list[str]:
    """Every doubt about a recorded survey. A gauge that was not used leaves none."""
    survey, channels = transfer.survey(name), transfer.setup.channels
    if survey is None:
        return []
    absent = {
        key: survey.problems.get(key, Reason("no_reading_in_survey", "has no reading"))
        for key in channels.all
        if key not in (*survey.values, *channels.levels, *transfer.manual[name])
    }
    manual = [
        _manual_note(channels.all[key].label, entry)
        for key, entry in transfer.manual[name].items()
        if key in channels.all
    ]
    return [
        *survey.notes,
        *describe_problems(channels, absent).values(),
        *manual,
        *cross_check(transfer.setup, gauged, lng).values(),
        *(warning for tank in gauged.tanks for warning in tank.warnings),
    ]

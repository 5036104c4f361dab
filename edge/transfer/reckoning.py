"""A transfer's figure. Live values and the closing survey go through the same steps."""

from collections.abc import Mapping
from dataclasses import dataclass

from edge.gauging.ship import Gauge
from edge.gauging.survey import ShipReadings, choose_gauges
from edge.gauging.uncertainty import Uncertainty, uncertainty
from edge.inputs.errors import InputError, located
from edge.metrology.cargo import Cargo
from edge.metrology.composition import Composition
from edge.metrology.energy import Result, calculate
from edge.transfer.basis import Basis, basis_of
from edge.transfer.engine import engine_gas
from edge.transfer.payloads import SurveyName
from edge.transfer.samples import describe_problems, said_of
from edge.transfer.sounding import Sounding, cross_check, sound
from edge.transfer.transfer import Transfer


@dataclass(frozen=True, slots=True)
class Reckoning:
    basis: Basis
    cargo: Cargo
    result: Result
    opening: Sounding
    closing: Sounding
    notes: tuple[str, ...]
    """Doubts that the calculation itself cannot see. Its own are `result.warnings`."""


class Reckoner:
    """Keeps what follows from the records alone, until the transfer changes."""

    def __init__(self, transfer: Transfer, now: float) -> None:
        self.transfer = transfer
        self.version = transfer.version
        self.terms = transfer.terms
        self.basis = basis_of(transfer, now)
        self._opening = transfer.survey("opening")
        self._opening_readings = (
            self.terms.channels.ship_readings(self._opening.values) if self._opening else None
        )
        self._sounded: tuple[Sounding, tuple[str, ...]] | None = None

    def gauges(self, closing: ShipReadings) -> dict[str, Gauge]:
        surveys = [self._opening_readings, closing] if self._opening_readings else [closing]
        return choose_gauges(self.terms.ship, surveys, self.transfer.failed_primaries)

    def reckon(self, closing: Sounding, time: float, *, in_progress: bool) -> Reckoning:
        """`closing` must have been sounded on `gauges()`."""
        terms, basis, plan = self.terms, self.basis, self.terms.plan
        if self._opening is None or self._opening_readings is None:
            raise InputError("there is no opening survey")
        if basis.lng is None:
            raise InputError("no analysis has been accepted, and no load-port composition is given")
        if self._sounded is None or self._sounded[0].gauges != closing.gauges:
            with located("opening survey"):
                values = self._opening.values
                opening = sound(terms, values, self._opening_readings, closing.gauges, basis.lng)
            doubts = survey_notes(self.transfer, "opening", opening, basis.lng)
            self._sounded = opening, tuple(f"opening survey: {doubt}" for doubt in doubts)
        opening, opening_notes = self._sounded
        elapsed_s = time - self._opening.times[-1]
        engine, engine_notes = engine_gas(terms, opening.values, closing.values, elapsed_s)
        cargo = Cargo(
            operation=plan.operation,
            lng=basis.lng,
            opening=opening.survey(lines_full=plan.lines_full in ("opening", "both")),
            closing=closing.survey(lines_full=plan.lines_full in ("closing", "both")),
            return_gas=basis.return_gas,
            engine_gas=engine,
            lines_volume_m3=plan.lines_volume_m3 or terms.ship.lines_volume_m3,
            ship_capacity_m3=terms.ship.capacity_m3 if plan.operation == "cool_down" else None,
            sulphur_mg_m3=basis.sulphur_mg_m3,
        )
        result = calculate(cargo, terms.contract, in_progress=in_progress)
        notes = (*opening_notes, *engine_notes, *basis.notes, *self.transfer.notes)
        return Reckoning(basis, cargo, result, opening, closing, notes)

    def sound_survey(self, name: SurveyName) -> Sounding:
        """A recorded survey, on the gauges that the surveys so far allow."""
        survey, other = self.transfer.survey(name), self.transfer.survey("closing")
        if survey is None:
            raise InputError(f"there is no {name} survey")
        channels = self.terms.channels
        with located(f"{name} survey"):
            gauges = self.gauges(channels.ship_readings((other or survey).values))
            readings = channels.ship_readings(survey.values)
            return sound(self.terms, survey.values, readings, gauges, self.basis.lng)

    def conclude(self) -> Reckoning:
        """The figure of a closed transfer."""
        closing = self.sound_survey("closing")
        survey = self.transfer.survey("closing")
        assert survey is not None
        closed = self.reckon(closing, survey.times[-1], in_progress=False)
        doubts = survey_notes(self.transfer, "closing", closing, self.basis.lng)
        notes = (
            *gauge_notes(self.transfer, closing.gauges, {}),
            *closed.notes,
            *(f"closing survey: {doubt}" for doubt in doubts),
        )
        return Reckoning(closed.basis, closed.cargo, closed.result, closed.opening, closing, notes)

    def uncertainty(self, of: Reckoning) -> Uncertainty:
        settings = self.terms.rules.uncertainty
        tanks = of.opening.tanks, of.closing.tanks
        return uncertainty(of.cargo, self.terms.contract, of.result, *tanks, settings)


def gauge_notes(
    transfer: Transfer | None, gauges: Mapping[str, Gauge], problems: Mapping[str, str]
) -> list[str]:
    """Why each tank that is on its secondary gauge is. `problems` are the current ones."""
    notes = []
    for tank, gauge in gauges.items():
        if gauge == "secondary":
            why = problems.get(f"{tank}.primary_mm")
            if why is None and transfer and tank in transfer.failed_primaries:
                why = "failed during the transfer"
            why = why or "was not good at a survey"
            notes.append(said_of(f"tank {tank}: primary gauge", why) + ", using secondary")
    return notes


def survey_notes(
    transfer: Transfer, name: SurveyName, sounding: Sounding, lng: Composition | None
) -> list[str]:
    """Every doubt about a recorded survey. A gauge that was not used leaves none."""
    survey, channels = transfer.survey(name), transfer.terms.channels
    if survey is None:
        return []
    absent = {
        key: survey.problems.get(key, "has no reading")
        for key in channels.all
        if key not in (*survey.values, *channels.levels, *transfer.manual[name])
    }
    manual = [
        f"{channels.all[key].label} "
        + ("struck out" if entry.value is None else f"entered as {entry.value}")
        + f" by {entry.by}: {entry.reason}"
        for key, entry in transfer.manual[name].items()
        if key in channels.all
    ]
    return [
        *survey.notes,
        *describe_problems(channels, absent).values(),
        *manual,
        *cross_check(transfer.terms, sounding, lng).values(),
        *(warning for tank in sounding.tanks for warning in tank.warnings),
    ]

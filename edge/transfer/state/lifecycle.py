"""Running the table of transitions: an observation goes in, and records come out."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, Protocol

from drivers.reasons import Reason
from edge.messages.payloads import Condition, Phase, SurveyName
from edge.transfer.monitor.observation import Observation
from edge.transfer.monitor.survey_readings import unmet
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.state import kinds
from edge.transfer.state.records import Record
from edge.transfer.state.situation import Situation, Stage
from edge.transfer.state.steps import SURVEY_NAMES, Entry, NewSurvey
from edge.transfer.state.survey_conditions import wanted_survey
from edge.transfer.state.transfer import Transfer
from edge.transfer.state.transitions import TRANSITIONS, Transition

_ROWS = {stage: [row for row in TRANSITIONS if stage in row.stages] for stage in Stage}


class Recorded(Protocol):
    """What the life cycle reads of a berth's state. It changes none of it."""

    berth: str
    latest: Transfer | None
    planned: CargoSetup | None

    @property
    def setup(self) -> CargoSetup: ...


class Lifecycle:
    """Holds the survey that is under way and a few timers. A restart loses only that survey."""

    def __init__(self) -> None:
        self.phase: Phase = "idle"
        self.waiting_for: list[Condition] = []
        self.accounted: Literal["flow", "rest"] | None = None
        """Set if the records hold all that has moved up to the last observation."""
        self.taken: dict[Transition, tuple[Stage, Stage]] = {}
        """From which stage to which, on the last observation. No row is taken twice on one."""
        self._ended: tuple[object, ...] | None = None
        self._survey: tuple[SurveyName, float] | None = None
        self._declined = False
        self._moments: dict[str, tuple[float, float]] = {}

    def advance(
        self, state: Recorded, seen: Observation, transferred_m3: float | None
    ) -> Iterator[Entry]:
        """The records that follow. Each must be in `state` before the next is asked for."""
        self.accounted, self.taken = None, {}
        stopped = seen.motion.flow_m3_h == 0 and not seen.motion.undecided
        if stopped and seen.presence.liquid_open_s < 0:
            self._declined = False
        now = self._situation(state, seen, transferred_m3)
        while True:
            yield from self._follow_survey(now)
            now = replace(now, survey_ready=self._ready(now))
            row = next((r for r in _ROWS[now.stage] if r not in self.taken and r.guard(now)), None)
            if row is None:
                break
            self._declined |= now.stage is Stage.ABORTED
            entries = row.step(now)
            yield from entries
            seen = self._after(now, entries)
            before, now = now, self._situation(state, seen, transferred_m3)
            self.taken[row] = before.stage, now.stage
            # What was observed under one ship's tables says nothing of another's.
            replaced = before.other_ship and now.stage is Stage.VACANT and now.transfer.call_ended
            if replaced or now.setup.ship_digests != before.setup.ship_digests:
                self._survey, self.waiting_for = None, []
                break
        self.phase = self._phase(now)
        if self._declined or now.stage is Stage.FLOWING:
            self.accounted = "flow"
        if self._newly_ended(state.latest):
            self.accounted = "rest"

    def _newly_ended(self, latest: Transfer | None) -> bool:
        """Closed or released. An operator can close a transfer too, between observations."""
        before = self._ended
        self._ended = (latest and latest.closed, latest and latest.released)
        return before is not None and any(
            now and not was for now, was in zip(self._ended, before, strict=True)
        )

    def _after(self, now: Situation, entries: list[Entry]) -> Observation:
        """The observation, less the movement that these entries account for."""
        seen = now.seen
        recorded = {entry.kind for entry in entries if isinstance(entry, Record)}
        surveyed = any(isinstance(entry, NewSurvey) for entry in entries)
        if surveyed:
            self._survey = None
        if kinds.FLOW in recorded:
            self.accounted = "flow"
        elif (
            surveyed
            or kinds.SURVEY_SUPERSEDED in recorded
            or (kinds.FINDING in recorded and now.stage in (Stage.VACANT, Stage.FINAL))
        ):
            self.accounted = "rest"
        else:
            return seen
        # The next ship is still to be dealt with.
        change = seen.motion.change
        if change and (change.watched or not now.other_ship):
            change = None
        return replace(
            seen, motion=replace(seen.motion, cargo_m3=0, unexplained_m3=0, change=change)
        )

    def _situation(
        self, state: Recorded, seen: Observation, transferred_m3: float | None
    ) -> Situation:
        ages_s = {}
        if latest := state.latest:
            opening = latest.surveys.get("opening")
            times = {
                "flow": latest.flow_recorded,
                "opening": opening.times[-1] if opening else latest.opened,
                "release": latest.released_at,
            }
            ages_s = {name: self._age_s(name, time, seen) for name, time in times.items()}
        return Situation(
            state.berth,
            seen,
            state.setup,
            latest,
            state.planned,
            transferred_m3,
            ages_s,
            self._declined,
        )

    def _age_s(self, name: str, time: float, seen: Observation) -> float:
        """By the monotonic clock from the first time that it is asked, as the other can step."""
        if self._moments.get(name, (None,))[0] != time:
            self._moments[name] = time, seen.monotonic - max(seen.time - time, 0)
        return seen.monotonic - self._moments[name][1]

    def _follow_survey(self, now: Situation) -> Iterator[Record]:
        """Start the survey that is wanted once its conditions hold, and stop it if they fail."""
        wanted, surveys = wanted_survey(now), now.seen.surveys
        self.waiting_for = wanted.conditions if wanted else []
        if wanted is None or (self._survey and self._survey[0] != wanted.name):
            self._survey = None
        if wanted is None:
            return
        why = ""
        if missing := unmet(wanted.conditions):
            why = _no_longer(missing)
        elif self._survey is None:
            self._survey = wanted.name, now.seen.monotonic
        elif self._has_run(now) and surveys.now is None:
            why = surveys.obstacle
        if why and self._survey:
            self._survey = None
            message = Reason(
                "survey_disturbed",
                "{survey} was disturbed: {reason}",
                survey=SURVEY_NAMES[wanted.name],
                reason=why,
            )
            data = kinds.SurveyRestartedData(message=message, survey=wanted.name, reason=why)
            owner = "" if now.stage is Stage.VACANT else now.transfer.id
            yield kinds.SURVEY_RESTARTED.record(now.seen.time, now.berth, owner, data)

    def _has_run(self, now: Situation) -> bool:
        started = self._survey[1] if self._survey else now.seen.monotonic
        return now.seen.monotonic - started >= now.setup.survey_span_s

    def _ready(self, now: Situation) -> SurveyName | None:
        survey = now.seen.surveys.now
        if not (self._survey and survey and survey.conditions and self._has_run(now)):
            return None
        # Readings that came slowly may reach back to before the valves closed.
        requested = now.stage is not Stage.VACANT and now.transfer.requested
        held = False not in survey.conditions["signals"].values()
        return self._survey[0] if requested or held else None

    def _phase(self, now: Situation) -> Phase:
        if self._survey:
            return "opening_survey" if self._survey[0] == "opening" else "closing_survey"
        match now.stage:
            case Stage.OPEN:
                return "transferring" if now.transfer.has_levels("opening") else "ready"
            case Stage.FLOWING:
                return "transferring"
            case Stage.SETTLING:
                return "settling"
            case Stage.CLOSED | Stage.FINAL:
                return "final" if now.transfer.status == "final" else "provisional"
            case _:
                return "ready" if now.alongside else "idle"


def _no_longer(conditions: list[str]) -> str:
    words = conditions[0]
    for more in conditions[1:]:
        words = Reason("and_that", "{first} and that {second}", first=words, second=more)
    return Reason("no_longer_true", "it is no longer true that {condition}", condition=words)

"""A recording through the berths, cycle by cycle, into a journal of its own."""

from collections import deque
from collections.abc import Sequence
from hashlib import file_digest
from math import inf
from pathlib import Path

from drivers.readings import Analysis, Reading
from edge import __version__
from edge.config.loading import Site
from edge.journal.rows import TrendPoint
from edge.journal.writer import Batch, JournalWriter
from edge.messages.payloads import Live, ShoreTankState
from edge.replay.cells import FAULT
from edge.replay.points import Latest, RecordedPoints
from edge.replay.recording import Progress, Recording
from edge.replay.sheet import for_record
from edge.transfer.berth import Berth
from edge.transfer.monitor.shore import shore_state
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.state import kinds

_LONGEST_CYCLE_S = 5.0
_QUIET_CYCLE_S, _EVEN_AFTER_S = 60.0, 1200
_OVERDUE_PACES = 1.6
# After this long with nothing recorded, the cycles stretch, until shortly before the next record.
_IDLE_SILENCE_S, _SILENCE_S, _BEFORE_RECORD_S = 3600, 6 * 3600, 1800
_BATCH_ROWS = 500
_LATE_CALIBRATION_S = 86400


class Player:
    """Holds the berths, the recorded values as they stood, and what is yet to be stored.

    A cycle comes with each record, though no sooner than the site's `cycle_s`. Records share a
    cycle only at an idle berth or in an even flow.
    """

    def __init__(self, site: Site, recording: Recording, writer: JournalWriter) -> None:
        self._site, self._recording, self._writer = site, recording, writer
        self._berths = {
            name: Berth(name, site.setups[name], simulated=True) for name in recording.berths
        }
        self.lives: dict[str, Live] = {}
        self._latest = Latest(recording.tags, recording.paces_s)
        self._cycle_s = site.settings.cycle_s
        self._site_points = RecordedPoints(site.settings.devices, self._latest, self._cycle_s)
        self._ships: dict[str, tuple[CargoSetup, RecordedPoints]] = {}
        self._analyses, self._plans = deque(recording.analyses), deque(recording.plans)
        self._batch = Batch()
        self._cycled = self._trended = -inf
        self._shortest_s = self._longest_s = self._cycle_s

    def play(self, progress: Progress) -> None:
        spool = self._recording.spool
        self._record_start(spool.first)
        recorded, due = spool.first, spool.first
        try:
            for count, (time, _, places, values) in enumerate(spool):
                while due < time:
                    self._cycle(due)
                    due += self._step_s(due - recorded, time - due)
                urgent = self._is_urgent(places, values)
                self._latest.record(time, places, values)
                soonest = self._cycled + (self._cycle_s if urgent else self._shortest_s)
                recorded, due = time, min(due, max(time, soonest))
                if not count % 50:
                    progress("Replaying", count / spool.count)
            self._cycle(max(recorded, min(due, recorded + self._cycle_s)))
            self._add_late_calibrations()
        finally:
            self._record_stop()

    def _is_urgent(self, places: Sequence[int], values: Sequence[str]) -> bool:
        """Whether a contact has moved, or a point has failed or recovered."""
        if self._shortest_s == self._cycle_s:
            return False
        before, states = self._latest.values, self._recording.states
        for place, value in zip(places, values, strict=True):
            old = before[place]
            if value != old and value and (place in states or FAULT in (value[0], old[:1])):
                return True
        return False

    def _step_s(self, silent_s: float, until_record_s: float) -> float:
        idle = all(live["phase"] == "idle" for live in self.lives.values())
        if silent_s < (_IDLE_SILENCE_S if idle else _SILENCE_S):
            return self._longest_s
        return max(self._longest_s, min(silent_s / 10, until_record_s - _BEFORE_RECORD_S))

    def _cycle(self, time: float) -> None:
        self._set_up(time)
        analyses = self._analyses_until(time)
        site_readings = self._site_points.readings(time, {})
        monotonic = time - self._recording.spool.first
        for name, berth in self._berths.items():
            setup = berth.state.setup
            readings = self._ship_points(name, setup).readings(time, site_readings)
            shore = self._shore(name, setup, site_readings)
            self.lives[name] = berth.observe(readings, time, monotonic, analyses, shore)
            self._batch.records += berth.state.take_records()
        self._cycled = time
        limits_s = [self._cycle_limits_s(name, time) for name in self._berths]
        self._shortest_s, self._longest_s = map(min, zip(*limits_s, strict=True))
        if time - self._trended >= self._site.settings.journal.trend_s:
            self._trended = time
            busy = [live for live in self.lives.values() if live["phase"] != "idle"]
            self._batch.trend += [TrendPoint.of(time, live) for live in busy]
        if len(self._batch.records) + len(self._batch.trend) >= _BATCH_ROWS:
            self._store()

    def _cycle_limits_s(self, name: str, time: float) -> tuple[float, float]:
        """The least and the most time until a berth's next cycle."""
        berth, phase = self._berths[name], self.lives[name]["phase"]
        setup, transfer = berth.state.setup, berth.state.transfer
        limits = setup.rules.thresholds
        spans_s = (setup.contract.survey.reading_interval_s or inf, limits.steady_s)
        usual_s = min(_LONGEST_CYCLE_S, float(min(*spans_s, limits.flow_window_s)) / 3)
        shortest_s, longest_s = self._cycle_s, usual_s
        # A swell makes the rate waver unless every reading counts, so it is never even for long.
        even = berth.flowing and transfer and time - transfer.flow_recorded > _EVEN_AFTER_S
        if even or phase == "idle":
            shortest_s, longest_s = 2 * usual_s, min(_QUIET_CYCLE_S, limits.flow_window_s / 5)
        # Cycles between sampled levels would make up readings that were never taken.
        longest_s = max(longest_s, _OVERDUE_PACES * self._recording.level_pace_s)
        return max(shortest_s, self._cycle_s), max(longest_s, self._cycle_s)

    def _ship_points(self, berth: str, setup: CargoSetup) -> RecordedPoints:
        known, points = self._ships.get(berth, (None, None))
        if points is None or known is not setup:
            if points is None or known is None or known.ship_digests != setup.ship_digests:
                points = RecordedPoints(self._site.ship_devices(setup), self._latest, self._cycle_s)
            self._ships[berth] = setup, points
        return points

    def _shore(
        self, berth: str, setup: CargoSetup, readings: dict[str, Reading]
    ) -> list[ShoreTankState]:
        """A tank of which the export has nothing is left out, and raises no alarm."""
        names = self._site.settings.berths[berth].shore_tanks or self._site.shore_tanks
        tanks = [self._site.shore_tanks[name] for name in names]
        points = (point for tank in tanks for _, point, _ in tank.settings.points())
        if self._latest.places.keys().isdisjoint(points):
            return []
        return [shore_state(tank, readings, setup.contract) for tank in tanks]

    def _set_up(self, time: float) -> None:
        while self._plans and self._plans[0].time <= time:
            plan, file = self._plans.popleft(), self._recording.sources.plans
            reason = f"line {plan.line} of {file and for_record(file.name)}"
            self._berths[plan.berth].state.plan(time, plan.setup, "replay", reason)

    def _analyses_until(self, time: float) -> list[Analysis]:
        runs = []
        while self._analyses and self._analyses[0].time <= time:
            runs.append(self._analyses.popleft())
        return runs

    def _add_late_calibrations(self) -> None:
        """The one after a cargo may well come after the last reading."""
        for run in self._analyses_until(self._cycled + _LATE_CALIBRATION_S):
            for berth in self._berths.values() if run.kind == "calibration" else ():
                self._cycled = run.time
                berth.state.add_analysis(run.time, run)
                self._batch.records += berth.state.take_records()

    def _record_start(self, time: float) -> None:
        sources = self._recording.sources
        files = filter(None, (sources.readings, sources.tag_map, sources.analyses, sources.plans))
        named = ", ".join(f"{for_record(file.name)} (SHA-256 {_digest(file)})" for file in files)
        data: kinds.SettingsData = {
            "message": f"lng-edge {__version__} started to replay {named}",
            "version": __version__,
            "settings": self._site.settings.model_dump(mode="json", exclude_defaults=True),
        }
        self._cycled = time - self._cycle_s
        self._batch.records.append(kinds.STARTED.record(time, "", "", data))
        self._store()

    def _record_stop(self) -> None:
        stopped = kinds.STOPPED.record(self._cycled, "", "", {"message": "the replay ended"})
        self._batch.records.append(stopped)
        self._store()

    def _store(self) -> None:
        batch, self._batch = self._batch, Batch()
        self._writer.write(batch)


def _digest(file: Path) -> str:
    with file.open("rb") as opened:
        return file_digest(opened, "sha256").hexdigest()

"""What a berth's instruments say from cycle to cycle, whether or not a transfer is open."""

from collections.abc import Mapping
from math import inf
from typing import Any

from drivers.readings import Reading
from edge.gauging.survey import choose_gauges
from edge.inputs.errors import InputError
from edge.transfer.channels import Values
from edge.transfer.flow import Flow
from edge.transfer.reckoning import Reckoner
from edge.transfer.samples import History, Sample, read_signals, take_sample
from edge.transfer.sounding import Sounding, cross_check, sound
from edge.transfer.terms import Terms
from edge.transfer.windows import SteadyWindows

# Comparing the gauges costs as much as gauging, and a drift between them is slow.
_CROSS_CHECK_S = 10


class Watch:
    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.history = History(terms)
        self.flow = Flow(terms.rules.thresholds, terms.survey_span_s)
        self.windows = SteadyWindows(terms.rules.thresholds)
        self.sample = Sample(0, 0, {}, {}, {})
        self.signals: dict[str, bool | None] = {}
        self.values: Values = {}
        self.sounding: Sounding | None = None
        self.refusal: tuple[str, ...] = ()
        """Why there is no sounding, or why it cannot be set against the opening survey."""
        self.disagreements: dict[str, str] = {}
        self.recalled_flow: Mapping[str, Any] | None = None
        """The `flow_memo` of the process before, until the first cycle tells how old it is."""
        self._signal_points = terms.rules.signals.points()
        self._since: dict[str, float] = {}
        self._checked = -inf

    def suits(self, terms: Terms) -> bool:
        """Whether what has been seen so far holds under other terms too."""
        mine = self.terms
        return (
            terms.ship_digests == mine.ship_digests
            and terms.contract.survey == mine.contract.survey
            and terms.rules == mine.rules
        )

    def observe(
        self,
        readings: Mapping[str, Reading],
        time: float,
        monotonic: float,
        reckoner: Reckoner | None,
    ) -> None:
        terms = self.terms
        self.sample = take_sample(terms, readings, time, monotonic)
        self.signals = read_signals(self._signal_points, readings)
        self.history.add(self.sample)
        self.values, measured = self.history.live_values()
        lng = reckoner.basis.lng if reckoner else terms.plan.load_port_composition
        ship = terms.channels.ship_readings(self.values)
        self.sounding, self.refusal = None, ()
        try:
            try:
                gauges = reckoner.gauges(ship) if reckoner else choose_gauges(terms.ship, [ship])
            except InputError as error:
                # A gauge that the opening survey lacks gives no figure, but it shows the flow.
                self.refusal = error.problems
                gauges = choose_gauges(terms.ship, [ship])
            self.sounding = sound(terms, self.values, ship, gauges, lng)
        except InputError as error:
            self.refusal = error.problems
        self._recall_flow(time, monotonic)
        self.flow.observe(monotonic, measured, self.sounding.tanks if self.sounding else ())
        if self.sounding is None:
            self.disagreements, self._checked = {}, -inf
        elif monotonic - self._checked >= _CROSS_CHECK_S or self._gauges_are_parting():
            self.disagreements, self._checked = cross_check(terms, self.sounding, lng), monotonic

    def _gauges_are_parting(self) -> bool:
        """A gauge that jumps must not pass for good until the next routine check."""
        good, limit_mm = self.sample.good, self.terms.rules.thresholds.gauge_difference_mm
        for keys in self.terms.channels.tanks:
            read = [good[key] for key in keys.levels.values() if key in good]
            if len(read) == 2 and float(abs(read[0] - read[1])) > limit_mm:
                return True
        return False

    def flow_memo(self) -> dict[str, Any]:
        return {"time": self.sample.time, **self.flow.memo(self.sample.monotonic)}

    def _recall_flow(self, time: float, monotonic: float) -> None:
        """So that a quick restart leaves no dent in the flow, by which analyses are chosen."""
        if memo := self.recalled_flow:
            self.recalled_flow, age_s = None, time - memo["time"]
            if 0 <= age_s <= self.terms.rules.thresholds.flow_window_s:
                self.flow.recall(memo, monotonic - age_s)

    def lasted_s(self, name: str, holds: bool) -> float:
        """How long a condition has held, or -1. Must be asked on every cycle."""
        if not holds:
            self._since.pop(name, None)
            return -1
        return self.sample.monotonic - self._since.setdefault(name, self.sample.monotonic)

    @property
    def ship_in_sight(self) -> bool:
        return any(key in self.values for key in self.terms.channels.levels)

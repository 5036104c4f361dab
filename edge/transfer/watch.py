"""What a berth's instruments say from cycle to cycle, whether or not a transfer is open."""

from collections.abc import Mapping
from math import inf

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
        self.values = self.history.live_values()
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
        self.flow.observe(monotonic, self.sounding.tanks if self.sounding else ())
        if self.sounding is None:
            self.disagreements, self._checked = {}, -inf
        elif monotonic - self._checked >= _CROSS_CHECK_S:
            self.disagreements, self._checked = cross_check(terms, self.sounding, lng), monotonic

    def lasted_s(self, name: str, holds: bool) -> float:
        """How long a condition has held, or -1. Must be asked on every cycle."""
        if not holds:
            self._since.pop(name, None)
            return -1
        return self.sample.monotonic - self._since.setdefault(name, self.sample.monotonic)

    @property
    def ship_in_sight(self) -> bool:
        return any(key in self.values for key in self.terms.channels.levels)

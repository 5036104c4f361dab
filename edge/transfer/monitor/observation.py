"""What a berth's instruments say from cycle to cycle, whether or not a transfer is open."""

from collections.abc import Mapping
from math import inf
from typing import Any

from drivers.readings import Reading
from edge.gauging.volumes import choose_gauges
from edge.inputs.errors import InputError
from edge.transfer.monitor.flow_rate import Flow
from edge.transfer.monitor.gauged_survey import GaugedSurvey, cross_check, gauge_survey
from edge.transfer.monitor.samples import History, Sample, read_signals, take_sample
from edge.transfer.monitor.steady_windows import SteadyWindows
from edge.transfer.result.figure import FigureCalculator
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.channels import Values

# Comparing the gauges costs as much as gauging, and a drift between them is slow.
_CROSS_CHECK_S = 10


class Monitor:
    def __init__(self, setup: CargoSetup) -> None:
        self.setup = setup
        self.history = History(setup)
        self.flow = Flow(setup.rules.thresholds, setup.survey_span_s)
        self.windows = SteadyWindows(setup.rules.thresholds)
        self.sample = Sample(0, 0, {}, {}, {})
        self.signals: dict[str, bool | None] = {}
        self.values: Values = {}
        self.gauged: GaugedSurvey | None = None
        self.refusal: tuple[str, ...] = ()
        """Why there is no sounding, or why it cannot be set against the opening survey."""
        self.disagreements: dict[str, str] = {}
        self.recalled_flow: Mapping[str, Any] | None = None
        """The `flow_memo` of the process before, until the first cycle tells how old it is."""
        self._signal_points = setup.rules.signals.points()
        self._since: dict[str, float] = {}
        self._checked = -inf

    def suits(self, setup: CargoSetup) -> bool:
        """Whether what has been seen so far holds under other terms too."""
        mine = self.setup
        return (
            setup.ship_digests == mine.ship_digests
            and setup.contract.survey == mine.contract.survey
            and setup.rules == mine.rules
        )

    def observe(
        self,
        readings: Mapping[str, Reading],
        time: float,
        monotonic: float,
        calculator: FigureCalculator | None,
    ) -> None:
        setup = self.setup
        self.sample = take_sample(setup, readings, time, monotonic)
        self.signals = read_signals(self._signal_points, readings)
        self.history.add(self.sample)
        self.values, measured = self.history.live_values()
        lng = calculator.compositions.lng if calculator else setup.plan.load_port_composition
        ship = setup.channels.survey_readings(self.values)
        self.gauged, self.refusal = None, ()
        try:
            try:
                gauges = (
                    calculator.gauges(ship) if calculator else choose_gauges(setup.ship, [ship])
                )
            except InputError as error:
                # A gauge that the opening survey lacks gives no figure, but it shows the flow.
                self.refusal = error.problems
                gauges = choose_gauges(setup.ship, [ship])
            self.gauged = gauge_survey(setup, self.values, ship, gauges, lng)
        except InputError as error:
            self.refusal = error.problems
        self._recall_flow(time, monotonic)
        self.flow.observe(monotonic, measured, self.gauged.tanks if self.gauged else ())
        if self.gauged is None:
            self.disagreements, self._checked = {}, -inf
        elif monotonic - self._checked >= _CROSS_CHECK_S or self._gauges_are_parting():
            self.disagreements, self._checked = cross_check(setup, self.gauged, lng), monotonic

    def _gauges_are_parting(self) -> bool:
        """A gauge that jumps must not pass for good until the next routine check."""
        good, limit_mm = self.sample.good, self.setup.rules.thresholds.gauge_difference_mm
        for keys in self.setup.channels.tanks:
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
            if 0 <= age_s <= self.setup.rules.thresholds.flow_window_s:
                self.flow.recall(memo, monotonic - age_s)

    def lasted_s(self, name: str, holds: bool) -> float:
        """How long a condition has held, or -1. Must be asked on every cycle."""
        if not holds:
            self._since.pop(name, None)
            return -1
        return self.sample.monotonic - self._since.setdefault(name, self.sample.monotonic)

    @property
    def ship_in_sight(self) -> bool:
        return any(key in self.values for key in self.setup.channels.levels)

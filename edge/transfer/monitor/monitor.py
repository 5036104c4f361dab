"""What a berth's instruments say from cycle to cycle, whether or not a transfer is open."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from math import inf

from drivers.readings import Reading
from edge.gauging.ship import Gauge
from edge.gauging.volumes import SurveyReadings, choose_gauges
from edge.inputs.errors import InputError
from edge.metrology.composition import Composition
from edge.transfer.monitor.gauged_survey import GaugedSurvey, cross_check, gauge_survey
from edge.transfer.monitor.observer import Observer
from edge.transfer.monitor.samples import History, Sample, read_signals, take_sample
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.channels import Values

# Comparing the gauges costs as much as gauging, and a drift between them is slow.
_CROSS_CHECK_S = 10

ChooseGauges = Callable[[SurveyReadings], Mapping[str, Gauge]]


class Monitor:
    """Holds this cycle's readings and their gauging. Its `observer` does what is slower."""

    def __init__(self, setup: CargoSetup) -> None:
        self.setup = setup
        self._history = History(setup)
        self.observer = Observer(setup, self._history)
        self.sample = Sample(0, 0, {}, {}, {})
        self.signals: dict[str, bool | None] = {}
        self.values: Values = {}
        self.gauged: GaugedSurvey | None = None
        self.refusal: tuple[str, ...] = ()
        """Why the tanks cannot be gauged, or cannot be set against the opening survey."""
        self._differences: dict[str, str] = {}
        self._signal_points = setup.rules.signals.points()
        self._checked = -inf
        self._parted_mm = Decimal(setup.rules.thresholds.gauge_difference_mm)
        self._pairs = [
            (levels["primary"], levels["secondary"], tank)
            for tank in self.observer.health.tanks
            if len(levels := tank.keys.levels) == 2
        ]

    def suits(self, setup: CargoSetup) -> bool:
        """Whether what has been seen so far holds under another setup too."""
        mine = self.setup
        return (
            setup.ship_digests == mine.ship_digests
            and setup.contract.survey == mine.contract.survey
            and setup.rules == mine.rules
        )

    def adopt(self, setup: CargoSetup) -> None:
        """Go on under a setup that it suits."""
        self.setup = setup
        self.observer.adopt(setup)

    def observe(
        self,
        readings: Mapping[str, Reading],
        time: float,
        monotonic: float,
        lng: Composition | None,
        choose: ChooseGauges | None,
    ) -> None:
        """`choose` picks the gauges that an open transfer must go by."""
        setup = self.setup
        self.sample = take_sample(setup, readings, time, monotonic)
        self.signals = read_signals(self._signal_points, readings)
        self._history.add(self.sample)
        self.values = self._history.live_values()
        ship = setup.channels.survey_readings(self.values)
        self.gauged, self.refusal = None, ()
        try:
            try:
                gauges = choose(ship) if choose else choose_gauges(setup.ship, [ship])
            except InputError as error:
                # A gauge that the opening survey lacks gives no figure, but it shows the tank.
                self.refusal = error.problems
                gauges = choose_gauges(setup.ship, [ship])
            self.gauged = gauge_survey(setup, self.values, ship, gauges, lng)
        except InputError as error:
            self.refusal = error.problems
        if self.gauged is None:
            self._differences, self._checked = {}, -inf
        elif self._checked == -inf or self._gauges_are_parting():
            self._checked = -inf
            self.compare_instruments(lng)

    def compare_instruments(self, lng: Composition | None) -> bool:
        """If it is time to. Says whether the `disagreements` have changed."""
        now, before = self.sample.monotonic, self._differences
        if self.gauged and now - self._checked >= _CROSS_CHECK_S:
            self._differences = cross_check(self.setup, self._without_swell(self.gauged), lng)
            self._checked = now
        return self._differences != before

    def _without_swell(self, gauged: GaugedSurvey) -> GaugedSurvey:
        """Each spare gauge as it stands to the one in use on average, where waves part them."""
        values = dict(gauged.values)
        for tank in self.observer.health.tanks:
            apart_mm, keys = tank.apart_in_a_swell_mm, list(tank.keys.levels.values())
            if apart_mm is not None and all(key in values for key in keys):
                if gauged.gauges[tank.keys.tank.name] == "secondary":
                    apart_mm, keys = -apart_mm, keys[::-1]
                values[keys[1]] = tuple(mm + round(apart_mm) for mm in values[keys[0]])
        if values == gauged.values:
            return gauged
        return replace(gauged, values=values, readings=self.setup.channels.survey_readings(values))

    def _gauges_are_parting(self) -> bool:
        """A gauge that jumps must not pass for good until the next routine check."""
        good, limit_mm = self.sample.good, self._parted_mm
        for primary, secondary, tank in self._pairs:
            read = primary in good and secondary in good
            parted = read and abs(good[primary] - good[secondary]) > limit_mm
            if parted and tank.apart_in_a_swell_mm is None:
                return True
        return False

    @property
    def disagreements(self) -> dict[str, str]:
        """Instruments that read as good and are doubted, under keys that can serve alarms."""
        return self._differences | self.observer.doubts

    @property
    def premature(self) -> set[str]:
        """The keys of differences between gauges that may yet turn out to be a swell's."""
        since = self.sample.monotonic - self.setup.rules.thresholds.flow_window_s / 6
        return {
            f"{tank.keys.tank.name}.gauges" for *_, tank in self._pairs if tank.paired_since > since
        }

    @property
    def flow_m3_h(self) -> float | None:
        """Positive into the ship."""
        seen = self.observer.latest
        return seen.motion.flow_m3_h if seen and self.gauged else None

    @property
    def ship_in_sight(self) -> bool:
        return not self.values.keys().isdisjoint(self.setup.channels.levels)

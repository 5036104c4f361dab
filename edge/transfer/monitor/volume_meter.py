"""The volume on board at each tick, by which movement is judged. It enters no figure."""

from collections.abc import Mapping
from typing import NamedTuple

from edge.gauging.ship import Gauge
from edge.inputs.errors import InputError
from edge.metrology.composition import Composition
from edge.metrology.rounding import ZERO, mean
from edge.transfer.monitor.gauge_health import GaugeHealth
from edge.transfer.monitor.gauged_survey import gauge_survey
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.channels import LIST, TRIM, Values

_UPRIGHT = {TRIM: (ZERO,), LIST: (ZERO,)}


class Volume(NamedTuple):
    m3: float
    """From the unrounded levels, so that it does not move in steps of a millimetre."""
    m3_per_mm: float
    """Of all the tanks together."""
    trim_m: float
    list_deg: float
    exact: bool = True
    """False if the tables cannot be read at the ship's trim and list, and were read at none."""


class _Basis(NamedTuple):
    gauges: Mapping[str, Gauge]
    upright: bool


class VolumeMeter:
    """Holds the gauges that it goes by, and their last readings.

    A tank stays on its gauge until that fails, sticks or jumps.
    """

    def __init__(self, health: GaugeHealth) -> None:
        self._health = health
        self._basis = _Basis({}, upright=False)
        self._last: tuple[Values, Volume] | None = None

    @property
    def gauges(self) -> Mapping[str, Gauge]:
        return self._basis.gauges

    def go_by(self, gauges: Mapping[str, Gauge]) -> None:
        self._basis = _Basis(gauges, upright=False)

    def measure(
        self, setup: CargoSetup, values: Values, lng: Composition | None
    ) -> tuple[Volume, float] | None:
        """The volume, and what a change of gauge or of attitude adds to all the earlier ones."""
        gauges = self._choose(values)
        if gauges is None:
            return None
        for basis in (_Basis(gauges, upright=False), _Basis(gauges, upright=True)):
            if volume := _gauge(setup, values, basis, lng):
                break
        else:
            return None
        shift_m3 = 0.0
        if self._last and basis != self._basis:
            last_values, last = self._last
            if again := _gauge(setup, last_values, basis, lng):
                shift_m3 = again.m3 - last.m3
            elif as_before := _gauge(setup, values, self._basis, lng):
                shift_m3 = volume.m3 - as_before.m3
        self._basis, self._last = basis, (values, volume)
        return volume, shift_m3

    def volume_m3(self, setup: CargoSetup, values: Values, lng: Composition | None) -> float | None:
        """Of other readings, by the same gauges."""
        volume = _gauge(setup, values, self._basis, lng)
        return volume.m3 if volume else None

    def _choose(self, values: Values) -> dict[str, Gauge] | None:
        chosen: dict[str, Gauge] = {}
        for tank in self._health.tanks:
            read = [gauge for gauge, key in tank.keys.levels.items() if key in values]
            if not read:
                return None
            fit = [gauge for gauge in read if tank.trusted(gauge)] or read
            current = self._basis.gauges.get(tank.keys.tank.name)
            chosen[tank.keys.tank.name] = current if current and current in fit else fit[0]
        return chosen


def _gauge(
    setup: CargoSetup, values: Values, basis: _Basis, lng: Composition | None
) -> Volume | None:
    if not basis.gauges:  # the tanks have never been gauged
        return None
    read = setup.channels.survey_readings({**values, **_UPRIGHT} if basis.upright else values)
    try:
        tanks = gauge_survey(setup, values, read, basis.gauges, lng).tanks
    except InputError:
        return None
    m3 = m3_per_mm = 0.0
    for tank in tanks:
        slope = tank.working.volume_slopes()[0]
        level_mm = sum(
            tank.corrections_mm.values(), mean(read.tanks[tank.name].levels_mm[tank.gauge])
        )
        m3 += float(tank.volume_m3) + slope * float(level_mm - tank.corrected_level_mm)
        # Near the bottom or the top, a tank is narrower than its noise and its boil-off suggest.
        whole = tank.working.tank
        m3_per_mm += max(slope, float(whole.capacity_m3 / whole.height_mm) / 2)
    trim_m, list_deg = (float(values.get(key, (ZERO,))[-1]) for key in (TRIM, LIST))
    return Volume(m3, m3_per_mm, trim_m, list_deg, exact=not basis.upright)

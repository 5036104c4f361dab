"""One survey gauged through the ship's tables, and the cross-checks of its instruments."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from statistics import median
from typing import NamedTuple

from drivers.reasons import Reason, joined
from edge.gauging.ship import Gauge
from edge.gauging.volumes import GaugedTank, SurveyReadings, gauge_ship
from edge.inputs.errors import InputError, MeasurementError
from edge.metrology.cargo import Survey
from edge.metrology.composition import Composition
from edge.metrology.mixture import density_kg_m3
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.channels import Values

# A probe this near the surface is washed by the swell, and may rightly read either way.
_SPLASH_MM = 150
_FEWEST_TO_COMPARE = 3
# Higher above the surface than this, vapour is never quite as cold as the liquid.
_COLD_LAYER_MM, _AS_COLD_C = 3000, Decimal("0.5")


@dataclass(slots=True)
class GaugedSurvey:
    values: Values
    readings: SurveyReadings
    gauges: Mapping[str, Gauge]
    tanks: tuple[GaugedTank, ...]

    @property
    def volume_m3(self) -> Decimal:
        return sum((tank.volume_m3 for tank in self.tanks), Decimal(0))

    def survey(self, *, lines_full: bool = False) -> Survey:
        return Survey(tanks=tuple([tank.figures for tank in self.tanks]), lines_full=lines_full)


def gauge_survey(
    setup: CargoSetup,
    values: Values,
    readings: SurveyReadings,
    gauges: Mapping[str, Gauge],
    lng: Composition | None,
) -> GaugedSurvey:
    def density_at(temperature_c: Decimal) -> Decimal:
        if lng is None:
            raise MeasurementError(
                Reason(
                    "float_needs_density",
                    "a float gauge needs the density, and no composition is known",
                )
            )
        return density_kg_m3(lng, temperature_c, setup.contract)

    tanks = gauge_ship(setup.ship, readings, gauges, setup.contract, density_at=density_at)
    return GaugedSurvey(values, readings, gauges, tanks)


def cross_check(setup: CargoSetup, gauged: GaugedSurvey, lng: Composition | None) -> dict[str, str]:
    """Instruments that each read well, and disagree. Keyed, to serve as alarms."""
    pairs = compare_gauges(setup, gauged, lng)
    differences = {f"{pair.tank}.gauges": pair.doubt for pair in pairs if pair.doubt}
    return differences | {f"{key}.stray": why for key, why in stray_probes(setup, gauged).items()}


class GaugePair(NamedTuple):
    tank: str
    apart_mm: Decimal | None
    doubt: str
    """Empty if they agree."""


def compare_gauges(
    setup: CargoSetup, used: GaugedSurvey, lng: Composition | None
) -> list[GaugePair]:
    """For each tank that both of its gauges were read in."""
    others: dict[str, Gauge] = {
        name: next((gauge for gauge in used.readings.tanks[name].levels_mm if gauge != own), own)
        for name, own in used.gauges.items()
    }
    doubled = [name for name, own in used.gauges.items() if others[name] != own]
    if not doubled:
        return []
    try:
        other = gauge_survey(setup, used.values, used.readings, others, lng)
    except InputError as error:
        why = joined(error.problems)
        doubt = Reason("gauges_not_compared", "the gauges cannot be compared: {why}", why=why)
        return [GaugePair(doubled[0], None, doubt)]
    limit_mm = setup.rules.thresholds.gauge_difference_mm
    return [
        _pair(one, two, limit_mm)
        for one, two in zip(used.tanks, other.tanks, strict=True)
        if one.name in doubled
    ]


def _pair(one: GaugedTank, two: GaugedTank, limit_mm: float) -> GaugePair:
    apart_mm = abs(one.corrected_level_mm - two.corrected_level_mm)
    # Gauges with tables of their own may count from different heights, and still agree.
    apart_m3 = abs(one.volume_m3 - two.volume_m3)
    if apart_mm <= limit_mm or apart_m3 < limit_mm * float(one.m3_per_mm) / 2:
        return GaugePair(one.name, apart_mm, "")
    doubt = Reason(
        "gauges_differ",
        "tank {tank}: primary and secondary gauges differ by {mm} mm",
        tank=one.name,
        mm=apart_mm,
    )
    return GaugePair(one.name, apart_mm, doubt)


def _clear_probes(
    setup: CargoSetup, gauged: GaugedSurvey
) -> list[tuple[str, Decimal, bool, Decimal]]:
    """Of each one clear of the surface: key, reading, wetness, and height above the level."""
    return [
        (key, gauged.values[key][0], wet, above_mm)
        for keys, tank in zip(setup.channels.tanks, gauged.tanks, strict=True)
        for key, probe, wet in zip(keys.probes, keys.tank.probes, tank.wet, strict=True)
        if key in gauged.values
        and abs(above_mm := probe.height_mm - tank.corrected_level_mm) > _SPLASH_MM
    ]


def usual_liquid_c(setup: CargoSetup, gauged: GaugedSurvey) -> Decimal | None:
    """What most wet probes read, if there are enough of them to outvote one."""
    liquid = [value for _, value, wet, _ in _clear_probes(setup, gauged) if wet]
    return median(liquid) if len(liquid) >= _FEWEST_TO_COMPARE else None


def stray_probes(
    setup: CargoSetup, gauged: GaugedSurvey, cargo_c: Decimal | None = None
) -> dict[str, str]:
    """Probes that do not fit the ship's wet ones: too far off, too cold, or cold too high up.

    With too few wet ones, only the last can be told, and only by the cargo's temperature `cargo_c`.
    """
    own = usual_liquid_c(setup, gauged)
    usual = cargo_c if own is None else own
    if usual is None:
        return {}
    limit = Decimal(str(setup.rules.thresholds.probe_difference_c))
    found: dict[str, str] = {}
    for key, value, wet, above_mm in _clear_probes(setup, gauged):
        label = setup.channels.all[key].label
        if own is not None and (abs(value - usual) if wet else usual - value) > limit:
            found[key] = Reason(
                "probe_strays",
                "{probe} reads {c} °C, while the liquid's other probes read about {usual:.1f} °C",
                probe=label,
                c=value,
                usual=usual,
            )
        elif above_mm > _COLD_LAYER_MM and abs(value - usual) < _AS_COLD_C:
            found[key] = Reason(
                "probe_as_if_wet",
                "{probe} reads {c} °C, as if in the liquid, {m:.1f} m above the gauged level",
                probe=label,
                c=value,
                m=above_mm / 1000,
            )
    return found

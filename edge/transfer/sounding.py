"""One survey gauged through the ship's tables, and the cross-checks of its instruments."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from statistics import median

from edge.gauging.ship import Gauge
from edge.gauging.survey import GaugedTank, ShipReadings, gauge_ship
from edge.inputs.errors import InputError
from edge.metrology.cargo import Survey
from edge.metrology.composition import Composition
from edge.metrology.mixture import density_kg_m3
from edge.transfer.channels import Values
from edge.transfer.terms import Terms

# A probe this near the surface is washed by the swell, and may rightly read either way.
_SPLASH_MM = 150
_FEWEST_TO_COMPARE = 3
# Higher above the surface than this, vapour is never quite as cold as the liquid.
_COLD_LAYER_MM, _AS_COLD_C = 3000, Decimal("0.5")


@dataclass(frozen=True, slots=True)
class Sounding:
    values: Values
    readings: ShipReadings
    gauges: Mapping[str, Gauge]
    tanks: tuple[GaugedTank, ...]

    @property
    def volume_m3(self) -> Decimal:
        return sum((tank.volume_m3 for tank in self.tanks), Decimal(0))

    def survey(self, *, lines_full: bool = False) -> Survey:
        return Survey(tanks=tuple([tank.figures for tank in self.tanks]), lines_full=lines_full)


def sound(
    terms: Terms,
    values: Values,
    readings: ShipReadings,
    gauges: Mapping[str, Gauge],
    lng: Composition | None,
) -> Sounding:
    def density_at(temperature_c: Decimal) -> Decimal:
        if lng is None:
            raise InputError("a float gauge needs the density, and no composition is known")
        return density_kg_m3(lng, temperature_c, terms.contract)

    tanks = gauge_ship(terms.ship, readings, gauges, terms.contract, density_at=density_at)
    return Sounding(values, readings, gauges, tanks)


def cross_check(terms: Terms, sounding: Sounding, lng: Composition | None) -> dict[str, str]:
    """Instruments that each read well, and disagree. Keyed, to serve as alarms."""
    return _gauge_differences(terms, sounding, lng) | _stray_probes(terms, sounding)


def _gauge_differences(terms: Terms, used: Sounding, lng: Composition | None) -> dict[str, str]:
    others: dict[str, Gauge] = {
        name: next((gauge for gauge in used.readings.tanks[name].levels_mm if gauge != own), own)
        for name, own in used.gauges.items()
    }
    if others == used.gauges:
        return {}
    try:
        other = sound(terms, used.values, used.readings, others, lng)
    except InputError as error:
        return {"gauges": f"the gauges cannot be compared: {error}"}
    limit_mm = terms.rules.thresholds.gauge_difference_mm
    found = {}
    for one, two in zip(used.tanks, other.tanks, strict=True):
        apart_mm = abs(one.corrected_level_mm - two.corrected_level_mm)
        # Gauges with tables of their own may count from different heights, and still agree.
        apart_m3 = abs(one.volume_m3 - two.volume_m3)
        if apart_mm > limit_mm and apart_m3 >= limit_mm * float(one.m3_per_mm) / 2:
            found[f"{one.name}.gauges"] = (
                f"tank {one.name}: primary and secondary gauges differ by {apart_mm} mm"
            )
    return found


def _stray_probes(terms: Terms, sounding: Sounding) -> dict[str, str]:
    """Probes that do not fit the ship's wet ones: too far off, too cold, or cold too high up."""
    probes = [
        (key, sounding.values[key][0], wet, above_mm)
        for keys, tank in zip(terms.channels.tanks, sounding.tanks, strict=True)
        for key, probe, wet in zip(keys.probes, keys.tank.probes, tank.wet, strict=True)
        if key in sounding.values
        and abs(above_mm := probe.height_mm - tank.corrected_level_mm) > _SPLASH_MM
    ]
    liquid = [value for _, value, wet, _ in probes if wet]
    if len(liquid) < _FEWEST_TO_COMPARE:
        return {}
    usual = median(liquid)
    limit = Decimal(str(terms.rules.thresholds.probe_difference_c))
    found = {}
    for key, value, wet, above_mm in probes:
        if (abs(value - usual) if wet else usual - value) > limit:
            doubt = f"while the liquid's other probes read about {usual:.1f} °C"
        elif above_mm > _COLD_LAYER_MM and abs(value - usual) < _AS_COLD_C:
            doubt = f"as if in the liquid, {above_mm / 1000:.1f} m above the gauged level"
        else:
            continue
        found[f"{key}.stray"] = f"{terms.channels.all[key].label} reads {value} °C, {doubt}"
    return found

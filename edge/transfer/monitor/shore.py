"""The terminal's own tanks each cycle, and their change against the ship's figure."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from drivers.readings import Quality, Reading
from edge.gauging.shore import ShoreTank, shore_inventory
from edge.inputs.errors import InputError
from edge.messages.figures import number, part, shown
from edge.messages.payloads import Figures, ShipToShore, ShoreTankState
from edge.metrology.contract import Contract
from edge.transfer.monitor.samples import said_of
from edge.transfer.state.kinds import ShoreTotals


def shore_state(
    tank: ShoreTank, readings: Mapping[str, Reading], contract: Contract
) -> ShoreTankState:
    read = {point: readings[point] for _, point, _ in tank.settings.points()}
    reasons = [
        said_of(at, one.reason) for at, one in read.items() if one.quality is not Quality.GOOD
    ]
    try:
        found = shore_inventory(tank, {at: one.value for at, one in read.items()}, contract)
    except InputError as error:
        reasons = [*error.problems, *reasons]
        return part(ShoreTankState, {"name": tank.name, "quality": "bad", "reasons": reasons})
    reasons += found.warnings
    return {
        "name": tank.name,
        "quality": "degraded" if reasons else "good",
        "reasons": reasons,
        "height_mm": number(found.height_mm),
        "level_mm": number(found.level_mm),
        "volume_m3": number(found.volume_m3),
        "liquid_temperature_c": number(found.liquid_temperature_c),
        "density_kg_m3": shown(found.density_kg_m3, 3),
        "mass_kg": shown(found.mass_kg, 0),
        "mass_in_air_kg": shown(found.mass_in_air_kg, 0),
        "energy_mj": shown(found.energy_mj, 0),
    }


def shore_totals(tanks: Sequence[ShoreTankState]) -> ShoreTotals | None:
    """None unless every tank has a figure: a partial sum would pass for the whole."""
    if not tanks or any(tank["quality"] == "bad" for tank in tanks):
        return None
    energies = [tank["energy_mj"] for tank in tanks]
    return {
        "tanks": [tank["name"] for tank in tanks],
        "good": all(tank["quality"] == "good" for tank in tanks),
        "volume_m3": sum(tank["volume_m3"] or 0 for tank in tanks),
        "energy_mj": None if None in energies else sum(energy or 0 for energy in energies),
    }


class ShoreChange(NamedTuple):
    """Positive in the direction of the operation."""

    volume_m3: float
    energy_mj: float | None
    good: bool


def shore_change(
    before: ShoreTotals | None, after: ShoreTotals | None, direction: int
) -> ShoreChange | None:
    if not before or not after or before["tanks"] != after["tanks"]:
        return None
    energy_mj = None
    if before["energy_mj"] is not None and after["energy_mj"] is not None:
        energy_mj = (before["energy_mj"] - after["energy_mj"]) * direction
    volume_m3 = (before["volume_m3"] - after["volume_m3"]) * direction
    return ShoreChange(volume_m3, energy_mj, before["good"] and after["good"])


def ship_to_shore(
    ship: Figures,
    direction: int,
    before: ShoreTotals | None,
    after: ShoreTotals | None,
    *,
    ship_is_good: bool,
) -> ShipToShore | None:
    volume_m3, energy_mj = ship["volume_m3"], ship["energy_mj"]
    change = shore_change(before, after, direction)
    if volume_m3 is None or energy_mj is None or change is None:
        return None
    shore_m3, shore_mj, shore_is_good = change
    difference_m3 = volume_m3 - shore_m3
    return {
        "quality": "good" if ship_is_good and shore_is_good else "degraded",
        "shore_volume_m3": round(shore_m3, 3),
        "shore_energy_mj": shore_mj,
        "difference_m3": round(difference_m3, 3),
        "difference_mj": None if shore_mj is None else energy_mj["net"] - shore_mj,
        # A share of next to nothing is only gauge noise.
        "difference_percent": round(100 * difference_m3 / volume_m3, 3)
        if volume_m3 > 500
        else None,
    }

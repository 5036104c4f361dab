"""The live message as a flat list of tags, for Sparkplug B, OPC UA and Modbus alike."""

import re
from collections.abc import Mapping, Sequence
from math import isfinite
from typing import Any, Literal, NamedTuple

from edge.messages.payloads import Live, QualityName, epoch_s
from edge.metrology.composition import COMPONENTS

Kind = Literal["real", "integer", "flag", "text", "time"]
TagQuality = Literal["good", "degraded", "bad", "absent"]
"""`bad` is withheld for a fault, and `absent` does not apply just now. Neither has a value."""
Reading = tuple[Any, TagQuality]
"""A time is in whole milliseconds since the Unix epoch."""


class Tag(NamedTuple):
    name: str
    key: str
    """In the live message. A dot leads into a nested object."""
    kind: Kind = "real"
    unit: str = ""


_STATE = (
    Tag("Phase", "phase", "text"),
    Tag("Quality", "quality", "text"),
    Tag("Reasons", "reasons", "text"),
    Tag("Provisional", "provisional", "flag"),
    Tag("Simulated", "simulated", "flag"),
    Tag("TransferId", "transfer_id", "text"),
    Tag("Ship", "ship", "text"),
    Tag("Contract", "contract", "text"),
    Tag("Operation", "operation", "text"),
    Tag("NominatedVolume", "nominated_m3", unit="m³"),
)
_ALARMS = (Tag("Alarms/Count", "count", "integer"), Tag("Alarms/Messages", "messages", "text"))
_FIGURE = (
    Tag("Energy/Net", "energy_mj.net", "integer", "MJ"),
    Tag("Energy/Gross", "energy_mj.gross", "integer", "MJ"),
    Tag("Energy/ReturnGas", "energy_mj.return_gas", "integer", "MJ"),
    Tag("Energy/Engine", "energy_mj.engine", "integer", "MJ"),
    Tag("Energy/Lines", "energy_mj.lines", "integer", "MJ"),
    Tag("Energy/VapourPhase", "energy_mj.vapour_phase", "integer", "MJ"),
    Tag("Energy/Invoiced", "net_energy.value"),
    Tag("Energy/InvoicedUnit", "net_energy.unit", "text"),
    Tag("Energy/Uncertainty", "uncertainty.expanded_mj", unit="MJ"),
    Tag("Energy/UncertaintyPercent", "uncertainty.percent", unit="%"),
    Tag("Volume", "volume_m3", unit="m³"),
    Tag("Mass", "mass_kg", unit="kg"),
    Tag("Density", "density_kg_m3", unit="kg/m³"),
    Tag("GcvByMass", "gcv_mj_kg", unit="MJ/kg"),
    Tag("GcvByVolume", "gcv_mj_m3", unit="MJ/m³"),
    Tag("Wobbe", "wobbe_mj_m3", unit="MJ/m³"),
    Tag("LiquidTemperature", "liquid_temperature_c", unit="°C"),
    Tag("VapourTemperature", "vapour_temperature_c", unit="°C"),
    Tag("Pressure", "pressure_mbar", unit="mbar"),
    Tag("Progress", "progress_percent", unit="%"),
    Tag("ExpectedFinish", "expected_finish", "time"),
    Tag("Composition/Source", "composition.source", "text"),
    Tag("Composition/Analyses", "composition.analyses", "integer"),
)
_COMPOSITION = tuple(
    Tag("Composition/" + name.title().replace("_", ""), name, unit="mol %") for name in COMPONENTS
)
_ABOARD = (
    Tag("OnBoard", "on_board_m3", unit="m³"),
    Tag("Flow", "flow_m3_h", unit="m³/h"),
    Tag("Trim", "trim_m", unit="m"),
    Tag("List", "list_deg", unit="°"),
)
_SHIP_TO_SHORE = (
    Tag("ShipToShore/VolumeDifference", "difference_m3", unit="m³"),
    Tag("ShipToShore/EnergyDifference", "difference_mj", unit="MJ"),
    Tag("ShipToShore/DifferencePercent", "difference_percent", unit="%"),
)
_PAIR = (
    Tag("Role", "role", "text"),
    Tag("Followed", "followed", "flag"),
    Tag("PartnerHeard", "heard", "flag"),
)
_VESSEL = (
    Tag("Name", "name", "text"),
    Tag("Quality", "quality", "text"),
    Tag("Height", "height_mm", unit="mm"),
)
_CONTENTS = (
    Tag("Level", "level_mm", unit="mm"),
    Tag("Volume", "volume_m3", unit="m³"),
    Tag("LiquidTemperature", "liquid_temperature_c", unit="°C"),
)
_SHIP_TANK = (
    *_CONTENTS,
    Tag("CorrectedLevel", "corrected_level_mm", unit="mm"),
    Tag("Gauge", "gauge", "text"),
    Tag("VapourTemperature", "vapour_temperature_c", unit="°C"),
    Tag("Pressure", "pressure_mbar", unit="mbar"),
)
_PROBE = (Tag("Temperature", "temperature_c", unit="°C"), Tag("Wet", "wet", "flag"))
_SHORE_TANK = (
    *_CONTENTS,
    Tag("Density", "density_kg_m3", unit="kg/m³"),
    Tag("Mass", "mass_kg", unit="kg"),
    Tag("MassInAir", "mass_in_air_kg", unit="kg"),
    Tag("Energy", "energy_mj", unit="MJ"),
)

BERTH_TAGS = {
    tag.name: tag for tag in (*_STATE, *_ALARMS, *_FIGURE, *_COMPOSITION, *_ABOARD, *_SHIP_TO_SHORE)
}
TANK_TAGS = {tag.name: tag for tag in (*_VESSEL, *_SHIP_TANK)}
_MEMBER_TAGS = {tag.name: tag for tag in (*_PROBE, *_SHORE_TANK, *_PAIR)} | TANK_TAGS
ABSENT: Reading = None, "absent"
_WITHHELD: Reading = None, "bad"


def tag_at(path: str) -> Tag:
    return BERTH_TAGS.get(path) or _MEMBER_TAGS[path.rpartition("/")[2]]


def shore_folder(name: str) -> str:
    """A user's name as one level of a path. Any character that could mean more is spelt in hex."""
    return "ShoreTanks/" + re.sub(r"[^\w -]", lambda odd: f"_{ord(odd[0]):02X}", name) + "/"


def readings(live: Live) -> dict[str, Reading]:
    """Every tag's reading by its path. Ship tanks are numbered, as their names vary by ship."""
    found: dict[str, Reading] = {}
    quality, alarms, tanks = live["quality"], live["alarms"], live["tanks"]
    state = {
        **live,
        "reasons": "; ".join(live["reasons"]),
        "transfer_id": live["transfer_id"] or "",
    }
    _read(found, "", _STATE, state, "good")
    messages = "; ".join(alarm["message"] for alarm in alarms)
    _read(found, "", _ALARMS, {"count": len(alarms), "messages": messages}, "good")

    if pair := live.get("pair"):
        role = pair["role"]
        standing = {
            "role": role,
            "followed": pair["follow"] == role,
            "heard": bool(pair["partner"]),
        }
        _read(found, "Pair/", _PAIR, standing, "good")

    figure: Mapping[str, Any] = {} if quality == "bad" else live
    _read(found, "", _FIGURE, figure, quality)
    composition = figure.get("composition")
    shares = dict.fromkeys(COMPONENTS, 0.0) | composition["mol_percent"] if composition else {}
    _read(found, "", _COMPOSITION, shares, quality)
    comparison = live["ship_to_shore"]
    _read(
        found,
        "",
        _SHIP_TO_SHORE,
        comparison or {},
        comparison["quality"] if comparison else quality,
    )

    # Once a cargo is closed the figure no longer depends on the gauges, but these still do.
    qualities = {quality, *(tank["quality"] for tank in tanks)}
    worst: QualityName = "bad" if "bad" in qualities else max(qualities, key="degraded".__eq__)
    _read(found, "", _ABOARD, live, worst)
    for number, tank in enumerate(tanks, 1):
        folder = f"Tanks/{number}/"
        _read(found, folder, _VESSEL, tank, "good")
        _read(found, folder, _SHIP_TANK, tank, tank["quality"])
        for place, probe in enumerate(tank["probes"], 1):
            own = "bad" if probe["temperature_c"] is None else tank["quality"]
            _read(found, f"{folder}Probes/{place}/", _PROBE, probe, own)
    for shore_tank in live["shore_tanks"]:
        folder = shore_folder(shore_tank["name"])
        _read(found, folder, _VESSEL, shore_tank, "good")
        _read(found, folder, _SHORE_TANK, shore_tank, shore_tank["quality"])
    return found


def _read(
    found: dict[str, Reading],
    folder: str,
    tags: Sequence[Tag],
    source: Mapping[str, Any],
    quality: QualityName,
) -> None:
    # A reading that stands beside a fault is shown, but never as good.
    shown: TagQuality = "good" if quality == "good" else "degraded"
    for name, key, kind, _ in tags:
        outer, _, inner = key.partition(".")
        value = source.get(outer)
        if inner and value is not None:
            value = value[inner]
        if value is None:
            reading = _WITHHELD if quality == "bad" else ABSENT
        elif kind == "real":
            reading = (float(value), shown) if isfinite(value) else _WITHHELD
        else:
            reading = (epoch_ms(value) if kind == "time" else value), shown
        found[folder + name] = reading


def epoch_ms(stamp: str) -> int:
    return round(epoch_s(stamp) * 1000)

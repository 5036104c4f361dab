"""The signals and limits by which a berth follows a transfer."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from edge.inputs.models import Model

_Seconds = Annotated[float, Field(ge=0, le=7 * 86400)]
_AboveZero = Annotated[float, Field(gt=0, le=1e6)]

ARMS, VENT, LIQUID = "arms_connected", "vent_valves_closed", "liquid_valves_closed"
GAUGE_ACCURACY_MM = 7.5

# The defaults for a carrier of this size or more. The first release had them for every ship.
_CARRIER_M3 = 150_000
_FOR_A_CARRIER = {"flow_m3_h": 300, "flow_volume_m3": 100, "other_ship_m3": 1000}
_CARRIER_BOIL_OFF_PERCENT_DAY = 0.2


class Signals(Model):
    """Points that read 1 when their name is true. With several, all must."""

    arms_connected: tuple[str, ...] | str = ()
    vent_valves_closed: tuple[str, ...] | str = ()
    liquid_valves_closed: tuple[str, ...] | str = ()

    def points(self) -> dict[str, tuple[str, ...]]:
        """The configured signals only."""
        return {name: (at,) if isinstance(at, str) else at for name, at in self if at}


class Thresholds(Model):
    """Each is explained in docs/custody.md. None stands for a default that suits the ship."""

    steady_s: Annotated[float, Field(gt=0, le=3600)] = 60
    steady_level_mm: _AboveZero = 30
    steady_trim_m: _AboveZero = 0.1
    steady_list_deg: _AboveZero = 0.2
    flow_window_s: Annotated[float, Field(gt=0, le=3600)] = 300
    flow_m3_h: _AboveZero | None = None
    flow_volume_m3: _AboveZero | None = None
    boil_off_percent_day: Annotated[float, Field(ge=0, le=100)] | None = None
    full_rate_percent: Annotated[float, Field(gt=0, le=100)] = 90
    full_rate_hold_s: _Seconds = 600
    settling_s: _Seconds = 900
    complete_percent: Annotated[float, Field(ge=0, le=100)] = 90
    interruption_s: _Seconds = 4 * 3600
    release_s: _Seconds = 300
    absence_s: _Seconds = 1800
    other_ship_m3: _AboveZero | None = None
    unseen_flow_s: _Seconds = 1500
    survey_age_s: Annotated[float, Field(gt=0, le=7 * 86400)] = 3600
    steady_window_age_s: _Seconds = 6 * 3600
    gauge_difference_mm: _AboveZero = 15
    gauge_failure_s: _Seconds = 60
    probe_difference_c: _AboveZero = 2
    shore_difference_percent: Annotated[float, Field(gt=0, le=100)] = 0.5
    shore_difference_m3: _AboveZero = 100
    analysis_age_s: _Seconds = 1800
    calibration_age_s: _Seconds = 86400
    alarm_delay_s: _Seconds = 3


class Limits(NamedTuple):
    """The thresholds that depend on the ship: as the site has set them, or else scaled to it."""

    flow_m3_h: float
    flow_volume_m3: float
    other_ship_m3: float
    boil_off_m3_h: float


def limits_for(thresholds: Thresholds, capacity_m3: float) -> Limits:
    size = capacity_m3 / _CARRIER_M3
    scaled = {
        key: getattr(thresholds, key) or min(size, 1) * v for key, v in _FOR_A_CARRIER.items()
    }
    percent_day = thresholds.boil_off_percent_day
    if percent_day is None:
        # Heat comes in through the walls, and a small ship has more wall for its volume.
        percent_day = _CARRIER_BOIL_OFF_PERCENT_DAY / size ** (1 / 3)
    return Limits(**scaled, boil_off_m3_h=capacity_m3 * percent_day / 100 / 24)


def without_first_defaults(stored: Mapping[str, Any]) -> dict[str, Any]:
    """The first release stored its defaults as if the site had set them."""
    if "survey_age_s" in stored:
        return dict(stored)
    return {key: value for key, value in stored.items() if _FOR_A_CARRIER.get(key) != value}

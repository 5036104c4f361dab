"""The signals and limits by which a berth follows a transfer."""

from typing import Annotated

from pydantic import Field

from edge.inputs.models import Model

_Seconds = Annotated[float, Field(ge=0, le=7 * 86400)]
_AboveZero = Annotated[float, Field(gt=0, le=1e6)]


class Signals(Model):
    """Points that read 1 when their name is true. With several, all must."""

    arms_connected: tuple[str, ...] | str = ()
    vent_valves_closed: tuple[str, ...] | str = ()
    liquid_valves_closed: tuple[str, ...] | str = ()

    def points(self) -> dict[str, tuple[str, ...]]:
        """The configured signals only."""
        return {name: (at,) if isinstance(at, str) else at for name, at in self if at}


class Thresholds(Model):
    """Each is explained in docs/custody.md."""

    steady_s: Annotated[float, Field(gt=0, le=3600)] = 60
    steady_level_mm: _AboveZero = 30
    steady_trim_m: _AboveZero = 0.1
    steady_list_deg: _AboveZero = 0.2
    flow_window_s: Annotated[float, Field(gt=0, le=3600)] = 300
    flow_m3_h: _AboveZero = 300
    flow_volume_m3: _AboveZero = 100
    full_rate_percent: Annotated[float, Field(gt=0, le=100)] = 90
    full_rate_hold_s: _Seconds = 600
    settling_s: _Seconds = 900
    complete_percent: Annotated[float, Field(ge=0, le=100)] = 90
    interruption_s: _Seconds = 4 * 3600
    release_s: _Seconds = 300
    absence_s: _Seconds = 1800
    other_ship_m3: _AboveZero = 1000
    steady_window_age_s: _Seconds = 6 * 3600
    gauge_difference_mm: _AboveZero = 15
    gauge_failure_s: _Seconds = 60
    probe_difference_c: _AboveZero = 2
    shore_difference_percent: Annotated[float, Field(gt=0, le=100)] = 0.5
    shore_difference_m3: _AboveZero = 100
    analysis_age_s: _Seconds = 1800
    calibration_age_s: _Seconds = 86400
    alarm_delay_s: _Seconds = 3

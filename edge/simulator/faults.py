"""What can go wrong in a simulated cargo, when it does, and what should come of it."""

from enum import StrEnum
from math import inf
from typing import NamedTuple


class Fault(StrEnum):
    PRIMARY_GAUGE = "primary-gauge"
    RTD_SHORT = "rtd-short"
    LINK_LOSS = "link-loss"
    CHROMATOGRAPH = "chromatograph"
    BOTH_CHROMATOGRAPHS = "both-chromatographs"
    STRAY_ANALYSIS = "stray-analysis"
    PUMP_TRIP = "pump-trip"
    ENGINE_METER = "engine-meter"
    SWELL = "swell"
    BROKER_OUTAGE = "broker-outage"


class Script(NamedTuple):
    from_progress: float
    """The share of the cargo that has moved when it starts. 0 is before the opening survey."""
    lasts_s: float
    """At the longest until the ship sails."""
    happens: str
    outcome: str


SCRIPTS = {
    Fault.PRIMARY_GAUGE: Script(
        0.4, inf, "tank 2's primary gauge fails", "both surveys of tank 2 go by its secondary"
    ),
    Fault.RTD_SHORT: Script(
        0, inf, "probe 3 of tank 3 is shorted and reads -200 °C", "the probe is left out"
    ),
    Fault.LINK_LOSS: Script(
        0.5, 1200, "the link to the ship is lost", "the figure is withheld until the link is back"
    ),
    Fault.CHROMATOGRAPH: Script(
        0.3, 3 * 3600, "the duty chromatograph is in alarm", "the standby's analyses count"
    ),
    Fault.BOTH_CHROMATOGRAPHS: Script(
        0.2,
        inf,
        "both LNG chromatographs are in alarm",
        "the gap is flagged, and a contract that limits it waits for the laboratory",
    ),
    Fault.STRAY_ANALYSIS: Script(
        0.65,
        720,
        "the vaporiser fractionates the sample",
        "a contract with a rejection rule discards those analyses",
    ),
    Fault.PUMP_TRIP: Script(
        0.55, 2400, "an emergency stop trips the pumps", "the transfer stays open and resumes"
    ),
    Fault.ENGINE_METER: Script(
        0.6, inf, "the engine-gas meter fails", "the contract's flat rate applies, if it has one"
    ),
    Fault.SWELL: Script(
        1, 1800, "a heavy swell sets in", "the closing survey waits until its means are steady"
    ),
    Fault.BROKER_OUTAGE: Script(
        0.3, 3 * 3600, "the broker cannot be reached", "every missed message is delivered later"
    ),
}

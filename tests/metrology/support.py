"""Small cargoes whose figures can be worked by hand, and contracts changed as a user would."""

from decimal import Decimal
from pathlib import Path

from edge.contracts import contract_source, parse_contract
from edge.metrology.cargo import Cargo, Survey, TankFigures

METHANE = {"methane": Decimal(100)}


def decimals(**values):
    return {key: Decimal(str(value)) for key, value in values.items()}


def survey(volume_m3, liquid_c=-160, vapour_c=-130, mbar=1100, lines_full=False):
    figures = decimals(
        volume_m3=volume_m3,
        liquid_temperature_c=liquid_c,
        vapour_temperature_c=vapour_c,
        pressure_mbar=mbar,
    )
    return Survey(**figures, lines_full=lines_full)


def tank(volume_m3, liquid="", vapour="", mbar="1100"):
    wet, dry = (tuple(map(Decimal, probes.split())) for probes in (liquid, vapour))
    return TankFigures(Decimal(volume_m3), wet, dry, mbar and Decimal(mbar))


def unloading(**changes):
    """100 000 m³ of pure methane at −160 °C."""
    usual = {
        "operation": "unload",
        "lng": METHANE,
        "opening": survey(102000),
        "closing": survey(2000),
    }
    return Cargo(**usual | changes)


def edited(name, *changes):
    """A built-in contract with each (old, new) piece of its text replaced."""
    text = contract_source(name, Path()).decode()
    for old, new in changes:
        assert f"\n{old}" in text, old
        text = text.replace(f"\n{old}", f"\n{new}", 1)
    return parse_contract(text.encode(), "mine.toml")

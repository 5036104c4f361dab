from decimal import Decimal

import pytest

from edge.contracts import load_contract
from edge.gauging.shore import ShoreTankSettings, shore_inventory
from edge.inputs.errors import InputError
from edge.inputs.models import validate
from edge.metrology.mixture import density_kg_m3, mixture
from edge.ships import load_shore_tank
from tests.gauging.tanks import number

CFE = load_contract("cfe")
LNG = {"methane": Decimal(92), "ethane": Decimal(8)}
LAYOUT = {
    "volume": {"file": "tank.csv", "level_unit": "m", "cells": "volume_m3"},
    "primary": {"point": "t.radar"},
    "secondary": {"point": "t.servo"},
    "probes": [{"height_mm": 200, "point": "t.low"}, {"height_mm": 39000, "point": "t.high"}],
    "pressure_point": "t.p",
}
READ = {"radar": 22775, "servo": 22780, "low": -163.5, "high": -118, "p": 1100}


@pytest.fixture
def inventory(tmp_path):
    (tmp_path / "tank.csv").write_text("level,volume\n0,0\n40,80000\n")

    def measure(settings, **read):
        tank = load_shore_tank("T1", validate(ShoreTankSettings, LAYOUT | settings), tmp_path)
        values = {f"t.{point}": number(value) for point, value in (READ | read).items()}
        return shore_inventory(tank, values, CFE)

    return measure


def vapour_kg(celsius, molar_mass):
    return 34450 * 288.15 / (273.15 + celsius) * 1100 / 1013.25 * molar_mass / 23.6447


def test_lng_by_a_stated_density_as_in_the_standards_example(inventory):
    found = inventory({"density_kg_m3": "464.8", "density_at_c": -161})
    assert (found.volume_m3, found.density_kg_m3) == (45550, Decimal("468.3"))
    assert float(found.mass_kg) == pytest.approx(21_331_065 + vapour_kg(-118, 16.0426), rel=1e-12)
    assert (found.energy_mj, found.mass_in_air_kg, found.warnings) == (None, None, ())


def test_lng_by_composition_has_methane_above_it(inventory):
    found = inventory({"composition": LNG})
    liquid_kg = 45550 * density_kg_m3(LNG, Decimal("-163.5"), CFE)
    liquid_mj = liquid_kg * mixture(LNG, CFE).gcv_mj_kg
    assert float(found.energy_mj - liquid_mj) == pytest.approx(
        vapour_kg(-118, 16.0426) * 55.574, rel=1e-4
    )


def test_propane_by_a_densitometer_with_mass_in_air(inventory):
    settings = {
        "product": "propane",
        "density_point": "t.rho",
        "density_temperature_point": "t.rho_c",
        "density_15c_kg_m3": 507,
        "gcv_mj_kg": "50.3",
    }
    found = inventory(settings, low=-42, high=-30, rho=578, rho_c=-40)
    mass_kg = 45550 * 580.4 + vapour_kg(-30, 44.097)
    assert float(found.mass_in_air_kg) == pytest.approx(mass_kg * 0.99775, rel=1e-12)
    assert float(found.energy_mj) == pytest.approx(mass_kg * 50.3, rel=1e-12)


@pytest.mark.parametrize(
    ("read", "warning"),
    [
        ({"radar": None}, "using the secondary"),
        ({"p": None}, "vapour is left out"),
        ({"rho": None}, "density is from the composition"),
        ({"radar": 150}, "lowest probe"),
    ],
)
def test_a_fallback_is_always_declared(inventory, read, warning):
    found = inventory({"composition": LNG, "density_point": "t.rho"}, **{"rho": 450} | read)
    (only,) = found.warnings
    assert warning in only


@pytest.mark.parametrize(
    ("read", "cause"),
    [
        ({"radar": None, "servo": None}, "no gauge gives a level"),
        ({"radar": 40001}, "outside the table"),
        ({"low": None}, "no probe in the liquid"),
        ({"high": -200}, "probe 2"),
        ({"p": 90}, "gauge pressure"),
        ({"rho": None}, "densitometer gives no reading"),
        ({"rho": 0.45}, "outside 400 to 520"),
        ({"low": -154}, "5 °C at most"),
    ],
)
def test_what_cannot_be_known_is_refused(inventory, read, cause):
    with pytest.raises(InputError, match=cause):
        inventory({"density_point": "t.rho", "density_at_c": -161}, **{"rho": 450} | read)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({}, "give composition"),
        ({"density_kg_m3": 450}, "go together"),
        ({"composition": LNG, "product": "butane"}, "composition is for LNG"),
        ({"composition": LNG, "pressure_point": None}, "pressure_point is required"),
        ({"composition": LNG, "capacity_m3": 8000}, "less than the 80000"),
    ],
)
def test_settings_that_cannot_give_an_inventory_are_refused(inventory, settings, cause):
    with pytest.raises(InputError, match=cause):
        inventory(settings)


def test_points_carry_their_key_and_dimension():
    points = list(validate(ShoreTankSettings, LAYOUT | {"composition": LNG}).points())
    assert len(points) == 5 and ("probes[2].point", "t.high", "temperature") in points

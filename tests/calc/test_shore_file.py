"""ISO 6578:1991's worked examples, to the digits that it prints, and its other forms by hand."""

import pytest

LNG = {
    "liquid_m3": 45550,
    "density_kg_m3": 464.8,
    "density_measured_at_c": -161.0,
    "liquid_temperature_c": -163.5,
    "vapour_temperature_c": -118,
    "pressure_mbar": 1100,
    "vapour_molar_mass": 16.0426,
    "gcv_mj_kg": 54.216,
    "vapour_gcv_mj_m3": 37.696,
}
# At 15 °C and 1013.25 mbar, so that this vapour is 1000 kmol.
STANDARD = LNG | {"vapour_m3": 23644.7, "vapour_temperature_c": 15, "pressure_mbar": 1013.25}


def shore(method, product="lng", **tables):
    return {"operation": "shore_tank", "method": method, "product": product, **tables}


def lpg(liquid_m3, vapour_m3, celsius, mbar):
    return {
        "liquid_m3": liquid_m3,
        "density_kg_m3": 507,
        "vapour_m3": vapour_m3,
        "vapour_temperature_c": celsius,
        "pressure_mbar": mbar,
        "vapour_molar_mass": 44.153,
    }


EXAMPLE_2 = shore(
    "full", "propane", opening=lpg(45550, 950, -40, 1080), closing=lpg(850, 40000, -23, 1120)
)


def test_example_1(calc):
    found = calc.json(shore("simplified", transferred=LNG))["unrounded"]
    assert found["transferred_density_kg_m3"] == 468.3
    assert round(found["mass_kg"] / 1000) == 21269
    assert round(found["net_mj"] / 1e6, 1) == 1153.0


def test_example_2(calc):
    found = calc.json(EXAMPLE_2)["unrounded"]
    assert (round(found["mass_kg"] / 1000), round(found["mass_change_kg"] / 1000)) == (
        22570,
        -22570,
    )
    assert "Mass delivered" in calc.text(EXAMPLE_2, "--explain")


@pytest.mark.parametrize(
    ("method", "key"), [("inventory", "contents"), ("empty_receiving", "closing")]
)
def test_liquid_plus_vapour(calc, method, key):
    found = calc.json(shore(method, **{key: STANDARD | {"vapour_z": 0.8}}), "--unit", "gj")
    assert found["unrounded"]["mass_kg"] == pytest.approx(21331065 + 16042.6 / 0.8, rel=1e-13)
    assert found["energy"]["net_gj"] == pytest.approx(
        21331.065 * 54.216 + 23.6447 * 37.696, rel=1e-13
    )


def test_energy_by_full_inventory(calc):
    opening = STANDARD | {"liquid_m3": 44550, "vapour_m3": 24644.7}
    found = calc.json(shore("full", opening=opening, closing=STANDARD))["unrounded"]
    assert found["net_mj"] == pytest.approx(468300 * 54.216 - 37696, rel=1e-13)


@pytest.mark.parametrize(("product", "density"), [("propane", 470.8), ("butane", 470.3)])
def test_density_correction_over_the_full_5_degrees(calc, product, density):
    found = calc.json(
        shore("simplified", product, transferred=LNG | {"liquid_temperature_c": -166})
    )
    assert found["unrounded"]["transferred_density_kg_m3"] == density


@pytest.mark.parametrize(
    ("density", "factor"),
    [
        (500, 0.99775),
        (519.14, 0.99775),
        (519.15, 0.99785),
        (542.2, 0.99795),
        (595, 0.99805),
        (600, 0.99815),
        (659.3, 0.99825),
    ],
)
def test_mass_in_air(calc, density, factor):
    found = calc.json(EXAMPLE_2 | {"density_15c_kg_m3": density})["unrounded"]
    assert found["mass_in_air_kg"] == pytest.approx(found["mass_kg"] * factor, rel=1e-13)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (EXAMPLE_2 | {"density_15c_kg_m3": 499}, "outside ISO 6578's table"),
        (shore("simplified", transferred=LNG | {"liquid_temperature_c": -166.1}), "5 °C at most"),
        (shore("simplified", transferred=LNG | {"pressure_mbar": 90}), "gauge pressure"),
        (shore("simplified", transferred=LNG | {"vapour_temperature_c": 155}), "kelvin"),
        (shore("simplified", transferred=LNG | {"gcv_mj_kg": None}), "needs both"),
        (shore("full", closing=STANDARD), "opening: is required"),
        (EXAMPLE_2 | {"closing": STANDARD}, "both opening and closing, or in neither"),
    ],
)
def test_refusals(calc, document, message):
    assert message in calc.refusal(document)

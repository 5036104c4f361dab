"""Raw readings with a ship file."""

import pytest

from tests.calc.readings import readings_cargo
from tests.support import ROOT


@pytest.fixture
def cargo(calc):
    return readings_cargo(calc.folder)


def test_readings_give_what_their_figures_give(calc, cargo):
    cargo["engine_gas"] = {"method": "flat", "permission": "letter 7"}
    figures = {key: cargo[key] for key in ("contract", "operation", "lng")} | {
        "opening": {"volume_m3": 2 * 19006, "liquid_temperature_c": -160.5},
        "closing": {"volume_m3": 2 * 501, "vapour_temperature_c": -120, "pressure_mbar": 1100},
        "engine_gas": cargo["engine_gas"] | {"dual_fuel": True},
    }
    found = calc.json(cargo)
    budget = found.pop("uncertainty")
    assert found == calc.json(figures)
    assert calc.json(figures | {"uncertainty": budget})["uncertainty"] == budget
    assert budget["coverage_factor"] == 2
    assert 0.44 < budget["percent"] < 0.46
    text = calc.text(cargo, "--explain")
    assert "Opening survey: gauging" in text
    assert "Expanded uncertainty (k = 2)" in text


def test_the_ship_can_come_from_the_command_line_and_brings_its_lines(calc, cargo):
    del cargo["ship"]
    cargo |= {"contract": "elengy-2016", "return_gas": {"C1": 100}}
    cargo["closing"]["lines_full"] = True
    found = calc.json(cargo, "--ship", calc.folder / "ship.toml")
    assert found["certificate"]["volume_m3"] == "36950.0"


def test_a_primary_missing_at_closing_puts_both_surveys_on_the_secondary(calc, cargo):
    del cargo["closing"]["tanks"][0]["levels_mm"]
    cargo["opening"]["tanks"][1]["secondary_levels_mm"] = 18000
    cargo["opening"]["tanks"][0]["probes_c"][1] = "failed"
    found = calc.json(cargo)
    assert found["certificate"]["volume_before_m3"] == f"{19006 + 18005}.000"
    warnings = "\n".join(found["warnings"])
    assert "opening survey: tank 2: on the secondary gauge" in warnings
    assert "asks for 5 level readings, not 1" in warnings
    assert "tank 1: no reading from probe 2" in warnings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"name": 3}, "opening: tanks[1]: the ship has no tank '3'"),
        ({"name": 2}, "tank 2 is given twice"),
        ({"probes_c": [-160]}, "has 3 probes"),
        ({"levels_mm": [25000] * 5}, "25000"),
        ({"pressure_mbar": 120}, "gauge"),
    ],
)
def test_refusals(calc, cargo, changes, message):
    cargo["opening"]["tanks"][0] |= changes
    assert message in calc.refusal(cargo)


def test_a_contract_may_ask_for_at_least_so_many_readings(calc, cargo):
    cargo["contract"] = str(ROOT / "config/contracts/spain-ted-181-2025.toml")
    assert calc.json(cargo)["warnings"] == []
    cargo["opening"]["tanks"][0]["levels_mm"] = 19000
    assert "asks for 2 level readings, not 1" in calc.json(cargo)["warnings"][0]


def test_trim_is_never_assumed(calc, cargo):
    del cargo["closing"]["trim_m"]
    assert "trim" in calc.refusal(cargo).split("closing:")[1]

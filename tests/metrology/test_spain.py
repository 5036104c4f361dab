"""The rules of Orden TED/181/2025, through the example contract."""

from decimal import Decimal as D

import pytest

from edge.contracts import load_contract
from edge.metrology.analyses import anomalous
from edge.metrology.before_use import before_use
from edge.metrology.cargo import EngineGas, Survey
from edge.metrology.certificate import result_json
from edge.metrology.energy import calculate
from edge.metrology.survey import conditions
from tests.metrology.support import METHANE, decimals, edited, survey, tank, unloading
from tests.support import ROOT

SPAIN = load_contract("config/contracts/spain-ted-181-2025.toml", ROOT)
LNG = decimals(methane=91, ethane=6, propane=2.8, nitrogen=0.2)


def test_it_says_that_its_density_method_is_assumed():
    assert b"DENSITY METHOD IS ASSUMED" in SPAIN.source
    assert "assumed density method" in SPAIN.title


def test_mj_per_kg_is_rounded_then_divided_then_rounded_again():
    kwh_kg = before_use("gcv_by_mass", D("54.7664"), SPAIN) / D("3.6")
    assert (kwh_kg, round(61_664_334 * kwh_kg)) == (D("15.213"), 938_099_513)
    # 54.7686 / 3.6 is 15.2135 exactly, but 54.7685 gets there only by way of 54.769.
    assert before_use("gcv_by_mass", D("54.7685"), SPAIN) / D("3.6") == D("15.214")


def test_whole_kilograms_times_that_value_is_the_gross_energy():
    result = calculate(unloading(lng=LNG, closing=survey("2000.123")), SPAIN)
    figures = {key: D(text) for key, text in result_json(result)["certificate"].items()}
    assert figures["mass_kg"] == round(figures["volume_m3"] * figures["density_kg_m3"])
    assert result.gross_mj == figures["mass_kg"] * figures["gcv_kwh_kg"] * D("3.6")
    assert result.lng.gcv_mj_m3 == figures["gcv_kwh_m3"] * D("3.6")


def test_each_probe_and_then_each_tank_is_rounded_before_weighting():
    probes = Survey((tank(9000, "-160.004 -160.004 -160.014", "-130.004 -130.004 -130.014"),))
    found = conditions(probes, SPAIN)
    assert (found.liquid_temperature_c, found.vapour_temperature_c) == (-160, -130)
    # The means, -160.005 and -160.00, would weigh in at -160.003 if they were not rounded.
    tanks = Survey((tank(6000, "-160.00 -160.01"), tank(4000, "-160.00")))
    assert conditions(tanks, SPAIN).liquid_temperature_c == D("-160.01")


def test_the_survey_and_the_analyses():
    rules = SPAIN.survey
    assert (rules.level_readings, rules.more_readings_allowed) == (2, True)
    assert (rules.closing_earliest_s, rules.closing_latest_s) == (900, 1800)
    analyses = [decimals(methane=share) for share in (90, 90, 90, 90, 88.5, 87)]
    assert anomalous(analyses, SPAIN) == [False] * 5 + [True]
    assert not SPAIN.analyses.restorable


def test_return_gas_is_analysed_where_possible_and_otherwise_fixed():
    gas = decimals(methane=90, nitrogen=10)
    analysed, fixed = (calculate(unloading(return_gas=each), SPAIN) for each in (gas, None))
    assert (analysed.warnings, fixed.warnings) == ((), ())
    assert fixed.return_gas_mj_m3 == D("39.9312")
    assert float(analysed.return_gas_mj / fixed.return_gas_mj) == pytest.approx(0.9, abs=1e-3)


@pytest.mark.parametrize("return_gas", [METHANE, None])
def test_the_further_figures_of_its_reports(return_gas):
    cargo = unloading(lng=LNG, return_gas=return_gas, engine_gas=EngineGas("mass", D("9000.5")))
    result = calculate(cargo, SPAIN)
    found = {key: float(text) for key, text in result_json(result)["certificate"].items()}
    per_m3 = found["density_kg_m3"] * found["gcv_kwh_kg"]
    assert found["liquid_kwh_m3"] == pytest.approx(per_m3, abs=5e-4)
    assert found["net_volume_m3"] == pytest.approx(found["net_kwh"] / per_m3, abs=1e-3)
    assert found["net_mass_kg"] == pytest.approx(found["net_kwh"] / found["gcv_kwh_kg"], abs=1)
    assert found["expansion_factor"] == pytest.approx(per_m3 / found["gcv_kwh_m3"], rel=1e-4)
    assert found["engine_gas_kg"] == 9001
    # 100 000 m³ at -130 °C and 1100 mbar are 207 151 normal m³, of 0.71745 kg each.
    assert found["return_gas_kg"] == pytest.approx(148_620, rel=1e-4)
    # M = 17.693, at -160 °C between the rows 17 and 18: 0.21 to 0.41, and 0.46 to 0.67.
    assert (found["k1_m3_kmol"], found["k2_m3_kmol"]) == (0.000349, 0.000606)


@pytest.mark.parametrize(
    ("step", "figure", "expected"),
    [
        ("volume_m3 = -2", "volume_m3", "100100"),
        ("density_t_m3 = 3", "density_kg_m3", "421"),
        ("mass_t = 0", "mass_kg", "42084000"),
        ("gross_gj = -1", "gross_mj", "2338800000"),
        ("return_gas_gj = 0", "return_gas_mj", "8246000"),
    ],
)
def test_any_figure_can_be_rounded_in_any_of_its_units(step, figure, expected):
    # 100 075 m³ at 420.529 kg/m³ are 42 084 439.675 kg, and 2 338 800 650 MJ.
    contract = edited("cfe", ("[return_gas]", f"[round_before_use]\n{step}\n[return_gas]"))
    result = calculate(unloading(closing=survey(1925)), contract)
    assert getattr(result, figure) == D(expected)

"""Each way in which contracts differ, made by editing a file, against a value worked by hand.

Pure methane at −160 °C under cfe: K1 = −0.01 + 0.043 × 0.22 = −0.00054, so the molar volume is
0.038149 + 0.00000054 and the density 16.043 / 0.03814954 = 420.529. 100 000 m³ of it hold
42 052 900 × 55.574 = 2 337 047 864.6 MJ.
"""

from dataclasses import replace
from decimal import Decimal as D

import pytest

from edge.contracts import built_in_names, load_contract
from edge.inputs.errors import InputError
from edge.metrology.cargo import EngineGas, Survey
from edge.metrology.certificate import result_json
from edge.metrology.energy import calculate
from edge.metrology.survey import conditions
from tests.metrology.support import METHANE, edited, survey, tank, unloading

GROSS_MJ = D("2337047864.6")
RETURN_M3 = 100000 * 288.15 / 143.15 * 1100 / 1013.25
NO_RETURN = (('method = "fixed"', 'method = "none"'), ("gcv_mj_m3 = 37.706", ""))
UNEVEN = Survey(tanks=(tank(30000, "-160 -160 -160", "-140"), tank(10000, "-162", "-120 -130")))


def test_the_unchanged_contract():
    result = calculate(unloading(), load_contract("cfe"))
    assert (result.density_kg_m3, result.gross_mj) == (D("420.529"), GROSS_MJ)
    assert float(result.return_gas_mj) == pytest.approx(RETURN_M3 * 37.706, rel=1e-13)


def test_two_level_readings_over_two_minutes_apart():
    rules = edited(
        "cfe",
        ("level_readings = 5", "level_readings = 2"),
        ("reading_interval_s = 15", "reading_interval_s = 125"),
    ).survey
    assert (rules.level_readings, rules.reading_interval_s) == (2, 125)


def test_temperatures_to_two_decimals():
    contract = edited("cfe", ("temperature_decimals = 1", "temperature_decimals = 2"))
    result = calculate(unloading(opening=survey(102000, "-160.045")), contract)
    # 0.038149 − 0.01 × 0.000649 + 0.0000005529 = 0.0381430629 L/mol
    assert (result.liquid_temperature_c, result.density_kg_m3) == (D("-160.05"), D("420.601"))
    assert result_json(result)["certificate"]["liquid_temperature_c"] == "-160.05"


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("all_probes", "-160.7"), ("tank_means", "-161.0"), ("volume_weighted", "-160.5")],
)
def test_liquid_temperature(rule, expected):
    contract = edited(
        "cfe", ('liquid_temperature = "all_probes"', f'liquid_temperature = "{rule}"')
    )
    tanks = (tank(30000, "-160 -160"), tank(10000, "-162"), tank(0, "", "-100"))
    assert conditions(Survey(tanks=tanks), contract).liquid_temperature_c == D(expected)


@pytest.mark.parametrize(("name", "expected"), [("cfe", "-130.0"), ("elengy-2016", "-132.5")])
def test_vapour_temperature(name, expected):
    assert conditions(UNEVEN, load_contract(name)).vapour_temperature_c == D(expected)


def test_the_other_survey_gives_the_liquid_temperature():
    contract = edited("cfe", ('unload_liquid_from = "opening"', 'unload_liquid_from = "closing"'))
    assert calculate(unloading(opening=survey(102000, -163)), contract).gross_mj == GROSS_MJ


def test_calorific_value_rounded_before_use():
    contract = edited(
        "cfe", ("metering_c = 15", "metering_c = 15\nmj_kg_decimals = 2\nmj_m3_decimals = 1")
    )
    result = calculate(unloading(), contract)
    assert result.gross_mj == 42052900 * D("55.57")
    assert result.lng.gcv_mj_m3 == D("37.8")  # 37.706 / (1 − 0.0447²) = 37.781


def test_fixed_return_gas():
    contract = edited("elengy-1995", ('method = "analysed"', 'method = "fixed"\ngcv_mj_m3 = 37.7'))
    expected = 100000 * 273.15 / 143.15 * 1100 / 1013.25 * 37.7
    assert float(calculate(unloading(), contract).return_gas_mj) == pytest.approx(
        expected, rel=1e-13
    )


def test_no_return_gas_needs_no_vapour_figures():
    cargo = unloading(closing=Survey(volume_m3=D(2000)))
    assert calculate(cargo, edited("cfe", *NO_RETURN)).net_mj == GROSS_MJ


def test_fixed_engine_gas():
    contract = edited("elengy-2016", ("meter_decimals = 0", "gcv_mj_kg = 55.575"))
    cargo = unloading(return_gas=METHANE, engine_gas=EngineGas("mass", mass_kg=D("1000.4")))
    assert calculate(cargo, contract).engine_mj == D("55597.23")


def test_ties_to_even():
    contract = edited("cfe", ('ties = "away_from_zero"', 'ties = "to_even"'))
    found = conditions(survey("10.0005", "-160.25", "-130.35", "1100.5"), contract)
    assert (found.volume_m3, found.pressure_mbar) == (10, 1100)
    assert (found.liquid_temperature_c, found.vapour_temperature_c) == (D("-160.2"), D("-130.4"))


@pytest.mark.parametrize(("decimals", "expected"), [(0, "2214959"), (2, "2214959.31")])
def test_mmbtu_straight_from_mj(decimals, expected):
    contract = edited(
        "cfe",
        *NO_RETURN,
        ("via_gj_decimals = 0", ""),
        ("decimals = 0", f"decimals = {decimals}"),
        ("mj_per_mmbtu = 1055.056", "mj_per_mmbtu = 1055.12"),
    )
    # 2 337 047 864.6 / 1055.12 = 2 214 959.3076
    assert result_json(calculate(unloading(), contract))["certificate"]["net_mmbtu"] == expected


def test_another_invoice_unit_keeps_the_way_from_gross_to_net():
    contract = edited("elengy-rev3", ('unit = "kWh"', 'unit = "GJ"'))
    certificate = result_json(calculate(unloading(return_gas=METHANE), contract))["certificate"]
    assert list(certificate)[-4:] == ["gross_kwh", "return_gas_kwh", "net_kwh", "net_gj"]


@pytest.mark.parametrize("name", built_in_names())
def test_a_name_changes_nothing(name):
    cargo = unloading(return_gas=METHANE)
    if "unload" not in load_contract(name).operations:
        cargo = replace(cargo, operation="load", opening=cargo.closing, closing=cargo.opening)
    renamed = edited(name, (f'name = "{name}"', 'name = "other"'))
    assert calculate(cargo, renamed).net_mj == calculate(cargo, load_contract(name)).net_mj


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("level_readings = 5", "level_reading = 5", "survey.level_reading: .*'level_readings'"),
        ("combustion_c = 15", "combustion_c = 0", "holds only 15 °C"),
        ('method = "fixed"', 'method = "none"', "return_gas: give gcv_mj_m3"),
        ("gcv_mj_kg = 55.574", "gcv_mj_kg = 15.4", "engine_gas.gcv_mj_kg"),
        ("flat_percent = 0.06", "", "needs flat_percent"),
        ("density_kg_m3 = 3", "density = 3", "did you mean 'density_kg_m3'"),
        ("volume_decimals = 3", "volume_decimals = 99", "survey.volume_decimals"),
        ('name = "cfe"', 'name = "a\\u001b[2J"', "control characters"),
        ("volume_decimals = 3", "volume_decimals = 0.001", "survey.volume_decimals"),
        ("volume_decimals = 3", "volume_decimals = true", "survey.volume_decimals"),
        ("[clauses]", "[round_before_use]\ndensity_t_m3 = 0\n[clauses]", "needs 3 decimals"),
        ("[clauses]", "[round_before_use]\nmass = 0\n[clauses]", "did you mean 'mass_kg'"),
        ("wobbe_mj_m3 = 3", "wobbe_btu_scf = 2", 'to be "60F"'),
        ('components = "cfe_components"', 'components = "gpa2145_2009_si"', "ideal_gas = true"),
        ('components = "cfe_components"', 'components = "gpa"', "components: unknown table"),
        ('tables = "iso6578_1991"', 'k1 = "k1.csv"', "density: tables is required"),
        ("version = 1", "version = 2", "version"),
    ],
)
def test_a_faulty_contract_is_refused(old, new, message):
    with pytest.raises(InputError, match=f"^mine.toml: .*{message}"):
        edited("cfe", (old, new))


def test_a_contract_as_people_type_it():
    title = ('title = "CFEnergía ', 'title = "CFEnergía\u00a0')
    contract = edited("cfe", title, ("decimals = 3", 'Decimals = "2"'))
    assert calculate(unloading(), contract).density_kg_m3 == D("420.53")

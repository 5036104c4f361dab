from dataclasses import replace
from decimal import Decimal as D

import pytest

from edge.contracts import load_contract
from edge.inputs.errors import InputError
from edge.metrology.cargo import Cargo, EngineGas, Survey
from edge.metrology.certificate import result_json
from edge.metrology.conversion import terms_at
from edge.metrology.energy import calculate
from tests.metrology.support import METHANE, decimals, edited, survey, tank, unloading

CFE, ELENGY = load_contract("cfe"), load_contract("elengy-2016")
ANALYSED = unloading(return_gas=METHANE)
COOL_DOWN = replace(
    ANALYSED, operation="cool_down", opening=survey(0, vapour_c=20), ship_capacity_m3=D(174000)
)
METER = EngineGas(
    "actual_volume", **decimals(volume_m3=1000, temperature_c=35, pressure_mbar=6000, z_ratio=1.01)
)


def test_actual_volume_is_converted_and_then_rounded():
    # 1000 × 1.01 × 273.15 / 308.15 × 6000 / 1013.25 = 5301.45
    converted = calculate(replace(ANALYSED, engine_gas=METER), ELENGY)
    direct = calculate(replace(ANALYSED, engine_gas=EngineGas("volume", volume_m3=D(5301))), ELENGY)
    assert converted.engine_mj == direct.engine_mj > 0
    as_read = calculate(unloading(engine_gas=METER), CFE).engine_mj
    assert float(as_read) == pytest.approx(
        1010 * 288.15 / 308.15 * 6000 / 1013.25 * 37.706, rel=1e-13
    )


def test_a_transfer_in_progress_may_not_have_moved_yet():
    for closing_m3, moved_m3 in ((102000, 0), (102040, -40)):
        cargo = unloading(closing=survey(closing_m3))
        assert calculate(cargo, CFE, in_progress=True).volume_m3 == moved_m3
        with pytest.raises(InputError):
            calculate(cargo, CFE)
    with pytest.raises(InputError, match="swapped"):
        calculate(unloading(closing=survey(110000)), CFE, in_progress=True)


def test_a_warm_ship_before_its_first_drop():
    empty = Survey(tanks=(tank(0, vapour="20 21"),))
    cargo = replace(ANALYSED, operation="load", opening=empty, closing=empty)
    result = calculate(cargo, ELENGY, in_progress=True)
    assert (result.net_mj, result.density_kg_m3) == (0, None)


def test_the_certificate_of_elengy_2016_is_complete():
    cargo = replace(
        ANALYSED, closing=survey(2000, lines_full=True), sulphur_mg_m3=decimals(H2S=0.4, COS=1.25)
    )
    result = calculate(cargo, ELENGY)
    found = {key: D(value) for key, value in result_json(result)["certificate"].items()}
    assert found["volume_m3"] == found["gross_volume_m3"] - found["lines_volume_m3"] == 99925
    assert abs(found["mass_before_kg"] - 102000 * result.density_kg_m3) <= D("0.05")
    assert abs(found["mass_after_kg"] - 2000 * result.density_kg_m3) <= D("0.05")
    assert (
        abs(found["gross_kwh"] + found["lines_kwh"] - found["return_gas_kwh"] - found["net_kwh"])
        <= 1
    )
    assert found["lng_methane_mol_percent"] == found["return_gas_methane_mol_percent"] == 100
    assert found["total_sulphur_mg_m3"] == D("1.65")


@pytest.mark.parametrize(
    ("celsius", "kj_mol"), [("15", 891.51), ("15.55", 891.46), ("20", 891.05), ("25", 890.58)]
)
def test_another_combustion_temperature_is_recalculated(celsius, kj_mol):
    result = calculate(ANALYSED, ELENGY)
    ratio = terms_at(result, D(celsius))[0]["net"] / result.net_mj
    assert float(ratio) == pytest.approx(kj_mol / 892.92, rel=1e-13)


def test_sixty_fahrenheit_without_a_column():
    result = calculate(ANALYSED, load_contract("elengy-1995"))
    mmbtu = terms_at(result, D("15.55"))[0]["net"] / D("1055.056")
    assert float(mmbtu) == pytest.approx(
        float(result.net_mj) * 891.56 / 892.97 / 1055.119, rel=1e-13
    )


def test_a_fixed_calorific_value_cannot_be_moved():
    fixed = edited("elengy-2016", ('method = "analysed"', 'method = "fixed"\ngcv_mj_m3 = 39.9'))
    for contract in (CFE, fixed):
        with pytest.raises(InputError, match="no calorific values at 25 °C"):
            terms_at(calculate(unloading(), contract), D(25))


@pytest.mark.parametrize(
    ("cargo", "contract", "warning"),
    [
        (unloading(opening=survey(102000, -158)), CFE, "below 115 K"),
        (unloading(lng=decimals(methane=96, nitrogen=4)), CFE, "nitrogen below 4"),
        (unloading(lng=decimals(methane=95, isobutane=2, n_butane=3)), CFE, "butanes below 4"),
        (unloading(lng=decimals(methane=98, neopentane=2)), CFE, "pentanes below 2"),
        (unloading(lng=decimals(methane=60, ethane=40)), CFE, "methane above 60"),
        (unloading(lng=decimals(methane=99.6)), CFE, "methane takes the balance"),
        (unloading(engine_gas=EngineGas("flat")), CFE, "no written permission"),
        (unloading(engine_gas=EngineGas("mass", D(10**6), permission="7")), CFE, "over 1 %"),
        (unloading(closing=survey(2000, lines_full=True)), CFE, "does not count them"),
        (unloading(closing=survey(2000, mbar=1500)), CFE, "above 1400"),
        (ANALYSED, CFE, "does not use the return gas"),
        (unloading(opening=Survey((tank(9000, "-160 -160 -160 -154"),))), CFE, "faulty or dry"),
        (unloading(opening=Survey((tank(9000, "-160"), tank(1, mbar=None)))), CFE, "1 of 2 tanks"),
        (
            unloading(opening=replace(survey(9000), tanks=(tank(9000, "-161"),))),
            CFE,
            "taken as given",
        ),
        (
            Cargo("gassing_up", METHANE, **decimals(volume_m3=300, liquid_temperature_c=-161)),
            ELENGY,
            "outside 569 to 576",
        ),
    ],
)
def test_doubts_are_warned_of(cargo, contract, warning):
    assert warning in calculate(cargo, contract).warnings[0]


def test_a_sound_cargo_has_no_warnings():
    assert (
        calculate(unloading(engine_gas=EngineGas("flat", permission="letter 7")), CFE).warnings
        == ()
    )


@pytest.mark.parametrize(
    ("cargo", "contract", "message"),
    [
        (unloading(opening=survey(102000, "-170.05")), CFE, "-170.1 °C, is outside the density"),
        (replace(ANALYSED, opening=survey(102000, "-155.1")), ELENGY, "-167.15 to -155.15 °C"),
        (unloading(lng=decimals(methane=30, propane=70)), CFE, "molar mass"),
        (unloading(lng=decimals(methane=90)), CFE, "lng: the composition adds up to 90"),
        (unloading(opening=survey(1000)), CFE, "swapped"),
        (unloading(closing=survey(2000, mbar=130)), CFE, "closing: pressure_mbar: .*gauge"),
        (unloading(closing=survey(2000, mbar=113000)), CFE, "not in Pa"),
        (
            unloading(closing=Survey((tank(9), tank(9, mbar="90")))),
            CFE,
            r"tanks\[2\].pressure_mbar",
        ),
        (unloading(closing=survey(2000, vapour_c=143)), CFE, "kelvin"),
        (unloading(opening=Survey((tank(9000, "-160 -200"),))), CFE, "shorted"),
        (unloading(closing=survey(-1)), CFE, "closing: volume_m3"),
        (unloading(closing=Survey(volume_m3=D(9))), CFE, "closing: needs vapour_temperature_c"),
        (
            unloading(closing=Survey((tank(9, "", "-99", None),))),
            CFE,
            "closing: needs pressure_mbar",
        ),
        (unloading(opening=Survey((tank(9000),))), CFE, "opening: needs liquid_temperature_c"),
        (unloading(opening=replace(survey(9000), tanks=(tank(9),))), CFE, "tanks add up to 9.000"),
        (
            unloading(opening=Survey((tank(99),) * 4), closing=Survey((tank(9),) * 3)),
            CFE,
            "same tanks",
        ),
        (unloading(closing=None), CFE, "closing: is required"),
        (unloading(operation="load"), CFE, "no rules for load"),
        (unloading(), ELENGY, "return_gas: is required"),
        (
            replace(ANALYSED, engine_gas=EngineGas("flat")),
            load_contract("elengy-rev3"),
            "no flat rate",
        ),
        (unloading(engine_gas=EngineGas("mass")), CFE, "mass_kg: is required"),
        (unloading(engine_gas=EngineGas("mass", D(-1))), CFE, "negative"),
        (unloading(engine_gas=replace(METER, pressure_mbar=D(6))), CFE, "absolute pressure"),
        (unloading(engine_gas=replace(METER, temperature_c=D(308))), CFE, "kelvin"),
        (replace(COOL_DOWN, ship_capacity_m3=None), ELENGY, "ship_capacity_m3: is required"),
        (replace(COOL_DOWN, ship_capacity_m3=D(174)), ELENGY, "must exceed the heel"),
        (replace(COOL_DOWN, opening=survey(5)), ELENGY, "starts with no liquid"),
        (
            replace(COOL_DOWN, opening=survey(0), closing=survey(0, vapour_c=20)),
            ELENGY,
            "no cool-down",
        ),
        (
            Cargo("gassing_up", METHANE, volume_m3=D(300)),
            ELENGY,
            "liquid_temperature_c: is required",
        ),
    ],
)
def test_refusals(cargo, contract, message):
    with pytest.raises(InputError, match=message):
        calculate(cargo, contract)


@pytest.mark.parametrize("celsius", [-170, -150])
def test_the_edges_of_a_table_are_inside_it(celsius):
    density = calculate(unloading(opening=survey(102000, celsius)), CFE).density
    assert density.ideal_l_mol == D({-170: "0.036891", -150: "0.039580"}[celsius])

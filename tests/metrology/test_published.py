"""Against figures that others have published. tests/cases/published.json names the sources."""

import json
from decimal import Decimal as D

import pytest

import edge
from edge.contracts import load_contract
from edge.contracts.built_in import methane_number
from edge.metrology.composition import parse_composition
from edge.metrology.conversion import terms_at
from edge.metrology.energy import calculate
from edge.metrology.mixture import mixture
from edge.metrology.rounding import rounded
from tests.metrology.support import edited, survey, unloading
from tests.support import ROOT

PUBLISHED = json.loads((ROOT / "tests/cases/published.json").read_text(), parse_float=D)
ATTRIBUTES = {
    "m": "molar_mass",
    "z": "z",
    "gross_kj_mol": "gcv_kj_mol",
    "gross_mj_kg": "gcv_mj_kg",
    "gross_mj_m3": "gcv_mj_m3",
    "density_kg_m3": "gas_density_kg_m3",
    "relative_density": "relative_density",
    "wobbe_gross": "wobbe_mj_m3",
}


def test_a_surveyors_discharge_report():
    report = PUBLISHED["discharge_report"]
    cargo = unloading(
        lng=report["lng"],
        opening=survey(report["volume_before_m3"], report["liquid_temperature_c"]),
        closing=survey(report["volume_after_m3"]),
    )
    result, expected = calculate(cargo, load_contract("cfe")), report["expected"]
    assert rounded(result.density_kg_m3, 1) == expected["density_kg_m3"]
    assert rounded(result.volume_m3, 1) == expected["volume_m3"]
    mmbtu = terms_at(result, D("15.55"))[0]["gross"] / D("1055.056")
    assert float(mmbtu) == pytest.approx(expected["gross_mmbtu_60f"], rel=2e-4)


def test_the_example_contract_gives_that_report_to_its_last_printed_digit():
    found = edge.calculate(ROOT / "config/cargoes/published-discharge.toml")
    assert (found.cargo.lng, found.warnings) == (PUBLISHED["discharge_report"]["lng"], ())
    assert found.certificate.items() >= {
        ("volume_m3", "153848.5"),
        ("density_kg_m3", "426.0"),
        ("mass_kg", "65539461"),
        ("gcv_btu_lb", "23811"),
        ("gcv_btu_scf", "1028.63"),
        ("wobbe_btu_scf", "1368.63"),
        ("gross_mmbtu", "3440402"),
    }


@pytest.mark.parametrize("case", PUBLISHED["iso6976_2016_annex_d"]["cases"])
def test_iso_6976_annex_d_to_its_printed_digits(case):
    contract = edited(
        "elengy-2016",
        ("fraction_decimals = 5", "fraction_decimals = 6"),
        *((f"{key} = 0", f"{key} = {case[key]}") for key in ("combustion_c", "metering_c")),
    )
    gas = mixture(parse_composition(case["mole_fractions"]), contract)
    for key, printed in case["expected"].items():
        assert getattr(gas, ATTRIBUTES[key]).quantize(printed) == printed, key


@pytest.mark.parametrize("case", PUBLISHED["giignl_origins"]["cases"], ids=lambda c: c["origin"])
@pytest.mark.parametrize("name", ["elengy-1995", "elengy-2016"])
def test_giignl_origins(case, name):
    typed = {key.replace("C4+", "n-C4"): share for key, share in case["mol_percent"].items()}
    gas = mixture(parse_composition(typed), load_contract(name))
    assert abs(gas.gcv_mj_m3 - case["gross_MJ_m3"]) <= D("0.03")
    assert abs(gas.wobbe_mj_m3 - case["wobbe_MJ_m3"]) <= D("0.03")


def test_methane_number_of_pure_methane():
    assert rounded(methane_number({"methane": D(1)}), 2) == D("99.94")

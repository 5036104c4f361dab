import decimal
import json
import random

import pytest

from edge.calc.cargo_file import cargo_json, dump_json
from edge.contracts import load_contract
from edge.metrology.cargo import Cargo, EngineGas, Survey
from edge.metrology.certificate import result_json
from edge.metrology.composition import average
from edge.metrology.energy import calculate
from tests.calc.cargoes import FOLDER, KINDS, NAMES, assert_matches, case, expected, random_cargo
from tests.calc.reference import reference
from tests.metrology.support import METHANE, decimals, survey, tank, unloading


def test_all_cases_are_here():
    assert (len(NAMES), len(KINDS)) == (54, 9)


@pytest.mark.parametrize("name", NAMES)
def test_stored_case(calc, name):
    found = calc.json(FOLDER / f"{name}.json")
    assert list(found) == ["certificate", "unrounded", "warnings"]
    assert_matches(found, expected(name))
    assert_matches(found, reference(case(name)))
    explained = calc.json(FOLDER / f"{name}.json", "--explain")
    steps = explained.pop("steps")
    assert explained == found
    assert steps[-1]["value"] == list(found["certificate"].values())[-1]
    assert all(step["clause"] and step["formula"] and step["section"] for step in steps)


@pytest.mark.parametrize(("contract", "operation"), KINDS)
def test_random_cargoes_against_exact_fractions(calc, contract, operation):
    rng = random.Random(f"{contract} {operation}")
    cargoes = [random_cargo(rng, contract, operation) for _ in range(40)]
    for cargo, line in zip(cargoes, calc.text(*cargoes, "--json").splitlines(), strict=True):
        assert_matches(json.loads(line), reference(cargo))


def test_the_callers_decimal_context_does_not_matter():
    def figures(name):
        # A title of its own keeps each run out of the other's caches.
        contract = load_contract("elengy-2016").model_copy(update={"title": name})
        return result_json(
            calculate(unloading(lng=average(analyses), return_gas=METHANE), contract)
        )

    analyses = case("elengy-2016-unload-4")["lng_analyses"]
    with decimal.localcontext(
        prec=3, rounding=decimal.ROUND_UP, traps=[decimal.Inexact]
    ) as context:
        coarse = figures("coarse")
        assert decimal.getcontext() is context
    assert coarse == figures("usual")


@pytest.mark.parametrize(
    "cargo",
    [
        unloading(
            lng=average([METHANE, METHANE, decimals(methane=91, ethane=9)]),
            opening=Survey((tank("9000.1235", "-160.05 -161"), tank(8000, "-160", mbar=None))),
            closing=survey(0, vapour_c=0, lines_full=True),
            return_gas=METHANE,
            engine_gas=EngineGas(
                "actual_volume",
                permission="é",
                **decimals(volume_m3=9, temperature_c=0, pressure_mbar=6000, z_ratio=1.01),
            ),
            lines_volume_m3=decimal.Decimal(0),
            sulphur_mg_m3=decimals(H2S="0.40"),
        ),
        unloading(return_gas=METHANE, engine_gas=EngineGas("flat", decimal.Decimal(5))),
        Cargo("gassing_up", METHANE, **decimals(volume_m3=300, liquid_temperature_c=-161)),
    ],
)
def test_a_written_cargo_reads_back_to_the_same_result(calc, cargo):
    budget = {
        "coverage_factor": 2,
        "expanded_mj": 0.1 + 0.2,
        "percent": None,
        "budget_mj": {"level": 1e-7},
        "left_out": ["tables"],
    }
    document = cargo_json(cargo, "elengy-2016") | {"uncertainty": budget, "notes": ["a note"]}
    wanted = result_json(calculate(cargo, load_contract("elengy-2016")))
    wanted["warnings"].append("a note")
    assert calc.text(document, "--json") == json.dumps(wanted | {"uncertainty": budget}) + "\n"
    assert json.loads(dump_json(document), parse_float=decimal.Decimal)["lng"] == cargo.lng

import json
import random
from copy import deepcopy
from decimal import Decimal as D
from itertools import product

import pytest

from edge import InputError, calculate, compare
from edge.cli import main
from tests.calc.cargoes import FOLDER, KINDS, NAMES, case, random_cargo
from tests.support import ROOT

OURS = case("elengy-2016-unload-2")
BUNDLE = ROOT / "tests/evidence/bundles/format-1.zip"
SPAIN = str(ROOT / "config/contracts/spain-ted-181-2025.toml")


def changed(cargo, path, by):
    cargo = holder = deepcopy(cargo)
    *way, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in way:
        holder = holder[key]
    holder[last] = holder[last] + by if isinstance(by, D) else by
    return cargo


def causes(found):
    return {name for name, mj in found.causes_mj.items() if mj}


def ship_wide(cargo):
    result = calculate(cargo)
    keys = ("volume_m3", "liquid_temperature_c", "vapour_temperature_c", "pressure_mbar")
    return cargo | {
        name: {key: getattr(getattr(result, name), key) for key in keys}
        | {"lines_full": cargo[name].get("lines_full", False)}
        for name in ("opening", "closing")
    }


@pytest.mark.parametrize("name", [name for name in NAMES if name[-1] in "24"])
def test_a_cargo_does_not_differ_from_itself(name):
    found = compare(case(name), case(name)).json()
    assert (found["difference_mj"], found["causes"], found["within_uncertainty"]) == (0, [], True)


@pytest.mark.parametrize(
    ("path", "by", "cause", "part"),
    [
        ("opening.tanks.2.volume_m3", D(40), "volume", ("opening", "3", "volume_m3")),
        ("closing.tanks.0.volume_m3", D(-7), "volume", ("closing", "1", "volume_m3")),
        (
            "opening.tanks.1.liquid_probes_c.0",
            D(3),
            "liquid_temperature",
            ("opening", "2", "liquid_temperature_c"),
        ),
        ("closing.tanks.3.pressure_mbar", D(40), "return_gas", ("closing", "4", "pressure_mbar")),
        ("lng.propane", D("0.04"), "composition", (None, None, "propane")),
        ("return_gas.nitrogen", D("0.04"), "return_gas", (None, None, "nitrogen")),
        ("engine_gas", {"method": "flat"}, "engine_gas", (None, None, "engine_gas")),
        ("lines_volume_m3", 99, "lines", (None, None, "lines_volume_m3")),
    ],
)
def test_one_changed_input_is_the_one_cause_down_to_its_tank(path, by, cause, part):
    theirs = changed(OURS, path, by)
    found = compare(OURS, theirs)
    assert causes(found) == {cause}
    assert abs(found.causes[0].mj - (calculate(theirs).net_mj - calculate(OURS).net_mj)) < 1e-8
    what = found.causes[0].parts[0].input
    assert (what.survey, what.tank, what.name) == part


@pytest.mark.parametrize("contract", ["cfe", "elengy-rev3", "elengy-1995", SPAIN])
def test_the_same_figures_under_another_contract(contract):
    theirs = OURS | {"contract": contract}
    assert causes(compare(OURS, theirs)) == causes(compare(theirs, OURS)) == {"contract"}


def test_ship_wide_figures_against_tanks():
    typed = ship_wide(OURS)
    assert causes(compare(OURS, typed)) == causes(compare(typed, OURS)) == set()
    warmer = changed(typed, "opening.liquid_temperature_c", D("0.1"))
    assert causes(compare(OURS, warmer)) == causes(compare(warmer, OURS)) == {"liquid_temperature"}


def test_tanks_are_matched_by_name_and_errors_that_cancel_are_still_shown():
    ours, theirs = deepcopy(OURS), deepcopy(OURS)
    for survey, (cargo, prefix) in product(("opening", "closing"), ((ours, ""), (theirs, "TK"))):
        for number, tank in enumerate(cargo[survey]["tanks"], 1):
            tank["name"] = f"{prefix}{number}"
    theirs["opening"]["tanks"][0]["volume_m3"] += 50
    theirs["opening"]["tanks"][1]["volume_m3"] -= 50
    theirs["opening"]["tanks"].reverse()
    (volume,) = compare(ours, theirs).json()["causes"]
    assert (volume["mj"], sorted(part["tank"] for part in volume["parts"])) == (0, ["1", "2"])


def test_a_discharge_against_the_loading_of_the_same_cargo():
    loaded = OURS | {"operation": "load", "opening": OURS["closing"], "closing": OURS["opening"]}
    found = compare(OURS, loaded)
    assert causes(found) == {"operation"}
    assert abs(found.difference_mj - 2 * found.ours.engine_mj) < 1e-8


def test_what_our_contract_has_no_rule_for_is_valued_under_theirs():
    ours = OURS | {"contract": "elengy-rev3"}
    found = compare(ours, OURS | {"engine_gas": {"method": "flat"}})
    assert causes(found) == {"contract", "engine_gas"}


def test_a_fixed_return_gas_in_place_of_an_analysed_one():
    ours = OURS | {"contract": SPAIN}
    assert causes(compare(ours, ours | {"return_gas": None})) == {"return_gas"}


def test_the_causes_of_any_pair_add_up_exactly_and_so_do_those_shown():
    rng = random.Random(17)
    for _ in range(60):
        kinds = rng.choice(KINDS), rng.choice(KINDS)
        ours, theirs = (random_cargo(rng, *kind) for kind in kinds)
        if [operation for _, operation in kinds].count("gassing_up") == 1:
            with pytest.raises(InputError, match="only with another"):
                compare(ours, theirs)
            continue
        found = compare(
            ours, ship_wide(theirs) if "opening" in theirs and rng.random() < 0.3 else theirs
        )
        assert sum(found.causes_mj.values()) == found.difference_mj
        assert abs(found.difference_mj - (found.theirs.net_mj - found.ours.net_mj)) < 1e-8
        assert "contract" not in causes(found) or kinds[0] != kinds[1]
        sizes = [abs(cause.mj) for cause in found.causes]
        assert sizes == sorted(sizes, reverse=True)
        shown = found.json()
        assert sum(D(cause["amount"]) for cause in shown["causes"]) == D(shown["difference"])
        for cause in (cause for cause in shown["causes"] if cause["parts"]):
            assert sum(D(part["amount"]) for part in cause["parts"]) == D(cause["amount"])


@pytest.mark.parametrize(
    ("m3", "within", "stands_out"), [(20, True, False), (400, True, True), (700, False, True)]
)
def test_whether_it_is_within_the_uncertainty(m3, within, stands_out):
    found = compare(OURS, changed(OURS, "opening.tanks.0.volume_m3", D(m3)))
    assert (found.within_uncertainty, found.causes[0].is_beyond_uncertainty) == (within, stands_out)
    assert ("That is OUTSIDE the uncertainty" in str(found)) != within


def test_the_command_takes_a_bundle_on_either_side(tmp_path, capsys):
    renamed, cargo = tmp_path / "from the terminal", FOLDER / "cfe-unload-1.json"
    renamed.write_bytes(BUNDLE.read_bytes())
    found = []
    for sides in ((BUNDLE, cargo), (cargo, renamed)):
        assert main(["compare", *map(str, sides), "--json"]) == 0
        found.append(json.loads(capsys.readouterr().out))
        assert sum(found[-1]["causes_mj"].values()) == pytest.approx(found[-1]["difference_mj"])
    assert found[0]["difference_mj"] == -found[1]["difference_mj"] != 0
    # The bundle states the first release's uncertainty, which left the largest sources out.
    assert found[0]["uncertainty_mj"] > 0.004 * found[0]["ours"]["net_mj"]


def test_a_side_that_cannot_be_used_is_named(tmp_path, capsys):
    (tmp_path / "cut.zip").write_bytes(BUNDLE.read_bytes()[:5000])
    (tmp_path / "shore.toml").write_text('operation = "shore_tank"')
    for name in ("cut.zip", "shore.toml", "absent.json"):
        assert main(["compare", str(FOLDER / "cfe-unload-1.json"), str(tmp_path / name)]) == 1
        assert capsys.readouterr().err.startswith(f"lng-edge: {tmp_path / name}: ")

import random
from dataclasses import replace
from decimal import Decimal
from math import hypot, sqrt
from statistics import stdev

import pytest

from edge.contracts import load_contract
from edge.contracts.storage import restore_contract
from edge.gauging.uncertainty import UncertaintySettings, uncertainty
from edge.gauging.volumes import SurveyReadings, gauge_ship
from edge.metrology.cargo import Cargo, EngineGas, Survey
from edge.metrology.energy import calculate
from edge.metrology.mixture import density_kg_m3
from tests.gauging.tanks import FULL_TANK, HEAD, PLAIN_TANK, number, readings, ship_of

LNG = {"methane": Decimal(92), "ethane": Decimal(6), "propane": Decimal(2)}
GAS = {"methane": Decimal(98), "nitrogen": Decimal(2)}
SHIP = ship_of(HEAD + FULL_TANK + FULL_TANK.replace('name = "1"', 'name = "2"'))
FULL = ((24000, 21000), (-160.52, -160.73, -160.32, -140))
HEEL = ((600, 1500), (-159.03, -150, -120, -90))
WARM = ((0, 0), (10, 15, 20, 20))
# The simulated errors are those of the instruments alone.
NO_SHARES = {
    f"{name}_percent": 0 for name in ("tables", "chromatograph", "density_model", "sampling")
}
SETTINGS = UncertaintySettings(trim_m="0.05", list_deg="0.1", **NO_SHARES)
CASES = {
    "unload": ("cfe", SHIP, FULL, HEEL),
    "load": ("elengy-2016", SHIP, HEEL, FULL),
    "cool_down": ("elengy-2016", ship_of(HEAD + PLAIN_TANK), WARM, HEEL),
}


def run(operation, error=lambda contributor: 0):
    """The real calculation; `error` gives a share, -1 to 1, of a contributor's accuracy."""
    name, ship, *states = CASES[operation]
    contract = CONTRACTS[name]
    gauged = []
    for levels, probes_c in states:
        wet, dry = error("liquid_temperature"), error("vapour_temperature")
        pressure = 1150 + 10 * error("pressure")
        tanks = {}
        for tank, level in zip(ship.tanks, levels, strict=False):
            probes = [
                c + (wet if probe.height_mm < level else dry) * (0.2 if c <= -145 else 1.5)
                for probe, c in zip(tank.probes, probes_c, strict=True)
            ]
            read = level and level + 7.5 * error("level")
            tanks[tank.name] = readings(read, probes=probes, pressure=pressure)
        survey = SurveyReadings(
            tanks, number(1 + 0.05 * error("trim")), number(1 + 0.1 * error("list"))
        )
        gauges = dict.fromkeys(tanks, "primary")
        gauged.append(
            gauge_ship(
                ship, survey, gauges, contract, density_at=lambda c: density_kg_m3(LNG, c, contract)
            )
        )
    opening, closing = (Survey(tuple(tank.figures for tank in tanks)) for tanks in gauged)
    cargo = Cargo(operation, LNG, opening, closing, GAS, EngineGas("flat"), None, ship.capacity_m3)
    return cargo, contract, calculate(cargo, contract), *gauged


def without_rounding(contract):
    decimals = {f"{name}_decimals": 6 for name in ("level", "volume", "temperature", "pressure")}
    survey = contract.survey.model_copy(update=decimals)
    density = contract.density.model_copy(update={"decimals": None})
    return contract.model_copy(update={"survey": survey, "density": density})


CONTRACTS = {name: load_contract(name) for name in ("cfe", "elengy-2016")}


@pytest.mark.parametrize("operation", CASES)
def test_it_agrees_with_a_monte_carlo_run_of_the_real_calculation(operation):
    draw = random.Random(6578)
    nets = [float(run(operation, lambda _: draw.uniform(-1, 1))[2].net_mj) for _ in range(1200)]
    # 1200 draws pin a standard deviation to about 2 %.
    assert uncertainty(*run(operation), SETTINGS).expanded_mj == pytest.approx(
        2 * stdev(nets), rel=0.05
    )


@pytest.mark.parametrize("operation", CASES)
def test_each_contributor_agrees_with_nudging_its_errors_one_at_a_time(operation, monkeypatch):
    for name, contract in CONTRACTS.items():
        monkeypatch.setitem(CONTRACTS, name, without_rounding(contract))
    drawn = []
    budget = uncertainty(*run(operation, lambda name: drawn.append(name) or 0), SETTINGS).budget_mj

    def net_mj(which, share):
        shares = iter([share * (n == which) for n in range(len(drawn))])
        return float(run(operation, lambda _: next(shares))[2].net_mj)

    for contributor in set(drawn):
        effects = [
            net_mj(n, 0.5) - net_mj(n, -0.5) for n, name in enumerate(drawn) if name == contributor
        ]
        assert budget.get(contributor, 0) == pytest.approx(2 * hypot(*effects) / sqrt(3), rel=0.003)


def test_what_the_site_does_not_state_is_assumed_and_marked():
    cargo, contract, result, *tanks = run("unload")
    found = uncertainty(cargo, contract, result, *tanks, UncertaintySettings())
    assert found.left_out == ()
    assert found.assumed == ("trim", "list", "tables", "chromatograph", "density_model", "sampling")
    assert found.expanded_mj == pytest.approx(hypot(*found.budget_mj.values()))
    assert found.percent == pytest.approx(0.45, abs=0.015)
    stated = UncertaintySettings(
        trim_m="0.05",
        list_deg="0.05",
        tables_percent="0.2",
        chromatograph_percent="0.15",
        density_model_percent="0.2",
        sampling_percent="0.3",
    )
    own = uncertainty(cargo, contract, result, *tanks, stated)
    assert (own.budget_mj, own.assumed) == (found.budget_mj, ())


def test_the_first_edition_assumes_nothing():
    cargo, contract, result, *tanks = run("unload")
    issued = restore_contract(contract.source, "cfe", None, {}.get)
    found = uncertainty(cargo, issued, result, *tanks, UncertaintySettings())
    assert found.left_out == ("trim", "list", "tables", "chromatograph", "density_model")
    assert "assumed" not in found.json()


def test_a_swell_moves_all_tanks_together():
    cargo, contract, result, opening, closing = run("unload")
    motion_mm = {"closing": {"1": 3, "2": 3}}
    found = uncertainty(cargo, contract, result, opening, closing, SETTINGS, motion_mm)
    m3 = sum(3 * tank.working.sensitivities()["level"] for tank in closing)
    assert found.budget_mj["motion"] == pytest.approx(
        2 * m3 * float(result.net_mj / result.volume_m3), rel=1e-3
    )


def test_stated_terms_are_shares_of_what_they_apply_to():
    cargo, contract, _, *tanks = run("unload")
    cargo = replace(cargo, engine_gas=EngineGas("mass", mass_kg=Decimal(10000)))
    result = calculate(cargo, contract)
    settings = UncertaintySettings(
        tables_percent="0.2",
        chromatograph_percent="0.1",
        density_model_percent="0.3",
        engine_meter_percent=1,
    )
    budget = uncertainty(cargo, contract, result, *tanks, settings).budget_mj
    assert budget["tables"] == pytest.approx(0.002 * float(result.gross_mj - result.return_gas_mj))
    assert budget["chromatograph"] == pytest.approx(0.001 * float(result.gross_mj))
    assert budget["density_model"] == pytest.approx(0.003 * float(result.gross_mj))
    assert budget["engine_meter"] == pytest.approx(100 * 55.574)


def test_accuracies_may_be_stated_as_expanded():
    limits, expanded = (
        uncertainty(*run("unload"), UncertaintySettings(accuracies_are=kind)).budget_mj["level"]
        for kind in ("limits", "expanded")
    )
    assert limits / expanded == pytest.approx(2 / sqrt(3))


def test_nothing_moved_has_an_uncertainty_but_no_percentage():
    cargo, contract, _, opening, _ = run("unload")
    cargo = replace(cargo, closing=cargo.opening)
    result = calculate(cargo, contract, in_progress=True)
    found = uncertainty(cargo, contract, result, opening, opening, SETTINGS)
    assert found.percent is None and found.budget_mj["level"] > 0


def test_gassing_up_has_no_levels_to_propagate():
    contract = CONTRACTS["elengy-2016"]
    cargo = Cargo("gassing_up", LNG, volume_m3=Decimal(400), liquid_temperature_c=Decimal(-160))
    found = uncertainty(cargo, contract, calculate(cargo, contract), (), (), SETTINGS)
    assert "level" in found.left_out
    assert found.percent == pytest.approx(100 * 1.4 / 450 * 0.238, rel=0.05)

"""The stored cases, and seeded random cargoes that are rich in ties."""

import json
from decimal import Decimal

import pytest

from tests.support import ROOT

FOLDER = ROOT / "tests/cases/cargoes"
NAMES = sorted(path.name.removesuffix(".expected.json") for path in FOLDER.glob("*.expected.json"))
KINDS = sorted({tuple(name.rsplit("-", 2)[:2]) for name in NAMES})
_MOST_MOL_PERCENT = {
    "ethane": 9,
    "propane": 3,
    "isobutane": 0.7,
    "n_butane": 0.7,
    "isopentane": 0.05,
    "n_pentane": 0.05,
    "neopentane": 0.01,
    "n_hexane": 0.02,
    "methylpentane_2": 0.01,
    "n_heptane": 0.005,
    "n_nonane": 0.002,
    "nitrogen": 1.2,
    "carbon_dioxide": 0.02,
    "oxygen": 0.01,
}


def case(name):
    return json.loads((FOLDER / f"{name}.json").read_text(), parse_float=Decimal)


def expected(name):
    return json.loads((FOLDER / f"{name}.expected.json").read_text())


def assert_matches(found, wanted):
    assert {key: found["certificate"].get(key) for key in wanted["certificate"]} == wanted[
        "certificate"
    ]
    unrounded = {key: found["unrounded"].get(key) for key in wanted["unrounded"]}
    assert unrounded == pytest.approx(wanted["unrounded"], rel=1e-11, abs=0)


def random_cargo(rng, contract, operation):
    def number(low, high, step):
        return round(rng.uniform(low, high) / float(step)) * Decimal(step)

    def balanced(others):
        return {"methane": 100 - sum(others.values()) + number(-0.02, 0.02, "0.01"), **others}

    def survey(volume, vapour):
        def probes(span):
            return [number(*span, "0.05") for _ in range(rng.randint(1, 3))]

        tanks = [
            {
                "volume_m3": number(*volume, "0.0005"),
                "liquid_probes_c": probes((-163, -158)) if volume[1] else [],
                "vapour_probes_c": probes(vapour) if index == 0 or rng.random() < 0.9 else [],
                "pressure_mbar": number(1050, 1250, "0.5"),
            }
            for index in range(4)
        ]
        return {"tanks": tanks, "lines_full": operation != "cool_down" and rng.random() < 0.5}

    usual = {name: number(0, most, "0.00005") for name, most in _MOST_MOL_PERCENT.items()}
    cargo = {"contract": contract, "operation": operation, "lng": balanced(usual)}
    if rng.random() < 0.5:
        analyses = [
            {name: share + number(0, 0.001, "0.0005") for name, share in usual.items()}
            for _ in range(rng.choice([7, 9, 12]))
        ]
        analyses[0]["ethane"] += number(0, 2, "0.1")
        del cargo["lng"]
        cargo["lng_analyses"] = list(map(balanced, analyses))
    if operation == "gassing_up":
        return cargo | {
            "volume_m3": number(200, 500, "0.0005"),
            "liquid_temperature_c": number(-163, -158, "0.05"),
        }
    full, heel = ((30000, 40000), (-150, -125)), ((100, 900), (-135, -70))
    warm, cold = ((0, 0), (5, 35)), ((0, 0), (-135, -125))
    states = {
        "unload": (full, heel),
        "load": (rng.choice([heel, warm]), full),
        "cool_down": (warm, rng.choice([heel, cold])),
    }
    cargo["opening"], cargo["closing"] = (survey(*state) for state in states[operation])
    if contract.startswith("elengy"):
        cargo["return_gas"] = balanced(
            {
                name: number(0, most, "0.0005")
                for name, most in (
                    ("nitrogen", 12),
                    ("ethane", 0.1),
                    ("carbon_dioxide", 0.01),
                    ("n_heptane", 0.002),
                )
            }
        )
    if rng.random() < 0.5:
        cargo["lines_volume_m3"] = number(50, 120, "0.5")
    metered = number(5000, 50000, "0.5")
    engines = [
        {"method": "none"},
        {"method": "mass", "mass_kg": metered},
        {"method": "volume", "volume_m3": metered},
        {
            "method": "actual_volume",
            "volume_m3": metered / 5,
            "temperature_c": 31,
            "pressure_mbar": 5900,
        },
        {"method": "flat", "dual_fuel": rng.random() < 0.5},
    ]
    engine = rng.choice(engines[: {"elengy-rev3": -1, "cheniere": 2}.get(contract)])
    return cargo | {"engine_gas": engine, "ship_capacity_m3": 174000}

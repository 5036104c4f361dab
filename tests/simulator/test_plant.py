"""The simulator's truth, against figures that owe nothing to it."""

import ast
from collections import Counter
from math import radians, tan

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.config.example import copy_example, example_folder
from edge.simulator.cargo import Cargo
from edge.simulator.faults import SCRIPTS, Fault
from edge.simulator.geometry import MAIN_TANK, SHIP_TANKS, Attitude
from edge.simulator.plant import Leg, Plant, Stage
from edge.simulator.tables import table_files
from tests.support import ROOT

ATTITUDES = st.builds(Attitude, st.floats(-1, 3), st.floats(-1.5, 1.5))


@pytest.mark.parametrize(
    ("level_m", "section_m2"),
    [(0, 0), (2, 31 * 2 + 4), (10, 39 * 10 - 16), (27.5, 39 * 27.5 - 16 - 8.5**2)],
)
def test_an_upright_tank_holds_its_section_times_its_length(level_m, section_m2):
    assert MAIN_TANK.volume_m3(level_m) == pytest.approx(45 * section_m2)


def test_a_listed_heel_is_a_wedge():
    slope = tan(radians(1))
    # The surface runs from the middle of the floor to the chamfer, which starts 15.5 m out.
    depth_m = 15.5 * slope / (1 - slope)
    assert MAIN_TANK.volume_m3(0, Attitude(0, 1)) == pytest.approx(45 * 15.5 * depth_m / 2)


@given(st.sampled_from(SHIP_TANKS), st.floats(0.01, 0.99), ATTITUDES)
def test_level_is_the_inverse_of_volume(tank, share, attitude):
    volume_m3 = share * tank.capacity_m3
    level_m = tank.level_m(volume_m3, attitude)
    assert tank.volume_m3(level_m, attitude) == pytest.approx(volume_m3, abs=0.02)


@pytest.mark.parametrize("module", ["geometry", "plant", "instruments", "chromatographs", "cargo"])
def test_the_truth_uses_none_of_the_daemons_code(module):
    tree = ast.parse((ROOT / f"edge/simulator/{module}.py").read_text("utf-8"))
    imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    ours = {name for name in imported if name.startswith(("edge", "drivers"))}
    assert all(name.startswith("edge.simulator") for name in ours)


def test_the_examples_tables_are_those_of_the_tanks_shapes():
    for name, text in table_files().items():
        assert (example_folder() / name).read_text() == text, name


def test_the_example_is_copied_without_a_daemons_records(tmp_path, monkeypatch):
    for name in ("site.toml", "ships/volume.csv", "data/trend.csv", "key.pem"):
        (tmp_path / "example" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "example" / name).touch(0o444)
    monkeypatch.setattr("edge.config.example.example_folder", lambda: tmp_path / "example")
    copy_example(tmp_path / "copy")
    copied = [file for file in (tmp_path / "copy").rglob("*") if file.is_file()]
    assert {file.name for file in copied} == {"site.toml", "volume.csv"}
    assert all(file.stat().st_mode & 0o200 for file in copied)


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from(["unload", "load"]), st.sampled_from(Fault))
def test_a_cargo_passes_every_stage_and_moves_just_its_volume(seed, operation, fault):
    cargo = Cargo(operation, faults=(fault,)).varied(seed)
    plant, stages, faults = Plant(cargo, start=0), [], set()
    before_m3 = sum(plant.tank_volumes_m3)
    while plant.stage is not Stage.FINISHED:
        stages.append(plant.stage)
        plant.advance(plant.suitable_step_s())
        faults |= plant.faults
        assert 0 <= plant.rate_m3_h <= cargo.full_rate_m3_h
        assert plant.valves_open or not plant.rate_m3_h or Fault.PUMP_TRIP in plant.faults
    assert list(dict.fromkeys(stages)) == list(Stage)[:6]
    assert faults == {fault}
    gained_m3 = sum(plant.tank_volumes_m3) - before_m3
    assert gained_m3 == pytest.approx(cargo.volume_m3 * (1 if operation == "load" else -1))


def test_every_fault_has_its_script_and_its_row_in_the_manual():
    manual = (ROOT / "docs/simulator.md").read_text("utf-8")
    assert set(SCRIPTS) == set(Fault)
    assert all(f"| `{fault}` |" in manual for fault in Fault)


@pytest.mark.parametrize("operation", ["unload", "load"])
@pytest.mark.parametrize("speed", [1, 60])
def test_the_cool_down_and_stripping_trickle_within_the_same_cargo(operation, speed):
    cargo = Cargo(operation, speed=speed, cool_down=True, stripping=True)
    plant, moved_m3, lasted_s = Plant(cargo, start=0), Counter(), Counter()
    while plant.stage is not Stage.FINISHED:
        leg, before_m3 = plant.leg, plant.moved_m3
        assert leg is not Leg.SHUT or not (plant.valves_open or plant.rate_m3_h)
        plant.advance(15 / speed)
        moved_m3[leg] += plant.moved_m3 - before_m3
        lasted_s[leg] += 15
    assert [leg for leg in moved_m3 if leg] == list(Leg)
    assert [moved_m3[leg] for leg in Leg] == pytest.approx([180, cargo.volume_m3 - 460, 0, 280])
    trickles_s = [lasted_s[leg] for leg in (Leg.COOL_DOWN, Leg.SHUT, Leg.STRIPPING)]
    assert trickles_s == pytest.approx([5400, 1200, 7200], abs=15)
    assert sum(lasted_s[leg] for leg in Leg) == pytest.approx(cargo.pumping_s * speed, rel=0.01)

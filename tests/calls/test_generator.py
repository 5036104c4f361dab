"""The generator itself: what it draws, and that its truth adds up."""

import ast
from collections import Counter

import pytest

from tests.calls import fleet, mishaps
from tests.calls.script import story_of
from tests.calls.world import HOUR, Grade
from tests.support import ROOT


@pytest.fixture(scope="module")
def calls():
    return [call for seed in range(650) for call in story_of(seed).calls]


def test_a_seed_always_gives_the_same_story():
    assert story_of(7).told() == story_of(7).told() != story_of(8).told()


def test_a_thousand_calls_hold_every_mishap_grade_and_size(calls):
    drawn = {ingredient for call in calls for ingredient in call.ingredients}
    assert drawn >= {mishap.__name__.replace("_", " ") for mishap in mishaps.ALL}
    assert min(Counter(call.grade for call in calls)[grade] for grade in Grade) > 100
    assert {call.ship.capacity_m3 for call in calls} >= {size[0] for size in fleet.CLASSES}


def test_the_tanks_hold_what_was_pumped_less_what_was_lost(calls):
    for call in calls:
        first, last = call.scenes[0].volumes_m3, call.scenes[-1].volumes_at(call.end)
        lost_m3 = (call.boil_off_m3_h + call.send_out_m3_h) * (call.end - call.start) / HOUR
        assert sum(last) - sum(first) == pytest.approx(call.direction * call.cargo_m3() - lost_m3)
        tank_m3 = call.ship.capacity_m3 / call.ship.tanks
        assert all(0.01 < m3 / tank_m3 < 0.99 for one in call.scenes for m3 in one.volumes_m3)


@pytest.mark.parametrize("module", ["fleet", "world", "script", "mishaps"])
def test_the_world_uses_none_of_the_gateways_code(module):
    tree = ast.parse((ROOT / f"tests/calls/{module}.py").read_text("utf-8"))
    imported = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert not [name for name in imported if name.startswith(("edge", "drivers"))]

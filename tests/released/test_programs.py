"""Programs written against commit a71e6eb. `quay.py` is one, unchanged.

`names-1.txt` has every name that its tests import, with the arguments that each took then.
Those ending in `=` could only be given by name. `names-2.txt` adds those of commit e125a32.
"""

import inspect
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

import pytest

from tests.support import ROOT

LISTS = sorted(Path(__file__).parent.glob("names-*.txt"))
NAMES = [line.split() for path in LISTS for line in path.read_text().splitlines()]
old_names = pytest.mark.filterwarnings("ignore:.* is now :DeprecationWarning")


@old_names
def test_every_name_imports_from_its_old_path_and_takes_its_old_arguments():
    changed = []
    for module, name, *arguments in NAMES:
        found = getattr(__import__(module, fromlist=[name]), name)
        if not arguments:
            continue
        signature = inspect.signature(found)
        in_order = [word for word in arguments if not word.endswith("=")]
        try:
            signature.bind(*in_order, **{word[:-1]: 0 for word in arguments if word.endswith("=")})
        except TypeError as error:
            changed.append(f"{module}.{name}: {error}")
        if (now := list(signature.parameters)[: len(in_order)]) != in_order:
            changed.append(f"{module}.{name}: {in_order} became {now}")
    assert not changed


def test_an_old_path_warns_and_names_the_new_one():
    program = "from edge.transfer.terms import Terms"
    ran = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert ran.returncode == 0
    assert "DeprecationWarning" in ran.stderr
    assert "edge.transfer.setup.cargo_setup.CargoSetup" in ran.stderr


@old_names
def test_a_cargo_runs_through_the_released_test_berth():
    from tests.released.quay import Quay

    quay = Quay()
    quay.connect()
    quay.pump(3)
    quay.restart()
    quay.pump(3)
    live = quay.settle()
    assert (live["phase"], live["quality"], live["volume_m3"]) == ("provisional", "good", 72000)
    assert "finalised revision 1" in quay.act("finalise")
    result = quay.of_kind("result")[-1]
    assert isinstance(result.data, Mapping)
    assert result.data["outcome"]["volume_m3"] == 72000


@old_names
def test_a_patch_by_an_old_path_takes_effect_and_is_undone():
    from edge.outputs import staleness

    before = staleness._LEAST_S
    with pytest.MonkeyPatch.context() as patch:
        for seconds in (100, 0.5):
            patch.setattr("edge.outputs.pulse._LEAST_S", seconds)
            assert seconds == staleness._LEAST_S
    assert before == staleness._LEAST_S

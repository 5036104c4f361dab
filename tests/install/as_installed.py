"""lng-edge as pip installs it, outside the checkout. `make test-install` runs this file.

It needs a package index, so `make test` leaves it out.
"""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.timeout(900)
INSTALLED_AT = {
    "edge": "edge",
    "drivers": "drivers",
    "config": "edge/example",
    "systemd": "edge/systemd",
}
IMPORT_EVERYTHING = """
import importlib, pkgutil
for package in map(importlib.import_module, ("edge", "drivers")):
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
"""


def run(*words, folder=ROOT):
    """With nothing in the environment that could lead Python back to the checkout."""
    environment = {key: text for key, text in os.environ.items() if not key.startswith("PYTHON")}
    done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{words}\n{done.stdout}{done.stderr}"
    return done.stdout


class Installation:
    """Holds a folder with a virtual environment that has lng-edge and what it declares, no more."""

    def __init__(self, folder, source):
        self.folder, self.python = folder, folder / "venv/bin/python"
        run(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
        pip = sys.executable, "-m", "pip", "--python", self.python
        run(*pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt", source)
        (self.packages,) = folder.glob("venv/lib/python*/site-packages")
        self.lng_edge("demo", "--fast", "--http-port", "0", "--data-dir", "data")
        (self.transfer,) = folder.glob("data/transfers/*")

    def lng_edge(self, *words):
        return run(self.folder / "venv/bin/lng-edge", *words, folder=self.folder)


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """From a wheel, which is built by way of the source archive, and from the last commit."""
    dist = tmp_path_factory.mktemp("dist")
    folders = {name: tmp_path_factory.mktemp(name) for name in ("wheel", "git")}
    url = f"git+{ROOT.as_uri()}@{run('git', 'rev-parse', 'HEAD').strip()}"
    with ThreadPoolExecutor() as beside:
        from_git = beside.submit(Installation, folders["git"], url)
        run(sys.executable, "-m", "build", "--outdir", dist)
        (wheel,) = dist.glob("*.whl")
        return {"wheel": Installation(folders["wheel"], wheel), "git": from_git.result()}


@pytest.fixture(params=["wheel", "git"])
def installed(both, request):
    return both[request.param]


def test_every_committed_file_of_the_product_is_installed(installed):
    committed = run("git", "ls-tree", "-rz", "--name-only", "HEAD", *INSTALLED_AT).split("\0")[:-1]
    places = [Path(INSTALLED_AT[top], *rest) for top, *rest in (Path(n).parts for n in committed)]
    assert places and [one for one in places if not (installed.packages / one).is_file()] == []


def test_every_module_imports_with_the_declared_dependencies(installed):
    run(installed.python, "-c", IMPORT_EVERYTHING, folder=installed.folder)


def test_the_demos_evidence_verifies_and_is_issued_in_french(installed):
    assert "simulated" in installed.lng_edge("verify", installed.transfer / "evidence.zip").lower()
    installed.lng_edge(
        "export", "documents", "data", installed.transfer.name, "--language", "fr", "-o", "fr"
    )
    assert any(installed.folder.glob("fr/certificate*.pdf"))


def test_the_example_site_is_written_and_checked(installed):
    installed.lng_edge("init", "site")
    assert "berth-1" in installed.lng_edge("check", "site/site.toml")


def test_the_two_demos_give_the_same_result(both):
    first, second = (
        json.loads((one.transfer / "result.json").read_text()) for one in both.values()
    )
    assert first == second and first["certificate"]["net_mmbtu"]

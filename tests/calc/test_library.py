import re
import subprocess
import sys
from decimal import Decimal

import pytest

import edge
from edge.cli import main
from tests.calc.cargoes import FOLDER, case, expected
from tests.metrology.support import unloading
from tests.support import ROOT


def test_the_manuals_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    manual, names = (ROOT / "docs/library.md").read_text("utf-8"), {}
    examples = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    for example in examples:
        exec(example, names)
    assert all(f"`{name}" in manual for name in edge.__all__) and len(examples) == 5


def test_the_manuals_comparison_is_what_the_command_prints(monkeypatch, capsys):
    monkeypatch.chdir(ROOT / "config/cargoes")
    manual = (ROOT / "docs/compare.md").read_text("utf-8")
    command, printed = re.search(r"\$ lng-edge (.*?)\n(.*?)```", manual, re.DOTALL).groups()
    assert (main(command.split()), capsys.readouterr().out) == (0, printed)


def test_nothing_heavy_is_imported_until_it_is_used():
    script = f"""
import sys, edge
def loaded(): return {{name.partition(".")[0] for name in sys.modules}}
assert not loaded() & {{"pydantic", "decimal", "drivers"}}
from edge import calculate, load_cargo, load_contract, load_ship, verify
calculate({str(FOLDER / "cfe-unload-1.json")!r})
heavy = "aiohttp asyncua cryptography openpyxl paho pymodbus reportlab sqlite3"
assert not loaded() & set(heavy.split()), loaded()
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_a_result_is_what_calc_gives(calc):
    path = FOLDER / "cheniere-load-4.json"
    for cargo in (path, str(path), edge.load_cargo(path), case("cheniere-load-4")):
        result = edge.calculate(cargo)
        assert result.json() == calc.json(path)
    assert result.net_invoiced == Decimal(expected("cheniere-load-4")["certificate"]["net_mmbtu"])
    assert f"{edge.calculate(path, explain=True)}\n" == calc.text(path, "--explain")


def test_another_contract_chooses_among_the_analyses_anew(calc):
    cargo = edge.load_cargo(FOLDER / "elengy-2016-unload-4.json")
    assert edge.calculate(cargo, "cfe").json() == calc.json(cargo.name, "--contract", "cfe")


def test_plain_values_need_a_contract():
    assert edge.calculate(unloading(), "cfe").density_kg_m3 == Decimal("420.529")
    with pytest.raises(edge.InputError, match="contract: is required"):
        edge.calculate(unloading())


def test_verify_pins_the_signer():
    bundle = ROOT / "tests/evidence/bundles/format-1.zip"
    signer = edge.verify(bundle.read_bytes()).fingerprint
    assert edge.verify(bundle, key=signer).pinned
    with pytest.raises(edge.InputError, match="not the expected"):
        edge.verify(bundle, key=signer[:-1] + ("0" if signer[-1] != "0" else "1"))

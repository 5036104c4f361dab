"""What a contract's figures, its own tables and the ship's figures come to in the documents."""

import json
import re
import shutil

import pytest

import edge
from edge.comparison.report import CAUSE_LABELS, INPUT_LABELS
from edge.documents.language import load_language
from tests.calc.test_own_tables import own_contract
from tests.documents.office import Office, pages_of, text_of
from tests.support import ROOT


def filed(folder, contract, *languages, **figures):
    office = Office(folder / "data", contract=str(contract))
    office.whole_cargo(0.5)
    if figures:
        office.act("ship_figures", figures=figures)
    office.file_away(*languages)
    return office


def number_after(label, page):
    return float(
        re.search(rf"{label}(?: \(certified as [\d,.]+\))? ([\d,.]+) ", page)[1].replace(",", "")
    )


@pytest.mark.parametrize(
    ("contract", "factor"),
    [("elengy-2016", 1), (ROOT / "config/contracts/gpa-2145-60f.toml", 2.2046e-6)],
)
def test_the_first_page_can_be_checked_by_hand(tmp_path, contract, factor):
    office = filed(tmp_path, contract)
    page, _, annex, *_ = pages_of((office.folder / "certificate.pdf").read_bytes())
    volume, density, mass, heat, gross = (
        number_after(label, page)
        for label in (
            "Volume of LNG",
            "density, as used",
            "Mass of LNG",
            "value, as used",
            "Gross energy",
        )
    )
    assert (volume * density, mass * heat * factor) == pytest.approx((mass, gross), abs=0.6)
    unit = office.transfer.setup.contract.invoice.unit
    assert re.search(rf"± [\d,]+ {unit} = .* Some of them are assumed", page)
    assert re.search(rf"Sampling and vaporising assumed [\d,]+ {unit}", annex)


def test_a_gas_in_kilograms_is_no_term_of_the_energy(tmp_path):
    office = Office(tmp_path, contract=str(ROOT / "config/contracts/spain-ted-181-2025.toml"))
    office.whole_cargo(0.5)
    page = pages_of(office.papers()["certificate.pdf"])[0]
    assert (
        page.index("Return gas mass")
        < page.index("Volume of LNG")
        < page.index("Return gas energy")
    )


def test_own_tables_travel_in_the_journal_the_folder_and_the_bundle(tmp_path):
    (site := tmp_path / "site").mkdir()
    own = own_contract(site, "elengy-2016", lambda _, text: text.replace("892.92", "893.92"))
    own.write_text(own.read_text("utf-8").replace('"mine"', '"elengy-2016"'), "utf-8")
    office = Office(tmp_path / "data", contract=str(own))
    office.whole_cargo(0.5)
    shutil.rmtree(site)
    assert "contract.components.csv" in office.file_away()
    verified, again = (
        edge.verify(office.folder / "evidence.zip"),
        edge.calculate(office.folder / "cargo.json"),
    )
    assert (verified.outcome["certificate"], verified.remarks) == (again.certificate, ())
    built_in = edge.calculate(office.folder / "cargo.json", "elengy-2016")
    assert float(again.net_mj / built_in.net_mj) == pytest.approx(1.001, abs=2e-4)
    warning = "differs from that built-in contract in calorific_value.components"
    assert warning in verified.outcome["warnings"][0]
    assert warning in text_of((office.folder / "certificate.pdf").read_bytes())


def test_the_ships_figures_are_in_the_annex_and_the_bundle_verifies(tmp_path):
    figures = {"opening": {"liquid_temperature_c": -160.4}, "engine_gas": {"method": "flat"}}
    office = filed(tmp_path, "elengy-2016", "en", "fr", **figures)
    found = office.json("certificate.json")["ship_figures"]["comparison"]
    annex = text_of((office.folder / "certificate.pdf").read_bytes())
    assert "Liquid temperature · Opening survey -160.0 °C -160.4 °C +" in annex
    assert "The difference is within the uncertainty" in annex
    assert "Chiffres du navire" in text_of((office.folder / "certificate.fr.pdf").read_bytes())
    # The command, given the bundle and the same figures as a cargo file, says the same.
    theirs = json.loads((office.folder / "cargo.json").read_text())
    theirs["opening"] |= figures["opening"]
    theirs["engine_gas"] = figures["engine_gas"]
    assert edge.compare(office.folder / "evidence.zip", theirs).json()["causes"] == found["causes"]


@pytest.mark.parametrize("code", ["fr", "es"])
def test_every_label_of_a_comparison_is_translated(code):
    assert {*CAUSE_LABELS.values(), *INPUT_LABELS.values()} <= load_language(code).phrases.keys()

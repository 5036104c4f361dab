"""A contract with tables of its own, and one that takes a built-in's name."""

import io
import re
from hashlib import sha256

import pytest
from openpyxl import Workbook

from edge.contracts import built_in, load_contract
from edge.contracts.storage import as_of_today, files_beside, restore_contract, stored
from edge.inputs.errors import InputError
from tests.calc.cargoes import case
from tests.support import ROOT

CARGO = case("cheniere-load-2") | {"contract": "mine.toml"}


def table(name):
    return built_in.table_file(name).decode().partition("\n")[2]


def own_contract(folder, name="cheniere", change=lambda role, text: text, more=""):
    """A built-in contract under another name, with each of its tables as a file in `tables/`."""
    contract = load_contract(name)
    (folder / "tables").mkdir(exist_ok=True)
    for role in ("components", "molar_volumes", "k1", "k2"):
        data = change(role, table(contract.tables[role].name))
        (folder / f"tables/{role}.csv").write_bytes(data.encode() if type(data) is str else data)
    text = contract.source.decode().replace(f'name = "{name}"', 'name = "mine"')
    air = f'air = "{contract.calorific_value.air_data}"'
    text = re.sub(r"(?m)^components = .*", f'components = "tables/components.csv"\n{air}', text)
    files = 'molar_volumes = "tables/molar_volumes.csv"\nk2 = "tables/k2.csv"\n'
    text = re.sub(r"(?m)^tables = .*", f'{files}k1 = {{ file = "tables/k1.csv"{more} }}', text)
    (folder / "mine.toml").write_text(text, "utf-8")
    return folder / "mine.toml"


@pytest.mark.parametrize("name", ["cheniere-load-2", "cfe-unload-2", "elengy-2016-load-2"])
def test_copies_of_the_built_in_tables_pass_the_checks_and_give_the_same(calc, name):
    cargo = case(name)
    own = own_contract(calc.folder, cargo["contract"])
    found, expected = calc.json(cargo, "--contract", own), calc.json(cargo)
    assert (found["certificate"], found["unrounded"]) == (
        expected["certificate"],
        expected["unrounded"],
    )


@pytest.mark.parametrize("name", ["gpa2145_2016", "iso6976_1995"])
def test_the_other_component_tables_pass_too(calc, name):
    own_contract(
        calc.folder, change=lambda role, text: table(name) if role == "components" else text
    )
    assert int(calc.json(CARGO)["certificate"]["net_mmbtu"]) == pytest.approx(3126980, rel=2e-4)


def workbook(_, text):
    book, saved = Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append([c if c[0].isalpha() else float(c) for c in line.split(",")])
    book.save(saved)
    return saved.getvalue()


def reversed_columns(role, text):
    rows = [line.split(",") for line in text.splitlines()]
    return "\n".join(",".join([row[0], *row[:0:-1]]) for row in rows)


@pytest.mark.parametrize(
    "change",
    [
        lambda _, text: text.replace(",", ";").replace(".", ",").encode("utf-16"),
        lambda _, text: f"Exhibit A, table 3\n\n{text.upper()}\nSource: the agreement\n",
        lambda _, text: re.sub(r",(-1\d\d)\b", r",\1 °C", text).replace("\nmethane", "\nCH4"),
        reversed_columns,
        lambda role, text: text if role[0] == "k" else re.sub(r"(?m)^(\w+),(.*)", r"\2,\1", text),
        workbook,
    ],
)
def test_tables_as_people_save_them(calc, change):
    own_contract(calc.folder, change=change)
    assert calc.json(CARGO)["certificate"]["net_mmbtu"] == "3126980"


def test_its_own_figures_are_the_ones_used(calc):
    own_contract(calc.folder, change=lambda _, text: text.replace("55.575", "55.675"))
    assert calc.json(CARGO)["certificate"]["gcv_mj_kg"] == "54.9273"  # 92.02 % methane by mass
    assert "tables/components.csv: x, molar_mass" in calc.text(CARGO, "--explain")


@pytest.mark.parametrize(
    ("role", "old", "new", "message"),
    [
        ("components", "55.575", "5.5575", "line 2: gross_mj_kg_15 of methane is 5.5575"),
        ("components", "30.0690", "30.690", "line 3: molar_mass of ethane"),
        ("components", "ethane,30", "etane,30", "line 3: unknown component 'etane'"),
        ("components", "isobutane", "propane", "line 5: propane is given twice"),
        ("components", "gross_mj_kg_15", "gross_mj_kg", "line 1: the heading 'gross_mj_kg' is not"),
        ("components", "gross_mj_kg_15", "gross_mj_kg_0", "holds only 0 °C"),
        ("components", "carbon_dioxide,44.0095,0\n", "", "holds carbon_dioxide, for which"),
        ("components", "methane,16.0425,55.575\n", "", "has no row for methane"),
        ("molar_volumes", "0.038148", "0.038418", "line 2: methane's 0.038418 at -160 is a spike"),
        ("molar_volumes", "0.047942", "0.049742", "line 3: ethane's 0.049742 at -160 breaks"),
        ("molar_volumes", "0.038148", "38.148", "line 2: 38.148 at -160 is no molar volume"),
        ("molar_volumes", ",0.038148", ",", "line 2: has no figure under -160"),
        ("molar_volumes", "0.038148", "O.038148", "line 2: 'O.038148' under -160 is not a number"),
        ("molar_volumes", "-160", "160", "line 1: the heading '160' is not a temperature"),
        ("molar_volumes", "-160", "n/a", "line 1: column 5 has figures, but 'n/a' is no"),
        ("molar_volumes", "-150", "150", "line 1: the headings mix °C and K"),
        ("k1", "0.327", "0.372", "line 7: 0.372 at -160 breaks the rise"),
        ("k1", "0.327", "0.327,0.330", "line 7: has more figures than there are headings"),
        ("k2", "0.554", "0.594", "line 7: 0.594 at -160 is a spike"),
        ("k2", "17.6,", "176,", "line 7: '176' is not a molar mass"),
    ],
)
def test_a_slip_is_refused_with_its_file_and_line(calc, role, old, new, message):
    own_contract(calc.folder, change=lambda r, text: text.replace(old, new) if r == role else text)
    refusal = calc.refusal(CARGO)
    assert f"tables/{role}.csv" in refusal and message in refusal


def test_a_slip_that_the_contract_prints_can_be_confirmed(calc):
    def change(role, text):
        return text.replace("0.327", "0.372") if role == "k1" else text

    own_contract(calc.folder, change=change, more=", confirmed_lines = [7]")
    assert calc.json(CARGO)["warnings"] == []


@pytest.mark.parametrize(
    ("name", "message"),
    [("../k2.csv", "own folder"), ("/k2.csv", "own folder"), ("k9.csv", "k9.csv: cannot be read")],
)
def test_a_table_lies_beside_its_contract(calc, name, message):
    path = own_contract(calc.folder)
    path.write_text(path.read_text("utf-8").replace("tables/k2.csv", name), "utf-8")
    assert re.search(f"mine.toml: density.k2.*{message}", calc.refusal(CARGO))


def test_it_is_stored_and_restored_and_laid_beside_a_cargo_file(calc, tmp_path):
    own = own_contract(calc.folder, change=lambda _, text: text.replace("55.575", "55.675"))
    contract, expected = load_contract(str(own)), calc.json(CARGO)
    store = {sha256(data).hexdigest(): data for data in contract.files.values()}
    restored = restore_contract(contract.source, "mine.toml", stored(contract), store.__getitem__)
    assert restored == contract == as_of_today(restored)
    reference, files = files_beside(restored)
    (folder := tmp_path / "transfer").mkdir()
    for name, data in files.items():
        (folder / name).write_bytes(data)
    assert calc.json(CARGO | {"contract": f"transfer/{reference}"}) == expected
    with pytest.raises(InputError, match="needs edition 3"):
        restore_contract(contract.source, "c", stored(contract) | {"edition": 3}, store.get)


def test_a_corrected_constant_leaves_stored_contracts_as_they_were(monkeypatch):
    cfe, table_file = load_contract("cfe"), built_in.table_file
    store = {sha256(data).hexdigest(): data for data in cfe.files.values()}
    monkeypatch.setattr(built_in, "table_file", lambda n: table_file(n).replace(b"55.574", b"55.6"))
    for terms in (stored(cfe), None):
        issued = restore_contract(cfe.source, "cfe", terms, store.get)
        values = [
            str(each.tables["components"].rows["methane"]["gross_mj_kg_15"])
            for each in (issued, as_of_today(issued))
        ]
        assert values == ["55.574", "55.6"]


def test_the_first_editions_copy_is_never_changed():
    data = (ROOT / "edge/contracts/released/edition-1.zip").read_bytes()
    assert (
        sha256(data).hexdigest()
        == "d319d2622e05885b6413e032d7f00f6ad09c8917109c651b68f208aae037c550"
    )


@pytest.mark.parametrize(
    ("old", "new", "keys"),
    [
        ("gcv_mj_kg = 55.574", "gcv_mj_kg = 55.6", "engine_gas.gcv_mj_kg"),
        ("via_gj_decimals = 0", "", "invoice.via_gj_decimals"),
        ("[clauses]", "[round_before_use]\nmass_kg = 0\n[clauses]", "round_before_use.mass_kg"),
        ("[clauses]", "[lines]\ndefault_volume_m3 = 9\n[clauses]", "lines.default_volume_m3"),
        ("gcv_mj_kg = 55.574", "GCV_MJ_KG = 55.5740  # the same", None),
    ],
)
@pytest.mark.parametrize("name", ["cfe", "CFE "])
def test_a_file_that_takes_a_built_in_name_but_differs(calc, name, old, new, keys):
    text = load_contract("cfe").source.decode().replace('name = "cfe"', f'name = "{name}"')
    (calc.folder / "mine.toml").write_text(text.replace(f"\n{old}", f"\n{new}"), "utf-8")
    warnings = calc.json(case("cfe-unload-1") | {"contract": "mine.toml"})["warnings"]
    assert [text.partition("built-in contract in ")[2] for text in warnings] == [keys] * bool(keys)

"""What was issued stays as issued when a later release corrects a constant."""

import json
import lzma
import shutil
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import pytest

from drivers.reasons import Reason
from edge.cli import main
from edge.contracts import built_in
from edge.contracts.loading import parse_contract
from edge.documents.language import load_language
from edge.evidence.verification import verify
from edge.journal.reader import JournalReader
from edge.transfer.berth_state import BerthState
from tests.documents.office import Office, short_cargo, text_of
from tests.evidence.forgery import KEPT, members_of

RELEASED_JOURNAL = Path(__file__).parents[1] / "journal/released/journal-1.sqlite.xz"


def correct_methane(monkeypatch):
    """Its calorific values, by a tenth of a per cent."""
    as_it_was = built_in.table_file

    def corrected(name):
        data = as_it_was(name)
        assert name != "iso6976_2016" or b",892.92," in data
        return data.replace(b",892.92,", b",893.92,")

    monkeypatch.setattr(built_in, "table_file", corrected)


@pytest.mark.parametrize("released", [True, False])
def test_a_bundle_verifies_as_issued_and_a_remark_gives_both_figures(
    tmp_path, monkeypatch, released
):
    path = KEPT
    if not released:
        office = short_cargo(tmp_path)
        office.file_away()
        path = office.folder / "evidence.zip"
    issued = json.loads(members_of(path)["result.json"])["certificate"]["net_kwh"]
    assert not any("net_kwh" in remark for remark in verify(path.read_bytes()).remarks)
    correct_methane(monkeypatch)
    verified = verify(path.read_bytes())
    assert verified.outcome["certificate"]["net_kwh"] == issued
    (remark,) = [remark for remark in verified.remarks if remark.startswith("net_kwh")]
    assert f"was issued as {issued};" in remark
    assert int(remark.split()[-1]) / int(issued) == pytest.approx(1.001, abs=0.0002)


def test_a_released_transfers_documents_are_drawn_again_as_issued(tmp_path, monkeypatch):
    (data := tmp_path / "data").mkdir()
    (data / "journal.sqlite").write_bytes(lzma.decompress(RELEASED_JOURNAL.read_bytes()))
    correct_methane(monkeypatch)
    with JournalReader(data) as reader:
        transfer = reader.transfer(reader.transfers()[-1]["id"])
    issued = transfer.results[-1].data["outcome"]
    words = ["export", "documents", data, transfer.id, "--language", "en", "-o", tmp_path / "out"]
    assert main(list(map(str, words))) == 0
    drawn = json.loads((tmp_path / "out/certificate.json").read_bytes())
    assert [drawn[key] for key in ("certificate", "warnings", "uncertainty")] == [
        issued[key] for key in ("certificate", "warnings", "uncertainty")
    ]
    net = int(issued["certificate"]["net_kwh"])
    assert f"{net:,}" in text_of((tmp_path / "out/certificate.pdf").read_bytes())

    state = BerthState(transfer.berth, transfer.setup)
    state.update_result(transfer.changed + 1, transfer)
    assert (state.take_records(), transfer.status) == ([], "final")


def test_an_altered_built_in_contract_is_told_and_the_first_line_says_unpinned(tmp_path, capsys):
    shutil.copy(KEPT.with_name("format-1-own.zip"), path := tmp_path / "evidence.zip")
    assert main(["verify", str(path)]) == 0
    first, *rest = capsys.readouterr().out.splitlines()
    assert first == f"{path}: verified, but the signer was NOT PINNED"
    assert "differs from that built-in contract in return_gas.gcv_mj_m3" in " ".join(rest)
    key = json.loads(members_of(path)["certificate.json"])["key_fingerprint"]
    assert main(["verify", str(path), "--key", key]) == 0
    assert capsys.readouterr().out.startswith(f"{path}: verified\n")


def test_a_new_certificate_tells_of_an_altered_built_in_contract(tmp_path):
    office = Office(tmp_path, contract="elengy-2016")
    source = office.setup.contract_source.replace(b'ties = "away_from_zero"', b'ties = "to_even"')
    altered = parse_contract(source, "mine.toml")
    office.berth.state.default = replace(office.setup, contract=altered, contract_source=source)
    office.whole_cargo(0.5)
    office.file_away()
    told = "differs from that built-in contract in ties"
    text = text_of((office.folder / "certificate.pdf").read_bytes())
    assert (told in text, sha256(source).hexdigest() in text) == (True, True)
    assert told in verify((office.folder / "evidence.zip").read_bytes()).outcome["warnings"][0]


def test_a_later_release_may_word_and_translate_a_warning_otherwise(tmp_path, monkeypatch):
    office = short_cargo(tmp_path)
    office.act("manual", survey="closing", values={"2.probe5_c": "-121.5"})
    office.file_away("fr")

    def reworded(code, sentence, /, **parameters):
        return Reason(code, sentence.replace("entered as", "typed in as"), **parameters)

    french = load_language("fr").reasons
    monkeypatch.setitem(french, "entered", f"{french['entered']} (à la main)")
    monkeypatch.setattr("edge.transfer.result.figure.Reason", reworded)
    monkeypatch.setattr("edge.evidence.verification.build_digest", lambda: "later")
    issued, own = verify((office.folder / "evidence.zip").read_bytes()).remarks
    assert ("entered as -121.5" in issued, "typed in as -121.5" in own) == (True, True)

"""The transfer's folder through a cargo's life, its corrections and its mishaps."""

import errno
import json
import re
import shutil
from dataclasses import replace

import pytest

from edge.cli import main
from edge.contracts import contract_source, parse_contract
from edge.documents.backlog import STAMP_FILE, overdue
from edge.documents.folder import update_folder
from edge.evidence import dossier, durable
from edge.evidence.keys import KEY_FILE
from edge.evidence.verification import verify
from edge.inputs.errors import InputError
from edge.journal.reader import JournalReader
from tests.documents.office import Office, closed_cargo, short_cargo, text_of
from tests.support import lng_edge

OPENING = {"opening-survey.pdf", "opening-survey.json", "opening-survey.csv"}
CLOSING = {name.replace("opening", "closing") for name in OPENING}
RESULT = {"cargo.json", "result.json", "analyses.csv", "evidence.zip"}
RESULT |= {"certificate.pdf", "certificate.json", "certificate.csv"}
NOTICE = "no-certificate.txt"


def contents(folder):
    files = [path for path in folder.iterdir() if path.is_file() and path.name != STAMP_FILE]
    return {path.name: path.read_bytes() for path in files}


def behind(office):
    with JournalReader(office.data_dir) as reader:
        return overdue(reader)


def verified(folder):
    return verify((folder / "evidence.zip").read_bytes())


def test_a_cargo_from_its_opening_to_a_second_revision(tmp_path):
    office = Office(tmp_path)
    office.connect()
    assert office.file_away() == OPENING
    office.pump(3)
    office.settle()
    assert office.file_away() == OPENING | CLOSING | RESULT
    folder = office.folder
    assert verified(folder).subject["status"] == "provisional"
    printed = lng_edge("calc", "--json", "cargo.json", cwd=folder).stdout
    assert printed == (folder / "result.json").read_text()
    assert office.json("cargo.json")["contract"] == "cfe"
    assert office.json("result.json")["certificate"]["volume_m3"] == "36000.000"

    office.act("finalise")
    assert office.file_away() == OPENING | CLOSING | RESULT | {"revisions"}
    first = contents(folder / "revisions/1")
    assert first == contents(folder)

    office.act("manual", survey="closing", values={"1.primary_mm": 12990})
    office.file_away()
    about = verified(folder).subject
    assert (about["status"], about["revision"]) == ("provisional", 2)
    assert office.json("result.json")["certificate"]["volume_m3"] == "36015.000"
    office.act("finalise")
    office.file_away()
    assert contents(folder / "revisions/1") == first
    assert contents(folder / "revisions/2") == contents(folder)
    text = text_of((folder / "certificate.pdf").read_bytes())
    old = int(json.loads(first["result.json"])["certificate"]["net_mmbtu"])
    assert re.search(rf"This replaces revision 1 of [^(]+\({old:,} MMBtu\)", text)
    assert "Final revisions Revision 1" in text
    assert behind(office) == []


def test_every_final_revision_is_made_even_if_none_was_seen_in_time(tmp_path):
    office = closed_cargo(tmp_path)
    office.act("finalise")
    office.act("manual", survey="closing", values={"1.primary_mm": 12990})
    office.act("finalise")
    office.file_away()
    found = [verified(office.folder / f"revisions/{n}") for n in (1, 2)]
    assert [(one.subject["revision"], one.outcome["volume_m3"]) for one in found] == [
        (1, 36000),
        (2, 36015),
    ]


@pytest.mark.parametrize("name", ["mine", "cfe"])
def test_a_contract_that_is_not_todays_built_in_one_lies_beside_the_cargo(tmp_path, capsys, name):
    office = Office(tmp_path)
    source = contract_source("cfe", None).replace(b'name = "cfe"', f'name = "{name}"'.encode())
    source = source.replace(b"gcv_mj_m3 = 37.706", b"gcv_mj_m3 = 30")
    own = replace(office.setup, contract=parse_contract(source, name), contract_source=source)
    office.berth.state.default = own
    office.whole_cargo(3)
    office.file_away()
    assert (office.folder / "contract.toml").read_bytes() == source
    assert main(["calc", "--json", str(office.folder / "cargo.json")]) == 0
    printed = capsys.readouterr().out
    assert printed == (office.folder / "result.json").read_text()
    assert json.loads(printed)["certificate"] == verified(office.folder).outcome["certificate"]


def test_a_superseded_closing_and_an_abort_leave_no_certificate(tmp_path):
    office = closed_cargo(tmp_path)
    office.file_away("en", "fr")
    (office.folder / "certificate.signed.pdf").write_bytes(b"a scan")
    office.pump(0.5)
    assert office.file_away() == OPENING | {NOTICE, "certificate.signed.pdf"}
    assert "superseded" in (office.folder / NOTICE).read_text()

    office.settle()
    assert office.file_away() == OPENING | CLOSING | RESULT | {"certificate.signed.pdf"}
    assert "Superseded surveys" in text_of((office.folder / "closing-survey.pdf").read_bytes())

    office.act("abort", reason="wrong ship")
    assert office.file_away() == OPENING | CLOSING | {NOTICE, "certificate.signed.pdf"}
    assert "wrong ship" in (office.folder / NOTICE).read_text()
    assert "ABORTED" in text_of((office.folder / "opening-survey.pdf").read_bytes())


def test_a_correction_that_leaves_no_figure_keeps_the_final_revision(tmp_path):
    office = short_cargo(tmp_path)
    office.act("finalise")
    office.act("manual", survey="closing", values={"1.primary_mm": None, "1.secondary_mm": None})
    assert office.file_away() == OPENING | CLOSING | {NOTICE, "revisions"}
    assert "no gauge gives a level" in (office.folder / NOTICE).read_text()
    assert "no gauge gives a level" in text_of((office.folder / "closing-survey.pdf").read_bytes())
    assert verified(office.folder / "revisions/1").subject["status"] == "final"


def test_what_was_deleted_is_overdue_and_comes_back(tmp_path):
    office = short_cargo(tmp_path)
    office.act("finalise")
    office.commit()
    assert behind(office) == [office.transfer.id]
    office.file_away()
    before = contents(office.folder)
    (office.folder / "certificate.pdf").unlink()
    assert behind(office) == [office.transfer.id]
    office.file_away("fr")
    assert contents(office.folder) == before
    shutil.rmtree(office.folder / "revisions")
    assert behind(office) == [office.transfer.id]
    office.file_away()
    assert verified(office.folder / "revisions/1").subject["status"] == "final"


class Killed(BaseException):
    pass


@pytest.mark.parametrize("survived", [6, 19, 31])
def test_a_worker_that_dies_at_any_sync_is_made_good(tmp_path, monkeypatch, survived):
    office = short_cargo(tmp_path)
    office.act("finalise")
    office.commit()
    syncs = iter(range(survived))

    def fsync(_):
        if next(syncs, None) is None:
            raise Killed

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(durable.os, "fsync", fsync)
        update_folder(tmp_path, office.transfer.id, ["en"])
    final = office.folder / "revisions/1"
    assert not final.exists() or contents(final).keys() == OPENING | CLOSING | RESULT
    assert behind(office) == [office.transfer.id]
    office.file_away()
    assert contents(office.folder) == contents(final)
    assert verified(final).subject["status"] == "final"
    assert not list(office.folder.rglob("*.part"))


def test_a_full_disk_leaves_no_certificate_that_is_out_of_date(tmp_path, monkeypatch):
    office = short_cargo(tmp_path)
    office.file_away()
    office.act("manual", survey="closing", values={"1.primary_mm": 12990})

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(durable, "write_synced", full)
        office.file_away()
    assert contents(office.folder).keys() == OPENING
    assert office.file_away() == OPENING | CLOSING | RESULT


def test_a_lost_key_is_not_replaced_and_the_ship_still_gets_its_certificate(tmp_path):
    office = short_cargo(tmp_path)
    office.file_away()
    (tmp_path / KEY_FILE).unlink()
    office.act("finalise")
    for _ in range(2):
        with pytest.raises(InputError, match=r"signing-key\.pem: is missing"):
            office.file_away()
    assert contents(office.folder).keys() == (OPENING | CLOSING | RESULT) - {"evidence.zip"}
    assert office.json("certificate.json")["status"] == "final"
    assert behind(office) == [office.transfer.id]


def test_a_final_revision_of_another_journal_is_never_overwritten(tmp_path):
    old, restored = short_cargo(tmp_path / "old"), short_cargo(tmp_path / "restored")
    old.act("finalise")
    old.file_away()
    restored.act("finalise", by="someone else")
    restored.commit()
    shutil.copytree(old.folder / "revisions", restored.folder / "revisions")
    with pytest.raises(InputError, match="a final result that this journal does not have"):
        restored.file_away()
    assert contents(restored.folder / "revisions/1") == contents(old.folder / "revisions/1")


def test_no_certificate_is_made_with_figures_that_were_not_announced(tmp_path, monkeypatch):
    office = short_cargo(tmp_path)
    true_outcome = dossier.outcome
    monkeypatch.setattr(dossier, "outcome", lambda t: {**true_outcome(t), "volume_m3": 1.0})
    with pytest.raises(InputError, match="does not arrive at the journal's result: volume_m3"):
        office.file_away()
    assert not RESULT & contents(office.folder).keys()


def test_an_unknown_transfer_gets_no_folder(tmp_path):
    short_cargo(tmp_path).commit()
    with pytest.raises(InputError, match="there is no transfer"):
        update_folder(tmp_path, "../elsewhere", ["en"])
    assert not (tmp_path / "transfers").exists()

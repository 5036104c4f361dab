"""The certificates list the checks, and have their warnings in their own language."""

import io
import json

import pytest
from pypdf import PdfReader

import edge
from drivers.reasons import Reason
from edge.inputs.errors import at
from edge.messages.payloads import timestamp
from edge.transfer.state import kinds
from tests.documents.office import Office


def doubtful_cargo(folder):
    office = Office(folder, contract="elengy-2016")
    office.fail("ship.t2_probe1", reason="is in doubt")
    office.connect()
    office.pump(0.5)
    office.forced = {"ship.t1_secondary": office.levels_mm[0] + 40}
    office.settle()
    office.act("manual", survey="closing", values={"1.probe1_c": "-159.9"})
    office.act("accept", check="gauges_agree", by="Ana", reason="the float sticks")
    return office


def words(pdf):
    return " ".join(" ".join(p.extract_text() for p in PdfReader(io.BytesIO(pdf)).pages).split())


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return doubtful_cargo(tmp_path_factory.mktemp("data")).papers("en", "fr", "es")


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("certificate.pdf", ["gauges differ by 40 mm", "Accepted by Ana", "FAILED"]),
        ("certificate.fr.pdf", ["diffèrent de 40 mm", "Accepté par Ana", "valeur -159,9 saisie"]),
        ("certificate.es.pdf", ["difieren en 40 mm", "Aceptada por Ana", "aceptó el fallo"]),
        ("closing-survey.fr.pdf", ["diffèrent de 40 mm"]),
    ],
)
def test_a_failure_and_its_acceptance_are_printed(files, name, phrases):
    text = words(files[name])
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert ("gauges differ" in text) == (name == "certificate.pdf")


def test_json_and_csv_have_the_checks_and_the_codes(files):
    content = json.loads(files["certificate.json"])
    assert [one["text"] for one in content["warning_codes"]] == content["warnings"]
    accepted = {one["name"]: one["accepted"] for one in content["checks"]}
    assert accepted["gauges_agree"]["reason"] == "the float sticks"
    assert "check,gauges_agree,failed," in files["certificate.csv"].decode()


def test_a_warning_that_was_stored_without_a_code_is_printed_in_english(tmp_path):
    office = Office(tmp_path, contract="elengy-2016")
    office.connect()
    office.berth.state.note(office.time, kinds.NOTE, message="an old doubt")
    office.pump(0.5)
    office.settle()
    text = words(office.papers("fr")["certificate.pdf"])
    assert "an old doubt" in text
    assert "en anglais" in text


def test_the_cargo_file_and_its_result_tell_of_a_failed_check(tmp_path):
    office = Office(tmp_path, contract="elengy-2016")
    office.connect()
    office.berth.state.note(office.time, kinds.NOTE, message="an old doubt")
    office.pump(0.5)
    office.clock_offset_s = 40 * 86400
    office.settle()
    office.file_away()
    warnings = office.json("certificate.json")["warnings"]
    assert any("the clock cannot have been right" in warning for warning in warnings)
    assert office.json("result.json")["warnings"] == warnings
    assert list(edge.calculate(office.folder / "cargo.json").warnings) == warnings
    assert edge.verify(office.folder / "evidence.zip").remarks == ()


def test_a_time_in_a_warning_is_printed_as_the_site_tells_it(tmp_path):
    office = Office(tmp_path, contract="elengy-2016", time_zone="Asia/Kolkata")
    office.connect()
    gap = Reason("analysis_gap", "no LNG analysis from {a} to {b}", a=timestamp(0), b=timestamp(60))
    office.berth.state.note(office.time, kinds.NOTE, message=at("duty", gap))
    office.pump(0.5)
    office.settle()
    office.file_away("en", "fr")
    for name in ("certificate.pdf", "certificate.fr.pdf"):
        text = words((office.folder / name).read_bytes())
        assert "1970-01-01 05:31:00 UTC+05:30" in text and "00.000Z" not in text
    assert at("duty", gap) in office.json("certificate.json")["warnings"]
    assert edge.verify(office.folder / "evidence.zip").remarks == ()

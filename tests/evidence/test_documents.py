"""A bundle that was signed again with documents that show something else than its records."""

import io
import json
from copy import deepcopy

import pytest
from pypdf import PdfReader, PdfWriter
from pypdf.annotations import FreeText
from reportlab.pdfgen.canvas import Canvas

from edge.documents import lettering
from edge.documents.certificate_pdf import certificate_pdf
from edge.documents.language import load_language
from edge.documents.survey_pdf import survey_pdf
from edge.evidence.verification import verify
from edge.inputs.errors import InputError
from tests.documents.office import Office
from tests.evidence.forgery import KEPT, last, members_of, resigned, with_json, with_records


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    reference = "A1 Ж 中 [U+4E2D] [U+FFFFFF]"
    office = Office(tmp_path_factory.mktemp("data"), contract="elengy-2016", reference=reference)
    office.whole_cargo(0.5)
    office.act("manual", survey="closing", values={"2.probe5_c": "-121.5"})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lettering, "FALLBACK_FILES", ())  # the gateway has fewer fonts than we do
        office.file_away()
    return members_of(office.folder / "evidence.zip")


@pytest.fixture(params=["this build", "another build"])
def bundle(request, fresh):
    if request.param == "this build":
        return fresh
    return with_json(fresh, "manifest.json", lambda manifest: manifest.update(build="another"))


@pytest.fixture(params=["this build", "format 1"])
def any_bundle(request, fresh):
    return fresh if request.param == "this build" else members_of()


def refusal(members):
    with pytest.raises(InputError) as caught:
        verify(resigned(members))
    return str(caught.value)


def test_signing_again_is_no_fault_but_the_key_on_the_paper_is_told(bundle):
    assert json.loads(bundle["manifest.json"])["format"] == 2
    remarks = verify(resigned(bundle)).remarks
    assert remarks == ("certificate.pdf names another record or key than the bundle has",)


def line(document, key):
    return next(line for line in document["lines"] if line["key"] == key)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("certificate", lambda d: line(d, "net_kwh").update(unit="MWh"), "is stated in MWh"),
        ("certificate", lambda d: line(d, "net_kwh").update(label="Gross energy"), "is labelled"),
        ("certificate", lambda d: d.update(invoice_unit="MJ"), "invoice_unit is stated as MJ"),
        ("certificate", lambda d: d["warnings"].clear(), "leaves out the warning"),
        ("certificate", lambda d: d["warnings"].append("calm sea"), "calm sea"),
        ("certificate", lambda d: d["uncertainty"].update(expanded_mj=9), "uncertainty.expanded"),
        ("certificate", lambda d: d["manual_values"].clear(), "manual_values is stated"),
        ("certificate", lambda d: d["analyses"][0]["mol_percent"].update(ethane="6"), "ethane"),
        ("result", lambda d: d["warnings"].clear(), "leaves out the warning"),
        ("cargo", lambda d: d["notes"].clear(), "leaves out the warning"),
        ("closing-survey", lambda d: d["warnings"].clear(), "leaves out the warning"),
        ("closing-survey", lambda d: d["tanks"][1].update(volume_m3="1.000"), "tanks.2.volume_m3"),
        ("opening-survey", lambda d: d["tanks"].pop(), "tanks is stated"),
        ("opening-survey", lambda d: d.update(liquid_temperature_c="-150.0"), "stated as -150.0"),
    ],
)
def test_json_with_other_units_warnings_or_tank_figures(any_bundle, name, change, message):
    said = refusal(with_json(any_bundle, f"{name}.json", change))
    assert (said.startswith(f"{name}.json: "), message in said) == (True, True), said


def test_a_warning_cannot_be_dropped_from_the_records_too(any_bundle):
    members = with_records(any_bundle, lambda r: last(r, "result")["outcome"]["warnings"].clear())
    assert "records.jsonl: leaves out the warning: closing survey" in refusal(members)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("certificate.csv", b"net_kwh,", b"net_kwh,1"),
        ("certificate.csv", b",kWh,", b",MWh,"),
        ("certificate.csv", b"simulated,true", b"simulated,false"),
        ("certificate.csv", b"\nwarning,", b"\nheading,"),
        ("analyses.csv", b",92,", b",93,"),
        ("opening-survey.csv", b"tank,1,volume_m3,3", b"tank,1,volume_m3,4"),
        ("closing-survey.csv", b"section,", b"part,"),
    ],
)
def test_a_csv_file_with_other_figures(any_bundle, name, old, new):
    assert old in any_bundle[name]
    assert refusal(any_bundle | {name: any_bundle[name].replace(old, new, 1)}).startswith(name)


def swap_gross_and_return_gas(content):
    one, other = line(content, "gross_kwh"), line(content, "return_gas_kwh")
    one["value"], other["value"] = other["value"], one["value"]


def swap_tank_temperatures(content):
    one, other = content["tanks"]
    key = "vapour_temperature_c"
    one[key], other[key] = other[key], one[key]


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        (
            "certificate",
            lambda c: c["certificate"].update(net_kwh="1234"),
            "Net energy transferred",
        ),
        ("certificate", swap_gross_and_return_gas, "Gross energy"),
        ("certificate", lambda c: line(c, "volume_m3").update(unit="bbl"), "m³"),
        ("certificate", lambda c: c["warnings"].clear(), "does not show 'closing survey"),
        ("certificate", lambda c: c.update(status="final"), "is not marked PROVISIONAL"),
        ("closing-survey", swap_tank_temperatures, "Vapour temperature"),
    ],
)
def test_a_pdf_that_was_drawn_from_other_figures(bundle, name, change, message):
    content = deepcopy(json.loads(bundle[f"{name}.json"]))
    change(content)
    draw = certificate_pdf if name == "certificate" else survey_pdf
    said = refusal(bundle | {f"{name}.pdf": draw(content, load_language("en"))})
    assert (said.startswith(f"{name}.pdf: "), message in said) == (True, True), said


def written_over(pdf, change):
    writer, buffer = PdfWriter(clone_from=PdfReader(io.BytesIO(pdf))), io.BytesIO()
    change(writer)
    writer.write(buffer)
    return buffer.getvalue()


def one_page(words):
    canvas = Canvas(buffer := io.BytesIO())
    canvas.drawString(300, 400, words)
    canvas.save()
    return buffer.getvalue()


def stamp(writer):
    writer.pages[0].merge_page(PdfReader(io.BytesIO(one_page("Net energy 9,999 kWh"))).pages[0])


def annotate(writer):
    writer.add_annotation(0, FreeText(text="Net energy 9,999 kWh", rect=(50, 500, 300, 530)))


def test_a_released_pdf_that_was_exchanged_or_written_over():
    members, other = members_of(), members_of(KEPT.with_name("format-1-cool.zip"))
    own = members["certificate.pdf"]
    for pdf in (
        other["certificate.pdf"],
        members["closing-survey.pdf"],
        one_page("Net energy 9,999 kWh"),
        written_over(own, stamp),
        written_over(own, annotate),
        written_over(own, lambda writer: writer.remove_page(0)),
        b"%PDF-1.4 and no more",
    ):
        assert refusal(members | {"certificate.pdf": pdf}).startswith("certificate.pdf: ")
    assert "certificate.fr.pdf: " in refusal(
        members | {"certificate.fr.pdf": other["certificate.pdf"]}
    )
    assert "invoice.pdf: is no document of lng-edge" in refusal(members | {"invoice.pdf": own})
    del members["analyses.csv"]
    assert refusal(members) == "analyses.csv: is missing"

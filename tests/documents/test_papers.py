"""What the documents say, in each language."""

import ast
import csv
import io
import json
import re
from decimal import Decimal
from pathlib import Path
from string import Formatter

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from edge.documents import annex, certificate_pdf, checks, lettering, sections, survey_pdf
from edge.documents.language import load_language
from edge.documents.spreadsheets import write_csv
from edge.evidence.verification import verify
from edge.metrology.composition import LABELS
from edge.metrology.figures import FIGURES, TERM_LABELS
from tests.documents.office import Office, pages_of, short_cargo, text_of
from tests.support import missing
from tests.transfer.quay import box_ship

MARKUP = '<b>A&B</b> <img src="/nowhere.png"/> {x} &amp;'


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    office = Office(
        tmp_path_factory.mktemp("eventful"),
        contract="elengy-2016",
        time_zone="Europe/Paris",
        lines_full="opening",
        reference=MARKUP,
        ship=box_ship(name="=Étoile"),
    )
    office.connect()
    office.pump(3)
    office.engine_kg += 9000
    office.settle()
    office.act("manual", survey="closing", values={"2.probe5_c": "-121.5"}, reason="it drifted")
    office.act("exclude", analysis=21, reason="vaporiser upset")
    office.act("lab", sulphur_mg_m3={"H2S": "0.4", "COS": "0.12"})
    return office.papers("en", "fr", "es")


def rows_of(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))


@pytest.mark.parametrize(
    ("name", "group", "mark", "words"),
    [
        ("certificate.pdf", ",", ".", ("Certificate of quantity", "PROVISIONAL · SIMULATED")),
        ("certificate.fr.pdf", " ", ",", ("Certificat de quantité", "PROVISOIRE · SIMULÉ")),
        ("certificate.es.pdf", " ", ",", ("Certificado de cantidad", "PROVISIONAL · SIMULADO")),
    ],
)
def test_every_certified_figure_is_printed_with_its_decimals(eventful, name, group, mark, words):
    pages = pages_of(eventful[name])
    assert words[0] in pages[0]
    assert all(words[1] in page for page in pages)
    lines = json.loads(eventful["certificate.json"])["lines"]
    result = json.loads(eventful["result.json"])
    assert {line["key"]: line["value"] for line in lines} == result["certificate"]
    for line in lines:
        whole, point, fraction = line["value"].partition(".")
        printed = re.sub(r"(?<=\d)(?=(\d{3})+$)", group, whole) + mark * len(point) + fraction
        assert f" {printed} " in pages[line["part"] == "quality"], line


def test_the_certificate_shows_who_where_when_and_every_doubt(eventful):
    quantity, quality, *rest = pages_of(eventful["certificate.pdf"])
    ended = json.loads(eventful["opening-survey.json"])["ended"]
    assert ended.startswith("2027-01-15T08:")
    for page in (quantity, quality):
        for text in ("=Étoile", "port, jetty", "Europe/Paris", "1, provisional", MARKUP):
            assert text in page
        assert f"Opening survey 2027-01-15 09:{ended[14:19]} UTC+01:00" in page
        assert "probe 5 entered as -121.5 by operator: it drifted" in page
        assert "For the ship (Master)" in page
    assert "Liquid temperature, opening survey -160.0 °C" in quantity
    assert "Vapour temperature, closing survey -120.4 °C" in quantity
    assert re.search(r"quantity · jetty-\S+ · Revision 1 · Net energy [\d,]+ kWh For the", quantity)
    assert "Tank 2, probe 5 -120 °C -121.5 °C operator" in quantity
    assert re.search(r"uncertainty \(k = 2\).*± [\d,]+ MJ \(0\.\d{3} %\)", quantity)
    assert "H2S 0.4 mg/m³ COS 0.12 mg/m³ Total sulphur 0.52" in quality
    assert "DISCARDED – excluded by operator: vaporiser upset" in " ".join(rest)


def test_a_survey_report_leads_from_each_reading_to_the_volume(eventful):
    (page,) = pages_of(eventful["closing-survey.pdf"])
    assert page.count(" gauge, reading ") == 10
    assert "Corrected level mm 13,000 13,000 Volume m³ 19,500.000 19,500.000" in page
    assert "Probe 3 °C L -160.0 L -160.0" in page
    assert "Probe 5 °C V -120.0 * V -121.5" in page
    assert "Engine gas meter 14,000 kg" in page
    report = json.loads(eventful["closing-survey.json"])
    assert (report["volume_m3"], report["readings"]["2.probe5_c"]) == ("39000.000", ["-121.5"])


def test_the_csv_files_hold_numbers_as_numbers_and_text_as_text(eventful):
    values = {row[1]: row[2] for row in rows_of(eventful["certificate.csv"])}
    assert json.loads(eventful["result.json"])["certificate"].items() <= values.items()
    assert (values["ship"], values["liquid_temperature_c"]) == ("'=Étoile", "-160.0")
    assert ["reading", "2", "probe5_c", "-121.5", ""] in rows_of(eventful["closing-survey.csv"])
    header, *analyses = rows_of(eventful["analyses.csv"])
    assert dict(zip(header, analyses[20], strict=True))["verdict"] == "discarded"


def test_a_simulated_certificate_says_in_its_header_that_it_is_final(tmp_path):
    office = short_cargo(tmp_path)
    office.act("finalise")
    assert all("FINAL · SIMULATED" in page for page in pages_of(office.papers()["certificate.pdf"]))


def test_a_final_certificate_of_a_real_cargo_bears_no_mark(tmp_path):
    office = short_cargo(tmp_path, simulated=False)
    office.act("finalise")
    for name, data in office.papers().items():
        if name.endswith(".pdf"):
            assert all("FINAL" in page for page in pages_of(data))
            assert not re.search("provisional|simulated", text_of(data), re.IGNORECASE)


@pytest.mark.parametrize(
    ("contract", "operation", "level_mm", "m3_h"),
    [
        ("elengy-1995", "unload", 25000, 12000),
        ("elengy-rev3", "unload", 25000, 12000),
        ("elengy-2016", "load", 1000, -12000),
        ("elengy-2016", "cool_down", 0, -900),
    ],
)
def test_the_printed_signs_lead_from_gross_to_net(tmp_path, contract, operation, level_mm, m3_h):
    office = Office(tmp_path, contract=contract, operation=operation, level_mm=level_mm)
    if operation == "cool_down":
        office.forced = {f"ship.t{tank}_probe{n}": 20 for tank in (1, 2) for n in range(1, 6)}
    office.connect()
    office.forced = {}
    office.pump(0.75, m3_h)
    office.engine_kg += 900
    office.settle()
    office.file_away()
    page = pages_of((office.folder / "certificate.pdf").read_bytes())[0]
    terms = re.findall(r"(Energy|[+−=]) [A-Z][a-z ]+ (-?[\d,]+) kWh", page)
    *parts, net = [int(kwh.replace(",", "")) * (-1 if sign == "−" else 1) for sign, kwh in terms]
    assert len(parts) >= 3
    assert abs(sum(parts) - net) <= len(parts) / 2
    assert verify((office.folder / "evidence.zip").read_bytes()).outcome["operation"] == operation


def test_a_script_that_no_font_has_is_spelt_out_and_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(lettering, "FALLBACK_FILES", ())
    office = short_cargo(tmp_path, ship=box_ship(name="大鹏 Sun"), reference="ناقلة" * 100)
    office.act("manual", survey="closing", values={"1.probe1_c": -160}, reason="鹏" * 500)
    papers = office.papers()
    for name in ("certificate.pdf", "closing-survey.pdf"):
        text = text_of(papers[name])
        assert "[U+5927 U+9E4F] Sun" in text
        assert "is the Unicode number of a character" in text
    assert json.loads(papers["certificate.json"])["ship"] == "大鹏 Sun"


def test_a_system_font_draws_cyrillic_but_nothing_that_needs_shaping(tmp_path):
    if not lettering.FALLBACK_FILES[0].exists():
        missing("Debian package fonts-dejavu-core")
    office = Office(tmp_path, ship=box_ship(name="Борис Ωmega نا"))
    office.connect()
    assert "Борис Ωmega [U+0646 U+0627]" in text_of(office.papers()["opening-survey.pdf"])


def own_phrases():
    """Every literal inside a call of the language, and every table of phrases."""
    tables = [sections.SURVEYS, sections.METHODS, sections._OPERATIONS, sections._CAUTIONS]
    tables += [survey_pdf._TITLES, survey_pdf._CORRECTIONS, survey_pdf._GAUGES, TERM_LABELS]
    tables += [certificate_pdf._SOURCES, certificate_pdf._ENGINE_METHODS, LABELS]
    tables += [certificate_pdf._REPLACES]
    tables += [annex.CONTRIBUTORS, annex._VERDICTS, annex._STREAMS, checks.VERDICTS]
    yield from (phrase for table in tables for phrase in table.values())
    yield from (named[0] for named in [*FIGURES.values(), *sections._INSTRUMENTS.values()])
    for path in Path(sections.__file__).parent.glob("*.py"):
        for call in ast.walk(ast.parse(path.read_text())):
            if isinstance(call, ast.Call) and ast.unparse(call.func).endswith("say"):
                yield from (arg.value for arg in call.args if isinstance(arg, ast.Constant))


@pytest.mark.parametrize("code", ["fr", "es"])
def test_a_translation_is_complete_and_printable(code):
    phrases = load_language(code).phrases
    assert set(own_phrases()) - phrases.keys() == set()
    assert phrases.keys() == load_language("fr").phrases.keys()
    for english, translated in phrases.items():
        names = [{field[1] for field in Formatter().parse(text)} for text in (english, translated)]
        assert names[0] - {None} == names[1] - {None}, english
        assert lettering.own_characters().issuperset(english + translated), english


@given(st.decimals(min_value=-(10**12), max_value=10**12, places=3))
def test_a_number_keeps_every_digit_in_every_language(number):
    for code in ("en", "fr", "es"):
        say = load_language(code)
        plain = say.number(str(number)).replace(say.group_mark, "").replace(say.decimal_mark, ".")
        assert (Decimal(plain), len(plain.partition(".")[2])) == (number, 3)


@given(st.lists(st.text('=+-@ \t\r\n",;1a\u00a0'), min_size=2, max_size=2), st.booleans())
@example([';"', "=1"], False)
@example(['",', '"=1'], True)
def test_no_text_starts_a_formula_however_a_spreadsheet_splits_the_row(texts, decimal_comma):
    file = io.StringIO()
    write_csv(file, [["x", *texts], texts], decimal_comma=decimal_comma)
    for separator in ",;":
        for row in csv.reader(io.StringIO(file.getvalue()), delimiter=separator):
            assert not any(cell.lstrip('" ').startswith(tuple("=+-@\t\r")) for cell in row)


def test_ordinary_text_is_left_as_it_is():
    file, texts = io.StringIO(), ['probe 5, -121.5 °C, "drifted"', "a; b", "", "ex-Aurora"]
    write_csv(file, [["x", *texts]])
    assert rows_of(file.getvalue().encode()) == [["x", *texts]]


def test_negative_and_tiny_numbers_stay_plain_numbers():
    file = io.StringIO()
    write_csv(file, [[-1.5, Decimal("-160.0"), -3, 1e-7, None, "-1.5"]], decimal_comma=True)
    assert file.getvalue() == "\ufeff-1,5;-160,0;-3;0,0000001;;'-1.5\r\n"

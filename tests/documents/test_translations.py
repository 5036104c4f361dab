"""Every reason in the source has its words in every language."""

import ast
import tomllib
from collections import Counter
from decimal import Decimal
from functools import cache
from pathlib import Path
from string import Formatter

import pytest

from drivers.reasons import Reason, coded
from edge.documents import lettering
from edge.documents.language import TRANSLATIONS, language_codes, load_language
from edge.inputs.errors import at

ROOT = Path(__file__).parents[2]
TRANSLATED = [code for code in language_codes() if code != "en"]


def parameters(sentence):
    return {field for _, field, _, _ in Formatter().parse(sentence) if field is not None}


@cache
def calls():
    sources = {
        path: path.read_text()
        for top in ("edge", "drivers")
        for path in ROOT.glob(f"{top}/**/*.py")
    }
    return [
        (f"{path.relative_to(ROOT)}:{call.lineno}", call)
        for path, source in sources.items()
        if "Reason(" in source
        for call in ast.walk(ast.parse(source))
        if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Reason"
    ]


def sentences():
    return [(place, *(getattr(arg, "value", None) for arg in call.args)) for place, call in calls()]


def test_a_code_is_written_out_and_has_one_sentence():
    assert [place for place, *words in sentences() if not all(type(w) is str for w in words)] == []
    uses = Counter(code for code, _ in {(code, sentence) for _, code, sentence in sentences()})
    assert [code for code, count in uses.items() if count > 1] == []


@pytest.mark.parametrize("language", TRANSLATED)
def test_every_code_is_translated_with_its_own_parameters(language):
    translated = load_language(language).reasons
    assert [f"{place} {code}" for place, code, _ in sentences() if code not in translated] == []
    assert [
        f"{place} {code}"
        for place, code, sentence in sentences()
        if parameters(sentence) != parameters(translated[code])
    ] == []
    printable = lettering.own_characters()
    assert [code for code, words in translated.items() if not printable.issuperset(words)] == []


@pytest.mark.parametrize("language", TRANSLATED)
def test_no_code_is_translated_twice(language):
    files = (TRANSLATIONS / language).iterdir()
    keys = Counter(key for file in files for key in tomllib.loads(file.read_text("utf-8")))
    assert [key for key, count in keys.items() if count > 1 and key != "phrases"] == []


def test_nested_reasons_and_their_numbers_are_in_the_language():
    inner = Reason("gauges_within", "they differ by {mm} mm at most", mm=Decimal("12.5"))
    stored = Reason.restore(coded(at("v1.5 {x}", inner)))
    assert load_language("es").known(stored) == "v1.5 {x}: difieren en 12,5 mm como máximo"
    assert load_language("en").known(stored) == "v1.5 {x}: they differ by 12.5 mm at most"


@pytest.mark.parametrize("code", ["gauges_within", "of_another_release"])
def test_a_reason_that_no_translation_fits_stays_in_english(code):
    old = Reason(code, "they differ by {cm} cm", cm=3)
    assert load_language("fr").known(old) == "they differ by 3 cm"

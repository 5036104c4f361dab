from decimal import Decimal
from typing import Annotated, Literal

import pytest
from pydantic import Field

from edge.inputs.documents import parse_document
from edge.inputs.errors import InputError
from edge.inputs.models import Model, validate
from edge.inputs.numbers import Number, to_decimal


class Radar(Model):
    kind: Literal["radar"]
    level_mm: Number


class Float(Model):
    kind: Literal["float"]
    tape: Literal["invar", "steel"]


class Tank(Model):
    gauges: list[Annotated[Radar | Float, Field(discriminator="kind")]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_reads_the_same(encoding):
    data = 'name = "Méthanier"\r\nlevel = 0.1\r\n'.encode(encoding)
    assert parse_document(data, "a.toml") == {"name": "Méthanier", "level": Decimal("0.1")}


def test_no_break_spaces_are_spaces():
    assert parse_document("a\u00a0=\u00a01".encode(), "a.toml") == {"a": 1}


def test_one_stray_byte_does_not_garble_the_rest():
    data = 'name = "Méthanier"  # −160 '.encode() + "°C".encode("cp1252")
    assert parse_document(data, "a.toml") == {"name": "Méthanier"}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b'{"a": 1, "a": 2}', "'a' is given twice"),
        (b'{"a": 1,\n}', "line 2"),
        (b'{"a":' + b"[" * 40 + b"]" * 40 + b"}", "nested"),
        (b'{"a":' + b"[" * 100000, "nested"),
        (b'{"a": 1e99999999999999999999}', "too large"),
        ('a = 1\nname = "Сахалин"'.encode("cp1251"), "line 2: .*save it as UTF-8"),
        ('name = "大鹏昊"'.encode("gbk"), "save it as UTF-8"),
        (b"a = ", "not valid TOML"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_bad_document_names_file_and_cause(data, cause):
    with pytest.raises(InputError, match=f"^cargo: .*{cause}"):
        parse_document(data, "cargo")


def test_a_decimal_comma_is_read_unless_it_could_mark_thousands():
    assert to_decimal("−160,25") == Decimal("-160.25")
    with pytest.raises(InputError, match=r"write 1\.130 or 1130"):
        to_decimal("1,130")


@pytest.mark.parametrize("value", [True, "NaN", float("inf"), "1e400", None, "1_000", ""])
def test_what_is_no_quantity_is_refused(value):
    with pytest.raises(InputError):
        to_decimal(value)


def test_a_misspelt_key_gives_one_message_with_the_fix():
    with pytest.raises(InputError) as refusal:
        validate(Tank, {"gauges": [{"kind": "radar", "levl_mm": 1}]}, "ship.toml")
    assert refusal.value.problems == (
        "ship.toml: gauges[1].levl_mm: unknown key; did you mean 'level_mm'?",
    )


def test_keys_and_words_are_read_in_any_case():
    tank = validate(Tank, {"Gauges": [{"Kind": "FLOAT", "TAPE": "Invar"}]})
    assert tank.gauges == [Float(kind="float", tape="invar")]


@pytest.mark.parametrize(
    "text",
    [
        "a" + ".a" * 200_000 + " = 1",
        "[" + '"a" . ' * 200_000 + "a]",
        "[[" + "'a'." * 200_000 + "a]]",
        "a = { b = 1, " + "c." * 200_000 + "c = 1 }",
        "a = " + "[" * 200_000,
    ],
    ids=lambda text: text[:8],
)
def test_what_is_nested_without_end_is_refused_unparsed(text):
    with pytest.raises(InputError, match="nested more than 32 deep"):
        parse_document(text.encode(), "a.toml")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = 1\nb = 1,5", "line 2, column 6: .*a number takes a decimal point"),
        ("a = “x”", "straight quotation marks"),
        ('a = "x\nb = 1', "line 1.*never closed"),
        ('a = "C:\\Ships"', "backslash"),
        ("a = 1\na = 2", "line 2.*given twice"),
        ("a = [1, 2", "closing ]"),
        ("a = " + "9" * 5000, "too large"),
        ("a = 0x" + "f" * 5000, "too large"),
        ("a = 1\n" * 300_000, "more than 200000 lines"),
        ('{"a": 1,}', "a comma is left over"),
        ('{"a": ' + "9" * 5000 + "}", "too large"),
    ],
    ids=lambda text: text[:12],
)
def test_the_parsers_complaints_are_put_in_plain_words(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_document(text.encode(), "a")


class Berth(Model):
    count: int = 1
    on: bool = True
    name: Annotated[str, Field(pattern="^[a-z]+$")] = "a"
    height: Annotated[Number, Field(gt=Decimal("0.5"))] = 1
    tanks: Annotated[tuple[Tank, ...], Field(max_length=1)] = ()


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        ({"count": Decimal("1.5")}, "count: should be a whole number (found 1.5)"),
        ({"on": None}, "on: should be true or false (found null)"),
        ({"name": ["a"]}, "name: should be text in quotation marks (found a list)"),
        ({"height": 0}, "height: should be greater than 0.5 (found 0)"),
        ({"height": {"a": Decimal(1)}}, "height: expected a number, not a table"),
        ({"tanks": True}, "tanks: should be a list in [brackets] (found true)"),
        ({"tanks": [{"gauges": []}] * 2}, "tanks: should have at most 1 entries"),
        (
            {"tanks": [{"gauges": [{"kind": "sonar"}]}]},
            "tanks[1].gauges[1]: kind should be one of 'radar', 'float' (found 'sonar')",
        ),
    ],
)
def test_a_wrong_value_is_named_in_the_words_of_the_file(data, problem):
    with pytest.raises(InputError) as refusal:
        validate(Berth, data)
    assert refusal.value.problems == (problem,)

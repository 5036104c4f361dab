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

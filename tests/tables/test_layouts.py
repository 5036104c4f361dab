"""One true table, laid out in every way: the same volumes or a refusal, never another figure."""

import io
import zipfile
from dataclasses import replace
from fractions import Fraction
from itertools import chain

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.inputs.errors import InputError
from edge.tables.reading.reader import read_table
from edge.transfer.setup.cargo_setup import restore_setup
from tests.gauging.tanks import SHAPES, volume_rows
from tests.support import FUZZ
from tests.tables.books import VOLUMES, as_workbook, book, ship_with, value_at
from tests.transfer.quay import make_terms

NAMES = [
    ("Level", "Ullage", "Volume"),
    ("Sonde", "Creux", "Capacité"),
    ("NIVEL", "VACÍO", "VOLUMEN"),
]
TOP_MM = 45_000


@settings(max_examples=60 * FUZZ)
@given(
    shape=st.sampled_from(list(SHAPES)),
    names=st.sampled_from(NAMES),
    unit=st.sampled_from([("mm", 1), ("cm", 10), ("m", 1000)]),
    cells=st.sampled_from([("m3", 1), ("l", 1000)]),
    units_in=st.sampled_from(["headings", "a row", "the title", "the ship file"]),
    by_ullage=st.booleans(),
    extras=st.lists(st.sampled_from(["LCG", "Increment (m3)", "Fill %"]), unique=True, max_size=2),
    blocks=st.integers(1, 3),
    across=st.booleans(),
    page_rows=st.sampled_from([7, 15, 999]),
    way=st.sampled_from([1, -1]),
    saved=st.sampled_from(["comma", "comma", "semicolon", "xlsx"]),
    misstated=st.sampled_from([{}, {}, {}, {"level_unit": "in"}, {"cells": "volume_ft3"}]),
    random=st.randoms(),
)
def test_every_layout_gives_the_true_volumes(
    shape, names, unit, cells, units_in, by_ullage, extras, blocks, across, page_rows, way, saved,
    misstated, random,
):  # fmt: skip
    rows = volume_rows(shape, 500)
    order = random.sample(range(2 + len(extras)), 2 + len(extras))
    if blocks > 1:  # each block starts with its levels
        order.sort(key=bool)

    def placed(*cells):
        return [cells[n] for n in order]

    def typed(mm, m3):
        height = Fraction(TOP_MM - int(mm) if by_ullage else int(mm), unit[1])
        volume = f"{float(m3) * cells[1]:.{3 * (cells[1] == 1)}f}"
        return placed(f"{float(height):g}", volume, *["12.5"] * len(extras))

    units = unit[0], cells[0]
    named = [
        f"{name} ({each})" if units_in == "headings" else name
        for name, each in zip((names[by_ullage], names[2]), units, strict=True)
    ]
    head = [["Tank 2"], placed(*named, *extras) * blocks]
    head += [placed(*units, *[""] * len(extras)) * blocks] * (units_in == "a row")
    title = [f"{named[0]} in {units[0]} and {named[1]} in {units[1]}"]
    lines = [title] * (units_in == "the title")
    body = [typed(*row) for row in rows[::way]]
    for start in range(0, len(body), page_rows * blocks):
        page = body[start : start + page_rows * blocks]
        deep = -(-len(page) // blocks)
        parts = [page[n * blocks :][:blocks] if across else page[n::deep] for n in range(deep)]
        lines += [*head, *([*chain(*part)] for part in parts), [f"Page {start + 1}"], []]
    text = "\n".join(map((";" if saved == "semicolon" else ",").join, lines))
    data = {"comma": text, "semicolon": text.replace(".", ",")}.get(saved) or as_workbook(text)
    keys = {"level_unit": unit[0], "cells": f"volume_{cells[0]}"}
    keys |= {"reference_height_mm": TOP_MM} if by_ullage else {}
    if misstated and units_in != "the ship file":
        with pytest.raises(InputError, match=r"is stated|is ambiguous"):
            ship_with("volume", data, **keys | misstated)
        return
    try:
        ship = ship_with("volume", data, **keys)
    except InputError as refusal:
        assert "is ambiguous" in str(refusal)
    else:
        assert [value_at(ship, mm) for mm, _ in rows] == [Fraction(m3) for _, m3 in rows]


# Each with what the first release made of it at 5000 mm and 1 m or 1°, and what is right.
MISREAD = [
    ("list", book("Level,2° port,1° port,2° stbd", "5,2,5"), 40, 25),
    ("trim", book(",BY STERN,,BY HEAD\nLevel,-1,0,1", "-5,0,5"), 50, -50),
    ("trim", book("Corrections in mm\nLevel,-1,0,1", "50,0,-50"), -500, None),
    ("trim", book("To be subtracted\nLevel,-1,0,1", "-5,0,5"), 50, None),
    (
        "volume",
        book("Level,Cumulative,Increment (m3)", lambda cm: f"{cm},{cm},{cm / 10}"),
        50,
        None,
    ),
    ("volume", "Capacities in US barrels\n" + VOLUMES.replace(" (m3)", ""), 605, None),
]


@pytest.mark.parametrize(("kind", "text", "issued", "right"), MISREAD, ids=range(len(MISREAD)))
def test_a_stored_ship_gives_the_figures_that_it_was_issued_with(kind, text, issued, right):
    setup = replace(make_terms(), ship=ship_with(kind, text, edition=1))
    stored = {key: value for key, value in setup.data().items() if key != "table_edition"}
    assert value_at(restore_setup(stored, setup.files().__getitem__).ship, 5000, 1) == issued
    if right is None:
        with pytest.raises(InputError):
            ship_with(kind, text)
    else:
        today = replace(setup, ship=ship_with(kind, text))
        assert value_at(today.ship, 5000, 1) == right
        assert restore_setup(stored, setup.files().__getitem__, [today]).ship is not today.ship


def swollen(part, anchor, filling):
    sound, saved = zipfile.ZipFile(io.BytesIO(as_workbook(VOLUMES))), io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in sound.namelist():
            text = sound.read(name)
            archive.writestr(name, text.replace(anchor, filling + anchor) if part in name else text)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("part", "anchor", "filling", "count"),
    [
        ("sheet1", b"</sheetData>", b"<row>" + b"<c/>" * 15_000 + b"</row>", 1000),
        ("sheet1", b"</sheetData>", b"<row></row>", 1_500_000),
        ("sheet1", b"</sheetData>", b'<row><c r="XFD99"/></row>', 1000),
        ("sheet1", b"</sheetData>", b"<row>" + b"<c><v></v></c>" * 200 + b"</row>", 4000),
        ("styles", b"</cellXfs>", b"<xf/>", 1_500_000),
    ],
    ids=["cells", "rows", "far cells", "empty values", "styles"],
)
def test_a_workbook_of_millions_of_empty_cells_is_refused_unparsed(part, anchor, filling, count):
    with pytest.raises(InputError, match="empty or merely formatted cells"):
        read_table(swollen(part, anchor, filling * count))

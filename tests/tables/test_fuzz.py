"""Seeded. `make fuzz` runs it for longer."""

import csv
import io
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.inputs.errors import InputError
from edge.tables.account import understand
from edge.tables.calibration import Scale, build_grid
from edge.tables.checks.defects import apparent_content, find_defects
from edge.tables.reading.reader import read_table
from tests.gauging.tanks import SHAPES, TABLES, as_csv, volume_rows
from tests.support import FUZZ
from tests.tables.books import grid_in, ship_with
from tests.tables.test_books import IMPERIAL, READ_AS_VOLUMES, SIDES, corrections, with_keys
from tests.tables.test_reading import NUMBERS, workbook

fuzz = settings(max_examples=80 * FUZZ)
SAMPLES = [
    as_csv(volume_rows("membrane", 2000)),
    as_csv(volume_rows("sphere", 4000), "Volumes in litres\nNiveau (mm);Volume", ";"),
    as_csv(volume_rows("cylinder", 1000), "Level (mm)  Volume (m3)", "  "),
    b"No,level,1 by head,even keel,1 by stern\n1,0,0,0,0\n2,10,9,10,11\n3,20,19,20,21\n",
    TABLES["trim.csv"],
    TABLES["shell.csv"],
]
WORDS = ["level", "trim", "1e99", "1e-99", "nan", "999999999999", "(m3)", "port", "=", "'", "\0"]
SCRAPS = st.text('0159,;.-e"\n\t é', max_size=4) | st.sampled_from(WORDS)


def judge(data):
    """The defects. A table that has none must give a value at each of its rows."""
    table = read_table(data)
    content = apparent_content(table)
    if not (defects := find_defects(table, content)):
        columns = Scale("trim") if table.column_marks else None
        grid = build_grid("fuzz", table, content, "", Scale(table.argument), columns)
        first = Decimal(repr(table.column_marks[0])).as_integer_ratio() if columns else None
        for row in range(len(table.keys)):
            value = grid.at(grid.rows.mark(row), first if columns else (0, 1))
            typed = table.columns[0][row]
            assert abs(value[0] / value[1] - typed) <= 1e-9 + 1e-14 * float(grid.largest)
    return defects


@fuzz
@given(
    st.sampled_from(SAMPLES), st.lists(st.tuples(st.integers(0, 200), st.integers(0, 9), SCRAPS))
)
def test_a_mangled_file_is_judged_or_refused_and_never_crashes(data, edits):
    for at, length, text in edits:
        data = data[:at] + text.encode() + data[at + length :]
    with suppress(InputError):
        assert all(1 <= defect.line <= data.count(b"\n") + 1 for defect in judge(data))


BOOKS = [("volume", *with_keys(case)) for case in READ_AS_VOLUMES.values()]
BOOKS += [("volume", text, {"level_unit": "ft"}) for text in IMPERIAL.values()]
BOOKS += [(kind, corrections(head), {}) for kind in SIDES for head, _ in SIDES[kind]]


@fuzz
@given(
    st.sampled_from(BOOKS),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 9), SCRAPS), min_size=1, max_size=4),
)
def test_a_mangled_book_is_loaded_or_refused_and_never_crashes(case, edits):
    kind, text, keys = case
    for at, length, scrap in edits:
        text = text[:at] + scrap + text[at + length :]
    with suppress(InputError):
        assert understand(text.encode()).lines
    with suppress(InputError):
        grid = grid_in(ship_with(kind, text, **keys))
        assert grid.rows_used(grid.rows.mark(1), grid.columns.mark(0) if grid.columns else (0, 1))


def test_a_heading_is_held_to_the_same_size_as_a_cell():
    with pytest.raises(InputError, match=r"line 1: the figure of column 'trim_9+' is too large"):
        judge(b"level,trim_0,trim_" + b"9" * 25 + b"\n0,0,0\n10,9,11\n20,19,21\n")


WORKBOOK = workbook(Table=[["level", "volume"], *NUMBERS[:6]])


@fuzz
@given(st.integers(0, len(WORKBOOK)), st.integers(0, 40), st.binary(max_size=8))
def test_a_damaged_workbook_is_refused_or_gives_the_same_figures(at, length, scrap):
    with suppress(InputError):
        table = read_table(WORKBOOK[:at] + scrap + WORKBOOK[at + length :])
        assert list(zip(table.keys, *table.columns, strict=True)) == NUMBERS[:6]


@fuzz
@given(
    shape=st.sampled_from(list(SHAPES)),
    decimals=st.integers(0, 4),
    marks=st.sampled_from([".", ",", ".,", ",.", ". ", ",\u00a0", ".'"]),
    separator=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    titles=st.lists(st.sampled_from([[], ["Cuve n° 1"], ["IMO", "0000000"], ["", ""]]), max_size=3),
    heading=st.sampled_from([[], ["Niveau (mm)", "Volume (m³)"], ["SONDA", "VOLUMEN"]]),
    margin=st.integers(0, 2),
    way=st.sampled_from([1, -1]),
)
def test_however_it_is_saved_it_is_read_rightly_or_called_ambiguous(
    shape, decimals, marks, separator, quoting, ending, encoding, titles, heading, margin, way
):
    rows = volume_rows(shape, 500, decimals)

    def spelt(cell):
        grouped = f"{float(cell):,.{decimals * ('.' in cell)}f}"
        return grouped.translate({ord("."): marks[0], ord(","): marks[1:]})

    lines = [*titles * bool(heading), heading, *([*map(spelt, row)] for row in rows[::way])]
    writer = csv.writer(
        text := io.StringIO(), delimiter=separator, quoting=quoting, lineterminator=ending
    )
    writer.writerows([*[""] * margin, *line] for line in lines)
    try:
        table = read_table(text.getvalue().encode(encoding))
    except InputError as error:
        assert "is ambiguous" in str(error)
    else:
        read = list(zip(table.keys, *table.columns, strict=True))
        assert read == [tuple(map(float, row)) for row in rows]

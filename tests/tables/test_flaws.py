"""Slips in a book: which are found, which are let be, and what a ship does with them."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.inputs.errors import InputError, MeasurementError
from tests.gauging.tanks import as_csv, defects_in, volume_rows
from tests.tables.books import book, grid_in, ship_with, value_at

ROWS = volume_rows("membrane", 250)
SLIPS = {
    "extra digit": lambda level, volume: [(level, f"9{volume}")],
    "lost digit": lambda level, volume: [(level, volume[1:])],
    "blank": lambda level, volume: [(level, "")],
    "letter": lambda level, volume: [(level, f"{volume}O")],
    "no level": lambda level, volume: [("", volume)],
    "wrong level": lambda level, volume: [(f"{level}0", volume)],
    "a comma too many": lambda level, volume: [(level, volume.replace(".", ","))],
    "twice": lambda level, volume: [(level, volume)] * 2,
    "missing": lambda level, volume: [],
}


def in_mm(rows, **keys):
    return ship_with("volume", as_csv(rows), level_unit="mm", **keys)


SOUND = in_mm(ROWS)


@settings(max_examples=60)
@given(st.sampled_from(list(SLIPS)), st.integers(3, len(ROWS) - 3))
def test_one_slip_costs_only_the_levels_around_it(slip, n):
    ship = in_mm([*ROWS[:n], *SLIPS[slip](*ROWS[n]), *ROWS[n + 1 :]])
    (remark,) = ship.remarks
    assert f"line {n + 2 + (slip == 'twice')}:" in remark
    refused = []
    for level_mm in range(0, 27001, 125):
        try:
            assert value_at(ship, level_mm) == value_at(SOUND, level_mm)
        except MeasurementError as refusal:
            assert "which is defective" in str(refusal)
            refused.append(level_mm)
    assert refused and all(abs(level_mm - 250 * n) <= 250 for level_mm in refused)


def test_a_slip_in_the_last_row_does_not_swell_the_tank():
    ship = in_mm([*ROWS[:-1], ("27000", "378400.000")])
    assert ship.capacity_m3 < SOUND.capacity_m3
    with pytest.raises(MeasurementError, match="line 110"):
        value_at(ship, 26900)


def test_a_slip_in_one_column_spares_the_others():
    text = book(
        "Level,-1,0,1", lambda cm: f"{cm},4,0,{-4 if cm != 300 else -40}", range(0, 601, 10)
    )
    ship = ship_with("trim", text)
    assert value_at(ship, 3000, -0.5) == 20
    with pytest.raises(MeasurementError, match="line 32"):
        value_at(ship, 3050, 0.1)


def test_many_slips_or_a_lasting_shift_ground_the_ship():
    many = [(mm, "" if n % 10 == 5 else m3) for n, (mm, m3) in enumerate(ROWS)]
    shifted = [(mm, f"{float(m3) - 900 * (int(mm) > 9000):.3f}") for mm, m3 in ROWS]
    for rows in (many, shifted):
        with pytest.raises(InputError, match=r"book: line \d+"):
            in_mm(rows)


@pytest.mark.parametrize("line", [6, 7])
def test_a_tiny_dip_can_be_confirmed_on_either_of_its_lines(line):
    text = book(
        "Level,Volume",
        lambda cm: f"{cm},{870.1 + cm / 10 - 0.2 * (cm == 805):.1f}",
        range(800, 830),
    )
    with pytest.raises(MeasurementError):
        value_at(ship_with("volume", text), 8050)
    assert value_at(ship_with("volume", text, confirmed_lines=[line]), 8050) == Fraction("950.4")


@pytest.mark.parametrize(("cells", "per_mm"), [("mm", 1), ("cm", 0.1), ("m", 0.001)])
@pytest.mark.parametrize(("spike_mm", "found"), [(2.5, 0), (-4, 0), (12, 1)])
def test_a_spike_of_a_few_millimetres_is_let_be(cells, per_mm, spike_mm, found):
    def row(cm):
        mms = [at * (9 + cm / 700) + spike_mm * (cm == 300 and at == 1) for at in range(-2, 4)]
        return ",".join([str(cm), *(f"{mm * per_mm:.6f}" for mm in mms)])

    text = book("Level,-2,-1,0,1,2,3", row, range(0, 601, 10))
    assert len(ship_with("trim", text, cells=f"{cells}_to_add").remarks) == found
    assert len(defects_in(f"Corrections in {cells}\n{text}".encode())) == found


def drifting(column, cell=lambda cm, at: 2.0 * abs(at), name="list"):
    """A wrong figure at 200 cm, with the rows up to 10 cm away filled in from it."""

    def row(cm):
        slip = max(2 - abs(cm - 200) / 5, 0)
        return ",".join(
            [str(cm), *(f"{cell(cm, at) - slip * (at == column):.1f}" for at in range(-3, 4))]
        )

    return book(",".join(["level", *(f"{name}_{at}" for at in range(-3, 4))]), row, range(401))


@pytest.mark.parametrize("column", [-3, -2, -1, 1, 2, 3])
def test_a_slip_that_shows_only_across_the_columns_is_found(column):
    (defect,) = defects_in(drifting(column).encode())
    assert (defect.line, defect.kind) == (202, "across") and f"'list_{column}'" in defect.message
    ship = ship_with("list", drifting(column))
    assert value_at(ship, 1900, column) == 20 * abs(column)
    with pytest.raises(MeasurementError):
        value_at(ship, 1910, column)
    assert not ship_with("list", drifting(column), confirmed_lines=[202]).remarks


@pytest.mark.parametrize("column", range(-3, 4))
def test_and_so_is_one_in_volumes_by_trim(column):
    (defect,) = defects_in(drifting(column, lambda cm, at: 9 + 3 * cm - at, "trim").encode())
    assert f"'trim_{column}'" in defect.message


def test_a_whole_column_with_the_wrong_sign_is_found():
    with pytest.raises(InputError, match="column '2': 8 at level 0 parts from its neighbours"):
        ship_with("trim", book("Level,-1,0,1,2,3", "4,0,-4,8,-12"))


def test_corrections_end_at_the_top_of_the_pipe_too():
    assert not ship_with("trim", book("Level,-1,0,1", "4,0,-4", foot="1400,0,0,0")).remarks


def test_the_explanation_quotes_the_book_where_it_differs_from_us():
    ship = ship_with("trim", book(",By stern,,By head\nLevel (cm),-1,0,1", "-4,0,4"))
    assert grid_in(ship).rows_used((3000, 1), (1, 1)) == [
        "book line 9: level 3000 mm gives -40 at trim 1 m "
        "(printed as 300 under 'Level (cm)', -4 under 'By stern -1')"
    ]

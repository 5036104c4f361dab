from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.gauging.ship import ship_from_files
from edge.inputs.errors import InputError
from edge.ships import load_ship
from tests.gauging.tanks import (
    FULL_TANK,
    HEAD,
    PLAIN_TANK,
    TABLES,
    as_csv,
    ship_of,
    volume_rows,
)


def test_a_ship_keeps_its_exact_files_and_loads_again_from_them(tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/volume.csv").write_bytes(TABLES["volume.csv"])
    text = HEAD + PLAIN_TANK.replace('"volume.csv"', r"'tables\volume.csv'")
    (tmp_path / "carrier.toml").write_text(text)
    ship = load_ship(tmp_path / "carrier.toml")
    assert ship.files == {"ship.toml": text.encode(), r"tables\volume.csv": TABLES["volume.csv"]}
    again = ship_from_files(ship.files)
    assert (again.capacity_m3, again.tanks[0].height_mm) == (37840, 27000)
    assert not again.needs_trim and not again.needs_list


def test_files_from_a_bundle_never_reach_the_disk(tmp_path):
    (table := tmp_path / "volume.csv").write_bytes(TABLES["volume.csv"])
    with pytest.raises(InputError, match="is missing from the ship's files"):
        ship_of(HEAD + PLAIN_TANK.replace("volume.csv", str(table)))


def test_instrument_signs_become_ours():
    head = HEAD.replace("[trim]", '[trim]\ninstrument_positive = "by_bow"')
    ship = ship_of(head.replace("[list]", '[list]\ninstrument_positive = "to_port"') + FULL_TANK)
    assert ship.trim_m(Decimal(1250)) == Decimal("-1.25")
    assert ship.list_deg(Decimal("-0.3")) == Decimal("0.3")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('tables_positive = "by_stern"', "", "trim.tables_positive: is required"),
        ("[list]", '[list]\npoint = "a.b"', "list.instrument_positive: is required"),
        (', cells = "volume_m3"', "", r"tanks\[1\].volume.cells: is required"),
        ("shell_pressure", "shell_presure", "did you mean 'shell_pressure'"),
        ('"barg"', '"bar"', "pressure_unit: should be"),
        ('"volume_m3"', '"volume_m3", trim_unit = "m"', "would count trim twice"),
        ('"mm", cells = "volume', '"cm", cells = "volume', "top level would be 270 m"),
        ('"m", cells = "mm_to_add"', '"m", cells = "m_to_add"', "corrections would reach 90000"),
        ('file = "list.csv"', 'file = "trim.csv"', "stated to give correction by list"),
        ('"list.csv", level_unit = "mm"', '"list.csv"', "state level_unit"),
        ('"float.csv"', '"shell.csv"', "rows go by 'Temp', not by density"),
        ("height_mm = 26500", "height_mm = 265000", "highest probe is at 265000 mm"),
    ],
)
def test_nothing_is_guessed_and_misstatements_are_refused(old, new, cause):
    with pytest.raises(InputError, match=cause):
        ship_of((HEAD + FULL_TANK).replace(old, new))


def test_a_name_may_be_pasted_with_no_break_spaces():
    assert (
        ship_of(HEAD.replace("Test carrier", "Test\u00a0carrier") + PLAIN_TANK).name
        == "Test carrier"
    )


def test_two_tanks_cannot_share_a_name():
    with pytest.raises(InputError, match="two are named '1'"):
        ship_of(HEAD + PLAIN_TANK * 2)


@pytest.mark.parametrize(
    "header",
    [
        "Level (cm),Volume",
        "Level (in),Volume",
        "Nivel,Volumen (litros)",
        "level,bbl",
        "level,Content (tonnes)",
        "Soundings in cm\nlevel,volume",
        "Volumes en litres\nniveau,volume",
    ],
)
def test_a_heading_that_contradicts_the_ship_file_is_refused(header):
    with pytest.raises(InputError, match=r"says .*, but .* is stated"):
        ship_of(HEAD + PLAIN_TANK, volume=as_csv(volume_rows(), header))


def test_trim_as_an_angle_is_not_taken_for_metres():
    with pytest.raises(InputError, match="trim is needed as a length"):
        ship_of(HEAD + FULL_TANK, trim="level,-1°,0°,1°\n0,6,0,-4\n27000,9,0,-8\n".encode())


def test_every_defective_table_is_named_at_once():
    with pytest.raises(InputError) as refusal:
        ship_of(
            HEAD + FULL_TANK,
            volume=TABLES["volume.csv"].replace(b"\n5000,", b"\n5000,1"),
            trim=TABLES["trim.csv"].replace(b",80,", b",,"),
        )
    assert [problem.split(": ")[1:3] for problem in refusal.value.problems] == [
        ["volume.csv", "line 52"],
        ["trim.csv", "line 3"],
    ]


def volume_grid(rows):
    return ship_of(HEAD + PLAIN_TANK, volume=as_csv(rows)).tanks[0].gauges["primary"].volume


def test_a_table_by_the_millimetre_is_compact_and_exact():
    rows = volume_rows("membrane", 1)
    grid = volume_grid(rows)
    assert isinstance(grid.rows.marks, range) and grid.cells[0].itemsize == 4
    assert all(Fraction(*grid.at((int(mm), 1))) == Fraction(m3) for mm, m3 in rows)


def test_a_spreadsheets_binary_noise_is_shed():
    grid = volume_grid([("0", "0.30000000000000004"), ("27000", "3.5999999999999996")])
    assert [Fraction(*grid.at((mm, 1))) for mm in (0, 27000)] == [Fraction(3, 10), Fraction(18, 5)]


TRIM = ship_of(HEAD + FULL_TANK).tanks[0].gauges["primary"].corrections[0].grid


@given(st.fractions(10000, 27000), st.fractions(0, 2))
def test_interpolation_is_exactly_bilinear(level, trim):
    expected = (-70 - 10 * (level - 10000) / 17000) * trim / 2
    assert Fraction(*TRIM.at(level.as_integer_ratio(), trim.as_integer_ratio())) == expected

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from edge.tables.checks.defects import apparent_content, find_defects
from edge.tables.reading.reader import read_table
from edge.tables.table import MAX_DEFECTS
from tests.gauging.tanks import SHAPES, as_csv, defects_in, volume_rows


def found(data):
    return [(defect.line, defect.kind) for defect in defects_in(data)]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_sound_table_raises_no_alarm(shape):
    for step_mm in (10, 100, 1000, 5000):
        for decimals in (0, 1, 3):
            assert found(as_csv(volume_rows(shape, step_mm, decimals))) == []


def test_a_sump_a_dome_and_changes_of_step_are_sound():
    levels = [*range(0, 1000, 10), *range(1000, 9000, 100), *range(9000, 9500, 10), 9497]
    levels.insert(levels.index(4000) + 1, 4037)
    volumes = (0.005 * mm + 0.5 * min(max(mm - 400, 0), 8900) for mm in levels)
    assert (
        found(as_csv((str(mm), f"{m3:.1f}") for mm, m3 in zip(levels, volumes, strict=True))) == []
    )


def plant(slip, rows, n):
    """Spoil row `n`, if this slip would be a defect there."""
    level, volume = rows[n]
    before, after = float(rows[max(n - 1, 0)][1]), float(rows[min(n + 1, len(rows) - 1)][1])
    step = (after - before) / 2
    assume(n > 0 or slip not in ("fall", "lost digit", "level above", "gap"))
    assume(n < len(rows) - 1 or slip not in ("level below", "gap"))
    assume("bump" not in slip or (3 < n < len(rows) - 4 and step > 1))
    assume(slip != "lost digit" or float(volume) / 10 < before - 0.1)
    rows[n : n + 1] = {
        "extra digit": [(level, f"{float(volume) * 10 + 1000:.3f}")],
        "lost digit": [(level, f"{float(volume) / 10:.3f}")],
        "fall": [(level, f"{before - max(step, 0.2):.3f}")],
        "bump up": [(level, f"{float(volume) + step / 2:.3f}")],
        "bump down": [(level, f"{float(volume) - step / 2:.3f}")],
        "blank volume": [(level, "")],
        "blank level": [("", volume)],
        "letter in volume": [(level, volume[:-1] + "O")],
        "letter in level": [(level[:-1] + "O", volume)],
        "level above": [(rows[n - 1][0], volume)],
        "level below": [(rows[(n + 1) % len(rows)][0], volume)],
        "wrong level": [(str(int(level) * 10 + 5000), volume)],
        "row twice": [rows[n], rows[n]],
        "gap": [],
    }[slip]


KINDS = {
    "extra digit": {"spike", "fall"},
    "lost digit": {"fall"},
    "fall": {"fall", "range"},
    "bump up": {"spike"},
    "bump down": {"spike"},
    "blank volume": {"blank"},
    "blank level": {"blank"},
    "letter in volume": {"text"},
    "letter in level": {"text"},
    "level above": {"repeat"},
    "level below": {"repeat"},
    "wrong level": {"order", "repeat"},
    "row twice": {"repeat"},
    "gap": {"gap"},
}


@pytest.mark.parametrize("slip", KINDS)
@settings(max_examples=30)
@given(
    shape=st.sampled_from(list(SHAPES)),
    decimals=st.sampled_from([1, 3]),
    place=st.one_of(st.sampled_from([0, 1, -2, -1]), st.integers(0, 400), st.integers(5, 90)),
    top_down=st.booleans(),
)
def test_a_planted_slip_is_found_on_its_own_line_alone(slip, shape, decimals, place, top_down):
    rows = list(volume_rows(shape, 100, decimals))
    n = place % len(rows)
    plant(slip, rows, n)
    # A gap or a second copy shows on the later of two lines.
    line = len(rows) - n + 1 + (slip == "gap") if top_down else n + 2 + (slip == "row twice")
    ((at, kind),) = found(as_csv(rows[::-1] if top_down else rows))
    assert at == line and kind in KINDS[slip]


@given(
    st.sampled_from(list(SHAPES)), st.dictionaries(st.integers(20, 26), st.booleans(), max_size=3)
)
def test_slips_close_together_spare_the_rows_between(shape, too_high):
    rows = list(volume_rows(shape))
    for n, high in too_high.items():
        rows[n] = rows[n][0], f"{float(rows[n][1]) * (10 if high else 0.1):.3f}"
    assert [line for line, _ in found(as_csv(rows))] == sorted(n + 2 for n in too_high)


def test_a_value_split_over_two_rows_of_a_grid_names_both_and_the_column():
    rows = [[str(n), *(f"{0.055 * n + side / 50:.1f}" for side in range(3))] for n in range(60)]
    rows[17][2], rows[18][2] = "9", "0"
    defects = defects_in(as_csv(rows, "level,trim_-1.0,trim_0.0,trim_1.0"))
    assert [defect.line for defect in defects] == [19, 20]
    assert all("trim_0.0" in defect.message for defect in defects)


@pytest.mark.parametrize(("shift", "kind"), [(-500, "fall"), (500, "spike")])
def test_volumes_that_shift_and_stay_are_reported_once(shift, kind):
    rows = [(mm, f"{float(m3) + shift * (int(mm) >= 9000):.3f}") for mm, m3 in volume_rows()]
    assert found(as_csv(rows)) == [(92, kind)]


def corrections():
    """Straight between knuckles, and turning sharply near the floor."""
    knuckle = [2.5 + 2.8 * n if n <= 10 else 30.5 - 0.07 * (n - 10) for n in range(200)]
    return [[str(10 * n), f"{-mm:.2f}", "0", f"{mm:.2f}"] for n, mm in enumerate(knuckle)]


@pytest.mark.parametrize(
    ("row", "column", "typed"), [(80, 1, "25.60"), (80, 2, "9"), (0, 3, "250"), (199, 3, "172.7")]
)
def test_corrections_may_fall_and_turn_but_not_spike(row, column, typed):
    header, rows = "level,list_-1,list_0,list_1", corrections()
    assert found(as_csv(rows, header)) == []
    rows[row][column] = typed
    assert found(as_csv(rows, header)) == [(row + 2, "spike")]


@pytest.mark.parametrize("row", [0, 1, 40, -2, -1])
def test_factors_may_skip_a_row_but_not_leave_their_line(row):
    rows = [(str(c), f"{1 + 2.9e-5 * (c - 20):.6f}") for c in range(-170, 50) if c != 0]
    assert found(as_csv(rows, "Temp,tcorr")) == []
    rows[row] = rows[row][0], f"{float(rows[row][1]) + 0.002:.6f}"
    assert found(as_csv(rows, "Temp,tcorr")) == [(row % len(rows) + 2, "spike")]


def test_a_decimal_comma_in_a_comma_separated_row_is_not_read_as_a_whole_number():
    rows = list(volume_rows())
    rows[50] = rows[50][0], "6960,400"
    assert found(as_csv(rows)) == [(52, "text")]


def test_a_spike_can_be_confirmed_but_a_fall_cannot():
    rows = list(volume_rows())
    plant_at = {50: 60, 90: 6000}
    for n, more in plant_at.items():
        rows[n] = rows[n][0], f"{float(rows[n][1]) + more:.3f}"
    defects = find_defects(read_table(as_csv(rows)), "volume", confirmed=[52, 92])
    assert [defect.line for defect in defects] == [92]


def test_the_report_of_a_hopeless_table_is_bounded():
    rows = [(str(n), "" if n % 3 else str(n)) for n in range(3000)]
    assert len(defects_in(as_csv(rows))) == MAX_DEFECTS


def test_volumes_by_trim_are_told_from_corrections_under_the_same_headings():
    header = "level,trim_-1,trim_0,trim_1"
    volumes = [(mm, m3, m3, m3) for mm, m3 in volume_rows()]
    assert apparent_content(read_table(as_csv(volumes, header))) == "volume"
    assert apparent_content(read_table(as_csv(corrections(), header))) == "correction"

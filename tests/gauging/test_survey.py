from decimal import Decimal

import pytest

from edge.contracts import load_contract
from edge.gauging.volumes import SurveyReadings, TankReadings, choose_gauges, gauge_ship
from edge.inputs.errors import InputError
from edge.metrology.trace import Trace
from tests.gauging.tanks import FULL_TANK, HEAD, PLAIN_TANK, number, readings, ship_of

CFE = load_contract("cfe")
SHIP = ship_of(HEAD + FULL_TANK)


def gauged(tank, ship=SHIP, trim=1, heel=0.5, contract=CFE, **options):
    survey = SurveyReadings({"1": tank}, number(trim), number(heel))
    options.setdefault("density_at", lambda celsius: 450 - (celsius + 160))
    return gauge_ship(ship, survey, choose_gauges(ship, [survey]), contract, **options)[0]


def test_every_correction_and_factor_worked_by_hand():
    tank = gauged(readings(9998, 9999, 10000, 10001, 10003, pressure=1263))
    assert tank.level_mm == 10000
    assert {name: round(mm, 4) for name, mm in tank.corrections_mm.items()} == {
        "trim": -35,
        "list": Decimal("7.5"),
        "temperature": Decimal("25.5"),  # 34 at -170 °C, none at 30 °C, vapour at -120 °C
        "density": 3,
        "pressure": Decimal("2.4975"),
    }
    assert tank.corrected_level_mm == 10003
    assert tank.volume_m3 == Decimal("14429.800")  # 14564.56 × 0.9905 × 1.00024975 = 14429.7996
    assert tank.wet == (True, True, False, False)
    assert (tank.figures.liquid_probes_c, tank.figures.vapour_probes_c) == (
        (-160,) * 2,
        (-130, -110),
    )
    assert round(tank.m3_per_mm, 3) == Decimal("1.506")


def test_the_secondary_gauge_has_its_own_tables():
    tank = gauged(readings(10000, gauge="secondary"))
    assert (tank.gauge, tank.corrections_mm) == ("secondary", {"offset": 12, "trim": 35})


@pytest.mark.parametrize(("ties", "level_mm"), [("away_from_zero", 5001), ("to_even", 5000)])
def test_a_tie_follows_the_contract(ties, level_mm):
    contract = CFE.model_copy(update={"ties": ties})
    assert gauged(readings(5000, 5001), contract=contract).level_mm == level_mm


@pytest.mark.parametrize(("level_mm", "trim"), [(-3, 1), (0, 1), (26, -1), (29.4, None)])
def test_an_empty_tank_reads_no_table(level_mm, trim):
    text = FULL_TANK.replace("[tanks.primary]", "[tanks.primary]\nempty_below_mm = 30")
    trace = Trace()
    read = readings(level_mm, probes=(20, None, 21, 22))
    tank = gauged(read, ship_of(HEAD + text), trim, trace=trace)
    assert (str(tank.volume_m3), tank.corrections_mm, tank.m3_per_mm) == ("0.000", {}, 0)
    assert (tank.figures.vapour_probes_c, tank.warnings) == ((20, 21, 22), ())
    assert "below empty_below_mm" in trace.steps[-1].formula


@pytest.mark.parametrize("level_mm", [-31, -2500])
def test_a_level_far_below_zero_is_no_empty_tank(level_mm):
    ship = ship_of(HEAD + PLAIN_TANK + "primary = { empty_below_mm = 30 }")
    with pytest.raises(InputError, match=f"reads {level_mm} mm, too far below zero"):
        gauged(readings(level_mm), ship)


@pytest.mark.parametrize(
    ("level_mm", "probes", "doubted"),
    [
        (26, (20, 20, 20, 20), True),
        (150, (20, 20, 20, 20), True),
        (0, (20, 20, 20, 20), False),
        (26, (-140, -60, -20, 0), False),
        (26, (None, -60, -20, 0), False),
        (10000, (20, -160, -120, -110), False),
    ],
)
def test_a_volume_in_a_warm_tank_is_doubted(level_mm, probes, doubted):
    tank = gauged(readings(level_mm, probes=probes), ship_of(HEAD + PLAIN_TANK))
    assert any("too warm to hold LNG" in warning for warning in tank.warnings) == doubted


def test_the_tables_signs_are_turned_into_ours():
    ship = ship_of(HEAD.replace("by_stern", "by_bow").replace("starboard", "port") + FULL_TANK)
    corrections = gauged(readings(10000), ship).corrections_mm
    assert (corrections["trim"], corrections["list"]) == (40, Decimal("-2.5"))


def test_sides_in_words_need_no_turning():
    in_words = b"level,2 port,upright,2 stbd\n0,-10,0,30\n27000,-10,0,30\n"
    ship = ship_of(HEAD.replace("starboard", "port") + FULL_TANK, list=in_words)
    assert gauged(readings(10000), ship).corrections_mm["list"] == Decimal("7.5")


def test_other_units_give_the_same_volume():
    text = (HEAD + FULL_TANK).replace('"degC", temperature_of', '"degF", temperature_of')
    text = text.replace('"degC"', '"K"').replace('"kg/m3"', '"kg/l"')
    text = text.replace('"barg" }', '"kPaa" }')
    text = text.replace(
        '"mm", trim_unit = "m", cells = "mm_to_add', '"m", trim_unit = "cm", cells = "cm_to_add'
    )
    ship = ship_of(
        text.split("[tanks.secondary]")[0],
        shell=b"Temp,tcorr\n-274,0.99\n86,1.0\n",
        tape=b"level,103.15,303.15\n0,54,0\n27000,0,0\n",
        float=b"density,correction\n0.4,8\n0.5,-2\n",
        swell=b"Press,pcorr\n51.325,0.9995\n201.325,1.001\n",
        trim=b"level,-200,0,200\n0,6,0,-4\n10,8,0,-7\n27,9,0,-8\n",
    )
    assert gauged(readings(12345), ship) == gauged(readings(12345))


def test_volume_by_level_and_trim():
    spec = '"cm", trim_unit = "m", cells = "volume_l"'
    table = b"level,trim_0,trim_2\n0,0,0\n1000,1000000,900000\n2700,2700000,2600000\n"
    ship = ship_of(HEAD + PLAIN_TANK.replace('"mm", cells = "volume_m3"', spec), volume=table)
    assert ship.needs_trim
    assert gauged(readings(5000), ship, trim=0.5).volume_m3 == Decimal("487.5")


@pytest.mark.parametrize(
    ("tank", "options", "cause"),
    [
        (readings(27001), {}, "tank 1: trim.csv: level 27001 mm is outside.* 0 to 27000 mm"),
        (readings(26999), {"trim": -2}, "volume.csv: level 27102 mm is outside"),
        (readings(-1), {}, "level -1 mm is outside"),
        (readings(5000), {"trim": 2.001}, "trim 2.001 m is outside.* -2 to 2 m"),
        (readings(5000), {"trim": None}, "need the trim"),
        (readings(5000), {"heel": None}, "need the list"),
        (readings(5000), {"density_at": None}, "need the density"),
        (readings(5000, pressure=None), {}, "need the pressure"),
        (readings(5000, pressure=120), {}, "gauge pressure"),
        (readings(5000, probes=(None, -140, -130, -110)), {}, "need the liquid temperature"),
        (readings(5000, probes=(-160,)), {}, "has 4 probes, but 1"),
    ],
)
def test_nothing_is_extrapolated_or_defaulted(tank, options, cause):
    with pytest.raises(InputError, match=cause):
        gauged(tank, **options)


def test_a_probe_at_the_level_is_dry_and_a_failed_one_is_left_out():
    tank = gauged(readings(9000, probes=(-160, -150, None, -110)))
    assert tank.wet == (True, False, False, False)
    assert tank.figures.vapour_probes_c == (-150, -110)


def test_a_heel_under_every_probe_uses_the_lowest_and_says_so():
    tank = gauged(readings(80, probes=(-155, -140, -130, -110)))
    assert tank.figures.liquid_probes_c == ()
    assert tank.corrections_mm["density"] == Decimal("3.5")
    assert "lowest probe" in tank.warnings[0]


def survey_with(*gauges):
    return SurveyReadings({"1": TankReadings(dict.fromkeys(gauges, (Decimal(1),)))})


def test_both_surveys_use_one_gauge():
    both, primary = survey_with("primary", "secondary"), survey_with("primary")
    secondary = survey_with("secondary")
    assert choose_gauges(SHIP, [both, both]) == {"1": "primary"}
    assert choose_gauges(SHIP, [secondary, both]) == {"1": "secondary"}
    assert choose_gauges(SHIP, [both, secondary]) == {"1": "secondary"}
    assert choose_gauges(SHIP, [both, both], ["1"]) == {"1": "secondary"}
    assert choose_gauges(SHIP, [primary, both], ["1"]) == {"1": "primary"}
    with pytest.raises(InputError, match="must use the same one"):
        choose_gauges(SHIP, [primary, secondary])
    with pytest.raises(InputError, match="no gauge gives a level"):
        choose_gauges(SHIP, [both, survey_with()])


def test_the_explanation_cites_the_rows_and_the_clause():
    gauged(readings(10000, pressure=1263), trace=(trace := Trace()))
    steps = {step.name: step for step in trace.steps}
    assert steps["tank 1 trim correction"].rows == (
        "trim.csv line 3: level 10000 mm gives 0 at trim 0 m and -70 at trim 2 m",
    )
    assert steps["tank 1 volume"].rows == (
        "volume.csv line 102: level 10000 mm gives 14560",
        "volume.csv line 103: level 10100 mm gives 14712",
    )
    assert steps["tank 1 corrected level"].rounding.startswith("10003.4975")
    assert steps["tank 1 level"].clause == "cfe §7.1"

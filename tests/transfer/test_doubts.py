"""No doubtful input may end in a figure that is marked good."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.readings import Quality, Reading
from tests.transfer.quay import Quay
from tests.transfer.shared_start import played_once


@played_once
def flowing(**options):
    quay = Quay(**options)
    quay.connect()
    assert quay.pump(2)["quality"] == "good"
    return quay


def alarms(quay):
    return [alarm["message"] for alarm in quay.live["alarms"]]


def test_the_load_port_composition_is_used_and_named_until_an_analysis_counts():
    quay = Quay()
    quay.connect()
    live = quay.pump(0.5)
    assert (live["composition"]["source"], live["quality"]) == ("load_port", "degraded")
    assert live["composition"]["mol_percent"]["methane"] == 95
    assert "load port" in live["reasons"][0]
    assert quay.pump(1)["composition"]["mol_percent"]["methane"] == 92


def test_with_no_composition_at_all_the_figure_is_withheld():
    quay = Quay(load_port_composition=None)
    assert (quay.connect()["quality"], quay.live["energy_mj"]) == ("bad", None)


def test_a_failed_primary_puts_both_surveys_on_the_secondary_even_if_it_returns():
    quay = Quay()
    quay.forced["ship.t2_secondary"] = 25010
    quay.connect()
    quay.forced = {}
    quay.pump(2)
    quay.fail("ship.t2_primary")
    assert quay.pump(1)["reasons"] == ["tank 2: primary gauge stale, using secondary"]
    assert alarms(quay) == ["tank 2: primary gauge stale"]
    quay.forced = {}
    quay.pump(3)
    live = quay.settle()
    assert (live["volume_m3"], live["quality"]) == (72000 + 10 * 1.5, "degraded")
    assert [tank["gauge"] for tank in live["tanks"]] == ["primary", "secondary"]


def test_a_tank_that_opened_on_the_secondary_cannot_close_on_the_primary():
    quay = Quay()
    quay.fail("ship.t1_primary")
    quay.connect()
    quay.forced = {}
    assert quay.pump(2)["tanks"][0]["gauge"] == "secondary"
    quay.fail("ship.t1_secondary")
    live = quay.pump(1)
    assert (live["quality"], live["energy_mj"]) == ("bad", None)
    assert live["flow_m3_h"] == pytest.approx(12000, abs=40)  # levels are whole mm


def test_a_failed_standby_gauge_is_an_alarm_and_no_doubt_of_the_figure():
    quay = flowing()
    quay.fail("ship.t1_secondary")
    assert quay.pump(0.1)["quality"] == "good"
    assert alarms(quay) == ["tank 1: secondary gauge stale"]


def test_a_lost_link_withholds_the_figure_and_gives_up_no_gauge():
    quay = flowing()
    quay.fail_ship()
    live = quay.pump(0.25)
    assert (live["quality"], live["energy_mj"], live["volume_m3"]) == ("bad", None, None)
    assert "19 readings from ship: stale" in live["reasons"]
    quay.forced = {}
    quay.pump(3.75)
    assert (quay.settle()["volume_m3"], quay.live["quality"]) == (72000, "good")
    assert not alarms(quay)


def test_gauges_that_disagree_raise_an_alarm():
    quay = Quay()
    quay.forced["ship.t1_secondary"] = 25040
    quay.connect()
    assert alarms(quay) == ["tank 1: primary and secondary gauges differ by 40 mm"]
    assert quay.of_kind("survey")[0].data["figures"]["quality"] == "degraded"


def test_a_probe_that_disagrees_is_flagged_and_can_be_struck_out():
    quay = Quay()
    quay.forced["ship.t1_probe2"] = -152
    quay.connect()
    quay.forced = {}
    quay.pump(6)
    live = quay.settle()
    assert live["liquid_temperature_c"] == -159
    assert "tank 1: probe 2 reads -152 °C" in " ".join(live["reasons"])
    quay.act("manual", survey="opening", values={"1.probe2_c": None})
    assert quay.wait(15)["liquid_temperature_c"] == -160


def test_a_probe_that_failed_at_a_survey_stays_a_doubt():
    quay = Quay()
    quay.fail("ship.t1_probe1", reason="is short-circuited")
    quay.connect()
    quay.forced = {}
    assert quay.pump(2)["reasons"] == ["opening survey: tank 1: probe 1 is short-circuited"]


POINTS = ["trim", "list", "engine", "t1_primary", "t2_pressure", "t1_probe1", "t2_probe5"]


@settings(max_examples=25)
@given(st.sampled_from(POINTS), st.sampled_from([Quality.BAD, Quality.DEGRADED]), st.booleans())
def test_any_input_in_doubt_degrades_or_withholds(point, quality, both_gauges):
    quay = flowing(thresholds={"full_rate_hold_s": 0})
    for name in (f"ship.{point}", *["ship.t1_secondary"] * both_gauges):
        value = quay._readings()[name].value if quality is Quality.DEGRADED else None
        quay.forced[name] = Reading(value, quality, quay.time, "is in doubt")
    live = quay.wait(15, 12000)
    assert live["quality"] != "good"
    assert "is in doubt" in " ".join(live["reasons"])
    assert (live["energy_mj"] is None) == (live["quality"] == "bad")


@pytest.mark.parametrize(
    ("before", "after", "engine_mj"), [(5000, 7000, 111148), (99500, 101500, 111148)]
)
def test_the_engine_meter_is_read_at_both_surveys_with_rollover(before, after, engine_mj):
    quay = Quay()
    quay.engine_kg = before
    quay.connect()
    quay.pump(6)
    quay.engine_kg = after
    assert quay.settle()["energy_mj"]["engine"] == engine_mj == 2000 * Decimal("55.574")


@pytest.mark.parametrize("fault", ["fails", "is reset"])
def test_a_failed_engine_meter_means_the_flat_rate(fault):
    quay = flowing()
    if fault == "fails":
        quay.fail("ship.engine")
    else:
        quay.engine_kg = 10
    terms = quay.settle()["energy_mj"]
    assert terms["engine"] == round((terms["gross"] - terms["return_gas"]) * 0.0006)
    assert "using the flat rate" in " ".join(quay.live["reasons"])


def test_a_failed_engine_meter_with_no_flat_rate_withholds_the_figure():
    quay = flowing(contract="elengy-rev3")
    quay.fail("ship.engine")
    assert "has no flat rate" in quay.pump(0.1)["reasons"][0]
    assert quay.live["energy_mj"] is None


def test_a_probe_colder_than_any_cargo_is_left_out():
    quay = Quay()
    quay.forced["ship.t1_probe1"] = -190
    live = quay.connect()
    assert (live["liquid_temperature_c"], live["quality"]) == (-160, "degraded")
    assert (
        "opening survey: tank 1: probe 1 reads -190 °C" in live["reasons"][0] + live["reasons"][1]
    )


def test_a_gauge_that_jumps_is_doubted_on_that_very_cycle():
    quay = flowing()
    quay.wait(61, 12000, step_s=1)
    assert quay.live["quality"] == "good"
    quay.forced["ship.t1_primary"] = quay.levels_mm[0] - 500
    assert "gauges differ" in quay.wait(1, 12000, step_s=1)["reasons"][0]


def test_probes_tell_on_a_lone_gauge_that_reads_far_too_low():
    quay = flowing()
    quay.fail("ship.t1_secondary")
    quay.forced["ship.t1_primary"] = 200
    live = quay.wait(600, 12000)
    assert live["quality"] == "degraded"
    assert "as if in the liquid, 5.8 m above the gauged level" in live["reasons"][0]


def test_a_change_of_gauge_neither_dents_nor_fakes_a_flow():
    quay = flowing()
    quay.fail("ship.t1_primary", reason="its status says invalid")
    live = quay.wait(60, 12000, step_s=60)
    assert live["flow_m3_h"] == pytest.approx(12000, rel=0.02)
    assert "primary gauge: its status says invalid, using secondary" in live["reasons"][0]
    still = Quay()
    still.forced["ship.t1_secondary"] = 24000
    still.connect()
    still.fail("ship.t1_primary")
    assert {still.wait(15)["flow_m3_h"] for _ in range(20)} == {0}


def test_a_lost_link_is_not_listed_as_a_completed_cargo():
    quay = flowing(nominated_m3=70000)
    quay.fail_ship()
    waiting = {item["condition"]: item["met"] for item in quay.wait(60)["waiting_for"]}
    assert [met for words, met in waiting.items() if "nominated" in words] == [False]

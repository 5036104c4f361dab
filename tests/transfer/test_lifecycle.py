from decimal import Decimal
from itertools import groupby

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.contracts import load_contract
from edge.metrology.cargo import Cargo, Survey
from edge.metrology.certificate import result_json
from edge.metrology.energy import calculate
from tests.transfer.quay import LNG, RETURN_GAS, Quay, box_ship


def phases(quay):
    return [phase for phase, _ in groupby(live["phase"] for live in quay.lives)]


def result(quay):
    return quay.of_kind("result")[-1].data["outcome"]


@pytest.mark.parametrize("contract", ["cfe", "elengy-rev3", "elengy-1995", "elengy-2016"])
def test_a_cargo_opens_and_closes_by_itself_with_the_figures_of_calc(contract):
    quay = Quay(contract=contract)
    quay.wait(60)
    live = quay.whole_cargo()
    assert phases(quay) == [
        *("idle", "ready", "opening_survey", "transferring"),
        *("settling", "closing_survey", "provisional"),
    ]
    typed = Cargo(
        operation="unload",
        lng={name: Decimal(value) for name, value in LNG.items()},
        return_gas={name: Decimal(value) for name, value in RETURN_GAS.items()}
        if contract != "cfe"
        else None,
        opening=Survey(volume_m3=Decimal(75000), liquid_temperature_c=Decimal(-160)),
        closing=Survey(
            volume_m3=Decimal(3000), vapour_temperature_c=Decimal(-120), pressure_mbar=Decimal(1130)
        ),
    )
    expected = result_json(calculate(typed, load_contract(contract)))
    assert result(quay)["certificate"] == expected["certificate"]
    assert (live["quality"], live["reasons"], live["volume_m3"]) == ("good", [], 72000)
    last_live = next(live for live in reversed(quay.lives) if live["phase"] == "closing_survey")
    assert last_live["energy_mj"] == live["energy_mj"]
    quay.act("finalise")
    assert (quay.wait(15)["phase"], quay.live["provisional"]) == ("final", False)
    assert (quay.leave()["phase"], quay.live["energy_mj"]) == ("idle", None)


def test_a_survey_is_five_readings_15_s_apart_of_both_gauges():
    quay = Quay()
    quay.noise_mm, quay.signals["arms_connected"] = 4, True
    quay.wait(200, step_s=1)
    survey = quay.of_kind("survey")[0].data
    assert [time - survey["times"][0] for time in survey["times"]] == [0, 15, 30, 45, 60]
    read = [Decimal(mm) for mm in survey["values"]["1.primary_mm"]]
    assert len(set(read)) > 1
    assert len(survey["values"]["1.secondary_mm"]) == 5
    assert survey["figures"]["tanks"][0]["level_mm"] == int(sum(read) / 5 + Decimal("0.5"))


@pytest.mark.parametrize(
    ("disturb", "reason"),
    [
        (lambda quay: quay.signals.update(vent_valves_closed=False), "vent valves are closed"),
        (lambda quay: quay.forced.update({"ship.list": 1}), "list is steady"),
        (lambda quay: quay.forced.update({"ship.t1_primary": 25100}), "levels are steady"),
        (Quay.fail_ship, "levels are steady"),
    ],
)
def test_a_disturbed_survey_restarts_and_says_why(disturb, reason):
    quay = Quay()
    quay.signals["arms_connected"] = True
    while quay.wait(15)["phase"] != "opening_survey":
        pass
    disturb(quay)
    assert quay.wait(15)["phase"] == "ready"
    assert reason in quay.of_kind("survey_restarted")[0].data["reason"]
    quay.forced, quay.signals["vent_valves_closed"] = {}, True
    assert quay.wait(900)["phase"] == "transferring"
    assert [survey.data["figures"]["volume_m3"] for survey in quay.of_kind("survey")] == [75000]


@pytest.mark.parametrize("restart", [False, True])
def test_flow_before_a_survey_takes_the_last_steady_window(restart):
    quay = Quay()
    quay.signals |= {"arms_connected": True, "vent_valves_closed": False}
    quay.wait(1200)
    if restart:
        quay.restart()
    quay.pump(6)
    live = quay.settle()
    assert quay.of_kind("survey")[0].data["method"] == "steady_window"
    assert (live["volume_m3"], live["quality"]) == (72000, "degraded")
    assert "the flow started before a survey was taken" in live["reasons"][0]


def test_a_site_without_signals_loses_nothing_of_a_slow_start():
    quay = Quay(signals=())
    quay.wait(1800)
    for m3_h in (200, 400, 600):
        quay.wait(180, m3_h)
    quay.pump(5)
    assert quay.settle()["volume_m3"] == 60060
    assert "no signal" in " ".join(quay.live["reasons"])


def test_starting_in_mid_cargo_withholds_the_figure_until_the_opening_is_entered():
    quay = Quay(engine_gas="none")
    quay.signals["arms_connected"] = True
    live = quay.pump(1)
    assert (live["quality"], live["energy_mj"]) == ("bad", None)
    assert live["reasons"] == ["there is no opening survey"]
    values = {"1.primary_mm": 25000, "2.primary_mm": 25000, "1.probe1_c": -160}
    quay.act("manual", survey="opening", values=values)
    quay.pump(1)
    assert quay.settle()["volume_m3"] == 24000


@pytest.mark.parametrize("signals", [(), ("arms_connected",)])
def test_swell_boil_off_jumps_and_internal_transfer_start_nothing(signals):
    quay = Quay(level_mm=20000, signals=signals)
    quay.noise_mm = 25
    quay.wait(3600, m3_h=10, step_s=5)
    for _ in range(120):
        quay.levels_mm = [quay.levels_mm[0] - 20, quay.levels_mm[1] + 20]
        quay.wait(15)
    quay.levels_mm = [500, 500]
    quay.wait(1800)
    assert not quay.of_kind("opened")


def test_a_pump_trip_does_not_end_the_transfer():
    quay = Quay(nominated_m3=72000)
    quay.connect()
    quay.pump(3)
    quay.settle()
    assert quay.wait(3600)["phase"] == "settling"
    assert not quay.live["waiting_for"][4]["met"]
    quay.pump(3)
    assert quay.settle()["volume_m3"] == 72000
    assert len(quay.of_kind("survey")) == 2


def test_flow_after_a_closing_survey_supersedes_and_keeps_it():
    quay = Quay()
    assert quay.whole_cargo(hours=3)["volume_m3"] == 36000
    assert quay.pump(3)["phase"] == "transferring"
    assert quay.settle()["volume_m3"] == 72000
    statuses = [status for status, _ in groupby(r.data["status"] for r in quay.of_kind("result"))]
    assert statuses == ["provisional", "withdrawn", "provisional"]
    [old] = quay.transfer.superseded
    assert (old.reason, old.survey.values["1.primary_mm"][0]) == ("the flow resumed", 13000)


def test_an_emergency_release_keeps_the_berth_for_the_same_ship():
    quay = Quay(nominated_m3=72000)
    quay.connect()
    quay.pump(3)
    quay.signals["arms_connected"] = False
    quay.settle()
    quay.signals["arms_connected"] = True
    quay.pump(3)
    assert quay.settle()["volume_m3"] == 72000
    assert len(quay.of_kind("opened")) == 1


def test_a_ship_that_leaves_early_is_closed_on_its_last_steady_window():
    quay = Quay()
    quay.connect()
    quay.pump(6)
    quay.wait(600)
    quay.leave()
    assert result(quay)["volume_m3"] == 72000
    assert "the ship left before a survey was taken" in " ".join(result(quay)["warnings"])


@pytest.mark.parametrize("signals", [(), ("arms_connected", "vent_valves_closed")])
def test_the_next_ship_never_reopens_the_last_ones_cargo(signals):
    quay = Quay(signals=signals)
    quay.wait(900)
    quay.whole_cargo()
    quay.levels_mm = [20000, 20000]
    quay.wait(1800)
    quay.pump(2)
    quay.settle()
    volumes = {
        record.transfer: record.data["outcome"]["volume_m3"] for record in quay.of_kind("result")
    }
    assert list(volumes.values()) == [72000, 24000]


def test_a_ship_that_leaves_without_flow_is_aborted():
    quay = Quay()
    quay.connect()
    assert quay.leave()["phase"] == "idle"
    assert quay.transfer.status == "aborted"


def test_a_cargo_that_flowed_while_the_daemon_was_down_is_closed():
    quay = Quay()
    quay.connect()
    quay.restart()
    quay.time += 8 * 3600
    quay.levels_mm = [1000, 1000]
    live = quay.settle()
    assert (live["phase"], live["volume_m3"]) == ("provisional", 72000)
    assert "no levels were read from" in " ".join(live["reasons"])


def test_loading_under_an_unloading_plan_gives_no_figure():
    quay = Quay(level_mm=1000, contract="elengy-2016")
    quay.connect()
    assert quay.pump(2, m3_h=-12000)["energy_mj"] is None
    assert quay.settle()["quality"] == "bad"


def test_a_warm_empty_ship_is_loaded():
    quay = Quay(level_mm=0, contract="elengy-2016", operation="load")
    quay.connect()
    assert quay.pump(6, m3_h=-12000)["flow_m3_h"] == pytest.approx(12000, abs=40)
    live = quay.settle()
    assert (live["volume_m3"], live["liquid_temperature_c"], live["quality"]) == (
        72000,
        -160,
        "good",
    )


def warm_ship_loaded(level_mm, **ship):
    quay = Quay(level_mm, contract="elengy-2016", operation="load", ship=box_ship(**ship))
    quay.forced = {f"ship.t{tank}_probe{number}": 20 for tank in (1, 2) for number in range(1, 6)}
    quay.connect()
    quay.forced = {}
    quay.pump(6, m3_h=-12000)
    return quay.settle()


@pytest.mark.parametrize("dry_mm", [-4, 26])
def test_what_a_gauge_reads_in_a_dry_tank_is_no_cargo(dry_mm):
    live = warm_ship_loaded(dry_mm, gauge=", empty_below_mm = 30")
    assert (live["volume_m3"], live["quality"]) == (72000 + 3 * dry_mm, "good")


def test_a_heel_in_a_warm_tank_is_doubted_to_the_end():
    live = warm_ship_loaded(26)
    assert live["quality"] == "degraded"
    assert "gives 39.000 m³, but at 20 °C it is too warm to hold LNG" in " ".join(live["reasons"])


def test_a_cool_down_follows_its_valves():
    quay = Quay(level_mm=0, contract="elengy-2016", operation="cool_down")
    quay.forced = {f"ship.t{tank}_probe{number}": 20 for tank in (1, 2) for number in range(1, 6)}
    quay.connect()
    quay.forced = {}
    assert quay.pump(2, m3_h=0)["phase"] == "transferring"
    live = quay.settle()
    assert (live["phase"], live["energy_mj"]["gross"]) == ("provisional", 0)
    assert live["energy_mj"]["net"] == live["energy_mj"]["vapour_phase"] > 0


def restarted_after(restarts):
    quay = Quay()
    steps = [quay.connect, *[lambda: quay.pump(1)] * 4, quay.settle, quay.settle, quay.leave]
    for number, step in enumerate(steps):
        step()
        if number in restarts:
            quay.restart()
    return quay


@pytest.fixture(scope="module")
def never_restarted():
    return result(restarted_after(()))["certificate"]


@settings(max_examples=8)
@given(restarts=st.sets(st.integers(0, 7), min_size=1))
def test_restarts_between_any_steps_change_no_figure(never_restarted, restarts):
    quay = restarted_after(restarts)
    assert result(quay)["certificate"] == never_restarted
    assert len(quay.of_kind("survey")) == 2


def test_a_swell_within_the_limits_does_not_hold_up_the_closing():
    quay = Quay()
    quay.connect()
    quay.pump(1)
    quay.noise_mm = 14
    assert quay.settle()["phase"] == "provisional"


def test_restarts_on_a_ramp_leave_no_hole_in_the_flow():
    def rates(restarts):
        quay = Quay()
        quay.connect()
        for minute in range(30):
            yield quay.wait(60, 400 * minute, step_s=60)["flow_m3_h"]
            if minute in restarts:
                quay.restart()

    # Without the readings before it, a level is up to half a minute further along the ramp.
    assert list(rates({3, 12, 13, 25})) == pytest.approx(list(rates(())), abs=400 / 2)


@pytest.mark.parametrize("gap_s", [0, 90, 900])
def test_the_first_levels_after_a_gap_show_no_dip_in_the_flow(gap_s):
    quay = Quay()
    quay.connect()
    quay.wait(900, 12000, step_s=5)
    steps = len(quay.transfer.flow)
    quay.restart()
    quay.fail_ship()
    quay.wait(gap_s, 12000)
    quay.forced = {}
    assert quay.wait(400, 12000, step_s=5)["flow_m3_h"] == pytest.approx(12000, rel=0.01)
    assert [rate for _, rate in quay.transfer.flow[steps:]] == []

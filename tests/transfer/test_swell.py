"""Surveys in a swell."""

import pytest

from tests.transfer.carrier import Carrier
from tests.transfer.verdicts import ARMS, assert_blocked, assert_good, with_survey_rules


def in_a_swell(swell_mm, period_s, roll_deg, step_s=2, quay=None):
    quay = quay or Carrier()
    quay.swell_mm, quay.period_s, quay.roll_deg, quay.noise_mm = swell_mm, period_s, roll_deg, 1
    quay.signals[ARMS] = True
    quay.wait(300, step_s=step_s)
    quay.pump(2, step_s=113)
    quay.valves(closed=True)
    quay.wait(900, step_s=23)
    quay.wait(600, step_s=step_s)
    return quay


@pytest.mark.parametrize("swell", [(30, 8, 0.5), (100, 14.3, 0.5), (12, 15, 0, 3)])
def test_a_swell_is_filtered_out_and_stated(swell):
    quay = in_a_swell(*swell)
    assert_good(quay, within_mm=1)
    for survey in quay.of_kind("survey"):
        motion = survey.data["figures"]["motion"]
        assert motion["level_mm"] == pytest.approx(swell[0], rel=0.2)
        assert motion["period_s"] == pytest.approx(swell[1], rel=0.05)
        assert motion["mean_over_s"] / motion["period_s"] == pytest.approx(
            round(motion["mean_over_s"] / motion["period_s"]), abs=0.05
        )
    assert not [one for one in quay.of_kind("alarm") if one.time > quay.transfer.opened]
    assert "each reading is filtered" in str(quay.outcome["checks"])
    assert "motion" in str(quay.outcome["uncertainty"])


def test_a_contract_that_forbids_the_filter_gets_the_readings_and_a_warning():
    quay = Carrier()
    with_survey_rules(quay, swell_filter=False)
    in_a_swell(60, 15, 0, 3, quay)
    assert "the contract forbids filtering" in " ".join(quay.outcome["warnings"])
    assert_blocked(quay, "volume_still", "the motion leaves a level uncertain by")


def test_a_sea_too_rough_for_any_mean_still_gives_both_surveys():
    quay = Carrier()
    quay.noise_mm = 80
    quay.connect()
    quay.pump(2)
    quay.settle()
    quay.leave()
    assert quay.outcome["volume_m3"] == pytest.approx(24000, abs=300)
    assert_blocked(quay, "volume_still", "the motion leaves")


@pytest.mark.parametrize(("period_s", "step_s"), [(10.3, 2), (11.6, 3)])
def test_a_swell_in_step_with_the_observations_is_no_flow(period_s, step_s):
    quay = Carrier(capacity_m3=7500, tanks=2)
    quay.swell_mm, quay.period_s, quay.signals["arms_connected"] = 100, period_s, True
    quay.wait(1200, step_s=step_s)
    assert [one.data["survey"] for one in quay.of_kind("survey")] == ["opening"]
    assert not quay.of_kind("survey_restarted")
    assert {live["flow_m3_h"] for live in quay.lives[100:]} == {0}
    assert not any(live["alarms"] for live in quay.lives)

import pytest

from edge.inputs.errors import InputError
from edge.transfer.result.outcome import outcome
from edge.transfer.state.transfer import replay
from tests.transfer.quay import Quay, box_ship, make_terms
from tests.transfer.shared_start import played_once


@played_once
def closed_quay():
    quay = Quay()
    quay.whole_cargo()
    return quay


@pytest.fixture
def closed():
    return closed_quay()


def test_a_correction_after_finalising_makes_a_new_revision_and_keeps_the_old(closed):
    closed.act("finalise")
    closed.act("manual", survey="closing", values={"1.primary_mm": "1010,0"})
    closed.act("finalise")
    finals = [r.data for r in closed.of_kind("result") if r.data["status"] == "final"]
    assert [(r["revision"], r["outcome"]["volume_m3"]) for r in finals] == [(1, 72000), (2, 71985)]
    assert "entered as 1010.0 by operator: test" in " ".join(finals[1]["outcome"]["warnings"])
    records = [record for record in closed.records if record.transfer]
    assert outcome(replay(records, closed.file)) == finals[1]["outcome"]


def test_a_past_cargo_is_recalculated_under_amended_terms(closed):
    terms = make_terms(contract="elengy-2016", lines_full="closing")
    closed.act("amend", terms, cargo={"contract": "elengy-2016", "lines_full": "closing"})
    live = closed.wait(15)
    assert (live["volume_m3"], live["net_energy"]["unit"]) == (72000 - 75, "kWh")


def test_an_amendment_does_not_read_its_ship_again(closed):
    terms = make_terms(ship=box_ship(name="Another"))
    closed.act("amend", terms, cargo={"ship": "other.toml"})
    assert closed.berth.state.latest.setup.ship is terms.ship


def test_readings_cannot_be_moved_to_a_ship_with_other_tanks(closed):
    with pytest.raises(InputError, match="other tanks"):
        closed.act("amend", make_terms(ship=box_ship(tanks=3)), cargo={"ship": "other.toml"})


def test_an_operator_can_survey_in_a_swell_and_the_survey_says_so():
    quay = Quay()
    quay.noise_mm = 60
    assert quay.connect()["phase"] == "ready"
    quay.wait(600)
    quay.act("survey", survey="opening")
    quay.wait(120)
    survey = quay.of_kind("survey")[0].data
    assert survey["method"] == "operator"
    assert "it was not shown that levels are steady" in survey["figures"]["reasons"]


def test_a_retaken_survey_replaces_the_old_one_and_its_manual_values(closed):
    closed.act("manual", survey="closing", values={"1.primary_mm": 900})
    closed.levels_mm = [998, 998]
    closed.act("survey", survey="closing")
    assert closed.wait(120)["volume_m3"] == 72006
    assert len(closed.transfer.superseded) == 1


def test_the_next_cargo_is_planned_without_touching_the_current_one(closed):
    closed.berth.state.plan(closed.time, make_terms(contract="elengy-2016"), "operator", "next")
    assert closed.wait(15)["contract"] == "cfe"
    closed.restart()
    closed.leave()
    closed.levels_mm = [25000, 25000]
    closed.wait(900)
    assert closed.connect()["contract"] == "elengy-2016"
    assert closed.transfer.id.endswith("-0002")


def test_an_aborted_transfer_withdraws_its_result(closed):
    closed.act("abort")
    assert closed.of_kind("result")[-1].data["status"] == "withdrawn"
    assert closed.wait(15)["energy_mj"] is None


def test_aborting_in_mid_flow_opens_nothing_for_the_same_flow():
    quay = Quay()
    quay.connect()
    quay.pump(1)
    quay.act("abort")
    assert quay.pump(1)["transfer_id"] is None


@pytest.mark.parametrize(
    ("action", "details", "refusal"),
    [
        ("finalise", {}, "no closing survey"),
        ("survey", {"survey": "closing"}, "while cargo is flowing"),
        ("manual", {"survey": "closing", "values": {"1.primary_mm": 5}}, "while cargo is flowing"),
        (
            "manual",
            {"survey": "opening", "values": {"1.primary": 5}},
            "did you mean '1.primary_mm'",
        ),
        ("manual", {"survey": "opening", "values": {"1.pressure_mbar": 130}}, "mbar absolute"),
        ("manual", {"survey": "opening", "values": {"1.probe1_c": 113}}, "not between"),
        ("exclude", {"analysis": 999}, "analyses"),
        ("lab", {}, "at least one"),
        ("lab", {"sulphur_mg_m3": {"Total": 1}}, "compounds only"),
        ("lab", {"lng": {"methane": 90}}, "^lng"),
        ("abort", {"reason": " "}, "^reason: must not be empty"),
        ("abort", {"by": "a\x1b[2J"}, "control characters"),
    ],
)
def test_a_refused_action_says_why_and_leaves_no_record(action, details, refusal):
    quay = Quay()
    quay.connect()
    quay.pump(0.25)
    with pytest.raises(InputError, match=refusal):
        quay.act(action, **details)
    assert not quay.berth.state.take_records()
    assert not quay.transfer.actions


def test_a_finalised_transfer_cannot_be_aborted_or_finalised_again(closed):
    closed.act("finalise")
    for action in ("abort", "finalise"):
        with pytest.raises(InputError, match="final"):
            closed.act(action)


def test_a_laboratory_total_off_100_is_remarked_on_at_entry(closed):
    assert "adds up to 99.700 mol %" in closed.act("lab", lng={"C1": "91.7", "C2": 8})
    assert "adds up to" not in closed.act("lab", lng={"C1": "0.92", "C2": "0.08"})

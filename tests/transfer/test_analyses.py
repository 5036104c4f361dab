import pytest

from edge.inputs.errors import InputError
from edge.messages.payloads import epoch_s
from edge.transfer.report.views import transfer_view
from tests.transfer.quay import LNG, Quay
from tests.transfer.shared_start import played_once

RICH = {**LNG, "methane": 89, "ethane": 8}
CYLINDER = {"CH4": 93, "C2": 7}


def view(quay):
    return transfer_view(quay.transfer, quay.time)


def lng_runs(quay):
    return [run for run in view(quay)["analyses"] if run["stream"] == "lng"]


def methane(quay):
    return quay.wait(15)["composition"]["mol_percent"]["methane"]


@pytest.mark.parametrize(("contract", "margin_s"), [("cfe", 3600), ("elengy-2016", 0)])
def test_only_the_window_counts(contract, margin_s):
    quay = Quay(contract=contract)
    quay.connect()
    quay.pump(0.5, m3_h=4000)
    full_from = quay.time
    quay.pump(4)
    full_until = quay.time
    quay.pump(0.5, m3_h=4000)
    quay.settle()
    window = view(quay)["window"]
    assert epoch_s(window["start"]) == pytest.approx(full_from + margin_s, abs=150)
    assert epoch_s(window["end"]) == pytest.approx(full_until - margin_s, abs=150)
    runs = lng_runs(quay)
    assert sum(run["counted"] for run in runs) == pytest.approx((14400 - 2 * margin_s) / 300, abs=1)
    assert {run["reason"] for run in runs} == {
        *("there was no flow", "before the window", "inside the window", "after the window")
    }


@played_once
def flowing(**options):
    quay = Quay(**options)
    quay.connect()
    quay.pump(2)
    return quay


def cargo_with(middle, **options):
    quay = flowing(**options)
    middle(quay)
    quay.pump(2)
    quay.settle()
    return quay


def for_a_while(hours, **analysers):
    def middle(quay):
        usual, quay.analysers = quay.analysers, analysers
        quay.pump(hours)
        quay.analysers = usual

    return middle


def test_an_anomalous_analysis_is_discarded_until_restored_and_finalising_records_it():
    quay = cargo_with(for_a_while(1 / 12, duty=RICH))
    [odd] = [run for run in lng_runs(quay) if run["discarded"]]
    assert "more than 1 mol % from the mean" in odd["reason"]
    assert methane(quay) == 92
    assert f"agreement to discard analyses {odd['number']}" in quay.act("finalise")
    quay.act("restore", analysis=odd["number"])
    counted = sum(run["counted"] for run in lng_runs(quay))
    assert methane(quay) == round(92 - 3 / counted, 4)


def test_too_many_discards_call_for_the_laboratory():
    quay = cargo_with(for_a_while(0.5, duty=RICH))
    with pytest.raises(InputError, match=r"without the laboratory's composition.*over 15 %"):
        quay.act("finalise")
    quay.act("lab", lng=CYLINDER, sulphur_mg_m3={"H2S": "0.25", "COS": "0.5"})
    quay.act("finalise")
    assert (methane(quay), quay.live["composition"]["source"]) == (93, "laboratory")
    assert "0.75" in str(view(quay)["result"]["certificate"])


def test_a_cylinder_is_only_a_reference_while_the_chromatograph_stands():
    quay = cargo_with(lambda quay: None)
    quay.act("lab", lng=CYLINDER)
    assert methane(quay) == 92
    quay.act("lab", lng=CYLINDER, source="agreed")
    assert methane(quay) == 93


def test_the_standby_analyser_counts_only_while_the_duty_one_is_out():
    quay = Quay()
    quay.analysers = {"duty": LNG, "standby": LNG}
    quay.connect()
    quay.pump(2)
    for_a_while(1, standby=LNG)(quay)
    quay.pump(2)
    quay.settle()
    assert sum(run["counted"] for run in lng_runs(quay) if run["analyser"] == "standby") == 12
    assert not view(quay)["gaps"]
    assert "no calibration of standby was seen before the cargo" in quay.live["reasons"]


def test_the_standby_takes_over_without_a_gap_from_a_duty_analyser_that_never_returns():
    quay = Quay()
    quay.analysers = {"duty": LNG, "standby": LNG}
    quay.connect()
    quay.pump(2)
    del quay.analysers["duty"]
    quay.pump(3)
    quay.settle()
    assert not view(quay)["gaps"]


def test_a_gap_is_flagged_and_a_long_one_calls_for_the_laboratory():
    short = cargo_with(lambda quay: (for_a_while(0.25)(quay), quay.pump(1.5)))
    assert len(view(short)["gaps"]) == 1
    assert (short.live["quality"], view(short)["result"]["needs"]) == ("degraded", [])
    long = cargo_with(for_a_while(1))
    assert "no analysis for" in view(long)["result"]["needs"][0]
    assert any("no LNG analysis since" in r.data["message"] for r in long.of_kind("alarm"))


def test_a_sample_that_is_still_being_analysed_is_no_gap():
    quay = Quay()
    quay.analysers = {"vapour": quay.analysers["vapour"]}
    quay.connect()
    for _ in range(18):
        quay.pump(1 / 6)
        quay.analyse("duty", LNG, time=quay.time - 600)
    assert not [why for live in quay.lives for why in live["reasons"] if "no LNG analysis" in why]
    assert "no LNG analysis from" in " ".join(quay.pump(0.35)["reasons"])


def test_a_pause_in_the_flow_is_no_gap():
    def trip(quay):
        usual, quay.analysers = quay.analysers, {}
        quay.pump(1, m3_h=0)
        quay.analysers = usual

    assert not view(cargo_with(trip))["gaps"]


def test_an_analysis_is_never_counted_twice_across_a_restart():
    quay = Quay()
    quay.connect()
    quay.pump(2)
    last, count = quay.of_kind("analysis")[-2].data, len(quay.transfer.runs)
    quay.restart()
    quay.analysers = {}
    quay.analyse(last["analyser"], LNG, time=last["analyser_time"], found_at_start=True)
    quay.pump(0.1)
    assert len(quay.transfer.runs) == count


@pytest.mark.parametrize(
    "details", [{"fault": "the analyser reports an alarm"}, {"time": 0.0, "found_at_start": True}]
)
def test_a_faulty_or_undated_run_is_listed_and_can_never_count(details):
    quay = cargo_with(lambda quay: quay.analyse("duty", RICH, **{"time": quay.time + 1, **details}))
    [run] = [run for run in lng_runs(quay) if not run["restorable"]]
    assert (run["counted"], methane(quay)) == (False, 92)
    with pytest.raises(InputError, match="can never count"):
        quay.act("restore", analysis=run["number"])


def test_unanalysed_return_gas_stops_finalising_until_it_is_entered():
    quay = Quay(contract="elengy-2016")
    quay.analysers = {"duty": LNG}
    assert "using pure methane" in quay.whole_cargo()["reasons"][0]
    with pytest.raises(InputError, match="return gas"):
        quay.act("finalise")
    quay.act("lab", return_gas={"CH4": 96, "N2": 4})
    assert "final result" in quay.act("finalise")

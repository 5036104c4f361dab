"""The ship's own figures are recorded and compared, and change nothing of ours."""

from decimal import Decimal as D

import pytest

import edge
from edge.inputs.errors import InputError
from edge.transfer.result.ship_figures import ship_figures
from edge.transfer.state import kinds
from tests.documents.office import Office, short_cargo


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    return short_cargo(tmp_path_factory.mktemp("office"))


def compared(office, **figures):
    office.act("ship_figures", figures=figures)
    return ship_figures(office.transfer)["comparison"]


def test_what_the_ship_does_not_state_is_ours(office):
    results = list(office.transfer.results)
    on_board = office.transfer.closing_volume_m3
    found = compared(office, closing={"volume_m3": f"{on_board - 100:.1f}".replace(".", ",")})
    (cause,) = found["causes"]
    assert (cause["cause"], found["within_uncertainty"]) == ("volume", False)
    ours = results[-1].data["outcome"]
    assert found["difference_mj"] == pytest.approx(
        100 * ours["energy_mj"]["gross"] / ours["volume_m3"], rel=0.01
    )
    assert office.transfer.results == results


def test_a_printout_of_tank_means_is_compared_tank_by_tank(office):
    tanks = [
        {
            "name": name,
            "volume_m3": office.transfer.closing_volume_m3 / 2 + more,
            "vapour_probes_c": [celsius],
        }
        for name, more, celsius in (("2", 1, -110), ("1", 0, -120))
    ]
    found = compared(office, contract="Elengy-2016", closing={"tanks": tanks})
    parts = {c["cause"]: [p["tank"] for p in c["parts"] if D(p["amount"])] for c in found["causes"]}
    assert (parts["volume"], parts["return_gas"][0]) == (["2"], "2")
    assert "1" not in parts["return_gas"]


def test_a_figure_for_one_tank_leaves_the_others_ours(office):
    volume_m3 = office.transfer.closing_volume_m3 / 2
    tanks = [{"volume_m3": volume_m3}, {"volume_m3": volume_m3, "pressure_mbar": 1300}]
    (cause,) = compared(office, closing={"tanks": tanks})["causes"]
    assert [part["tank"] for part in cause["parts"] if part["tank"]] == ["2"]


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({"opening": {}}, "give at least one figure"),
        ({"closing": {"pressure_mbar": 120}}, "figures: closing: pressure_mbar: 120 is below 800"),
        ({"closing": {"tanks": [{"volume_m3": 9}]}}, "gives 1 of the ship's 2 tanks"),
        ({"opening": {"volume_m3": 9}}, "are the surveys swapped"),
        ({"contract": "cfe", "lng": {"C1": 100}}, "for another contract, use lng-edge compare"),
        ({"operation": "load", "lng": {"C1": 100}}, "operation: that of"),
    ],
)
def test_a_slip_is_refused_before_it_is_recorded(office, figures, message):
    count = len(office.records)
    with pytest.raises(InputError, match=message):
        office.act("ship_figures", figures=figures)
    assert len(office.records) == count


def test_they_need_a_result_to_be_compared_with(tmp_path):
    office = Office(tmp_path)
    office.connect()
    with pytest.raises(InputError, match="no closing survey yet"):
        office.act("ship_figures", figures={"lng": {"C1": 100}})


def test_a_final_result_stays_final(tmp_path):
    office = short_cargo(tmp_path)
    office.act("finalise")
    office.berth.state.note(office.time, kinds.NOTE, message="a doubt that came afterwards")
    said = office.act("ship_figures", figures={"lng": {"C1": 100}})
    assert "OUTSIDE the uncertainty" in said and "the final certificate stays" in said
    assert (office.transfer.status, office.transfer.next_revision) == ("final", 2)
    assert "evidence.zip" in office.file_away()
    assert edge.verify(office.folder / "evidence.zip").subject["status"] == "final"

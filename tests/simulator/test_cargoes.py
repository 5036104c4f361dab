"""The daemon over real sockets, against what the simulator knows to be true."""

import asyncio
import json
from collections import namedtuple

import pytest

from edge.simulator.cargo import Cargo
from edge.simulator.faults import Fault
from edge.simulator.modbus import RegisterServer
from edge.simulator.rig import Rig
from tests.support import ROOT

PUBLISHED = json.loads((ROOT / "tests/cases/published.json").read_text())["discharge_report"]
Moment = namedtuple("Moment", "live moved_m3 shore_m3 faults")


def small(*faults, operation="unload", volume_m3=12_000):
    return Cargo(operation, laden_m3=2_500 + volume_m3, heel_m3=2_500, ramp_s=600, faults=faults)


async def play(folder, cargo, contract="cfe"):
    """Every cycle with the truth beside it, and the transfer as it was closed."""
    moments = []
    async with Rig(folder, cargo=cargo, contract=contract) as rig:
        plant = rig.plant

        def note(live):
            moments.append(Moment(live, plant.moved_m3, plant.shore_m3, set(plant.faults)))
            return rig.played

        await rig.until(note)
        (transfer_id,) = {moment.live["transfer_id"] for moment in moments} - {None}
        await rig.daemon.journal.synced()
        transfer = await rig.daemon.transfer(transfer_id)
    assert transfer["status"] == "provisional"
    assert transfer["result"]["volume_m3"] == pytest.approx(cargo.volume_m3, abs=10)
    assert transfer["result"]["liquid_temperature_c"] == cargo.liquid_c
    return moments, transfer


def during(fault, moments):
    found = [moment.live for moment in moments if fault in moment.faults]
    assert found
    return found


async def test_the_published_discharge_comes_out_from_the_sockets_alone(tmp_path):
    moments, transfer = await play(tmp_path, Cargo())
    result, expected = transfer["result"], PUBLISHED["expected"]
    assert round(result["density_kg_m3"], 1) == expected["density_kg_m3"] == 426.0
    assert result["volume_m3"] == pytest.approx(expected["volume_m3"], abs=10)
    gross_mmbtu = result["energy_mj"]["gross"] / 1055.119
    assert gross_mmbtu == pytest.approx(expected["gross_mmbtu_60f"], rel=0.0002)
    assert result["composition"]["source"] == "chromatograph"
    assert (result["quality"], result["warnings"], result["needs"]) == ("good", [], [])

    assert all(moment.live["simulated"] for moment in moments)
    alarms = {alarm["message"] for moment in moments for alarm in moment.live["alarms"]}
    assert all("no broker is connected" in alarm for alarm in alarms)  # this site has none
    for live, moved_m3, shore_m3, _ in moments:
        (shore,) = live["shore_tanks"]
        # A millimetre is 5.5 m³ in the shore tank, and 6.3 m³ over the ship's four.
        assert shore["volume_m3"] == pytest.approx(shore_m3, abs=12)
        if live["energy_mj"]:
            assert live["volume_m3"] == pytest.approx(moved_m3, abs=40)
            from_load_port = live["composition"]["source"] == "load_port"
            assert live["quality"] == ("degraded" if from_load_port else "good")

    first, last = moments[0], moments[-1]
    (shore,), balance = last.live["shore_tanks"], last.live["ship_to_shore"]
    # The vapour above the liquid weighs a few tonnes, and methane gives 55.5 MJ/kg.
    assert 0 < shore["mass_kg"] - shore["volume_m3"] * shore["density_kg_m3"] < 50_000
    assert shore["energy_mj"] / shore["mass_kg"] == pytest.approx(55.4, abs=0.1)
    received_m3 = last.shore_m3 - first.shore_m3
    assert balance["quality"] == "good"
    assert balance["shore_volume_m3"] == pytest.approx(received_m3, abs=12)
    assert balance["difference_m3"] == pytest.approx(last.moved_m3 - received_m3, abs=20)
    assert abs(balance["difference_mj"]) < 0.0005 * result["energy_mj"]["net"]


async def test_a_load_adds_the_engine_gas_and_empties_the_shore_tank(tmp_path):
    moments, transfer = await play(tmp_path, small(operation="load"), "elengy-2016")
    terms = transfer["result"]["energy_mj"]
    assert terms["engine"] > 0
    assert terms["net"] == pytest.approx(terms["gross"] - terms["return_gas"] + terms["engine"])
    assert moments[-1].live["ship_to_shore"]["shore_volume_m3"] == pytest.approx(12_000, abs=20)


async def test_failed_instruments_are_replaced_or_left_out_and_named(tmp_path):
    cargo = small(Fault.PRIMARY_GAUGE, Fault.RTD_SHORT, Fault.ENGINE_METER)
    moments, transfer = await play(tmp_path, cargo)
    for live in during(Fault.PRIMARY_GAUGE, moments):
        assert [tank["gauge"] == "secondary" for tank in live["tanks"]] == [0, 1, 0, 0]
        assert live["quality"] == "degraded"
    warnings, terms = "\n".join(transfer["result"]["warnings"]), transfer["result"]["energy_mj"]
    assert "tank 2: primary gauge" in warnings and "tank 3: probe 3" in warnings
    assert "flat rate" in warnings
    assert terms["engine"] == pytest.approx(0.0004 * (terms["gross"] - terms["return_gas"]), abs=1)


async def test_the_figure_is_withheld_while_the_ship_cannot_be_read(tmp_path):
    moments, transfer = await play(tmp_path, small(Fault.LINK_LOSS), "elengy-2016")
    for live in during(Fault.LINK_LOSS, moments):
        assert (live["quality"], live["energy_mj"], live["ship_to_shore"]) == ("bad", None, None)
    assert transfer["result"]["quality"] == "good"


async def test_neither_a_pump_trip_nor_a_swell_closes_the_cargo_early(tmp_path):
    moments, _ = await play(tmp_path, small(Fault.PUMP_TRIP, Fault.SWELL), "elengy-rev3")
    for fault in (Fault.PUMP_TRIP, Fault.SWELL):
        assert "provisional" not in {live["phase"] for live in during(fault, moments)}


async def test_the_standby_chromatograph_stands_in(tmp_path):
    _, transfer = await play(tmp_path, small(Fault.CHROMATOGRAPH, volume_m3=60_000))
    result = transfer["result"]
    assert "gc_standby" in {run["analyser"] for run in transfer["analyses"] if run["counted"]}
    assert result["composition"]["mol_percent"]["methane"] == pytest.approx(97.98, abs=0.02)
    assert result["needs"] == []


async def test_with_no_chromatograph_the_result_asks_for_the_laboratory(tmp_path):
    _, transfer = await play(tmp_path, small(Fault.BOTH_CHROMATOGRAPHS, volume_m3=40_000))
    (need,) = transfer["result"]["needs"]
    assert "laboratory" in need


async def test_a_stray_analysis_is_discarded(tmp_path):
    _, transfer = await play(tmp_path, small(Fault.STRAY_ANALYSIS, volume_m3=60_000))
    assert any(run["discarded"] for run in transfer["analyses"])
    methane = transfer["result"]["composition"]["mol_percent"]["methane"]
    assert methane == pytest.approx(97.98, abs=0.02)


async def test_a_machine_that_holds_up_the_ships_reply_withholds_nothing(tmp_path, monkeypatch):
    answer, delays_s = RegisterServer.async_getValues, []

    async def held_up(server, *asked):
        if delays_s and server is rig._servers._ship:
            await asyncio.sleep(delays_s.pop())
        return await answer(server, *asked)

    monkeypatch.setattr(RegisterServer, "async_getValues", held_up)
    async with Rig(tmp_path) as rig:
        await rig.until(lambda live: live["on_board_m3"])
        delays_s.append(1.3)  # longer than a device's usual timeout
        live = await rig.step(240)
    assert not delays_s and live["on_board_m3"], live["reasons"]

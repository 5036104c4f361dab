"""How the demo's cargo came out, beside what the simulator knows to be true."""

import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from rich.text import Text

from edge.simulator.cargo import PUBLISHED_DENSITY_KG_M3, PUBLISHED_GROSS_MJ_AT_15_C
from edge.simulator.faults import SCRIPTS
from edge.simulator.rig import Rig
from edge.simulator.site import BERTH
from edge.simulator.wording import net_energy, printable


def summary(rig: Rig, transfer: Mapping[str, Any] | None) -> Text:
    """`transfer` is its `transfer_view`, of the published cargo."""
    if transfer is None:
        return Text(printable(f"No transfer was opened. The records are in {rig.data_dir}"))
    heading = (
        f"{transfer['id']}: {transfer['operation']} of {transfer['ship']} "
        f"under {transfer['contract']}"
    )
    result = transfer["result"]
    figured = result and result["net_energy"]
    net = f"{net_energy(result, spread=True)} (k = 2)" if figured else "cannot be given"
    blocks = [
        _comparison(rig, result) if figured else [],
        _remarks(rig, transfer),
        _whereabouts(rig, transfer["id"]),
    ]
    text = Text.assemble(
        (f"{printable(heading)}\n\n", "bold"),
        (f"Net energy  {net}\n", "bold"),
        f"Status      {transfer['status']}, simulated\n",
    )
    for lines in filter(None, map(list, blocks)):
        text.append("\n" + "".join(f"{printable(line)}\n" for line in lines))
    return text


def _comparison(rig: Rig, result: Mapping[str, Any]) -> Iterator[str]:
    cargo, methane = rig.plant.cargo, result["composition"]["mol_percent"]["methane"]
    rows = [
        ("Volume, m³", result["volume_m3"], rig.plant.moved_m3, 3, "simulator"),
        ("Liquid, °C", result["liquid_temperature_c"], cargo.liquid_c, 1, "simulator"),
        ("Methane, mol %", methane, cargo.mol_percent["methane"], 3, "simulator"),
        ("Density, kg/m³", result["density_kg_m3"], PUBLISHED_DENSITY_KG_M3, 1, "published"),
    ]
    # At another combustion temperature, the same cargo holds another energy.
    if rig.daemon.config.setups[BERTH].contract.calorific_value.combustion_c == 15:
        gross_gj = result["energy_mj"]["gross"] / 1000
        rows.append(
            ("Gross energy, GJ", gross_gj, PUBLISHED_GROSS_MJ_AT_15_C / 1000, 0, "published")
        )
    yield f"{'':18}{'Measured':>13}{'True':>13}{'Difference':>12}   Truth from"
    for label, measured, true, decimals, source in rows:
        apart = f"{round(measured, decimals) - true:+z,.{decimals}f}"
        yield f"{label:18}{measured:13,.{decimals}f}{true:13,.{decimals}f}{apart:>12}   {source}"


def _remarks(rig: Rig, transfer: Mapping[str, Any]) -> Iterator[str]:
    lng = [run for run in transfer["analyses"] if run["stream"] == "lng"]
    counted, discarded = (sum(run[key] for run in lng) for key in ("counted", "discarded"))
    yield f"Analyses    {len(lng)} of the LNG: {counted} counted, {discarded} discarded"
    for fault in rig.plant.cargo.faults:
        yield f"Fault       {SCRIPTS[fault].happens}"
        yield f"            so {SCRIPTS[fault].outcome}"
    result = transfer["result"] or {"warnings": [f"the transfer is {transfer['status']}"]}
    yield from (f"Warning     {warning}" for warning in result["warnings"])
    if not result["warnings"]:
        yield "Warnings    none"
    yield from (f"To be final it needs {need}" for need in result.get("needs", ()))


def _whereabouts(rig: Rig, transfer_id: str) -> Iterator[str]:
    folder = rig.data_dir / "transfers" / transfer_id
    if not folder.is_dir():
        yield f"Records     {rig.data_dir}"
        return
    yield f"Documents   {folder}"
    if (folder / "evidence.zip").is_file():
        yield f"Check them  lng-edge verify {shlex.quote(str(folder / 'evidence.zip'))}"

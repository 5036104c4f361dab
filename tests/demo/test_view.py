import io
import re

from rich.console import Console

from edge.outputs.addresses import Address
from edge.simulator.cargo import Cargo
from edge.simulator.faults import Fault
from edge.simulator.rig import Rig
from edge.simulator.view import Access, PanelView

ACCESS = Access("http://127.0.0.1:8080/", "demo", "a-b-c", Address("127.0.0.1", 1883), "lng/#")


def screen(live, width, height, event):
    """The rows of the last frame."""
    console = Console(
        file=io.StringIO(),
        force_terminal=True,
        width=width,
        height=height,
        _environ={"TERM": "xterm"},
    )
    with PanelView(console, ACCESS) as view:
        view.show(live)
        view.tell(0, event)
        frame = console.file.getvalue().rpartition("\x1b[H")[2]
    return [row.rstrip() for row in re.sub(r"\x1b\[[0-9;]*m", "", frame).splitlines()]


async def test_the_panel_fits_the_window_in_every_state(tmp_path):
    cargo = Cargo(ramp_s=300)
    async with Rig(tmp_path, cargo=cargo) as rig:
        idle = rig.live
        flowing = await rig.until(lambda live: (live["volume_m3"] or 0) > 1000)
        rig.plant.faults.add(Fault.LINK_LOSS)
        lost = await rig.step()
    for width, height in ((80, 24), (130, 50), (64, 20)):
        for live in (idle, flowing, lost):
            rows = screen(live, width, height, "[bold]typed\x1b[2J")
            text = "\n".join(rows)
            assert len(rows) <= height and max(map(len, rows)) <= width
            assert ACCESS.page in text and "spBv1.0/#" in text
            assert "[bold]typed?[2J" in text and "simulated" in text
            if live is flowing:
                assert f"{live['net_energy']['value']:,} MMBtu" in text
                assert f"{live['energy_mj']['gross']:,} MJ" in text
            else:
                assert "Net energy  –" in text

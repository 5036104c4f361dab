"""The partner on the page, in Chromium."""

from playwright.async_api import expect

from edge.simulator.pair import PairRig
from tests.support import free_port
from tests.support.broker import Mosquitto
from tests.web.browser import chromium, cycling, grouped, visit
from tests.web.terminal import QUICK_CARGO


async def test_the_page_shows_the_partners_figure_and_its_death(tmp_path):
    listen = f"127.0.0.1:{free_port()}"
    with Mosquitto() as broker:
        async with (
            PairRig(
                tmp_path,
                broker=broker.address,
                cargo=QUICK_CARGO,
                dies_at_percent=8,
                edit=lambda site: site.update(web={"listen": listen}),
            ) as rig,
            chromium() as browser,
            visit(browser, f"http://{listen}") as page,
        ):
            panel = page.locator("#pair")
            await rig.until(lambda live: (live["progress_percent"] or 0) > 2)
            async with cycling(rig):
                await expect(panel.locator("h2")).to_have_text("Pay gateway: example")
                await expect(panel).to_contain_text("Agree within")
                await expect(panel).to_contain_text("Dashboards follow example.")
            figure = grouped(rig.live["pair"]["partner"]["net_energy"]["value"])
            await expect(panel).to_contain_text(f"{figure} MMBtu")
            await rig.until(lambda _: rig.pay is None)
            async with cycling(rig):
                await expect(panel.locator(".heading .badge")).to_have_text("Not heard")
                await expect(panel).to_contain_text("Dashboards follow this one.")

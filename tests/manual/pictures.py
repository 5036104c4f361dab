"""The manual's pictures, from one simulated cargo on the real page: `make pictures`."""

import asyncio
import subprocess
from contextlib import asynccontextmanager
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.async_api import expect

from edge.simulator.cargo import Cargo
from tests.support import ROOT, program
from tests.support.broker import Mosquitto
from tests.web.browser import WALL, chromium, cycling, visit
from tests.web.terminal import PASSWORD, USER, past, reach, terminal

FOLDER = ROOT / "docs/images"
COLOURS = 96


def save(name, png):
    """With a palette, which makes a third of the bytes. This method keeps the rare colours."""
    picture = Image.open(BytesIO(png)).convert("RGB")
    picture = picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    picture.save(FOLDER / f"{name}.png", optimize=True)


async def press(page, name):
    await page.get_by_role("button", name=name).last.click()


@asynccontextmanager
async def showing(page, rig, phase):
    """The page drawn afresh in this phase. The daemon keeps cycling, so the figures stay live."""
    async with cycling(rig):
        await page.reload()
        await expect(page.locator(".phases [aria-current]")).to_have_text(phase)
        if rig.live["transfer_id"]:
            await expect(page.locator("#trend .net_energy .line").first).to_be_visible()
            await expect(page.locator("#analyses .window")).to_be_visible()
        await expect(page.locator("#banner")).to_be_hidden()
        yield


async def fill_in(page, action, reason):
    await press(page, "Actions…")
    await press(page, action)
    await page.get_by_label("Reason, for the record").fill(reason)


async def confirm(page):
    await press(page, "Confirm")
    await expect(page.locator(".outcome")).to_be_visible()
    await page.keyboard.press("Escape")


async def set_up(page):
    await press(page, "Log in")
    await page.get_by_label("Name", exact=True).fill(USER)
    await page.get_by_label("Password").fill(PASSWORD)
    await page.keyboard.press("Enter")
    await expect(page.locator("dialog")).to_be_hidden()
    await fill_in(page, "Set up the next cargo", "the nomination for today")
    await page.get_by_label("Cargo reference").fill("C-042")
    save("setup", await page.locator("dialog").screenshot())
    await press(page, "Review…")
    await confirm(page)


async def accept_and_finalise(page, rig):
    await page.get_by_role("link", name="Certificate, evidence and record").click()
    save("checks", await page.locator(".checks").screenshot())

    reason = "the secondary reads high; the primary agrees with the ship's report"
    await fill_in(page, "Accept a failed check", reason)
    await page.get_by_role("combobox", name="Check").select_option(index=1)
    save("accept", await page.locator("dialog").screenshot())
    await press(page, "Review…")
    await confirm(page)

    await rig.act("countersign", party="Seller", by="seller's agent", reason="agreed")
    await fill_in(page, "Issue the final certificate", "agreed with the master")
    await press(page, "Review…")
    save("finalise", await page.locator("dialog").screenshot())
    await confirm(page)

    await rig.daemon.outputs["documents"].idle()
    await page.reload()
    await expect(page.locator(".standing")).to_contain_text("Final")
    await expect(page.locator("#record-files")).to_contain_text("revisions/1")
    await expect(page.locator("#record-trend .line").first).to_be_visible()
    trend = await page.locator("#record-trend").bounding_box()
    above_trend = {"x": 0, "y": 0, "width": WALL["width"], "height": trend["y"]}
    save("final", await page.screenshot(clip=above_trend))


def first_page(pdf):
    command = [program("pdftoppm", "poppler-utils"), "-png", "-r", "100", "-singlefile", pdf]
    return subprocess.check_output(command)


async def play(folder, broker):
    def edit(site):
        site["approval"] = {"countersignature": True}
        # A busy machine must not show as a ship that is offline.
        ship, table = folder / "ships/boreal-tern/ship.toml", "[devices.ctms]\n"
        ship.write_text(ship.read_text("utf-8").replace(table, f"{table}timeout_s = 20\n"), "utf-8")

    async with (
        chromium() as browser,
        terminal(folder, cargo=Cargo(), edit=edit, broker=broker.address) as rig,
        visit(browser, rig.url) as page,
    ):
        await page.set_viewport_size(WALL)
        async with showing(page, rig, "Idle"):
            save("waiting", await page.screenshot())
            await set_up(page)
        await rig.until(past(70))
        async with showing(page, rig, "Transferring"):
            save("page", await page.screenshot())

        # None of the simulator's faults fails a check, so tank 3's secondary gauge drifts.
        while rig.live["phase"] == "transferring":
            bias_mm = rig._servers._instruments._bias_mm[2]
            bias_mm[1] = min(bias_mm[1] + 1, 40)
            await rig.step()
        await reach(rig, "provisional")
        async with showing(page, rig, "Provisional"):
            save("provisional", await page.screenshot())
            await accept_and_finalise(page, rig)
        certificate = rig.data_dir / "transfers" / rig.live["transfer_id"] / "certificate.pdf"
    save("certificate", first_page(certificate))


if __name__ == "__main__":
    with TemporaryDirectory() as temporary, Mosquitto() as mosquitto:
        asyncio.run(play(Path(temporary), mosquitto))

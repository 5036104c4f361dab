"""The page in Chromium, on a real daemon."""

import filecmp
import re

import pytest
import pytest_asyncio
from playwright.async_api import expect

from edge.simulator.faults import Fault
from edge.web.users import remove_user
from tests.support.wire import Wire
from tests.web.browser import LAPTOP, WALL, chromium, cycling, grouped, visit
from tests.web.terminal import PASSWORD, USER, past, reach, second_berth, terminal

pytestmark = pytest.mark.asyncio(loop_scope="module")
MARKUP = "<script>alert(1)</script><img src=x>"
OVERFLOW = """() => {
  const { scrollWidth, scrollHeight } = document.documentElement;
  return [scrollWidth - innerWidth, scrollHeight - innerHeight];
}"""

RESIZED = """({ width, height }) => innerWidth === width && innerHeight === height
  && [...document.querySelectorAll("main:not([hidden]) .plot > svg")]
    .every((it) => it.width.baseVal.value === it.parentNode.clientWidth)"""
SPANS = """() => [
  ...document.querySelectorAll("#trend :is(.opening, .closing) line"),
  ...document.querySelectorAll("#trend .net_energy .line"),
].map((it) => it.getBBox()).map(({ x, width }) => [x, x + width])"""


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    async with chromium() as launched:
        yield launched


async def press(page, name):
    await page.get_by_role("button", name=name).last.click()


async def resize(page, size):
    """Returns once the page has its size, and its charts have been drawn to fit."""
    await page.set_viewport_size(size)
    await page.wait_for_function(RESIZED, arg=size)


async def type_login(page, password=PASSWORD):
    await expect(page.get_by_label("Name", exact=True)).to_be_focused()
    await page.keyboard.insert_text(USER)
    await page.keyboard.press("Tab")
    await page.keyboard.insert_text(password)
    await page.keyboard.press("Enter")


async def act(page, title, fields=()):
    """From the page to the outcome, which is returned."""
    await press(page, "Actions…")
    await press(page, title)
    for label, value in [*dict(fields).items(), ("Reason, for the record", "seen in a test")]:
        control = page.locator("dialog").get_by_role("textbox", name=label, exact=True).first
        if isinstance(value, int):
            await page.get_by_role("combobox", name=label).select_option(index=value)
        else:
            await control.fill(value)
    await page.keyboard.press("Enter")
    await expect(page.locator(".summary")).to_contain_text(f"seen in a testBy{USER}")
    await page.get_by_role("button", name="Confirm").press("Enter")
    outcome = await page.locator(".outcome, dialog [role=alert] .problem").first.inner_text()
    await page.keyboard.press("Escape")
    return outcome


async def shows_the_figure(page, live):
    net = live["net_energy"]
    await expect(page.locator("#energy .hero")).to_have_text(f"{grouped(net['value'])} MMBtu")
    await expect(page.locator("#terms .net td")).to_have_text(grouped(live["energy_mj"]["net"]))


async def watch_faults(page, rig):
    rig.plant.faults.add(Fault.PRIMARY_GAUGE)
    await rig.until(lambda live: any("tank 2" in alarm["message"] for alarm in live["alarms"]))
    await expect(page.locator("#energy .badge")).to_have_text("Degraded")
    await expect(page.locator("#alarms")).to_contain_text("Tank 2: primary gauge")
    await expect(page.locator(".tank").nth(1)).to_contain_text(re.compile("Degraded.*secondary"))

    rig.plant.faults.add(Fault.LINK_LOSS)
    await rig.until(lambda live: any(alarm["key"] == "withheld" for alarm in live["alarms"]))
    await expect(page.locator("#energy .hero")).to_have_text("Withheld")
    await expect(page.locator("#terms .net td")).to_have_text("—")
    await expect(page.locator("#devices li").first).to_contain_text(re.compile("ctms.*offline"))
    await expect(page.locator("nav .badge.bad")).to_be_visible()
    rig.plant.faults.discard(Fault.LINK_LOSS)
    await shows_the_figure(page, await rig.until(lambda live: live["net_energy"]))


async def test_a_whole_cargo_with_faults_and_corrections(browser, tmp_path):
    def in_paris(site):
        site["time_zone"] = "Europe/Paris"

    async with (
        terminal(tmp_path, edit=in_paris, faults=["stray-analysis"]) as rig,
        visit(browser, rig.url, may_log=["422"]) as page,
    ):
        phase = page.locator(".phases [aria-current]")
        await expect(phase).to_have_text("Idle")
        await expect(page.locator(".unmet").first).to_have_text("The arms are connected not yet")
        await expect(page.locator(".clock")).to_have_text(re.compile(r"\d\d:\d\d:\d\d CES?T$"))
        await reach(rig, "opening_survey")
        await expect(phase).to_have_text("Opening survey")

        live = await rig.until(past(25))
        await shows_the_figure(page, live)
        await expect(page.locator("#energy .uncertainty")).to_contain_text("k = 2")
        await expect(page.locator("#progress")).to_contain_text(grouped(live["flow_m3_h"]))
        wet = sum(probe["wet"] for tank in live["tanks"] for probe in tank["probes"])
        await expect(page.locator(".tank .probe.wet")).to_have_count(wet)
        await expect(page.locator(".tank.shore")).to_contain_text("T-101")
        await watch_faults(page, rig)

        await reach(rig, "settling")
        await expect(page.locator("#checklist")).to_contain_text("settled for 15 min not yet")
        await shows_the_figure(page, await reach(rig, "provisional"))
        await expect(page.locator("#analyses")).to_contain_text("rejected: methane is more than")
        await expect(page.locator("#analyses .window")).to_be_visible()
        await resize(page, WALL)
        assert await page.evaluate(OVERFLOW) == [0, 0]
        await resize(page, LAPTOP)

        await page.reload()
        await trend_is_complete(page)
        await correct_and_finalise(page, rig)
        await expect(phase).to_have_text("Final")
        await shows_the_figure(page, rig.live)

        await rig.daemon.journal.synced()
        await rig.daemon.outputs["documents"].idle()
        # With no more cycles the banner is due, and would move the links under the pointer.
        await expect(page.locator("#banner")).to_contain_text("The data has stopped")
        await page.get_by_role("link", name="Certificate, evidence and record").click()
        await expect(page.locator(".standing")).to_contain_text("Final")
        await expect(page.locator("#record-result")).to_contain_text(re.compile(r"\.\d{3}\s*m³"))
        last_zeros = "import('/static/format.js').then((f) => [f.volume(2000.5), f.celsius(-160)])"
        assert await page.evaluate(last_zeros) == ["2\u202f000.500", "−160.0"]
        await expect(page.locator(".ship-figures")).to_contain_text("2\u202f000.500 m³")
        for link, name in (("Certificate", "certificate.pdf"), ("Signed evidence", "evidence.zip")):
            async with page.expect_download() as download:
                await page.get_by_role("link", name=link, exact=True).click()
            saved = await (await download.value).path()
            stored = rig.data_dir / "transfers" / rig.live["transfer_id"] / name
            assert filecmp.cmp(saved, stored, shallow=False)


async def trend_is_complete(page):
    """From survey to survey, with one gap where the figure was withheld."""
    await expect(page.locator("#trend .net_energy .line")).to_have_count(2)
    # All in one go, as the chart may be drawn again at any moment.
    opening, closing, first, last = await page.evaluate(SPANS)
    assert (first[0], last[1]) == pytest.approx((opening[0], closing[0]), abs=3)
    await page.locator("#trend .plot").press("End")
    await expect(page.locator("#trend .readout")).to_contain_text("MMBtu · 0 m³/h")


async def correct_and_finalise(page, rig):
    await press(page, "Log in")
    await type_login(page)
    reading = "Tank 1: primary gauge, mm"
    refused = await act(page, "Enter readings by hand", {"Survey": 2, reading: "90000"})
    assert "not between 0 and 60000" in refused
    for title, fields, outcome in (
        ("Take or retake a survey", {"Survey": 1}, "already moved"),
        ("Amend this cargo", {"Cargo reference": "cargo 7"}, "amended reference"),
        ("Enter readings by hand", {"Survey": 2, reading: "470,5"}, "1.primary_mm = 470.5"),
        ("Exclude an analysis", {"Analysis": 1}, "excluded analysis"),
        ("Restore an analysis", {"Analysis": 1}, "restored analysis"),
        ("Enter laboratory results", {"Methane": "98", "Ethane": "2"}, "cylinder 1"),
        ("Enter the ship's figures", {"Closing, whole ship, Volume, m³": "2000,5"}, "within the"),
    ):
        assert outcome in await act(page, title, fields)
    await press(page, "Actions…")
    await expect(page.get_by_role("button", name="login of the other party")).to_be_disabled()
    await press(page, "Issue the final certificate")
    await rig.act("manual", survey="closing", values={"2.probe5_c": -121})
    await page.get_by_label("Reason, for the record").fill("an edit that was not seen")
    await page.keyboard.press("Enter")
    await page.get_by_role("button", name="Confirm").press("Enter")
    await expect(page.locator("dialog .problem")).to_contain_text("the result has changed")
    await page.keyboard.press("Escape")
    assert "final result" in await act(page, "Issue the final certificate")
    await rig.step()


async def test_by_keyboard_an_action_needs_a_login_and_markup_stays_text(browser, tmp_path):
    def with_markup(site):
        second_berth(site)
        ship = tmp_path / site["berths"]["berth-1"]["ship"]
        ship.write_text(ship.read_text().replace('"Boreal Tern"', f'"{MARKUP}"'))

    async with (
        terminal(tmp_path, edit=with_markup) as rig,
        visit(browser, rig.url, may_log=["401"]) as page,
    ):
        keys, dialog = page.keyboard, page.locator("dialog")

        async def tab_to(name):
            for _ in range(40):
                await keys.press("Tab")
                focused = "(it => it.ariaLabel ?? it.innerText)(document.activeElement)"
                if (await page.evaluate(focused)).startswith(name):
                    return await keys.press("Enter")
            pytest.fail(f"Tab never reaches {name}")

        await reach(rig, "transferring")
        await expect(page.locator("#cargo h1")).to_have_text(MARKUP)
        await tab_to("berth-2")
        await expect(page.locator("#cargo a")).to_contain_text("berth-2-")
        await tab_to("Dark theme")
        await expect(page.locator("html")).to_have_attribute("data-theme", "dark")
        await tab_to("Actions…")
        await type_login(page, "not the password")
        await expect(dialog).to_contain_text("The name or the password is wrong")
        await keys.insert_text(PASSWORD)
        await keys.press("Enter")
        await expect(dialog.locator("header")).to_contain_text(MARKUP)
        await tab_to("Abort")
        await keys.press("Enter")
        await expect(dialog.locator("h2")).to_have_text("Abort the transfer")  # it needs a reason
        await keys.insert_text(MARKUP)
        await keys.press("Enter")
        await expect(dialog.get_by_role("button", name="Back")).to_be_focused()

        # The login ends between the review and the confirmation.
        await page.context.clear_cookies()
        await tab_to("Confirm")
        await type_login(page)
        await expect(dialog.get_by_role("button", name="Back")).to_be_focused()
        await tab_to("Confirm")
        await expect(dialog).to_contain_text("aborted the transfer")
        await keys.press("Escape")
        listed = await rig.daemon.journal.read(lambda reader: reader.transfers())
        statuses = {one["berth"]: one["status"] for one in listed}
        assert statuses == {"berth-1": "open", "berth-2": "aborted"}

        assert MARKUP in await act(page, "Set up the next cargo", {"Nominated volume, m³": "9000"})
        assert (await rig.daemon.setup_choices("berth-2"))["next"]["nominated_m3"] == "9000"
        await fits_every_screen(page)
        await page.get_by_role("link", name="Transfers").click()
        await page.locator("#listing a", has_text="Aborted").click()
        await expect(page.locator("#record-details")).to_contain_text(f"transfer: {MARKUP}")
        assert await page.locator("body :is(script, img)").count() == 0
        await fits_every_screen(page)


async def fits_every_screen(page):
    for width, height in ((360, 740), (820, 1180), (1024, 768), WALL.values()):
        await page.set_viewport_size({"width": width, "height": height})
        await page.wait_for_function(f"() => ({OVERFLOW})()[0] === 0")


async def test_it_says_when_the_figures_are_not_live_and_recovers(browser, tmp_path):
    async with (
        terminal(tmp_path, web={"login_to_view": True}) as rig,
        Wire(rig) as cable,
        visit(browser, f"http://{cable.address}", may_log=["ERR_"], with_clock=True) as page,
    ):
        banner, watch = page.locator("#banner"), page.locator("#watch")

        async def is_live():
            await expect(watch).to_be_visible()
            await expect(banner).to_be_hidden()
            await expect(watch).to_have_css("filter", "none")

        await expect(page.locator("#notice")).to_have_text("Log in to watch this gateway.")
        async with cycling(rig):
            await type_login(page)
            await is_live()
        await expect(banner).to_contain_text("The data has stopped. The figures are not live")
        await expect(watch).to_have_css("filter", "grayscale(1)")

        async with cycling(rig):
            await is_live()
            cable.cut()
            # The page's own clock is run, so that a busy machine cannot add to the three seconds.
            await page.clock.run_for(2900)
            assert "Connection lost." in await banner.inner_text()
            await expect(watch).to_have_css("filter", "grayscale(1)")
            cable.mend()
            while await banner.is_visible():
                await page.clock.fast_forward(1000)
            await is_live()

            remove_user(rig.data_dir, USER)
            await expect(page.locator("dialog")).to_contain_text("There are no users yet")
            await expect(watch).to_be_hidden()


async def test_a_failed_check_is_shown_and_accepted(browser, tmp_path):
    (tmp_path / "sister.toml").write_text('name = "Sister"\ntanks = []')
    async with terminal(tmp_path) as rig:
        await reach(rig, "provisional")
        url = f"{rig.url}/#transfers/{rig.live['transfer_id']}"
        async with visit(browser, url, may_log=["422"]) as page:
            first = page.locator(".checks tbody tr").first
            await expect(first).to_contain_text("The ship is the planned oneFailed")
            await press(page, "Log in")
            await type_login(page)
            assert "check ship_identity" in await act(page, "Issue the final certificate")
            assert "accepted" in await act(page, "Accept a failed check", {"Check": 1})
            await expect(first).to_contain_text(f"Accepted by {USER}")
            assert "final result" in await act(page, "Issue the final certificate")

"""`lng-edge audit`, and the same list on the page."""

import csv
import io
import json

from playwright.async_api import expect

from edge.cli import main
from edge.transfer.state import kinds
from tests.transfer.quay import START
from tests.web.browser import chromium, cycling, visit
from tests.web.terminal import Client, terminal


async def test_a_period_is_listed_as_text_json_and_csv(gateway, capsys):
    def audit(*words):
        status = main(["audit", str(gateway.config), *words])
        out, err = capsys.readouterr()
        return out if status == 0 else err

    await gateway.start()
    await gateway.act("setup", cargo={}, by="=Ana", reason="next ship")
    gateway.elapsed_s += 86400
    login = {"message": "Ben logged in", "event": "logged_in", "user": "Ben", "address": "::1"}
    gateway.daemon.journal.submit([kinds.LOGIN.record(gateway.now(), "", "", login)])
    gateway.edit("site.toml", "t1_primary = { ", "t1_primary = { offset = -200, ")
    await gateway.reload()
    await gateway.stop()
    gateway.clock_error_s = -START
    await gateway.start()

    second_day = json.loads(audit("--from", "2027-01-16", "--to", "2027-01-16", "--json"))
    assert [event["kind"] for event in second_day] == [
        "login",
        "service",
        "change",
        "service",
        "clock",
    ]
    assert (second_day[2]["old"], second_day[2]["new"]) == ("0", "-200")
    assert audit("--kind", "Changes", "--time-zone", "Europe/Paris") == (
        "2027-01-16 09:01:00+01:00  change   "
        "site: devices.ship.points.t1_primary.offset from 0 to -200, at a reload\n"
    )
    rows = list(csv.DictReader(io.StringIO(audit("--kind", "action,login", "--csv")[1:])))
    assert [(row["kind"], row["by"]) for row in rows] == [("action", "'=Ana"), ("login", "Ben")]
    assert "--kind: there is no kind 'logon'; did you mean 'login'?" in audit("--kind", "logon")
    assert "the journal has no berth" in audit("--berth", "nowhere")
    assert "--to: 2026-01-01 is not after" in audit("--from", "2027-01-01", "--to", "2026-01-01")


async def test_the_page_lists_it_and_keeps_logins_for_those_who_have_one(tmp_path):
    async with terminal(tmp_path) as rig, Client(rig.url) as client, chromium() as browser:
        await rig.act("setup", cargo={}, reason="<b>next</b> ship")
        await client.log_in()
        await rig.daemon.journal.synced()
        saved = await client.get("/api/audit.csv?kind=login")
        assert b"operator" in saved.body
        assert "attachment" in saved.headers["Content-Disposition"]
        assert (await client.get("/api/audit?from=yesterday")).status == 422
        async with cycling(rig), visit(browser, f"{rig.url}/#audit") as page:
            events = page.locator("#audit-events")
            await expect(events).to_contain_text("<b>next</b> ship")
            await expect(events).to_contain_text("Log in to see logins too.")
            await expect(events).not_to_contain_text("logged in")
            await page.get_by_label("To", exact=True).fill("2020-01-01")
            await expect(events).to_contain_text("Nothing in this period.")
            link = page.get_by_role("link", name="Save as CSV")
            await expect(link).to_have_attribute("href", "/api/audit.csv?to=2020-01-01")

"""Debian's Chromium, and a page that may neither log an error nor reach another host."""

import asyncio
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

from playwright.async_api import async_playwright, expect

from tests.support import program

_QUIET = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
WALL, LAPTOP = {"width": 1920, "height": 1080}, {"width": 1366, "height": 700}
expect.set_options(timeout=30000)


@asynccontextmanager
async def chromium():
    path = program("chromium")
    async with async_playwright() as playwright:
        yield await playwright.chromium.launch(executable_path=path, args=_QUIET)


@asynccontextmanager
async def visit(browser, url, *, may_log=(), with_clock=False):
    """`may_log` are parts of the errors that the test itself causes."""
    errors, hosts = [], set()
    async with await browser.new_context(viewport=LAPTOP, timezone_id="Asia/Tokyo") as context:
        page = await context.new_page()
        page.on("console", lambda line: errors.append(line.text) if line.type == "error" else None)
        page.on("pageerror", lambda error: errors.append(str(error)))
        for event in ("request", "websocket"):
            page.on(event, lambda asked: hosts.add(urlsplit(asked.url).netloc))
        if with_clock:
            await page.clock.install()
        await page.goto(url)
        yield page
    assert [error for error in errors if not any(part in error for part in may_log)] == []
    assert hosts == {urlsplit(url).netloc}


@asynccontextmanager
async def cycling(rig):
    """Cycles by the real clock, as a daemon has them. The plant all but stands still."""
    done = asyncio.Event()

    async def cycle():
        while not done.is_set():
            await rig.step(0.2)
            await asyncio.sleep(0.2)

    task = asyncio.create_task(cycle())
    try:
        yield
    finally:
        done.set()
        await task


def grouped(value):
    return f"{value:,.0f}".replace(",", "\u202f").replace("-", "−")

"""What fifty viewers cost the daemon: `python -m tests.web.crowd [SECONDS]`."""

import asyncio
import sys
from contextlib import suppress

import aiohttp

from tests.bench.meters import print_figures, stand
from tests.support import free_port

READING, STALLED = 35, 15
_PAGE_REFRESH_S = 10
_SPELLS = 8


async def watch(session, transfer):
    """Asks what the page asks."""

    async def refresh():
        while True:
            for path in ("?limit=5", f"/{transfer}", f"/{transfer}/trend"):
                async with session.get(f"/api/transfers{path}", raise_for_status=True) as answer:
                    await answer.read()
            await asyncio.sleep(_PAGE_REFRESH_S)

    async with session.ws_connect("/api/live") as socket, asyncio.TaskGroup() as group:
        group.create_task(refresh())
        async for _ in socket:
            await socket.send_str("next")


async def stall(session):
    """Never answers, and comes back when it has been dropped."""
    while True:
        async with session.ws_connect("/api/live") as socket:
            async for _ in socket:
                pass


async def crowd(url, transfer, seconds):
    async with aiohttp.ClientSession(url, connector=aiohttp.TCPConnector(limit=0)) as session:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds), asyncio.TaskGroup() as group:
                for _ in range(READING):
                    group.create_task(watch(session, transfer))
                for _ in range(STALLED):
                    group.create_task(stall(session))


def main(seconds):
    page = f"127.0.0.1:{free_port()}"
    with stand(extra=f'[web]\nlisten = "{page}"') as bench, bench.site.run() as daemon:
        bench.start_cargo()

        def crowded(lasting_s):
            asyncio.run(crowd(f"http://{page}", bench.live["transfer_id"], lasting_s))

        bench.measure(15, daemon=daemon)
        figures = {"no viewer": bench.measure(seconds, daemon=daemon)["daemon"]}
        for spell in range(1, _SPELLS + 1):
            name = f"50 viewers, spell {spell}"
            figures[name] = bench.measure(seconds, crowded, daemon=daemon)["daemon"]
    print_figures(figures)


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 100)

"""Transfers, their trends and their files, for reading."""

import asyncio
import re
from collections.abc import Awaitable, Callable, Sequence
from math import ceil
from pathlib import Path
from urllib.parse import quote

from aiohttp import web

from edge.journal.rows import TrendPoint
from edge.messages.payloads import timestamp
from edge.outputs.gateway import Gateway
from edge.web.feed import Feed
from edge.web.replies import RefusalError, encoded, reply

_TRANSFER_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}")
_MAX_LISTED, _MAX_TREND_POINTS, _MAX_SHARED = 200, 2000, 32


class History:
    """Holds the answers that viewers share until the next record is stored."""

    def __init__(self, gateway: Gateway, feed: Feed) -> None:
        self._gateway, self._feed = gateway, feed
        self._shared: dict[str, tuple[int, asyncio.Task[bytes]]] = {}
        # Readers must leave the threads and the processor to the measuring.
        self._one_at_a_time = asyncio.Lock()

    async def _once(self, request: web.Request, read: Callable[[], Awaitable[object]]) -> bytes:
        """Viewers ask for the same thing at the same moment, and all get the one answer."""

        async def answer() -> bytes:
            async with self._one_at_a_time:
                return encoded(await read())

        key, version = request.path_qs, self._feed.version
        if key not in self._shared or self._shared[key][0] != version:
            self._shared = {at: one for at, one in self._shared.items() if one[0] == version}
            if len(self._shared) >= _MAX_SHARED:
                del self._shared[next(iter(self._shared))]
            task = asyncio.create_task(answer())
            # Its error goes to whoever waits, and all of them may have left.
            task.add_done_callback(lambda done: done.cancelled() or done.exception())
            self._shared[key] = version, task
        return await asyncio.shield(self._shared[key][1])

    async def transfers(self, request: web.Request) -> web.Response:
        berth = request.query.get("berth")
        before, limit = _number(request, "before", 10**15), _number(request, "limit", _MAX_LISTED)

        async def read() -> object:
            listed = await self._gateway.journal.read(
                lambda reader: reader.transfers(berth, before, limit or 50)
            )
            return {"transfers": listed}

        return reply(await self._once(request, read))

    async def transfer(self, request: web.Request) -> web.Response:
        async def read() -> object:
            return await self._gateway.transfer(await self._known_id(request))

        return reply(await self._once(request, read))

    async def trend(self, request: web.Request) -> web.Response:
        async def read() -> object:
            points = await self._gateway.journal.trend(await self._known_id(request))
            return {"points": await asyncio.to_thread(_trend_json, points)}

        return reply(await self._once(request, read))

    async def files(self, request: web.Request) -> web.Response:
        found = await asyncio.to_thread(_files, await self._folder(request))
        return reply({"files": [{"name": name, "bytes": size} for name, size in found.items()]})

    async def download(self, request: web.Request) -> web.StreamResponse:
        folder, name = await self._folder(request), request.match_info["name"]
        # The name is looked up in the listing, so no path can be made out of it.
        if name not in await asyncio.to_thread(_files, folder):
            raise RefusalError(404, f"{folder.name} has no file {name!r:.80}")
        saved_as = quote(f"{folder.name}-{name.replace('/', '-')}")
        disposition = f"attachment; filename*=UTF-8''{saved_as}"
        return web.FileResponse(folder / name, headers={"Content-Disposition": disposition})

    async def _folder(self, request: web.Request) -> Path:
        return self._gateway.journal.data_dir / "transfers" / await self._known_id(request)

    async def _known_id(self, request: web.Request) -> str:
        wanted, gateway = request.match_info["id"], self._gateway
        if _TRANSFER_ID.fullmatch(wanted):
            lives = map(gateway.live, gateway.berths)
            if any(live and live["transfer_id"] == wanted for live in lives):
                return wanted
            if await gateway.journal.read(lambda it: it.last("WHERE transfer = ?", wanted)):
                return wanted
        raise RefusalError(404, f"there is no transfer {wanted!r:.80}")


def _number(request: web.Request, key: str, most: int) -> int | None:
    text = request.query.get(key)
    if text is None:
        return None
    if not (re.fullmatch("[0-9]{1,16}", text) and 1 <= int(text) <= most):
        raise RefusalError(422, f"{key}: expected a whole number from 1 to {most}")
    return int(text)


def thinned(points: Sequence[TrendPoint], most: int = _MAX_TREND_POINTS) -> list[TrendPoint]:
    """Both ends, and from each stretch its least and greatest flow and any withheld figure."""
    if len(points) <= most:
        return list(points)
    kept, stride = {0, len(points) - 1}, ceil(3 * len(points) / (most - 5))
    for start in range(0, len(points), stride):
        stretch = range(start, min(start + stride, len(points)))
        by_flow = sorted(stretch, key=lambda at: points[at].flow_m3_h or 0)
        withheld = [at for at in stretch if points[at].net_energy is None]
        kept.update((by_flow[0], by_flow[-1]), withheld[:1])
    return [points[at] for at in sorted(kept)]


def _trend_json(points: Sequence[TrendPoint]) -> list[dict[str, object]]:
    keys = ("phase", "quality", "volume_m3", "flow_m3_h", "net_energy", "unit")
    return [
        {"time": timestamp(point.time), **{key: getattr(point, key) for key in keys}}
        for point in thinned(points)
    ]


def _files(folder: Path) -> dict[str, int]:
    """Sizes by name. Never a hidden file, nor what a link leads to."""
    found, root = {}, folder.parent.resolve() / folder.name
    for path in sorted([*root.glob("*"), *root.glob("revisions/*/*")]):
        name = path.relative_to(root).as_posix()
        try:
            plain = "/." not in f"/{name}" and name.isprintable() and path.is_file()
            if plain and path.resolve() == path:
                found[name] = path.stat().st_size
        except OSError:
            continue  # being replaced at this moment
    return found

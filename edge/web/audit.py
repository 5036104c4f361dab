"""The audit trail for the page, as JSON or as a CSV file."""

import asyncio
import io
from collections.abc import Callable
from itertools import chain, islice

from aiohttp import web

from edge.documents.audit_trail import Event, events, typed_categories
from edge.documents.spreadsheets import write_csv
from edge.documents.times import Period, zone_named
from edge.inputs.errors import located
from edge.journal.reader import JournalReader
from edge.outputs.gateway import Gateway
from edge.web.replies import RefusalError, reply

MAX_LISTED, MAX_SAVED = 1000, 50_000


class Audit:
    """Holds the lock by which one request at a time reads the journal."""

    def __init__(self, gateway: Gateway, logged_in: Callable[[web.Request], bool]) -> None:
        self._gateway, self._logged_in = gateway, logged_in
        self._one_at_a_time = asyncio.Lock()

    async def listing(self, request: web.Request) -> web.Response:
        found = await self._events(request, MAX_LISTED + 1)
        return reply(
            {
                "events": [event._asdict() for event in found[:MAX_LISTED]],
                "more": len(found) > MAX_LISTED,
                "logins_shown": self._logged_in(request),
            }
        )

    async def file(self, request: web.Request) -> web.Response:
        found = await self._events(request, MAX_SAVED + 1)
        if len(found) > MAX_SAVED:
            raise RefusalError(422, f"the period has over {MAX_SAVED} events; choose a shorter one")
        text = io.StringIO()
        await asyncio.to_thread(write_csv, text, chain([Event._fields], reversed(found)))
        saved_as = {"Content-Disposition": f'attachment; filename="audit-{self._gateway.site}.csv"'}
        return web.Response(text=text.getvalue(), content_type="text/csv", headers=saved_as)

    async def _events(self, request: web.Request, most: int) -> list[Event]:
        """Newest first. Who logs in, and from where, is only for those who have."""
        query, gateway = request.query, self._gateway
        with located("kind"):
            categories = typed_categories(query.getall("kind", []))
        if "login" in categories and not self._logged_in(request):
            categories.remove("login")

        def read(reader: JournalReader) -> list[Event]:
            period = Period.typed(query.get("from"), query.get("to"), zone_named(gateway.time_zone))
            return list(islice(events(reader, period, categories, newest_first=True), most))

        async with self._one_at_a_time:
            return await gateway.journal.read(read)

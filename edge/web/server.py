"""The HTTP server, as one of the daemon's outputs."""

import asyncio
import logging
from collections.abc import Mapping
from pathlib import Path

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from drivers.errors import InputError, located, plain_words
from edge.messages.payloads import Live
from edge.outputs.gateway import Gateway
from edge.transfer.state.kinds import LOGIN, LoginData
from edge.web.api import Api
from edge.web.connections import Connections
from edge.web.feed import Feed
from edge.web.guards import add_headers, guard
from edge.web.logins import Logins
from edge.web.monitoring import Monitoring
from edge.web.replies import MAX_REQUEST_BYTES
from edge.web.settings import WebSettings

_STATIC = Path(__file__).with_name("static")
_CONTENT_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
_IDLE_S = 15
_USERS_CHECK_S = 1
# Beside one for each viewer. With no limit, browsers could use up the journal's file descriptors.
_SPARE_CONNECTIONS = 300

log = logging.getLogger(__name__)
# Someone who sends what is not HTTP is told so, and does not fill the log with tracebacks.
log.addFilter(lambda line: not isinstance((line.exc_info or (0, 0))[1], HttpProcessingError))


class WebOutput:
    """Holds the listening sockets, the connections, the logins and the live feed."""

    def __init__(self, gateway: Gateway, settings: WebSettings) -> None:
        self._gateway, self._settings = gateway, settings
        self._feed = Feed(gateway, settings.max_viewers)
        self._logins = Logins(
            gateway.journal.data_dir, settings.login_hours * 3600, record=self._record
        )
        self._connections = Connections(settings.max_viewers + _SPARE_CONNECTIONS)
        self._runner: web.AppRunner | None = None
        self._listeners: list[asyncio.Server] = []

    def _record(self, login: LoginData) -> None:
        self._gateway.journal.submit([LOGIN.record(self._gateway.clock.now(), "", "", login)])

    @web.middleware
    async def _note_use(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        peer = request.transport.get_extra_info("peername") if request.transport else ()
        with self._connections.in_use(peer, viewing=request.path == "/api/live"):
            return await handler(request)

    def _application(self) -> web.Application:
        gateway, settings = self._gateway, self._settings
        host_names = {*settings.host_names, settings.address.host}
        application = web.Application(
            middlewares=[self._note_use, guard(host_names)], client_max_size=MAX_REQUEST_BYTES
        )
        application.on_response_prepare.append(add_headers)
        application.add_routes(Api(gateway, settings, self._feed, self._logins).routes())
        application.add_routes(Monitoring(gateway).routes())
        application.add_routes(_page_routes())
        return application

    async def start(self) -> None:
        settings = self._settings
        with located("web"):
            tls = settings.tls()
        self._gateway.journal.listeners.append(self._feed.note_records)
        self._runner = web.AppRunner(
            self._application(),
            access_log=None,
            logger=log,
            keepalive_timeout=_IDLE_S,
            shutdown_timeout=0.4,
            auto_decompress=False,
        )
        await self._runner.setup()
        assert self._runner.server is not None
        try:
            for bound in self._connections.listeners(settings.address):
                listener = await asyncio.get_running_loop().create_server(
                    self._runner.server,
                    sock=bound,
                    backlog=_SPARE_CONNECTIONS,
                    ssl=tls,
                    ssl_handshake_timeout=_IDLE_S if tls else None,
                )
                self._listeners.append(listener)
        except OSError as error:
            why = plain_words(error)
            raise InputError(f"web: listen: {settings.listen} cannot be used: {why}") from None
        log.info("the control-room page is at %s", settings.url)

    def publish(self, live: Live) -> None:
        self._feed.touch()

    async def run(self) -> None:
        while True:
            self._gateway.set_alarm("web.users", self._logins.problem())
            self._gateway.set_alarm("web.logins", self._logins.alarm())
            await asyncio.sleep(_USERS_CHECK_S)

    async def stop(self) -> None:
        self._gateway.set_alarm("web.users", None)
        self._gateway.set_alarm("web.logins", None)
        for listener in self._listeners:
            listener.close()
        runner, self._runner = self._runner, None
        if runner:
            self._gateway.journal.listeners.remove(self._feed.note_records)
            for connection in runner.server.connections if runner.server else ():
                if connection.transport:
                    connection.transport.abort()
            await runner.cleanup()

    def metrics(self) -> Mapping[str, float]:
        return {
            "web_viewers": self._feed.viewers,
            "web_viewers_dropped_total": self._feed.viewers_dropped,
            "web_login_failures_total": self._logins.failures,
        }


def _page_routes() -> list[web.RouteDef]:
    files = {f"/static/{path.name}": path for path in _STATIC.iterdir()}
    files["/"] = files.pop("/static/index.html")

    async def serve(request: web.Request) -> web.FileResponse:
        path = files[request.path]
        headers = {"Content-Type": _CONTENT_TYPES[path.suffix], "Cache-Control": "no-cache"}
        return web.FileResponse(path, headers=headers)

    return [web.get(url, serve) for url, path in files.items() if path.suffix in _CONTENT_TYPES]

"""The routes under /api: logging in, watching and acting."""

from contextlib import suppress
from ipaddress import ip_address
from typing import Annotated

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import Field

from edge import __version__
from edge.inputs.errors import InputError
from edge.inputs.models import Model, validate
from edge.metrology.composition import LABELS
from edge.outputs.gateway import Gateway
from edge.transfer.state.actions import (
    ACTION_NAMES,
    Action,
    Countersign,
    SetUp,
    TakeSurvey,
    parse_action,
)
from edge.web.audit import Audit
from edge.web.feed import Feed
from edge.web.history import History
from edge.web.logins import Logins
from edge.web.replies import RefusalError, read_json, reply
from edge.web.roles import obstacle
from edge.web.settings import WebSettings
from edge.web.users import MAX_NAME_LENGTH, MAX_PASSWORD_LENGTH, User


class _Login(Model):
    name: Annotated[str, Field(max_length=2 * MAX_NAME_LENGTH)]
    password: Annotated[str, Field(max_length=MAX_PASSWORD_LENGTH)]


class Api:
    """Holds what the routes serve, and the name of this gateway's cookie."""

    def __init__(self, gateway: Gateway, settings: WebSettings, feed: Feed, logins: Logins) -> None:
        self._gateway, self._settings, self._feed, self._logins = gateway, settings, feed, logins
        # Browsers keep cookies by host alone, and one host may run two gateways.
        self._cookie = f"lng-edge-{settings.address.port}"

    def routes(self) -> list[web.RouteDef]:
        history = History(self._gateway, self._feed)
        audit = Audit(self._gateway, lambda request: bool(self._logins.user(self._token(request))))
        viewing: dict[str, Handler] = {
            "/api/site": self._site,
            "/api/state": self._state,
            "/api/live": self._live,
            "/api/berths/{berth}/choices": self._choices,
            "/api/audit": audit.listing,
            "/api/audit.csv": audit.file,
            "/api/transfers": history.transfers,
            "/api/transfers/{id}": history.transfer,
            "/api/transfers/{id}/trend": history.trend,
            "/api/transfers/{id}/files": history.files,
            "/api/transfers/{id}/files/{name:.+}": history.download,
        }
        return [
            *(web.get(path, self._for_viewers(handler)) for path, handler in viewing.items()),
            web.get("/api/session", self._session),
            web.post("/api/session", self._log_in),
            web.delete("/api/session", self._log_out),
            web.get("/api/rights", self._rights),
            web.post("/api/actions", self._act),
        ]

    def _token(self, request: web.Request) -> str:
        return request.cookies.get(self._cookie, "")

    def _may_view(self, request: web.Request) -> bool:
        return not self._settings.login_to_view or bool(self._logins.user(self._token(request)))

    def _for_viewers(self, handler: Handler) -> Handler:
        async def checked(request: web.Request) -> web.StreamResponse:
            if not self._may_view(request):
                raise RefusalError(401, "log in to view this gateway")
            return await handler(request)

        return checked

    def _session_reply(self, user: str | None) -> web.Response:
        return reply(
            {
                "user": user,
                "login_to_view": self._settings.login_to_view,
                "has_users": bool(self._logins.users() or self._logins.problem()),
            }
        )

    async def _session(self, request: web.Request) -> web.Response:
        return self._session_reply(self._logins.user(self._token(request)))

    async def _log_in(self, request: web.Request) -> web.Response:
        asked = await read_json(request)
        try:
            login = validate(_Login, asked)
        except InputError:
            # Its own words would quote the password.
            raise RefusalError(422, "send a name and a password, both as short texts") from None
        token, name = await self._logins.log_in(login.name, login.password, self._address(request))
        self._logins.log_out(self._token(request))
        response = self._session_reply(name)
        response.set_cookie(
            self._cookie,
            token,
            max_age=round(self._settings.login_hours * 3600),
            httponly=True,
            samesite="Strict",
            secure=request.secure or request.headers.get("Origin", "").startswith("https:"),
        )
        return response

    def _address(self, request: web.Request) -> str:
        if self._settings.behind_proxy:
            forwarded = ",".join(request.headers.getall("X-Forwarded-For", ()))
            with suppress(ValueError):
                return str(ip_address(forwarded.rpartition(",")[2].strip()))
        return request.remote or ""

    async def _log_out(self, request: web.Request) -> web.Response:
        self._logins.log_out(self._token(request))
        response = self._session_reply(None)
        response.del_cookie(self._cookie)
        return response

    async def _site(self, _: web.Request) -> web.Response:
        keys = ("site", "berths", "simulated", "time_zone", "cycle_s")
        own = {key: getattr(self._gateway, key) for key in keys}
        return reply({"version": __version__, **own, "components": LABELS})

    async def _state(self, _: web.Request) -> web.Response:
        return reply(self._feed.message(with_state=True))

    async def _live(self, request: web.Request) -> web.StreamResponse:
        return await self._feed.serve(request, lambda: self._may_view(request))

    async def _choices(self, request: web.Request) -> web.Response:
        berth = request.match_info["berth"]
        if berth not in self._gateway.berths:
            raise RefusalError(404, f"there is no berth {berth!r:.80}")
        return reply(await self._gateway.setup_choices(berth))

    def _actor(self, request: web.Request) -> tuple[str, User]:
        name = self._logins.user(self._token(request))
        user = self._logins.users().get(name or "")
        if name is None or user is None:
            raise RefusalError(401, "log in to act")
        return name, user

    async def _rights(self, request: web.Request) -> web.Response:
        _, user = self._actor(request)
        refused = {
            action: why
            for action in ACTION_NAMES
            if (why := obstacle(action, user.role, user.party))
        }
        return reply({"role": user.role, "party": user.party or None, "refused": refused})

    async def _act(self, request: web.Request) -> web.Response:
        name, user = self._actor(request)
        asked = await read_json(request)
        for key in asked:
            if key.strip().lower() in ("by", "account"):
                raise InputError(
                    f"{key.lower()}: leave it out; it is always the user who is logged in"
                )
        action = parse_action({**asked, "by": name})
        if why := obstacle(action.action, user.role, user.party):
            raise RefusalError(403, why)
        if isinstance(action, Countersign):
            action = action.model_copy(update={"party": user.party})
        self._check_aim(action)
        return reply({"outcome": await self._gateway.act(action)})

    def _check_aim(self, action: Action) -> None:
        """The berth's current transfer may be another than the one on a stale page."""
        if isinstance(action, SetUp) or action.transfer:
            return
        if not (isinstance(action, TakeSurvey) and action.survey == "opening"):
            raise InputError("transfer: is required")
        berth = action.berth or self._gateway.berths[0]
        if (live := self._gateway.live(berth)) and live["transfer_id"]:
            raise RefusalError(409, f"transfer: {live['transfer_id']} is at {berth}; name it")

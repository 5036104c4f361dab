"""asyncua's server, closed to strangers and to every change.

Left to itself it opens sessions on a channel without security even if it offers no such endpoint,
and hands a running session to whoever names its token, which is a counter.
"""

import asyncio
import logging
import socket
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession
from asyncua.server.user_managers import UserManager
from asyncua.ua.status_codes import StatusCodes

from edge.outputs.dcs.opcua_access import Access
from edge.outputs.dcs.opcua_standard_nodes import add_standard_nodes

log = logging.getLogger(__name__)

_MOST_CLIENTS = 32
_MOST_WITHOUT_SESSION = 64
_MOST_SUBSCRIPTIONS = 200
_MOST_QUEUED = 100


class _Users(UserManager):
    def __init__(self, access: Access) -> None:
        self._access = access

    def get_user(
        self,
        iserver: Any,
        username: str | None = None,
        password: str | None = None,
        certificate: Any = None,
    ) -> User | None:
        try:
            self._access.check_user(username, password, certificate)
        except ValueError as error:
            log.warning("opcua_server: a user was refused: %s", error)
            return None
        return User(UserRole.User)


class _Session(InternalSession):
    iserver: "GuardedServer"

    async def create_session(
        self, params: ua.CreateSessionParameters, sockname: tuple[str, int] | None = None
    ) -> ua.CreateSessionResult:
        await self.iserver.forget_lost_clients()
        return await super().create_session(params, sockname)

    def activate_session(
        self, params: ua.ActivateSessionParameters, peer_certificate: bytes | None
    ) -> ua.ActivateSessionResult:
        try:
            self.iserver.access.check_client(peer_certificate)
        except ValueError as error:
            log.warning("opcua_server: a client was refused: %s", error)
            raise ServiceError(StatusCodes.BadSecurityChecksFailed) from None
        if len(self.iserver.peers_in_session() - {self.name}) >= _MOST_CLIENTS:
            raise ServiceError(StatusCodes.BadTooManySessions)
        # Withheld, so that the only certificate that can stand for a user is a user's own.
        return super().activate_session(params, None)

    async def write(self, params: ua.WriteParameters) -> list[ua.StatusCode]:
        return [ua.StatusCode(ua.UInt32(StatusCodes.BadNotWritable))] * len(params.NodesToWrite)

    async def call(self, params: list[ua.CallMethodRequest]) -> list[ua.CallMethodResult]:
        raise ServiceError(StatusCodes.BadServiceUnsupported)


class _Connections(list[Any]):
    """asyncua's list of connections. Those with no session give way, so none can hold a place."""

    def __init__(self, peers_in_session: Callable[[], set[Any]]) -> None:
        super().__init__()
        self._peers_in_session = peers_in_session

    def append(self, new: asyncio.Transport) -> None:
        in_session = self._peers_in_session()
        waiting = {
            peer: one
            for one in self
            if not one.is_closing()
            and (peer := one.get_extra_info("peername") or ("",)) not in in_session
        }
        if len(waiting) >= _MOST_WITHOUT_SESSION:
            held = Counter(peer[0] for peer in waiting)
            # The address that holds the most gives up its oldest.
            waiting[max(waiting, key=lambda peer: held[peer[0]])].abort()
        super().append(new)


class GuardedServer(InternalServer):
    def __init__(self, access: Access) -> None:
        super().__init__(_Users(access))
        self.access = access
        self.asyncio_transports = _Connections(self.peers_in_session)
        self.max_subscriptions = _MOST_SUBSCRIPTIONS
        self.max_monitored_item_queue_size = _MOST_QUEUED
        self.max_unacked_messages_per_subscription = _MOST_QUEUED

    async def load_standard_address_space(self, shelf_file: Path | None = None) -> None:
        await asyncio.to_thread(add_standard_nodes, self.node_mgt_service)

    def create_session(
        self, name: str, user: User | None = None, external: bool = False
    ) -> InternalSession:
        return _Session(self, self.aspace, self.subscription_service, name, User(), external)

    def peers_in_session(self) -> set[Any]:
        return {one.name for one in self._external_sessions.values() if one.is_activated()}

    def lookup_external_session(self, auth_token: ua.NodeId) -> None:
        """A client that lost its connection opens a new session."""

    async def forget_lost_clients(self) -> None:
        """Or a DCS on a bad link would use up the subscriptions and connections by itself."""
        peers = set()
        for transport in self.asyncio_transports:
            peers.add(transport.get_extra_info("peername"))
            transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for session in list(self._external_sessions.values()):
            if session.name not in peers:
                await session.close_session()

    def register_server(self, *_: Any, **__: Any) -> None:
        raise ServiceError(StatusCodes.BadServiceUnsupported)

    async def stop(self) -> None:
        # asyncua would wait out its clock's second, and leave the sessions' timers running.
        if self.time_task:
            self.time_task.cancel()
            self.time_task = None
        for session in list(self._external_sessions.values()):
            await session.close_session()
        await super().stop()

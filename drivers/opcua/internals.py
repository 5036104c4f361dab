"""Everything that relies on asyncua's inner workings, which a minor version may change.

To move to another version, read this module against it. No other module uses these names.
"""

import asyncio
import logging
import socket
from collections import Counter
from collections.abc import Callable, Iterable
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from itertools import count
from pathlib import Path
from typing import Any, Protocol, cast

from asyncua import ua
from asyncua.client.client import Client
from asyncua.client.ua_client import UaClient
from asyncua.common.utils import Buffer, ServiceError
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.crypto.security_policies import SECURITY_POLICY_TYPE_MAP, SecurityPolicy
from asyncua.server import address_space
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession
from asyncua.server.server import Server
from asyncua.server.user_managers import UserManager
from asyncua.ua.object_ids import ObjectIdNames
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.ua_binary import unpack_uatype

from drivers.opcua.certificates import Identity

log = logging.getLogger(__name__)

# The client.


def services(client: Client) -> UaClient:
    """The protocol's own requests, without the library's handling of nodes and subscriptions."""
    return client.uaclient


def transport_of(client: Client) -> asyncio.Transport | None:
    protocol = client.uaclient.protocol
    return protocol.transport if protocol else None


def is_connected(client: Client) -> bool:
    protocol = client.uaclient.protocol
    return protocol is not None and not protocol.is_closed


def channel_of(kind: ua.SecurityPolicyType) -> tuple[type[SecurityPolicy], ua.MessageSecurityMode]:
    implementation, mode, _level = SECURITY_POLICY_TYPE_MAP[kind]
    return cast(type[SecurityPolicy], implementation), cast(ua.MessageSecurityMode, mode)


def secure_client(client: Client, security: SecurityPolicy) -> None:
    client.security_policy = security  # type: ignore[assignment]
    client.uaclient.set_security(security)


class BinaryReader:
    """Holds a structure's body, and how far its built-in values have been read."""

    def __init__(self, body: bytes) -> None:
        self._buffer = Buffer(body)

    def read(self, kind: ua.VariantType) -> Any:
        return unpack_uatype(kind, self._buffer)

    @property
    def left(self) -> int:
        return len(self._buffer)


# The standard address space. The whole has over 6,000 nodes and takes 51 MiB. Most describe alarms,
# programs and PubSub, which a read-only server of plain values does not need.

_GENERATED = [str(Path(address_space.__file__).with_name("standard_address_space"))]
_TYPES = (
    ua.NodeClass.ReferenceType,
    ua.NodeClass.DataType,
    ua.NodeClass.VariableType,
    ua.NodeClass.ObjectType,
)
# Beside every type and folder, these nodes are kept with all that is under them.
_WHOLE = frozenset(
    {"Server", "ModellingRule", "ServerState", "AnalogItemType", "AnalogUnitType", "BaseAnalogType"}
    | {"DataItemType", "BaseEventType", "EUInformation", "ServerStatusDataType", "BuildInfo"}
)


class _Sieve:
    """Takes nodes and references as asyncua's generated code offers them, and holds the wanted."""

    def __init__(self) -> None:
        self.nodes: dict[ua.NodeId, ua.AddNodesItem] = {}
        self.references: list[ua.AddReferencesItem] = []

    def add_nodes(self, nodes: Iterable[ua.AddNodesItem]) -> None:
        for node in nodes:
            name = ObjectIdNames.get(node.RequestedNewNodeId.Identifier, "")
            top = name.partition("_")[0]
            is_folder = name == top and name.endswith("Folder")
            if node.NodeClass in _TYPES or is_folder or top in _WHOLE:
                self.nodes[node.RequestedNewNodeId] = node

    def add_references(self, references: Iterable[ua.AddReferencesItem]) -> None:
        self.references += (one for one in references if one.SourceNodeId in self.nodes)


def _add_standard_nodes(service: address_space.NodeManagementService) -> None:
    sieve = _Sieve()
    for part in count(1):
        # Not imported, so that each part's code is freed once it has run.
        spec = PathFinder.find_spec(f"standard_address_space_services_{part}", _GENERATED)
        if spec is None or spec.loader is None:
            break
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
        vars(module).pop(f"create_standard_address_space_Services_{part}")(sieve)
    waiting = list(sieve.nodes.values())
    # A node can come before its parent. One whose parent was left out never gets in.
    while len(refused := list(service.try_add_nodes(waiting, check=False))) < len(waiting):
        waiting = refused
    added = sieve.nodes.keys() - {node.RequestedNewNodeId for node in waiting}
    wanted = [one for one in sieve.references if {one.SourceNodeId, one.TargetNodeId} <= added]
    if not added or list(service.try_add_references(wanted)):
        raise RuntimeError("this version of asyncua lays out its standard nodes in another way")


class _SmallServer(InternalServer):
    async def load_standard_address_space(self, shelf_file: Path | None = None) -> None:
        await asyncio.to_thread(_add_standard_nodes, self.node_mgt_service)


def small_server() -> Server:
    """A server that is open to all, for the simulator."""
    return Server(_SmallServer())


def client_count(server: Server) -> int:
    return len(server.bserver.clients) if server.bserver else 0


def port_of(server: Server) -> int:
    assert server.bserver is not None
    return int(server.bserver.port)


# The guarded server. Left to itself, asyncua opens sessions on a channel without security even if
# it offers no such endpoint, and hands a running session to whoever names its token, a counter.

_MOST_CLIENTS = 32
_MOST_WITHOUT_SESSION = 64
_MOST_SUBSCRIPTIONS = 200
_MOST_QUEUED = 100


class Access(Protocol):
    """Each check raises a ValueError that says why someone is not let in."""

    def check_client(self, certificate: bytes | None) -> None: ...

    def check_user(
        self, username: str | None, password: str | None, certificate: bytes | None
    ) -> None: ...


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
    iserver: "_GuardedServer"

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


class _GuardedServer(_SmallServer):
    """Holds the rules of access, and is closed to strangers and to every change."""

    def __init__(self, access: Access) -> None:
        super().__init__(_Users(access))
        self.access = access
        self.asyncio_transports = _Connections(self.peers_in_session)
        self.max_subscriptions = _MOST_SUBSCRIPTIONS
        self.max_monitored_item_queue_size = _MOST_QUEUED
        self.max_unacked_messages_per_subscription = _MOST_QUEUED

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


def guarded_server(access: Access) -> Server:
    return Server(_GuardedServer(access))


def secure_server(server: Server, identity: Identity | None, largest_request_bytes: int) -> None:
    if identity:
        server.iserver.certificate = identity.certificate
        server.iserver.private_key = identity.private_key
    server.limits.max_message_size = largest_request_bytes
    server.limits.max_chunk_count = largest_request_bytes // 8192

"""An OPC UA server that can only be read. docs/dcs.md describes its nodes."""

import asyncio
import logging
from collections.abc import Mapping
from datetime import UTC, datetime

from asyncua import ua
from asyncua.common.callback import CallbackType, ServerItemCallback
from asyncua.server.server import Server

from drivers.opcua.internals import client_count, guarded_server, secure_server
from drivers.opcua.policies import policy_type
from edge import __version__
from edge.inputs.errors import InputError
from edge.messages.payloads import Live
from edge.outputs.dcs.listening import taking_port
from edge.outputs.dcs.opcua_access import Access
from edge.outputs.dcs.opcua_nodes import BerthNodes
from edge.outputs.gateway import Gateway
from edge.outputs.settings import OpcUaServerSettings
from edge.outputs.staleness import Staleness
from edge.outputs.tasks import until_first_ends

NAMESPACE = "urn:lng-edge:berths"
_LARGEST_REQUEST_BYTES = 2**21

# It logs each fault of a client as an error of its own. What matters is told by this package.
logging.getLogger("asyncua.server").setLevel(logging.CRITICAL)


class OpcUaServerOutput:
    """Holds the server, each berth's nodes, and the messages that they have yet to show."""

    def __init__(self, gateway: Gateway, settings: OpcUaServerSettings) -> None:
        self._gateway, self._settings = gateway, settings
        self._staleness = Staleness(gateway)
        self._server: Server | None = None
        self._berths: dict[str, BerthNodes] = {}
        self._pending: dict[str, Live | None] = {}
        """What each berth has yet to show. None is that it has gone stale."""
        self._changed = asyncio.Event()
        self._showing = asyncio.Lock()
        self._is_current = False

    async def start(self) -> None:
        access = await asyncio.to_thread(Access, self._settings)
        if problems := access.credentials.problems:
            raise InputError(*(f"opcua_server.{problem}" for problem in problems))
        server = self._server = guarded_server(access)
        await server.init()
        await self._describe(server, access)
        self._secure(server, access)
        namespace = ua.Int16(await server.register_namespace(NAMESPACE))
        root = await server.nodes.objects.add_folder(
            ua.NodeId(ua.Int32(1), namespace), ua.QualifiedName("Berths", namespace)
        )
        for berth in self._gateway.berths:
            self._berths[berth] = BerthNodes(server, root, berth)
            await self._berths[berth].create()
        server.subscribe_server_callback(CallbackType.PreRead, self._before_read)
        with taking_port("opcua_server.endpoint", self._settings.address):
            await server.start()

    async def _describe(self, server: Server, access: Access) -> None:
        gateway = self._gateway
        server.set_endpoint(self._settings.endpoint)
        server.set_server_name(f"lng-edge {gateway.site}")
        server.application_type, server.product_uri = ua.ApplicationType.Server, "urn:lng-edge"
        own_uri = f"urn:lng-edge:{gateway.site}:{gateway.berths[0]}"
        await server.set_application_uri(access.credentials.uri or own_uri)
        await server.set_build_info(
            server.product_uri, "lng-edge", "lng-edge", __version__, "", datetime.now(UTC)
        )

    def _secure(self, server: Server, access: Access) -> None:
        settings = self._settings
        server.set_security_policy([policy_type(settings.security_in_force, settings.policy)])
        secure_server(server, access.credentials.identity, _LARGEST_REQUEST_BYTES)
        logins: list[type] = [ua.UserNameIdentityToken] if settings.username else []
        logins += [ua.X509IdentityToken] if settings.user_certificates else []
        server.set_identity_tokens(logins or [ua.AnonymousIdentityToken])

    def publish(self, live: Live) -> None:
        self._staleness.note_cycle()
        self._pending[live["berth"]], self._is_current = live, True
        self._changed.set()

    def _go_stale(self) -> None:
        self._pending, self._is_current = dict.fromkeys(self._berths), False
        self._changed.set()

    async def _before_read(self, read: ServerItemCallback, _: object) -> None:
        """When the whole process has stood still, a waiting read comes before any timer."""
        if read.is_external:
            if self._is_current and self._staleness.is_stale:
                self._go_stale()
            await self._show_pending()

    async def run(self) -> None:
        await until_first_ends(self._show(), self._staleness.watch(self._go_stale))

    async def _show(self) -> None:
        while True:
            await self._changed.wait()
            self._changed.clear()
            await self._show_pending()

    async def _show_pending(self) -> None:
        async with self._showing:
            pending, self._pending = self._pending, {}
            for berth, live in pending.items():
                if live:
                    await self._berths[berth].show(live)
                else:
                    await self._berths[berth].show_stale(round(self._gateway.clock.now() * 1000))

    async def stop(self) -> None:
        if self._server:
            await self._server.stop()

    def metrics(self) -> Mapping[str, float]:
        return {"opcua_server_clients": client_count(self._server) if self._server else 0}

"""One OPC UA session, from its security to its end. It is never repaired, only replaced."""

import asyncio
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from asyncua import ua
from asyncua.client.client import Client
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.uaerrors import UaError, UaStatusCodeError

from drivers.credentials import Credentials
from drivers.device import DeviceError, no_reply, quieten
from drivers.errors import os_reason
from drivers.opcua import internals
from drivers.opcua.certificates import shown_certificate
from drivers.opcua.config import OpcUaConfig
from drivers.opcua.policies import endpoint_security, policy_and_mode
from drivers.opcua.subscription import Subscription
from drivers.reasons import Reason, reason_of
from drivers.sockets import resolve

__all__ = ["Session", "Subscription", "as_device_error"]

log = logging.getLogger(__name__)

_NEVER_S = 86_400.0
_SHORTEST_SESSION_S = 30.0
_KEEP_ALIVE_S = 1.0
_FAREWELL_S = 1.0
_MAX_NODES_PER_CALL = 500


@contextmanager
def as_device_error(config: OpcUaConfig) -> Iterator[None]:
    """asyncua fails in many ways, down to struct errors from a peer that is no OPC UA server."""
    try:
        yield
    except DeviceError:
        raise
    except Exception as error:
        raise DeviceError(_in_words(error, config)) from None


def _in_words(error: Exception, config: OpcUaConfig) -> Reason:
    if isinstance(error, TimeoutError) or isinstance(error.__cause__, TimeoutError):
        return no_reply(config.timeout_s)
    if isinstance(error, OSError):
        return Reason(
            "no_connection",
            "no connection to {endpoint}: {cause}",
            endpoint=config.endpoint,
            cause=os_reason(error),
        )
    if isinstance(error, UaStatusCodeError):
        status = ua.StatusCode(error.code).name
        return Reason("the_server_refuses", "the server refuses: {status}", status=status)
    why: str = Reason("reply_not_understood", "the server's reply cannot be understood")
    if isinstance(error, UaError):
        why = f"{error!s:.200}"
    log.debug("%s: %r", config.endpoint, error)
    return Reason("the_session_failed", "the session failed: {why}", why=why)


class Session:
    """Holds asyncua's client, and how many nodes the server takes in one call."""

    def __init__(self, config: OpcUaConfig, interval_s: float) -> None:
        quieten("asyncua.client")
        quieten("asyncua.crypto")
        self._config = config
        # Every poll proves the link, so asyncua's own watchdog has nothing to do.
        self._client = Client(config.endpoint, config.timeout_s, watchdog_intervall=_NEVER_S)
        self._client.name = self._client.description = "lng-edge"
        self._client.product_uri = "urn:lng-edge"
        # Short, so that sessions which a broken link leaves behind do not fill the server.
        self._client.session_timeout = int(1000 * max(_SHORTEST_SESSION_S, 3 * interval_s))
        self._services = internals.services(self._client)
        self._nodes_per_call = _MAX_NODES_PER_CALL

    @property
    def connected(self) -> bool:
        return internals.is_connected(self._client)

    async def open(self) -> None:
        config, client = self._config, self._client
        implementation, mode = policy_and_mode(config.security, config.policy)
        async with asyncio.timeout(config.timeout_s):
            # asyncua looks a name up in the loop's pool, so it is given only one that resolves.
            await resolve((client.server_url.hostname or "", 0))
        offered = await client.connect_and_get_server_endpoints()
        try:
            endpoint = Client.find_endpoint(offered, mode, implementation.URI)
        except UaError:
            choices = ", ".join(dict.fromkeys(map(endpoint_security, offered))) or "nothing"
            raise DeviceError(
                Reason(
                    "the_server_lacks_security",
                    "the server does not offer this security, only {choices}",
                    choices=choices,
                )
            ) from None
        # Read anew, so that a renewed certificate needs no restart. Checking a key is slow.
        credentials = await asyncio.to_thread(Credentials, config, "opcua")
        if credentials.problems:
            raise DeviceError(credentials.problems[0])
        client.application_uri = credentials.uri or "urn:lng-edge:client"
        try:
            if credentials.identity and credentials.peers:
                server, own = shown_certificate(endpoint.ServerCertificate), credentials.identity
                credentials.peers.check(server)
                security = implementation(server, own.certificate, own.private_key, mode)
                internals.secure_client(client, security)
            elif config.username and _encrypts_passwords(endpoint):
                shown_certificate(endpoint.ServerCertificate)
        except ValueError as error:
            why = reason_of(error)
            raise DeviceError(
                Reason("the_server_is_not_accepted", "the server is not accepted: {why}", why=why)
            ) from None
        if config.username and credentials.password is not None:
            client.set_user(config.username)
            client.set_password(credentials.password)
        if credentials.user:
            client.user_certificate = credentials.user.certificate
            client.user_private_key = credentials.user.private_key
        await client.connect()

    async def close(self, politely: bool) -> None:
        """Leaves no task and no socket behind, whatever state the session is in."""
        client = self._client
        transport = internals.transport_of(client)
        hang_up = asyncio.get_running_loop().call_later(
            _FAREWELL_S if politely else 0, transport.abort if transport else lambda: None
        )
        try:
            await client.disconnect()
        finally:
            hang_up.cancel()
            if transport:
                transport.abort()

    async def read(
        self, nodes: Sequence[ua.NodeId], attribute: AttributeIds = AttributeIds.Value
    ) -> list[ua.DataValue]:
        """Fresh values with their status and source time, in as few calls as the server allows."""
        values: list[ua.DataValue] = []
        while len(values) < len(nodes):
            batch = nodes[len(values) : len(values) + self._nodes_per_call]
            request = ua.ReadParameters(
                MaxAge=0,
                TimestampsToReturn=ua.TimestampsToReturn.Source,
                NodesToRead=[ua.ReadValueId(NodeId=node, AttributeId=attribute) for node in batch],
            )
            try:
                answers = await self._services.read(request)
            except UaStatusCodeError as error:
                if error.code != StatusCodes.BadTooManyOperations or len(batch) == 1:
                    raise
                self._nodes_per_call = len(batch) // 2
                continue
            if len(answers) != len(batch):
                raise DeviceError(
                    Reason(
                        "the_server_miscounts",
                        "the server sent {values} values for {nodes} nodes",
                        values=len(answers),
                        nodes=len(batch),
                    )
                )
            values += answers
        return values

    async def above(self, node: ua.NodeId, reference: int) -> ua.NodeId | None:
        """The node that refers to this one in the given way, such as a type's supertype."""
        wish = ua.BrowseDescription(
            NodeId=node,
            BrowseDirection=ua.BrowseDirection.Inverse,
            ReferenceTypeId=ua.NodeId(ua.Int32(reference)),
        )
        with suppress(UaStatusCodeError):
            [result] = await self._services.browse(ua.BrowseParameters(NodesToBrowse=[wish]))
            for found in result.References or ():
                return ua.NodeId(found.NodeId.Identifier, found.NodeId.NamespaceIndex)
        return None

    async def properties(self, nodes: Sequence[ua.NodeId], name: str) -> dict[ua.NodeId, ua.NodeId]:
        """The standard property of this name, for each node that has it."""
        step = ua.RelativePathElement(
            ReferenceTypeId=ua.NodeId(ua.Int32(ObjectIds.HasProperty)),
            IsInverse=False,  # type: ignore[arg-type]
            TargetName=ua.QualifiedName(name),
        )
        found = {}
        for first in range(0, len(nodes), self._nodes_per_call):
            batch = nodes[first : first + self._nodes_per_call]
            paths = [ua.BrowsePath(node, ua.RelativePath([step])) for node in batch]
            with suppress(UaStatusCodeError):
                results = await self._services.translate_browsepaths_to_nodeids(paths)
                for node, result in zip(batch, results, strict=False):
                    for target in (one.TargetId for one in result.Targets or ()):
                        found[node] = ua.NodeId(target.Identifier, target.NamespaceIndex)
        return found

    async def subscribe(self, nodes: Sequence[ua.NodeId], period_s: float) -> Subscription | None:
        """None if the server will not have it."""
        subscription, services = Subscription(), self._services
        keep_alive_count = max(1, round(_KEEP_ALIVE_S / period_s))
        wish = ua.CreateSubscriptionParameters(
            RequestedPublishingInterval=1000 * period_s,
            RequestedLifetimeCount=30 * keep_alive_count,
            RequestedMaxKeepAliveCount=keep_alive_count,
            PublishingEnabled=True,
        )
        try:
            granted = await services.create_subscription(wish, subscription.notified)
            subscription.id = granted.SubscriptionId
            granted_s = granted.RevisedPublishingInterval / 1000
            subscription.patience_s = granted_s * (granted.RevisedMaxKeepAliveCount + 2) + 1
            if subscription.patience_s > 3 * (period_s + _KEEP_ALIVE_S):
                # So slow a subscription could be dead for long while its values looked fresh.
                await self.unsubscribe(subscription)
                return None
            for first in range(0, len(nodes), self._nodes_per_call):
                batch = list(enumerate(nodes[first : first + self._nodes_per_call], first))
                items = ua.CreateMonitoredItemsParameters(
                    SubscriptionId=subscription.id,
                    TimestampsToReturn=ua.TimestampsToReturn.Source,
                    ItemsToCreate=[_monitor(node, position, period_s) for position, node in batch],
                )
                results = await services.create_monitored_items(items)
                for (position, _), result in zip(batch, results, strict=True):
                    # An item that is sampled seldom would keep an old value good meanwhile.
                    is_slow = not result.RevisedSamplingInterval <= 2000 * period_s
                    if is_slow or not result.StatusCode.is_good():
                        subscription.refused.add(position)
        except UaStatusCodeError:
            if subscription.id:
                await self.unsubscribe(subscription)
            return None
        return subscription

    async def unsubscribe(self, subscription: Subscription) -> bool:
        """False if the server had forgotten it, which leaves asyncua holding on to it."""
        with suppress(UaStatusCodeError):
            results = await self._services.delete_subscriptions([subscription.id])
            return all(result.is_good() for result in results)
        return False


def _encrypts_passwords(endpoint: ua.EndpointDescription) -> bool:
    return any(
        token.TokenType == ua.UserTokenType.UserName
        and not (token.SecurityPolicyUri or "#None").endswith("#None")
        for token in endpoint.UserIdentityTokens or ()
    )


def _monitor(node: ua.NodeId, position: int, period_s: float) -> ua.MonitoredItemCreateRequest:
    return ua.MonitoredItemCreateRequest(
        ItemToMonitor=ua.ReadValueId(NodeId=node, AttributeId=AttributeIds.Value),
        MonitoringMode=ua.MonitoringMode.Reporting,
        RequestedParameters=ua.MonitoringParameters(
            ClientHandle=position + 1,
            SamplingInterval=1000 * period_s,
            QueueSize=1,
            DiscardOldest=True,
        ),
    )

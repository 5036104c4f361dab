"""One OPC UA session, from its security to its end. It is never repaired, only replaced."""

import asyncio
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto.uacrypto import x509_from_der
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.uaerrors import UaError, UaStatusCodeError

from drivers.credentials import Credentials
from drivers.device import DeviceError, quieten
from drivers.errors import plain_words
from drivers.opcua.config import OpcUaConfig
from drivers.opcua.policies import endpoint_security, policy_and_mode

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
    except TimeoutError:
        raise DeviceError(f"no reply within {config.timeout_s:g} s") from None
    except OSError as error:
        raise DeviceError(f"no connection to {config.endpoint}: {plain_words(error)}") from None
    except UaStatusCodeError as error:
        raise DeviceError(f"the server refuses: {ua.StatusCode(error.code).name}") from None
    except Exception as error:
        if isinstance(error.__cause__, TimeoutError):
            raise DeviceError(f"no reply within {config.timeout_s:g} s") from None
        raise DeviceError(f"the session failed: {error!r:.200}") from None


class Subscription:
    """Keeps only each node's newest value, so it cannot grow however long nobody looks."""

    def __init__(self) -> None:
        self.id = 0
        self.changes: dict[int, ua.DataValue] = {}
        """By the node's position in the list that was subscribed to."""
        self.refused: list[int] = []
        self.patience_s = 0.0
        self._heard_at = time.monotonic()
        self._sequence: int | None = None
        self._broken = False

    def notified(self, result: ua.PublishResult) -> None:
        self._heard_at = time.monotonic()
        message = result.NotificationMessage
        # A keep-alive bears the next message's number. A jump means that a change was lost.
        if self._sequence is not None and message.SequenceNumber > self._sequence + 1:
            self._broken = True
        for notification in message.NotificationData or ():
            self._sequence = message.SequenceNumber
            if isinstance(notification, ua.DataChangeNotification):
                for item in notification.MonitoredItems:
                    self.changes[item.ClientHandle - 1] = item.Value
            elif isinstance(notification, ua.StatusChangeNotification):
                self._broken = True

    @property
    def ever_delivered(self) -> bool:
        return self._sequence is not None

    @property
    def alive(self) -> bool:
        """Silence means no change only while the keep-alives come."""
        return not self._broken and time.monotonic() - self._heard_at < self.patience_s


class Session:
    def __init__(self, config: OpcUaConfig, interval_s: float) -> None:
        quieten("asyncua.client")
        self._config = config
        # Every poll proves the link, so asyncua's own watchdog has nothing to do.
        self._client = Client(config.endpoint, config.timeout_s, watchdog_intervall=_NEVER_S)
        self._client.name = self._client.description = "lng-edge"
        self._client.product_uri = "urn:lng-edge"
        # Short, so that sessions which a broken link leaves behind do not fill the server.
        self._client.session_timeout = int(1000 * max(_SHORTEST_SESSION_S, 3 * interval_s))
        self._nodes_per_call = _MAX_NODES_PER_CALL

    @property
    def connected(self) -> bool:
        protocol = self._client.uaclient.protocol
        return protocol is not None and not protocol.is_closed

    async def open(self) -> None:
        config, client = self._config, self._client
        implementation, mode = policy_and_mode(config.security, config.policy)
        offered = await client.connect_and_get_server_endpoints()
        try:
            endpoint = Client.find_endpoint(offered, mode, implementation.URI)
        except UaError:
            choices = ", ".join(dict.fromkeys(map(endpoint_security, offered))) or "nothing"
            raise DeviceError(f"the server does not offer this security, only {choices}") from None
        # Read anew, so that a renewed certificate needs no restart. Checking a key is slow.
        credentials = await asyncio.to_thread(Credentials, config, "opcua")
        if credentials.problems:
            raise DeviceError(credentials.problems[0])
        client.application_uri = credentials.uri or "urn:lng-edge:client"
        if credentials.identity and credentials.peers:
            server = x509_from_der(endpoint.ServerCertificate)  # type: ignore[no-untyped-call]
            try:
                if server is None:
                    raise ValueError("it shows no certificate")
                credentials.peers.check(server)
            except ValueError as error:
                raise DeviceError(f"the server is not accepted: {error}") from None
            own = credentials.identity
            security = implementation(server, own.certificate, own.private_key, mode)
            client.security_policy = security  # type: ignore[assignment]
            client.uaclient.set_security(security)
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
        protocol = client.uaclient.protocol
        transport = protocol.transport if protocol else None
        hang_up = asyncio.get_running_loop().call_later(
            _FAREWELL_S if politely else 0, transport.abort if transport else lambda: None
        )
        try:
            await client.disconnect()
        finally:
            hang_up.cancel()
            if transport:
                transport.abort()

    async def read(self, nodes: Sequence[ua.NodeId]) -> list[ua.DataValue]:
        """Fresh values with their status and source time, in as few calls as the server allows."""
        values: list[ua.DataValue] = []
        while len(values) < len(nodes):
            batch = nodes[len(values) : len(values) + self._nodes_per_call]
            request = ua.ReadParameters(
                MaxAge=0,
                TimestampsToReturn=ua.TimestampsToReturn.Source,
                NodesToRead=[_value_of(node) for node in batch],
            )
            try:
                answers = await self._client.uaclient.read(request)
            except UaStatusCodeError as error:
                if error.code != StatusCodes.BadTooManyOperations or len(batch) == 1:
                    raise
                self._nodes_per_call = len(batch) // 2
                continue
            if len(answers) != len(batch):
                raise DeviceError(f"the server sent {len(answers)} values for {len(batch)} nodes")
            values += answers
        return values

    async def subscribe(self, nodes: Sequence[ua.NodeId], period_s: float) -> Subscription | None:
        """None if the server will not have it."""
        subscription, services = Subscription(), self._client.uaclient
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
                    if not result.StatusCode.is_good():
                        subscription.refused.append(position)
        except UaStatusCodeError:
            if subscription.id:
                await self.unsubscribe(subscription)
            return None
        return subscription

    async def unsubscribe(self, subscription: Subscription) -> bool:
        """False if the server had forgotten it, which leaves asyncua holding on to it."""
        with suppress(UaStatusCodeError):
            results = await self._client.uaclient.delete_subscriptions([subscription.id])
            return all(result.is_good() for result in results)
        return False


def _value_of(node: ua.NodeId) -> ua.ReadValueId:
    return ua.ReadValueId(NodeId=node, AttributeId=AttributeIds.Value)


def _monitor(node: ua.NodeId, position: int, period_s: float) -> ua.MonitoredItemCreateRequest:
    return ua.MonitoredItemCreateRequest(
        ItemToMonitor=_value_of(node),
        MonitoringMode=ua.MonitoringMode.Reporting,
        RequestedParameters=ua.MonitoringParameters(
            ClientHandle=position + 1,
            SamplingInterval=1000 * period_s,
            QueueSize=1,
            DiscardOldest=True,
        ),
    )

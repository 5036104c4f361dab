"""One OPC UA server: its points by subscription or by polling, and its analyser."""

import logging
import time
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import partial

from asyncua import ua
from asyncua.ua.object_ids import ObjectIds

from drivers.analyser import Analyser, Record
from drivers.channel import BAD, DEGRADED, marked
from drivers.clock import Clock
from drivers.device import Device, DeviceError, stale, with_cause
from drivers.opcua.config import Node, OpcUaConfig, namespace_index, parse_node
from drivers.opcua.session import Session, as_device_error
from drivers.opcua.structures import Structures
from drivers.opcua.subscription import Subscription
from drivers.opcua.unit_watch import UnitWatch
from drivers.opcua.values import doubt, is_held, raw_number, unix_time
from drivers.readings import Reading
from drivers.reasons import Reason

log = logging.getLogger(__name__)

_STATE = ua.NodeId(ua.Int32(ObjectIds.Server_ServerStatus_State))
_NAMESPACES = ua.NodeId(ua.Int32(ObjectIds.Server_NamespaceArray))
_NOWHERE = ua.NodeId()
_SUBSCRIBE_AGAIN_S, _SUBSCRIBE_AFTER_STALL_S = 60.0, 3600.0
_READ_BACK_S = 1.9  # just under two cycles of a second
_SHORTEST_PERIOD_S, _LONGEST_PERIOD_S = 0.05, 1.0


class OpcUaDevice(Device):
    """Holds the session and its subscription, and each point's last data value."""

    def __init__(self, name: str, config: OpcUaConfig, clock: Clock, cycle_s: float) -> None:
        super().__init__(name, config, clock, cycle_s)
        self.config = config
        self._points = list(config.points.values())
        self._values = [ua.DataValue()] * len(self._points)
        self._times = [0.0] * len(self._points)
        self._session: Session | None = None
        self._subscription: Subscription | None = None
        self._subscribe_at = 0.0
        self._read_back_at = (0.0, 0.0)
        """When every node was last read, by the machine's clock and by that of the readings."""
        self._held_since: dict[int, tuple[float, float]] = {}
        """Since when the server has only repeated a point's last value, and that value's time."""
        self._structures = Structures()
        self._units = UnitWatch()
        places: list[Node] = list(self._points)
        if gc := config.chromatograph:
            mark, result = gc.mark_places(), gc.result_places()
            fetch_mark, fetch_result = partial(self._fetch, mark), partial(self._fetch, result)
            self.analyser = Analyser(name, gc, clock, fetch_mark, fetch_result)
            places += [*mark.values(), *result.values()]
        self._names = {place.node: parse_node(place.node) for place in places}
        self._nodes: dict[str, ua.NodeId] = {}
        """Those whose namespace this session's server has."""

    @property
    def subscribed(self) -> bool:
        return self._subscription is not None

    async def _read(self, on_demand: bool) -> None:
        try:
            await self._read_points(on_demand)
            if self.analyser:
                await self.analyser.look()
        except BaseException:
            await self._end_session(politely=False)
            raise

    async def _read_points(self, on_demand: bool) -> None:
        with as_device_error(self.config):
            session = await self._ready_session(on_demand)
            subscription = self._subscription
            polled = self._due(subscription)
            nodes = [self._node(self._points[position]) for position in polled]
            started = time.monotonic()
            state, *values = await session.read([_STATE, *nodes])
            round_trip_s = time.monotonic() - started
            _check_running(state)
            changes = dict(zip(polled, values, strict=True))
            if subscription:
                changes = subscription.merged(changes)
            await self._structures.learn(
                session,
                (
                    (self._node(self._points[n]), data)
                    for n, data in changes.items()
                    if self._points[n].field
                ),
            )
            measured = (self._node(point) for point in self._points if point.unit)
            if await self._units.look(session, measured, changes.values()):
                changes = dict(enumerate(self._values)) | changes
        self._take(changes, round_trip_s)
        if not (subscription or on_demand):
            await self._subscribe(session)

    def _due(self, subscription: Subscription | None) -> Sequence[int]:
        """The points to read: all now and then, as a subscription can live on and tell nothing."""
        now = (time.monotonic(), self._clock.monotonic())
        waited_s = max(now[0] - self._read_back_at[0], now[1] - self._read_back_at[1])
        if subscription and waited_s < _READ_BACK_S:
            return subscription.to_poll()
        self._read_back_at = now
        return range(len(self._points))

    async def _ready_session(self, on_demand: bool) -> Session:
        """A session with its nodes resolved, and a subscription only if that can be believed."""
        session, subscription = self._session, self._subscription
        if session and not session.connected:
            await self._end_session(politely=False)
        elif session and subscription and (on_demand or not subscription.alive):
            # A Read on demand ends the subscription, whose older values may still be on their way.
            self._subscription = None
            if subscription.stalled:
                self._fall_back(_SUBSCRIBE_AFTER_STALL_S)
            elif not (on_demand or subscription.ever_delivered):
                self._fall_back()
            if not await session.unsubscribe(subscription):
                await self._end_session(politely=True)
        if (session := self._session) is None:
            session = self._session = Session(self.config, self.interval_s)
            await session.open()
        if len(self._nodes) < len(self._names):
            await self._resolve(session)
        return session

    async def _resolve(self, session: Session) -> None:
        """Namespace indexes may change at each start of a server, and some appear late."""
        [table] = await session.read([_NAMESPACES])
        uris = list(table.Value.Value or ()) if table.Value else []
        for text, (namespace, identifier) in self._names.items():
            if (index := namespace_index(namespace, uris)) is not None:
                self._nodes[text] = ua.NodeId(identifier, index)  # type: ignore[arg-type]

    async def _subscribe(self, session: Session) -> None:
        if not (self.config.subscribe and self._points) or time.monotonic() < self._subscribe_at:
            return
        period_s = min(max(self.interval_s / 2, _SHORTEST_PERIOD_S), _LONGEST_PERIOD_S)
        nodes = [self._node(point) for point in self._points]
        try:
            with as_device_error(self.config):
                self._subscription = await session.subscribe(nodes, period_s)
        except DeviceError:
            self._fall_back()  # a server that chokes on subscribing may still serve reads
            raise
        if self._subscription is None:
            self._fall_back()

    def _fall_back(self, for_s: float = _SUBSCRIBE_AGAIN_S) -> None:
        if not self._subscribe_at:
            log.warning("%s: the server grants no usable subscription; polling", self.name)
        self._subscribe_at = time.monotonic() + for_s

    def _node(self, place: Node) -> ua.NodeId:
        return self._nodes.get(place.node, _NOWHERE)

    def _raw(self, place: Node, data: ua.DataValue, measured: bool) -> Decimal | str:
        if place.node in self._nodes:
            return raw_number(data, place.index, measured, place.field, self._structures)
        namespace = str(self._names[place.node].namespace)
        return Reason(
            "the_server_lacks_namespace",
            "the server has no namespace {namespace}",
            namespace=namespace,
        )

    def _take(self, changes: Mapping[int, ua.DataValue], round_trip_s: float) -> None:
        now, monotonic = self._clock.now(), self._clock.monotonic()
        for position, (channel, point) in enumerate(zip(self.channels, self._points, strict=True)):
            if position in changes:
                self._values[position] = changes[position]
            elif self._times[position] and not self._latest[channel.name].reason:
                continue
            data = self._values[position]
            raw = self._raw(point, data, bool(point.unit))
            if isinstance(raw, str):
                channel.raw = None
                channel.refuse(raw)
            else:
                channel.accept(raw, monotonic)
            # Without a source time, the session vouches for the value as of each poll.
            self._times[position] = unix_time(data.SourceTimestamp) or 0.0
            reading = Reading(
                channel.value, channel.quality, self._times[position] or now, channel.reason
            )
            if self._units.changed and (change := self._units.changed.get(self._node(point))):
                reading = marked(reading, BAD, change)
            if reason := doubt(data):
                reading = marked(reading, DEGRADED, reason)
            if is_held(data):
                reading = self._held(position, reading, monotonic)
            elif channel.value is not None:
                self._held_since.pop(position, None)
            self._latest[channel.name] = reading
        self._answered(monotonic, round_trip_s)

    def _held(self, position: int, reading: Reading, monotonic: float) -> Reading:
        """A value that the server only repeats ages as if we had lost the link ourselves."""
        since, measured = self._held_since.setdefault(position, (monotonic, reading.time))
        reading = reading._replace(time=min(measured, reading.time))
        if monotonic - since <= self._stale_after_s[self.channels[position].name]:
            return reading
        return marked(reading, BAD, with_cause(stale(monotonic - since), reading.reason))

    async def _fetch(self, places: Mapping[str, Node]) -> Record:
        """Each node is read once, so the elements of an array belong together."""
        assert self._session is not None
        wanted: Sequence[Node] = list({place.node: place for place in places.values()}.values())
        with as_device_error(self.config):
            nodes = [self._node(place) for place in wanted]
            values = dict(zip(nodes, await self._session.read(nodes), strict=True))
            inside = (self._node(place) for place in places.values() if place.field)
            await self._structures.learn(self._session, ((node, values[node]) for node in inside))
        return {
            key: doubt(data := values[self._node(place)]) or self._raw(place, data, measured=False)
            for key, place in places.items()
        }

    async def _end_session(self, politely: bool) -> None:
        session, self._session, self._subscription = self._session, None, None
        self._nodes, self._structures = {}, Structures()
        self._units.forget_session()
        if session:
            await session.close(politely)

    async def close(self) -> None:
        await self._end_session(politely=True)


def _check_running(state: ua.DataValue) -> None:
    if (running := raw_number(state, None, measured=True)) != ua.ServerState.Running:
        words = {known.value: known.name for known in ua.ServerState}.get(running, running)  # type: ignore[call-overload]
        raise DeviceError(
            Reason("the_server_is_not_running", "the server is not running: {state}", state=words)
        )

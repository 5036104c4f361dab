"""The live WebSocket. A viewer asks for each message, so nothing queues for one that stalls."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict

from aiohttp import WSCloseCode, WSMsgType, web

from edge.journal.chain import Entry
from edge.outputs.gateway import Gateway
from edge.web.replies import RefusalError, encoded

STALLED_S = 30.0
# With every place taken, a viewer that has been silent this long gives way to a new one.
_GIVES_WAY_S = 5.0
_TICK_S = 0.25
_TICKS_PER_HEARTBEAT = 2


def stale_after_s(cycle_s: float) -> float:
    """The longest that a working daemon goes without a cycle. A slow device can double one."""
    return max(2 * cycle_s, cycle_s + 1.5)


class Feed:
    """Holds the state as last encoded, and the deadline of each viewer that owes an answer."""

    def __init__(self, gateway: Gateway, max_viewers: int) -> None:
        self._gateway, self._max_viewers = gateway, max_viewers
        self._changes = dict.fromkeys(gateway.berths, 0)
        self._state: bytes | None = None
        self._awaited: dict[asyncio.Timeout, float] = {}
        self.version = 0
        """Goes up whenever anything that a viewer can see may have changed."""
        self.viewers = self.viewers_dropped = 0

    def touch(self) -> None:
        self.version += 1
        self._state = None

    def note_records(self, entries: Sequence[Entry]) -> None:
        for entry in entries:
            if entry.record.berth:
                self._changes[entry.record.berth] = entry.sequence
        self.touch()

    def message(self, *, with_state: bool) -> bytes:
        """The state is serialised once for all viewers, and only if one wants it."""
        gateway = self._gateway
        liveness = {
            "cycle_age_s": round(gateway.cycle_age_s(), 3),
            "stale_after_s": stale_after_s(gateway.cycle_s),
        }
        if not with_state:
            return encoded(liveness)
        if self._state is None:
            state = {
                "berths": {berth: gateway.live(berth) for berth in gateway.berths},
                "devices": [asdict(device) for device in gateway.devices()],
                "changes": self._changes,
            }
            self._state = encoded(state)
        return encoded(liveness)[:-1] + b"," + self._state[1:]

    async def serve(self, request: web.Request, allowed: Callable[[], bool]) -> web.StreamResponse:
        socket = web.WebSocketResponse(timeout=0.5, compress=False, max_msg_size=64)
        if not socket.can_prepare(request):
            raise RefusalError(400, "this is a WebSocket; /api/state has the same by plain GET")
        if self.viewers >= self._max_viewers and not self._drop_a_silent_viewer():
            raise RefusalError(503, f"the gateway already has its {self._max_viewers} viewers")
        self.viewers += 1
        try:
            with suppress(ConnectionError):
                await socket.prepare(request)
                await self._follow(socket, allowed)
                await socket.close(code=WSCloseCode.POLICY_VIOLATION)
        except TimeoutError:
            self.viewers_dropped += 1
            if request.transport:
                request.transport.abort()
        finally:
            self.viewers -= 1
        # aiohttp cannot finish a WebSocket whose viewer left before it had begun.
        return socket if socket.prepared else web.Response()

    def _drop_a_silent_viewer(self) -> bool:
        now = asyncio.get_running_loop().time()
        for deadline, since in self._awaited.items():
            if now - since >= _GIVES_WAY_S and not deadline.expired():
                del self._awaited[deadline]
                deadline.reschedule(now)
                return True
        return False

    async def _follow(self, socket: web.WebSocketResponse, allowed: Callable[[], bool]) -> None:
        loop, seen = asyncio.get_running_loop(), -1
        while allowed():
            message, seen = self.message(with_state=seen != self.version), self.version
            async with asyncio.timeout(STALLED_S) as deadline:
                self._awaited[deadline] = loop.time()
                try:
                    await socket.send_frame(message, WSMsgType.TEXT)
                    if (await socket.receive()).type is not WSMsgType.TEXT:
                        return
                finally:
                    self._awaited.pop(deadline, None)
            for _ in range(_TICKS_PER_HEARTBEAT):
                # All viewers wake on the same tick, and so share one serialisation.
                await asyncio.sleep(_TICK_S - loop.time() % _TICK_S)
                if seen != self.version:
                    break

"""`/metrics` for Prometheus, and `/healthz`. Neither tells anything of a cargo."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from aiohttp import web

from drivers.readings import DeviceHealth
from edge import __version__
from edge.outputs.gateway import Gateway
from edge.web.feed import stale_after_s
from edge.web.replies import reply

if TYPE_CHECKING:
    from prometheus_client.metrics_core import Metric

_DEVICE_METRICS: dict[str, tuple[str, Callable[[DeviceHealth], float | None]]] = {
    "device_up": ("1 while the device answers", lambda device: device.online),
    "device_poll_seconds": ("How long its last poll took", lambda device: device.round_trip_s),
    "device_age_seconds": ("Since it last answered", lambda device: device.age_s),
    "device_polls_total": ("Polls of the device", lambda device: device.polls),
    "device_errors_total": ("Polls of the device that failed", lambda device: device.errors),
}

_Samples = list[tuple[dict[str, str], float | None]]


class Monitoring:
    """The routes for health and metrics. It holds only the gateway."""

    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/metrics", self._metrics), web.get("/healthz", self._health)]

    async def _health(self, _: web.Request) -> web.Response:
        """A dead instrument or broker is an alarm, and no reason to restart the gateway."""
        gateway, problems = self._gateway, []
        age_s = gateway.cycle_age_s()
        if not all(map(gateway.live, gateway.berths)):
            problems.append("there has been no cycle yet")
        elif age_s > stale_after_s(gateway.cycle_s):
            problems.append(f"there has been no cycle for {age_s:.0f} s")
        if gateway.journal.problem:
            problems.append("records cannot be stored")
        status = "failing" if problems else "ok"
        document = {"status": status, "problems": problems, "cycle_age_s": round(age_s, 3)}
        return reply(document, 503 if problems else 200)

    async def _metrics(self, _: web.Request) -> web.Response:
        from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

        body = generate_latest(self)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})

    def collect(self) -> Iterator["Metric"]:
        from prometheus_client import Metric, ProcessCollector

        for name, meaning, samples in self._families():
            kind = "counter" if name.endswith("_total") else "gauge"
            family = Metric(f"lng_edge_{name.removesuffix('_total')}", meaning, kind)
            for labels, value in samples:
                # What was never measured has no sample, since 0 would read as "just now".
                if value is not None:
                    family.add_sample(f"lng_edge_{name}", labels, float(value))
            yield family
        yield from ProcessCollector(registry=None).collect()

    def _families(self) -> Iterator[tuple[str, str, _Samples]]:
        gateway = self._gateway
        identity = {"version": __version__, "site": gateway.site}
        simulated = str(gateway.simulated).lower()
        yield "info", "The gateway", [({**identity, "simulated": simulated}, 1)]
        yield "cycle_age_seconds", "Since the last cycle", [({}, gateway.cycle_age_s())]
        for name, value in gateway.metrics().items():
            yield name, name.removesuffix("_total").replace("_", " ").capitalize(), [({}, value)]
        devices = gateway.devices()
        for name, (meaning, read) in _DEVICE_METRICS.items():
            yield name, meaning, [({"device": device.name}, read(device)) for device in devices]
        lives = [live for berth in gateway.berths if (live := gateway.live(berth))]
        alarms: _Samples = [({"berth": live["berth"]}, len(live["alarms"])) for live in lives]
        yield "alarms_active", "Alarms of the berth and of the whole gateway", alarms

"""A pay and a check gateway on one simulated plant, for `demo --pair`."""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack
from pathlib import Path
from time import monotonic
from typing import Any, Self

from edge.config.loading import load_site
from edge.daemon.daemon import Daemon
from edge.evidence.keys import fingerprint
from edge.messages.payloads import Live
from edge.outputs.addresses import parse_address
from edge.simulator.ports import MQTT_PORT
from edge.simulator.relay import Relay
from edge.simulator.rig import Rig
from edge.simulator.site import BERTH, Document, write_site

PAY_SITE, CHECK_SITE = "example", "example-check"
FIGURE_TOPIC = f"lng/+/{BERTH}/figure/{PAY_SITE}"
_PATIENCE_S = 20


class PairRig(Rig):
    """A rig whose own daemon is the check gateway. It also holds the pay gateway while that lives.

    The pay gateway's site and records are in `folder/pay`. It dies once `dies_at_percent` of the
    cargo has moved.
    """

    def __init__(
        self, folder: Path, *, broker: str, dies_at_percent: float | None = 50, **options: Any
    ) -> None:
        super().__init__(folder, broker=broker, **options)
        self.pay: Daemon | None = None
        self.pay_folder = folder / "pay"
        self._news: list[str] = []
        self._dies_at_percent = dies_at_percent
        self._pay_relay = Relay(parse_address(broker, MQTT_PORT))
        self._pay_running = AsyncExitStack()

    async def __aenter__(self) -> Self:
        for data_dir in (self.data_dir, self.pay_folder / "data"):
            data_dir.mkdir(parents=True, exist_ok=True)
        async with AsyncExitStack() as stack:
            await super().__aenter__()
            stack.push_async_callback(self.__aexit__)
            await self._pay_running.enter_async_context(self._pay_relay)
            site = load_site(write_site(self.pay_folder, self._servers.ports, self._adapt_pay))
            self.pay = await self._pay_running.enter_async_context(Daemon(site, self.plant))
            await self.hold_until(lambda: self.daemon.metrics()["pair_partner_heard"])
            stack.pop_all()
        self._news.append(f"{PAY_SITE} is the pay gateway, and {CHECK_SITE} checks it")
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._pay_running.aclose()
        await super().__aexit__()

    def _adapt(self, site: Document) -> None:
        pay_key = fingerprint(self.pay_folder / "data")
        site["site"] = CHECK_SITE
        site["pair"] = {
            "role": "check",
            "partner": PAY_SITE,
            "partner_key": pay_key,
            "follow_setup": True,
        }
        super()._adapt(site)

    def _adapt_pay(self, site: Document) -> None:
        self._adapt(site)
        site.pop("web", None)
        site |= {"site": PAY_SITE, "data_dir": (self.pay_folder / "data").absolute()}
        site["mqtt"]["brokers"] = [self._pay_relay.address]
        check_key = fingerprint(self.data_dir)
        site["pair"] = {"role": "pay", "partner": CHECK_SITE, "partner_key": check_key}

    def news(self) -> list[str]:
        """What has become of the pair since the last call."""
        news, self._news = self._news, []
        return news

    async def step(self, seconds: float | None = None) -> Live:
        live = await super().step(seconds)
        if self.pay:
            await self.pay.step()
            due = self._dies_at_percent
            if due is not None and (live["progress_percent"] or 0) >= due:
                await self._lose_pay()
        return self.live

    async def hold_until(self, condition: Callable[[], object]) -> None:
        """Cycle with the plant all but still, as the two hear each other in real time."""
        deadline = monotonic() + _PATIENCE_S
        while not condition() and monotonic() < deadline:
            await asyncio.sleep(0.1)
            await self.step(0.1)

    async def _lose_pay(self) -> None:
        """Its link is cut first, so the broker gets no farewell, as when a process is killed."""
        self.pay, died = None, monotonic()
        await self._pay_relay.set_cut(True)
        self._news.append(f"the pay gateway {PAY_SITE} dies")
        await self.hold_until(lambda: self.daemon.metrics()["pair_followed"])
        self._news.append(
            f"{monotonic() - died:.1f} s later, the check gateway {CHECK_SITE} gives the figure"
        )
        await self._pay_running.aclose()

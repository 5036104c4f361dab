"""The demo: a broker, the simulator and a daemon, through one cargo."""

import asyncio
import gc
import secrets
import string
import tempfile
from collections.abc import Callable, Sequence
from contextlib import AsyncExitStack
from dataclasses import dataclass
from pathlib import Path
from time import monotonic

from rich.console import Console

from drivers.device import plain_words
from edge.documents.output import DocumentOutput
from edge.inputs.errors import InputError
from edge.journal.chain import Entry
from edge.messages.payloads import Live
from edge.outputs.addresses import Address
from edge.simulator.broker import embedded_broker
from edge.simulator.cargo import Cargo
from edge.simulator.commentary import Commentary
from edge.simulator.faults import Fault
from edge.simulator.pair import FIGURE_TOPIC, PairRig
from edge.simulator.ports import HTTP_PORT, LOOPBACK, busy, free_port, is_free
from edge.simulator.rig import Rig
from edge.simulator.site import BERTH
from edge.simulator.summary import summary
from edge.simulator.view import Access, LineView, PanelView, View
from edge.web.users import set_password

USER = "demo"
_FLOWING_STEP_S = 60
# Real seconds a step: three minutes in all, lingering where there is most to see.
_FLOWING_PACE_S, _STILL_PACE_S, _SURVEY_PACE_S = 0.16, 0.3, 0.8
_CONNECT_S, _DELIVER_S = 10, 60
_UNTOLD_KINDS = ("started", "phase", "flow", "analysis")


@dataclass(frozen=True)
class Options:
    cargo: Cargo
    contract: str
    broker: Address | None = None
    data_dir: Path | None = None
    http_port: int | None = None
    fast: bool = False
    pair: bool = False


class Demo:
    """Holds one run's options, its data folder, and whether its cargo was played to the end."""

    def __init__(self, options: Options, console: Console) -> None:
        self._options, self._console = options, console
        self._on_terminal = console.file.isatty()
        self.data_dir = options.data_dir
        """Once there is one."""
        self.finished = False

    async def run(self) -> None:
        options = self._options
        if options.http_port and not is_free(options.http_port):
            raise busy(options.http_port, "the page; choose another with --http-port")
        if options.broker:
            await _reach(options.broker)
        async with AsyncExitStack() as stack:
            broker = options.broker or await stack.enter_async_context(embedded_broker())
            rig, port = await self._start(stack, broker)
            gc.freeze()  # what start-up made lasts to the end, and is slow to scan again
            await _await_broker(rig, broker)
            password = "-".join(_letters(4) for _ in range(3))
            await asyncio.to_thread(set_password, rig.data_dir, USER, password)
            topics = FIGURE_TOPIC if options.pair else f"lng/{rig.daemon.site}/{BERTH}/#"
            access = Access(f"http://{LOOPBACK}:{port}/", USER, password, broker, topics)
            for line in access.lines():
                self._console.out(line)
            redrawn = self._on_terminal and not self._console.is_dumb_terminal
            with (PanelView if redrawn else LineView)(self._console, access) as view:
                transfer_id = await self._play(rig, view)
                await _deliver(rig, view)
            transfer = await rig.daemon.transfer(transfer_id) if transfer_id else None
            self._console.print(summary(rig, transfer), soft_wrap=True)
            self.finished = True
            if self._on_terminal and not options.fast:
                self._console.print(access.invitation(), soft_wrap=True)
                await _keep_time(rig, lambda: False)

    async def _start(self, stack: AsyncExitStack, broker: Address) -> tuple[Rig, int]:
        options = self._options
        site = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="lng-edge-site-")))
        self.data_dir = options.data_dir or Path(tempfile.mkdtemp(prefix="lng-edge-demo-"))

        async def start(port: int) -> tuple[Rig, int]:
            outputs = {"web": {"listen": f"{LOOPBACK}:{port}"}, "sparkplug": {}}
            rig = (PairRig if options.pair else Rig)(
                site,
                broker=str(broker),
                contract=options.contract,
                cargo=options.cargo,
                data_dir=self.data_dir,
                edit=lambda document: document.update(outputs),
            )
            return await stack.enter_async_context(rig), port

        port = options.http_port or free_port(HTTP_PORT if options.http_port is None else 0)
        try:
            return await start(port)
        except InputError:
            if options.http_port or is_free(port):
                raise
            return await start(free_port())  # another demo took it in the meantime

    async def _play(self, rig: Rig, view: View) -> str | None:
        """Returns the id of the cargo's transfer, if one opened."""
        plant, commentary, transfer_id = rig.plant, Commentary(rig.plant), None

        def tell(entries: Sequence[Entry]) -> None:
            for record in (entry.record for entry in entries):
                if record.kind not in _UNTOLD_KINDS:
                    view.tell(record.time, record.data["message"])

        rig.daemon.journal.listeners.append(tell)

        def show(live: Live) -> None:
            for line in [*commentary.news(), *(rig.news() if isinstance(rig, PairRig) else ())]:
                view.tell(plant.now(), f"simulator: {line}")
            view.show(live)

        show(rig.live)
        due = monotonic()
        while not rig.played:
            outage = Fault.BROKER_OUTAGE in plant.faults
            live = await rig.step(
                None if self._options.fast else rig.suitable_step_s(_FLOWING_STEP_S)
            )
            show(live)
            if plant.arms_connected:
                transfer_id = live["transfer_id"] or transfer_id
            if outage and Fault.BROKER_OUTAGE not in plant.faults:
                # Reconnecting takes real seconds, in which hours would otherwise go by.
                await _keep_time(rig, lambda: _is_connected(rig), _CONNECT_S)
            if not self._options.fast:
                pace_s = _FLOWING_PACE_S if plant.rate_m3_h else _STILL_PACE_S
                pace_s = _SURVEY_PACE_S if live["phase"].endswith("_survey") else pace_s
                due = max(due + pace_s, monotonic())
                await asyncio.sleep(due - monotonic())
        return transfer_id


def _letters(count: int) -> str:
    return "".join(secrets.choice(string.ascii_lowercase) for _ in range(count))


async def _reach(broker: Address) -> None:
    try:
        _, writer = await asyncio.wait_for(asyncio.open_connection(*broker), _CONNECT_S)
    except OSError as error:
        why = plain_words(error) or f"no answer within {_CONNECT_S} s"
        raise InputError(
            f"--broker: {broker} cannot be reached: {why}. Leave it out to use the demo's own"
        ) from None
    writer.close()


async def _keep_time(rig: Rig, done: Callable[[], object], within_s: float | None = None) -> bool:
    """Let the simulated time run as the real one does, so that the page stays live."""
    began = stepped = monotonic()
    while not done():
        if within_s is not None and monotonic() - began > within_s:
            return False
        await asyncio.sleep(0.05)
        if monotonic() - stepped >= 1:
            stepped = max(stepped + 1, monotonic() - 1)
            await rig.step(1)
    return True


def _is_connected(rig: Rig) -> bool:
    metrics = rig.daemon.metrics()
    return bool(metrics.get("mqtt_connected") and metrics.get("sparkplug_connected"))


def _alarms(rig: Rig) -> str:
    return "".join(f"; {alarm['message']}" for alarm in rig.live["alarms"])


async def _await_broker(rig: Rig, broker: Address) -> None:
    # The simulated time stands still at first, so that a busy machine plays the same cargo.
    deadline = monotonic() + _CONNECT_S / 2
    while not _is_connected(rig) and monotonic() < deadline:  # noqa: ASYNC110
        await asyncio.sleep(0.02)
    if not await _keep_time(rig, lambda: _is_connected(rig), _CONNECT_S / 2):
        raise InputError(f"--broker: {broker} gave no MQTT session{_alarms(rig)}")


async def _deliver(rig: Rig, view: View) -> None:
    """Wait until the broker has every message, and the folder every document."""
    daemon = rig.daemon
    view.tell(rig.plant.now(), "delivering the last messages, and writing the documents")
    await daemon.journal.synced()
    documents = daemon.outputs["documents"]
    assert isinstance(documents, DocumentOutput)
    written = asyncio.create_task(documents.idle())

    def undelivered() -> int:
        metrics = daemon.metrics()
        return int(sum(count for name, count in metrics.items() if name.endswith("_depth")))

    try:
        if not await _keep_time(rig, lambda: written.done() and not undelivered(), _DELIVER_S):
            left = f"{undelivered()} messages are undelivered"
            what = left if written.done() else "the documents are not written"
            raise InputError(f"after {_DELIVER_S} s {what}{_alarms(rig)}")
    finally:
        written.cancel()

"""Starting, feeding and restarting the outputs. One that fails never stops the measuring."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from drivers.reasons import Reason
from edge.config.site import OUTPUTS, SiteSettings
from edge.daemon.interpreter import import_for_good
from edge.inputs.errors import InputError
from edge.messages.payloads import Live
from edge.outputs.gateway import Gateway, Output

log = logging.getLogger(__name__)

_RESTART_S = 2
_STOP_S = 2.5
_CLASSES = {key: mark.output_class for key, mark in OUTPUTS.items()}


def wanted_outputs(settings: SiteSettings) -> dict[str, tuple[Any, ...]]:
    """The arguments, after the gateway, of each output that the site uses."""
    return {
        key: tuple(getattr(settings, table) for table in (key, *mark.other_tables))
        for key, mark in OUTPUTS.items()
        if getattr(settings, key) is not None
    }


@dataclass
class _Slot:
    """One output's settings, its running instance if it has one, and its supervising task."""

    arguments: tuple[Any, ...]
    make: Callable[[], Output]
    output: Output | None = None
    task: asyncio.Task[None] | None = None
    failing_berths: set[str] = field(default_factory=set)
    """Those whose last message it dropped."""


class Outputs:
    """Holds a slot for each output that the site uses."""

    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._slots: dict[str, _Slot] = {}

    def __getitem__(self, key: str) -> Output | None:
        return self._slots[key].output if key in self._slots else None

    async def apply(self, wanted: Mapping[str, tuple[Any, ...]], *, strict: bool) -> None:
        """Leave running what is unchanged. If `strict`, one that cannot start is an error."""
        stale = [key for key, slot in self._slots.items() if wanted.get(key) != slot.arguments]
        await asyncio.gather(*map(self._remove, stale))
        for key, arguments in wanted.items():
            if key not in self._slots:
                module, _, name = _CLASSES[key].partition(":")
                kind = getattr(await asyncio.to_thread(import_for_good, module), name)
                slot = self._slots[key] = _Slot(arguments, self._maker(kind, arguments))
                if strict:
                    await self._start(slot)
                slot.task = asyncio.create_task(self._supervise(key, slot), name=key)
        # In the order of `_CLASSES`, so that the live JSON is on the wire first.
        self._slots = {key: self._slots[key] for key in _CLASSES if key in self._slots}

    def _maker(self, kind: Any, arguments: tuple[Any, ...]) -> Callable[[], Output]:
        return lambda: kind(self._gateway, *arguments)

    async def _start(self, slot: _Slot) -> Output:
        output = slot.make()
        try:
            await output.start()
        except BaseException:
            await output.stop()
            raise
        slot.output = output
        return output

    async def _supervise(self, key: str, slot: _Slot) -> None:
        while True:
            try:
                output = slot.output or await self._start(slot)
                self._gateway.set_alarm(f"output.{key}", None)
                await output.run()
                why = "it stopped"
            except InputError as error:
                why = str(error)
            except Exception as error:
                log.exception("the %s output crashed", key)
                why = repr(error)
            self._gateway.set_alarm(
                f"output.{key}",
                Reason("output_down", "the {output} output is down: {why}", output=key, why=why),
            )
            await self._stop(key, slot)
            await asyncio.sleep(_RESTART_S)

    async def _stop(self, key: str, slot: _Slot) -> None:
        if slot.output:
            try:
                await asyncio.wait_for(slot.output.stop(), _STOP_S)
            except Exception:
                log.exception("the %s output did not stop cleanly", key)
            slot.output = None
            slot.failing_berths.clear()

    async def _remove(self, key: str) -> None:
        slot = self._slots.pop(key)
        if slot.task:
            slot.task.cancel()
            await asyncio.wait([slot.task], timeout=1)
        await self._stop(key, slot)
        self._gateway.set_alarm(f"output.{key}", None)

    def publish(self, live: Live) -> None:
        for key, slot in self._slots.items():
            if slot.output:
                try:
                    slot.output.publish(live)
                except Exception as error:
                    log.exception("the %s output dropped a message", key)
                    self._gateway.set_alarm(
                        f"output.{key}",
                        Reason(
                            "output_failed",
                            "the {output} output failed: {why}",
                            output=key,
                            why=repr(error),
                        ),
                    )
                    slot.failing_berths.add(live["berth"])
                else:
                    if live["berth"] in slot.failing_berths:
                        slot.failing_berths.remove(live["berth"])
                        if not slot.failing_berths:
                            self._gateway.set_alarm(f"output.{key}", None)

    def metrics(self) -> dict[str, float]:
        running = [slot.output for slot in self._slots.values() if slot.output]
        return {name: value for output in running for name, value in output.metrics().items()}

    async def close(self) -> None:
        await self.apply({}, strict=False)

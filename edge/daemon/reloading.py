"""Reading the site again on request, and telling what came of it."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from pathlib import Path

from drivers.reasons import Reason
from edge.config.loading import Site, load_site
from edge.inputs.errors import InputError, at
from edge.outputs.gateway import Gateway

log = logging.getLogger(__name__)

_REFUSAL = Reason("reload_refused", "the reload was refused, and the old settings stay")


class Reloader:
    """Holds the site file's path, and lets one reload run at a time."""

    def __init__(
        self, gateway: Gateway, path: Path, apply: Callable[[Site], Awaitable[str]]
    ) -> None:
        self._gateway, self._path, self._apply = gateway, path, apply
        self._one_at_a_time = asyncio.Lock()

    async def __call__(self, expected: Path | None = None) -> str:
        """A refusal is raised, and is also an alarm. `expected` is the file that the user named."""
        if expected and expected != self._path.resolve():
            raise InputError(f"the daemon on this data folder runs {self._path}, not {expected}")
        async with self._one_at_a_time:
            try:
                outcome = await self._apply(await asyncio.to_thread(load_site, self._path))
            except InputError as error:
                log.error("%s:\n%s", _REFUSAL, error)
                self._gateway.set_alarm("reload", at(_REFUSAL, error.problems[0]))
                raise InputError(f"{_REFUSAL}:", *error.problems) from None
        self._gateway.set_alarm("reload", None)
        return outcome

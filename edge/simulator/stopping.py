"""Ending a simulation by Ctrl-C, with everything closed in order."""

import asyncio
import signal
from collections.abc import Coroutine
from typing import Any


async def until_stopped(job: Coroutine[Any, Any, None]) -> bool:
    """Run a job. Returns whether it was stopped by a signal before it ended."""
    task, loop = asyncio.create_task(job), asyncio.get_running_loop()

    def stop() -> None:
        # An impatient second Ctrl-C must not cut the closing short.
        if not task.cancelling():
            task.cancel()

    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, stop)
    await asyncio.wait([task])
    if not task.cancelled():
        task.result()
    return task.cancelled()

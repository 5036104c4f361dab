"""Running an output's jobs side by side, and noticing when the cycles stop."""

import asyncio
from collections.abc import Coroutine
from typing import Any

_LEAST_STALE_S = 2


async def until_first_ends(*jobs: Coroutine[Any, Any, None]) -> None:
    """Then stop the others, and raise whatever the first raised."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    for task in tasks:
        if task in done:
            task.result()


def stale_after_s(cycle_s: float) -> float:
    """The real seconds without a cycle after which no value may pass for current."""
    return max(3 * cycle_s, _LEAST_STALE_S)

"""The daemon as a process: signals, reloads, systemd, and the journal's check in the background."""

import asyncio
import logging
import signal
import sys
from collections.abc import Callable
from contextlib import suppress

from edge.config.loading import Site
from edge.daemon import interpreter
from edge.daemon.daemon import Daemon
from edge.daemon.notify import Notifier
from edge.inputs.errors import InputError

log = logging.getLogger(__name__)

# The first check waits, so as not to compete with a restart in mid-cargo.
_FIRST_CHECK_S = 300
_CHECK_S = 7 * 86400


async def serve(config: Site, each_minute: Callable[[], None]) -> None:
    """Until SIGTERM or SIGINT. A task that crashes ends the process, for systemd to restart."""
    loop, notifier = asyncio.get_running_loop(), Notifier()
    stop, hangup = asyncio.Event(), asyncio.Event()
    loop.add_signal_handler(signal.SIGTERM, stop.set)
    loop.add_signal_handler(signal.SIGINT, stop.set)
    loop.add_signal_handler(signal.SIGHUP, hangup.set)
    async with Daemon(config) as daemon:
        interpreter.after_start()
        jobs = [
            stop.wait(),
            daemon.run(notifier.cycled),
            _reload(daemon, hangup),
            _check_journal(daemon),
            _repeat(each_minute),
        ]
        tasks = [asyncio.ensure_future(job) for job in jobs]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            notifier.send("STOPPING=1")
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks, timeout=1)
        for task in done:
            task.result()


async def _reload(daemon: Daemon, hangup: asyncio.Event) -> None:
    while await hangup.wait():
        hangup.clear()
        with suppress(InputError):  # it is in the log, and an alarm
            await daemon.reload_file()


async def _check_journal(daemon: Daemon) -> None:
    await asyncio.sleep(_FIRST_CHECK_S)
    while True:
        daemon.set_alarm("journal.check", await journal_problem(daemon))
        await asyncio.sleep(_CHECK_S)


async def journal_problem(daemon: Daemon) -> str | None:
    """Years of records take a while to check, so another process does it."""
    command = ["-P", "-m", "edge", "journal", "check", str(daemon.journal.data_dir.absolute())]
    try:
        checker = await asyncio.create_subprocess_exec(
            sys.executable,
            *command,
            stdout=asyncio.subprocess.DEVNULL,
            stderr=asyncio.subprocess.PIPE,
        )
    except OSError as error:
        return f"the journal could not be checked: {error.strerror}"
    try:
        _, said = await checker.communicate()
    finally:
        if checker.returncode is None:
            checker.kill()
    if checker.returncode == 0:
        return None
    lines = said.decode(errors="replace").splitlines() or ["the journal's check was killed"]
    return lines[-1].removeprefix("lng-edge: ")


async def _repeat(job: Callable[[], None]) -> None:
    while True:
        await asyncio.sleep(60)
        job()

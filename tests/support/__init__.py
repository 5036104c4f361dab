"""What tests of every layer share: waiting, free ports, system programs and the command."""

import asyncio
import itertools
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LNG_EDGE = [sys.executable, "-m", "edge"]
FUZZ = int(os.environ.get("FUZZ", "1"))
"""Multiplies the rounds of every fuzz and property test; `make fuzz` sets it."""
# Below the kernel's ephemeral range and apart for each process, so parallel tests never collide.
_ports = itertools.cycle(range(10000 + os.getpid() % 100 * 200, 10200 + os.getpid() % 100 * 200))


def free_port():
    for port in itertools.islice(_ports, 200):
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
            return port
    raise RuntimeError("no free port")


def missing(what):
    """Skip on a user's machine; fail in CI, where everything must be installed."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def program(name, package=None):
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    return path or missing(f"{name} (Debian package {package or name})")


async def until(condition, within=20):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + within
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {within} s"
        await asyncio.sleep(0.01)
    return value


def wait_until(condition, within=20):
    """`until`, for tests with no event loop."""
    deadline = time.monotonic() + within
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {within} s"
        time.sleep(0.01)
    return value


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def lng_edge(*words, **options):
    """Run the command as a user would."""
    command = [*LNG_EDGE, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=150, **options)

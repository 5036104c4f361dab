"""What tests of every layer share: waiting, free ports, system programs and the command."""

import asyncio
import os
import shutil
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import pytest

from edge.cli import main
from tests.support.ports import free_port as free_port
from tests.support.ports import listening as listening

ROOT = Path(__file__).parents[2]
LNG_EDGE = [sys.executable, "-m", "edge"]
FUZZ = int(os.environ.get("FUZZ", "1"))
"""Multiplies the rounds of every fuzz and property test; `make fuzz` sets it."""


def missing(what):
    """Skip on a user's machine; fail in CI, where everything must be installed."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def program(name, package=None):
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    return path or missing(f"{name} (Debian package {package or name})")


async def until(condition, within=90):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + within
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {within} s"
        await asyncio.sleep(0.01)
    return value


def wait_until(condition, within=90):
    """`until`, for tests with no event loop."""
    deadline = time.monotonic() + within
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {within} s"
        time.sleep(0.01)
    return value


def lng_edge(*words, **options):
    """Run the command as a user would."""
    command = [*LNG_EDGE, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=500, **options)


def called(*words):
    """The same within this process, for a command whose start-up is not what is being tested."""
    with redirect_stdout(StringIO()) as output, redirect_stderr(StringIO()) as errors:
        status = main(list(map(str, words)))
    return subprocess.CompletedProcess(words, status, output.getvalue(), errors.getvalue())

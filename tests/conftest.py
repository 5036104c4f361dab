import gc
import os
import signal

import pytest
from hypothesis import settings

from tests.support import FUZZ
from tests.support.late_documents import make_documents_late
from tests.support.made_once import made_once as made_once
from tests.support.stall_free import stall_free_clock as stall_free_clock

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60 * FUZZ, database=None
)
settings.load_profile("seeded")

# A job in the background ignores Ctrl-C, and so would every command that a test interrupts.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True, scope="session")
def _keep_priority():
    """A command that runs inside a test must not leave all later tests at a low priority."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "nice", lambda increment: 0)
        yield


@pytest.fixture(autouse=True, scope="module")
def _late_documents(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.path.parent.name not in ("documents", "audit"):
            make_documents_late(patch.setitem)
        yield


def pytest_xdist_auto_num_workers():
    """One more than the processors, since a test often waits for a timeout or another process."""
    return len(os.sched_getaffinity(0)) + 1


def pytest_collection_modifyitems(items):
    """The long files go first, so that no worker is left alone with one at the end."""
    long = "daemon", "pair", "demo", "web", "simulator", "transfer", "outputs", "drivers"
    items.sort(key=lambda item: item.path.parent.name not in long)


def pytest_collection_finish():
    # Scanning all that was imported would stall a test for tenths of a second at a time.
    gc.freeze()
    gc.set_threshold(20_000)

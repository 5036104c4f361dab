import gc

from hypothesis import settings

from tests.support import FUZZ
from tests.support.stall_free import stall_free_clock as stall_free_clock

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60 * FUZZ, database=None
)
settings.load_profile("seeded")


def pytest_collection_finish():
    # Scanning all that was imported would stall a test for tenths of a second at a time.
    gc.freeze()

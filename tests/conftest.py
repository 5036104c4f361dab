from hypothesis import settings

from tests.support import FUZZ

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60 * FUZZ, database=None
)
settings.load_profile("seeded")

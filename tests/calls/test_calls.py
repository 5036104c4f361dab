"""The first few generated calls. `make calls` plays a thousand."""

import pytest

from tests.calls.judge import failures, judge_seed, report

QUICK_SEEDS = range(8)
A_SWELL_AT_FIRST_SIGHT = 2306


@pytest.mark.parametrize("seed", [*QUICK_SEEDS, A_SWELL_AT_FIRST_SIGHT])
def test_every_call_keeps_the_properties(seed):
    story, verdicts = judge_seed(seed)
    assert not failures(story, verdicts), report(story, verdicts)

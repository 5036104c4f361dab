"""Generated calls: `python -m tests.calls --calls 1000`, or `--seed N` for one with its trace."""

import argparse
import sys
import time
import traceback
from collections import Counter

from tests.calls.judge import failures, judge_seed, report
from tests.calls.script import story_of
from tests.calls.world import Grade

ENDINGS = ("good", "warned", "blocked", "awaits values", "lost")


def trace(seed, options):
    print(story_of(seed).told(), end="\n\n")
    story, verdicts = judge_seed(seed, trace=print, **options)
    print("", *(f"call {one.number}: {one.ending}" for one in verdicts), sep="\n")
    print(*failures(story, verdicts), sep="\n")
    return not failures(story, verdicts)


def batch(seed, calls, options, *, brief):
    all_verdicts, crashes, first, started = [], 0, seed, time.process_time()
    while len(all_verdicts) + crashes < calls:
        try:
            story, verdicts = judge_seed(seed, **options)
        except Exception:
            crashes += 1
            print(f"seed {seed} crashed: {traceback.format_exc(-3)}", flush=True)
        else:
            all_verdicts += verdicts
            if broken := failures(story, verdicts):
                lines = [line[:300] for line in broken] if brief else [report(story, verdicts), ""]
                print(*lines, sep="\n", flush=True)
        seed += 1
    spent_s = time.process_time() - started
    print(f"\n{len(all_verdicts)} calls from seeds {first} to {seed - 1}, in {spent_s:.0f} s")
    summarise(all_verdicts)
    return not crashes and not any(verdict.broken for verdict in all_verdicts)


def summarise(verdicts):
    counts = Counter((verdict.call.grade, verdict.ending) for verdict in verdicts)
    print(f"{'':10}", *(f"{ending:>14}" for ending in ENDINGS))
    for grade in Grade:
        print(f"{grade.name.lower():10}", *(f"{counts[grade, ending]:14}" for ending in ENDINGS))
    worst_mm = max((verdict.error_mm or 0 for verdict in verdicts), default=0)
    print(f"the worst good result is {worst_mm:.1f} mm of level from the truth")
    print(f"{sum(bool(verdict.broken) for verdict in verdicts)} calls broke a property")
    for rule, count in Counter(r for one in verdicts for r in dict(one.broken)).most_common():
        print(f"{count:6} NOT {rule}")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.calls", description=__doc__)
    parser.add_argument("--calls", type=int, default=1000, help="at least this many")
    parser.add_argument("--first", type=int, default=0, help="the seed to start from")
    parser.add_argument("--seed", type=int, help="only this story, with every record")
    parser.add_argument("--step", type=int, help="the longest time between cycles, in seconds")
    parser.add_argument("--brief", action="store_true", help="a line a failure, and no stories")
    given = parser.parse_args()
    options = {"longest_step_s": given.step} if given.step else {}
    if given.seed is not None:
        return trace(given.seed, options)
    return batch(given.first, given.calls, options, brief=given.brief)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)

"""Generated calls: `python -m tests.calls --calls 1000`, or `--seed N` for one with its trace."""

import argparse
import sys
import time
import traceback
from collections import Counter
from contextlib import suppress
from functools import partial
from multiprocessing import Pool
from signal import SIG_IGN, SIGINT, signal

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


def seeds_for(calls, first):
    seeds = []
    while calls > 0:
        seeds.append(first + len(seeds))
        calls -= len(story_of(seeds[-1]).calls)
    return seeds


def play_seed(seed, options, brief):
    """Its verdicts, what to print if it failed, and the processor time that it took."""
    started = time.process_time()
    try:
        story, verdicts = judge_seed(seed, **options)
    except Exception:
        return [], f"seed {seed} crashed: {traceback.format_exc(-4)}", 0
    said = "\n".join(failures(story, verdicts))
    if said and not brief:
        said = report(story, verdicts) + "\n"
    return verdicts, said, time.process_time() - started


def batch(seeds, options, *, brief, jobs):
    all_verdicts, passed, spent_s = [], True, 0
    last = seeds[0]
    # Ctrl-C ends the batch with the counts so far.
    with Pool(jobs, signal, (SIGINT, SIG_IGN)) as pool, suppress(KeyboardInterrupt):
        played = pool.imap(partial(play_seed, options=options, brief=brief), seeds)
        for seed, (verdicts, said, seconds) in zip(seeds, played, strict=True):
            all_verdicts += verdicts
            passed, spent_s, last = passed and not said, spent_s + seconds, seed
            if said:
                print(said, flush=True)
            if seed % 50 == 49:
                print(f"({len(all_verdicts)} calls so far)", file=sys.stderr, flush=True)
    print(
        f"\n{len(all_verdicts)} calls from seeds {seeds[0]} to {last}, "
        f"in {spent_s:.0f} s of processor time"
    )
    summarise(all_verdicts)
    return passed and last == seeds[-1]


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
    parser.add_argument("--jobs", type=int, help="processes; by default one for each processor")
    given = parser.parse_args()
    options = {"longest_step_s": given.step} if given.step else {}
    if given.seed is not None:
        return trace(given.seed, options)
    return batch(seeds_for(given.calls, given.first), options, brief=given.brief, jobs=given.jobs)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)

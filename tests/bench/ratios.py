"""`make bench`: `lng-edge run` beside a bare loop, on one server and one broker."""

import argparse
import json
import sys
import time

from tests.bench import floor
from tests.bench.meters import SPAN_S, print_figures, stand
from tests.support.boxsite import Process


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=70, help="to measure for")
    parser.add_argument(
        "--usual", action="store_true", help="the usual thresholds, which take longer to start"
    )
    args = parser.parse_args()
    seconds = args.seconds
    with stand(usual=args.usual) as bench, bench.site.run() as daemon:
        site = bench.site
        print(f"{site.point_count} points at 1 Hz; waiting for the opening survey", flush=True)
        bench.start_cargo()
        # Half a cycle apart, so that neither waits for the other at the server or the broker.
        words = (
            site.port,
            bench.broker.port,
            site.float_count,
            site.register_count,
            bench.live_at + 0.5,
        )
        with Process([sys.executable, floor.__file__, *map(str, words)]) as bare:
            time.sleep(5 * SPAN_S if args.usual else SPAN_S / 2)
            print(f"measuring for {seconds:g} s of unloading", flush=True)
            figures = bench.measure(seconds, daemon=daemon, floor=bare)
    print_figures(figures)
    keys = {"latency": "latency_ms", "cpu": "cpu_percent", "memory": "memory_mib"}
    ratios = {
        f"{name}_ratio": round(figures["daemon"][key] / figures["floor"][key], 2)
        for name, key in keys.items()
    }
    print(json.dumps({**ratios, **figures}))


if __name__ == "__main__":
    main()

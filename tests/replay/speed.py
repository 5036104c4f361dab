"""Time and memory to replay a 14-hour cargo at 1 Hz: `python -m tests.replay.speed`."""

import os
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.calls import fleet
from tests.replay import historian
from tests.support import LNG_EDGE


def by_tag(story):
    yield ["tag", "time", "value"]
    with TemporaryDirectory() as folder:
        file = historian.write_csv(
            Path(folder, "wide"), historian.wide(historian.rows_of(story, 1))
        )
        with file.open() as lines:
            points = next(lines).split()[0].split(",")
        for column, point in enumerate(points[1:], 1):
            with file.open() as lines:
                next(lines)
                rows = (line.rstrip().split(",") for line in lines)
                yield from ([point, row[0], row[column]] for row in rows)


def main():
    story = historian.story_of(historian.plain_call(fleet.ship(5, 0), hours=14))
    layouts = {"wide": historian.wide(historian.rows_of(story, 1)), "long, by tag": by_tag(story)}
    for name, rows in layouts.items():
        with TemporaryDirectory() as folder:
            words = historian.write_all(story, Path(folder), rows)
            started = time.monotonic()
            child = subprocess.Popen(
                [*LNG_EDGE, *words], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
            )
            with child.stdout:
                summary = child.stdout.read()
            _, child.returncode, used = os.wait4(child.pid, 0)
            print(
                f"{name}: {Path(words[2]).stat().st_size / 2**20:.0f} MiB in "
                f"{used.ru_utime + used.ru_stime:.1f} s of processor time "
                f"({time.monotonic() - started:.0f} s on the clock), "
                f"{used.ru_maxrss / 1024:.0f} MiB of memory; {summary.splitlines()[-1]}"
            )


if __name__ == "__main__":
    main()

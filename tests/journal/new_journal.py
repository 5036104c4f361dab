"""`python -m tests.journal.new_journal FILE.xz` makes a small journal to keep in `released/`.

Add one whenever the journal or its records change their form, named for both versions. One that
a release made is never replaced.
"""

import lzma
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from edge.journal.rows import TrendPoint
from edge.journal.schema import FILE_NAME
from edge.journal.writer import Batch, JournalWriter
from tests.transfer.quay import Quay


def play():
    """One cargo that was corrected after finalising, and a second that is still flowing."""
    quay = Quay(contract="elengy-2016")
    quay.whole_cargo(hours=1)
    quay.act("finalise")
    quay.act("manual", survey="closing", values={"2.probe5_c": "-121.5"})
    quay.act("finalise")
    quay.leave()
    quay.connect()
    quay.pump(1)
    return quay


def make(target):
    quay = play()
    trend = [TrendPoint.of(quay.time, quay.live)]
    with TemporaryDirectory() as scratch:
        with closing(JournalWriter(Path(scratch), "port", ["jetty"], simulated=True)) as writer:
            writer.write(Batch(quay.records, trend, {"jetty": quay.berth.memo()}))
        Path(target).write_bytes(lzma.compress(Path(scratch, FILE_NAME).read_bytes()))


if __name__ == "__main__":
    make(sys.argv[1])

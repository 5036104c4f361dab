"""A data folder with years of cargoes in it: one recorded cargo, stored over and over."""

import time
from dataclasses import replace

from edge.documents.backlog import STAMP_FILE, stamp_bytes, transfer_folder
from edge.documents.stages import last_documented
from edge.journal.rows import TrendPoint
from edge.journal.writer import Batch, JournalWriter
from tests.transfer.quay import LNG, START, Quay

BETWEEN_CARGOES_S = 2 * 86400
TREND_S = 30


def store_years(data_dir, years):
    """Returns the number of cargoes and of records."""
    quay = Quay()
    quay.analysers["standby"] = LNG
    quay.connect()
    quay.pump(14, m3_h=5000)
    quay.settle()
    quay.act("finalise")
    quay.leave()
    own = [record for record in quay.records if record.transfer]
    point = TrendPoint.of(0, quay.lives[len(quay.lives) // 2])
    count = int(years * 365.25 * 86400 / BETWEEN_CARGOES_S)
    writer = JournalWriter(data_dir, "port", ["jetty"], simulated=True)
    for number in range(1, count + 1):
        name = f"jetty-stored-{number:04}"
        began = time.time() - (count + 1 - number) * BETWEEN_CARGOES_S
        records = [replace(one, transfer=name, time=one.time - START + began) for one in own]
        records[0] = replace(records[0], data={**records[0].data, "number": number})
        times = range(0, quay.time - START, TREND_S)
        trend = [point._replace(time=began + at, transfer=name) for at in times]
        entries = writer.write(Batch(records, trend))
        writer.database.execute("DELETE FROM outbox")
        folder = transfer_folder(data_dir, name)
        folder.mkdir(parents=True)
        (folder / STAMP_FILE).write_bytes(stamp_bytes(last_documented(entries).hash, [STAMP_FILE]))
    writer.close()
    return count, count * len(own)

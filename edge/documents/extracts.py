"""What `lng-edge export` takes from the journal: trends and analyses, as rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, tzinfo
from math import inf

from edge.documents.content import analysis_content
from edge.documents.spreadsheets import ANALYSIS_COLUMNS, Row, analysis_row, as_replayed
from edge.documents.times import written_in
from edge.evidence.dossier import Dossier
from edge.inputs.errors import InputError, suggestion
from edge.journal.chain import Entry
from edge.journal.reader import JournalReader
from edge.transfer.result.composition import choose_compositions
from edge.transfer.setup.cargo_setup import CargoSetup

TREND_COLUMNS = (
    *("time", "berth", "transfer", "simulated", "phase", "quality", "on_board_m3", "volume_m3"),
    *("flow_m3_h", "net_mj", "net_energy", "net_energy_unit"),
)


@dataclass(frozen=True)
class Scope:
    """From `start`, up to but not including `end`."""

    start: float = -inf
    end: float = inf
    berth: str | None = None
    transfer: str | None = None
    zone: tzinfo = UTC
    """That of the times in the rows."""

    def check(self, reader: JournalReader) -> None:
        """A slip in a name must not look like a time in which nothing happened."""
        if self.transfer is not None:
            own = reader.entries(self.transfer)[0].record.berth
            if self.berth not in (None, own):
                raise InputError(f"{self.transfer} was at {own}, and not at {self.berth!r:.60}")
        if self.berth is not None:
            query = "SELECT DISTINCT berth FROM records WHERE kind IN ('opened', 'phase')"
            berths = [berth for (berth,) in reader.rows(query)]
            if self.berth not in berths:
                hint = suggestion(self.berth, berths)
                raise InputError(f"the journal has no berth {self.berth!r:.60}; {hint}")

    def covers(self, berth: str, transfer: str) -> bool:
        return self.berth in (None, berth) and self.transfer in (None, transfer)


def trend_rows(reader: JournalReader, scope: Scope) -> Iterator[Row]:
    last = reader.last()
    return as_replayed(_trend_rows(reader, scope, last), bool(last and last.replayed))


def _trend_rows(reader: JournalReader, scope: Scope, last: Entry | None) -> Iterator[Row]:
    yield TREND_COLUMNS
    simulated = last is not None and last.simulated
    for time, berth, transfer, *figures in reader.trend_between(scope.start, scope.end):
        if scope.covers(berth, transfer):
            yield written_in(scope.zone, time), berth, transfer, simulated, *figures


def analysis_rows(reader: JournalReader, scope: Scope) -> Iterator[Row]:
    """With each one's verdict as it stands now, which only its whole transfer can give."""
    last = reader.last()
    return as_replayed(_analysis_rows(reader, scope), bool(last and last.replayed))


def _analysis_rows(reader: JournalReader, scope: Scope) -> Iterator[Row]:
    yield ANALYSIS_COLUMNS
    query = (
        "SELECT berth, transfer FROM records WHERE kind = 'analysis' "
        "AND json_extract(body, '$.data.time') BETWEEN ? AND ? "
        "GROUP BY transfer ORDER BY min(sequence)"
    )
    known: list[CargoSetup] = []
    for berth, transfer_id in list(reader.rows(query, scope.start, scope.end)):
        if scope.covers(berth, transfer_id):
            dossier = Dossier.of(reader.entries(transfer_id), reader.file, known)
            known = _remembering(known, dossier.transfer.setup)
            about = {"berth": berth, "transfer": transfer_id, "simulated": dossier.last.simulated}
            for verdict in choose_compositions(
                dossier.transfer, dossier.last.record.time
            ).selection.verdicts:
                if scope.start <= verdict.run.time < scope.end:
                    time = written_in(scope.zone, verdict.run.time)
                    yield analysis_row(about, analysis_content(verdict) | {"time": time})


def _remembering(known: Sequence[CargoSetup], latest: CargoSetup) -> list[CargoSetup]:
    """The last few ships, whose tables take longer to read than a transfer's records."""
    return [latest, *(setup for setup in known if setup.ship is not latest.ship)][:8]

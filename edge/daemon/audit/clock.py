"""Whether the wall clock can be believed."""

from drivers.reasons import Reason
from edge.journal.reader import JournalReader
from edge.messages.payloads import timestamp
from edge.transfer.result.checks.clock import EARLIEST_TIME, never_set
from edge.transfer.state import kinds

_TOLERANCE_S = 5
_LONGEST_STOP_S = 5 * 365 * 86400


class ClockWatch:
    """Holds the time of the journal's last record, until the clock has been seen to fit it."""

    def __init__(self, reader: JournalReader) -> None:
        last, told = reader.last(), reader.latest(kinds.CLOCK)
        self.problem = ""
        self._was_wrong = bool(told and told["wrong"])
        self._reference = last.record.time if last else None
        if told and told["wrong"]:
            # The records since the clock went wrong are no guide to the time.
            self._reference = told["reference"]

    def believe(self) -> None:
        """Stop comparing: a person has said that the clock is right and the journal is wrong."""
        self._reference = None

    def look(self, time: float, step: str = "") -> list[kinds.ClockData]:
        """What to record of it in this cycle."""
        if not (step or self._was_wrong or self._reference or time < EARLIEST_TIME):
            return []
        problem, was_wrong = self._judge(time), self._was_wrong
        news = [step] if step else []
        if problem and not self.problem:
            news.append(problem)
        elif was_wrong and not problem:
            news.append("the gateway's clock is right again")
        # The first words stand, or the alarm would change with every cycle.
        self.problem, self._was_wrong = problem and (self.problem or problem), bool(problem)
        if not problem:
            self._reference = None
        return [
            kinds.ClockData(message=words, wrong=bool(problem), reference=self._reference)
            for words in news
        ]

    def _judge(self, time: float) -> str:
        last = self._reference
        if last and last >= EARLIEST_TIME and not -_TOLERANCE_S <= time - last <= _LONGEST_STOP_S:
            return Reason(
                "clock_against_journal",
                "the gateway's clock is wrong: it said {time} at the start, and the journal's "
                "last record is of {last}",
                time=timestamp(time),
                last=timestamp(last),
            )
        return never_set(time) if time < EARLIEST_TIME else ""

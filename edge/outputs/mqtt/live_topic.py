"""A berth's `live` topic: the choice of QoS, and keeping what the broker does not take."""

from time import monotonic

from drivers.reasons import Reason
from edge.outputs.broker.alarms import Report, topic_refused
from edge.outputs.broker.backfill import Backfill
from edge.outputs.broker.connection import Answer, Connection

# After an outage, subscribers may return later than we do, and brokers keep only QoS 1 for them.
_REJOINING_S = 120
_PROBE_AFTER_S, _PROBE_AFTER_SAMPLES = 10, 100


class LiveTopic:
    """Holds what the broker last said of the topic on this connection, and when it was asked.

    A broker discards a forbidden message at QoS 0 without a word. So where it can refuse, a
    sample goes at QoS 1 now and then as a probe, and its answer stands for those before it.
    """

    def __init__(self, topic: str, qos: int, backfill: Backfill, report: Report) -> None:
        self.published = self.published_bytes = 0
        self._topic, self._qos, self._backfill, self._report = topic, qos, backfill, report
        self._rejoining_until = self._probe_at = 0.0
        self._since_probe = self._largest_taken = 0
        self._is_first = True

    def begin(self, *, after_outage: bool) -> None:
        """Start on a new connection."""
        self._is_first, self._largest_taken = True, 0
        self._rejoining_until = monotonic() + _REJOINING_S if after_outage else 0

    def publish(self, payload: bytes, connection: Connection) -> None:
        now = monotonic()
        is_wanted = self._qos or now < self._rejoining_until or connection.is_congested
        if is_wanted or (connection.can_refuse and self._is_probe_due(len(payload), now)):
            receipt = connection.deliver(self._topic, payload)
            receipt.add_done_callback(lambda answer: self._note_answer(answer, len(payload)))
            self._backfill.sent(payload, connection, receipt)
            self._probe_at, self._since_probe = now + _PROBE_AFTER_S, 0
            was_written = not receipt.done()
        else:
            refusal = connection.send(self._topic, payload)
            if refusal:
                self._backfill.missed(payload)
            else:
                self._backfill.sent(payload, connection, until_receipt=connection.can_refuse)
            if refusal or not connection.can_refuse:
                self._report_refusal(refusal)
            self._since_probe += 1
            was_written = not refusal
        self._is_first = False
        self.published += was_written
        self.published_bytes += was_written * len(payload)

    def _is_probe_due(self, size: int, now: float) -> bool:
        """A broker may also have a limit of size that it does not announce."""
        return not self._is_first and (
            size > self._largest_taken
            or now >= self._probe_at
            or self._since_probe >= _PROBE_AFTER_SAMPLES
        )

    def _note_answer(self, answer: Answer, size: int) -> None:
        if (refusal := answer.result()) is not None:
            self._largest_taken = 0 if refusal else max(size, self._largest_taken)
            self._report_refusal(refusal)

    def _report_refusal(self, why: str) -> None:
        self._report(
            why
            and Reason(
                "samples_kept",
                "samples are kept for backfill: {why}",
                why=topic_refused(self._topic, why),
            )
        )

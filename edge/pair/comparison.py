"""A berth's figure and result beside the partner's."""

from collections import deque
from decimal import Decimal
from time import monotonic
from typing import NamedTuple

from drivers.reasons import Reason
from edge.pair.reports import LatestTransfer, Report
from edge.transfer.berth_state import BerthState
from edge.transfer.setup.partner_terms import SharedTerms, limit_mj
from edge.transfer.state import kinds
from edge.transfer.state.transfer import Transfer

# So that a partner at fault cannot fill the journal, or a bundle beyond what `verify` reads.
_MOST_RECORDED_RESULTS = 100


class Difference(NamedTuple):
    mj: int
    limit_mj: int

    @property
    def is_tolerated(self) -> bool:
        return abs(self.mj) <= self.limit_mj


def described(transfer: Transfer, terms: SharedTerms, now: float) -> LatestTransfer:
    closing, status = transfer.survey("closing"), transfer.status
    has_result = transfer.results and status in ("provisional", "final")
    energy_mj = transfer.results[-1].data["outcome"]["energy_mj"] if has_result else None
    ended = closing.times[-1] if closing else None if status == "open" else transfer.changed
    return LatestTransfer(
        id=transfer.id,
        opened_s_ago=now - transfer.opened,
        closed_s_ago=None if ended is None else now - ended,
        is_open=status == "open",
        holds_berth=not transfer.released,
        call_goes_on=not transfer.call_ended,
        terms=terms,
        result_mj=energy_mj["net"] if energy_mj else None,
    )


def is_same_cargo(own: LatestTransfer | None, theirs: LatestTransfer | None) -> bool:
    """Each gateway numbers its own transfers, so they are matched by overlapping in time."""
    if not (own and theirs):
        return False
    spans = [(one.opened_s_ago, one.closed_s_ago or 0) for one in (own, theirs)]
    overlap_s = min(start for start, _ in spans) - max(end for _, end in spans)
    return 2 * overlap_s >= min(start - end for start, end in spans)


class Comparison:
    """Holds our own figures of the last few seconds, as the partner's is never of this instant."""

    def __init__(self, state: BerthState, partner: str, tolerance_percent: Decimal) -> None:
        self._state, self._partner, self._tolerance_percent = state, partner, tolerance_percent
        self._recent: deque[tuple[float, int]] = deque()

    def of_figures(self, own: Report, theirs: Report | None, window_s: float) -> Difference | None:
        """How far the partner's figure lies outside the range of ours in the last `window_s`."""
        now, recent = monotonic(), self._recent
        if not own.figure:
            recent.clear()
            return None
        recent.append((now, own.figure.net_mj))
        while recent[0][0] < now - window_s:
            recent.popleft()
        if not (theirs and theirs.figure and is_same_cargo(own.transfer, theirs.transfer)):
            return None
        figures_mj, theirs_mj = [net_mj for _, net_mj in recent], theirs.figure.net_mj
        nearest_mj = min(max(theirs_mj, min(figures_mj)), max(figures_mj))
        most_mj = limit_mj(self._state.setup, own.figure.net_mj, self._tolerance_percent)
        return Difference(theirs_mj - nearest_mj, most_mj)

    def record_result(self, own: Report, report: Report, now: float) -> None:
        """Bring the partner's result into our provisional one. A final one is never changed."""
        transfer, theirs = self._state.latest, report.transfer
        if not (transfer and theirs and transfer.status == "provisional"):
            return
        recorded = transfer.partner_results
        if len(recorded) >= _MOST_RECORDED_RESULTS or not is_same_cargo(own.transfer, theirs):
            return
        last = recorded[-1] if recorded else None
        if theirs.result_mj is None and not (last and last["partner_transfer"] == theirs.id):
            return
        if last and (last["net_mj"], last["shared_terms"]) == (theirs.result_mj, theirs.terms):
            return
        record = transfer.record(
            now,
            kinds.PARTNER_RESULT,
            message=self._message(theirs),
            partner=self._partner,
            partner_transfer=theirs.id,
            public_key=report.public_key,
            net_mj=theirs.result_mj,
            shared_terms=theirs.terms,
            tolerance_percent=str(self._tolerance_percent),
        )
        self._state.add(record, transfer)
        self._state.update_result(now, transfer)

    def _message(self, theirs: LatestTransfer) -> Reason:
        if theirs.result_mj is None:
            return Reason(
                "partner_result_withdrawn",
                "{partner} has withdrawn the result of its transfer {transfer}",
                partner=self._partner,
                transfer=theirs.id,
            )
        return Reason(
            "partner_result",
            "{partner} has {mj:,} MJ for its transfer {transfer}",
            partner=self._partner,
            mj=theirs.result_mj,
            transfer=theirs.id,
        )

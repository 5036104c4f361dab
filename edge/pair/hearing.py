"""Which of the messages on the partner's topic count, and whether the partner is still heard."""

import logging
from math import inf
from secrets import token_hex
from time import monotonic

from drivers.reasons import Reason
from edge.inputs.errors import InputError
from edge.pair.reports import Report, verified
from edge.pair.settings import PairSettings

log = logging.getLogger(__name__)

_SILENT_CYCLES, _LEAST_SILENCE_S = 3, 3
_REMEMBERED_RUNS = 1000


def silence_s(cycle_s: float) -> float:
    """How long a gateway with this cycle may go unheard. It is real time, whatever the clock."""
    return max(_SILENT_CYCLES * cycle_s, _LEAST_SILENCE_S)


class Hearing:
    """Holds the partner's last report for one berth, its time, and each run's highest number."""

    def __init__(
        self, settings: PairSettings, site: str, berth: str, pinned: str | None, *, simulated: bool
    ) -> None:
        self.own_run = token_hex(12)
        self.ignored = 0
        self.objection = ""
        """Why the last message was ignored, if none has counted since."""
        self._settings, self._pinned, self._simulated = settings, pinned, simulated
        self._address = settings.partner, berth, site
        self._last: Report | None = None
        self._heard_at = -inf
        self._started = monotonic()
        self._numbers: dict[str, int] = {}

    @property
    def report(self) -> Report | None:
        """The last one, unless the partner has fallen silent since."""
        last = self._last
        return last if last and self.age_s <= silence_s(last.cycle_s) else None

    @property
    def fresh_report(self) -> Report | None:
        """The same if it answers this run of ours. Only such a one may leave a record."""
        report = self.report
        return report if report and report.partner_run == self.own_run else None

    @property
    def age_s(self) -> float:
        return monotonic() - self._heard_at

    def is_awaited(self, cycle_s: float) -> bool:
        """Whether it is too soon after our start to call the partner silent."""
        return self._heard_at == -inf and monotonic() - self._started < silence_s(cycle_s)

    def hear(self, payload: bytes) -> None:
        """An empty message is the partner's last will, or its farewell."""
        if not payload:
            self._last = None
            return
        try:
            report = verified(payload, self._pinned)
            self._require_partner(report)
            self._require_new(report)
        except InputError as error:
            self.ignored += 1
            self.objection = error.problems[0]
            log.warning("a message on the partner's topic is ignored: %s", error)
            return
        self._numbers[report.run] = report.number
        if len(self._numbers) > _REMEMBERED_RUNS:
            del self._numbers[next(iter(self._numbers))]
        # A recording from before our start must not displace a partner that answers.
        if report.partner_run == self.own_run or not self.fresh_report:
            self._last, self._heard_at, self.objection = report, monotonic(), ""

    def _require_partner(self, report: Report) -> None:
        if (report.site, report.berth, report.partner) != self._address:
            raise InputError(
                Reason(
                    "report_for_another",
                    "what comes is from {site}/{berth}, and meant for {partner}",
                    site=report.site,
                    berth=report.berth,
                    partner=report.partner,
                )
            )
        if report.role == self._settings.role:
            raise InputError(Reason("same_role", "both gateways have the same role"))
        if report.simulated != self._simulated:
            raise InputError(Reason("one_simulated", "only one of the two gateways is a trial"))

    def _require_new(self, report: Report) -> None:
        if report.number <= self._numbers.get(report.run, -1):
            raise InputError(Reason("report_repeated", "what comes is a repeat of an old report"))

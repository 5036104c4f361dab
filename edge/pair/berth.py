"""One berth of a pair, each cycle: its report, its alarms, and which gateway to follow."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import count
from time import monotonic

from drivers.reasons import Reason, joined
from edge.inputs.errors import at
from edge.messages.payloads import Live, PairRole, PairState, PartnerState, other_role
from edge.outputs.gateway import Gateway
from edge.pair.comparison import Comparison, Difference, described
from edge.pair.hearing import Hearing, silence_s
from edge.pair.reports import LiveFigure, Report
from edge.pair.settings import PairSettings
from edge.pair.setups import Setups
from edge.transfer.berth_state import BerthState
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.partner_terms import SharedTerms, differences, shared_terms

ALARMS = ("silent", "terms", "difference", "setup")


def role_to_follow(own: Report, theirs: Report | None, *, is_awaited: bool) -> PairRole:
    """The pay gateway, unless it is silent, or lacks a figure that the check gateway has."""
    if theirs:
        pay, check = (own, theirs) if own.role == "pay" else (theirs, own)
        return "check" if check.figure and not pay.figure else "pay"
    # A gateway that has just started must not take over from a partner that it has yet to hear.
    if is_awaited and not (own.role == "pay" and own.figure):
        return other_role(own.role)
    return own.role


class PairedBerth:
    """Holds what a berth has heard from its partner, and since when each doubt has stood."""

    def __init__(
        self,
        gateway: Gateway,
        state: BerthState,
        settings: PairSettings,
        public_key: str,
        pinned: str | None,
    ) -> None:
        site, partner = gateway.site, settings.partner
        self.hearing = Hearing(settings, site, state.berth, pinned, simulated=gateway.simulated)
        self.setups = Setups(state, partner)
        self._gateway, self._state, self._settings = gateway, state, settings
        self._public_key = public_key
        self._comparison = Comparison(state, partner, settings.tolerance_percent)
        self._numbers = count()
        self._terms: Callable[[CargoSetup], SharedTerms] = lru_cache(2)(shared_terms)
        self._doubted_since: dict[str, float] = {}

    def observe(self, live: Live) -> tuple[Report, PairState]:
        """One cycle. It may add records to the berth's state."""
        settings, hearing, gateway = self._settings, self.hearing, self._gateway
        now, theirs, fresh = gateway.clock.now(), hearing.report, hearing.fresh_report
        own = self._report(live, theirs, now)
        patience_s = silence_s(max(gateway.cycle_s, theirs.cycle_s if theirs else 0))
        difference = self._comparison.of_figures(own, theirs, patience_s)
        if fresh:
            self._comparison.record_result(own, fresh, now)
        is_awaited = hearing.is_awaited(gateway.cycle_s)
        alarms = self._lasting(dict(self._doubts(own, theirs, difference)), patience_s)
        if not (theirs or is_awaited):
            alarms["silent"] = self._silence()
        if settings.follow_setup:
            alarms["setup"] = self.setups.consider(fresh)
        self.set_alarms(alarms)
        follow = role_to_follow(own, theirs, is_awaited=is_awaited)
        return own, PairState(
            role=settings.role,
            partner_site=settings.partner,
            follow=follow,
            follow_site=gateway.site if follow == settings.role else settings.partner,
            partner=_partner_state(theirs, difference) if theirs else None,
        )

    def set_alarms(self, alarms: dict[str, str]) -> None:
        for kind in ALARMS:
            self._gateway.set_alarm(f"pair.{self._state.berth}.{kind}", alarms.get(kind))

    def _report(self, live: Live, theirs: Report | None, now: float) -> Report:
        gateway, state, latest = self._gateway, self._state, self._state.latest
        return Report(
            format=1,
            site=gateway.site,
            berth=state.berth,
            partner=self._settings.partner,
            role=self._settings.role,
            simulated=gateway.simulated,
            public_key=self._public_key,
            run=self.hearing.own_run,
            number=next(self._numbers),
            partner_run=theirs.run if theirs else "",
            cycle_s=gateway.cycle_s,
            phase=live["phase"],
            quality=live["quality"],
            alarms=len(live["alarms"]),
            figure=_figure(live),
            terms=self._terms(state.setup),
            transfer=described(latest, self._terms(latest.setup), now) if latest else None,
            setup=self.setups.offer(),
        )

    def _doubts(
        self, own: Report, theirs: Report | None, difference: Difference | None
    ) -> Iterator[tuple[str, str]]:
        partner = self._settings.partner
        # While only one has seen the ship sail, its setup is already the next cargo's.
        in_step = theirs and _awaits_sailing(own) == _awaits_sailing(theirs)
        if theirs and in_step and (found := differences(own.terms, theirs.terms, partner)):
            yield "terms", self._at_berth(joined(found))
        if difference and not difference.is_tolerated:
            differs = Reason(
                "partner_figure_differs",
                "the figure of {partner} differs by more than {percent} %",
                partner=partner,
                percent=self._settings.tolerance_percent,
            )
            yield "difference", self._at_berth(differs)

    def _lasting(self, doubts: dict[str, str], patience_s: float) -> dict[str, str]:
        """The two gateways do nothing at the same instant, so a brief difference is none."""
        now = monotonic()
        since = self._doubted_since = {kind: self._doubted_since.get(kind, now) for kind in doubts}
        return {kind: doubt for kind, doubt in doubts.items() if now - since[kind] >= patience_s}

    def _silence(self) -> str:
        partner, why = self._settings.partner, self.hearing.objection
        silent = Reason("partner_silent", "the partner {partner} is not heard", partner=partner)
        return self._at_berth(at(silent, why) if why else silent)

    def _at_berth(self, message: str) -> str:
        return at(self._state.berth, message) if len(self._gateway.berths) > 1 else message


def _awaits_sailing(report: Report) -> bool:
    return bool(report.transfer and report.transfer.call_goes_on and not report.transfer.is_open)


def _figure(live: Live) -> LiveFigure | None:
    energy_mj, invoiced = live["energy_mj"], live["net_energy"]
    if not (energy_mj and invoiced):
        return None
    return LiveFigure(
        net_mj=energy_mj["net"],
        volume_m3=live["volume_m3"] or 0,
        invoiced=invoiced["value"],
        unit=invoiced["unit"],
    )


def _partner_state(report: Report, difference: Difference | None) -> PartnerState:
    figure, transfer = report.figure, report.transfer
    return PartnerState(
        phase=report.phase,
        quality=report.quality,
        alarms=report.alarms,
        transfer_id=transfer.id if transfer and transfer.holds_berth else None,
        volume_m3=figure.volume_m3 if figure else None,
        net_mj=figure.net_mj if figure else None,
        net_energy={"value": figure.invoiced, "unit": figure.unit} if figure else None,
        difference_mj=difference.mj if difference else None,
        limit_mj=difference.limit_mj if difference else None,
    )

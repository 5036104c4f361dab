"""When a transfer opens, closes, resumes and leaves the berth."""

from edge.inputs.errors import InputError
from edge.messages.payloads import Condition, Phase, SurveyMethod, SurveyName, timestamp
from edge.transfer.berth_state import BerthState
from edge.transfer.monitor.observation import Monitor
from edge.transfer.monitor.samples import said_of
from edge.transfer.monitor.surveys import RecordedSurvey, draw_survey, steadiness, unmet
from edge.transfer.state import kinds
from edge.transfer.state.records import D, Keys, Kind
from edge.transfer.state.transfer import Transfer

# The flow profile gets a new step when the rate has moved by this share of its peak.
_FLOW_STEP = 0.04
_SIGNAL_WORDS = {
    "arms_connected": "the arms are connected",
    "vent_valves_closed": "the vent valves are closed",
    "liquid_valves_closed": "the liquid valves are closed",
}


class Lifecycle:
    """Reads the watch and writes the ledger. A restart loses only a survey that was under way."""

    def __init__(self, state: BerthState, monitor: Monitor) -> None:
        self._state = state
        self._monitor = monitor
        self._limits = monitor.setup.rules.thresholds
        self._survey: tuple[SurveyName, float] | None = None
        self._declined_flow = self._following = False
        self._shore: kinds.ShoreTotals | None = None
        self.waiting_for: list[Condition] = []

    @property
    def phase(self) -> Phase:
        transfer = self._state.transfer
        if self._survey:
            return "opening_survey" if self._survey[0] == "opening" else "closing_survey"
        if transfer is None:
            return "ready" if self._ship_is_alongside() else "idle"
        if transfer.closed:
            return "final" if transfer.status == "final" else "provisional"
        if transfer.flowed:
            stopped = not transfer.flow[-1][1] and not self._cooling_down()
            return "settling" if stopped else "transferring"
        return "transferring" if transfer.survey("opening") else "ready"

    def advance(self, shore: kinds.ShoreTotals | None, moved_m3: float | None) -> None:
        """One cycle. `moved_m3` is the volume transferred so far, if it is known."""
        monitor, transfer = self._monitor, self._state.transfer
        self._shore, self.waiting_for = shore, []
        arms = monitor.signals.get("arms_connected")
        disconnected_s = monitor.lasted_s("disconnected", arms is False)
        absent_s = monitor.lasted_s("absent", not monitor.ship_in_sight)
        gone = absent_s >= self._limits.absence_s and not arms
        self._keep_steady_window()
        if transfer is None:
            if gone:
                monitor.windows.clear()
            self._await_opening()
        elif transfer.aborted:
            self._declined_flow = True
            self._release("the transfer was aborted")
        elif transfer.closed:
            self._await_departure(transfer, disconnected_s, gone=gone)
        elif transfer.flowed:
            self._follow_flow(transfer)
            self._await_closing(transfer, moved_m3, leaving=arms is False or gone)
        elif gone or disconnected_s >= self._limits.release_s:
            self._note(kinds.ABORTED, message="the ship left before any flow")
            self._release("the ship has left")
        else:
            self._await_flow(transfer, moved_m3)

    def _await_opening(self) -> None:
        flow, signals = self._monitor.flow, self._monitor.signals
        if flow.still_for_s(self._monitor.sample.monotonic) is not None:
            self._declined_flow = False
        if flow.confirmed and not self._declined_flow:
            self._start_flow(self._state.open(self._monitor.sample.time))
        elif "arms_connected" not in signals or "vent_valves_closed" not in signals:
            self.waiting_for = [Condition(condition="flow has started", met=False)]
        else:
            conditions = [
                Condition(condition=_SIGNAL_WORDS[name], met=bool(signals[name]))
                for name in ("arms_connected", "vent_valves_closed")
            ]
            self._run_survey("opening", [*conditions, self._no_flow(), *self._ship_conditions()])

    def _await_flow(self, transfer: Transfer, moved_m3: float | None) -> None:
        monitor = self._monitor
        # The flow may have come and gone while the daemon was down.
        missed = abs(moved_m3 or 0) >= self._limits.other_ship_m3 and self._settled_reading()
        if monitor.flow.confirmed or missed or self._cooling_down():
            self._start_flow(transfer)
        elif transfer.requested:
            self._run_requested(transfer.requested)
        else:
            self._watch_primaries(transfer)

    def _start_flow(self, transfer: Transfer) -> None:
        monitor, time = self._monitor, self._monitor.sample.time
        self._cancel_survey("the flow started")
        window = monitor.windows.before_flow(monitor.flow.last_still, time)
        if window and transfer.survey("opening") is None:
            self._stand_in("opening", window, "the flow started before a survey was taken")
        self._record_flow(abs(monitor.flow.rate_m3_h or 0) if monitor.flow.moving else 0)

    def _follow_flow(self, transfer: Transfer) -> None:
        flow = self._monitor.flow
        self._watch_primaries(transfer)
        if flow.rate_m3_h is None:
            return
        if not self._following:
            self._following = True
            self._resume_settling(transfer)
        if flow.confirmed:
            self._monitor.windows.clear()
        rate, last = abs(flow.rate_m3_h) if flow.moving else 0, transfer.flow[-1][1]
        step = max(_FLOW_STEP * max(rate, last), self._limits.flow_m3_h)
        if bool(rate) != bool(last) or abs(rate - last) > step:
            self._record_flow(rate)

    def _resume_settling(self, transfer: Transfer) -> None:
        """The settling time goes on across a restart, if the tanks show that nothing has moved."""
        monitor = self._monitor
        if transfer.stopped is None or monitor.gauged is None or monitor.flow.still_since is None:
            return
        time, on_board_m3 = transfer.stopped
        if abs(float(monitor.gauged.volume_m3) - on_board_m3) < self._limits.flow_volume_m3:
            since = monitor.sample.monotonic - (monitor.sample.time - time)
            monitor.flow.still_since = min(monitor.flow.still_since, since)

    def _record_flow(self, rate_m3_h: float) -> None:
        monitor = self._monitor
        known = monitor.flow.rate_m3_h is not None
        age_s = monitor.sample.monotonic - monitor.flow.rate_at if known else 0
        since = monitor.sample.time - age_s
        rate = round(rate_m3_h)
        on_board_m3 = float(monitor.gauged.volume_m3) if monitor.gauged else None
        message = f"flow {rate} m³/h"
        self._note(
            kinds.FLOW, message=message, rate_m3_h=rate, since=since, on_board_m3=on_board_m3
        )

    def _watch_primaries(self, transfer: Transfer) -> None:
        """A lost link takes both gauges; only a primary that fails by itself is given up."""
        monitor = self._monitor
        good = monitor.sample.good
        for keys in monitor.setup.channels.tanks:
            tank, primary = keys.tank.name, keys.levels["primary"]
            alone = primary not in good and keys.levels.get("secondary") in good
            failed_s = monitor.lasted_s(primary, alone)
            if failed_s >= self._limits.gauge_failure_s and tank not in transfer.failed_primaries:
                why = monitor.sample.problems.get(primary, "has no reading")
                failure = said_of(f"tank {tank}: primary gauge", why)
                message = f"{failure}; both surveys go by the secondary"
                self._note(kinds.GAUGE_FAILED, message=message, tank=tank)

    def _await_closing(self, transfer: Transfer, moved_m3: float | None, *, leaving: bool) -> None:
        monitor = self._monitor
        if leaving and not monitor.flow.moving and (window := monitor.windows.latest()):
            self._cancel_survey("the ship is leaving")
            self._stand_in("closing", window, "the ship left before a survey was taken")
        elif transfer.requested == "closing":
            self._run_requested("closing")
        else:
            self._run_survey("closing", self._closing_conditions(transfer, moved_m3))

    def _closing_conditions(self, transfer: Transfer, moved_m3: float | None) -> list[Condition]:
        monitor, limits = self._monitor, self._limits
        still_s = monitor.flow.still_for_s(monitor.sample.monotonic)
        cooling = self._cooling_down()
        idle_s = monitor.lasted_s("not cooling", not cooling)
        if still_s is not None and transfer.setup.plan.operation == "cool_down":
            still_s = None if cooling else min(still_s, idle_s)
        conditions = [Condition(condition="the flow has stopped", met=still_s is not None)]
        # A signal that cannot be read must not cost the survey, which then says so.
        conditions += [
            Condition(condition=_SIGNAL_WORDS[name], met=monitor.signals[name] is not False)
            for name in ("liquid_valves_closed", "vent_valves_closed")
            if name in monitor.signals
        ]
        settled = f"the cargo has settled for {_duration(limits.settling_s)}"
        waited_s = -1 if still_s is None else still_s
        conditions.append(Condition(condition=settled, met=waited_s >= limits.settling_s))
        if transfer.setup.plan.nominated_m3:
            words = (
                f"{limits.complete_percent:g} % of the nominated volume has moved, "
                f"or nothing has for {_duration(limits.interruption_s)}"
            )
            complete = monitor.ship_in_sight and not self._short(transfer, moved_m3)
            met = complete or waited_s >= limits.interruption_s
            conditions.append(Condition(condition=words, met=met))
        if still_s is None:
            return conditions
        return [*conditions, *self._ship_conditions()]

    def _short(self, transfer: Transfer, moved_m3: float | None) -> bool:
        nominated = transfer.setup.plan.nominated_m3
        if nominated is None or moved_m3 is None:
            return False
        return 100 * moved_m3 < self._limits.complete_percent * float(nominated)

    def _await_departure(self, transfer: Transfer, disconnected_s: float, *, gone: bool) -> None:
        monitor, limits = self._monitor, self._limits
        closed_m3 = transfer.results[-1].data["outcome"]["volume_m3"] if transfer.results else None
        # After an emergency release, the same ship may well be connected again.
        interrupted = self._short(transfer, closed_m3)
        since_m3 = self._moved_since_closing_m3(transfer)
        flowing = monitor.flow.confirmed and monitor.flow.rate_m3_h is not None
        onward = flowing and (monitor.flow.rate_m3_h or 0) * monitor.setup.direction > 0
        trusted = flowing or self._settled_reading()
        if gone or disconnected_s >= (limits.interruption_s if interrupted else limits.release_s):
            monitor.windows.clear()
            self._release("the ship has left")
        elif trusted and since_m3 <= -limits.other_ship_m3:
            self._release("the tanks hold another cargo")
        elif flowing and (not onward or transfer.status == "final"):
            self._release("a new flow has started")
        elif onward or (trusted and since_m3 >= limits.other_ship_m3):
            if transfer.status == "final":
                self._release("the tanks hold another cargo")
                return
            reason = "the flow resumed"
            message = f"the closing survey is superseded: {reason}"
            self._note(kinds.SURVEY_SUPERSEDED, message=message, survey="closing", reason=reason)
            self._state.update_result(monitor.sample.time, transfer)
            monitor.windows.clear()
            self._start_flow(transfer)
        elif transfer.requested == "closing":
            self._run_requested("closing")

    def _moved_since_closing_m3(self, transfer: Transfer) -> float:
        gauged = self._monitor.gauged
        if gauged is None or transfer.closing_volume_m3 is None:
            return 0
        return (float(gauged.volume_m3) - transfer.closing_volume_m3) * transfer.setup.direction

    def _run_requested(self, name: SurveyName) -> None:
        if self._monitor.flow.confirmed:
            self._survey, reason = None, "cargo is flowing"
            message = f"the {name} survey that was asked for is given up: {reason}"
            self._note(
                kinds.SURVEY_RESTARTED,
                message=message,
                survey=name,
                reason=reason,
                given_up=True,
            )
            return
        gauged = Condition(condition="every tank has a good level", met=self._levels_are_good())
        self._run_survey(name, [gauged], requested=True)

    def _run_survey(
        self, name: SurveyName, conditions: list[Condition], *, requested: bool = False
    ) -> None:
        monitor = self._monitor
        self.waiting_for = conditions
        if missing := unmet(conditions):
            self._cancel_survey("it is no longer true that " + " and that ".join(missing))
            return
        if self._survey is None:
            self._survey = name, monitor.sample.monotonic
        if monitor.sample.monotonic - self._survey[1] < monitor.setup.survey_span_s:
            return
        try:
            method: SurveyMethod = "operator" if requested else "automatic"
            survey = draw_survey(monitor.setup, monitor.history, method, self._shore)
        except InputError as error:
            self._cancel_survey(str(error))
            return
        self._survey, self.waiting_for = None, []
        self._state.add_survey(monitor.sample.time, name, survey.noting(*self._doubts(name)))

    def _doubts(self, name: SurveyName) -> list[str]:
        """How a survey that was just drawn fell short of the contract's conditions."""
        monitor = self._monitor
        doubts = [
            f"it was not true that {words}" if monitor.signals[signal] is False
            else f"it could not be read whether {words}"
            for signal, words in _SIGNAL_WORDS.items()
            if not monitor.signals.get(signal, True)
            and (name, signal) != ("opening", "liquid_valves_closed")
        ]  # fmt: skip
        if "vent_valves_closed" not in monitor.signals:
            doubts.append("the site has no signal to show that the vent valves were closed")
        unsteady = unmet([self._no_flow(), *steadiness(monitor.setup, monitor.history)])
        return doubts + [f"it was not shown that {words}" for words in unsteady]

    def _cancel_survey(self, reason: str) -> None:
        if self._survey:
            name, self._survey = self._survey[0], None
            message = f"the {name} survey was disturbed: {reason}"
            self._note(kinds.SURVEY_RESTARTED, message=message, survey=name, reason=reason)

    def _stand_in(self, name: SurveyName, window: RecordedSurvey, why: str) -> None:
        note = f"{why}, using the steady window that ended at {timestamp(window.times[-1])}"
        self._state.add_survey(self._monitor.sample.time, name, window.noting(note))

    def _keep_steady_window(self) -> None:
        monitor = self._monitor
        monotonic = monitor.sample.monotonic
        if monitor.flow.moving or not monitor.ship_in_sight or not monitor.windows.due(monotonic):
            return
        # With no trim, say, the tanks cannot be gauged; their readings are still worth keeping.
        if monitor.gauged and monitor.flow.rate_m3_h is None:
            return
        if unmet(steadiness(monitor.setup, monitor.history)):
            return
        try:
            window = draw_survey(monitor.setup, monitor.history, "steady_window", self._shore)
        except InputError:
            return
        volume_m3 = float(monitor.gauged.volume_m3) if monitor.gauged else None
        isolated = monitor.signals.get("liquid_valves_closed") is not False
        monitor.windows.add(monotonic, window, volume_m3, isolated=isolated)

    def _ship_conditions(self) -> list[Condition]:
        monitor = self._monitor
        good, tanks = monitor.sample.good, monitor.setup.channels.tanks
        probed = any(key in good for keys in tanks for key in keys.probes)
        met = probed and any(keys.pressure in good for keys in tanks)
        readable = Condition(condition="temperatures and pressures can be read", met=met)
        return [*steadiness(monitor.setup, monitor.history), readable]

    def _no_flow(self) -> Condition:
        still_s = self._monitor.flow.still_for_s(self._monitor.sample.monotonic)
        return Condition(condition="there is no flow", met=still_s is not None)

    def _levels_are_good(self) -> bool:
        good, tanks = self._monitor.sample.good, self._monitor.setup.channels.tanks
        return all(any(key in good for key in keys.levels.values()) for keys in tanks)

    def _settled_reading(self) -> bool:
        """The volume has stood long enough to be no glitch."""
        still_s = self._monitor.flow.still_for_s(self._monitor.sample.monotonic)
        return still_s is not None and still_s >= self._limits.flow_window_s

    def _cooling_down(self) -> bool:
        """A cool-down hardly moves the levels, so its valves tell when it runs."""
        monitor = self._monitor
        spraying = monitor.signals.get("liquid_valves_closed") is False
        return spraying and monitor.setup.plan.operation == "cool_down"

    def _ship_is_alongside(self) -> bool:
        return bool(self._monitor.signals.get("arms_connected", self._monitor.ship_in_sight))

    def _release(self, why: str) -> None:
        self._cancel_survey(why)
        self._note(kinds.RELEASED, message=f"the berth is free: {why}")

    def _note(self, kind: Kind[Keys, D], /, *_: Keys.args, **data: Keys.kwargs) -> None:
        self._state.note(self._monitor.sample.time, kind, *_, **data)


def _duration(seconds: float) -> str:
    if seconds >= 7200:
        return f"{seconds / 3600:.3g} h"
    return f"{seconds / 60:.3g} min" if seconds >= 120 else f"{seconds:g} s"

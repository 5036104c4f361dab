"""A berth's records beside an observation, and the questions that the life cycle asks of both."""

from dataclasses import dataclass
from enum import Enum

from edge.messages.payloads import SurveyName
from edge.transfer.monitor.movement import Change
from edge.transfer.monitor.observation import Observation
from edge.transfer.monitor.surveys import RecordedSurvey
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.channels import LIST, TRIM
from edge.transfer.setup.thresholds import ARMS, GAUGE_ACCURACY_MM, LIQUID, Thresholds
from edge.transfer.state.transfer import Transfer

# A movement of less than this is never worth a transfer or a failed check.
_LEAST_MM = 3
# A rate of this many times the least flow is the cargo pumps', and not a cool-down's.
_PUMPING_FLOWS = 10
_LONGEST_REST_S = 30 * 3600


class Stage(Enum):
    VACANT = "No transfer holds the berth"
    OPEN = "A transfer is open, and no cargo has moved"
    FLOWING = "Cargo is moving"
    SETTLING = "The flow has stopped"
    CLOSED = "There is a closing survey"
    FINAL = "An operator has finalised the result"
    ABORTED = "An operator has given the transfer up"
    AWAY = "The arms are off, and the transfer can still go on"


@dataclass(frozen=True, slots=True)
class Situation:
    berth: str
    seen: Observation
    setup: CargoSetup
    latest: Transfer | None
    next_plan: CargoSetup | None
    """What an operator has set up, and no transfer has used yet."""
    transferred_m3: float | None
    """By the live figure."""
    ages_s: dict[str, float]
    """Of the last `flow` record, the `opening` survey and the `release` of the berth."""
    flow_declined: bool
    """An operator aborted the transfer of the flow that is still running."""
    survey_ready: SurveyName | None = None
    """Its conditions have held while all its readings were taken."""

    @property
    def transfer(self) -> Transfer:
        assert self.latest is not None
        return self.latest

    @property
    def thresholds(self) -> Thresholds:
        return self.setup.rules.thresholds

    @property
    def stage(self) -> Stage:
        latest = self.latest
        if latest is None:
            return Stage.VACANT
        if latest.released:
            over = latest.call_ended or latest.aborted or latest.was_final or not latest.flowed
            recent = not over and self.ages_s["release"] <= self.may_return_s
            return Stage.AWAY if recent else Stage.VACANT
        if latest.aborted:
            return Stage.ABORTED
        if latest.closed:
            return Stage.FINAL if latest.was_final else Stage.CLOSED
        if not latest.flowed:
            return Stage.OPEN
        return Stage.FLOWING if latest.flow[-1][1] or self.spraying else Stage.SETTLING

    # The ship

    @property
    def alongside(self) -> bool:
        return bool(self.seen.signals.get(ARMS, self.seen.presence.in_sight))

    def has_left(self, release_s: float | None = None) -> bool:
        """While the levels show a flow, it is the arms' signal that is wrong."""
        presence, thresholds = self.seen.presence, self.thresholds
        off = presence.disconnected_s >= (thresholds.release_s if release_s is None else release_s)
        gone = off or presence.absent_s >= thresholds.absence_s
        # A trickle shows only now and then.
        lately = (
            self.stage is Stage.SETTLING and self.ages_s["flow"] < 1.5 * thresholds.flow_window_s
        )
        trickles = lately and self.seen.signals.get(LIQUID) is False and presence.in_sight
        return gone and not (self.seen.motion.flow_m3_h or trickles)

    @property
    def other_ship(self) -> bool:
        """Cargo moves one way only, through open valves, and no faster than the pumps."""
        change = self.seen.motion.change
        if change is None:
            return False
        if change.another_ship or not self.onward(change.m3):
            return True
        if change.shut and self.latest and self.latest.flowed and not self.latest.flow[-1][1]:
            return True
        most_m3 = 2 * self._pumped_m3_h * (change.end - change.start) / 3600
        return self.unwatched_change is not None and 0 < most_m3 < abs(change.m3)

    @property
    def _pumped_m3_h(self) -> float:
        """The cargo's highest rate, or 0 if the cargo pumps never ran."""
        fastest_m3_h = max((rate for _, rate in self.latest.flow), default=0) if self.latest else 0
        return fastest_m3_h if fastest_m3_h > _PUMPING_FLOWS * self.setup.limits.flow_m3_h else 0

    @property
    def may_return_s(self) -> float:
        """For how long a ship that is not seen may still be the same one.

        Unless the arms show that it left, it may be moving the rest of its cargo with no link.
        """
        wait_s, on_board_m3 = self.thresholds.interruption_s, self.transfer.closing_volume_m3
        complete = self.transfer.setup.plan.nominated_m3 and not self.short
        if complete or on_board_m3 is None or self.seen.signals.get(ARMS) is False:
            return wait_s
        capacity_m3 = float(self.setup.ship.capacity_m3)
        rest_m3 = capacity_m3 - on_board_m3 if self.setup.direction > 0 else on_board_m3
        rate_m3_h = self._pumped_m3_h / 2
        rest_s = 3600 * rest_m3 / rate_m3_h if rate_m3_h else _LONGEST_REST_S
        return wait_s + min(rest_s, _LONGEST_REST_S)

    @property
    def unwatched_change(self) -> Change | None:
        """Another ship could have come in the meantime."""
        change = self.seen.motion.change
        long = change and change.end - change.start > self.thresholds.absence_s
        return change if change and long and not change.watched else None

    @property
    def finished(self) -> bool:
        """Nothing suggests that the ship will be connected again."""
        transfer = self.transfer
        if not transfer.flowed:
            return not transfer.setup.ship_confirmed
        closing = transfer.survey("closing") if transfer.closed else None
        surveyed = closing is not None and closing.method != "steady_window"
        shown = ARMS in self.seen.signals
        return bool(transfer.was_final or (shown and surveyed and not self.short))

    @property
    def gives_way(self) -> bool:
        """To the next plan. A ship that is off the arms in mid-call may well come back first."""
        if self.next_plan is None or self.seen.motion.flow_m3_h:
            return False
        presence, ship, coming = self.seen.presence, self.setup.ship, self.next_plan.ship
        if self.finished or presence.in_sight:
            return self.finished
        # Levels that this ship's tables do not reach are another's.
        if self.seen.surveys.levels_are_good or not (self.transfer.interrupted or self.short):
            return True
        if self.transfer.flowed and (coming.points, coming.devices) == (ship.points, ship.devices):
            # The levels will tell which ship has come, unless its cargo starts without them.
            return presence.valves_open and self.long_open_unseen
        unseen_s = max(presence.absent_s, presence.connected_s)
        return unseen_s >= self.thresholds.absence_s or presence.valves_open

    # The cargo

    def onward(self, into_ship: float | None) -> bool:
        return (into_ship or 0) * self.setup.direction > 0

    @property
    def spraying(self) -> bool:
        """A cool-down hardly moves the levels, so its valves tell when it runs."""
        return self.setup.plan.operation == "cool_down" and self.seen.presence.liquid_open_s >= 0

    @property
    def enough_moved(self) -> bool:
        """For a transfer. Less will do if the valves were open, or the ship may be leaving."""
        motion, presence = self.seen.motion, self.seen.presence
        least_m3 = _LEAST_MM * motion.m3_per_mm
        plain = motion.valves_opened or presence.disconnected_s >= 0 or not presence.in_sight
        if self.thresholds.flow_volume_m3 or not plain:
            least_m3 = max(least_m3, self.setup.limits.flow_volume_m3)
        return abs(motion.cargo_m3) > least_m3

    @property
    def stray_m3(self) -> float:
        """A movement that is no cargo of this operation, if it is large enough to report."""
        motion = self.seen.motion
        moved_m3 = motion.unexplained_m3 or (0 if self.onward(motion.cargo_m3) else motion.cargo_m3)
        least_m3 = max(GAUGE_ACCURACY_MM * motion.m3_per_mm, self.setup.limits.flow_volume_m3)
        # A steady drift after the cargo was most likely going on during it too.
        if motion.drift_m3_h and self.stage is Stage.CLOSED:
            least_m3 = _LEAST_MM * motion.m3_per_mm
        fresh = self.seen.surveys.now
        # A swell that is sampled too slowly makes the volume wander.
        if fresh and fresh.motion and fresh.motion["period_s"] is None:
            least_m3 += fresh.motion["level_mm"] * motion.m3_per_mm
        return moved_m3 if abs(moved_m3) >= least_m3 else 0

    def moved_since(self, name: SurveyName) -> float:
        """Into the ship, from that survey to the one that would end now, beyond all doubt.

        In a swell, two filtered surveys are surer than the long span's means.
        """
        taken, fresh = self.transfer.surveys.get(name), self.seen.surveys.now
        if not (taken and fresh) or taken.on_board_m3 is None or fresh.on_board_m3 is None:
            return 0
        if (
            fresh.flawed
            or 0 <= self.seen.time - taken.times[-1] <= self.seen.presence.liquid_closed_s
        ):
            return 0
        moved_m3 = fresh.on_board_m3 - taken.on_board_m3
        boiled_m3 = self.setup.limits.boil_off_m3_h * (fresh.times[-1] - taken.times[-1]) / 3600
        unsure_mm = _LEAST_MM + 3 * (taken.motion_left_mm + fresh.motion_left_mm)
        least_m3 = unsure_mm * self.seen.motion.m3_per_mm + boiled_m3 * (moved_m3 < 0)
        return moved_m3 if abs(moved_m3) > least_m3 else 0

    @property
    def long_open_unseen(self) -> bool:
        """Open valves mean that cargo may be moving."""
        unseen_s = self.seen.presence.open_unseen_s
        return unseen_s > 0 and unseen_s >= self.thresholds.unseen_flow_s

    @property
    def short(self) -> bool:
        """Of the nominated volume, so that a stop is only an interruption."""
        transfer, moved_m3 = self.transfer, self.transferred_m3
        if transfer.closed and transfer.results:
            moved_m3 = transfer.results[-1].data["outcome"]["volume_m3"]
        elif moved_m3 is None:
            moved_m3 = self._last_seen_moved_m3
        nominated_m3 = transfer.setup.plan.nominated_m3
        if nominated_m3 is None or moved_m3 is None:
            return False
        in_all_m3 = moved_m3 + transfer.earlier_m3
        return 100 * in_all_m3 < self.thresholds.complete_percent * float(nominated_m3)

    @property
    def _last_seen_moved_m3(self) -> float | None:
        opening, window = self.transfer.surveys.get("opening"), self.seen.surveys.after_flow
        if not (opening and window) or opening.on_board_m3 is None or window.on_board_m3 is None:
            return None
        return abs(window.on_board_m3 - opening.on_board_m3)

    # The surveys

    @property
    def nearest_survey(self) -> SurveyName | None:
        """The one that anything which happens now lies outside of."""
        if self.stage is Stage.OPEN:
            return "opening"
        return "closing" if self.stage is Stage.CLOSED else None

    def corrected(self, name: SurveyName) -> bool:
        return any(entry.value is not None for entry in self.transfer.manual[name].values())

    def operator_owns(self, name: SurveyName) -> bool:
        """An operator asked for it or gave it a value, so the daemon does not take it again."""
        survey = self.transfer.surveys.get(name)
        return self.corrected(name) or (survey is not None and survey.method == "operator")

    def off_the_tables(self, survey: RecordedSurvey) -> bool:
        """Its trim and list were read, and the tables do not reach them."""
        read = all(key in survey.values for key in (TRIM, LIST) if key in self.setup.channels.all)
        return read and survey.conditions is not None and not survey.conditions["gauged"]

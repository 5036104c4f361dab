"""What the volume on board is doing, over both spans, and how much of that is cargo."""

from math import inf
from typing import Any, NamedTuple

from edge.transfer.monitor.flow_rate import Break, FlowRate, Point
from edge.transfer.monitor.gauge_health import GaugeHealth
from edge.transfer.monitor.long_span import LongSpan, Mean, Movement
from edge.transfer.monitor.valves import Valves
from edge.transfer.monitor.volume_meter import Volume
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.thresholds import ARMS, LIQUID, VENT
from edge.transfer.state.kinds import Trend

# Means that must have come since the valves shut, before a movement cannot be from before that.
_MEANS_SINCE_SHUT = 5
_DRIFT_WINDOWS = 6
_LEAST_CHANGE_MM = 10
# On the monotonic clock. A memo gives an earlier time for what never happened.
_LONG_AGO = -1e8


class Change(NamedTuple):
    """The tanks hold much more or less than they did, and no flow was seen to do it."""

    m3: float
    start: float
    end: float
    another_ship: bool
    """The identity point says so, or the arms were off in between."""
    watched: bool
    """The arms were seen to stay connected, or the identity point is the same."""
    shut: bool
    """The valves were seen to stay closed."""


class Movements:
    """Holds both spans, a break that is not yet judged, and the moment that movement counts from.

    A movement is cargo unless the valves or the arms rule that out. Without their signals, a slow
    one is cargo if it goes the way of the operation.
    """

    def __init__(self, setup: CargoSetup, valves: Valves, health: GaugeHealth) -> None:
        self.setup, self._valves, self._health = setup, valves, health
        self.short, self.long = FlowRate(setup), LongSpan(setup)
        self._window_s = setup.rules.thresholds.flow_window_s
        self._counted_from = self._cargo_from = self._creep_from = -inf
        self._creep_m3_h, self._creep_until = 0.0, -inf
        self._pending: Break | None = None
        self._unbroken_from = -inf
        self._glitched = False
        """The break is of several jumps, and the volumes between them are void."""
        self._identity: tuple[float, float] | None = None
        """The ship's number, and when it was last read."""
        self._renamed: float | None = None
        self.first_sight: float | None = None
        self.last_flow = -inf
        self.total: Movement | None = None
        """Since `count_from_here`."""
        self.cargo: Movement | None = None
        """The same, but for what moved while the valves were shut."""
        self.drift_m3_h = 0.0
        self.trend: Trend | None = None
        """Since the flow ended, or lately."""
        self.change: Change | None = None
        """For one tick."""

    @property
    def in_doubt(self) -> bool:
        """It is not yet known whether these readings go on from the earlier ones."""
        return bool(self._pending or self.short.before_gap or self._renamed is not None)

    @property
    def valves_opened(self) -> bool:
        return self._valves.last_open >= self._cargo_from and self._valves.last_open > -inf

    def flow_m3_h(self, monotonic: float) -> float | None:
        """Of cargo, positive into the ship. None while it is not known."""
        rate, signals = self.short.rate_m3_h, self._valves.signals
        if rate is None:
            return None
        if self.short.moving:
            closed = signals.get(LIQUID, signals.get(VENT))
            return rate if self._onward(rate) or not closed else 0
        until = self._creep_until + 2 * self._window_s * self._valves.open
        if monotonic > until or self._valves.shut or self._has_least_rate:
            return 0
        return self._creep_m3_h if self._onward(self._creep_m3_h) or self._valves.open else 0

    def count_from_here(self, monotonic: float) -> None:
        """All movement so far is in a record."""
        means = self.long.means
        self._counted_from = self._cargo_from = means[-1].monotonic if means else monotonic
        self.total = self.cargo = None

    def blame_one_gauge(self) -> None:
        """A gauge has jumped by itself, so a step in the volume is neither cargo nor a ship."""
        found = self._pending
        if found and self._flowed and found.end - found.start <= self._window_s:
            self._pending = None
            self.long.step_over(found.start, found.change_m3)

    @property
    def _flowed(self) -> bool:
        """Since this ship's levels were first read."""
        return self.last_flow > max(self.first_sight or 0, _LONG_AGO)

    def add(self, monotonic: float, volume: Volume, shift_m3: float, identity: float) -> None:
        """One tick. `identity` is 0 where the ship gives none."""
        short, long = self.short, self.long
        short.swing_mm = long.swing_mm = self._health.swing_mm
        long.resolution_mm = self._health.resolution_mm
        if shift_m3:
            short.shift(shift_m3)
            long.shift(shift_m3)
        if self.first_sight is None:
            self.first_sight = monotonic
        shut = self._valves.signals.get(LIQUID, self._valves.signals.get(VENT)) is True
        if found := short.add(Point(monotonic, volume.m3), volume.m3_per_mm, shut=shut):
            self._glitched, self._unbroken_from = self._pending is not None, found.end
            earlier = self._pending or found._replace(change_m3=0)
            self._pending = Break(
                earlier.start, found.end, earlier.change_m3 + found.change_m3, found.noise_m3
            )
        keep = (self.cargo or self.total or Movement(0, -inf, 0)).since
        if long.add(monotonic, volume, short.scatter_m3, keep) and not self.in_doubt:
            self._judge_long_span(monotonic)
        self._judge_identity(monotonic, identity)
        if self._pending and self._renamed is None:
            self._judge_break(monotonic, self._pending, same_number=bool(identity))
        if self.flow_m3_h(monotonic):
            self.last_flow, self.drift_m3_h, self.trend = monotonic, 0, None

    def next_tick(self) -> Change | None:
        """After a change, only what came since counts. Returns that change."""
        change, self.change = self.change, None
        if change is None:
            return None
        self.long.forget_before(change.end)
        self._counted_from = self._cargo_from = self._creep_from = self.first_sight = change.end
        self.total = self.cargo = None
        self._creep_until, self.drift_m3_h, self.trend = -inf, 0, None
        return change

    def began(self, monotonic: float) -> float:
        """When the movement did: a little early, as its first cubic metres are lost in noise."""
        moved = self.cargo if self.cargo and LIQUID in self._valves.signals else self.total
        seen = self.short.run.monotonic if self.short.run else monotonic
        return min(moved.since if moved else inf, seen - self._window_s) - 2 * self.long.period_s

    def moving_at_first_sight(self) -> bool:
        """The volume has never been seen to stand still."""
        means, movement = self.long.means, self.long.movement(-inf)
        if movement is None or self.first_sight is None:
            return False
        # The first mean is of few ticks, and what is left of a swell in it is no movement.
        without_first = self.long.movement(means[1].monotonic)
        if without_first and without_first.since > means[2].monotonic:
            return False
        return movement.since <= min(self.first_sight + 2 * self.long.period_s, means[2].monotonic)

    def _judge_long_span(self, monotonic: float) -> None:
        long, valves, means = self.long, self._valves, self.long.means
        if self.short.confirmed:
            self._creep_from, self._creep_until = means[-1].monotonic, -inf
        elif creep := long.movement(self._creep_from):
            # It holds for about as long as the next such movement would take to show.
            held_s = min(max(1.5 * (monotonic - creep.since), self._window_s), 1.6 * self._window_s)
            self._creep_from = means[-2].monotonic
            self._creep_m3_h, self._creep_until = creep.rate_m3_h, monotonic + held_s
        if len(means) > _MEANS_SINCE_SHUT and means[-_MEANS_SINCE_SHUT][0] > valves.last_unshut:
            self._cargo_from = max(self._cargo_from, means[-_MEANS_SINCE_SHUT].monotonic)
        self.total = long.movement(self._counted_from)
        self.cargo = None
        if self.total and valves.last_unshut >= self._cargo_from:
            moved = long.movement(self._cargo_from)
            unshown = moved and self._onward(moved.m3) and not self._has_least_rate
            self.cargo = moved if unshown or self.valves_opened else None
        # A step across a break, as from one ship's heel to the next one's, is no drift.
        at_rest = max(
            self.last_flow, self._unbroken_from, monotonic - _DRIFT_WINDOWS * self._window_s
        )
        self.drift_m3_h, self.trend = long.drift_m3_h(at_rest), long.trend(at_rest)
        if self.drift_m3_h and monotonic > self._creep_until:
            self._creep_m3_h, self._creep_until = self.drift_m3_h, monotonic + self._window_s

    def _judge_identity(self, monotonic: float, identity: float) -> None:
        if not identity:
            return
        if self._identity is None or self._identity[0] == identity:
            self._identity, self._renamed = (identity, monotonic), None
            return
        renamed = self._renamed = self._renamed or monotonic
        last_read = self._identity[1]
        if self._valves.last_unconnected >= last_read or monotonic - renamed >= self._window_s:
            self.change = Change(0, last_read, renamed, True, watched=False, shut=False)
            self._identity, self._renamed = (identity, monotonic), None
            self._pending = self.short.before_gap = None

    def _judge_break(self, monotonic: float, found: Break, *, same_number: bool) -> None:
        valves, limits, thresholds = self._valves, self.setup.limits, self.setup.rules.thresholds
        gap_s = found.end - found.start
        # A link that is pulled may keep its last values, so the break can be older than it looks.
        held_from = self._health.held_from(found.start)
        left_from = max(held_from, self.last_flow) if self._flowed else found.start
        away = valves.last_away >= min(left_from, found.start) or valves.signals.get(ARMS) is False
        # A jump may yet turn out to be a glitch.
        jumped = gap_s <= self._window_s or self._glitched
        if jumped and monotonic - found.end < self._window_s and not away:
            return
        self._pending = None
        change_m3 = self.long.less_boil_off(found.change_m3, gap_s)
        least_m3 = (
            min(limits.flow_volume_m3, limits.other_ship_m3) if away else limits.other_ship_m3
        )
        if abs(change_m3) - found.noise_m3 < max(least_m3, _LEAST_CHANGE_MM * self.long.m3_per_mm):
            if self._glitched:
                self.long.forget_after(found.start)
            return
        same = same_number and gap_s < thresholds.interruption_s
        watched = valves.last_unconnected < found.start and not away
        # Valves close a little after the levels stop, but a jump may be a frozen system's thaw.
        spare_s = self._window_s if gap_s > self._window_s else 0
        self.change = Change(
            change_m3,
            found.start,
            found.end,
            another_ship=away and not same,
            watched=same or watched,
            shut=valves.last_unshut < min(found.start, held_from + spare_s),
        )

    @property
    def _has_least_rate(self) -> bool:
        """The site has said what the least flow is, so nothing slower is one."""
        return self.setup.rules.thresholds.flow_m3_h is not None

    def _onward(self, into_ship: float) -> bool:
        return into_ship * self.setup.direction > 0

    def memo(self, monotonic: float) -> dict[str, Any]:
        """With times as ages, since the next process has another monotonic clock."""

        def aged(row: tuple[float, ...]) -> list[float]:
            return [round(value, 3) for value in (monotonic - max(row[0], -1e9), *row[1:])]

        short, pending, means = self.short, self._pending, self.long.means
        points, before = short.points, short.before_gap and short.before_gap[0]
        if pending:
            before = Point(pending.start, points[-1].m3 - pending.change_m3)
        doubted_from = before.monotonic if before else inf
        return {
            "points": [aged(point) for point in ([before] if before else points)],
            "run": aged(short.run) if short.run and not before else None,
            "means": [aged(mean) for mean in means if mean.monotonic <= doubted_from],
            "from": [
                aged((at,))[0] for at in (self._counted_from, self._cargo_from, self.last_flow)
            ],
            "creep": aged(
                (self._creep_from, self._creep_m3_h, monotonic - max(self._creep_until, -1e9))
            ),
            "identity": self._identity and [self._identity[0], aged(self._identity[1:])[0]],
        }

    def recall(self, memo: dict[str, Any], monotonic: float) -> None:
        """`monotonic` is when the memo was made."""
        short = self.short
        short.points = [Point(monotonic - age_s, m3) for age_s, m3 in memo["points"]]
        short.run = memo["run"] and Point(monotonic - memo["run"][0], memo["run"][1])
        self.long.means = [Mean(monotonic - age_s, *rest) for age_s, *rest in memo["means"]]
        self._counted_from, self._cargo_from, self.last_flow = (monotonic - s for s in memo["from"])
        from_s, self._creep_m3_h, until_s = memo["creep"]
        self._creep_from, self._creep_until = monotonic - from_s, monotonic - until_s
        self._identity = memo["identity"] and (memo["identity"][0], monotonic - memo["identity"][1])
        self.first_sight = -inf if short.points else None

    def assume(self, monotonic: float, m3: float) -> None:
        """Go on from a volume that the journal has."""
        self.short.points = [Point(monotonic, m3)]
        self.long.means = [Mean(monotonic, m3, 0)]
        self._pending = self.short.before_gap = self.short.line = None
        self.first_sight = -inf

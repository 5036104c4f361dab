"""Plays a story to the gateway: the cycles, the restarts and the operators' deeds."""

from bisect import bisect_right
from dataclasses import dataclass, field

from edge.inputs.errors import InputError
from tests.calls.fleet import GAUGES
from tests.calls.instruments import RETURN_GAS, Instruments, lng, true_values
from tests.calls.world import HOUR, MINUTE, START, clock

_ROUTINE = ("analysis", "calibration")


@dataclass
class Seen:
    """What the records say of one transfer."""

    id: str
    opened: float
    surveys: dict = field(default_factory=dict)
    """When each of those in force ended."""
    result: dict | None = None
    aborted: bool = False
    finalised_at: float | None = None


def transfers_of(records):
    seen = {}
    for record in records:
        if record.kind == "opened":
            seen[record.transfer] = Seen(record.transfer, record.time)
        transfer, data = seen.get(record.transfer), record.data
        match record.kind:
            case "survey":
                transfer.surveys[data["survey"]] = data["times"][-1]
            case "survey_superseded":
                transfer.surveys.pop(data["survey"], None)
            case "aborted":
                transfer.aborted = True
            case "result":
                standing = data["status"] != "withdrawn"
                transfer.result = (
                    {**data["outcome"], "status": data["status"]} if standing else None
                )
                if data["status"] == "final":
                    transfer.finalised_at = transfer.finalised_at or record.time
    return list(seen.values())


class Play:
    """Holds a story's progress, and what its operators entered, which the judge must allow for."""

    def __init__(self, story, gateway, *, longest_step_s=HOUR, trace=None):
        self.story, self.gateway = story, gateway
        self.corrected_m3 = {}
        """By transfer: how much more an operator's closing level puts on board than there is."""
        self.agreed = set()
        self.by_hand = {}
        """By transfer and survey: the moment whose true values were entered."""
        self.cycles = 0
        self._instruments = Instruments(story)
        self._longest_step_s, self._trace = longest_step_s, trace
        self._traced = 0
        self._deeds = sorted(
            ((deed, call) for call in story.calls for deed in call.deeds), key=lambda d: d[0].time
        )
        self._changes = sorted(
            {START, story.end + HOUR}
            | {deed.time for deed, _ in self._deeds}
            | {deed.time - 45 for deed, _ in self._deeds if deed.kind == "restart"}
            | {
                time
                for call in story.calls
                for span in (*call.scenes, *call.faults)
                for time in (span.start, span.end)
            }
        )

    def run(self):
        time, step_s = START, 1
        while time < self.story.end:
            analyses = self._instruments.analyses(time)
            live = self.gateway.observe(time, self._instruments.readings(time, step_s), analyses)
            self.cycles += 1
            self._tell()
            step_s = self._step_s(time, live["phase"])
            until_s = self._changes[bisect_right(self._changes, time)] - time
            time = self._do_deeds(time) or time + min(step_s, until_s)

    def transfers(self, call):
        """Those that opened after this ship came and before the next did."""
        later = [other.start for other in self.story.calls if other.start > call.start]
        until = min(later, default=float("inf"))
        return [
            one for one in transfers_of(self.gateway.records) if call.start <= one.opened < until
        ]

    def act(self, action, **details):
        """Whether the gateway took it."""
        try:
            self.gateway.act(action, **details)
        except InputError as error:
            self._say(f"{action} was refused: {error}")
            return False
        self._tell()
        return True

    def enter_cylinder(self, call, **details):
        methane = call.mean_methane(call.start, call.end)
        return self.act("lab", lng=lng(methane), return_gas=RETURN_GAS, **details)

    def _step_s(self, time, phase):
        """Short where a survey may be taken or a swell must be followed, and else long."""
        at = bisect_right(self._changes, time)
        since_s, until_s = time - self._changes[at - 1], self._changes[at] - time
        call = self.story.call_at(time)
        scene = call and call.scene_at(time)
        closed = phase in ("provisional", "final")
        if not scene or not scene.link:
            step_s = 120 if since_s < 6 * MINUTE else 300 if since_s < HOUR else 1200
        elif scene.m3_h > call.ship.full_rate_m3_h / 10:
            step_s = 60 if since_s < 2 * MINUTE else 240
        elif scene.m3_h:
            step_s = 90 if not phase.endswith("survey") else 3 if call.swell_mm else 15
        elif call.swell_mm:
            step_s = 5 if closed else 3
        elif phase.endswith("survey") or (phase == "ready" and until_s <= 30 * MINUTE):
            step_s = 15
        elif closed or until_s > 3 * MINUTE:
            # The gateway may want to take an opening survey again, which needs five readings.
            again = scene.what == "waiting" and time % HOUR < 3 * MINUTE
            step_s = 15 if again else 60 if since_s < 25 * MINUTE else 120
        else:
            step_s = 15
        return min(step_s, self._longest_step_s)

    def _do_deeds(self, time):
        """After a restart, the time of the next cycle."""
        soon = [deed for deed, _ in self._deeds[:6] if deed.kind == "restart"]
        if any(deed.time - (45 if deed.details["crash"] else 0) == time for deed in soon):
            self.gateway.remember()
        while self._deeds and self._deeds[0][0].time <= time:
            deed, call = self._deeds.pop(0)
            if deed.kind == "restart":
                back = time + deed.details["down_s"] + 15
                self._say(f"the gateway is down until {clock(back)}")
                self._instruments.analyses(back - 10 * MINUTE)
                self.gateway.restart(back)
                return back
            self._do(deed, call)
        return None

    def _do(self, deed, call):
        own = [one for one in self.transfers(call) if not one.aborted]
        if deed.kind in ("setup", "survey"):
            self.act(deed.kind, **deed.details)
        elif not own:
            self._say(f"no transfer to {deed.kind}")
        elif deed.kind == "correct level":
            self._correct_level(call, own[-1], **deed.details)
        elif deed.kind == "enter missing surveys":
            self._enter_missing(call, own)
        elif deed.kind == "enter cylinder":
            self.enter_cylinder(call, transfer=own[-1].id)
        elif deed.kind == "agree composition":
            if self.enter_cylinder(call, transfer=own[-1].id, source="agreed"):
                self.agreed.add(own[-1].id)
        else:
            self.act(deed.kind, transfer=own[-1].id, **deed.details)

    def _correct_level(self, call, transfer, tank, by_mm):
        time, ship = self.gateway.time, call.ship
        if not transfer.result or transfer.surveys.get("closing", 0) < call.flows[-1].end:
            return
        true = true_values(call, time)
        values = {key: true[key] + by_mm for key in (f"{tank}.{gauge}_mm" for gauge in GAUGES)}
        if self.act("manual", transfer=transfer.id, survey="closing", values=values):
            held_m3 = call.scene_at(time).volumes_at(time)[tank - 1]
            entered_m3 = ship.volume_m3(ship.level_mm(held_m3) + by_mm)
            self.corrected_m3[transfer.id] = entered_m3 - held_m3

    def _enter_missing(self, call, own):
        moments = {
            "opening": (own[0], call.flows[0].start - MINUTE),
            "closing": (own[-1], call.scene("settling").start + 5 * MINUTE),
        }
        for survey, (transfer, time) in moments.items():
            values = true_values(call, time)
            if survey not in transfer.surveys and self.act(
                "manual", transfer=transfer.id, survey=survey, values=values
            ):
                self.by_hand[transfer.id, survey] = time

    def _say(self, text):
        if self._trace:
            self._trace(f"{clock(self.gateway.time)}   > {text}")

    def _tell(self):
        if not self._trace:
            return
        for record in self.gateway.records[self._traced :]:
            if record.kind not in _ROUTINE:
                said = f"{record.transfer[-2:]:2} {record.kind}: {record.data['message']}"
                self._trace(f"{clock(record.time)} {said[:240]}")
        self._traced = len(self.gateway.records)

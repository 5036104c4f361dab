"""The properties that every call must have, judged from the records against the truth."""

from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.calls.gateway import Gateway
from tests.calls.instruments import LIQUID_C
from tests.calls.play import Play
from tests.calls.script import story_of
from tests.calls.world import HOUR, Call, Grade

GOOD_IS_RIGHT = "a good result is within the gauges' accuracy"
WRONG_IS_BLOCKED = "a result wrong by over 0.2 % cannot be finalised unaccepted"
NOTHING_VANISHES = "no cargo vanishes"
FAULTLESS_IS_GOOD = "a faultless call is good"
STAYS_WHOLE = "a cargo is split only where an operator finalised it"
CORRECTIONS_STAND = "an operator's correction stands"

GAUGE_ACCURACY_MM = 5
METHANE_ACCURACY_PERCENT = 0.1
TEMPERATURE_ACCURACY_C = 0.2
# Surveys cannot be taken at the instant that the flow starts and ends, and the ship boils off.
SURVEYS_WITHIN_H = 3


@dataclass
class Verdict:
    """How one call ended, and each property that it broke, with the figures."""

    number: int
    call: Call
    ending: str = ""
    error_mm: float | None = None
    """Of its good results, as a level in all the tanks."""
    broken: list[tuple[str, str]] = field(default_factory=list)


def judge_seed(seed, **options):
    story = story_of(seed)
    with TemporaryDirectory() as folder:
        gateway = Gateway(story, Path(folder))
        try:
            play = Play(story, gateway, **options)
            play.run()
            return story, [_judge(play, n, call) for n, call in enumerate(story.calls, 1)]
        finally:
            gateway.close()


def failures(story, verdicts):
    return [
        f"seed {story.seed} call {verdict.number}: NOT {rule}: {why}"
        for verdict in verdicts
        for rule, why in verdict.broken
    ]


def report(story, verdicts):
    again = f"again, with a trace: python -m tests.calls --seed {story.seed}"
    return "\n".join([story.told(), *failures(story, verdicts), again])


def _judge(play, number, call):
    verdict = Verdict(number, call)
    transfers = [one for one in play.transfers(call) if not one.aborted]
    if not transfers:
        verdict.broken.append((NOTHING_VANISHES, f"{call.cargo_m3():.0f} m³ are in no transfer"))
    endings, start = [], call.start
    for transfer in transfers:
        last = transfer is transfers[-1]
        end = call.end if last else transfer.surveys.get("closing", start)
        if not last and not transfer.finalised_at and call.grade < Grade.FAULTY:
            verdict.broken.append((STAYS_WHOLE, f"{transfer.id} is one of {len(transfers)}"))
        endings.append(_judge_transfer(play, verdict, transfer, start, end))
        start = end
    order = ("awaits values", "blocked", "warned", "good")
    verdict.ending = min(endings, key=order.index, default="lost")
    return verdict


def _judge_transfer(play, verdict, transfer, start, end):
    call, result = verdict.call, transfer.result

    def breaks(rule, why):
        verdict.broken.append((rule, f"{transfer.id}: {why}"))

    if result is None or result["volume_m3"] is None:
        if call.grade < Grade.FAULTY:
            breaks(FAULTLESS_IS_GOOD, f"it has no figure: {result and result['warnings']}")
        if transfer.id in play.corrected_m3 and not (result and _correction_stands(play, transfer)):
            breaks(CORRECTIONS_STAND, "the corrected result is gone")
        return "awaits values"
    truth_m3, error_m3 = _volume_error(play, call, transfer, start, end)
    accuracy_m3 = GAUGE_ACCURACY_MM * call.ship.m3_per_mm
    volume = f"{result['volume_m3']} m³ is {error_m3:+.1f} from the true {truth_m3:.1f}"
    mixed = _other_terms(call, result)
    inexact = [volume] * (abs(error_m3) > accuracy_m3) + mixed
    wrong = [volume] * (abs(error_m3) > max(accuracy_m3, 0.002 * truth_m3)) + mixed
    good = result["quality"] == "good"
    if good:
        verdict.error_mm = max(verdict.error_mm or 0, abs(error_m3) / call.ship.m3_per_mm)
        if doubts := inexact + _other_liquid(call, result, start, end):
            breaks(GOOD_IS_RIGHT, "; ".join(doubts))
    if transfer.id in play.agreed and result["composition"]["source"] != "agreed":
        breaks(CORRECTIONS_STAND, "the agreed composition was dropped")
    if transfer.id in play.corrected_m3 and not _correction_stands(play, transfer):
        breaks(CORRECTIONS_STAND, "the corrected closing survey was superseded")
    final = _becomes_final(play, call, transfer)
    if wrong and final:
        breaks(WRONG_IS_BLOCKED, "; ".join(wrong))
    if call.grade < Grade.FAULTY:
        if inexact and not good:
            breaks(FAULTLESS_IS_GOOD, "; ".join(inexact))
        elif not final or result["needs"]:
            breaks(FAULTLESS_IS_GOOD, f"it needs {result['needs']}")
        elif call.grade == Grade.ORDINARY and not good:
            breaks(FAULTLESS_IS_GOOD, f"it is warned: {result['warnings']}")
    return "blocked" if not final else "good" if good else "warned"


def _volume_error(play, call, transfer, start, end):
    """The true volume of a span, and how far the result lies outside what boil-off allows."""
    flows = call.flows_between(start, end)
    hours = (flows[-1][1] - flows[0][0]) / HOUR if flows else 0
    boiled_m3_h = -call.direction * call.boil_off_m3_h
    truth_m3 = call.cargo_m3(start, end) + boiled_m3_h * hours
    truth_m3 += call.direction * play.corrected_m3.get(transfer.id, 0)
    low, high = sorted((truth_m3, truth_m3 + boiled_m3_h * SURVEYS_WITHIN_H))
    found_m3 = transfer.result["volume_m3"]
    return truth_m3, found_m3 - min(max(found_m3, low), high)


def _other_terms(call, result):
    terms = {key: getattr(call, key) for key in ("operation", "contract", "reference")}
    terms["ship"] = call.ship.name
    return [
        f"its {key} is {result[key]!r}, not {true!r}"
        for key, true in terms.items()
        if result[key] != true
    ]


def _other_liquid(call, result, start, end):
    doubts = []
    if abs(result["liquid_temperature_c"] - LIQUID_C) > TEMPERATURE_ACCURACY_C:
        doubts.append(f"the liquid is at {LIQUID_C} °C, not {result['liquid_temperature_c']}")
    if call.cargo_m3(start, end):
        true, found = call.mean_methane(start, end), result["composition"]["mol_percent"]["methane"]
        if abs(found - true) > METHANE_ACCURACY_PERCENT:
            doubts.append(f"the methane is {true:.3f} mol %, not {found}")
    return doubts


def _correction_stands(play, transfer):
    own = [record for record in play.gateway.records if record.transfer == transfer.id]
    entered = max(
        at
        for at, record in enumerate(own)
        if record.kind == "action" and record.data["action"]["action"] == "manual"
    )
    asked = any(r.kind == "action" and "survey" in r.data["action"] for r in own[entered + 1 :])
    return asked or not any(r.kind in ("survey", "survey_superseded") for r in own[entered:])


def _becomes_final(play, call, transfer):
    """The laboratory's result is routine, so its absence must not be what holds a result back."""
    if transfer.result["status"] == "final" or play.act("finalise", transfer=transfer.id):
        return True
    play.enter_cylinder(call, transfer=transfer.id)
    return play.act("finalise", transfer=transfer.id)

"""Both surveys must be of a ship at rest, and all of the cargo must lie between them."""

from collections.abc import Iterator
from math import sqrt

from drivers.reasons import Reason
from edge.messages.payloads import SurveyName
from edge.transfer.monitor.surveys import describe_motion
from edge.transfer.monitor.valves import signal_doubt
from edge.transfer.result.checks.finding import Finding, failed, not_applicable, passed
from edge.transfer.result.figure import Figure, at_survey
from edge.transfer.setup.thresholds import GAUGE_ACCURACY_MM, LIQUID, VENT
from edge.transfer.state.kinds import Cause, FindingData, SurveyConditions
from edge.transfer.state.survey_conditions import duration
from edge.transfer.state.transfer import Transfer

# Before a cargo, warm lines take no more than this, however wide their valves are open.
_COOL_DOWN_M3_H = 200
_SIGMAS = 3
BY_HAND = Reason("levels_by_hand", "the levels were entered by hand")


def valves_closed(transfer: Transfer, _: Figure) -> Finding:
    states = [
        (name, signal, state)
        for name, shown in conditions_of(transfer)
        for signal, state in shown["signals"].items()
        if signal in (LIQUID, VENT)
    ]
    if not states:
        if not any(conditions_of(transfer)):
            return not_applicable(BY_HAND)
        return not_applicable(Reason("no_valve_signal", "the site has no signal of its valves"))
    doubts = [at_survey(name, signal_doubt(key, state)) for name, key, state in states if not state]
    if doubts:
        return failed(*doubts)
    return passed(Reason("valves_were_closed", "they were closed throughout"))


def volume_still(transfer: Transfer, _: Figure) -> Finding:
    surveys = dict(conditions_of(transfer))
    if not surveys:
        return not_applicable(BY_HAND)
    doubts: list[str] = []
    motions: list[str] = []
    figures: dict[str, float] = {}
    for name, shown in surveys.items():
        figures[f"{name}_drift_m3_h"] = rate = shown["drift_m3_h"]
        if rate:
            words = Reason("volume_drifted", "the volume moved at {rate} m³/h during it", rate=rate)
            doubts.append(at_survey(name, words))
        if motion := transfer.surveys[name].motion:
            left_mm = 2 * transfer.surveys[name].motion_left_mm
            figures |= {f"{name}_swell_mm": motion["level_mm"], f"{name}_motion_left_mm": left_mm}
            motions.append(at_survey(name, describe_motion(motion)))
            if left_mm > 2 * GAUGE_ACCURACY_MM or (
                left_mm > GAUGE_ACCURACY_MM and not shown["steady"]
            ):
                words = Reason(
                    "motion_left", "the motion leaves a level uncertain by {mm:.0f} mm", mm=left_mm
                )
                doubts.append(at_survey(name, words))
    if (
        "closing" in surveys
        and not doubts
        and (rate := _pooled_drift(transfer, surveys["closing"]))
    ):
        figures["pooled_drift_m3_h"] = rate
        doubts.append(
            Reason(
                "drifted_at_both_ends",
                "the volume moved at about {rate} m³/h both before and after the cargo",
                rate=round(rate, 1),
            )
        )
    if doubts:
        return failed(*doubts, **figures)
    still = Reason("volume_was_still", "it moved by no more than noise and boil-off")
    return passed(still, **figures)._replace(reasons=(still, *motions))


def _pooled_drift(transfer: Transfer, closing: SurveyConditions) -> float:
    """A drift too slow to show at either end, if the two ends together show it; else 0."""
    before, after = transfer.trend_before, closing["trend"]
    boil_off_m3_h = transfer.setup.limits.boil_off_m3_h
    if not (before and after):
        return 0
    if (
        before["m3_h"] * after["m3_h"] <= 0
        or min(abs(before["m3_h"]), abs(after["m3_h"])) < boil_off_m3_h
    ):
        return 0
    first, second = (max(one["error_m3_h"], 0.01) ** -2 for one in (before, after))
    rate = (first * before["m3_h"] + second * after["m3_h"]) / (first + second)
    return rate if abs(rate) > boil_off_m3_h + _SIGMAS / sqrt(first + second) else 0


def nothing_outside(transfer: Transfer, figure: Figure) -> Finding:
    found = list(findings_of(transfer, "moved", "valve_opened"))
    doubts = [one["message"] for one in found]
    moved_m3 = sum(abs(one["m3"] or 0) for one in found)
    unseen_s = 0.0
    if opening := dict(conditions_of(transfer)).get("opening"):
        unseen_s, before_m3 = opening["open_unseen_s"], opening["moved_before_m3"]
        tanks = figure.opening.tanks
        m3_per_mm = sum(one.working.tank.capacity_m3 / one.working.tank.height_mm for one in tanks)
        accuracy_m3 = GAUGE_ACCURACY_MM * float(m3_per_mm)
        if _COOL_DOWN_M3_H * unseen_s / 3600 > accuracy_m3:
            doubts.append(
                Reason(
                    "open_before_sight",
                    "the valves were open for {time} before the ship's levels were first read",
                    time=duration(round(unseen_s)),
                )
            )
        if abs(before_m3) > accuracy_m3 / 3:
            moved_m3 += abs(before_m3)
            words = Reason(
                "moved_before", "{m3} m³ moved before the opening survey", m3=abs(before_m3)
            )
            doubts.append(words)
    figures = {"moved_m3": moved_m3, "open_unseen_s": unseen_s}
    if doubts:
        return failed(*doubts, **figures)
    return passed(Reason("nothing_seen_outside", "none was seen"), **figures)


def conditions_of(transfer: Transfer) -> Iterator[tuple[SurveyName, SurveyConditions]]:
    """Levels that were all entered by hand stand under a name, whatever the instruments showed."""
    for name, survey in transfer.surveys.items():
        if survey.conditions and transfer.levels_entered(name) is None:
            yield name, survey.conditions


def findings_of(transfer: Transfer, *causes: Cause) -> Iterator[FindingData]:
    """Those that no levels entered afterwards have mended."""
    for record in transfer.findings:
        found = record.data
        entered = transfer.levels_entered(found["survey"] or "closing")
        if found["cause"] in causes and (entered is None or entered < record.time):
            yield found

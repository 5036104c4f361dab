"""Drawing a survey from recent samples, and judging whether the ship lies steady enough for one."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from statistics import fmean

from drivers.reasons import Reason, joined
from edge.inputs.errors import InputError
from edge.messages.payloads import Condition, SurveyMotion
from edge.transfer.monitor.level_history import LevelHistory
from edge.transfer.monitor.samples import History, Sample, describe_problems, spread
from edge.transfer.monitor.surveys import RecordedSurvey, describe_motion
from edge.transfer.monitor.swell import Swell, filtered, steady_limit
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.channels import LIST, TRIM
from edge.transfer.setup.thresholds import GAUGE_ACCURACY_MM

LEVELS_STEADY = Reason("levels_are_steady", "levels are steady")
_ATTITUDE_STEADY = {
    TRIM: Reason("trim_is_steady", "trim is steady"),
    LIST: Reason("list_is_steady", "list is steady"),
}
_FILTERED_DECIMALS = {TRIM: 4, LIST: 4}


def judged_keys(setup: CargoSetup, sample: Sample) -> list[str]:
    """Each tank's first good gauge, as that is the one a survey uses, and trim and list."""
    firsts = (
        next((key for key in keys.levels.values() if key in sample.good), None)
        for keys in setup.channels.tanks
    )
    return [key for key in (*firsts, TRIM, LIST) if key and key in sample.good]


def steadiness(setup: CargoSetup, history: History, swell: Swell | None) -> tuple[Condition, ...]:
    """On the readings themselves or, in a swell, on their means."""
    span, thresholds = history.steady_span(), setup.rules.thresholds

    def steady(key: str) -> bool | None:
        moved = spread(span, key) if span else None
        if moved is None:
            return None
        limit = steady_limit(key, thresholds)
        if swell is None or key not in swell.swing:
            return moved <= limit
        # Sparse samples can catch a slow wander at its crest, so its whole swing must be small.
        small = swell.sparse and max(moved, 2 * swell.swing[key]) <= limit
        return small or swell.steady[key]

    levels = all(
        next((met for key in keys.levels.values() if (met := steady(key)) is not None), False)
        for keys in setup.channels.tanks
    )
    # A dead inclinometer must not cost the survey: its value can be entered afterwards.
    attitude = [
        Condition(condition=words, met=span is not None and steady(key) is not False)
        for key, words in _ATTITUDE_STEADY.items()
        if key in setup.channels.all
    ]
    return Condition(condition=LEVELS_STEADY, met=levels), *attitude


def draw_survey(setup: CargoSetup, picked: Sequence[Sample]) -> RecordedSurvey:
    """Only good readings enter, and a gauge only with all of its."""
    channels = setup.channels
    values: dict[str, tuple[Decimal, ...]] = {}
    problems: dict[str, str] = {}
    for key in channels.wired:
        read = [sample.good[key] for sample in picked if key in sample.good]
        if key in channels.averaged and len(read) == len(picked):
            values[key] = tuple(read)
        elif key not in channels.averaged and read:
            values[key] = (read[-1],)
        else:
            problems[key] = next(old.problems[key] for old in picked if key in old.problems)
    for keys in channels.tanks:
        if not any(key in values for key in keys.levels.values()):
            failed = {key: problems[key] for key in keys.levels.values() if key in problems}
            raise InputError(joined(list(describe_problems(channels, failed).values())))
    times = tuple(sample.time for sample in picked)
    return RecordedSurvey("steady_window", times, values, problems=problems)


def in_a_swell(
    setup: CargoSetup,
    survey: RecordedSurvey,
    ends: Sequence[float],
    history: LevelHistory,
    swell: Swell,
    since: float,
) -> RecordedSurvey:
    """The survey with its motion stated, and each reading a mean if the contract allows it."""
    allowed, values = setup.contract.survey.swell_filter, dict(survey.values)
    left = dict(swell.error)
    for key in history.good_keys():
        if key in values:
            first = history.first_row([key], since)
            [means] = filtered(history, [key], ends, swell.mean_over_s, first).values()
            if allowed:
                decimals = _FILTERED_DECIMALS.get(key, 2)
                values[key] = tuple(Decimal(f"{mean:.{decimals}f}") + 0 for mean in means)
            elif key in left:
                left[key] += abs(fmean(map(float, values[key])) - fmean(means))
    levels = {
        keys.tank.name: key
        for keys in setup.channels.tanks
        for key in keys.levels.values()
        if key in left
    }
    motion = SurveyMotion(
        level_mm=round(max([swell.swing[key] for key in levels.values()], default=0)),
        trim_m=round(swell.swing.get(TRIM, 0), 2),
        list_deg=round(swell.swing.get(LIST, 0), 2),
        period_s=swell.period_s and round(swell.period_s, 1),
        mean_over_s=round(swell.mean_over_s, 1) if allowed else None,
        uncertainty_mm={tank: round(left[key], 2) for tank, key in levels.items()},
    )
    if not allowed and motion["level_mm"] > GAUGE_ACCURACY_MM / 2:
        survey = survey.noting(describe_motion(motion))
    return replace(survey, values=values, motion=motion)


def unmet(conditions: Sequence[Condition]) -> list[str]:
    return [item["condition"] for item in conditions if not item["met"]]

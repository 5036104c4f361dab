"""Drawing a survey from recent samples, and judging whether the ship lies steady enough for one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Self

from edge.inputs.errors import InputError
from edge.inputs.numbers import to_decimal
from edge.messages.payloads import Condition, SurveyMethod
from edge.transfer.monitor.samples import History, Sample, describe_problems, spread
from edge.transfer.setup.cargo_setup import CargoSetup
from edge.transfer.setup.channels import LIST, TRIM, Values
from edge.transfer.state.kinds import ShoreTotals, StoredSurvey


@dataclass(frozen=True)
class RecordedSurvey:
    method: SurveyMethod
    times: tuple[float, ...]
    values: Values
    notes: tuple[str, ...] = ()
    """Doubts about the survey as a whole."""
    problems: Mapping[str, str] = field(default_factory=dict)
    """Why each absent key is absent."""
    shore: ShoreTotals | None = None
    """The berth's shore tanks at that moment, for the ship-to-shore difference."""

    def data(self) -> StoredSurvey:
        return {
            "method": self.method,
            "times": list(self.times),
            "values": {key: [str(value) for value in read] for key, read in self.values.items()},
            "notes": list(self.notes),
            "problems": dict(self.problems),
            "shore": self.shore,
        }

    @classmethod
    def restore(cls, data: StoredSurvey) -> Self:
        return cls(
            method=data["method"],
            times=tuple(data["times"]),
            values={key: tuple(map(to_decimal, read)) for key, read in data["values"].items()},
            notes=tuple(data["notes"]),
            problems=data["problems"],
            shore=data["shore"],
        )

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=(*self.notes, *notes))

    def with_manual(self, manual: Mapping[str, Decimal | None]) -> Self:
        values = {key: read for key, read in self.values.items() if key not in manual}
        values |= {key: (value,) for key, value in manual.items() if value is not None}
        problems = {key: why for key, why in self.problems.items() if key not in manual}
        return replace(self, values=values, problems=problems)


def draw_survey(
    setup: CargoSetup, history: History, method: SurveyMethod, shore: ShoreTotals | None
) -> RecordedSurvey:
    """The survey that ends now. Only good readings enter, and a gauge only with all of its."""
    picked = history.spaced()
    if len(picked) < setup.contract.survey.level_readings:
        raise InputError("a reading was missed")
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
            raise InputError("; ".join(describe_problems(channels, failed).values()))
    times = tuple(sample.time for sample in picked)
    return RecordedSurvey(method, times, values, problems=problems, shore=shore)


def steadiness(setup: CargoSetup, history: History) -> list[Condition]:
    span = history.steady_span()
    limits = setup.rules.thresholds
    levels = span is not None and all(
        _within(span, list(keys.levels.values()), limits.steady_level_mm)
        for keys in setup.channels.tanks
    )
    conditions = [Condition(condition="levels are steady", met=levels)]
    for key, limit in ((TRIM, limits.steady_trim_m), (LIST, limits.steady_list_deg)):
        if channel := setup.channels.all.get(key):
            # A dead inclinometer must not cost the survey: its value can be entered afterwards.
            met = span is not None and (spread(span, key) or 0) <= limit
            conditions.append(Condition(condition=f"{channel.label} is steady", met=met))
    return conditions


def _within(span: Sequence[Sample], gauges: Sequence[str], limit_mm: float) -> bool:
    """Judged by the first gauge that was good throughout, as that is the one a survey uses."""
    moved = next((mm for key in gauges if (mm := spread(span, key)) is not None), None)
    return moved is not None and moved <= limit_mm


def unmet(conditions: Sequence[Condition]) -> list[str]:
    return [item["condition"] for item in conditions if not item["met"]]

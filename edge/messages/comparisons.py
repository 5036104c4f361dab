"""Why two results differ, as `compare --json` and a transfer's view give it."""

from typing_extensions import TypedDict

from edge.messages.payloads import SurveyName


class SideJson(TypedDict):
    contract: str
    operation: str
    net_mj: float
    net_energy: str
    """As invoiced, in `unit`."""
    unit: str
    warnings: list[str]


class PartJson(TypedDict):
    input: str
    label: str
    survey: SurveyName | None
    tank: str | None
    ours: str | None
    theirs: str | None
    unit: str
    mj: float
    amount: str


class CauseJson(TypedDict):
    cause: str
    label: str
    mj: float
    amount: str
    beyond_own_uncertainty: bool
    parts: list[PartJson]


class ComparisonJson(TypedDict):
    """Each amount is decimal text in `unit`, rounded so that the amounts add up too."""

    difference_mj: float
    causes_mj: dict[str, float]
    uncertainty_mj: float
    within_uncertainty: bool
    uncertainty_is_assumed: bool
    unit: str
    difference: str
    percent: float | None
    uncertainty: str
    ours: SideJson
    theirs: SideJson
    causes: list[CauseJson]

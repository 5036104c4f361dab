"""What an operator can ask for. The command line and the page send the same objects."""

import re
from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from drivers.when_used import WhenUsed
from edge.calc.forms import Sulphur
from edge.comparison.stated import StatedFigures
from edge.inputs.errors import InputError
from edge.inputs.models import Model, validate
from edge.inputs.numbers import Number
from edge.messages.payloads import SurveyName
from edge.metrology.composition import TypedComposition
from edge.transfer.setup.plan import PlanChanges, Stated, Text


class _Action(Model):
    by: Stated
    account: Text | None = None
    """The gateway's account that ran the command. The daemon fills it in."""
    reason: Stated
    berth: Text | None = None
    """Needed only where the gateway serves several and no transfer is named."""


class _TransferAction(_Action):
    transfer: Text | None = None
    """By default the berth's current transfer, or else its latest."""


class SetUp(_Action):
    """Plan the next cargo. What is not given comes from the site file."""

    action: Literal["setup"]
    cargo: PlanChanges


class Amend(_TransferAction):
    """Correct the plan of a transfer that has opened. Ship or contract, if given, are read anew."""

    action: Literal["amend"]
    cargo: PlanChanges


class TakeSurvey(_TransferAction):
    """Take or retake a survey now, whatever the valves, the swell and the settling time."""

    action: Literal["survey"]
    survey: SurveyName


class EnterValues(_TransferAction):
    """Replace readings of a survey, such as `2.primary_mm`. Null strikes a reading out."""

    action: Literal["manual"]
    survey: SurveyName
    values: Annotated[dict[Text, Number | None], Field(min_length=1, max_length=1000)]


class JudgeAnalysis(_TransferAction):
    action: Literal["exclude", "restore"]
    analysis: Annotated[int, Field(ge=1, strict=True)]
    """Its number in the transfer's list."""


class EnterLaboratory(_TransferAction):
    action: Literal["lab"]
    source: Literal["cylinder_1", "cylinder_2", "cylinder_3", "agreed"] = "cylinder_1"
    lng: TypedComposition | None = None
    return_gas: TypedComposition | None = None
    sulphur_mg_m3: Sulphur = {}

    @model_validator(mode="after")
    def _holds_a_result(self) -> Self:
        if self.lng is None and self.return_gas is None and not self.sulphur_mg_m3:
            raise ValueError("give at least one of lng, return_gas and sulphur_mg_m3")
        return self


class EnterShipFigures(_TransferAction):
    """Record the ship's own figures, to be compared with ours. They change no result."""

    action: Literal["ship_figures"]
    figures: StatedFigures


class Accept(_TransferAction):
    """Let a result become final though one of its checks failed. The figure stays degraded."""

    action: Literal["accept"]
    check: Text
    failure: Text | None = None
    """The failure that was read. The action is refused if the check has since failed otherwise."""


def _revision(given: object) -> str:
    if not re.fullmatch(r"[0-9]{1,9}([.][0-9]{1,9})?", text := str(given).strip()):
        raise ValueError(f"expected a revision as it is shown, such as 1.2, not {text!r:.40}")
    return text


class _Signing(_TransferAction):
    revision: Annotated[str, BeforeValidator(_revision)] | None = None
    """The one that was seen. The action is refused if the result has changed since."""


class Countersign(_Signing):
    """The other party's agreement to the result as it stands."""

    action: Literal["countersign"]
    party: Text = ""


class Finalise(_Signing):
    action: Literal["finalise"]


class Confirm(_TransferAction):
    """After a restore: the ship and the cargo are still those of the opening survey."""

    action: Literal["confirm"]


class Abort(_TransferAction):
    action: Literal["abort"]


TransferAction = (
    Amend
    | TakeSurvey
    | EnterValues
    | JudgeAnalysis
    | EnterLaboratory
    | EnterShipFigures
    | Accept
    | Countersign
    | Confirm
    | Finalise
    | Abort
)
Action = SetUp | TransferAction
ACTION_NAMES: tuple[str, ...] = tuple(
    name for kind in get_args(Action) for name in get_args(kind.__annotations__["action"])
)


class _Request(Model):
    request: Annotated[Action, WhenUsed("action")]


def parse_action(data: object) -> Action:
    """An action from JSON, or an InputError that names each wrong key."""
    try:
        return validate(_Request, {"request": data}).request
    except InputError as error:
        unwrapped = (line.removeprefix("request").lstrip(".: ") for line in error.problems)
        raise InputError(*unwrapped) from None

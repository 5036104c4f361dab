"""What is known of a cargo before it is measured."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from edge.inputs.models import Model
from edge.inputs.numbers import Number
from edge.inputs.text import one_line
from edge.metrology.composition import TypedComposition


def _stated(text: str) -> str:
    if not text:
        raise ValueError("must not be empty")
    return text


Text = Annotated[
    str, Field(max_length=500), AfterValidator(lambda text: one_line(" ".join(text.split())))
]
Stated = Annotated[Text, AfterValidator(_stated)]
Positive = Annotated[Number, Field(gt=Decimal(0))]
# Gassing-up is taken from the ship's tables and not from instruments, so only `calc` has it.
MeasuredOperation = Literal["unload", "load", "cool_down"]
LinesFull = Literal["never", "opening", "closing", "both"]
EngineGasChoice = Literal["meter", "flat", "none"]


class CargoDetails(Model):
    """The parts of a plan that can be given one by one."""

    reference: Text = ""
    """The parties' own name for the cargo."""
    load_port_composition: TypedComposition | None = None
    nominated_m3: Positive | None = None
    lines_full: LinesFull = "never"
    lines_volume_m3: Positive | None = None
    engine_gas: EngineGasChoice | None = None
    """By default the ship's meter if it has one, else none."""
    engine_gas_permission: Text = ""
    shore_isolated: bool = False
    """The berth's shore tanks take or give this cargo and nothing else, so they can check it."""


class Plan(CargoDetails):
    ship: Text
    contract: Text
    operation: MeasuredOperation = "unload"


class PlanChanges(CargoDetails):
    """Only the keys that were given count."""

    ship: Text | None = None
    contract: Text | None = None
    operation: MeasuredOperation | None = None

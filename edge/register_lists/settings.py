"""The `register_list` table of a device: what the list itself does not say."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from drivers.modbus.config import Order, Type
from drivers.units import unit_name
from edge.inputs.models import Model
from edge.inputs.numbers import Number
from edge.inputs.text import one_line
from edge.register_lists.columns import Role

Text = Annotated[str, Field(min_length=1, max_length=255), AfterValidator(one_line)]


def _first_number(value: object) -> object:
    text = str(value).strip()
    if not re.fullmatch(r"([34]0000?)?[01]", text):
        raise ValueError("should be 40001 (or 30001), 40000, 1 or 0: the list's name for address 0")
    return int(text[-1]) + (40000 if text[1:] else 0)


class RegisterList(Model):
    file: Text
    sheet: Text | None = None
    counts_from: Annotated[Literal[0, 1, 40000, 40001] | None, BeforeValidator(_first_number)] = (
        None
    )
    """What the list calls the register at wire address 0. It is never guessed."""
    function: Annotated[int, Field(ge=1, le=4)] | None = None
    order: Order | None = None
    scale_means: Literal["multiply", "divide"] | None = None
    barometer: Text | None = None
    barometer_mbar: Number | None = None
    columns: dict[Role, Text] = Field({})
    types: dict[str, Type] = Field({})
    units: dict[str, Annotated[str, AfterValidator(unit_name)]] = Field({})
    only: tuple[Text, ...] = ()

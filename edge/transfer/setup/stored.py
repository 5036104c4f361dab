"""Settings as a record holds them. They met the limits of their day, which may not be today's."""

from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from edge.inputs.errors import DamagedJournalError
from edge.inputs.numbers import Number

M = TypeVar("M", bound=BaseModel)


def as_stored(model: type[M], data: Mapping[str, Any]) -> M:
    """Only types are checked. An absent key has its default, and an unknown one is ignored."""
    with suppress(ValidationError):
        return model.model_validate(data)
    from pydantic import TypeAdapter

    values: dict[str, Any] = {}
    for key, field in model.model_fields.items():
        declared: Any = Number if field.annotation is Decimal else field.annotation
        if key not in data and not field.is_required():
            continue
        try:
            if isinstance(declared, type) and issubclass(declared, BaseModel):
                values[key] = as_stored(declared, data[key])
            else:
                values[key] = TypeAdapter(declared).validate_python(data[key])
        except (ValidationError, KeyError, TypeError):
            raise DamagedJournalError(f"the stored setting {key} cannot be read") from None
    return model.model_construct(**values)

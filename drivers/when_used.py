"""Tables that most files lack, whose validators are built only for a file that has them."""

from dataclasses import dataclass
from types import NoneType
from typing import Any, get_args

from pydantic import BaseModel, GetCoreSchemaHandler
from pydantic_core import core_schema


@dataclass(frozen=True)
class WhenUsed:
    """Marks a model, an optional one, or a union of models that their key `tag` tells apart.

    pydantic would otherwise build each into the validator of every model that holds it, which
    for a site file takes over 2 MiB. Errors read the same either way.
    """

    tag: str = ""

    def __get_pydantic_core_schema__(
        self, declared: Any, _: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        members = get_args(declared) or (declared,)
        models = [member for member in members if member is not NoneType]
        schema = self._one_of(models) if self.tag else _by_own_validator(*models)
        return core_schema.nullable_schema(schema) if NoneType in members else schema

    def _one_of(self, models: list[type[BaseModel]]) -> core_schema.CoreSchema:
        choices = {
            word: _by_own_validator(model)
            for model in models
            for word in get_args(model.model_fields[self.tag].annotation)
        }
        by_own_type = core_schema.simple_ser_schema("any")
        return core_schema.tagged_union_schema(
            choices, self.tag, from_attributes=True, serialization=by_own_type
        )


def _by_own_validator(model: type[BaseModel]) -> core_schema.CoreSchema:
    return core_schema.with_info_plain_validator_function(
        lambda data, info: model.model_validate(data, context=info.context)
    )

"""The site file's `[pair]` table. docs/pair.md explains it."""

import os
from typing import Annotated, Self

from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from edge.inputs.errors import InputError, at
from edge.inputs.models import Model
from edge.inputs.numbers import Number
from edge.inputs.text import safe_name
from edge.messages.payloads import PairRole
from edge.transfer.setup.partner_terms import TOLERANCE_PERCENT


def _key_reference(text: str, info: ValidationInfo) -> str:
    """A file is named from the site file's folder, and a fingerprint stays as it is."""
    folder = (info.context or {}).get("folder")
    if folder and ("." in text or "/" in text or os.access(folder / text, os.F_OK)):
        return str(folder / text)
    return text


class PairSettings(Model):
    role: PairRole
    partner: Annotated[str, AfterValidator(safe_name)]
    """The other gateway's `site`."""
    partner_key: (
        Annotated[str, Field(pattern=r"^[^\x00]{1,500}$"), AfterValidator(_key_reference)] | None
    ) = None
    """Its fingerprint, or a file with its public key."""
    tolerance_percent: Annotated[Number, Field(gt=0, le=10)] = TOLERANCE_PERCENT
    follow_setup: bool = False
    berths: tuple[str, ...] = ()
    """Those that both gateways read; by default all."""

    @model_validator(mode="after")
    def _following_needs_a_key(self) -> Self:
        if self.follow_setup and not self.partner_key:
            raise ValueError(
                "follow_setup needs partner_key, which `lng-edge journal key` prints on the partner"
            )
        return self

    def pinned_fingerprint(self) -> str | None:
        from edge.evidence.keys import pinned_fingerprint

        return pinned_fingerprint(self.partner_key) if self.partner_key else None

    def problems(self) -> list[str]:
        try:
            self.pinned_fingerprint()
        except InputError as error:
            return [at("partner_key", problem) for problem in error.problems]
        return []
